/* The parts that problem, result and checkpoint files describe in the same way. */
#ifndef ISOMDP_IO_HDF5_MODEL_ITEMS_H
#define ISOMDP_IO_HDF5_MODEL_ITEMS_H

#include "io/hdf5/h5_write.h"
#include "model/model.h"

/* A dataset with a row for each of the N deciding stages or, `with_terminal`, for N + 1. A row is
 * [width] or, if `depth` is not 0, [width,depth]; without a width it is one number. An infinite
 * horizon has no axis of stages. */
Item stage_item(const Model *model, const char *path, Element element, const void *data,
                bool with_terminal, int64_t width, int64_t depth);

/* Collective. A dataset of which each rank has `count` rows, in the order of the ranks. A row is
 * one number until the caller adds an axis. */
Item rows_item(const Model *model, const char *path, Element element, int64_t count);

/* The attributes `format` and `version`, the counts, and whatever names the model has. The version
 * is the oldest that can hold those, the constraints and, if the file `is_structured`, its other
 * parts of version 3. */
void add_heading(Contents *contents, const Model *model, const char *format, bool is_structured);

/* The attribute `horizon` of an infinite one and, where the model has them, `period`, `criterion`
 * and /goal. */
void add_infinite_horizon(Contents *contents, const Model *model);

/* /constraints/NAME/group, if the constraint has groups. */
void add_groups(Contents *contents, const Model *model, const Constraint *c);

/* A dataset [X]. */
void add_by_state(Contents *contents, const Model *model, const char *path, Element element,
                  const void *data);

/* /constraints/NAME/`leaf`, shaped like the constraint's limit, from a limit array. For a
 * constraint with groups, `c` must be the first of them. */
void add_constraint_limits(Contents *contents, const Model *model, const Constraint *c,
                           const char *leaf, const double *values);

/* Adds the penalties of a constraint, with all its groups, if any of its limits is soft. */
void add_penalties(Contents *contents, const Model *model, const Constraint *c);

#endif
