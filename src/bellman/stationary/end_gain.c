/* Computes the gains in three steps. Policy iteration within each end component bounds the average
 * cost of staying there. A second policy iteration solves the optimal stopping problem
 *
 *     g(x) = min( stay(x),  min over u of (P g)(x,u) )
 *
 * for the component in which to stay. Finally gain_check.h lowers g until it is valid in exact
 * arithmetic. */
#include "bellman/stationary/end_gain.h"

#include <float.h>

#include "bellman/stationary/gain_check.h"

enum { MOST_ROUNDS = 200, FEW_SWEEPS = 6, MOST_SWEEPS = 60 };

/* Rounding may separate two equal gains by this fraction of their size. */
static const double rounding = 1e-13;

Code end_gain_create(PolicyChain *chain, Pool *pool, EndGain *end_gain) {
  const ShellMatrix *shell = &chain->shell;
  const Model *model = shell->model;
  Components ends = components_create(model, pool);
  *end_gain = (EndGain){.inside = TAKE(pool, bool, model->mdp.pairs)};
  TRY(pool_agree(chain->context, pool));
  end_components_find(chain, &ends, end_gain->inside);
  TRY(chain_status(chain));
  bool leaving = false;
  for (int j = shell->first * model->mdp.actions, n = 0; n < shell->pairs; n++, j++)
    leaving |= !end_gain->inside[j] && model_cost(model, 0)[j] < INFINITY;
  end_gain->needed = any_rank(chain->context, leaving);
  end_gain->several = ends.count > chain->kinds.count;
  if (!end_gain->needed) return ISOMDP_OK;
  const StateSets sets = {ends.of_state + shell->first, ends.count, shell->states,
                          TAKE(pool, double, 2 * (int64_t)ends.count)};
  end_gain->within = iteration_create(chain, sets, pool);
  end_gain->within.cost = end_gain->cost = TAKE(pool, double, shell->pairs);
  end_gain->gain = TAKE(pool, double, shell->states);
  end_gain->stay = TAKE(pool, double, shell->states);
  end_gain->floor = TAKE(pool, double, shell->states);
  end_gain->exit = TAKE(pool, int32_t, shell->states);
  end_gain->greedy = TAKE(pool, int32_t, shell->states);
  return pool_agree(chain->context, pool);
}

/* Solves each end component separately, starting from the solution of the whole model. */
static void solve_within(EndGain *self, const PolicyIteration *whole) {
  PolicyIteration *within = &self->within;
  const ShellMatrix *shell = &within->chain->shell;
  const StateSets *sets = &within->sets;
  const bool *inside = self->inside + shell->first * shell->model->mdp.actions;
  for (int j = 0; j < shell->pairs; j++) self->cost[j] = inside[j] ? whole->cost[j] : INFINITY;
  sets_range(within->chain->context, sets, whole->potential);
  for (int x = 0; x < shell->states; x++) {
    const int set = sets->of_state[x];
    within->potential[x] = set < 0 ? 0 : whole->potential[x] - sets_least(sets, set);
    within->action[x] = set < 0 ? -1 : whole->action[x];
  }

  within->accuracy = 1;
  within->floor = iteration_target(whole);
  iteration_restart(within);
  while (!within->progress.done) iteration_step(within);
  iteration_conclude(within, self->greedy);
  for (int x = 0; x < shell->states; x++)
    self->stay[x] = sets->of_state[x] < 0 ? INFINITY : within->least[sets->of_state[x]];
}

/* Sets the initial stopping policy. It stays in the end components that contain a closed class of
 * `greedy`, and follows `greedy` elsewhere. */
static void choose_exits(const EndGain *self, LongRun *long_run, const int32_t *greedy) {
  const StateSets *sets = &self->within.sets;
  double *recurrent = self->within.change;
  chain_set_actions(self->within.chain, greedy, 1);
  long_run_classify(long_run, NULL);
  for (int x = 0; x < sets->states; x++) recurrent[x] = long_run->class_of[x] >= 0;
  sets_sum(self->within.chain->context, sets, recurrent, NULL);
  for (int x = 0; x < sets->states; x++)
    self->exit[x] = sets->of_state[x] >= 0 && sets->scratch[sets->of_state[x]] > 0 ? -1 : greedy[x];
}

/* Returns `bonus` if the action of this rank's state x is outside the end components, and otherwise
 * 0. */
static double bonus_of(const EndGain *self, int x, int action, double bonus) {
  const ShellMatrix *shell = &self->within.chain->shell;
  return self->inside[(shell->first + x) * shell->model->mdp.actions + action] ? 0 : bonus;
}

/* Returns whether any state has found a lower gain, by another action or by staying. */
static bool improve_exits(const EndGain *self, const PolicyIteration *whole, double slack,
                          double bonus) {
  ShellMatrix *shell = &whole->chain->shell;
  const int actions = shell->model->mdp.actions;
  double *expected = self->cost; /* free here, since solve_within() resets it */
  bool changed = false;
  shell_expect(shell, self->gain, expected);
  for (int x = 0; x < shell->states; x++) {
    if (bonus > 0 && self->stay[x] <= self->floor[x]) continue;
    double best = self->gain[x] - slack;
    for (int u = -1; u < actions; u++) {
      if (u >= 0 && whole->cost[x * actions + u] == INFINITY) continue;
      const double gain =
          u < 0 ? self->stay[x] : expected[x * actions + u] - bonus_of(self, x, u, bonus);
      if (!(gain < best)) continue;
      best = gain;
      self->exit[x] = u;
      changed = true;
    }
  }
  return any_rank(whole->chain->context, changed);
}

