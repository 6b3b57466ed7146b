/* A first pass lowers each residual by the a priori error bound
 *
 *     (row length + OTHER_ROUNDINGS) eps (|c| + |discount P h| + |h(x)| + cancellation)
 *
 * If that loses too much for some pairs, a second pass gathers h and recomputes their residuals. */
#include "bellman/stationary/residual_bound.h"

#include <float.h>
#include <math.h>

/* In addition to one rounding per term of a row, this many cover the other operations and a row sum
 * that differs from 1 by 1e-14. */
enum { OTHER_ROUNDINGS = 64 };

/* Collective. Returns a bound on P|h| - |P h|, which is 0 unless h has both signs. */
static double cancellation(const ShellMatrix *shell, const double *potential) {
  double most[2] = {0};
  for (int x = 0; x < shell->states; x++) {
    most[0] = greater(potential[x], most[0]);
    most[1] = greater(-potential[x], most[1]);
  }
  max_over_ranks(shell->model->context, most, LENGTH(most));
  return 2 * fmin(most[0], most[1]);
}

/* Returns one pair's residual, computed in extended precision and rounded down. `h` covers all
 * states. Under average cost a row is taken to sum to exactly 1, since the average does not exist
 * otherwise. `row_error` is the relative error in a row that is computed on demand. */
static double extended_residual(const Row *row, double cost, double discount, const double *h,
                                int state, double row_error) {
  long double sum = 0;
  long double drift = 0;
  long double gross = 0;
  for (int e = 0; e < row->length; e++) {
    if (row->value[e] == 0) continue;
    const long double term = row->value[e] * ((long double)h[row_column(row, e)] - h[state]);
    sum += row->value[e];
    drift += term;
    gross += fabsl(term);
  }
  const long double own = discount < 1 ? h[state] : 0;
  const long double residual =
      cost + (discount < 1 ? discount * drift + (discount * sum - 1) * own : drift / sum);
  const long double error =
      ((row->length + 8) * LDBL_EPSILON + row_error) * (fabs(cost) + gross + fabsl(own));
  return nextafter((double)(residual - error - DBL_EPSILON * gross), -INFINITY);
}

/* Stores minus each set's least residual in `sets->scratch`. `h` covers all states, or is NULL to
 * use only the a priori bound. Returns whether that bound is too weak for some pair. */
static bool find_least(const ShellMatrix *shell, const StateSets *sets, const Residuals *self,
                       const double *computed, double cancelled, const double *h) {
  const Mdp *mdp = &shell->model->mdp;
  const int64_t first = (int64_t)shell->first * mdp->actions;
  bool weak = false;
  for (int set = 0; set < sets->count; set++) sets->scratch[set] = -INFINITY;
  for (int x = 0; x < shell->states; x++) {
    const int set = sets->of_state[x];
    for (int j = x * mdp->actions; set >= 0 && j < (x + 1) * mdp->actions; j++) {
      if (self->cost[j] == INFINITY) continue;
      const double unit =
          (double)(transition_terms(shell->p, first + j) + OTHER_ROUNDINGS) * DBL_EPSILON;
      const double error = unit * fabs(self->cost[j]) +
                           unit * (fabs(self->expected[j]) + fabs(self->potential[x]) + cancelled);
      double residual = self->cost[j] + self->expected[j] - self->potential[x] - error;
      const bool enough = residual >= computed[set] - self->affordable;
      weak |= !enough;
      if (!enough && h) {
        const Row row = transition_row(shell->p, first + j);
        residual = extended_residual(
            &row, self->cost[j], mdp->discount, h, shell->first + x,
            shell->p->stored.start ? 0 : (double)shell->p->most_terms * DBL_EPSILON);
      }
      sets->scratch[set] = isnan(residual) ? INFINITY : greater(-residual, sets->scratch[set]);
    }
  }
  return weak;
}

void residuals_round_down(ShellMatrix *shell, const StateSets *sets, const Residuals *residuals,
                          double *least) {
  const Context *context = shell->model->context;
  const double cancelled = cancellation(shell, residuals->potential);
  if (any_rank(context, find_least(shell, sets, residuals, least, cancelled, NULL)))
    find_least(shell, sets, residuals, least, cancelled, shell_gather(shell, residuals->potential));
  max_over_ranks(context, sets->scratch, sets->count);
  for (int set = 0; set < sets->count; set++) least[set] = -sets->scratch[set];
}
