/* For a binding to another language, which has no mpi.h and wants whole arrays. */
#ifndef ISOMDP_BINDING_H
#define ISOMDP_BINDING_H

#include <stdbool.h>
#include <stddef.h>

#include "isomdp/solve.h"

/* In place of a communicator's Fortran handle, which MPI_Comm_c2f() and mpi4py's py2f() give. */
#define ISOMDP_ALL_RANKS INT64_MIN
#define ISOMDP_THIS_RANK (INT64_MIN + 1)

/* Collective. As isomdp_context_create(), from such a handle. If it starts MPI, any one thread at a
 * time may call the library. */
ISOMDP_API isomdp_code isomdp_context_from_handle(int64_t handle, const char *const *petsc_options,
                                                  isomdp_context **context);

/* Returns this process's rank in the context. */
ISOMDP_API int isomdp_context_rank(const isomdp_context *context);
/* Returns the number of ranks in the context. */
ISOMDP_API int isomdp_context_ranks(const isomdp_context *context);

/* Collective. Gives every rank the bytes of rank 0, once all have come here. */
ISOMDP_API void isomdp_context_share(const isomdp_context *context, void *data, int size);

/* Whether isomdp_interrupt() was called since this last was. It withdraws a request that is still
 * waiting. */
ISOMDP_API bool isomdp_take_interrupt(void);

/* A signal handler: isomdp_interrupt(), which also notes the signal. */
ISOMDP_API void isomdp_interrupt_by_signal(int number);

/* Collective. As isomdp_take_interrupt(), but returns the highest signal that any rank has noted,
 * or 0. */
ISOMDP_API int isomdp_take_signal(const isomdp_context *context);

/* For a host whose ranks may exit one by one. Call the first before each collective call; it is
 * collective too, and fails once a rank has called the second, which is local, in its place. Leave
 * every context before destroying any. */
ISOMDP_API isomdp_code isomdp_context_roll_call(isomdp_context *context);
/* Local. Answers the other ranks' next roll call with this rank's exit. */
ISOMDP_API void isomdp_context_leave(isomdp_context *context);

/* Whether a launcher has started this process as a world of its own, when it was asked for several
 * ranks. `ranks` is the size of MPI_COMM_WORLD. The message is NULL for a sound launch. */
typedef enum {
  ISOMDP_LAUNCH_SOUND = 0,
  ISOMDP_LAUNCH_BY_OTHER_MPI = 1,
  ISOMDP_LAUNCH_WITHOUT_PMI = 2
} isomdp_launch;
/* Returns which of those holds for this process. */
ISOMDP_API isomdp_launch isomdp_launch_check(int ranks);
/* Returns the advice for that kind of launch. */
ISOMDP_API const char *isomdp_launch_message(isomdp_launch launch);

/* Lets the path `name` stand for the bytes of a problem or result file wherever one is read, until
 * the next call. NULL takes it back. Neither argument is copied. */
ISOMDP_API void isomdp_context_lend_file(isomdp_context *context, const char *name,
                                         const void *bytes, int64_t size);

/* Fails if a result file cannot have this name, since it is that of another format. */
ISOMDP_API isomdp_code isomdp_check_result_name(isomdp_context *context, const char *path);

/* Whether the problem is on one rank, and has no constraint, no dead end and no huge payoff. */
ISOMDP_API bool isomdp_can_induce(const isomdp_problem *problem);

/* Whether the problem is a population's, with a finite horizon and no terminal payoff.
 * isomdp_solve() then warns if the plan stops all work before its end, and isomdp_induce() does
 * not. */
ISOMDP_API bool isomdp_may_end_idle(const isomdp_problem *problem);

/* If isomdp_can_induce(), backward induction alone: the actions [N,X], the values [N+1,X] and the
 * objective of isomdp_solve(), without its forward sweep, its occupation measure and its
 * probabilities.
 */
ISOMDP_API isomdp_code isomdp_induce(const isomdp_problem *problem, int32_t *action, double *value,
                                     double *objective);

/* The parts of a result, with their shapes. */
typedef enum {
  ISOMDP_POLICY = 0,      /* [N+1,X,U], of which stage N means nothing */
  ISOMDP_OCCUPATION = 1,  /* [N+1,X,U] */
  ISOMDP_VALUE = 2,       /* [N+1,X] */
  ISOMDP_PRICED_VALUE = 3 /* [N+1,X] */
} isomdp_part;

/* Collective. Gives every rank all stages of a part. It stores nothing for the occupation measure
 * or the value of a compact result. */
ISOMDP_API void isomdp_result_gather(const isomdp_result *result, isomdp_part part, double *values);

/* Collective. The same for the likeliest actions, [N+1,X], of which stage N means nothing. */
ISOMDP_API void isomdp_result_gather_actions(const isomdp_result *result, int32_t *action);

/* Collective. The same for the R states that randomise: their stages and states [R,2] in order, and
 * their probabilities [R,U]. Returns R. Both arrays may be NULL, to ask only for that. */
ISOMDP_API int64_t isomdp_result_gather_randomised(const isomdp_result *result, int64_t *place,
                                                   double *probability);

/* Collective. The same for a constraint's use and its price: each [N+1] for a per-stage
 * one, of which stage N means nothing, and else one number. */
ISOMDP_API void isomdp_result_gather_constraint(const isomdp_result *result, int constraint,
                                                double *used, double *price);

#endif
