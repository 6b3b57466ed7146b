/* The Krylov and the direct solver of a policy's chain. Collective. */
#ifndef ISOMDP_CHAIN_KSP_H
#define ISOMDP_CHAIN_KSP_H

#include "bellman/stationary/chain/chain_state.h"

/* Returns whether the user has chosen the KSP or its preconditioner. */
bool chain_ksp_is_chosen(const PolicyChain *chain);

/* Solves the task's system for `x`, and returns whether the solver converged. */
bool chain_ksp_solve(PolicyChain *chain, const ChainTask *task, const double *rhs, double *x);

#endif
