/* Howard's policy iteration, in the form of an inexact Newton method. A step takes the greedy
 * policy, with chain C and Bellman residual r = min(c + discount P h) - h, and solves
 *
 *     (I - discount C) change = r,    h += change
 *
 * to a relative accuracy that tightens once the policy settles. It stops on the span of r. */
#include "bellman/stationary/policy_iteration.h"

#include <float.h>

#include "bellman/stationary/look_ahead.h"
#include "bellman/stationary/residual_bound.h"

/* The rounding error of a residual, relative to its terms. The iteration aims for a residual of
 * three times this error instead of 0, so that a state with a huge value cannot spoil the bound of
 * the others. */
static const double rounding = 4 * DBL_EPSILON;

enum { MOST_ANCHORS = 30, PATIENCE = 50 };

PolicyIteration iteration_create(PolicyChain *chain, StateSets sets, Pool *pool) {
  const int states = chain->shell.states;
  const PolicyIteration self = {.chain = chain,
                                .sets = sets,
                                .potential = TAKE(pool, double, states),
                                .anchor = TAKE(pool, double, states),
                                .action = TAKE(pool, int32_t, states),
                                .least = TAKE(pool, double, sets.count),
                                .later = TAKE(pool, double, states),
                                .expected = TAKE(pool, double, chain->shell.pairs),
                                .residual = TAKE(pool, double, states),
                                .change = TAKE(pool, double, states),
                                .range = TAKE(pool, double, 3 * (int64_t)sets.count + 1)};
  for (int x = 0; self.action && x < states; x++) self.action[x] = -1;
  return self;
}

static const Mdp *mdp_of(const PolicyIteration *self) { return &self->chain->shell.model->mdp; }

static bool is_mean(const PolicyIteration *self) { return mdp_of(self)->discount == 1; }

void iteration_restart(PolicyIteration *iteration) {
  iteration->progress =
      (PolicyIterationProgress){.span = INFINITY, .best_span = INFINITY, .last_bound = -INFINITY};
  if (is_mean(iteration)) zero_doubles(iteration->anchor, iteration->sets.states);
}

double iteration_target(const PolicyIteration *iteration) {
  const double scale = fmax(fabs(iteration->bound - iteration->offset), iteration->floor);
  return iteration->accuracy * scale / model_visits(iteration->chain->shell.model);
}

/* `range` holds three numbers for each set, signed so that all are maxima: the two extremes of the
 * residual, less its rounding error, and the least true residual. After all sets comes the largest
 * improvement from a change of action. */
enum { MINUS_LOW, HIGH, MINUS_LEAST, ENDS };

INLINE void improve_states(const int actions, const PolicyIteration *self) {
  double *gained = self->range + ENDS * self->sets.count;
  for (int x = 0; x < self->sets.states; x++) {
    if (self->sets.of_state[x] < 0) continue;
    const double *cost = self->cost + (int64_t)x * actions;
    const double *later = self->expected + (int64_t)x * actions;
    double best = INFINITY;
    int choice = 0;
    for (int u = 0; u < actions; u++) {
      const double q = cost[u] + later[u];
      choice = q < best ? u : choice;
      best = q < best ? q : best;
    }
    const double noise = rounding * (fabs(self->potential[x]) + fabs(cost[choice]));
    const int held = self->action[x];
    const double loss = held < 0 ? INFINITY : cost[held] + later[held] - best;
    const bool kept = loss <= noise || (self->evaluating && loss < INFINITY);
    if (!kept) self->action[x] = choice;
    if (!kept || loss > noise) *gained = greater(*gained, loss);
    const double residual = best - self->potential[x] + (kept ? loss : 0) - 3 * noise;
    double *ends = self->range + ENDS * self->sets.of_state[x];
    ends[MINUS_LOW] = greater(-residual - noise, ends[MINUS_LOW]);
    ends[HIGH] = greater(residual - noise, ends[HIGH]);
    ends[MINUS_LEAST] = greater(self->potential[x] - best, ends[MINUS_LEAST]);
    self->residual[x] = residual;
    self->change[x] = noise;
  }
}

KERNEL static void improve(const PolicyIteration *self) {
  const PolicyIteration copy = *self;
  WITH_COUNT(improve_states, mdp_of(self)->actions, &copy);
}

static void take_least(const PolicyIteration *self) {
  for (int set = 0; set < self->sets.count; set++)
    self->least[set] = -self->range[ENDS * set + MINUS_LEAST];
}

