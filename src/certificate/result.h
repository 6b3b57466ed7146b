/* The outcome of a solve: this rank's stages of it, and the figures that all ranks share. */
#ifndef ISOMDP_RESULT_H
#define ISOMDP_RESULT_H

#include "certificate/certificate.h"

typedef struct isomdp_result {
  const Model *model;
  Pool pool;
  Certificate certificate;
  double *occupation;       /* [count,X,U], of the whole population */
  double *used;             /* a limit array, likewise */
  double *value;            /* [count,X] */
  double *price;            /* a limit array */
  double *potential, *gain; /* [X], of an infinite horizon; the second only if the proof needs it */
  bool *reached;            /* [X], under average cost, where `occupation` omits transient states */
  isomdp_status status;
  StateScale scale;
  isomdp_direction direction, direction_by_names;
  bool is_threshold; /* these two are not set by an inner solve; see rule_form.h */
  int bands;
  const char *method;
  int64_t iterations, resumed_at;
  double seconds;
  char reason[MESSAGE_SIZE];
} Result;

/* Collective. Creates an empty result, whose certificate shares the sweeper's state. */
Code result_create(const Model *model, const Sweeper *sweeper, Result **result);

/* Collective. If the horizon is iterative, stores the potential at the certificate's multipliers,
 * and the bound that it gives. */
void result_take_potential(Result *result);

/* Collective. Derives the policy's occupation measure, its value, its direction and the prices
 * from the settled certificate. */
void result_complete(Result *result);

#endif
