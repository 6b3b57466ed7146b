/* What stands in for the sweeps where the horizon is infinite: policy iteration for the backward
 * one, and a linear system for the forward one. One of these serves all the Sweepers of a job, so
 * that each solve starts from the last, and with its factors.
 *
 * Arrays have all states, and are the same on every rank. Functions are collective. A failure of
 * PETSc or of memory leaves wrong figures, so ask stationary_status() before trusting any. */
#ifndef ISOMDP_SWEEP_STATIONARY_STATIONARY_H
#define ISOMDP_SWEEP_STATIONARY_STATIONARY_H

#include "sweep/policy.h"

typedef struct Stationary Stationary;

/* For a model without dead ends; NULL for a finite horizon. Destroy it even if this fails. */
Code stationary_create(const Model *model, double tolerance, Stationary **stationary);
void stationary_destroy(Stationary *stationary);

/* These two take NULL too. */
Code stationary_status(Stationary *stationary);

/* Local. Makes it heed a solve's stops, and says whether PETSc's options are for it. */
void stationary_serve(Stationary *stationary, bool takes_options);

/* Local. An estimate of this rank's bytes. */
double stationary_memory(const Model *model);

/* Sets the cost to minimise: multiplier * usage, plus the model's own unless `without_cost`.
 * `multiplier` may be NULL. Returns whether that is another than before. */
bool stationary_price(Stationary *stationary, const double *multiplier, bool without_cost);

/* One step of policy iteration. Returns whether it has ended. Stores the bound so far, and about
 * how far that is from the best. */
bool stationary_improve(Stationary *stationary, double *bound, double *distance);

/* Takes all steps, or those up to an overdue stop. */
void stationary_solve(Stationary *stationary);

/* Local. Whether the last stationary_solve() was stopped so. */
bool stationary_was_stopped(const Stationary *stationary);

/* The bound of the steps so far, and their greedy actions [X] unless that is NULL. */
double stationary_bound(Stationary *stationary, int32_t *greedy);

/* Local. Whether that bound gave up much of the tolerance, to be safe from rounding. */
bool stationary_is_stiff(const Stationary *stationary);

/* Stores the actions [X] of the last step. Unlike the bound, this leaves the iteration as it is. */
void stationary_actions(const Stationary *stationary, int32_t *action);

/* Local, for a long-run mean. Whether each pair [X*U] of this rank's states is in an end component.
 */
const bool *stationary_end_pairs(const Stationary *stationary);

/* That bound's potential [X], and its gains [X] if it has needed them, which it returns. */
bool stationary_proof(Stationary *stationary, double *potential, double *gain);

/* Stores what each pair loses beside the best of its state [X*U], by the potential of the steps so
 * far, or else by the `value` [X] of a policy. Infinite for a forbidden pair. */
void stationary_losses(Stationary *stationary, const double *value, double *loss);

/* The iterate, for a checkpoint: [X] each. An action of -1 is none. Without a potential the actions
 * are a warm start, to be evaluated first. */
void stationary_save(Stationary *stationary, double *potential, double *action);
void stationary_restore(Stationary *stationary, const double *potential, const double *action);

/* What a policy pays and uses. */
typedef struct {
  bool careful;             /* is given: a proof rests on it */
  double cost, gross_cost;  /* the second in magnitudes, for a mean stage */
  double *used, *gross_use; /* limit arrays, likewise */
  double *mass;             /* [X] or NULL: the discounted visits, or the long-run shares */
  double error;             /* that those may cause in a sum, relative to its scale */
} Outcome;

/* What a large error means. */
static const char unresolved_mixing[] =
    "the policy moves so seldom between some of its states that double precision cannot tell what "
    "it earns in the long run; a smaller discount cures that";

void stationary_run(Stationary *stationary, const Proposal *proposal, Outcome *outcome);

/* The discounted sum to go of `table` [X,U] under `policy` [X,U], or its relative value, in `value`
 * [X]. NULL stands for the cost. */
void stationary_value(Stationary *stationary, const double *policy, const double *table,
                      double *value);

/* Stores discount * P `value` in `expected` [X,U]. */
void stationary_expect(Stationary *stationary, const double *value, double *expected);

/* Marks the states [X] that `policy` can reach, which ends where it has no action. */
void stationary_reach(Stationary *stationary, const double *policy, bool *reached);

/* For mixing policies under a long-run mean. Each stores a mass [X]. */

/* The visits of `actions` [X] before a run from the model's start is in a closed class. */
void stationary_approach(Stationary *stationary, const int32_t *actions, double *mass);

/* Their shares if in every stage, by the chance `restart`, a run starts again from `start`. */
void stationary_restarted(Stationary *stationary, const int32_t *actions, const double *start,
                          double restart, double *mass);

/* The long-run shares [X,U] from `start`, of taking all the pairs of an end component alike. */
void stationary_explore(Stationary *stationary, const double *start, double *occupation);

#endif
