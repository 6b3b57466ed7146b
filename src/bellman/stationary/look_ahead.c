/* Howard's step sees one stage ahead, so along a line of n states it may need n iterations. This
 * is a Gauss-Seidel sweep that takes each state after those that it leads to. With the residuals r
 * of the actions, it estimates the change of the potential as
 *
 *     change(x) = min over u of  (r(x,u) + discount * sum over y != x of P(y|x,u) change(y))
 *                                / (1 - discount P(x|x,u))
 *
 * where a state that is yet to come has no change. That is exact on a graph without cycles, and
 * otherwise an upper bound that is no worse than Howard's.
 *
 * Where every rank repeats the block substitution, it also sweeps all states. Otherwise it sweeps
 * its own, and sees no change in the others. */
#include "bellman/stationary/look_ahead.h"

#include "model/stationary_model.h"

/* Makes the chain's arrays for the sweep, and returns whether it has them. */
static bool prepare(PolicyChain *chain) {
  const Model *model = chain->shell.model;
  if (chain->pair_residual) return true;
  chain->pair_residual = TAKE_SCRATCH(&chain->pool, double, model->mdp.pairs);
  if (chain->solver == SOLVER_BLOCKS && chain->context->ranks > 1 &&
      stationary_gather_rows(model, &chain->pool, &chain->all_rows))
    chain->all_rows = (RowLists){0};
  return chain_check_pool(chain, &chain->pool);
}

/* Returns how much more this rank's pair j costs than the held action of its state. */
static double loss_of(const LookAhead *step, int actions, int j) {
  const int held = j / actions * actions + step->action[j / actions];
  return step->cost[j] + step->expected[j] - (step->cost[held] + step->expected[held]);
}

/* Stores r for this rank's pairs. Another action must beat the held one by more than rounding. */
static void list_residuals(const ShellMatrix *shell, const LookAhead *step, double *residual) {
  const int actions = shell->model->mdp.actions;
  for (int x = 0, j = 0; x < shell->states; x++)
    for (int u = 0; u < actions; u++, j++) {
      const double margin = u == step->action[x] ? 0 : 4 * step->noise[x];
      residual[j] =
          step->action[x] < 0 ? INFINITY : step->residual[x] + loss_of(step, actions, j) + margin;
    }
}

/* Returns the change of state x under the model's pair j. */
static double change_by(const PolicyChain *chain, double discount, int x, int j) {
  const RowLists *all = &chain->all_rows;
  const Row row = all->start ? row_lists_values(all, j) : transition_row(chain->shell.p, j);
  double later = 0;
  double leaving = 0;
  for (int e = 0; e < row.length; e++) {
    const int64_t next = all->start ? all->column[all->start[j] + e] : row_column(&row, e);
    later += row.value[e] * chain->shell.halo.wide[next];
    leaving += next == x ? 0 : row.value[e];
  }
  return (chain->pair_residual[j] + discount * later) / (1 - discount + discount * leaving);
}

/* Stores the change of state x, and returns its best action. That is `held`, which may be -1,
 * unless another is better. */
static int improve_state(const PolicyChain *chain, double discount, int x, int held) {
  const int actions = chain->shell.model->mdp.actions;
  double least = held < 0 ? INFINITY : change_by(chain, discount, x, x * actions + held);
  int best = held;
  for (int u = 0; u < actions; u++) {
    if (u == held || chain->pair_residual[x * actions + u] == INFINITY) continue;
    const double change = change_by(chain, discount, x, x * actions + u);
    if (!(change + 1e-14 * fabs(change) < least)) continue;
    least = change;
    best = u;
  }
  if (best >= 0) chain->shell.halo.wide[x] = least;
  return best;
}

void look_ahead(PolicyChain *chain, const LookAhead *step) {
  const ShellMatrix *shell = &chain->shell;
  const Mdp *mdp = &shell->model->mdp;
  if (chain->fault || !prepare(chain)) return;
  list_residuals(shell, step, chain->pair_residual + (int64_t)shell->first * mdp->actions);
  if (chain->all_rows.start)
    layout_gather_states(&shell->model->layout, chain->pair_residual,
                         sizeof *chain->pair_residual * (size_t)mdp->actions);
  zero_doubles(shell->halo.wide, mdp->states);
  for (int place = 0; place < mdp->states; place++) {
    const int x = chain->state_order[place];
    const int own = x - shell->first;
    if (own < 0 || own >= shell->states) {
      if (chain->all_rows.start) improve_state(chain, step->discount, x, -1);
    } else if (step->action[own] >= 0) {
      const int best = improve_state(chain, step->discount, x, step->action[own]);
      step->residual[own] += loss_of(step, mdp->actions, own * mdp->actions + best);
      step->action[own] = best;
    }
  }
}
