/* Dynamic programming on a model, whatever its horizon.
 *
 * For multipliers y on the limits, the Lagrangian relaxation is an MDP without constraints:
 *
 *     g(y) = min over policies of  cost + y . (use - limit)
 *
 * Methods, certificates and commands reach it only through a Sweeper, which calls the table of
 * functions of the model's horizon. A horizon is one folder that fills in a Horizon, and one line
 * of horizons.c. Functions are collective unless they say otherwise. */
#ifndef ISOMDP_BELLMAN_H
#define ISOMDP_BELLMAN_H

#include "bellman/proposal.h"

typedef struct HorizonState HorizonState;
typedef struct Horizon Horizon;

typedef struct {
  const Model *model; /* may be switched to a restriction of the same sizes */
  const Horizon *horizon;
  HorizonState *state; /* shared by a job's sweepers, so that each solve starts from the last */
  double *pair;        /* [X*U] of scratch */
  bool careful;        /* a certificate will rely on the occupation measures */
  bool is_wary;        /* sweeps of a period give up soon, since the caller has another way */
  bool parallel;       /* boundary values were guessed, so the ranks sweep at the same time */

  /* These describe the last occupation measure. The first two are sums of absolute values: the cost
   * of an average stage, and a limit array of the usage in an average stage or, for a per-stage
   * limit, in its own stage. */
  double gross_cost;
  double *gross_use;
  double mass_error;  /* the relative error that the solve may leave in a sum */
  double bound_error; /* by how much the last bound of a period may be too low */
} Sweeper;

/* The objective of the Lagrangian relaxation. A multiplier is positive on an upper limit and
 * negative on a lower one, and that limit must be finite. */
typedef struct {
  const double *multiplier; /* a limit array, or NULL */
  bool without_cost;

  /* If this is not NULL, backward induction calls it before each stage that has a decision, with
   * the next stage's discounted values [X] divided by 2^shift. It may change that stage's
   * multipliers. Stages at which the shift changes are skipped. */
  void (*before_stage)(void *data, int64_t i, double shift, const double *later);
  void *data;
  double *value;          /* [count,X] or NULL: over a finite horizon, gets each stage's values */
  const double *terminal; /* [X] or NULL: a period is swept once, from these values */
} Pricing;

/* A request for Q(x,u) = cost(x,u) + discount P V, where each stage's values are discounted to that
 * stage. Under average cost V is the relative value. `table` requires a policy, and `multiplier`
 * cannot be combined with one. */
typedef struct {
  const double *table;      /* [X*U] in place of every stage's cost, or NULL */
  const double *multiplier; /* a limit array that prices the usages, or NULL */
  /* V is the value of this policy [deciding,X,U]. It is the optimal value if the policy is NULL, or
   * in a state where the policy has no action or a forbidden one. */
  const double *policy;
  double *value;     /* [count,X] */
  double *advantage; /* [count,X,U] or NULL: Q - min Q, which is infinite for a forbidden action */
  const double *terminal; /* as in a Pricing */
} QValues;

/* The steps of a horizon whose optimum takes an iteration, such as policy iteration. Its result
 * depends on where it starts, so a caller that needs a policy again must keep it. */
typedef struct {
  /* Local. Makes the iteration obey a solve's stop requests, and sets whether PETSc's options apply
   * to it. */
  void (*serve)(HorizonState *state, bool takes_options);
  /* Sets the objective, as in a Pricing, and returns whether it has changed. */
  bool (*price)(HorizonState *state, const double *multiplier, bool without_cost);
  /* Takes one step, and returns whether the iteration has ended. Stores the bound so far, and an
   * estimate of its distance from the optimum. */
  bool (*improve)(HorizonState *state, double *bound, double *distance);
  /* Iterates to the end, or until a stop request is overdue. */
  void (*solve)(HorizonState *state);
  /* Local. Returns whether such a request ended the last solve. */
  bool (*was_stopped)(const HorizonState *state);
  /* Returns the bound from the steps so far, and stores the greedy actions unless `greedy` is
   * NULL. */
  double (*bound)(HorizonState *state, int32_t *greedy);
  /* Stores the actions of the last step. Unlike bound(), this leaves the iteration as it is. */
  void (*actions)(const HorizonState *state, int32_t *action);
  /* Stores the potential [X] that proves the bound. Returns whether the proof also needs gains [X],
   * and if so stores them. */
  bool (*proof)(HorizonState *state, double *potential, double *gain);
  /* These save the iterate to a checkpoint and restore it. An action of -1 means none. Without a
   * potential, the actions are a warm start and are evaluated first. */
  void (*save)(HorizonState *state, double *potential, double *action);
  void (*restore)(HorizonState *state, const double *potential, const double *action);
} Iterative;

