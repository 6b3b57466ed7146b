/* The explicit model files of PRISM and Storm: transitions and rewards. All local; messages do not
 * name the path. */
#ifndef ISOMDP_IO_PRISM_EXPLICIT_H
#define ISOMDP_IO_PRISM_EXPLICIT_H

#include "io/import/part.h"

/* A choice as its file numbers it, with the action that it became. */
typedef struct {
  int state, choice, target, action;
  double chance;
} Branch;

/* What the reward files need to know of their .tra file. */
typedef struct {
  bool counted;     /* PRISM's files begin with counts, and Storm's do not */
  bool chain;       /* a Markov chain, whose lines have no choice */
  Branch *branches; /* sorted and distinct */
  int64_t count;
} Explicit;

/* Reads a .tra file, and settles the sizes that the frame lacks. */
Code explicit_load_moves(Frame *frame, const char *path, Explicit *model, Part *part);

/* Whether the name is that of a file of state or transition rewards. */
bool explicit_is_reward_file(const char *path);

/* Adds the rewards of such a file to the part. */
Code explicit_load_rewards(const Frame *frame, const char *path, const Explicit *model, Part *part);

#endif