/* Starts each state at the least gain of its kind, which is a valid lower bound. */
static void start_gains(const EndGain *self) {
  const PolicyChain *chain = self->within.chain;
  sets_range(chain->context, &chain->kinds, self->stay);
  for (int x = 0; x < chain->kinds.states; x++)
    self->gain[x] = sets_least(&chain->kinds, chain->kinds.of_state[x]);
}

static double largest_gain(const EndGain *self) {
  double size = 0;
  for (int set = 0; set < self->within.sets.count; set++)
    size = fmax(size, fabs(self->within.least[set]));
  return size;
}

/* Solves the optimal stopping problem of where to stay, by policy iteration. Each stage outside the
 * end components lowers the gain by `bonus`. */
static void find_gains(const EndGain *self, const PolicyIteration *whole, double bonus) {
  const PolicyIteration *within = &self->within;
  double *source = within->residual;
  const double slack = bonus > 0 ? 0.25 * bonus : rounding * largest_gain(self);
  for (int round = 0; round < MOST_ROUNDS; round++) {
    for (int x = 0; x < within->sets.states; x++)
      source[x] = self->exit[x] < 0 ? self->stay[x] : -bonus_of(self, x, self->exit[x], bonus);
    start_gains(self);
    chain_set_actions(within->chain, self->exit, 1);
    chain_refine(within->chain, (ChainTask){0}, source, (bonus > 0 ? 0.25 : 0.01) * slack,
                 self->gain);
    if (!improve_exits(self, whole, slack, bonus)) return;
  }
}

/* Computed gains satisfy their equations only up to rounding errors, which accumulate over a long
 * trajectory. If a few sweeps cannot correct them, a bonus per stage leaves a margin for them, and
 * weakens the bound by that much for each stage of the longest trajectory. If trajectories are too
 * long even for that, the gains become `floor`, which depends only on the graph. */
static void make_gains_safe(const EndGain *self, const PolicyIteration *whole) {
  static const double bonuses[] = {0x1p-47, 0x1p-42, 0x1p-36};
  const GainCheck check = {&whole->chain->shell, &self->within.sets, whole->cost, self->stay,
                           self->floor};
  const double size = largest_gain(self);
  gains_find_floor(&check);
  for (int x = 0; x < whole->sets.states; x++) {
    if (self->gain[x] > self->floor[x] + rounding * size) continue;
    self->stay[x] = self->floor[x];
    self->exit[x] = -1;
  }
  if (gains_round_down(&check, FEW_SWEEPS, self->gain)) return;
  for (int n = 0; n < LENGTH(bonuses); n++) {
    find_gains(self, whole, bonuses[n] * size);
    if (gains_round_down(&check, MOST_SWEEPS, self->gain)) return;
  }
  copy_doubles(self->gain, self->floor, whole->sets.states);
}

/* Returns the expected gain of the initial state, rounded down. */
static double mean_gain(const EndGain *self, const PolicyIteration *whole) {
  const Context *context = whole->chain->context;
  long double own = 0;
  double sums[2] = {0}; /* of the terms, and of their magnitudes */
  for (int x = 0; x < whole->sets.states; x++) {
    own += (long double)whole->start[x] * self->gain[x];
    sums[1] += whole->start[x] * fabs(self->gain[x]);
  }
  sums[0] = (double)own;
  sum_over_ranks(context, sums, LENGTH(sums));
  const int states = whole->chain->shell.p->states;
  return sums[0] - ((2 + context->ranks) * DBL_EPSILON + (double)(states * LDBL_EPSILON)) * sums[1];
}

double end_gain_bound(EndGain *self, const PolicyIteration *whole, LongRun *long_run,
                      int32_t *greedy) {
  const int states = whole->sets.states;
  self->allowance = 0;
  solve_within(self, whole);
  start_gains(self);
  if (!self->several) {
    for (int x = 0; x < states; x++)
      if (self->greedy[x] >= 0) greedy[x] = self->greedy[x];
    return mean_gain(self, whole);
  }
  choose_exits(self, long_run, greedy);
  bool even = true;
  for (int x = 0; x < states; x++)
    even &= self->exit[x] >= 0 || self->stay[x] <= self->gain[x] + 3 * iteration_target(whole);
  const bool uneven = any_rank(whole->chain->context, !even);
  if (uneven) find_gains(self, whole, 0);
  for (int x = 0; x < states; x++) greedy[x] = self->exit[x] < 0 ? self->greedy[x] : self->exit[x];
  const double computed = mean_gain(self, whole);
  if (!uneven) return computed;
  make_gains_safe(self, whole);
  const double safe = mean_gain(self, whole);
  self->allowance = computed - safe;
  return safe;
}
