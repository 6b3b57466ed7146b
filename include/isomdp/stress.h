/* A policy under the uncertainty of the estimated transition probabilities. */
#ifndef ISOMDP_STRESS_H
#define ISOMDP_STRESS_H

#include "isomdp/evaluate.h"

typedef struct isomdp_study isomdp_study;

/* Collective. Draws each observed row of P from its Dirichlet posterior, `draws` times. For each
 * draw it evaluates the policy, and solves the problem again, to a tolerance of 1e-4 unless the
 * settings have one. The ranks share the draws, which depend only on `seed`. It reports progress,
 * and heeds isomdp_interrupt() and the settings "checkpoint", "checkpoint-every" and "time-limit".
 * `settings` may be NULL. The problem must outlive the study, of which every rank has all. */
ISOMDP_API isomdp_code isomdp_stress(const isomdp_policy *policy, int64_t draws, uint64_t seed,
                                     const isomdp_settings *settings, isomdp_study **study);

/* Frees a study, which may be NULL. */
ISOMDP_API void isomdp_study_destroy(isomdp_study *study);

/* Returns how a draw's solve ended. It is ISOMDP_STOPPED for a draw that was not reached, whose
 * figures are all NaN. */
ISOMDP_API isomdp_status isomdp_study_status(const isomdp_study *study, int64_t draw);

/* Returns what the policy earns in a draw. */
ISOMDP_API double isomdp_study_objective(const isomdp_study *study, int64_t draw);
/* Returns the draw's optimum, or NaN. */
ISOMDP_API double isomdp_study_optimum(const isomdp_study *study, int64_t draw);

/* Returns isomdp_evaluation_used() for a draw. */
ISOMDP_API double isomdp_study_used(const isomdp_study *study, int64_t draw, int constraint,
                                    int64_t stage);
/* Returns isomdp_evaluation_excess() for a draw. */
ISOMDP_API double isomdp_study_excess(const isomdp_study *study, int64_t draw, int constraint,
                                      int64_t stage);

/* Returns the share of a state's units that get the same action at stage 0 from the policy and from
 * a draw's optimum, averaged over the draws that have one. It is NaN if no unit starts there. */
ISOMDP_API double isomdp_study_agreement(const isomdp_study *study, int64_t state);

#endif
