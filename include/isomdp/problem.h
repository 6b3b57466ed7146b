/* A model, distributed over the ranks by stage.
 *
 * Read one from a file, or create it, set its parts and assemble it. The setters are local and copy
 * their arguments. A rank keeps only its own stages and ignores the others, so every rank may be
 * given the whole model, or just its share. What is not tied to a stage is given on every rank. A
 * setter's failure is remembered and comes back, on every rank, from isomdp_problem_assemble(). */
#ifndef ISOMDP_PROBLEM_H
#define ISOMDP_PROBLEM_H

#include <stdbool.h>
#include <stdint.h>

#include "isomdp/context.h"
#include "isomdp/settings.h"

typedef struct isomdp_problem isomdp_problem;

typedef enum { ISOMDP_MINIMIZE = 0, ISOMDP_MAXIMIZE = 1 } isomdp_goal;

/* A constraint limits the expected total over the horizon, or the expected use at each stage. */
typedef enum { ISOMDP_PER_HORIZON = 0, ISOMDP_PER_STAGE = 1 } isomdp_scope;

/* What the objective counts: the total over N stages; or, with an infinite horizon, the discounted
 * total, the long-run average, the total until the run ends, or the probability of reaching the
 * goal. Under the last two a limit bounds an expected total. */
typedef enum {
  ISOMDP_FINITE = 0,
  ISOMDP_DISCOUNTED = 1,
  ISOMDP_AVERAGE = 2,
  ISOMDP_TOTAL = 3,
  ISOMDP_PROBABILITY = 4
} isomdp_criterion;

/* What a value does to a limit. */
typedef enum { ISOMDP_REPLACE = 0, ISOMDP_MULTIPLY = 1 } isomdp_change;

/* In place of a stage: the data, stored once, of every stage that is given none of its own. */
#define ISOMDP_EVERY_STAGE ((int64_t)-1)

/* In place of a horizon: there is no last stage. The objective, and what a constraint limits, is
 * the discounted total or, at a discount of 1, the long-run average of a stage. All data is set for
 * ISOMDP_EVERY_STAGE, constraints are per horizon and have the problem's discount, and stage 0 of a
 * result or a policy stands for every stage. The ranks share the rows of the transition by state;
 * each has all of everything else. */
#define ISOMDP_INFINITE INT64_MAX

/* Collective. Reads a problem file, a configuration or a model in another tool's format, and
 * assembles it. A configuration's options go into `settings` where those are not set yet.
 * `settings` may be NULL. */
ISOMDP_API isomdp_code isomdp_problem_read(isomdp_context *context, const char *path,
                                           isomdp_settings *settings, isomdp_problem **problem);

/* Collective. */
ISOMDP_API isomdp_code isomdp_problem_create(isomdp_context *context, int64_t horizon,
                                             int64_t states, int64_t actions, isomdp_goal goal,
                                             isomdp_problem **problem);
/* Collective. Creates a problem whose `period` stages come round for ever. Its data, its policy and
 * its results have that many stages, and no terminal one. The objective is the discounted total or,
 * at a discount of 1, the long-run average of a stage. A limit bounds the sum over its stages:
 * discounted over all periods, or in the long-run average of a period. A period of 1 is
 * ISOMDP_INFINITE. */
ISOMDP_API isomdp_code isomdp_problem_create_periodic(isomdp_context *context, int64_t period,
                                                      int64_t states, int64_t actions,
                                                      isomdp_goal goal, isomdp_problem **problem);

/* Frees a problem, which may be NULL. */
ISOMDP_API void isomdp_problem_destroy(isomdp_problem *problem);

/* Collective. A copy of an assembled problem that shares its tables, and is open to the setters
 * again. Assemble it. The two may be destroyed in either order. */
ISOMDP_API isomdp_code isomdp_problem_derive(const isomdp_problem *problem,
                                             isomdp_problem **variant);

/* Collective. Such a copy, assembled, in which `value` replaces or multiplies a limit at each stage
 * that has one. `name` is a constraint's, and may end in ".at_most" or ".at_least". */
ISOMDP_API isomdp_code isomdp_problem_with_limit(const isomdp_problem *problem, const char *name,
                                                 isomdp_change change, double value,
                                                 isomdp_problem **variant);

/* Costs or rewards, [X,U]. A cost of +inf or a reward of -inf forbids the action. A state with no
 * allowed action is a dead end, which no policy may reach. */
ISOMDP_API isomdp_code isomdp_problem_set_payoff(isomdp_problem *problem, int64_t stage,
                                                 const double *payoff);

/* The step from `stage` to the next, [X,U,X]. A row within 1e-5 of summing to 1 is normalised. */
ISOMDP_API isomdp_code isomdp_problem_set_transition(isomdp_problem *problem, int64_t stage,
                                                     const double *probability);

