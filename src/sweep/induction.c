#include "sweep/induction.h"

#include <math.h>

#include "sweep/products.h"

/* Values closer than this, relative to their terms, are a tie. Taking the lowest action on a tie
 * keeps the policy monotone wherever Theorem 2 says that one is. */
static const double tie = 1e-14;

/* The best of the actions `low` to `high`, given what each pays now and from the next stage on. */
INLINE int best_action(const double *now, const double *later, double carry, int low, int high,
                       double *value) {
  double least = INFINITY;
  for (int u = low; u <= high; u++) least = lesser(now[u] + carry * later[u], least);
  *value = least;
  double best = high; /* as wide as the values, so that a loop over states is vectorised */
  for (int u = high; u >= low; u--) {
    const double excess = now[u] + carry * later[u] - least;
    best = excess <= tie * lesser(fabs(now[u]) + fabs(least), 1e300) ? u : best;
  }
  return (int)best;
}

INLINE double expect(const Induction *step, int64_t pair) {
  const Row row = transition_row(step->transition, pair);
  return row_dot(&row, step->later);
}

INLINE void choose(const int actions, Induction step) {
#pragma omp simd
  for (int64_t x = 0; x < step.states; x++)
    step.greedy[x] = best_action(step.now + x * actions, step.expected + x * actions, step.carry, 0,
                                 actions - 1, &step.value[x]);
}

KERNEL static void minimise(const Induction *step) {
  transition_expect(step->transition, step->later, step->expected);
  WITH_COUNT(choose, step->actions, *step);
}

/* The least that any expected value can have risen by since the last call. */
INLINE double least_rise(const Induction *step) {
  double rise = INFINITY;
  double size = 0;
#pragma omp simd reduction(min : rise) reduction(max : size)
  for (int x = 0; x < step->states; x++) {
    rise = lesser(rise, step->later[x] - step->value[x]);
    size = greater(size, fabs(step->later[x]) + fabs(step->value[x]));
  }
  return rise - 1e-13 * size; /* for rounding */
}

/* MacQueen's test. `expected` holds lower bounds, and only an action whose bound could still win or
 * tie is evaluated. Once the values rise evenly, that is one action in each state. */
KERNEL static void minimise_by_bounds(const Induction *step) {
  const int actions = step->actions;
  const double rise = step->repeated ? least_rise(step) : 0;
  for (int64_t x = 0; x < step->states; x++) {
    const double *now = step->now + x * actions;
    double *bound = step->expected + x * actions;
    double least = 0;
    for (int u = 0; u < actions; u++) bound[u] = step->repeated ? bound[u] + rise : -1e290;
    const int likely = best_action(now, bound, step->carry, 0, actions - 1, &least);
    bound[likely] = expect(step, x * actions + likely);
    const double best = now[likely] + step->carry * bound[likely];
    for (int u = 0; u < actions; u++)
      if (u != likely && now[u] < INFINITY &&
          !(now[u] + step->carry * bound[u] - best > 100 * tie * (fabs(now[u]) + fabs(best))))
        bound[u] = expect(step, x * actions + u);
  }
  WITH_COUNT(choose, actions, *step);
}

/* Finds the best actions by bisection, for the states from `begin` up to `end`, where they are
 * known to run from `left` to `right`. */
KERNEL static void bisect(const Induction *step, int begin, int end, int left, int right) {
  const int64_t actions = step->actions;
  if (left == right || begin == end) {
#pragma omp simd
    for (int x = begin; x < end; x++) step->greedy[x] = left;
    return;
  }
  const int x = begin + (end - begin) / 2;
  const int low = left < right ? left : right;
  const int high = left + right - low;
  for (int u = low; u <= high; u++) step->expected[u] = expect(step, x * actions + u);
  const int best =
      best_action(step->now + x * actions, step->expected, step->carry, low, high, &step->value[x]);
  step->greedy[x] = best;
  bisect(step, begin, x, left, best);
  bisect(step, x + 1, end, best, right);
}

/* Between the thresholds only one action is evaluated. */
KERNEL static void minimise_monotone(const Induction *step, int left, int right) {
  bisect(step, 0, step->states, left, right);
  transition_expect_monotone(step->transition, step->greedy, step->later, step->value);
  const Induction copy = *step; /* whose pointers no store can change */
  for (int64_t x = 0; x < copy.states; x++)
    copy.value[x] = copy.now[x * copy.actions + copy.greedy[x]] + copy.carry * copy.value[x];
}

void induction_step(const Induction *step, isomdp_direction monotone) {
  const Transition *p = step->transition;
  const int last = step->actions - 1;
  if (monotone == ISOMDP_INCREASING)
    minimise_monotone(step, 0, last);
  else if (monotone == ISOMDP_DECREASING)
    minimise_monotone(step, last, 0);
  else if (p->start[p->rows] >= 48 * (int64_t)p->rows) /* a row is worth a test */
    minimise_by_bounds(step);
  else
    minimise(step);
}
