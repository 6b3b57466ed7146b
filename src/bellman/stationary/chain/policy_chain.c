/* Sets the chain's policy, chooses among its solvers, and wraps them in iterative refinement. The
 * sweeps are successive approximation, which sums the Neumann series
 *
 *     x = sum over k of (discount C)^k b
 *
 * The other solvers are in block_solver.c and chain_ksp.c. */
#include "bellman/stationary/chain/policy_chain.h"

#include <float.h>

#include "base/petsc.h"
#include "base/petsc_vector.h"
#include "bellman/stationary/chain/chain_ksp.h"
#include "bellman/stationary/chain/components.h"
#include "model/state_graph.h"

/* Sweeps continue while each leaves at most this fraction of the residual, on average over STRETCH
 * sweeps. */
static const double slowest_sweep = 0.9;
enum { STRETCH = 8, MOST_SWEEPS = 1000 };

/* For a chain of up to this many entries, the fill is estimated before any sweep is tried. */
static const double small_chain = 1e5;

/* A factorisation is chosen at once if it costs at most this many sweeps. The second limit is
 * higher because a Krylov method does far worse on the nearly singular systems of long-run average
 * cost. */
static const double cheap_factors = 60, cheap_factors_for_mean = 2000;

/* Block substitution factors its components anew for each policy, so they must be small. */
enum { LARGEST_BLOCK = 2000 };

static PetscErrorCode assemble(PolicyChain *self) {
  PetscCall(shell_matrix_assemble(&self->shell));
  PetscCall(wrap_vector(self->context, self->shell.states, NULL, &self->rhs));
  return wrap_vector(self->context, self->shell.states, NULL, &self->solution);
}

Code chain_create(const Model *model, Pool *pool, PolicyChain *chain) {
  Context *context = model->context;
  const StateGraph *graph = NULL;
  *chain = (PolicyChain){.context = context, .shell = shell_matrix_create(model, pool)};
  const ShellMatrix *shell = &chain->shell;
  TRY(state_graph(model, REACHABLE_GRAPH, &graph));
  chain->kind = graph->kind;
  chain->largest_kind = graph->largest;
  chain->kinds = (StateSets){graph->kind + shell->first, graph->kinds, shell->states,
                             TAKE(pool, double, 2 * (int64_t)graph->kinds)};
  chain->choices = choices_create(shell, pool);
  chain->matrix = chain_matrix_create(&chain->shell, &chain->choices, pool);
  for (int n = 0; n < LENGTH(chain->work); n++) chain->work[n] = TAKE(pool, double, shell->states);
  TRY(pool_agree(context, pool));
  petsc_catch_errors(context);
  return petsc_conclude(context, assemble(chain));
}

void chain_destroy(PolicyChain *chain) {
  (void)KSPDestroy(&chain->ksp);
  (void)VecDestroy(&chain->rhs);
  (void)VecDestroy(&chain->solution);
  chain_matrix_destroy(&chain->matrix);
  block_solver_destroy(&chain->blocks);
  pool_free(&chain->pool);
  shell_matrix_destroy(&chain->shell);
}

Code chain_status(PolicyChain *chain) {
  if (chain->fault) return chain->fault;
  return agree(chain->context, chain->shell.error ? FAIL(chain->context, ISOMDP_ERROR_INTERNAL,
                                                         "PETSc failed in a product with P")
                                                  : ISOMDP_OK);
}

void chain_set_actions(PolicyChain *chain, const int32_t *action, double discount) {
  const Choices *choices = &chain->choices;
  const int actions = chain->shell.model->mdp.actions;
  for (int x = 0, n = 0; x < chain->shell.states; choices->start[++x] = n) {
    if (action[x] < 0) continue;
    choices->pair[n] = (chain->shell.first + x) * actions + action[x];
    choices->probability[n++] = 1;
  }
  chain->discount = discount;
  chain->stale = true;
}

