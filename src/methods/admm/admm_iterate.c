/* Recovers a policy and prices from an ADMM iterate, and estimates its constraint violation and its
 * duality gap without a sweep. The gap is estimated by complementarity:
 *
 *     gap = sum of z(x,u) * (reduced cost(x,u) - least reduced cost in x) + the slacks' terms
 */
#include "methods/admm/admm.h"

INLINE void stage_occupation(const Admm *self, int64_t i, double *occupation) {
  const Model *model = self->job.model;
  const double *z = self->z + i * model->mdp.pairs;
  const double *theta = self->theta + i * model->mdp.pairs;
  if (self->counters.descents == 0) {
    copy_doubles(occupation, z, model->mdp.pairs);
    return;
  }
  /* (21) and (22): each state keeps its mass, and the subgradient steps have chosen the actions. */
  for (int j = 0; j < model->mdp.pairs; j += model->mdp.actions) {
    double mass = 0;
    for (int u = j; u < j + model->mdp.actions; u++) mass += z[u];
    for (int u = j; u < j + model->mdp.actions; u++) occupation[u] = theta[u] * mass;
  }
}

void admm_occupation(const Admm *self, double *occupation) {
  const Model *model = self->job.model;
  for (int64_t i = 0; i < model->layout.count; i++)
    stage_occupation(self, i, occupation + i * model->mdp.pairs);
}

/* Returns sqrt(mu / rho) at the typical rho. A z below this level is smaller than its reduced cost
 * over rho, so it is taken to converge to 0. */
static double vanishing_level(const Admm *self) {
  return sqrt(self->counters.smoothing / admm_typical_rho(self));
}

/* Redistributes the mass of vanishing actions over the other actions of their state. The most
 * probable action is always kept. */
INLINE void drop_vanishing(const int actions, int64_t states, double level, const double *weight,
                           double *occupation) {
  if (level == 0) return;
#pragma omp simd
  for (int64_t x = 0; x < states; x++) {
    double *z = occupation + x * actions;
    double mass = 0;
    double most = 0;
    double kept = 0;
    for (int u = 0; u < actions; u++) {
      mass += z[u];
      most = greater(most, z[u]);
    }
    const double least = lesser(weight ? level * weight[x * actions] : level, most);
    for (int u = 0; u < actions; u++) kept += z[u] >= least ? z[u] : 0;
    const double gain = mass / greater(kept, 1e-300);
    for (int u = 0; u < actions; u++) z[u] *= z[u] >= least ? gain : 0;
  }
}

INLINE void clean_stage(const Admm *self, int64_t i, double level, double *occupation) {
  const Mdp *mdp = &self->job.model->mdp;
  if (self->counters.by_mass)
    drop_vanishing(mdp->actions, mdp->states, level, self->weight + i * mdp->pairs, occupation);
  else
    WITH_COUNT(drop_vanishing, mdp->actions, mdp->states, level, NULL, occupation);
}

KERNEL void admm_clean_occupation(const Admm *self, double *occupation) {
  const Model *model = self->job.model;
  const double level = vanishing_level(self);
  for (int64_t i = 0; i < model->layout.count; i++) {
    stage_occupation(self, i, occupation + i * model->mdp.pairs);
    clean_stage(self, i, level, occupation + i * model->mdp.pairs);
  }
}

/* In a state of negligible probability the barrier alone determines the actions. Under long-run
 * average cost, those actions could keep the chain there for a very long time. */
void admm_drop_idle_states(const Admm *self, double *occupation) {
  const Mdp *mdp = &self->job.model->mdp;
  const double level = vanishing_level(self);
  for (int first = 0; first < mdp->pairs; first += mdp->actions) {
    double mass = 0;
    for (int u = 0; u < mdp->actions; u++) mass += occupation[first + u];
    if (mass < level) zero_doubles(occupation + first, mdp->actions);
  }
}

static void share_totals(const Model *model, double *values) {
  layout_share_end(&model->layout, values + model_first_total(model), model->limits.total_count);
}