/* Computes the bound from `least`, rounded down. */
static void find_bound(PolicyIteration *self) {
  const double visits = model_visits(self->chain->shell.model);
  double sums[2] = {0}; /* of the terms, and of their magnitudes */
  double lost = 0;      /* Kahan's compensation */
  for (int x = 0; self->start && x < self->sets.states; x++) {
    if (self->start[x] <= 0) continue;
    const double future = visits * self->least[self->sets.of_state[x]];
    const double own = is_mean(self) ? 0 : self->potential[x];
    const double term = self->start[x] * (future + own) - lost;
    const double sum = sums[0] + term;
    lost = isfinite(sum) ? (sum - sums[0]) - term : 0;
    sums[0] = sum;
    sums[1] += self->start[x] * (fabs(future) + fabs(own));
  }
  sum_over_ranks(self->chain->context, sums, LENGTH(sums));
  self->bound = sums[0] - (4 + 0.5 * self->chain->context->ranks) * DBL_EPSILON * sums[1];
}

/* Updates `expected` to the values in `change`. If those have changed almost uniformly, few actions
 * can have overtaken the best one, and only those are evaluated. This is MacQueen's action
 * elimination. */
static void expect(PolicyIteration *self) {
  ShellMatrix *shell = &self->chain->shell;
  double most[] = {-INFINITY, -INFINITY, 0,
                   0}; /* minus the least rise, the greatest, a size, and a flag */
  for (int x = 0; x < self->sets.states; x++) {
    const double rise = self->change[x] - self->later[x];
    most[0] = greater(-rise, most[0]);
    most[1] = greater(rise, most[1]);
    most[2] = greater(fabs(self->change[x]) + fabs(self->later[x]), most[2]);
    most[3] += self->action[x] < 0;
    self->later[x] = self->change[x];
  }
  max_over_ranks(self->chain->context, most, LENGTH(most));
  const double rounded = 1e-13 * most[2];
  if (most[2] == 0) {
    zero_doubles(self->expected, shell->pairs);
    return;
  }
  if (most[3] == 0 && self->chain->solver == SOLVER_SWEEPS &&
      most[0] + most[1] + rounded < 0.1 * mdp_of(self)->sizes.typical)
    shell_expect_best(shell, self->later, self->cost, self->action, -most[0] - rounded,
                      self->expected);
  else
    shell_expect(shell, self->later, self->expected);
}

/* Improves the policy, with one product with P. Stores the residuals, their rounding errors in
 * `change`, and their extremes in `range`. Returns the widest span. */
static double scan(PolicyIteration *self, bool anchored) {
  const int count = ENDS * self->sets.count;
  const double *potential = self->potential;
  for (int x = 0; x < self->sets.states; x++)
    self->change[x] = anchored ? potential[x] - least_damping * (potential[x] - self->anchor[x])
                               : mdp_of(self)->discount * potential[x];
  expect(self);
  for (int n = 0; n < count; n++) self->range[n] = -INFINITY;
  self->range[count] = 0;
  improve(self);
  max_over_ranks(self->chain->context, self->range, count + 1);
  take_least(self);
  find_bound(self);
  self->progress.exact = !anchored;
  double span = 0;
  for (int n = 0; n < count; n += ENDS)
    span = greater(self->range[n + MINUS_LOW] + self->range[n + HIGH], span);
  return isfinite(self->bound) ? span : INFINITY;
}

/* Returns an estimate of a set's gain. The solve magnifies any error in it into a large constant,
 * which costs significant digits. After an evaluation, the estimate is the residual of the states
 * that keep their action, which is the greatest. */
static double level_of(const PolicyIteration *self, int set) {
  const double *ends = self->range + ENDS * set;
  return self->progress.evaluated ? ends[HIGH] : fmin(fmax(-ends[MINUS_LOW], 0), ends[HIGH]);
}

/* Takes the Newton step (I - discount C) change = residual. Under average cost, a constant for each
 * set is removed from both vectors. */
