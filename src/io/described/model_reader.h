/* Reading values about an assembled model, such as today's counts, from a description. All local.
 */
#ifndef ISOMDP_MODEL_READER_H
#define ISOMDP_MODEL_READER_H

#include "io/import/model_frame.h"
#include "io/yaml/sources.h"

/* Starts as {0}, and must not move. */
typedef struct {
  Settings settings;
  Import import;
  ModelWords words;
  Sources sources;
} ModelReader;

/* Fails unless the description has the first of `keys`, and no others than these, which end with
 * NULL. Close the reader even then. */
Code model_reader_open(ModelReader *reader, const Model *model, const Value *description,
                       const char *const *keys);
void model_reader_close(ModelReader *reader);

/* A number for each state, in any of the forms of a terminal payoff; `missing` where there is none.
 * `titles` are those of a table's column, and end with NULL. */
Code model_reader_by_state(ModelReader *reader, const Node *node, const char *const *titles,
                           double missing, double **values);

#endif
