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
  isomdp_goal goal;
} Source;

/* The parts of a model that have a table for each stage. A constraint's usage is its index. */
enum { PAYOFF = -1, TRANSITION = -2 };

static const char reversed_hint[] = "; the shapes fit if every array's dimensions are reversed, as "
                                    "MATLAB and Fortran write them: permute each before writing it";

Code source_read_table(Source *self, const char *path, int part);

/* The group /transition, of compressed rows. */
Code source_read_compressed(Source *self);

/* A file can declare far more than it stores. */
Code source_check_fits(const Source *self, const char *path, double numbers);

/* The error for an array with stages, where the horizon is infinite. */
Code source_refuse_stages(const Source *self, const Array *array);

#endif
