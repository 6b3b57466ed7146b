/* One rank's share of a model: the MDP, its limits, and their layout over the ranks.
 *
 * `i` is a local stage, from 0 up to layout.count. Functions are local unless they say otherwise.
 */
#ifndef ISOMDP_MODEL_MODEL_H
#define ISOMDP_MODEL_MODEL_H

#include <math.h>

#include "isomdp/structure.h"
#include "layout/state_layout.h"
#include "model/limits.h"
#include "model/mdp.h"
#include "model/names.h"
#include "model/steps.h"
#include "model/weighted_sum.h"

/* A run that has ended stays in its state and uses no more resources. That state is either one of
 * the model's own, or the one that a reader adds for the transitions that end a run. */
typedef enum { RUN_GOES_ON, RUN_STOPS, RUN_IS_OVER } Ending;

/* A transition to that added state, with the next state that its table named. */
typedef struct {
  int stage, pair, target; /* the stage is negative if it is every stage's */
  double probability;
} EndingTransition;

typedef struct isomdp_problem {
  Context *context;
  Pool pool;
  Mdp mdp;
  Limits limits;
  Layout layout;
  Names names;
  const int32_t *ended; /* [X] of Ending, or NULL */
  const EndingTransition
      *ending_transitions; /* of this rank's stages, if it was read with an added end */
  int64_t ending_transition_count;
  const char *source; /* the file that it was read from, or NULL */

  const char **inputs; /* the text files that its parts were read from */
  int input_count;

  struct isomdp_problem *origin;   /* the problem whose tables it shares, or NULL */
  struct isomdp_problem **lenders; /* further problems whose tables it shares */
  int lender_count;
  int variants; /* those that share its own; it lasts until they are gone */

  Interner interner;    /* the tables and matrices in its own pool */
  bool is_adding_steps; /* a further step extends the transition, and does not replace it */

  /* The first failure of a setter. */
  Code fault;
  char fault_message[MESSAGE_SIZE];

  /* The rest is set by isomdp_problem_assemble(). */
  bool assembled;
  const struct isomdp_problem *viable; /* the same without its dead ends; itself if it has none */

  int dead_end; /* the state for which assembling failed, or -1 */

  StateGraph *graphs; /* [GRAPHS], each found when it is first needed; see state_graph.h */

  /* Only in a restriction of another model; see restriction.h. */
  Staged dead;      /* bool[X], or NULL at a stage with no dead state */
  double cost_unit; /* what 1 of its costs is in the other model's; else 1 */
} Model;

static inline const double *model_cost(const Model *model, int64_t i) {
  return staged_at(&model->layout, &model->mdp.cost, i);
}

/* Returns a table that is +inf exactly where the cost is. Unlike a weighted cost, it never has to
 * be formed, and its address lasts. */
static inline const double *model_allowed(const Model *model, int64_t i) {
  const Staged *cost = &model->mdp.cost;
  return staged_is_scheduled(&model->layout, cost, i)
             ? staged_sum(cost)->allowed[cost->skipped + layout_stage(&model->layout, i)]
             : model_cost(model, i);
}

static inline Ending model_ending(const Model *model, int state) {
  if (model->ended) return (Ending)model->ended[state];
  const bool named =
      model->names.states && strcmp(model->names.states[state], end_of_run_name) == 0;
  return named ? RUN_IS_OVER : RUN_GOES_ON;
}

/* Returns the transition matrix of local stage i, or NULL at stage N. */
static inline const Transition *model_transition(const Model *model, int64_t i) {
  return staged_at(&model->layout, &model->mdp.transition, i);
}

/* Returns whether local stage i is outside the constraint's group of stages. */
static inline bool model_skips(const Model *model, const Constraint *c, int64_t i) {
  return c->groups.count && (i == model->layout.deciding ||
                             c->groups.of_stage[layout_stage(&model->layout, i)] != c->group);
}

static inline const Row *model_usage(const Model *model, const Constraint *c, int64_t i) {
  return model_skips(model, c, i) ? &no_usage : staged_at(&model->layout, &c->usage, i);
}

