/* Screening, as in delayed column generation. Huge costs and usages ruin a method's scaling, and
 * limits of 0 leave it no interior. So it first gets a restriction of the model in which such
 * actions are forbidden. Its proof counts only once it holds for the whole model. Where it does
 * not, the next tier of large numbers is let in and the method starts again, so a penalty is never
 * taken for a ban.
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

  /* These three fix the working model, and are saved. */
  bool active;
  bool forced; /* the limits have forced a tier of costs in */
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

/* Chooses the first ceilings, and builds the working model. That may already prove the limits
 * infeasible, in `proof`. */
Code screen_start(Screen *screen, bool *infeasible);

/* Builds the working model from what was saved. */
Code screen_restore(Screen *screen);

/* Whether a certificate that holds for the working model holds for the whole one, at prices that
 * are left in `lifted`. If so, it takes on their bound. */
bool screen_confirms_optimum(Screen *screen, Certificate *certificate, double tolerance);

/* The same for weights that prove the working model infeasible. They are left in `proof`. */
bool screen_confirms_infeasible(Screen *screen, const double *weight);

/* After one of those two has failed: lets in what made it fail, and builds the working model again.
 * `*released` is false if nothing screened is to blame. */
Code screen_release(Screen *screen, bool *released, bool *infeasible);

/* Settles an evaluated certificate of the working model, and evaluates it for the whole one at the
 * prices in `lifted`. */
void screen_transfer(const Screen *screen, Certificate *certificate);

/* Local. Points a certificate at a model of the same sizes. */
static inline void certificate_switch(Certificate *certificate, const Model *model) {
  certificate->model = certificate->sweeper.model = model;
}

#endif
