/* PETSc's lifetime, its errors and its options. */
#ifndef ISOMDP_BASE_PETSC_H
#define ISOMDP_BASE_PETSC_H

#include "base/error.h"

/* Collective. Starts PETSc on the context's ranks unless it is running, and gives it `options`. */
Code petsc_start(Context *context, const char *const *options);

/* Collective. Ends PETSc if petsc_start() started it, and else takes its options back. */
void petsc_end(Context *context);

/* Until petsc_conclude(), a PETSc error prints nothing and leaves its cause in the context. */
void petsc_catch_errors(Context *context);

/* Collective. Ends what petsc_catch_errors() began, and agrees on the code for `error`. */
Code petsc_conclude(Context *context, int error);

/* The prefix of the solver's options; NULL for none. */
const char *petsc_prefix(const Context *context);

/* Whether an option, such as "-pc_type", is set under that prefix. */
bool petsc_has_option(const Context *context, const char *name);

/* Whether the context was given an option for the linear solver. */
bool petsc_has_solver_options(const Context *context);

/* Collective. Fails if no rank has taken one of the context's options. Call it after a solve of the
 * linear system, since PETSc reads some options only then. */
Code petsc_check_options(Context *context);

/* Local. A context of this rank alone, which prints nothing and needs no destroying. It has no
 * options of its own for PETSc. */
Context context_alone(const Context *context);

#endif