/* The same in compressed rows: row x*U + u holds the entries from start[row] up to start[row + 1].
 * Its targets may be unsorted or repeated. */
ISOMDP_API isomdp_code isomdp_problem_set_sparse_transition(isomdp_problem *problem, int64_t stage,
                                                            const int64_t *start,
                                                            const int64_t *target,
                                                            const double *probability);

/* The payoff at stage N, [X]. Default 0. */
ISOMDP_API isomdp_code isomdp_problem_set_terminal(isomdp_problem *problem, const double *payoff);

/* The distribution at stage 0, [X]. Default uniform. */
ISOMDP_API isomdp_code isomdp_problem_set_initial(isomdp_problem *problem,
                                                  const double *probability);

/* The number of units in each state at stage 0, [X], in place of that distribution. The objective,
 * the limits, what is used and the occupation measure are then totals over all units. */
ISOMDP_API isomdp_code isomdp_problem_set_count(isomdp_problem *problem, const double *count);

/* Stage k's payoff is weighted by discount^k, with 0 < discount <= 1. Default 1. */
ISOMDP_API isomdp_code isomdp_problem_set_discount(isomdp_problem *problem, double discount);

/* Chooses among the last three criteria, for ISOMDP_INFINITE and a discount of 1. The default is
 * the average. A total that is minimised is that of the policies that reach the goal, if there is
 * one, with probability 1. A probability needs no payoff, but may have one that forbids actions. */
ISOMDP_API isomdp_code isomdp_problem_set_criterion(isomdp_problem *problem,
                                                    isomdp_criterion criterion);

/* Marks the states [X] that end a run, for ISOMDP_INFINITE. Their own transitions, payoffs and
 * usages no longer count. */
ISOMDP_API isomdp_code isomdp_problem_set_goal_states(isomdp_problem *problem, const bool *goal);

/* Sets the X names of the states, in UTF-8. */
ISOMDP_API isomdp_code isomdp_problem_set_state_names(isomdp_problem *problem,
                                                      const char *const *names);
/* Sets the U names of the actions, in UTF-8. */
ISOMDP_API isomdp_code isomdp_problem_set_action_names(isomdp_problem *problem,
                                                       const char *const *names);

/* N distinct labels, such as "2027". Stages are still numbered from 0 in every call. */
ISOMDP_API isomdp_code isomdp_problem_set_stage_labels(isomdp_problem *problem,
                                                       const char *const *labels);

/* Names the kinds of unit, and gives each state's, [X]. No transition may lead from one kind to
 * another. States of different kinds may have the same name. */
ISOMDP_API isomdp_code isomdp_problem_set_kinds(isomdp_problem *problem, int kinds,
                                                const char *const *names, const int64_t *kind);

/* Constraints are numbered as they are added; `index` may be NULL. Stage k's usage is weighted by
 * discount^k. */
ISOMDP_API isomdp_code isomdp_problem_add_constraint(isomdp_problem *problem, const char *name,
                                                     isomdp_scope scope, double discount,
                                                     int *index);

/* What each state and action uses, [X,U]. */
ISOMDP_API isomdp_code isomdp_problem_set_usage(isomdp_problem *problem, int constraint,
                                                int64_t stage, const double *usage);

/* The usage at stage N of a whole-horizon constraint, [X]. Default 0. */
ISOMDP_API isomdp_code isomdp_problem_set_terminal_usage(isomdp_problem *problem, int constraint,
                                                         const double *usage);

/* An infinite limit is none, which is the default. A whole-horizon constraint takes
 * ISOMDP_EVERY_STAGE. */
ISOMDP_API isomdp_code isomdp_problem_set_limits(isomdp_problem *problem, int constraint,
                                                 int64_t stage, double at_least, double at_most);

/* Makes those limits soft: each unit of expected excess costs `penalty`, undiscounted, and counts
 * in the objective. The default, infinity, is a hard limit. */
ISOMDP_API isomdp_code isomdp_problem_set_penalty(isomdp_problem *problem, int constraint,
                                                  int64_t stage, double penalty);

/* Says how many observations [X,U] each row of the transition was estimated from, which must be the
 * same at every stage. A row with 0 is known exactly. They change no optimum, and serve
 * isomdp_stress() and the setting "confidence". */
ISOMDP_API isomdp_code isomdp_problem_set_observations(isomdp_problem *problem,
                                                       const double *observations);

/* Sets one stage's data with the functions above. */
typedef isomdp_code (*isomdp_stage_callback)(isomdp_problem *problem, int64_t stage, void *data);

