/* The frame of a model that has its transition already, so that further parts can be read for it
 * by the same rules as those of a configuration. */
#ifndef ISOMDP_MODEL_FRAME_H
#define ISOMDP_MODEL_FRAME_H

#include "io/import/frame.h"
#include "model/model.h"

/* The words by which parts refer to a model's states, actions, stages and kinds. Finding them takes
 * a time in proportion to their number, so one of these serves many frames. */
typedef struct {
  Axis states, actions;
  Dictionary labels;
  StageLabels calendars[LABEL_KINDS];
  KindSet kinds;
  KindBlock *blocks; /* by kind, or NULL */
  const bool *stopped;
} ModelWords;

/* Local. They last as long as `import`. */
Code model_words_find(Import *import, const Model *model, ModelWords *words);

/* Local. A frame in the pool of `import`, which may be another, for setting parts of `model`. */
Code model_frame_create(const ModelWords *words, Import *import, Model *model, Frame **frame);

/* Collective. With an infinite horizon a rank has only its own states' rows of P. If a value was
 * derived from those, this completes the cost or, unless it is negative, that constraint's usage.
 */
Code model_frame_share(const Frame *frame, int constraint);

#endif
