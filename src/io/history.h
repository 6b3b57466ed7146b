/* The CSV file of --history, with a row for each iteration. Rank 0 writes it. */
#ifndef ISOMDP_IO_HISTORY_H
#define ISOMDP_IO_HISTORY_H

#include <stdio.h>

#include "io/files.h"
#include "methods/method.h"

/* Starts as {0}, and then does nothing. */
typedef struct {
  Context *context;
  FILE *file;
  Draft draft;
  bool published;
  int error; /* the errno of the first row that was lost */
} History;

/* Collective. Starts a new file with the old one's rows up to iteration `kept`. */
Code history_open(Context *context, const char *path, int64_t kept, History *history);

/* `unit` turns a cost into the model's payoff. */
void history_add(History *history, const Iteration *iteration, double unit);

/* Collective. Puts the rows so far under the file's name. Until then an old file stays as it is. */
Code history_publish(History *history);

void history_close(History *history);

#endif
