#include "sweep/stationary/end_gain.h"

enum { MOST_ROUNDS = 200 };

/* By how much of their size rounding may set two gains apart. */
static const double rounding = 1e-13;

Code end_gain_create(PolicyChain *chain, Pool *pool, EndGain *end_gain) {
  const MoveMatrix *moves = &chain->moves;
  const Model *model = moves->model;
  Components ends = components_create(model, pool);
  *end_gain = (EndGain){.inside = TAKE(pool, bool, model->mdp.pairs)};
  TRY(agree(chain->context, pool_check(chain->context, pool)));
  end_components_find(chain, &ends, end_gain->inside);
  TRY(chain_status(chain));
  bool leaving = false;
  for (int j = moves->first * model->mdp.actions, n = 0; n < moves->pairs; n++, j++)
    leaving |= !end_gain->inside[j] && model_cost(model, 0)[j] < INFINITY;
  end_gain->needed = any_rank(chain->context, leaving);
  end_gain->several = ends.count > chain->kinds.count;
  if (!end_gain->needed) return ISOMDP_OK;
  const StateSets sets = {ends.of_state + moves->first, ends.count, moves->states,
                          TAKE(pool, double, 2 * (int64_t)ends.count)};
  end_gain->within = bellman_create(chain, sets, pool);
  end_gain->within.cost = end_gain->cost = TAKE(pool, double, moves->pairs);
  end_gain->gain = TAKE(pool, double, moves->states);
  end_gain->stay = TAKE(pool, double, moves->states);
  end_gain->exit = TAKE(pool, int32_t, moves->states);
  end_gain->greedy = TAKE(pool, int32_t, moves->states);
  return agree(chain->context, pool_check(chain->context, pool));
}

/* Solves each end component by itself, from the solution of the whole. */
static void solve_within(EndGain *self, const Bellman *whole) {
  Bellman *within = &self->within;
  const MoveMatrix *moves = &within->chain->moves;
  const StateSets *sets = &within->sets;
  const bool *inside = self->inside + moves->first * moves->model->mdp.actions;
  for (int j = 0; j < moves->pairs; j++) self->cost[j] = inside[j] ? whole->cost[j] : INFINITY;
  sets_range(within->chain->context, sets, whole->potential);
  for (int x = 0; x < moves->states; x++) {
    const int set = sets->of_state[x];
    within->potential[x] = set < 0 ? 0 : whole->potential[x] - sets_least(sets, set);
    within->action[x] = set < 0 ? -1 : whole->action[x];
  }

  within->accuracy = 1;
  within->floor = bellman_target(whole);
  bellman_restart(within);
  while (!within->progress.done) bellman_step(within);
  bellman_conclude(within, self->greedy);
  for (int x = 0; x < moves->states; x++)
    self->stay[x] = sets->of_state[x] < 0 ? INFINITY : within->least[sets->of_state[x]];
}

/* A run stays in the components in which the policy `greedy` has a closed class. */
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

/* Returns whether any state has found a lower gain, by another action or by staying. */
static bool improve_exits(const EndGain *self, const Bellman *whole, double slack) {
  MoveMatrix *moves = &whole->chain->moves;
  const int actions = moves->model->mdp.actions;
  double *expected = self->cost; /* which solve_within() sets anew */
  bool changed = false;
  moves_expect(moves, self->gain, expected);
  for (int x = 0; x < moves->states; x++) {
    double best = self->gain[x] - slack;
    for (int u = -1; u < actions; u++) {
      if (u >= 0 && whole->cost[x * actions + u] == INFINITY) continue;
      const double gain = u < 0 ? self->stay[x] : expected[x * actions + u];
      if (!(gain < best)) continue;
      best = gain;
      self->exit[x] = u;
      changed = true;
    }
  }
  return any_rank(whole->chain->context, changed);
}

/* Starts each state at the least gain of its kind, which is safe. */
static void start_gains(const EndGain *self) {
  const PolicyChain *chain = self->within.chain;
  sets_range(chain->context, &chain->kinds, self->stay);
  for (int x = 0; x < chain->kinds.states; x++)
    self->gain[x] = sets_least(&chain->kinds, chain->kinds.of_state[x]);
}

/* Policy iteration for where to stay, an optimal stopping problem. Returns whether it has ended. */
static bool find_gains(const EndGain *self, const Bellman *whole) {
  const Bellman *within = &self->within;
  double *source = within->residual;
  double size = 0;
  for (int set = 0; set < within->sets.count; set++) size = fmax(size, fabs(within->least[set]));
  for (int round = 0; round < MOST_ROUNDS; round++) {
    for (int x = 0; x < within->sets.states; x++) source[x] = self->exit[x] < 0 ? self->stay[x] : 0;
    start_gains(self);
    chain_set_actions(within->chain, self->exit, 1);
    chain_refine(within->chain, (ChainTask){0}, source, 0.01 * rounding * size, self->gain);
    if (!improve_exits(self, whole, rounding * size)) return true;
  }
  return false;
}

static double mean_gain(const EndGain *self, const Bellman *whole) {
  double sum = dot(whole->start, self->gain, whole->sets.states);
  sum_over_ranks(whole->chain->context, &sum, 1);
  return sum;
}

double end_gain_bound(EndGain *self, const Bellman *whole, LongRun *long_run, int32_t *greedy) {
  const int states = whole->sets.states;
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
    even &= self->exit[x] >= 0 || self->stay[x] <= self->gain[x] + 3 * bellman_target(whole);
  if (any_rank(whole->chain->context, !even) && !find_gains(self, whole)) return -INFINITY;
  for (int x = 0; x < states; x++) greedy[x] = self->exit[x] < 0 ? self->greedy[x] : self->exit[x];
  return mean_gain(self, whole);
}
