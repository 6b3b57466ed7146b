/* Each closed class's stationary distribution, share = C' share, is found by inverse iteration,
 * with state reduction as a fallback. The classes are then weighted by their absorption
 * probabilities. The relative value h solves the Poisson equation
 *
 *     gain + h = cost + C h,    share . h = 0 in each class
 *
 * by iterative refinement, first in the closed classes and then in the transient states. */
#include "bellman/stationary/long_run.h"

#include "bellman/stationary/chain/state_reduction.h"

enum { MOST_ROUNDS = 60 };

/* The rounding error of a stationary distribution that state reduction has computed. */
static const double reduction_error = 1e-14;

LongRun long_run_create(PolicyChain *chain, Pool *pool) {
  const Model *model = chain->shell.model;
  const int states = chain->shell.states;
  LongRun self = {.chain = chain,
                  .components = components_create(model, pool),
                  .class_of = TAKE(pool, int32_t, states),
                  .by_kind = TAKE(pool, double, 2 * (int64_t)chain->kinds.count)};
  self.classes =
      (StateSets){self.class_of, 0, states, TAKE(pool, double, 2 * (int64_t)model->mdp.states)};
  for (int n = 0; n < LENGTH(self.work); n++) self.work[n] = TAKE(pool, double, states);
  return self;
}

void long_run_classify(LongRun *self, const double *start) {
  const ShellMatrix *shell = &self->chain->shell;
  const Components *found = &self->components;
  double *number = self->classes.scratch;
  components_find(self->chain, start ? start : shell->model->mdp.initial, &self->components);
  self->classes.count = 0;
  for (int n = 0; n < found->count; n++)
    number[n] = found->closed[n] && (!start || n < found->reached) ? self->classes.count++ : -1;
  for (int x = 0; x < shell->states; x++)
    self->class_of[x] = (int32_t)number[found->of_state[shell->first + x]];
}

/* Scales each class to a sum of 1. */
static void normalise(const LongRun *self, double *share) {
  sets_sum(self->chain->context, &self->classes, share, NULL);
  for (int x = 0; x < self->classes.states; x++) {
    const int set = self->class_of[x];
    share[x] = set < 0 ? 0 : greater(share[x] / self->classes.scratch[set], 0);
  }
}

/* Returns the greatest sum of |a - b| over a class. Overwrites `b`. */
static double distance(const LongRun *self, const double *a, double *b) {
  double most = 0;
  for (int x = 0; x < self->classes.states; x++) b[x] = fabs(a[x] - b[x]);
  sets_sum(self->chain->context, &self->classes, b, NULL);
  for (int set = 0; set < self->classes.count; set++)
    most = isnan(self->classes.scratch[set]) ? INFINITY : greater(self->classes.scratch[set], most);
  return most;
}

/* Turns the weights in `share` into each class's stationary distribution, by inverse iteration.
 * Returns the size of the last change. */
static double balance(const LongRun *self, double precision, bool careful, double *share) {
  PolicyChain *chain = self->chain;
  const int states = self->classes.states;
  double *residual = self->work[0];
  double *change = self->work[1];
  double moved = INFINITY;
  normalise(self, share);
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const double before = moved;
    if (careful && round > 0) {
      shell_imbalance(&chain->shell, &chain->choices, share, residual, change);
    } else {
      chain_step(chain, true, share, residual);
      add_scaled(residual, -1, share, states);
    }
    const double reduction = round == 0 ? 0.1 * precision : 0.01;
    chain_solve(chain, (ChainTask){.transposed = true, .reduction = reduction}, residual, change);
    copy_doubles(residual, share, states);
    add_scaled(share, 1, change, states);
    normalise(self, share);
    moved = distance(self, share, residual);
    if (moved <= precision) break;
    if (moved > 0.8 * before && (moved < 1e-13 || !chain_try_harder(chain))) break;
  }
  return moved;
}

static double balance_classes(const LongRun *self, double precision, bool careful, double *share) {
  const int first = self->chain->shell.first;
  double *other = self->work[2];
  for (int x = 0; x < self->classes.states; x++) share[x] = self->class_of[x] >= 0;
  const double error = balance(self, precision, careful, share);
  if (!careful) return error;
  /* A second solve estimates the error. Its starting weights give no two parts of a class the same
   * proportion as the first did. */
  for (int x = 0; x < self->classes.states; x++) {
    const double turns = 0.6180339887498949 * (first + x);
    const double place = (double)(first + x) / self->chain->shell.p->states;
    other[x] = self->class_of[x] < 0 ? 0 : 0.1 + (turns - (int)turns) + place;
  }
  balance(self, precision, careful, other);
  const double found = fmax(error, distance(self, share, other));
  if (found <= 10 * precision || !reduce_states(self->chain, &self->classes, other)) return found;
  normalise(self, other);
  copy_doubles(share, other, self->classes.states);
  return reduction_error;
}

