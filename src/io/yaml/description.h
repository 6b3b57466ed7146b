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

/* These four are local, and read some keys of a description. A missing key changes nothing. */
Code description_check_keys(Context *context, const Node *map);
Code description_read_horizon(Context *context, const Node *map, int64_t *horizon);
Code description_read_discount(Frame *frame, const Node *map, double *discount);
/* `payoff` is "cost" or "reward". */
Code description_read_terminal(Sources *sources, const Node *map, const char *payoff);

/* Collective. The problem comes back assembled. The frame takes on its stages and its warnings,
 * which are left to log. */
Code description_build(Described *described, isomdp_problem **problem);

#endif