/* The additional functions of a criterion whose occupation measure omits the transient states, as
 * that of long-run average cost does. */
typedef struct {
  /* Stores the expected visits [X] under `actions` [X], from the initial distribution until the
   * process enters a closed class. */
  void (*approach)(HorizonState *state, const int32_t *actions, double *mass);
  /* Stores the stationary distribution [X] if each stage restarts from `start` with probability
   * `restart`. */
  void (*restarted)(HorizonState *state, const int32_t *actions, const double *start,
                    double restart, double *mass);
  /* Stores the occupation measure [X,U], from `start`, of the policy that takes all pairs of an end
   * component with equal probability. */
  void (*explore)(HorizonState *state, const double *start, double *occupation);
} Recurrent;

/* The additional functions of a total over a run that ends. A policy can then lack a total, and a
 * cycle of negative cost makes the dual function -inf. */
typedef struct {
  /* Stores in `reason` why no policy is admissible, and returns whether that is so. Fails if that
   * is a fault of the model rather than of its limits or its goal. */
  Code (*is_infeasible)(HorizonState *state, char reason[MESSAGE_SIZE], bool *infeasible);
  /* After a bound of -inf, stores the cycle's actions [X], with -1 in all other states. Returns
   * false if there is no such cycle. */
  bool (*cycle)(HorizonState *state, int32_t *actions);
  /* As sweep_occupy(), for one average stage on such a cycle. The sweeper's gross figures are those
   * of that stage. */
  double (*circulate)(Sweeper *sweeper, const int32_t *actions, double *used, double *mass);
  /* Local. Fails, and says that such a cycle makes the optimum unbounded. */
  Code (*refuse)(const HorizonState *state, const int32_t *actions);
  /* Stores the occupation measure [X,U] of an admissible policy that visits the whole cycle. */
  void (*visit)(HorizonState *state, const int32_t *actions, double *occupation);
  /* Marks the pairs [X*U] that an admissible policy can take from the start, and the states [X] in
   * which it can stay for ever at no cost. */
  void (*admissible)(HorizonState *state, bool *pair, bool *stay);
} Transient;

/* A method lists the horizons that it solves as a set of these. */
typedef enum {
  FINITE_HORIZON = 1,
  STATIONARY_HORIZON = 2,
  TOTAL_HORIZON = 4,
  PERIODIC_HORIZON = 8
} HorizonKind;

/* The entries without a comment are documented at their wrappers below. */
struct Horizon {
  HorizonKind kind;
  const char *phrase;     /* names it in a message */
  const char *sum_phrase; /* says in a message what a whole-horizon limit bounds */
  /* Local. Returns whether this is the model's horizon. */
  bool (*serves)(const Model *model);
  /* Local. Estimates this rank's bytes. */
  double (*memory)(const Model *model);
  /* Local. Estimates how many sweeps one optimum costs. It is NULL if that is one. */
  double (*sweeps)(const Model *model);
  /* Creates a state that `pool` owns. */
  Code (*create)(const Model *model, double tolerance, Pool *pool, HorizonState **state);
  Code (*status)(HorizonState *state); /* NULL if nothing can fail */

  double (*optimise)(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);
  double (*occupy)(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);
  void (*q_values)(Sweeper *sweeper, const QValues *request);
  void (*reach)(Sweeper *sweeper, const double *policy, bool *reached);

