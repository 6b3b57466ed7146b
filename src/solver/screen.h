/* Screening, as in delayed column generation. Huge costs and usages ruin a method's scaling, and
 * limits of 0 leave the LP no interior. The method therefore first solves a restriction of the
 * model in which such actions are forbidden. Its certificate is accepted only if it holds for the
 * whole model. If it does not, the next tier of large coefficients is admitted and the method
 * restarts, so a penalty is never mistaken for a prohibition.
 *
 * Every function here is collective. */
#ifndef ISOMDP_SOLVER_SCREEN_H
#define ISOMDP_SOLVER_SCREEN_H

#include "certificate/certificate.h"
#include "certificate/infeasibility.h"
#include "model/restriction.h"

typedef struct {
  const Model *whole;   /* without its dead ends */
  const Model *working; /* what the method solves; `whole` if nothing is screened */

  /* These three determine the working model, and are saved in checkpoints. */
  bool active;
  bool forced; /* the limits have forced a tier of costs to be admitted */
  Ceilings ceilings;

  Pool pool, working_pool;
  InfeasibilityProof proof; /* for the whole model; its sweeper and arrays serve as scratch too */
  double *base, *lifted;    /* limit arrays */
  double *mass;             /* [count,X] */
  double *blamed;           /* [constraints + 2]; see find_blame() */
} Screen;

/* Starts with nothing screened. Close the screen even if this fails. */
Code screen_open(const Sweeper *sweeper, double tolerance, Screen *screen);
void screen_close(Screen *screen);

/* Chooses the initial ceilings, and builds the working model. That may already prove the limits
 * infeasible, with the weights in `proof`. */
Code screen_start(Screen *screen, bool *infeasible);

/* Builds the working model from the saved fields. */
Code screen_restore(Screen *screen);

/* Returns whether a certificate that holds for the working model also holds for the whole model, at
 * prices that are left in `lifted`. If so, the certificate takes the bound of those prices. */
bool screen_confirms_optimum(Screen *screen, Certificate *certificate, double tolerance);

/* Returns the same for weights that prove the working model infeasible. The whole model's weights
 * are left in `proof`. */
bool screen_confirms_infeasible(Screen *screen, const double *weight);

/* After one of those two has failed, admits the actions that made it fail, and rebuilds the working
 * model. `*released` is false if no screened action is the cause. */
Code screen_release(Screen *screen, bool *released, bool *infeasible);

/* Settles an evaluated certificate of the working model, and evaluates it for the whole one at the
 * prices in `lifted`. */
void screen_transfer(const Screen *screen, Certificate *certificate);

/* Local. Points a certificate at a model of the same sizes. */
static inline void certificate_switch(Certificate *certificate, const Model *model) {
  certificate->model = certificate->sweeper.model = model;
}

#endif
