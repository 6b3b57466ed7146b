/* The parts of a problem file that may vary by stage. Each rank reads its own, so all are local. */
#ifndef ISOMDP_IO_HDF5_STAGE_READ_H
#define ISOMDP_IO_HDF5_STAGE_READ_H

#include "io/hdf5/h5_read.h"
#include "model/model.h"

/* A problem file that is being read. */
typedef struct {
  Reader reader;
  Model *model;
  Array payoff;
  int64_t horizon, states, actions;
  bool stationary; /* the horizon is infinite, and 1 here */
  bool repeats;    /* it is infinite, with or without a period */
  isomdp_goal goal;
} Source;

/* The parts of a model that have a table for each stage. A constraint's usage is its index. */
enum { PAYOFF = -1, TRANSITION = -2 };

static const char reversed_hint[] = "; the shapes fit if every array's dimensions are reversed, as "
                                    "MATLAB and Fortran write them: permute each before writing it";

Code source_read_table(Source *self, const char *path, int part);

/* Matrices in compressed rows. */
typedef struct {
  Array indptr, indices, data;
} Compressed;

/* Opens the three datasets of a group, and checks that the last two are alike. */
Code source_open_compressed(Source *self, const char *group, Compressed *csr);

/* Checks the offsets `start` of `rows` rows from `first_row` on. */
Code source_check_offsets(const Source *self, const Compressed *csr, int64_t first_row,
                          const int64_t *start, int64_t rows);

/* Reads `count` elements from `first` on into `scratch`. They may be stored as any type, MATLAB's
 * doubles included. */
Code source_read_integers(Source *self, const Array *array, int64_t first, int64_t count,
                          Pool *scratch, int64_t **integers);

/* Warns of each member of a group that is not `known`, a list that ends with NULL. A misspelt
 * optional part would silently change the model, but a file may also hold notes. */
Code source_warn_of_unknown(Source *self, const char *group, const char *const *known);

/* The group /transition, of compressed rows. */
Code source_read_compressed(Source *self);

/* A file can declare far more than it stores. */
Code source_check_fits(const Source *self, const char *path, double numbers);

/* The error for an array with stages, where the horizon is infinite. */
Code source_refuse_stages(const Source *self, const Array *array);

#endif
