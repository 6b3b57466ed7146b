/* The explicit model files of PRISM and Storm: transitions and rewards. All local; messages do not
 * name the path. */
#ifndef ISOMDP_IO_PRISM_EXPLICIT_H
#define ISOMDP_IO_PRISM_EXPLICIT_H

#include "io/import/choices.h"

/* What the reward files need to know of their .tra file. */
typedef struct {
  bool counted; /* PRISM's files begin with counts, and Storm's do not */
  Choices choices;
} Explicit;

/* Reads a .tra file, and settles the sizes that the frame lacks. */
Code explicit_load_moves(Frame *frame, const char *path, Explicit *model, Part *part);

/* Whether the name is that of a file of state or transition rewards. */
bool explicit_is_reward_file(const char *path);

/* Adds the rewards of such a file to the part. */
Code explicit_load_rewards(Frame *frame, const char *path, const Explicit *model, Part *part);

#endif
