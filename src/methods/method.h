/* The interface between the driver and a method: which models the method solves and at what cost,
 * how it starts, steps and proposes a solution, and which state it saves. Every function here is
 * collective. */
#ifndef ISOMDP_METHODS_METHOD_H
#define ISOMDP_METHODS_METHOD_H

#include "base/setting_table.h"
#include "certificate/certificate.h"
#include "methods/saved_state.h"

/* The inputs of a method. The pool is the method's own, and is freed when the method finishes. */
typedef struct {
  const Model *model;
  const Settings *settings;
  Certificate *certificate; /* may serve as scratch between proposals */
  Pool *pool;
  Lines lines;      /* along which the policy may be monotone */
  double *by_state; /* [count,X] of scratch */
} Job;

typedef enum { STALL_NONE, STALL_NO_PROGRESS, STALL_BREAKDOWN } Stall;

/* A method's progress after a step. */
typedef struct {
  bool round_over; /* only then are the rest up to date, and a certificate attempted */
  double cost;     /* the method's own estimates of what the certificate would find */
  double gap, violation;
  bool diverging;  /* the prices should be tested as a candidate Farkas ray */
  bool struggling; /* the method has had to use its slower safeguards */
  int64_t stall;   /* a Stall */
} Estimates;

/* The inputs and outputs of one iteration. */
typedef struct {
  int64_t number;        /* counted from 1, across restarts */
  bool observed;         /* a proposal or a checkpoint may follow, even in the middle of a round */
  Certificate *measured; /* scratch for its cost and residual, if those are wanted; else NULL */

  const char *kind;
  int64_t inner;   /* the iterations so far of a solve that this one stands for, or 0 */
  bool abandoned;  /* for an overdue stop; it is not counted, and is repeated on resuming */
  double cost;     /* of the method's policy, by a forward sweep */
  double residual; /* equation (17) in the maximum norm, or NaN */
} Iteration;

/* A method's estimated time for a model, by which "auto" chooses. */
typedef struct {
  double seconds;      /* on these ranks, at a fixed speed; 0 if the user's options call for it */
  const char *why;     /* the reason to give if it is chosen */
  bool is_favoured;    /* its policy is simpler, which is worth twice the time and 3 s more */
  bool repeats_stages; /* every rank holds all stages */
} Forecast;

/* The limits that a method can enforce. Each scope is narrower than the one before. */
typedef enum { ANY_LIMITS, TOTAL_LIMITS, NO_LIMITS } Scope;

typedef struct MethodState MethodState;

typedef struct {
  const char *name;

  /* The method ignores limits outside its scope, so its certificate holds only if those do not
   * bind. */
  Scope scope;
  int horizons; /* a set of HorizonKind */

  /* If true, PETSc's options apply to the method's own KSP, and not to the one that evaluates
   * policies over an infinite horizon. */
  bool has_own_ksp;

  /* The methods to which "auto" may switch if this one stalls or struggles; NULL for none. */
  const char *successors[3];

  /* If true, the method accepts coefficients of any magnitude, so the model need not be
   * screened. */
  bool is_scale_free;

  /* Over these horizons it proposes a greedy or a compact policy, and does not need the
   * certificate's dense one. */
  int compact_horizons;

  /* The certificate is evaluated once the estimates are within this multiple of the tolerance. */
  double leeway;

  /* Returns the estimated time. It is NULL for a method that "auto" never chooses. */
  Forecast (*forecast)(const Model *model, const Settings *settings);

  /* Returns an estimate of this rank's memory, in bytes. It is NULL if that is negligible. */
  double (*memory)(const Model *model, const Settings *settings);

  /* Creates the method's state. Pass `*state` to finish() even if this fails. */
  Code (*start)(const Job *job, MethodState **state);
  void (*finish)(MethodState *state); /* may be NULL */

  /* Warm-starts the method before its first step, from the certificate's multipliers and from its
   * occupation measure, which is in `policy` for all N + 1 stages. May be NULL. */
  void (*warm)(MethodState *state);
  bool warms_from_prices; /* warm() reads only the multipliers */

  Code (*step)(MethodState *state, Iteration *iteration, Estimates *estimates);

  /* Fills in the certificate from the last observed step. */
  void (*propose)(MethodState *state);

  /* May be NULL. Replaces a certified proposal by a simpler one that is certified too, if it can,
   * and then sets `settled`. No step follows. */
  Code (*simplify)(MethodState *state);

  /* Stores candidate Farkas ray number `guess` (0, 1, ...) in `weight`. Returns false if there are
   * no more candidates. */
  bool (*farkas_ray)(MethodState *state, int guess, double *weight);

  /* Lists the state to save or restore, including /pi, /z and /eta. With `saving` it first brings
   * the fields up to date. Which fields exist may depend on the scalars. It is NULL if there is
   * nothing to save. */
  void (*fields)(MethodState *state, bool saving, SavedState *saved);
  void (*restored)(MethodState *state); /* after the fields were read; may be NULL */
} Method;

#endif
