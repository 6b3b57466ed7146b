/* Where each part of a described model comes from: its own lines, or a file of some format. All
 * local; a message names the place. */
#ifndef ISOMDP_IO_YAML_SOURCES_H
#define ISOMDP_IO_YAML_SOURCES_H

#include "io/import/format.h"

/* Starts with `base` and the transition's `frame` set. */
typedef struct {
  TransitionSource transition;
  const char *base; /* the description's path, which others are relative to */
} Sources;

/* Reads enough of the transition to settle the frame's sizes, and the labels. `labels` may be NULL:
 * a .tra file's are beside it. */
Code sources_survey(Sources *sources, const Node *transition, const Node *labels);

/* The rest need the frame's problem. This one completes `moves`. */
Code sources_load_moves(Sources *sources);

/* Loads part->node. A table's values are in the column with the first of `titles` that it has; the
 * list ends with NULL. */
Code sources_load(Sources *sources, Purpose purpose, const char *const *titles, Part *part);

/* "cost" or "reward" if the transition comes with that: in a column, or in files beside it. */
const char *sources_own_payoff(Sources *sources);

/* Loads that payoff. */
Code sources_load_own_payoff(Sources *sources, Part *part);

/* Marks, in `marks` [X], the states that a word or a list of words stands for. Each is a label, or
 * else a state. */
Code sources_mark(Sources *sources, const Node *node, bool *marks);

/* The same in new arrays, as marks and as 1 or 0; and how many states those are. */
Code sources_indicate(Sources *sources, const Node *words, bool **marks, double **values,
                      int *count);

void sources_free(Sources *sources);

#endif
