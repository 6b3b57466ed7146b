#include "methods/saved_state.h"

#include <stdio.h>

void saved_add_field(SavedState *saved, const char *path, Extent extent, int64_t width,
                     double *data) {
  if (extent != BY_PAIR && width == 0) return;
  Field *field = &saved->field[saved->field_count++];
  *field = (Field){.extent = extent, .width = width};
  field->data = data;
  snprintf(field->path, sizeof field->path, "%s", path);
}

void saved_add_limits(SavedState *saved, const Model *model, const char *path, double *values) {
  char name[sizeof saved->field->path];
  snprintf(name, sizeof name, "%s_by_stage", path);
  saved_add_field(saved, name, BY_STAGE, model->limits.per_stage_count, values);
  snprintf(name, sizeof name, "%s_total", path);
  saved_add_field(saved, name, SHARED, model->limits.total_count,
                  values + model_first_total(model));
}

void saved_add_scalar(SavedState *saved, Scalar scalar) {
  saved->scalar[saved->scalar_count++] = scalar;
}

double scalar_get(const Scalar *scalar) {
  if (scalar->real) return *scalar->real;
  return scalar->integer ? (double)*scalar->integer : *scalar->flag;
}

void scalar_set(const Scalar *scalar, double value) {
  if (scalar->real) *scalar->real = value;
  if (scalar->integer) *scalar->integer = (int64_t)fmin(fmax(value, -0x1p53), 0x1p53);
  if (scalar->flag) *scalar->flag = value != 0;
}
