#include "io/hdf5/checkpoint_scalars.h"

const ScalarVector scalar_vectors[] = {
    {"/outlook", "/estimates", {"round_over", "cost", "gap", "violation", "suspicious", "stall"}},
    {"/admm/counters",
     "/admm",
     {"rounds", "steps", "descents", "planned", "smoothing", "residual", "attempt", "best_error",
      "best_round", "suspected_size", "lambda", "direction", "isotonic_gap", "mean_cost"}},
    {"/columns/tally",
     "/columns",
     {"count", "without_cost", "allowance", "value", "best_bound", "sweeps"}},
    {0}};

static const Scalar *find(const SavedState *saved, const char *group, const char *name) {
  for (const Scalar *s = saved->scalar; name && s < saved->scalar + saved->scalar_count; s++)
    if (strcmp(s->group, group) == 0 && strcmp(s->name, name) == 0) return s;
  return NULL;
}

int scalars_pack(const SavedState *saved, const ScalarVector *vector, double *values) {
  int count = 0;
  for (const Scalar *s; (s = find(saved, vector->group, vector->names[count]));)
    values[count++] = scalar_get(s);
  return count;
}

void scalars_unpack(const SavedState *saved, const ScalarVector *vector, const double *values) {
  int count = 0;
  for (const Scalar *s; (s = find(saved, vector->group, vector->names[count]));)
    scalar_set(s, values[count++]);
}

bool scalars_are_named(const Reader *reader) { return reader_has(reader, "/estimates"); }

Code scalars_read(Reader *reader, const SavedState *saved) {
  for (const Scalar *s = saved->scalar; s < saved->scalar + saved->scalar_count; s++) {
    double value = scalar_get(s);
    if (reader_has(reader, s->group) && reader_has_attribute(reader, s->group, s->name))
      TRY(reader_number(reader, s->group, s->name, &value));
    scalar_set(s, value);
  }
  return ISOMDP_OK;
}
