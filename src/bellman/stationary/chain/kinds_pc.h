/* An exact preconditioner for a chain whose factors are small. No transition leaves a kind, so each
 * rank factors the shortest run of consecutive states that contains all of its own kinds. A new
 * policy then recomputes only the rows that it affects; see row_lu.h. */
#ifndef ISOMDP_KINDS_PC_H
#define ISOMDP_KINDS_PC_H

#include "bellman/stationary/chain/chain_state.h"

/* Collective. Makes `pc` a PCSHELL for the current pattern of the chain's matrix. */
PetscErrorCode kinds_pc_use(const PolicyChain *chain, PC pc);

#endif
