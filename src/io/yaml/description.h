/* One model that is described by its parts, each written out or in a file. */
#ifndef ISOMDP_IO_YAML_DESCRIPTION_H
#define ISOMDP_IO_YAML_DESCRIPTION_H

#include "io/yaml/start.h"

/* Starts with the first three set, and the frame's import and kinds. */
typedef struct {
  const Node *map;
  const char *base; /* the configuration's path, which messages do not name */
  Frame frame;      /* what its stages, its columns and its warnings are so far */
  Start start;
} Described;

/* These are local, and read some keys of a description. A missing key changes nothing. */
Code description_check_keys(Context *context, const Node *map);
Code description_read_horizon(const Import *import, const Node *map, int64_t *stages,
                              bool *repeats);

/* Stores the key `criterion`, or the setting in its place, as that setting's choice. */
Code description_read_criterion(const Import *import, const Node *map, int *criterion);

/* Sets the problem's criterion from that choice. `goal` [X] has the states that end a run, or is
 * NULL. They make the total the default at a discount of 1. */
Code description_set_criterion(Model *problem, int criterion, const bool *goal,
                               bool is_probability);

/* Leaves `goal` as it is unless the key `goal` says min or max. */
Code description_read_goal(Context *context, const Node *map, isomdp_goal *goal);
Code description_read_discount(Frame *frame, const Node *map, double *discount);
/* `payoff` is "cost" or "reward". */
Code description_read_terminal(Sources *sources, const Node *map, const char *payoff);

/* Collective. The problem comes back assembled. The frame takes on its stages and its warnings,
 * which are left to log. */
Code description_build(Described *described, isomdp_problem **problem);

#endif
