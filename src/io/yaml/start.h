/* Where a described model starts: its keys `initial` and `count`. All local. */
#ifndef ISOMDP_IO_YAML_START_H
#define ISOMDP_IO_YAML_START_H

#include "io/yaml/sources.h"

typedef struct {
  double *values; /* by state, with the end of a run */
  bool counted;   /* they are counts, and not shares */
  bool even;      /* nothing was said of them */
  bool shared;    /* every kind has them from the same rows */
} Start;

static const char counts_without_kinds[] =
    "the counts name no kind, so every kind that has such a state gets that many units";

/* For a key `count` that is one number: that of all units, which `initial` spreads over the states.
 */
Code read_total_count(Context *context, const Node *count, double *total);

/* Sets the start of the frame's problem. A kind's is only marked there, since its shares may be of
 * all kinds together, and it may have no units. */
Code start_read(Sources *sources, const Node *map, Start *start);

#endif