  /* Each of the rest may be NULL. */
  /* Guesses the boundary values between ranks, from a method's occupation measure [X*U] and
   * `factor` times its values [X] at this rank's first stage, and sets `parallel`. */
  void (*guess)(Sweeper *sweeper, const double *occupation, const double *value, double factor);
  /* Local. Returns why the last bound is weak, or why the last policy has no objective; or NULL. */
  const char *(*obstacle)(const HorizonState *state);
  /* Warns of what a user may not expect of a result with this occupation measure [X,U]. */
  Code (*warn)(HorizonState *state, const double *occupation);
  /* Of a period, after its optimal Q values: stores the gains [X] of stage 0 and returns true, if
   * the bound needs them. */
  bool (*gains)(HorizonState *state, double *gain);
  const Iterative *iterative;
  const Recurrent *recurrent;
  const Transient *transient;
};

/* Local. Returns the table of functions of the model's horizon. */
const Horizon *horizon_of(const Model *model);

/* Creates a sweeper, with a state of its own, for a model without dead ends. `pool` owns both, and
 * must be freed by all ranks together. An iterative horizon aims for an error well below
 * `tolerance`. */
Code sweeper_open(const Model *model, double tolerance, Pool *pool, Sweeper *sweeper);

/* Does the same with the sweeps of a finite horizon, which go round a period until they settle. */
Code sweeper_open_staged(const Model *model, double tolerance, Pool *pool, Sweeper *sweeper);

/* Local. Returns another sweeper with the same state. Check the pool afterwards. */
Sweeper sweeper_share(const Sweeper *sweeper, Pool *pool);

/* Returns any failure of PETSc or of an allocation. Such a failure leaves wrong results, so call
 * this before trusting them. */
static inline Code sweeper_status(const Sweeper *sweeper) {
  return sweeper->state && sweeper->horizon->status ? sweeper->horizon->status(sweeper->state)
                                                    : ISOMDP_OK;
}

/* Local. Returns the horizon's obstacle, or NULL. */
static inline const char *sweeper_obstacle(const Sweeper *sweeper) {
  return sweeper->horizon->obstacle ? sweeper->horizon->obstacle(sweeper->state) : NULL;
}

/* Estimates the seconds of one optimum, as a forecast does. */
double sweep_seconds(const Model *model);

/* Returns the dual function g. Unless `greedy` [deciding,X] is NULL, stores there the lowest action
 * that attains it. */
static inline double sweep_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy) {
  return sweeper->horizon->optimise(sweeper, pricing, greedy);
}

/* Finds a policy's occupation measure, and returns its cost. Stores the limit array `used` and,
 * unless `mass` [count,X] is NULL, the measure of each state. */
static inline double sweep_occupy(Sweeper *sweeper, const Proposal *proposal, double *used,
                                  double *mass) {
  return sweeper->horizon->occupy(sweeper, proposal, used, mass);
}

/* Stores the values and advantages that `request` asks for. */
static inline void sweep_q_values(Sweeper *sweeper, const QValues *request) {
  sweeper->horizon->q_values(sweeper, request);
}

/* Marks the states [deciding,X] that `policy` reaches with positive probability. The process
 * terminates in a state where the policy has no action. */
static inline void sweep_reach(Sweeper *sweeper, const double *policy, bool *reached) {
  sweeper->horizon->reach(sweeper, policy, reached);
}

/* This message explains a large `mass_error`. */
static const char unresolved_mixing[] =
    "the policy moves so seldom between some of its states that double precision cannot tell what "
    "it earns in the long run; a smaller discount cures that";

/* Local. Stores weight * cost + multiplier * usage of local stage i in `priced` [X*U]. The usage is
 * discounted to that stage and divided by 2^shift. `multiplier` may be NULL. */
void price_stage(const Model *model, const double *multiplier, int64_t i, double weight,
                 double shift, double *priced);

/* Local. Computes cost += multiplier * usage, rounded down, so that a bound stays valid even where
 * the two cancel. */
void add_rounding_down(double *cost, double multiplier, const Row *usage);

/* Local. Returns the sum of multiplier * limit in a stationary model, rounded up. */
double priced_limits_sum(const Model *model, const double *multiplier);

/* Local. Returns the factor that discounts a multiplier of constraint c to local stage i. */
static inline double stage_price_factor(const Model *model, const Constraint *c, int64_t i) {
  return model_weight(model, c->discount / model->mdp.discount, i);
}

#endif
