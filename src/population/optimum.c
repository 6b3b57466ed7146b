/* If a policy has prices, its own duality certificate is tried first, which is cheaper than a
 * solve. The problem is solved only if that certificate fails or the policy has no prices. */
#include "population/optimum.h"

#include "certificate/result.h"
#include "robust/radii.h"
#include "solver/inner_solve.h"

static Code try_own_proof(const Policy *policy, double tolerance, Optimum *optimum) {
  ScratchPool pool = {0};
  const Model *model = policy->model;
  Sweeper sweeper;
  TRY(sweeper_open(model->viable, tolerance, &pool, &sweeper));
  Certificate proof = certificate_create(&sweeper, true, &pool);
  TRY(pool_agree(model->context, &pool));
  copy_doubles(proof.policy, policy->probability, model->layout.deciding * model->mdp.pairs);
  copy_doubles(proof.multiplier, policy->multiplier, model->limits.count);
  proof.weighted = proof.settled = true;
  certificate_evaluate(&proof);
  if (certificate_holds(&proof, tolerance))
    *optimum = (Optimum){ISOMDP_OPTIMAL, model_payoff(model, proof.objective),
                         model_payoff(model, proof.bound), false};
  return sweeper_status(&sweeper);
}

Code optimum_find(const Policy *policy, const Settings *settings, Optimum *optimum) {
  *optimum = (Optimum){ISOMDP_STOPPED, NAN, NAN, false};
  if (policy->priced && !is_robust(settings))
    TRY(try_own_proof(policy, settings->tolerance, optimum));
  if (optimum->status == ISOMDP_OPTIMAL) return ISOMDP_OK;
  Result *result = NULL;
  say(policy->model->context, ISOMDP_LOG_PROGRESS,
      "solving the problem, to compare the policy with its optimum");
  Settings plain = settings_for_optimum(policy->model->context, settings);
  plain.store = STORE_COMPACT;
  TRY(solve_as_checked(policy->model, &plain, &result));
  optimum->status = result->status;
  optimum->interrupted =
      result->status == ISOMDP_STOPPED && result->iterations < settings->max_iterations;
  if (result->status == ISOMDP_OPTIMAL || result->status == ISOMDP_FEASIBLE)
    *optimum = (Optimum){result->status, isomdp_result_objective(result),
                         isomdp_result_bound(result), false};
  else
    say(policy->model->context, ISOMDP_LOG_WARNING, "there is no optimum to compare with: %s",
        result->reason);
  isomdp_result_destroy(result);
  return ISOMDP_OK;
}
