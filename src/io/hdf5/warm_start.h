/* An earlier run, as the starting point for a changed problem with the same states and actions. */
#ifndef ISOMDP_IO_HDF5_WARM_START_H
#define ISOMDP_IO_HDF5_WARM_START_H

#include "model/model.h"

/* Collective. Reads a result or a checkpoint into `occupation` [count,X,U] and the limit array
 * `multiplier`. Constraints are matched by name; a new one starts at 0. `occupation` may be NULL. A
 * compact file has none, and sets `*is_policy`: a result then gives its policy instead, and a
 * checkpoint nothing.
 *
 * Unless `shift` is negative, the file's stage of that number is the model's first. Any file then
 * gives a policy, whose weights are 0 at the stages beyond the file's horizon. */
Code warm_start_read(const Model *model, const char *path, int64_t shift, double *occupation,
                     double *multiplier, bool *is_policy);

/* Local. Whether `path` is a checkpoint, rather than a result or anything else. */
bool warm_start_is_checkpoint(Context *context, const char *path);

#endif
