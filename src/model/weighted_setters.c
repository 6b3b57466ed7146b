/* The setters of weighted sums. */
#include <inttypes.h>

#include "model/setter_faults.h"

static Code copy_tables(const Model *model, const double *tables, WeightedSum *sum) {
  const Mdp *mdp = &model->mdp;
  for (int64_t n = 0; n < (int64_t)sum->terms * mdp->pairs; n++) {
    const double entry = sum->tables[n] = (sum->is_usage ? 1 : mdp->sign) * tables[n] + 0.0;
    if (isfinite(entry) || (isinf(entry) && !sum->is_usage)) {
      if (isinf(entry)) sum->tables[n] = INFINITY;
      continue;
    }
    return BAD_INPUT(model->context,
                     "table %" PRId64 ", state %" PRId64 ", action %" PRId64
                     ": it is %g, and must be %s",
                     n / mdp->pairs, n % mdp->pairs / mdp->actions, n % mdp->actions, tables[n],
                     sum->is_usage ? "finite" : "a number, or infinite to forbid the action");
  }
  return ISOMDP_OK;
}

static Code copy_weights(const Model *model, const double *weights, WeightedSum *sum) {
  for (int64_t n = 0; n < sum->stages * sum->terms; n++) {
    char number[NUMBER_SIZE];
    if (!isfinite(sum->weights[n] = weights[n] + 0.0))
      return BAD_INPUT(model->context,
                       "the weight of table %" PRId64 " at stage %.80s is %g, and must be finite",
                       n % sum->terms, model_stage_text(model, n / sum->terms, number), weights[n]);
  }
  return ISOMDP_OK;
}

Code model_set_weighted(Model *model, Staged *staged, int64_t terms, const double *tables,
                        const double *weights) {
  Context *context = model->context;
  const Mdp *mdp = &model->mdp;
  TRY(check_open(model, tables ? weights : NULL));
  if (terms < 1 || terms > MOST_TERMS)
    return BAD_INPUT(context, "there are %" PRId64 " tables, and must be from 1 to %d", terms,
                     MOST_TERMS);
  TRY(memory_check_locally(
      context, model->pool.bytes + 8.0 * (double)terms * ((double)mdp->horizon + mdp->pairs),
      "the tables"));
  WeightedSum *sum =
      weighted_sum_create((int)terms, mdp->pairs, mdp->horizon, staged != &mdp->cost, &model->pool);
  if (!sum) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
  TRY(copy_tables(model, tables, sum));
  TRY(copy_weights(model, weights, sum));
  weighted_sum_complete(sum, &model->pool);
  TRY(pool_check(context, &model->pool));
  if (!(fmax(-sum->range[0], sum->range[1]) < 1e300))
    return BAD_INPUT(context, "the weighted sum may exceed 1e300 in magnitude");
  *staged = (Staged){.terminal = staged->terminal, .schedule = &sum->schedule};
  /* One stage needs one table, which is never formed again. */
  if (mdp->stationary)
    *staged = (Staged){.every = sum->schedule.at(&sum->schedule, 0), .terminal = staged->terminal};
  return ISOMDP_OK;
}

Code isomdp_problem_set_weighted_payoff(Model *problem, int64_t terms, const double *tables,
                                        const double *weights) {
  return finish(problem, model_set_weighted(problem, &problem->mdp.cost, terms, tables, weights),
                problem->mdp.sign > 0 ? "cost" : "reward", ISOMDP_EVERY_STAGE);
}