/* Describes a caller's P, of which this rank keeps the rows of its own states. */
static inline MatrixInput transition_input(const Model *model, const int64_t *start,
                                           const int64_t *target, const double *probability) {
  return (MatrixInput){.rows = model->mdp.pairs,
                       .columns = model->mdp.states,
                       .start = start,
                       .target = target,
                       .probability = probability,
                       .first_row = model->layout.first_state * model->mdp.actions,
                       .end_row = model->layout.end_state * model->mdp.actions};
}

/* Sets a transition, as the public setters do. */
Code model_set_transition(Model *model, int64_t stage, MatrixInput input);

/* Fails unless the axes and the steps so far are complete. */
Code model_check_structure(const Model *model);

enum { MOST_TERMS = 100000 };

/* Sets the cost or a usage to a weighted sum, as the public setters do. */
Code model_set_weighted(Model *model, Staged *staged, int64_t terms, const double *tables,
                        const double *weights);

/* Returns whether the horizon is finite. */
static inline bool model_has_end(const Model *model) {
  return !model->mdp.stationary && !model->mdp.periodic;
}

/* Returns whether a total counts only the policies that reach the goal with probability 1. */
static inline bool model_must_arrive(const Model *model) {
  const Mdp *mdp = &model->mdp;
  return mdp->is_total && mdp->goal && mdp->sign > 0 && !mdp->is_probability;
}

/* Collective. Creates a problem with `stages` that end, or that repeat for ever. */
Code model_create(Context *context, int64_t stages, bool repeats, int64_t states, int64_t actions,
                  isomdp_goal goal, Model **problem);

/* Returns the discount over one period. */
static inline double model_period_discount(const Model *model) {
  return pow(model->mdp.discount, (double)model->mdp.horizon);
}

/* Returns the total weight of the periods in a discounted periodic model, and otherwise 1. */
static inline double model_periods(const Model *model) {
  const Mdp *mdp = &model->mdp;
  return mdp->periodic && mdp->discount < 1 ? -1 / expm1((double)mdp->horizon * log(mdp->discount))
                                            : 1;
}

/* Stores the masses [X] with which a period starts, given those with which it ends. Under a
 * discount, the first period's share comes from the initial distribution, unless these are only
 * changes of masses. The two arrays may be the same. */
static inline void model_restart_period(const Model *model, const double *end, bool with_initial,
                                        double *start) {
  const double first = model->mdp.discount < 1 ? 1 / model_periods(model) : 0;
  for (int x = 0; x < model->mdp.states; x++)
    start[x] = (1 - first) * end[x] + (with_initial ? first * model->mdp.initial[x] : 0);
}

/* Returns the user's use or limit that corresponds to 1 in a method. */
static inline double model_use_unit(const Model *model) {
  return model->mdp.population * model_periods(model);
}

/* Returns the user's price that corresponds to a multiplier of 1. */
static inline double model_price_unit(const Model *model) {
  const Mdp *mdp = &model->mdp;
  return -mdp->sign / (mdp->periodic && mdp->discount == 1 ? (double)mdp->horizon : 1);
}

/* Returns the number of stages that have variables, on all ranks together. */
static inline int64_t model_stages(const Model *model) {
  return model->mdp.horizon + model_has_end(model);
}

/* Returns the index at which the whole-horizon part of a limit array begins. */
static inline int64_t model_first_total(const Model *model) {
  return model->layout.count * model->limits.per_stage_count;
}

/* Returns the index in a limit array of the constraint's limit at local stage i. */
static inline int64_t model_limit_index(const Model *model, const Constraint *c, int64_t i) {
  return (c->per_stage ? i * model->limits.per_stage_count : model_first_total(model)) + c->slot;
}

/* Returns how many limits of a constraint this rank holds. They are at model_limit_index() for i =
 * 0, 1, ... */
static inline int64_t model_limit_count(const Model *model, const Constraint *c) {
  return c->per_stage ? model->layout.deciding : 1;
}

