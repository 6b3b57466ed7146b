/* What the driver needs of a method: what it can solve and at what cost, a start, a step, a
 * proposal, and a state to save. Every function here is collective. */
#ifndef ISOMDP_METHODS_METHOD_H
#define ISOMDP_METHODS_METHOD_H

#include "base/setting_table.h"
#include "certificate/certificate.h"
#include "methods/saved_state.h"

/* What a method works with. The pool is its own, and is freed after it. */
typedef struct {
  const Model *model;
  const Settings *settings;
  Certificate *certificate; /* may serve as scratch between proposals */
  Pool *pool;
} Job;

typedef enum { STALL_NONE, STALL_NO_PROGRESS, STALL_BREAKDOWN } Stall;

/* How things stand after a step. */
typedef struct {
  bool round_over; /* only then is the rest up to date, and a proof attempted */
  double cost;     /* the method's own estimates of what the certificate would find */
  double gap, violation;
  bool diverging;  /* the limits may be impossible to meet */
  bool struggling; /* it has had to fall back on a slower course */
  int64_t stall;   /* a Stall */
} Estimates;

/* One iteration. */
typedef struct {
  int64_t number;        /* from 1, over restarts */
  bool observed;         /* a proposal or a checkpoint may follow, even in the middle of a round */
  Certificate *measured; /* scratch for its cost and residual, if those are wanted; else NULL */

  const char *kind;
  bool abandoned;  /* for a stop that was overdue; it does not count, and is taken again on resuming
                    */
  double cost;     /* of the method's policy, by a forward sweep */
  double residual; /* equation (17) in the maximum norm, or NaN */
} Iteration;

/* What a method expects of a model, for "auto". */
typedef struct {
  double
      seconds; /* on these ranks of the benchmark's machine; 0 if the user's options call for it */
  const char *why; /* the reason to give if it is chosen */
} Forecast;

/* The limits that a method keeps to, each narrower than the one before. */
typedef enum { ANY_LIMITS, TOTAL_LIMITS, NO_LIMITS } Scope;

typedef enum { ANY_HORIZON, FINITE_HORIZON, INFINITE_HORIZON } Horizons;

typedef struct MethodState MethodState;

typedef struct {
  const char *name;

  /* It ignores the model's other limits, so its proof holds only if those do not bind. */
  Scope scope;
  Horizons horizons;

  /* PETSc's options are for a KSP of its own, and not for that of an infinite horizon's sweeps. */
  bool has_own_ksp;

  /* The methods that "auto" may go on with if this one gets stuck; NULL for none. */
  const char *successors[2];

  /* It takes numbers of any size, so large ones need not be screened from it. */
  bool is_scale_free;

  /* A proof is attempted once the estimates are within this many tolerances. */
  double leeway;

  /* NULL for a method that "auto" never picks. */
  Forecast (*forecast)(const Model *model, const Settings *settings);

  /* An estimate of this rank's bytes. */
  double (*memory)(const Model *model);

  /* `*state` is for finish() even if this fails. */
  Code (*start)(const Job *job, MethodState **state);
  void (*finish)(MethodState *state); /* may be NULL */

  /* Before the first step: moves to the certificate's occupation measure, which is in `policy` for
   * all N + 1 stages, and multipliers. May be NULL. */
  void (*warm)(MethodState *state);

  Code (*step)(MethodState *state, Iteration *iteration, Estimates *estimates);

  /* Fills in the certificate from the last observed step. */
  void (*propose)(MethodState *state);

  /* Stores guess 0, 1, ... at weights that prove infeasibility; false if there are no more. */
  bool (*farkas_ray)(MethodState *state, int guess, double *weight);

  /* Lists the state, among it /pi, /z and /eta. With `saving` it first brings them up to date.
   * Which fields there are may depend on the scalars. NULL if there is nothing to save. */
  void (*fields)(MethodState *state, bool saving, SavedState *saved);
  void (*restored)(MethodState *state); /* after the fields were read; may be NULL */
} Method;

#endif
