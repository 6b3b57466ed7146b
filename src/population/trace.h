/* The runs of a simulation as a table. Each rank keeps its own in a temporary file until all are
 * done. */
#ifndef ISOMDP_TRACE_H
#define ISOMDP_TRACE_H

#include <stdio.h>

#include "population/sample_path.h"

/* Initialise it to {0}, which traces nothing. */
typedef struct {
  Context *context;
  const char *path;
  Names cells;
  FILE *rows;
} Trace;

/* Collective. Checks `path`, and opens this rank's temporary file. */
Code trace_open(const Policy *policy, const char *path, Pool *pool, Trace *trace);

/* Local. Adds the sample path's last run. */
Code trace_add(const Trace *trace, const SamplePath *sample, int64_t run);

/* Collective. Writes the ranks' runs in the order of the ranks. */
Code trace_publish(Trace *trace);

void trace_close(const Trace *trace);

#endif
