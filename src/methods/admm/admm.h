/* The state that the parts of ADMM share. Every function here is collective unless it says
 * otherwise.
 *
 * A round is `admm-steps` steps of (14) to (16) with one metric. Between rounds come the
 * subgradient steps, if any, and then a new metric. A step needs only the point z + eta. */
#ifndef ISOMDP_METHODS_ADMM_ADMM_H
#define ISOMDP_METHODS_ADMM_ADMM_H

#include "linear/system.h"
#include "methods/admm/projection.h"
#include "methods/method.h"

enum { ATTEMPTS = 6 };

typedef struct {
  int64_t rounds;    /* completed */
  int64_t steps;     /* ADMM steps in this round */
  int64_t descents;  /* subgradient steps since the round ended */
  int64_t planned;   /* subgradient steps before the next round; -1 until this one ends */
  double smoothing;  /* mu, the barrier parameter; 0 for the exact projection */
  double residual;   /* the last round's, squared and times rho, to be compared with mu */
  int64_t attempt;   /* the number of restarts, less than ATTEMPTS */
  double best_error; /* the attempt's smallest estimated error, to detect a stall */
  int64_t best_round;
  double ray_size; /* the multipliers' size at the last candidate Farkas ray */
  double lambda;
  int64_t direction;   /* 1 or -1: where the isotonic penalty pushes the expected action */
  double isotonic_gap; /* the estimated gap when the step was last taken; 0 once it is dropped */
  double mean_cost;    /* of the relaxed problems */
  bool by_mass;        /* the barrier is weighted; see admm_metric.c */
  double fallen_to;    /* mu when it last fell tenfold */
  int64_t fallen_round;
} Counters;

/* The parameters of the published method, which replace all the choices of method admm. */
typedef struct {
  double rho;
  int64_t subgradient_steps;
  /* Moves theta against the subgradient, before the projection. */
  void (*descend)(MethodState *self, const double *subgradient, int64_t iteration);
} Printed;

struct MethodState {
  Job job;
  const Printed *as_printed; /* or NULL */
  bool adaptive;             /* if false, rho is fixed and the projection is exact */
  StandardLp lp;
  System *system;
  bool factored;
  Counters counters;

  /* These have one entry per variable. */
  double *cost;            /* q plus A' times the accumulated duals: the reduced cost */
  double *point;           /* z + eta, from which the next step starts */
  double *anchor;          /* the round's first point, with the exact projection */
  double *alpha, *z, *eta; /* of the last observed step */
  double *target;          /* v = z - eta - q / rho, which (14) projects */
  double *correction;      /* A' nu */
  double *weight;          /* of the barrier, if it is `by_mass` */

  /* These have one entry per equation. */
  double *rhs, *dual; /* A v - b, and nu */
  double *duals;      /* the sum of all nu that were folded into the cost */

  double *drift; /* a limit array: the last round's final nu, as multipliers */
  double *mean;  /* a limit array: the running mean of the multipliers near the optimum, or zeros */
  double *unit;  /* [count]: the scale of a stage's costs relative to stage 0 */
  double *theta; /* [count,X,U], during the subgradient steps */
};

typedef MethodState Admm;

/* Consecutive variables with the same bounds and unit: a stage's pairs, or one slack. */
typedef struct {
  int64_t begin, end;
  double unit, width;
  const double *weight; /* by variable, or NULL for 1 */
} Span;

INLINE double span_weight(Span span, int64_t j) { return span.weight ? span.weight[j] : 1; }

INLINE Span stage_span(const Admm *self, int64_t i, const double *weight) {
  const int64_t pairs = self->job.model->mdp.pairs;
  return (Span){i * pairs, (i + 1) * pairs, self->unit[i], INFINITY, weight};
}

INLINE Span slack_span(const Admm *self, int bank, int64_t limit) {
  const Model *model = self->job.model;
  const int64_t j = lp_slack(&self->lp, bank, limit);
  const double unit =
      limit < model_first_total(model) ? self->unit[limit / model->limits.per_stage_count] : 1;
  return (Span){j, j + 1, unit, bank == 0 ? self->lp.width[limit] : INFINITY, NULL};
}

/* Returns the weights of the barrier, or NULL if it is not weighted. */
INLINE const double *admm_weights(const Admm *self) {
  return self->counters.by_mass ? self->weight : NULL;
}

/* Calls work(self, span, ...) for every span of variables. It is a macro so that each loop is
 * specialised for its bounds and weights. */
#define FOR_SPANS(work, self, ...)                                                                 \
  do {                                                                                             \
    const double *weights = admm_weights(self);                                                    \
    for (int64_t stage = 0; weights && stage < (self)->job.model->layout.count; stage++)           \
      work(self, stage_span(self, stage, weights), __VA_ARGS__);                                   \
    for (int64_t stage = 0; !weights && stage < (self)->job.model->layout.count; stage++)          \
      work(self, stage_span(self, stage, NULL), __VA_ARGS__);                                      \
    for (int bank = 0; bank < (self)->lp.banks; bank++)                                            \
      for (int64_t limit = 0; limit < (self)->lp.slacks; limit++)                                  \
        work(self, slack_span(self, bank, limit), __VA_ARGS__);                                    \
  } while (0)

