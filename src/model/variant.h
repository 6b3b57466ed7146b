/* A problem that shares the tables of another, and differs in a limit. */
#ifndef ISOMDP_MODEL_VARIANT_H
#define ISOMDP_MODEL_VARIANT_H

#include "base/setting_table.h"
#include "model/model.h"

/* Local. Keeps the model alive until one more isomdp_problem_destroy(). */
Model *model_retain(const Model *model);

/* Collective. Creates a variant without constraints, on which only the setters of constraints may
 * be called. It keeps `origin` alive, which is the model or a variant of it. */
Code model_without_constraints(const Model *model, const Model *origin, Model **variant);

/* Collective. Replaces an assembled problem by one with the setting `criterion`, if that is
 * another. The caller owns `*model` afterwards, even if this fails. */
Code model_take_criterion(const Settings *settings, Model **model);

/* Which limits of a constraint a name such as "budget" or "budget.at_least" stands for. */
typedef struct {
  int constraint, members; /* the first, and how many: 1, or all groups of a grouped constraint */
  bool lower, upper;
} LimitChoice;

/* Local. These return how many of the chosen limits this rank holds, and the index of limit n of
 * those in a limit array. */
int64_t choice_limit_count(const Model *model, const LimitChoice *choice);
int64_t choice_limit_index(const Model *model, const LimitChoice *choice, int64_t n);

/* Collective. Stores the limits that `name` refers to, or fails if there is no such constraint. */
Code limit_choose(const Model *model, const char *name, LimitChoice *choice);

/* Collective. Returns whether `value` would put a lower limit above an upper one. */
bool limits_would_cross(const Model *model, const LimitChoice *choice, isomdp_change change,
                        double value);

/* Collective. Creates an assembled problem in which `value` replaces or multiplies those limits, at
 * the stages that have one. */
Code model_with_limit(const Model *model, const LimitChoice *choice, isomdp_change change,
                      double value, Model **variant);

#endif
