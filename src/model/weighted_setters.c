/* The setters of weighted sums. */
#include <inttypes.h>

#include "model/setter_faults.h"

static Code copy_tables(const Model *model, const double *tables, WeightedSum *sum) {
  const Mdp *mdp = &model->mdp;
  for (int64_t n = 0; n < (int64_t)sum->terms * mdp->pairs; n++) {
    const double entry = sum->tables[n] = (sum->is_usage ? 1 : mdp->sign) * tables[n] + 0.0;
    /* GCC 12 with -fno-trapping-math takes "finite or infinite" to be true of NaN. */
    if (sum->is_usage ? isfinite(entry) : !isnan(entry)) {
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

/* Weights of 0 and 1 switch a ban on purpose. A price that happens to be 0 does not. */
static void warn_of_lifted_bans(const Model *model, const WeightedSum *sum) {
  for (int t = 0; t < sum->terms; t++) {
    const double *table = sum->tables + (int64_t)t * sum->pairs;
    const double *checked = NULL;
    double last = 0;
    bool varies = false;
    for (int64_t k = 0; k < sum->stages; k++) {
      const double weight = sum->weights[k * sum->terms + t];
      varies |= weight != 0 && last != 0 && weight != last;
      if (weight != 0) last = weight;
    }
    for (int64_t k = 0; varies && k < sum->stages; k++) {
      if (sum->weights[k * sum->terms + t] != 0 || sum->allowed[k] == checked) continue;
      checked = sum->allowed[k];
      for (int j = 0; j < sum->pairs; j++) {
        char number[NUMBER_SIZE];
        if (table[j] < INFINITY || checked[j] == INFINITY) continue;
        say(model->context, ISOMDP_LOG_WARNING,
            "the weight of table %d is 0 at stage %.80s, so the actions that it forbids are "
            "allowed "
            "there; to forbid them always, make them infinite in a table whose weight is never 0",
            t, model_stage_text(model, k, number));
        return;
      }
    }
  }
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
  if (!sum->is_usage) warn_of_lifted_bans(model, sum);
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