void admm_multipliers(const Admm *self, const double *duals, double *multiplier) {
  const StandardLp *lp = &self->lp;
  const Model *model = lp->model;
  for (int64_t r = 0; r < lp->slacks; r++) multiplier[r] = lp->scale[r] * duals[lp_equation(lp, r)];
  share_totals(model, multiplier);
}

void admm_clean_multipliers(const Admm *self, double *multiplier) {
  const StandardLp *lp = &self->lp;
  const double level = vanishing_level(self);
  for (int64_t r = 0; r < lp->slacks; r++) {
    const double z = self->z[lp->occupied + r];
    const bool binds = lesser(z, lp->width[r] - z) <= level;
    multiplier[r] = binds ? lp->scale[r] * self->duals[lp_equation(lp, r)] : 0;
  }
  share_totals(lp->model, multiplier);
}

/* With very many limits, the prices of nearly empty states go on jittering after the policy has
 * converged. The dual function is concave, so their mean has the better bound. */
void admm_average_multipliers(const Admm *self, double error) {
  const Model *model = self->job.model;
  double *multiplier = self->job.certificate->multiplier;
  if (!(error <= 10 * self->job.settings->tolerance) || !model_has_end(model)) {
    zero_doubles(self->mean, model->limits.count);
    return;
  }
  const double share = largest_magnitude(model, self->mean) > 0 ? 0.5 : 1;
  admm_clean_multipliers(self, multiplier);
  clip_multipliers(model, multiplier);
  for (int64_t r = 0; r < model->limits.count; r++)
    self->mean[r] = (1 - share) * self->mean[r] + share * multiplier[r];
}

void admm_prefer_mean(const Admm *self) {
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  const size_t bytes = sizeof *self->mean * (size_t)model->limits.count;
  clip_multipliers(model, certificate->multiplier);
  if (largest_magnitude(model, self->mean) == 0 ||
      !any_rank(model->context, memcmp(self->mean, certificate->multiplier, bytes) != 0))
    return;
  const double other =
      sweep_optimise(&certificate->sweeper, &(Pricing){.multiplier = self->mean}, NULL);
  certificate_price(certificate);
  certificate->priced = !(other > certificate->bound);
  if (!certificate->priced) copy_doubles(certificate->multiplier, self->mean, model->limits.count);
}

double admm_policy_cost(const Admm *self, Certificate *scratch) {
  const Model *model = self->job.model;
  admm_clean_occupation(self, scratch->policy);
  /* Where z has no mass, the action comes from the iterate, since the certificate's exact greedy
   * action would make the method look better than it is. */
  for (int64_t state = 0; state < model->layout.deciding * model->mdp.states; state++) {
    const int64_t first = state * model->mdp.actions;
    const double *preference = self->counters.descents > 0 ? self->theta : self->eta;
    int best = -1;
    for (int u = 0; u < model->mdp.actions; u++)
      if (self->lp.metric[first + u] > 0 &&
          (best < 0 || preference[first + u] > preference[first + best]))
        best = u;
    scratch->greedy[state] = best;
  }
  const Proposal policy = {scratch->policy, INT64_MAX, .greedy = scratch->greedy};
  return sweep_occupy(&scratch->sweeper, &policy, scratch->used, NULL);
}

/* Sums over the horizon. REGRET is the estimated duality gap, and SIZE the 1-norm of the limits'
 * duals. */
enum { COST, REGRET, DUAL_COST, SIZE, SUMS };

/* Adds the cost of z, and what z would save by taking the action of least reduced cost in each
 * state. */
INLINE void assess_stage(const int actions, const Admm *self, int64_t i, const double *z,
                         double *sums) {
  const Model *model = self->job.model;
  const int64_t states = model->mdp.states;
  const double *cost = model_cost(model, i);
  const double *reduced = self->cost + i * model->mdp.pairs;
  double paid = 0;
  double regret = 0;
#pragma omp simd reduction(+ : paid, regret)
  for (int64_t x = 0; x < states; x++) {
    double least = INFINITY;
    double mass = 0;
    for (int u = 0; u < actions; u++) {
      const int64_t j = x * actions + u;
      const double own = reduced[j];
      least = lesser(least, cost[j] < INFINITY ? own : INFINITY);
      mass += z[j];
      regret += z[j] * own;
      paid += z[j] * lesser(cost[j], 1e300);
    }
    regret -= mass * least;
  }
  sums[COST] += model_weight(model, model->mdp.discount, i) * paid;
  sums[REGRET] += regret;
}