/* Returns the index in a limit array for a constraint and a stage, as the public API numbers them,
 * or -1 if this rank has no such limit. */
int64_t model_find_limit(const Model *model, int constraint, int64_t stage);

/* Collective. Gathers the ranks' limit arrays into `all`, which is laid out as on a single rank. */
void model_gather_limits(const Model *model, const double *own, double *all);

/* Returns a stage's label, or its number if it has none. */
static inline const char *model_stage_text(const Model *model, int64_t stage,
                                           char text[NUMBER_SIZE]) {
  const bool labelled = stage >= 0 && stage < model->mdp.horizon;
  return name_or_number(labelled ? model->names.stages : NULL, stage, text);
}

/* Converts a cost per unit to the payoff of the whole population. */
static inline double model_payoff(const Model *model, double cost) {
  return -model_price_unit(model) * model_use_unit(model) * cost + 0.0;
}

/* Returns discount^k, where k is the global number of local stage i. */
static inline double model_weight(const Model *model, double discount, int64_t i) {
  return discount == 1 ? 1 : pow(discount, (double)(layout_stage(&model->layout, i)));
}

/* Returns the total weight of the stages that one stored stage represents: 1 / (1 - discount) for a
 * discounted infinite horizon, and otherwise 1. */
static inline double model_visits(const Model *model) {
  return model->mdp.stationary && model->mdp.discount < 1 ? 1 / (1 - model->mdp.discount) : 1;
}

/* Returns the number of stages by which a total is divided to give an average per stage. */
static inline double model_mean_stages(const Model *model) {
  return model->mdp.stationary ? model_visits(model) : (double)model->mdp.horizon + 1;
}

/* Returns the usage of a constraint at local stage i, or the cost if `c` is NULL. */
static inline Row model_table(const Model *model, const Constraint *c, int64_t i) {
  return c ? *model_usage(model, c, i)
           : (Row){.length = model->mdp.pairs, .value = model_cost(model, i)};
}

/* Returns whether local stage i belongs to the sample by which the sizes of a table are judged.
 * That is every stage, unless the table is a weighted sum, whose stages would all have to be
 * formed. */
bool model_samples(const Model *model, const Constraint *c, int64_t i);

/* Collective. Returns the magnitudes of the entries of model_table() over all stages. For a
 * weighted sum, the largest is an upper bound and the signs may be less mixed than it says. */
Magnitudes model_measure(const Model *model, const Constraint *c);

/* Stores the least and the most that any policy could use of a constraint at local stage i. */
void model_usage_range(const Model *model, const Constraint *c, int64_t i, double range[2]);

/* Returns the number of entries of P that this rank's stages hold, counted once for each stage. */
double model_transition_entries(const Model *model);

/* Collective. Gives every rank the first `rows` of the lists that the owner of `stage` has. */
void model_share_rows(const Model *model, int64_t stage, const RowLists *lists, int64_t rows);

/* Collective. Creates lists with room for the rows of any stage's P. */
Code model_row_lists(const Model *model, Pool *pool, RowLists *lists);

/* Stores in `parked` a copy of the stationary P, in the model's pool, in which the marked states
 * [X] lead to themselves. */
Code model_park_states(Model *model, const Transition *p, const bool *marked, Pool *scratch,
                       Staged *parked);

/* Collective. Gives every rank the rows of a stage's P, in lists that have room for them. */
void model_share_transition(const Model *model, int64_t stage, const RowLists *lists);

/* Collective. Returns whether any stage was given data of its own. */
bool model_varies(const Model *model, const Staged *staged);

/* Collective. Returns whether any limit is finite, of any constraint or only of the per-stage
 * ones. */
bool model_is_limited(const Model *model, bool per_stage_only);

/* Returns the number of whole-horizon constraints that have a finite limit. */
int model_limited_totals(const Model *model);

/* Returns the bytes that this rank needs for the certificate and the result. Unless those are
 * `dense`, they hold no number for each pair and stage. */
double model_result_bytes(const Model *model, bool dense);

#endif