/* Calls back once for each of this rank's stages. It is a setter: a callback's failure comes back
 * from isomdp_problem_assemble(). */
ISOMDP_API isomdp_code isomdp_problem_generate(isomdp_problem *problem,
                                               isomdp_stage_callback callback, void *data);

/* Collective. Validates the model, which cannot change afterwards. */
ISOMDP_API isomdp_code isomdp_problem_assemble(isomdp_problem *problem);

/* Returns what the objective is. */
ISOMDP_API isomdp_criterion isomdp_problem_criterion(const isomdp_problem *problem);
/* Returns "finite", "discounted", "average", "total" or "probability". */
ISOMDP_API const char *isomdp_criterion_name(isomdp_criterion criterion);

/* Returns the marks [X] of the goal, or NULL. */
ISOMDP_API const bool *isomdp_problem_goal_states(const isomdp_problem *problem);

/* Returns the number of stages that have data of their own: N, the period, or 1 for
 * ISOMDP_INFINITE. */
ISOMDP_API int64_t isomdp_problem_stages(const isomdp_problem *problem);

/* Returns N, or ISOMDP_INFINITE, which is also the horizon of a period. */
ISOMDP_API int64_t isomdp_problem_horizon(const isomdp_problem *problem);
/* Returns the number of states, X. */
ISOMDP_API int64_t isomdp_problem_states(const isomdp_problem *problem);
/* Returns the number of actions, U. */
ISOMDP_API int64_t isomdp_problem_actions(const isomdp_problem *problem);
/* Returns whether the objective is minimised or maximised. */
ISOMDP_API isomdp_goal isomdp_problem_goal(const isomdp_problem *problem);
/* Returns the discount factor. */
ISOMDP_API double isomdp_problem_discount(const isomdp_problem *problem);

/* Returns the counts [X], or NULL for a problem that starts from a distribution. */
ISOMDP_API const double *isomdp_problem_count(const isomdp_problem *problem);
/* Returns the sum of the counts, or 1 without any. */
ISOMDP_API double isomdp_problem_population(const isomdp_problem *problem);

/* Returns the number of named kinds, which may be 0. */
ISOMDP_API int isomdp_problem_kinds(const isomdp_problem *problem);
/* Returns the index of a state's kind, or -1 without named kinds. */
ISOMDP_API int isomdp_problem_state_kind(const isomdp_problem *problem, int64_t state);

/* The stage that has this label or, in a problem without labels, this number. */
ISOMDP_API isomdp_code isomdp_problem_find_stage(const isomdp_problem *problem, const char *label,
                                                 int64_t *stage);

/* This rank's stages are those from `*first` up to, not including, `*end`. There may be none. */
ISOMDP_API void isomdp_problem_own_stages(const isomdp_problem *problem, int64_t *first,
                                          int64_t *end);

/* Likewise the states whose rows of the transition this rank keeps: all, unless the horizon is
 * infinite. It does not read the other rows. */
ISOMDP_API void isomdp_problem_own_states(const isomdp_problem *problem, int64_t *first,
                                          int64_t *end);

/* Returns a state's name, or NULL if it has none. */
ISOMDP_API const char *isomdp_problem_state_name(const isomdp_problem *problem, int64_t state);
/* Returns an action's name, or NULL if it has none. */
ISOMDP_API const char *isomdp_problem_action_name(const isomdp_problem *problem, int64_t action);
/* Returns a kind's name, or NULL if there is no such kind. */
ISOMDP_API const char *isomdp_problem_kind_name(const isomdp_problem *problem, int kind);
/* Returns a stage's label, or NULL if it has none. */
ISOMDP_API const char *isomdp_problem_stage_label(const isomdp_problem *problem, int64_t stage);
/* Returns a constraint's name, or NULL if there is no such constraint. */
ISOMDP_API const char *isomdp_problem_constraint_name(const isomdp_problem *problem,
                                                      int constraint);

/* Returns the number of constraints. */
ISOMDP_API int isomdp_problem_constraints(const isomdp_problem *problem);
/* Returns whether a constraint limits each stage or a total. */
ISOMDP_API isomdp_scope isomdp_problem_constraint_scope(const isomdp_problem *problem,
                                                        int constraint);

/* The limits of an assembled problem, at one of this rank's stages or, for a whole-horizon
 * constraint, at ISOMDP_EVERY_STAGE. NaN for anything else. */
ISOMDP_API void isomdp_problem_limits(const isomdp_problem *problem, int constraint, int64_t stage,
                                      double *at_least, double *at_most);

/* Returns the penalty of those limits, which is infinite if they are hard. */
ISOMDP_API double isomdp_problem_penalty(const isomdp_problem *problem, int constraint,
                                         int64_t stage);

#endif
