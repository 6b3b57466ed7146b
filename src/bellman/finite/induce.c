/* Solves a finite-horizon model without constraints by one backward sweep, and writes the actions
 * and values directly into the caller's arrays. */
#include "bellman/finite/finite.h"
#include "isomdp/binding.h"

typedef struct {
  const Mdp *mdp;
  double *value;
} Values;

static void store_stage(const Values *self, int64_t stage, const double *cost_to_go) {
  const double sign = self->mdp->sign;
  double *value = self->value + stage * self->mdp->states;
  for (int x = 0; x < self->mdp->states; x++) value[x] = 0.0 + sign * cost_to_go[x];
}

static void store_later(void *data, int64_t i, double shift, const double *later) {
  (void)shift;
  store_stage(data, i + 1, later);
}

bool isomdp_can_induce(const Model *problem) {
  return problem->assembled && problem->context->ranks == 1 && model_has_end(problem) &&
         problem->limits.constraint_count == 0 && problem->viable == problem &&
         problem->mdp.sizes.largest < 1e80;
}

Code isomdp_induce(const Model *problem, int32_t *action, double *value, double *objective) {
  if (!isomdp_can_induce(problem))
    return BAD_INPUT(problem->context, "this problem needs isomdp_solve()");
  ScratchPool pool = {0};
  Sweeper sweeper;
  TRY(sweeper_open(problem, 0, &pool, &sweeper));
  Values values = {&problem->mdp, NULL};
  values.value = value;
  const Pricing pricing = {.before_stage = store_later, .data = &values};
  const unsigned mode = subnormals_flush();
  *objective = model_payoff(problem, sweep_optimise(&sweeper, &pricing, action));
  store_stage(&values, 0, sweeper.state->vector);
  subnormals_restore(mode);
  return ISOMDP_OK;
}