double long_run_approach(LongRun *self, const double *start, double precision, double *visits) {
  chain_end_in(self->chain, &self->classes);
  zero_doubles(visits, self->classes.states);
  return chain_refine(self->chain, (ChainTask){.transposed = true},
                      start + self->chain->shell.first, precision, visits);
}

/* Stores each kind's initial probability, and the number of its closed classes that are reachable.
 * `share` must sum to 1 in each class. */
static void count_classes(const LongRun *self, const double *start, const double *share) {
  const StateSets *kinds = &self->chain->kinds;
  zero_doubles(self->by_kind, 2 * (int64_t)kinds->count);
  for (int x = 0; x < kinds->states; x++) {
    self->by_kind[2 * kinds->of_state[x]] += start[self->chain->shell.first + x];
    self->by_kind[2 * kinds->of_state[x] + 1] += share[x];
  }
  sum_over_ranks(self->chain->context, self->by_kind, 2 * kinds->count);
}

double long_run_shares(LongRun *self, const double *start, double precision, bool careful,
                       double *share) {
  const StateSets *kinds = &self->chain->kinds;
  double *arrivals = self->work[2];
  long_run_classify(self, start);
  double error = balance_classes(self, precision, careful, share);
  count_classes(self, start, share);
  /* A kind with one closed class is absorbed in it, however long that takes. */
  if (self->classes.count > 1) {
    double undecided = 0;
    for (int kind = 0; kind < kinds->count; kind++)
      undecided += self->by_kind[2 * kind + 1] > 1.5 ? self->by_kind[2 * kind] : 0;
    if (undecided > 0) {
      long_run_approach(self, start, 0.1 * precision, arrivals);
      sets_sum(self->chain->context, &self->classes, arrivals, NULL);
    }
    arrivals = undecided > 0 ? self->classes.scratch : NULL;
  }
  double lost = 0;
  for (int x = 0; x < kinds->states; x++) {
    const double *kind = self->by_kind + 2 * kinds->of_state[x];
    if (share[x] != 0)
      share[x] *= kind[1] > 1.5 && arrivals ? arrivals[self->class_of[x]] : kind[0];
    lost += start[self->chain->shell.first + x] - share[x];
  }
  sum_over_ranks(self->chain->context, &lost, 1);
  error += fabs(lost);
  return isnan(error) ? INFINITY : error;
}

/* Solves cost - gain + C value - value = 0 within the classes. */
static void value_classes(const LongRun *self, const double *excess, const double *share,
                          double precision, double *value) {
  const StateSets *classes = &self->classes;
  double *residual = self->work[0];
  double *change = self->work[1];
  zero_doubles(value, classes->states);
  for (double before = INFINITY;;) {
    chain_step(self->chain, false, value, residual);
    for (int x = 0; x < classes->states; x++)
      residual[x] = self->class_of[x] < 0 ? 0 : residual[x] + excess[x] - value[x];
    const double size = sets_range(self->chain->context, classes, residual);
    if (size <= precision || !(size < 0.8 * before)) return;
    before = size;
    chain_solve(self->chain, (ChainTask){false, 0.3 * precision / size, classes}, residual, change);
    sets_sum(self->chain->context, classes, change, share);
    for (int x = 0; x < classes->states; x++)
      if (self->class_of[x] >= 0) value[x] += change[x] - classes->scratch[self->class_of[x]];
  }
}

void long_run_relative_value(LongRun *self, const double *cost, double precision, double *value) {
  const StateSets *classes = &self->classes;
  double *share = self->work[2];
  double *excess = self->work[3];
  double *source = self->work[0];
  double *gain = self->work[1];
  long_run_classify(self, NULL);
  balance_classes(self, 1e-12, false, share);
  sets_sum(self->chain->context, classes, cost, share);
  for (int x = 0; x < classes->states; x++)
    excess[x] = self->class_of[x] < 0 ? 0 : cost[x] - classes->scratch[self->class_of[x]];
  value_classes(self, excess, share, precision, value);
  if (self->components.count == classes->count) return;
  /* A transient state's gain and value follow from those of the classes that it leads to. */
  chain_end_in(self->chain, classes);
  for (int x = 0; x < classes->states; x++)
    gain[x] = source[x] = self->class_of[x] < 0 ? 0 : cost[x] - excess[x];
  chain_refine(self->chain, (ChainTask){0}, source, 0, gain);
  for (int x = 0; x < classes->states; x++)
    source[x] = self->class_of[x] < 0 ? cost[x] - gain[x] : value[x];
  chain_refine(self->chain, (ChainTask){0}, source, precision, value);
}
