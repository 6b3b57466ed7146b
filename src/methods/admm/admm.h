/* The state that the parts of ADMM share. Every function here is collective unless it says so.
 *
 * A round is `admm-steps` steps of (14) to (16) at one metric. Between rounds come the subgradient
 * steps, if any, and then a new metric. A step needs only the point z + eta. */
#ifndef ISOMDP_METHODS_ADMM_ADMM_H
#define ISOMDP_METHODS_ADMM_ADMM_H

#include "linear/system.h"
#include "methods/admm/projection.h"
#include "methods/method.h"

enum { ATTEMPTS = 6 };

typedef struct {
  int64_t rounds;    /* completed */
  int64_t steps;     /* ADMM steps in this round */
  int64_t descents;  /* subgradient steps since it ended */
  int64_t planned;   /* subgradient steps before the next round; -1 until this one ends */
  double smoothing;  /* mu, the barrier parameter; 0 for the exact projection */
  double residual;   /* the last round's, squared and times rho, to be compared with mu */
  int64_t attempt;   /* from 0 up to ATTEMPTS */
  double best_error; /* the attempt's least estimated error, to notice a stall */
  int64_t best_round;
  double ray_size; /* of the multipliers, when infeasibility was last suspected */
  double lambda;
  int64_t direction;   /* 1 or -1: where the isotonic penalty pushes the expected action */
  double isotonic_gap; /* the estimated gap when the step was last taken; 0 once it is dropped */
  double mean_cost;    /* of the relaxed problems */
  bool by_mass;        /* the barrier is weighted; see admm_metric.c */
  double fallen_to;    /* mu when it last fell tenfold */
  int64_t fallen_round;
} Counters;

/* The choices of the method as the paper prints it, which replace all of ours. */
typedef struct {
  double rho;
  int64_t subgradient_steps;
  /* Moves theta against the subgradient, before the projection. */
  void (*descend)(MethodState *self, const double *subgradient, int64_t iteration);
} Printed;

struct MethodState {
  Job job;
  const Printed *as_printed; /* or NULL */
  bool adaptive;             /* else one rho stays, and the projection is exact */
  StandardLp lp;
  System *system;
  bool factored;
  Counters counters;

  /* By variable. */
  double *cost;            /* q, with the duals so far folded in: the reduced cost */
  double *point;           /* z + eta, from which the next step starts */
  double *anchor;          /* the round's first point, with the exact projection */
  double *alpha, *z, *eta; /* of the last observed step */
  double *target;          /* v = z - eta - q / rho, which (14) projects */
  double *correction;      /* A' nu */
  double *weight;          /* of the barrier, if it is `by_mass` */

  /* By equation. */
  double *rhs, *dual; /* A v - b, and nu */
  double *duals;      /* the sum of all nu that were folded into the cost */

  double *drift; /* a limit array: the last of those, as multipliers */
  double *unit;  /* [count]: the size of a stage's costs beside those of stage 0 */
  double *theta; /* [count,X,U], during the subgradient steps */
};

typedef MethodState Admm;

/* Neighbouring variables with the same bounds and unit: a stage's pairs, or one slack. */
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

INLINE Span slack_span(const Admm *self, int64_t limit) {
  const Model *model = self->job.model;
  const int64_t j = self->lp.occupied + limit;
  const double unit =
      limit < model_first_total(model) ? self->unit[limit / model->limits.per_stage_count] : 1;
  return (Span){j, j + 1, unit, self->lp.width[limit], NULL};
}

/* The weights of the barrier, or NULL. */
INLINE const double *admm_weights(const Admm *self) {
  return self->counters.by_mass ? self->weight : NULL;
}

/* Calls work(self, span, ...) for all variables. A macro, so that each loop is compiled for the
 * bounds and the weights that it has. */
#define FOR_SPANS(work, self, ...)                                                                 \
  do {                                                                                             \
    const double *weights = admm_weights(self);                                                    \
    for (int64_t stage = 0; weights && stage < (self)->job.model->layout.count; stage++)           \
      work(self, stage_span(self, stage, weights), __VA_ARGS__);                                   \
    for (int64_t stage = 0; !weights && stage < (self)->job.model->layout.count; stage++)          \
      work(self, stage_span(self, stage, NULL), __VA_ARGS__);                                      \
    for (int64_t limit = 0; limit < (self)->lp.slacks; limit++)                                    \
      work(self, slack_span(self, limit), __VA_ARGS__);                                            \
  } while (0)