static void evaluate(PolicyIteration *self, double reduction, bool looks_ahead) {
  const StateSets *sets = &self->sets;
  for (int x = 0; x < sets->states; x++) {
    const int set = sets->of_state[x];
    if (set >= 0 && is_mean(self)) self->residual[x] -= level_of(self, set);
    if (set < 0 || fabs(self->residual[x]) <= self->change[x]) self->residual[x] = 0;
  }
  if (looks_ahead)
    look_ahead(self->chain, &(LookAhead){self->cost, self->expected, self->change,
                                         fmin(mdp_of(self)->discount, 1 - least_damping),
                                         self->action, self->residual});
  chain_set_actions(self->chain, self->action, mdp_of(self)->discount);
  chain_solve(self->chain, (ChainTask){false, reduction, sets}, self->residual, self->change);
  if (is_mean(self)) sets_range(self->chain->context, sets, self->change);
  for (int x = 0; x < sets->states; x++)
    if (sets->of_state[x] >= 0)
      self->potential[x] +=
          self->change[x] - (is_mean(self) ? sets_least(sets, sets->of_state[x]) : 0);
  if (is_mean(self)) sets_range(self->chain->context, sets, self->potential);
  for (int x = 0; is_mean(self) && x < sets->states; x++)
    if (sets->of_state[x] >= 0) self->potential[x] -= sets_least(sets, sets->of_state[x]);
  self->progress.exact = false;
  self->progress.evaluated = true;
}

/* Returns whether the iteration has stalled at this anchor. A step that finds no better policy must
 * at least halve the span; otherwise the linear solver is at fault. */
static bool is_stuck(PolicyIteration *self, double span, bool settled) {
  PolicyIterationProgress *progress = &self->progress;
  progress->futile = settled && span > 0.5 * progress->span ? progress->futile + 1 : 0;
  progress->idle = span < 0.9 * progress->best_span ? 0 : progress->idle + 1;
  if (progress->idle == 0) progress->best_span = span;
  progress->span = span;
  if (progress->futile > 1 || progress->idle == PATIENCE) {
    if (!chain_try_harder(self->chain) && progress->futile > 1) return true;
    progress->futile = 0;
  }
  return progress->idle > 2 * PATIENCE + mdp_of(self)->states;
}

/* Moves the anchor to the potential if the true residual shows the need, and returns whether it
 * did. */
static bool move_anchor(PolicyIteration *self) {
  PolicyIterationProgress *progress = &self->progress;
  const double span = scan(self, false);
  double level = 0;
  for (int set = 0; set < self->sets.count; set++) level += self->least[set];
  const double target = iteration_target(self);
  if (span <= target || fabs(level - progress->last_bound) <= target ||
      progress->anchors == MOST_ANCHORS)
    return false;
  copy_doubles(self->anchor, self->potential, self->sets.states);
  *progress = (PolicyIterationProgress){INFINITY, INFINITY, level, .anchors = progress->anchors + 1,
                                        .evaluated = true};
  return true;
}

void iteration_step(PolicyIteration *iteration) {
  if (iteration->progress.done) return;
  const double span = scan(iteration, is_mean(iteration));
  const double target = iteration_target(iteration);
  const bool settled = iteration->range[ENDS * iteration->sets.count] <= 0.1 * span;
  const bool evaluating = iteration->evaluating;
  iteration->evaluating = false;
  if (!evaluating && (is_stuck(iteration, span, settled) || span <= target)) {
    iteration->progress.done = !is_mean(iteration) || !move_anchor(iteration);
    return;
  }
  iteration->progress.done = iteration->chain->fault || isinf(span);
  const double reduction = settled || evaluating || iteration->progress.idle > 10 ? 1e-5 : 0.02;

  const bool looks_ahead =
      iteration->chain->state_order && iteration->progress.evaluated && !settled && !evaluating;
  if (!iteration->progress.done)
    evaluate(iteration, fmax(reduction, 0.3 * target / span), looks_ahead);
}

void iteration_conclude(PolicyIteration *iteration, int32_t *greedy) {
  PolicyIteration *self = iteration;
  const int actions = mdp_of(self)->actions;
  if (!self->progress.exact) scan(self, false);
  take_least(self);
  const Residuals residuals = {self->cost, self->potential, self->expected, iteration_target(self)};
  residuals_round_down(&self->chain->shell, &self->sets, &residuals, self->least);
  find_bound(self);
  for (int x = 0; x < self->sets.states; x++) {
    const int held = greedy[x] = self->action[x];
    if (held < 0 || !self->progress.done) continue;
    const double *cost = self->cost + (int64_t)x * actions;
    const double *later = self->expected + (int64_t)x * actions;
    const double enough =
        cost[held] + later[held] + rounding * (fabs(self->potential[x]) + fabs(cost[held]));
    for (greedy[x] = 0; greedy[x] < held && !(cost[greedy[x]] + later[greedy[x]] <= enough);)
      greedy[x]++;
  }
}