/* Local. Returns whether the attempt's estimated error has not halved for many rounds. */
static inline bool admm_is_stalled(const Admm *self) {
  const Counters *counters = &self->counters;
  return self->adaptive &&
         counters->rounds > counters->best_round + (counters->attempt > 0 ? 60 : 25);
}

static inline bool admm_can_retry(const Admm *self) {
  return self->adaptive && self->counters.attempt + 1 < ATTEMPTS;
}

/* admm.c: the functions of a Method. `as_printed` is NULL for method admm. */
Code admm_start(const Job *job, const Printed *as_printed, Admm **state);
double admm_memory(const Model *model, const Settings *settings);
void admm_finish(Admm *self);
Code admm_step(Admm *self, Iteration *iteration, Estimates *estimates);
void admm_propose(Admm *self);
bool admm_farkas_ray(Admm *self, int guess, double *weight);
void admm_restored(Admm *self);

#define ADMM_PARTS                                                                                 \
  .horizons = FINITE_HORIZON | STATIONARY_HORIZON, .leeway = 30, .has_own_ksp = true,              \
  .memory = admm_memory, .finish = admm_finish, .warm = admm_warm, .step = admm_step,              \
  .propose = admm_propose, .farkas_ray = admm_farkas_ray, .fields = admm_list_fields,              \
  .restored = admm_restored

/* admm_step.c: these are local, except for the linear system and the residual. */

/* Solves the linear system of equation (14) at the target, and stores `dual` and `correction`. */
Code admm_solve_system(const Admm *self);

/* Sets the target of a round's first linear system from its point. */
void admm_set_target(const Admm *self);

/* Stores alpha, z and eta. Call it after the linear system is solved. */
void admm_observe(const Admm *self);

/* Adds the correction to the cost, and advances to the next point and target. Call it after the
 * linear system is solved, if the round continues. */
void admm_update(const Admm *self);

/* Returns the primal residual (17) of the last observed step. */
double admm_primal_residual(const Admm *self);

/* admm_iterate.c: quantities derived from the last observed step. */

/* Local. Stores z in `occupation` [count,X,U], with the actions that the subgradient steps have
 * chosen. */
void admm_occupation(const Admm *self, double *occupation);

/* Local. Does the same, but omits the actions that only the barrier keeps positive. */
void admm_clean_occupation(const Admm *self, double *occupation);

/* Local. With an infinite horizon, clears the states of vanishing probability, so that they take
 * the greedy actions. */
void admm_drop_idle_states(const Admm *self, double *occupation);

/* Stores the limit array of multipliers that corresponds to a vector of duals. */
void admm_multipliers(const Admm *self, const double *duals, double *multiplier);

/* Stores the multipliers of the accumulated duals, with 0 for each limit that does not bind. */
void admm_clean_multipliers(const Admm *self, double *multiplier);

/* Updates the running mean of those after a round, given the round's estimated error. */
void admm_average_multipliers(const Admm *self, double error);

/* Replaces the certificate's multipliers by that mean, if its bound is better. */
void admm_prefer_mean(const Admm *self);

/* Returns the cost of the policy that z and eta define by themselves. */
double admm_policy_cost(const Admm *self, Certificate *scratch);

/* Estimates, after a round and without a sweep, what a certificate would find. */
void admm_assess(Admm *self, Estimates *estimates);

/* admm_metric.c */

/* Local. Returns the rho at which a typical z and a typical reduced cost over rho are equal. */
double admm_typical_rho(const Admm *self);

/* Returns whether the adaptive metric has needed no safeguard and is still far from the optimum. */
bool admm_is_early(const Admm *self);

/* Returns the discount weight of local stage i, bounded below so that its rho does not
 * underflow. */
static inline double admm_weight(const Model *model, int64_t i) {
  return fmax(model_weight(model, model->mdp.discount, i), 1e-100);
}

/* Local. Sets each stage's unit of cost for the current attempt. */
void admm_set_units(Admm *self);

/* Local. Sets the perturbation of the LP's right-hand side for the current barrier parameter. */
void admm_set_inflow(Admm *self);

/* Local. Sets the initial metric and barrier parameter. */
void admm_start_metric(Admm *self);

/* Measures how far a round's last step would have moved the point, and stores it in the
 * counters. */
void admm_measure_residual(Admm *self);

/* Sets the barrier parameter, the metric and the point for the next round from z and eta. */
void admm_adapt_metric(Admm *self);

/* Local. Does the same for a z and eta that come from another problem, and have the relative
 * `error` in this one. A larger error gives a larger barrier parameter. */
void admm_adopt_point(Admm *self, double error);

/* admm_isotonic.c */

/* Decides, before the first round, whether to take subgradient steps at all. */
void admm_start_descents(Admm *self);

/* Decides, after a round, how many subgradient steps follow. */
void admm_plan_descents(Admm *self, int64_t iteration, const Estimates *estimates);

/* Takes one projected subgradient step. */
void admm_descend(Admm *self, int64_t iteration);

/* admm_state.c */
void admm_list_fields(Admm *self, bool saving, SavedState *saved);
void admm_warm(Admm *self);

/* Local. Resets the cost to the model's own, and the accumulated duals to 0. */
void admm_load_costs(Admm *self);

/* Adds the duals that backward induction gives to the cost, which becomes the reduced cost Q -
 * V. */
void admm_fold_values(Admm *self);

#endif
