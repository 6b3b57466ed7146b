#include "io/hdf5/price_read.h"

#include "io/hdf5/fingerprint.h"

static Code read_price(Reader *reader, const Model *model, const Constraint *c, bool required,
                       int64_t shift, double *price, double *checksum) {
  const Layout *layout = &model->layout;
  const int64_t count = model_limit_count(model, c) * constraint_members(c);
  const char *path = pool_text(&reader->pool, "/constraints/%s/price", constraint_title(c));
  double *values = TAKE(&reader->pool, double, count);
  TRY(pool_check(reader->context, &reader->pool));
  if (!required && !reader_has(reader, path)) return ISOMDP_OK;
  Array array;
  TRY(reader_array(reader, path, &array));
  const bool is_shifted = shift >= 0 && c->per_stage;
  if (array.rank != (c->per_stage || c->groups.count) ||
      (!is_shifted && array.size != (c->per_stage ? model->mdp.horizon : count)))
    return required ? BAD_INPUT(reader->context, "%s has the wrong shape", path) : ISOMDP_OK;
  const int64_t first = c->per_stage ? layout_stage(layout, is_shifted ? shift : 0) : 0;
  if (first < array.size)
    TRY(array_read_range(reader, &array, first,
                         first + count < array.size ? count : array.size - first, values));
  for (int64_t i = 0; i < count; i++)
    price[model_limit_index(model, c->per_stage ? c : c + i, i)] = values[i];
  if (is_shifted || (!required && !reader_has_attribute(reader, path, "checksum")))
    return ISOMDP_OK;
  return reader_number(reader, path, "checksum", checksum);
}

Code prices_read(Reader *reader, const Model *model, bool all, int64_t shift, double *price) {
  Context *context = model->context;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double stored = NAN;
    if (c->group > 0) continue;
    TRY(agree(context, read_price(reader, model, c, all, shift, price, &stored)));
    const bool intact = stored == (double)constraint_checksum(model, c, price) || isnan(stored);
    TRY(agree(context, intact
                           ? ISOMDP_OK
                           : BAD_INPUT(context, "/constraints/%s/price does not match its checksum",
                                       constraint_title(c))));
  }
  return ISOMDP_OK;
}