/* Whether the attempt has long come no nearer the optimum. Local. */
static inline bool admm_is_stalled(const Admm *self) {
  const Counters *counters = &self->counters;
  return self->adaptive &&
         counters->rounds > counters->best_round + (counters->attempt > 0 ? 60 : 25);
}

static inline bool admm_can_retry(const Admm *self) {
  return self->adaptive && self->counters.attempt + 1 < ATTEMPTS;
}

/* admm.c: the parts of a Method. `as_printed` is NULL for method admm. */
Code admm_start(const Job *job, const Printed *as_printed, Admm **state);
double admm_memory(const Model *model);
void admm_finish(Admm *self);
Code admm_step(Admm *self, Iteration *iteration, Estimates *estimates);
void admm_propose(Admm *self);
bool admm_farkas_ray(Admm *self, int guess, double *weight);
void admm_restored(Admm *self);

#define ADMM_PARTS                                                                                 \
  .leeway = 30, .has_own_ksp = true, .memory = admm_memory, .finish = admm_finish,                 \
  .warm = admm_warm, .step = admm_step, .propose = admm_propose, .farkas_ray = admm_farkas_ray,    \
  .fields = admm_list_fields, .restored = admm_restored

/* admm_step.c: local, but for the linear system and the residual. */

/* Equation (14): solves for the dual and the correction at the target. */
Code admm_solve_system(const Admm *self);

/* Sets the target of a round's first linear system from its point. */
void admm_set_target(const Admm *self);

/* Once the linear system is solved: stores alpha, z and eta. */
void admm_observe(const Admm *self);

/* Or folds the correction into the cost, and moves on to the next point and target. */
void admm_update(const Admm *self);

/* Equation (17), of the last observed step. */
double admm_primal_residual(const Admm *self);

/* admm_iterate.c: what the last observed step says. */

/* Stores z for [count,X,U], with the actions that the subgradient steps have chosen. Local. */
void admm_occupation(const Admm *self, double *occupation);

/* The same without what only the smoothing keeps above 0. Local. */
void admm_clean_occupation(const Admm *self, double *occupation);

/* With an infinite horizon: leaves the states of vanishing mass to the greedy actions. Local. */
void admm_drop_idle_states(const Admm *self, double *occupation);

/* Stores the limit array of multipliers that belongs to a vector of duals. */
void admm_multipliers(const Admm *self, const double *duals, double *multiplier);

/* Those of the duals so far, but 0 for a limit with room to spare. */
void admm_clean_multipliers(const Admm *self, double *multiplier);

/* The cost of the policy that z and eta give by themselves. */
double admm_policy_cost(const Admm *self, Certificate *scratch);

/* After a round: estimates what a certificate would find, without a sweep. */
void admm_assess(Admm *self, Estimates *estimates);

/* admm_metric.c */

/* The rho at which a typical z and a typical reduced cost are the same size. Local. */
double admm_typical_rho(const Admm *self);

/* Whether the adaptive metric is on its plain course, and still far from the optimum. */
bool admm_is_early(const Admm *self);

/* The discount of local stage i, but not so small that its rho would underflow. */
static inline double admm_weight(const Model *model, int64_t i) {
  return fmax(model_weight(model, model->mdp.discount, i), 1e-100);
}

/* Sets the attempt's units. Local. */
void admm_set_units(Admm *self);

/* Sets the LP's inflow for the smoothing in hand. Local. */
void admm_set_inflow(Admm *self);

/* Sets the first metric and smoothing. Local. */
void admm_start_metric(Admm *self);

/* After a round's last step: measures how far it would have moved the point. */
void admm_measure_residual(Admm *self);

/* Before a round: sets the smoothing, the metric and the point from z and eta. */
void admm_adapt_metric(Admm *self);

/* The same for a z and eta that come from another problem, and are off by this relative error
 * here. The further off, the more smoothing they need. Local. */
void admm_adopt_point(Admm *self, double error);

/* admm_isotonic.c */

/* Before the first round: decides whether to take the steps at all. */
void admm_start_descents(Admm *self);

/* After a round: decides how many subgradient steps follow. */
void admm_plan_descents(Admm *self, int64_t iteration, const Estimates *estimates);

/* One subgradient step. */
void admm_descend(Admm *self, int64_t iteration);

/* admm_state.c */
void admm_list_fields(Admm *self, bool saving, SavedState *saved);
void admm_warm(Admm *self);

/* Local. Sets the cost to the model's own, with no duals folded in. */
void admm_load_costs(Admm *self);

/* Folds in the duals that backward induction gives, which leaves Q - V as the cost. */
void admm_fold_values(Admm *self);

#endif