/* Adds the complementarity of the limits' slacks, and the limits' part of the dual objective. */
static void assess_slacks(const Admm *self, double *sums) {
  const StandardLp *lp = &self->lp;
  for (int64_t r = 0; r < lp->slacks; r++) {
    const double dual = self->duals[lp_equation(lp, r)];
    if (lp->scale[r] == 0 || (dual < 0 && lp->width[r] == INFINITY)) continue;
    const double best = dual < 0 ? lp->width[r] : 0;
    sums[REGRET] += dual * (self->z[lp->occupied + r] - best);
    sums[DUAL_COST] -= dual * (lp->level[r] - best);
    sums[SIZE] += fabs(dual);
  }
}

/* Adds the cost and the complementarity of the excesses over soft limits. */
static void assess_excesses(const Admm *self, double *sums) {
  const StandardLp *lp = &self->lp;
  for (int bank = 1; bank < lp->banks; bank++)
    for (int64_t r = 0; r < lp->slacks; r++) {
      const int64_t j = lp_slack(lp, bank, r);
      if (lp->metric[j] == 0) continue;
      sums[COST] += self->z[j] * lp_excess_cost(lp, bank, r);
      sums[REGRET] += self->z[j] * fabs(self->cost[j]);
    }
}

KERNEL static void sum_up(const Admm *self, double sums[SUMS]) {
  const Model *model = self->job.model;
  Certificate *scratch = self->job.certificate;
  double *z = self->lp.pair;
  double *totals = scratch->used + model_first_total(model);
  const double level = vanishing_level(self);
  zero_doubles(scratch->used, model->limits.count);
  for (int64_t i = 0; i < model->layout.count; i++) {
    stage_occupation(self, i, z);
    WITH_COUNT(assess_stage, model->mdp.actions, self, i, z, sums);
    clean_stage(self, i, level, z);
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      scratch->used[model_limit_index(model, c, i)] +=
          model_weight(model, c->discount, i) * row_dot(model_usage(model, c, i), z);
    }
  }
  assess_slacks(self, sums);
  assess_excesses(self, sums);
  if (layout_owns_start(&model->layout))
    sums[DUAL_COST] -= dot(self->lp.flow.supply, self->duals, model->mdp.states);
  layout_sum(&model->layout, sums, SUMS);
  layout_sum(&model->layout, totals, model->limits.total_count);
}

void admm_assess(Admm *self, Estimates *estimates) {
  const Model *model = self->job.model;
  Counters *counters = &self->counters;
  double sums[SUMS] = {0};
  sum_up(self, sums);
  *estimates = (Estimates){.round_over = true,
                           .cost = sums[COST],
                           .gap = estimated_gap(model, sums[COST], sums[COST] - sums[REGRET]),
                           .violation = estimated_violation(model, self->job.certificate->used)};

  /* If the dual objective far exceeds the cost of z and the duals keep growing, they are a
   * candidate Farkas ray. */
  const bool diverging = sums[DUAL_COST] > sums[COST] && sums[SIZE] > 2 * counters->ray_size &&
                         estimated_gap(model, sums[COST], sums[DUAL_COST]) > 0.05;
  estimates->diverging = sums[SIZE] > 0 && (diverging || counters->rounds % 16 == 0);
  if (estimates->diverging) counters->ray_size = sums[SIZE];

  estimates->struggling = counters->attempt > 0 || counters->by_mass;
  const double error = fmax(estimates->gap, estimates->violation);
  if (error < 0.5 * counters->best_error) {
    counters->best_error = error;
    counters->best_round = counters->rounds;
  }
  const bool broken = !isfinite(counters->residual + sums[COST]);
  if (broken) counters->best_round = INT32_MIN;
  if ((broken || admm_is_stalled(self)) && !admm_can_retry(self))
    estimates->stall = broken ? STALL_BREAKDOWN : STALL_NO_PROGRESS;
}