void chain_set_probabilities(PolicyChain *chain, const double *probability, double discount) {
  const Choices *choices = &chain->choices;
  const int actions = chain->shell.model->mdp.actions;
  for (int x = 0, n = 0; x < chain->shell.states; choices->start[++x] = n)
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      if (probability[j] == 0) continue;
      choices->pair[n] = chain->shell.first * actions + j;
      choices->probability[n++] = probability[j];
    }
  chain->discount = discount;
  chain->stale = true;
}

void chain_end_in(PolicyChain *chain, const StateSets *sets) {
  const Choices *choices = &chain->choices;
  for (int x = 0, n = 0, kept = 0; x < chain->shell.states; choices->start[++x] = kept)
    for (; n < choices->start[x + 1]; n++) {
      if (sets->of_state[x] >= 0) continue;
      choices->pair[kept] = choices->pair[n];
      choices->probability[kept++] = choices->probability[n];
    }
  chain->stale = true;
}

void chain_step(PolicyChain *chain, bool transposed, const double *in, double *out) {
  shell_follow(&chain->shell, &chain->choices, transposed, chain->discount, in, out);
}

KERNEL static double norm(const PolicyChain *self, bool transposed, const double *values) {
  double sum = 0;
  double most = 0;
#pragma omp simd reduction(+ : sum) reduction(max : most)
  for (int x = 0; x < self->shell.states; x++) {
    sum += fabs(values[x]);
    most = greater(most, fabs(values[x]));
  }
  double size = isnan(sum) ? INFINITY : transposed ? sum : most;
  (transposed ? sum_over_ranks : max_over_ranks)(self->context, &size, 1);
  return size;
}

static double term_size(const PolicyChain *self, const ChainTask *task, const double *term) {
  return task->sets ? sets_range(self->context, task->sets, term)
                    : norm(self, task->transposed, term);
}

/* Sums the Neumann series. Once a term is nearly constant in a closed set, the rest is a geometric
 * series (MacQueen's bounds). Returns false if convergence is too slow. */
static bool sweep(PolicyChain *self, const ChainTask *task, const double *rhs, double *x) {
  const int states = self->shell.states;
  double *term = self->work[0];
  double *next = self->work[1];
  shell_pack(&self->shell, &self->choices);
  copy_doubles(term, rhs, states);
  zero_doubles(x, states);
  const double first = term_size(self, task, term);
  const double enough = fmax(task->reduction, 1e-13) * first;
  double size = first;
  double before = first;
  int sweeps = 0;
  while (size > enough && ++sweeps < MOST_SWEEPS) {
    add_scaled(x, 1, term, states);
    chain_step(self, task->transposed, term, next);
    double *last = term;
    term = next;
    next = last;
    size = term_size(self, task, term);
    if (sweeps % STRETCH != 0) continue;
    if (size > pow(slowest_sweep, STRETCH) * before) break;
    before = size;
  }
  add_scaled(x, 1, term, states);
  const double rest = self->discount < 1 ? self->discount / (1 - self->discount) : 0;
  for (int s = 0; task->sets && s < states; s++) {
    const int set = task->sets->of_state[s];
    if (set >= 0) x[s] += 0.5 * rest * (sets_least(task->sets, set) + sets_most(task->sets, set));
  }
  return size <= fmax(enough, 1e-6 * first);
}

static const Fill *fill_of(PolicyChain *self) {
  if (self->fill.entries == 0) self->fill = fill_estimate(&self->shell, self->largest_kind);
  return &self->fill;
}

static bool factors_are_cheap(PolicyChain *self) {
  const Fill *fill = fill_of(self);
  const bool mean = self->shell.model->mdp.discount > 1 - 1e-5;
  return fill->flops <= (mean ? cheap_factors_for_mean : cheap_factors) * 2 * fill->entries;
}

/* With many kinds, each rank does better to factor its own. */
static bool suits_blocks(PolicyChain *self) {
  components_order_states(self);
  return self->state_order && self->largest_component <= LARGEST_BLOCK &&
         !chain_has_many_kinds(self);
}

