/* A policy that comes from outside a solve, for this rank's stages of a model. */
#ifndef ISOMDP_GIVEN_POLICY_H
#define ISOMDP_GIVEN_POLICY_H

#include "io/import/node.h"
#include "isomdp/evaluate.h"
#include "model/model.h"

typedef struct isomdp_policy {
  const Model *model;
  Pool pool;
  const char *source;  /* its file, or NULL */
  double *probability; /* [count,X,U]; zeros in a state that it leaves out */
  double *priority;    /* [count,X]; infinite where it gives none */
  int *line;           /* [count,X]: where a table gave the state's first action, or 0 */
  double *multiplier;  /* a limit array */
  bool priced;         /* it has multipliers */
} Policy;

/* Local. Fails unless the policy has an allowed action for state x at local stage i. `why` says how
 * units come to be there. */
Code policy_check_state(const Policy *policy, int64_t i, int x, const char *why);

/* Collective. Does the same for every state that the policy can reach. */
Code policy_check_reach(const Policy *policy);

/* Collective. Copies the whole policy to every rank, for a replica of its model. */
Code policy_replicate(const Policy *policy, const Model *replica, Policy **copy);

/* Collective. Repeats a policy over the stages of model_unroll(). */
Code policy_unroll(const Policy *policy, const Model *unrolled, Policy **copy);

/* Collective. These read a policy from a result (policy_result_read.c) or from a table
 * (policy_table_read.c). Their messages do not name the path. */
Code policy_read_result(Policy *policy, const char *path);
Code policy_read_table(Policy *policy, const Node *source);

#endif
