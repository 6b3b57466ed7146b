/* An earlier run, as the starting point for a changed problem of the same shape. */
#ifndef ISOMDP_IO_HDF5_WARM_START_H
#define ISOMDP_IO_HDF5_WARM_START_H

#include "model/model.h"

/* Collective. Reads a result or a checkpoint into `occupation` [count,X,U] and the limit array
 * `multiplier`. Constraints are matched by name; a new one starts at 0. `occupation` may be NULL. A
 * compact file has none, and sets `*is_policy`: a result then gives its policy instead, and a
 * checkpoint nothing. */
Code warm_start_read(const Model *model, const char *path, double *occupation, double *multiplier,
                     bool *is_policy);

/* Local. Whether `path` is a checkpoint, rather than a result or anything else. */
bool warm_start_is_checkpoint(Context *context, const char *path);

#endif
