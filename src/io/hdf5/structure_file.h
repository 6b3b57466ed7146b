/* The parts of a problem file that version 3 adds: factors, weights and groups of stages. Every
 * rank reads all of them, and rank 0 writes them. All functions are local. */
#ifndef ISOMDP_STRUCTURE_FILE_H
#define ISOMDP_STRUCTURE_FILE_H

#include "io/hdf5/model_items.h"
#include "io/hdf5/stage_read.h"

/* Reads the group /factors as the problem's transition. */
Code source_read_factors(Source *self);

/* Reads the payoff or a usage at `path`, with its weights if the file has any. */
Code source_read_weighted(Source *self, const char *path, int part);

/* Reads a dataset [N] of whole numbers into `scratch`. */
Code source_read_by_stage(Source *self, const char *path, Pool *scratch, int64_t **values);

void add_factors(Contents *contents, const Model *model, const Steps *steps);

/* Adds the tables at `path`, multiplied by `sign`, and their weights. */
void add_weighted(Contents *contents, const Model *model, const char *path, const WeightedSum *sum,
                  double sign);

#endif
