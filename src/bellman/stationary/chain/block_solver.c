/* A discounted chain is an absorbing one that is left with probability 1 - discount at each stage.
 * This file lists and gathers its rows, and absorbing_chain.h solves it. */
#include "bellman/stationary/chain/block_solver.h"

void block_solver_destroy(BlockSolver *solver) {
  absorbing_destroy(&solver->chain);
  pool_free(&solver->pool);
  *solver = (BlockSolver){0};
}

/* Stores the transitions of this rank's state x to other states from entry `at` on, unless `rows`
 * is NULL. Returns their number. */
static int64_t list_row(const ShellMatrix *shell, const Choices *choices, int x, double discount,
                        const ChainRows *rows, int64_t at) {
  int64_t end = at;
  for (int n = choices->start[x]; n < choices->start[x + 1]; n++) {
    const Row row = transition_row(shell->p, choices->pair[n]);
    for (int e = 0; e < row.length; e++) {
      if (row.value[e] == 0 || row_column(&row, e) == shell->first + x) continue;
      if (rows) {
        rows->graph.target[end] = row_column(&row, e);
        rows->probability[end] = discount * choices->probability[n] * row.value[e];
      }
      end++;
    }
  }
  return end - at;
}

/* Makes room for these choices' rows on all ranks, and returns whether it could. */
static bool reserve(BlockSolver *self, const ShellMatrix *shell, const Choices *choices) {
  Context *context = shell->model->context;
  const int states = shell->p->states;
  double entries = 0;
  for (int n = 0; n < choices->start[shell->states]; n++)
    entries += transition_row(shell->p, choices->pair[n]).length;
  sum_over_ranks(context, &entries, 1);
  if (self->start && entries <= (double)self->room) return true;
  block_solver_destroy(self);
  if (1.5 * entries > INT32_MAX ||
      memory_check(context, shell->model->pool.bytes + 60 * entries + 150.0 * states, ""))
    return false;
  self->room = (int64_t)(1.5 * entries);
  self->chain = absorbing_create(context, states, self->room, &self->pool);
  self->start = TAKE(&self->pool, int64_t, states + 1L);
  return !any_rank(context, self->pool.exhausted);
}

bool block_solver_factor(BlockSolver *solver, const ShellMatrix *shell, const Choices *choices,
                         double discount) {
  const Layout *layout = &shell->model->layout;
  const ChainRows *rows = &solver->chain.rows;
  if (!reserve(solver, shell, choices)) return false;
  int64_t *own_start = solver->start + shell->first;
  for (int x = 0; x < shell->states; x++) {
    own_start[x + 1] = list_row(shell, choices, x, discount, NULL, 0);
    rows->leaving[shell->first + x] = choices->start[x] == choices->start[x + 1] ? 1 : 1 - discount;
  }
  layout_gather_states(layout, solver->start + 1, sizeof *solver->start);
  for (int x = 0; x < shell->p->states; x++)
    rows->graph.start[x + 1] = (int32_t)(solver->start[x + 1] += solver->start[x]);
  for (int x = 0; x < shell->states; x++) list_row(shell, choices, x, discount, rows, own_start[x]);
  layout_gather_states(layout, rows->leaving, sizeof *rows->leaving);
  layout_gather_rows(layout, solver->start, 1, rows->graph.target, sizeof *rows->graph.target);
  layout_gather_rows(layout, solver->start, 1, rows->probability, sizeof *rows->probability);
  absorbing_classify(&solver->chain, NULL);
  return !any_rank(shell->model->context, !absorbing_factor(&solver->chain, false));
}

bool block_solver_solve(BlockSolver *solver, ShellMatrix *shell, bool transposed, const double *rhs,
                        double *x) {
  double *all = shell_gather(shell, rhs);
  const double residual = (transposed ? absorbing_visits : absorbing_values)(&solver->chain, all);
  copy_doubles(x, all + shell->first, shell->states);
  return !any_rank(shell->model->context, !(residual < INFINITY));
}
