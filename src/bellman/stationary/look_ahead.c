/* Howard's step sees one stage ahead, so along a line of n states it may need n iterations. This
 * is a Gauss-Seidel sweep that takes each state after those that it leads to. With the residuals r
 * of the actions, it estimates the change of the potential as
 *
 *     change(x) = min over u of  (r(x,u) + discount * sum over y != x of P(y|x,u) change(y))
 *                                / (1 - discount P(x|x,u))
 *
 * where a state that is yet to come has no change. That is exact on a graph without cycles, and
 * otherwise an upper bound that is no worse than Howard's. A rank sees no change in the other
 * ranks' states. */
#include "bellman/stationary/look_ahead.h"

static double change_by(const PolicyChain *chain, const LookAhead *step, int x, int action,
                        double residual) {
  const ShellMatrix *shell = &chain->shell;
  const Row row = transition_row(shell->p, (shell->first + x) * shell->model->mdp.actions + action);
  double later = 0;
  double leaving = 0;
  for (int e = 0; e < row.length; e++) {
    const int next = row_column(&row, e);
    later += row.value[e] * shell->halo.wide[next];
    leaving += next == shell->first + x ? 0 : row.value[e];
  }
  return (residual + step->discount * later) / (1 - step->discount + step->discount * leaving);
}

void look_ahead(PolicyChain *chain, const LookAhead *step) {
  const ShellMatrix *shell = &chain->shell;
  const int actions = shell->model->mdp.actions;
  double *change = shell->halo.wide + shell->first;
  halo_clear(&shell->halo);
  for (int place = 0; place < shell->states; place++) {
    const int x = chain->state_order[place];
    const int held = step->action[x];
    if (held < 0) continue;
    const double *cost = step->cost + (int64_t)x * actions;
    const double *expected = step->expected + (int64_t)x * actions;
    const double held_residual = step->residual[x];
    double least = change_by(chain, step, x, held, held_residual);
    for (int u = 0; u < actions; u++) {
      if (u == held || cost[u] == INFINITY) continue;
      const double residual =
          held_residual + (cost[u] + expected[u] - (cost[held] + expected[held]));
      const double noise = 4 * step->noise[x] + 1e-14 * fabs(least);
      const double other = change_by(chain, step, x, u, residual + noise);
      if (!(other < least)) continue;
      least = other;
      step->action[x] = u;
      step->residual[x] = residual;
    }
    change[x] = least;
  }
}
