/* The Bellman backup of one stage:
 *
 *     value(x) = min over u of  now(x,u) + carry (P later)(x,u)
 *
 * It takes one product with P or, where the rows are long, skips the actions that MacQueen's test
 * shows to be suboptimal. */
#include "bellman/finite/induction.h"

#include <float.h>
#include <math.h>

/* Returns the best action, given each action's immediate cost and expected cost-to-go. Values may
 * have to saturate at the largest double, because an infinite one would look like a forbidden
 * action, and would give NaN when multiplied by a probability of 0. */
INLINE int best_action(const double *now, const double *later, double carry, const int actions,
                       const bool saturating, double *value) {
  double least = saturating ? DBL_MAX : INFINITY;
  for (int u = 0; u < actions; u++) least = lesser(now[u] + carry * later[u], least);
  if (saturating) least = greater(least, -DBL_MAX);
  *value = least;
  double best =
      saturating
          ? 0
          : actions - 1; /* as wide as the values, so that a loop over states is vectorised */
  for (int u = actions - 1; u >= 0; u--) {
    const double total = now[u] + carry * later[u];
    const double excess = (saturating ? lesser(total, greater(now[u], DBL_MAX)) : total) - least;
    best = excess <= induction_tie * lesser(fabs(now[u]) + fabs(least), 1e300) ? u : best;
  }
  return (int)best;
}

INLINE double expect(const Induction *step, int64_t pair) {
  const Row row = matrix_row(&step->transition->stored, pair);
  return row_dot(&row, step->later);
}

INLINE void choose(const int actions, Induction step, const bool saturating) {
#pragma omp simd
  for (int64_t x = 0; x < step.states; x++)
    step.greedy[x] = best_action(step.now + x * actions, step.expected + x * actions, step.carry,
                                 actions, saturating, &step.value[x]);
}

INLINE void choose_all(const Induction *step) {
  if (step->moderate)
    WITH_COUNT(choose, step->actions, *step, false);
  else
    choose(step->actions, *step, true);
}

KERNEL static void minimise(const Induction *step) {
  transition_expect(step->transition, step->later, step->expected);
  choose_all(step);
}

/* Returns a lower bound on the increase of every expected value since the last call. */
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

/* This is MacQueen's action elimination. `expected` holds lower bounds, and an action is evaluated
 * only if its bound could still win or tie. Once the values rise uniformly, that leaves one action
 * in each state. */
KERNEL static void minimise_by_bounds(const Induction *step) {
  const int actions = step->actions;
  const double rise = step->repeated ? least_rise(step) : 0;
  for (int64_t x = 0; x < step->states; x++) {
    const double *now = step->now + x * actions;
    double *bound = step->expected + x * actions;
    double least = 0;
    for (int u = 0; u < actions; u++)
      bound[u] = greater(step->repeated ? bound[u] + rise : -INFINITY, -DBL_MAX);
    const int likely = best_action(now, bound, step->carry, actions, true, &least);
    bound[likely] = expect(step, x * actions + likely);
    const double best = now[likely] + step->carry * bound[likely];
    for (int u = 0; u < actions; u++)
      if (u != likely && now[u] < INFINITY &&
          !(now[u] + step->carry * bound[u] - best >
            100 * induction_tie * (fabs(now[u]) + fabs(best))))
        bound[u] = expect(step, x * actions + u);
  }
  choose_all(step);
}

void induction_step(const Induction *step) {
  if (induction_eliminates(step->transition))
    minimise_by_bounds(step);
  else
    minimise(step);
}
