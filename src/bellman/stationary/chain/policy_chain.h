/* The Markov chain C of a stationary policy, and the linear systems (I - discount C) x = b.
 *
 * It starts with the cheapest solver that may do, and moves on for good when that one proves slow:
 *
 *     sweeps   x = b + discount C x, over and over; for a chain that mixes fast
 *     Krylov   BiCGStab with an incomplete factorisation of each rank's block
 *     direct   a sparse LU factorisation
 *
 * At a discount of 1 the matrix is singular, so the solvers get one just below. Every caller
 * corrects its answer by the true residual, which makes that a proximal method.
 *
 * Arrays have this rank's states, from 0. Functions are collective unless they say otherwise. After
 * a failure they go on without effect, and chain_status() tells. */
#ifndef ISOMDP_POLICY_CHAIN_H
#define ISOMDP_POLICY_CHAIN_H

#include "bellman/stationary/chain/chain_state.h"

/* Destroy it even if this fails. It must not move. */
Code chain_create(const Model *model, Pool *pool, PolicyChain *chain);
void chain_destroy(PolicyChain *chain);

/* The first failure, with its message. */
Code chain_status(PolicyChain *chain);

/* Notes an allocation that has failed on any rank, and returns whether all is well. */
bool chain_check_pool(PolicyChain *chain, const Pool *pool);

/* Local. Sets the policy by an action for each state, which may be -1 to end a run there, or by a
 * probability for each pair. */
void chain_set_actions(PolicyChain *chain, const int32_t *action, double discount);
void chain_set_probabilities(PolicyChain *chain, const double *probability, double discount);

/* Local. Makes a run end in the states of these sets. */
void chain_end_in(PolicyChain *chain, const StateSets *sets);

/* out = discount * C in, or the same with the transpose. */
void chain_step(PolicyChain *chain, bool transposed, const double *in, double *out);

/* An approximate solve. */
void chain_solve(PolicyChain *chain, ChainTask task, const double *rhs, double *x);

/* Moves on to the next solver, and returns whether there is one. */
bool chain_try_harder(PolicyChain *chain);

/* Improves `x` until the residual is within `precision`, or is rounding, or no longer falls.
 * Returns it: its sum for the transpose, and else its greatest entry. `task` needs no reduction. */
double chain_refine(PolicyChain *chain, ChainTask task, const double *rhs, double precision,
                    double *x);

#endif