static bool solve_by_blocks(PolicyChain *self, const ChainTask *task, const double *rhs,
                            double *x) {
  const double discount = fmin(self->discount, 1 - least_damping);
  if (self->stale && !block_solver_factor(&self->blocks, &self->shell, &self->choices, discount))
    return false;
  self->stale = false;
  return block_solver_solve(&self->blocks, &self->shell, task->transposed, rhs, x);
}

static ChainSolver first_solver(PolicyChain *self) {
  const Mdp *mdp = &self->shell.model->mdp;
  double entries = (double)self->shell.p->entries / mdp->actions;
  sum_over_ranks(self->context, &entries, 1);
  const bool wanted = self->takes_options && petsc_has_solver_options(self->context);
  if (!wanted && entries <= small_chain && suits_blocks(self)) return SOLVER_BLOCKS;
  if ((wanted || entries <= small_chain) && factors_are_cheap(self)) return SOLVER_DIRECT;
  return wanted ? SOLVER_KRYLOV : SOLVER_SWEEPS;
}

bool chain_try_harder(PolicyChain *chain) {
  if (chain->solver == SOLVER_DIRECT || chain->fault || chain_ksp_is_chosen(chain)) return false;
  if (chain->solver == SOLVER_SWEEPS && suits_blocks(chain)) {
    chain->solver = SOLVER_BLOCKS;
    chain->stale = true;
    return true;
  }
  block_solver_destroy(&chain->blocks);
  const bool direct = chain->solver == SOLVER_KRYLOV || factors_are_cheap(chain);
  const double share = fill_of(chain)->bytes / chain->context->ranks;
  const bool fits =
      direct && chain->fill.flops <= 1e13 && !any_rank(chain->context, 4 * share > memory_limit());
  if (!fits && chain->solver == SOLVER_KRYLOV) return false;
  const bool is_free =
      chain->solver == SOLVER_SWEEPS && any_rank(chain->context, is_large_product(chain->shell.p));
  chain->solver = fits ? SOLVER_DIRECT : (is_free ? SOLVER_MATRIX_FREE : SOLVER_KRYLOV);
  (void)KSPDestroy(&chain->ksp);
  chain->stale = true;
  return true;
}

void chain_solve(PolicyChain *chain, ChainTask task, const double *rhs, double *x) {
  if (chain->solver == SOLVER_NONE) chain->solver = first_solver(chain);
  for (bool solved = false; !solved && !chain->fault;) {
    if (chain->solver == SOLVER_SWEEPS)
      solved = sweep(chain, &task, rhs, x);
    else
      solved = (chain->solver == SOLVER_BLOCKS ? solve_by_blocks : chain_ksp_solve)(chain, &task,
                                                                                    rhs, x);
    solved = solved || !chain_try_harder(chain);
  }
  if (chain->fault || isinf(norm(chain, false, x))) zero_doubles(x, chain->shell.states);
}

double chain_refine(PolicyChain *chain, ChainTask task, const double *rhs, double precision,
                    double *x) {
  const int states = chain->shell.states;
  double *residual = chain->work[2];
  double *change = chain->work[3];
  for (double before = INFINITY;;) {
    chain_step(chain, task.transposed, x, residual);
    for (int s = 0; s < states; s++) {
      residual[s] += rhs[s] - x[s];
      if (fabs(residual[s]) <= 4 * DBL_EPSILON * fabs(x[s])) residual[s] = 0;
    }
    const double size = norm(chain, task.transposed, residual);
    if (size <= precision || isinf(size)) return size;
    if (size > 0.7 * before &&
        (size <= 1e-14 * norm(chain, task.transposed, x) || !chain_try_harder(chain)))
      return size;
    before = size;
    task.reduction = 0.3 * precision / size;
    chain_solve(chain, task, residual, change);
    add_scaled(x, 1, change, states);
  }
}
