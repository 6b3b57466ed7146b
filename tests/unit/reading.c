#include "reading.h"

#include <stdio.h>

#include "bundle.h"

char warnings[MESSAGE_SIZE];

static void keep_warning(isomdp_log_level level, const char *line, void *data) {
  (void)level, (void)data;
  snprintf(warnings + strlen(warnings), sizeof warnings - strlen(warnings), "%s\n", line);
}

Code read_text(const char *bundle, isomdp_settings *settings, Model **model) {
  warnings[0] = '\0';
  isomdp_context_set_logger(world, keep_warning, NULL);
  const Code code =
      bundle_read(world, scratch_path("."), (Text){bundle, strlen(bundle)}, settings, model);
  isomdp_context_set_logger(world, NULL, NULL);
  MPI_Bcast(warnings, sizeof warnings, MPI_CHAR, 0, world->comm);
  return code;
}

Model *must_read(const char *bundle) {
  Model *model = NULL;
  const Code code = read_text(bundle, NULL, &model);
  assert_ok(locate(world, code, "%.400s", bundle));
  return model;
}

static bool same_numbers(const double *a, const double *b, int count, double tolerance) {
  for (int j = 0; j < count; j++)
    if (a[j] != b[j] && !(fabs(a[j] - b[j]) <= tolerance)) return false;
  return true;
}

static bool same_usage(const Row *a, const Row *b, int pairs, double tolerance) {
  Pool pool = {0};
  double *dense = TAKE(&pool, double, 2 * pairs);
  row_expand(a, pairs, dense);
  row_expand(b, pairs, dense + pairs);
  const bool same = same_numbers(dense, dense + pairs, pairs, tolerance);
  pool_free(&pool);
  return same;
}

static double probability_of(const Transition *p, int pair, int target) {
  const Row row = transition_row(p, pair);
  return row_at(&row, target);
}

/* Local stage `i` of `a` against local stage `k` of `b`. */
static bool same_stage(const Model *a, int64_t i, const Model *b, int64_t k, double tolerance) {
  bool same = same_numbers(model_cost(a, i), model_cost(b, k), a->mdp.pairs, tolerance);
  for (int j = 0; i < a->layout.deciding && j < a->mdp.pairs; j++)
    for (int y = 0; isfinite(model_cost(a, i)[j]) && y < a->mdp.states; y++)
      same = same && fabs(probability_of(model_transition(a, i), j, y) -
                          probability_of(model_transition(b, k), j, y)) <= tolerance;
  for (int n = 0; n < a->limits.constraint_count; n++) {
    const Constraint *c = &a->limits.constraints[n];
    const Constraint *d = &b->limits.constraints[n];
    same = same && c->per_stage == d->per_stage && c->discount == d->discount &&
           same_usage(model_usage(a, c, i), model_usage(b, d, k), a->mdp.pairs, tolerance) &&
           same_numbers(&a->limits.lower[model_limit_index(a, c, i)],
                        &b->limits.lower[model_limit_index(b, d, k)], 1, tolerance) &&
           same_numbers(&a->limits.upper[model_limit_index(a, c, i)],
                        &b->limits.upper[model_limit_index(b, d, k)], 1, tolerance);
  }
  return same;
}

bool is_same_model(const Model *model, const Model *reference, double tolerance) {
  const Model *a = model;
  const Model *b = reference;
  bool same = a->mdp.horizon == b->mdp.horizon && a->mdp.states == b->mdp.states &&
              a->mdp.actions == b->mdp.actions && a->mdp.sign == b->mdp.sign &&
              a->mdp.discount == b->mdp.discount &&
              a->limits.constraint_count == b->limits.constraint_count &&
              same_numbers(a->mdp.initial, b->mdp.initial, a->mdp.states, tolerance);
  for (int64_t i = 0; same && i < a->layout.count; i++)
    same = same_stage(a, i, b, layout_local(&b->layout, layout_stage(&a->layout, i)), tolerance);
  return same;
}

double row_at(const Row *row, int column) {
  for (int e = 0; e < row->length; e++)
    if (row_column(row, e) == column) return row->value[e];
  return 0;
}
