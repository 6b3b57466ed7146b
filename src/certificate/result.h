/* The outcome of a solve: this rank's stages of it, and the figures that all ranks share. */
#ifndef ISOMDP_RESULT_H
#define ISOMDP_RESULT_H

#include "certificate/certificate.h"

typedef struct isomdp_result {
  const Model *model;
  Pool pool;
  Certificate certificate;
  bool is_compact;      /* it was asked to store only the compact policy and the priced values */
  double *occupation;   /* [count,X,U], of the whole population; NULL if it is compact */
  double *used;         /* a limit array, likewise */
  double *value;        /* [count,X]; NULL if it is compact */
  double *priced_value; /* [count,X]; a method may use it as scratch */
  double *price;        /* a limit array */
  double tolerance;     /* within which a limit counts as kept */
  double *potential, *gain; /* [X], of an infinite horizon; the second only if the proof needs it */
  bool *reached;            /* [X], under average cost, where `occupation` omits transient states */
  isomdp_status status;
  StateScale scale;
  Lines lines; /* along which the policy's form is judged */
  isomdp_direction direction, direction_by_names;
  bool is_robust;    /* the two arrays of values were filled in with costs of the worst case */
  double radius;     /* the largest of a robust result */
  bool is_rule;      /* the policy is a simple rule, and not the method's own */
  bool is_threshold; /* these two are not set by an inner solve; see rule_form.h */
  int bands;
  int64_t idle_stages; /* see idle_end.h */
  const char *method;
  int64_t iterations, resumed_at;
  double seconds;
  char reason[MESSAGE_SIZE];
} Result;

/* Collective. Creates an empty result, whose certificate shares the sweeper's state. */
Code result_create(const Model *model, const Sweeper *sweeper, bool is_compact, Result **result);

/* Collective. Gives the certificate its dense policy, unless it has one. */
Code result_make_dense(Result *result);

/* Collective. If the horizon is iterative, stores the potential at the certificate's multipliers,
 * and the bound that it gives. */
void result_take_potential(Result *result);

/* Collective. Derives the compact policy, its occupation measure, its value, its direction and the
 * prices from the settled certificate. */
Code result_complete(Result *result);

/* Collective. Finds the priced values of a complete result. */
void result_find_priced_value(Result *result);

/* Local. Returns what the population uses at local stage i. Only a period's is discounted. */
double result_stage_use(const Result *result, int64_t i, const Row *usage);

/* Local. Returns the occupation measure [X,U] of local stage i, which is in `scratch` if the result
 * is compact. */
const double *result_stage_occupation(const Result *result, int64_t i, double *scratch);

/* Collective. Brings the certificate's compact policy up to date with its settled dense one. */
Code result_list_actions(Result *result);

#endif
