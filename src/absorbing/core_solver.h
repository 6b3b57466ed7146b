/* The Krylov solver of the states that an elimination leaves. All functions are local. */
#ifndef ISOMDP_CORE_SOLVER_H
#define ISOMDP_CORE_SOLVER_H

#include <petscsys.h>

#include "base/memory.h"

/* A matrix in compressed rows, in any order within a row. Each row was divided by `diagonal`. */
typedef struct {
  PetscInt *start, *column;
  double *value, *diagonal;
} CoreRows;

typedef struct Core Core;

/* Adds a core of these states to a list, and returns its rows for the caller to fill in, or NULL if
 * memory runs out. `member` must last. */
const CoreRows *core_add(Core **list, const int32_t *member, int size, int64_t entries);
void cores_destroy(Core **list);

/* Solves the system of the core that has `member`, or its transpose, in place at its states of `x`.
 * Returns the residual's maximum norm or, for the transpose, its 1-norm; or infinity after a
 * failure. */
double core_solve(Context *context, Core *list, const int32_t *member, bool transposed, double *x);

#endif
