/* The Markov chain C of a stationary policy, and the linear systems (I - discount C) x = b.
 *
 * The chain starts with the cheapest promising solver, and switches permanently to a later one when
 * that proves slow:
 *
 *     sweeps        successive approximation, x = b + discount C x, for a chain that mixes fast
 *     blocks        block substitution, for a model of small strongly connected components
 *     matrix-free   plain BiCGStab, only for a large product of factors
 *     Krylov        BiCGStab with an incomplete factorisation of each rank's block
 *     direct        a sparse LU factorisation
 *
 * At a discount of 1 the matrix is singular, so the KSP solvers use a discount just below 1. Every
 * caller corrects its solution with the true residual, which makes this a proximal method.
 *
 * Arrays cover this rank's states, indexed from 0. Functions are collective unless they say
 * otherwise. After a failure they have no effect, and chain_status() reports it. */
#ifndef ISOMDP_POLICY_CHAIN_H
#define ISOMDP_POLICY_CHAIN_H

#include "bellman/stationary/chain/chain_state.h"

/* Creates the chain, which must stay at this address. Destroy it even if this fails. */
Code chain_create(const Model *model, Pool *pool, PolicyChain *chain);
void chain_destroy(PolicyChain *chain);

/* Returns the first failure, with its message. */
Code chain_status(PolicyChain *chain);

/* Local. Returns whether the current solver is exact, so that a solve needs no starting vector. */
static inline bool chain_is_factored(const PolicyChain *chain) {
  return chain->solver == SOLVER_BLOCKS || chain->solver == SOLVER_DIRECT;
}

/* Local. These set the policy from an action for each state, where -1 terminates the process, or
 * from a probability for each pair. */
void chain_set_actions(PolicyChain *chain, const int32_t *action, double discount);
void chain_set_probabilities(PolicyChain *chain, const double *probability, double discount);

/* Local. Makes the process terminate in the states of these sets. */
void chain_end_in(PolicyChain *chain, const StateSets *sets);

/* Computes out = discount * C in, or the same with the transpose. */
void chain_step(PolicyChain *chain, bool transposed, const double *in, double *out);

/* Stores an approximate solution in `x`, switching solvers as needed, or zeros after a failure. */
void chain_solve(PolicyChain *chain, ChainTask task, const double *rhs, double *x);

/* Switches to the next solver, and returns whether there is one. */
bool chain_try_harder(PolicyChain *chain);

/* Improves `x` by iterative refinement until the residual is within `precision`, is only rounding
 * error, or no longer falls. Returns the residual's 1-norm for the transpose, and otherwise its
 * maximum norm. The task's `reduction` is ignored. */
double chain_refine(PolicyChain *chain, ChainTask task, const double *rhs, double precision,
                    double *x);

#endif
