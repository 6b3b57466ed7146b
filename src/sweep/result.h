/* The outcome of a solve: this rank's stages of it, and the figures that all ranks share. */
#ifndef ISOMDP_SWEEP_RESULT_H
#define ISOMDP_SWEEP_RESULT_H

#include "sweep/certificate.h"
#include "sweep/rule_form.h"

typedef struct isomdp_result {
  const Model *model;
  Pool pool;
  Certificate certificate;
  double *occupation;       /* [count,X,U], of the whole population */
  double *used;             /* a limit array, likewise */
  double *value;            /* [count,X] */
  double *price;            /* a limit array */
  double *potential, *gain; /* [X], of an infinite horizon; the second only if the proof needs it */
  bool *reached;            /* [X], of a long-run mean, whose shares leave out the way there */
  isomdp_status status;
  StateScale scale;
  isomdp_direction direction, direction_by_names;
  RuleForm form; /* not of an inner solve */
  const char *method;
  int64_t iterations, resumed_at;
  double seconds;
  char reason[MESSAGE_SIZE];
} Result;

/* Collective. */
Code result_create(const Model *model, Result **result);

/* Collective, for an infinite horizon. Takes the potential of the certificate's multipliers, and
 * the bound that it gives. */
void result_take_potential(Result *result);

/* Collective. Derives the policy's occupation measure, its value, its direction and the prices
 * from the settled certificate. */
void result_complete(Result *result);

#endif
