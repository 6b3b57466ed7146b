#include "model/variant.h"

#include "base/wording.h"

/* The setters write into a part's array of per-stage pointers, so only that array is copied. */
static void detach(Model *model, Staged *staged) {
  if (!staged->own) return;
  const void **own = TAKE(&model->pool, const void *, model->layout.count);
  if (own) memcpy(own, staged->own, sizeof *own * (size_t)model->layout.count);
  staged->own = own;
}

static void detach_parts(Model *self) {
  Limits *limits = &self->limits;
  const Constraint *shared = limits->constraints;
  limits->constraint_capacity = limits->constraint_count;
  limits->constraints = TAKE(&self->pool, Constraint, limits->constraint_count);
  for (int n = 0; limits->constraints && n < limits->constraint_count; n++) {
    limits->constraints[n] = shared[n];
    if (shared[n].group > 0)
      limits->constraints[n].usage = limits->constraints[n - 1].usage;
    else
      detach(self, &limits->constraints[n].usage);
    detach(self, &limits->constraints[n].bounds);
    detach(self, &limits->constraints[n].penalty);
  }
  detach(self, &self->mdp.cost);
  detach(self, &self->mdp.transition);
}

Model *model_retain(const Model *model) {
  Model *kept = (Model *)model;
  kept->variants++;
  return kept;
}

/* Collective. */
static Code derive(const Model *problem, const Model *origin, bool with_constraints,
                   Model **variant) {
  Context *context = problem->context;
  *variant = NULL;
  if (!problem->assembled) return BAD_INPUT(context, "the problem is not assembled");
  Model draft = *problem;
  draft.pool = (Pool){.bytes = problem->pool.bytes};
  draft.interner = (Interner){0};
  draft.assembled = draft.is_adding_steps = false;
  draft.variants = draft.lender_count = 0;
  if (with_constraints)
    detach_parts(&draft);
  else
    draft.limits = (Limits){0};
  TRY(PUBLISH(context, ISOMDP_OK, draft, variant));
  (*variant)->origin = model_retain(origin);
  return ISOMDP_OK;
}

Code isomdp_problem_derive(const Model *problem, Model **variant) {
  return derive(problem, problem, true, variant);
}

Code model_without_constraints(const Model *model, const Model *origin, Model **variant) {
  return derive(model, origin, false, variant);
}

Code model_take_criterion(const Settings *settings, Model **model) {
  const Mdp *mdp = &(*model)->mdp;
  const bool wants_total = settings->criterion == CRITERION_TOTAL;
  if (settings->criterion == CRITERION_AUTO || (wants_total && mdp->is_total)) return ISOMDP_OK;
  if (!wants_total && mdp->discount < 1)
    return BAD_INPUT(settings->context, "the criterion 'average' needs a discount of 1");
  Model *variant = NULL;
  TRY(isomdp_problem_derive(*model, &variant));
  /* The long-run share of the stages in the goal is the probability of reaching it. */
  if (mdp->is_probability) variant->mdp.goal = NULL;
  isomdp_problem_set_criterion(variant, wants_total ? ISOMDP_TOTAL : ISOMDP_AVERAGE);
  isomdp_problem_destroy(*model);
  *model = variant;
  return isomdp_problem_assemble(variant);
}

/* Chooses one constraint by its name, or all groups of one by their title. */
static void find_constraint(const Model *model, const char *name, size_t length,
                            LimitChoice *choice) {
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int whole = 0; whole < 2; whole++) {
      const char *own = whole ? constraint_title(c) : c->name;
      if (strlen(own) != length || strncmp(own, name, length) != 0) continue;
      choice->constraint = n;
      choice->members = whole ? constraint_members(c) : 1;
      return;
    }
  }
}

int64_t choice_limit_count(const Model *model, const LimitChoice *choice) {
  return choice->members * model_limit_count(model, &model->limits.constraints[choice->constraint]);
}

int64_t choice_limit_index(const Model *model, const LimitChoice *choice, int64_t n) {
  const Constraint *c = &model->limits.constraints[choice->constraint];
  return model_limit_index(model, c->per_stage ? c : c + n, n);
}

static Code refuse_name(const Model *model, const char *name) {
  char list[LIST_SIZE] = "";
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (model->limits.constraints[n].group == 0)
      list_add(list, constraint_title(&model->limits.constraints[n]));
  return BAD_INPUT(model->context, "there is no constraint '%.80s'; the problem has %s", name,
                   *list ? list : "none");
}

Code limit_choose(const Model *model, const char *name, LimitChoice *choice) {
  if (!name) return BAD_INPUT(model->context, "the limit's name is NULL");
  if (!model->assembled) return BAD_INPUT(model->context, "the problem is not assembled");
  const char *side = strrchr(name, '.');
  *choice = (LimitChoice){.constraint = -1};
  find_constraint(model, name, strlen(name), choice);
  if (choice->constraint < 0 && side) {
    choice->lower = strcmp(side, ".at_least") == 0;
    choice->upper = strcmp(side, ".at_most") == 0;
    if (choice->lower || choice->upper) find_constraint(model, name, (size_t)(side - name), choice);
  }
  if (choice->constraint < 0) return refuse_name(model, name);
  if (choice->lower || choice->upper) return ISOMDP_OK;

  double has[3] = {0}; /* a lower limit, an upper one, and two that differ */
  for (int64_t i = 0; i < choice_limit_count(model, choice); i++) {
    const double lower = model->limits.given_lower[choice_limit_index(model, choice, i)];
    const double upper = model->limits.given_upper[choice_limit_index(model, choice, i)];
    has[0] += isfinite(lower);
    has[1] += isfinite(upper);
    has[2] += lower != upper && (isfinite(lower) || isfinite(upper));
  }
  layout_sum(&model->layout, has, LENGTH(has));
  choice->upper = has[1] > 0 || has[0] == 0;
  choice->lower = has[0] > 0 && (has[1] == 0 || has[2] == 0);
  if (has[0] > 0 && !choice->lower)
    say(model->context, ISOMDP_LOG_WARNING,
        "'%.80s' has two limits, of which at_most changes; name the other as %.80s.at_least", name,
        name);
  return ISOMDP_OK;
}

/* Collective. */
static bool is_limited(const Model *model, const LimitChoice *choice) {
  const double *given = choice->upper ? model->limits.given_upper : model->limits.given_lower;
  bool limited = false;
  for (int64_t i = 0; i < choice_limit_count(model, choice); i++)
    limited |= isfinite(given[choice_limit_index(model, choice, i)]);
  return any_rank(model->context, limited);
}

typedef struct {
  const LimitChoice *choice;
  isomdp_change change;
  double value;
  bool limited; /* if false, that side has no limit at any stage, and gets one at every stage */
} Change;

static void changed_limits(const Model *model, const Change *self, int64_t i, double limits[2]) {
  const int64_t r = choice_limit_index(model, self->choice, i);
  limits[0] = model->limits.given_lower[r];
  limits[1] = model->limits.given_upper[r];
  const double given = limits[self->choice->upper];
  if (self->limited && isinf(given)) return;
  const double changed = self->change == ISOMDP_MULTIPLY ? self->value * given : self->value;
  if (self->choice->lower) limits[0] = changed;
  if (self->choice->upper) limits[1] = changed;
}

bool limits_would_cross(const Model *model, const LimitChoice *choice, isomdp_change change,
                        double value) {
  const Change self = {choice, change, value, is_limited(model, choice)};
  bool crossed = false;
  for (int64_t i = 0; i < choice_limit_count(model, choice); i++) {
    double limits[2];
    changed_limits(model, &self, i, limits);
    crossed |= isfinite(limits[0]) && isfinite(limits[1]) && limits[0] > limits[1];
  }
  return any_rank(model->context, crossed);
}

/* Collective. */
static Code change_limits(const Model *model, const LimitChoice *choice, isomdp_change change,
                          double value, Model *variant) {
  const Constraint *c = &model->limits.constraints[choice->constraint];
  const Change self = {choice, change, value, is_limited(model, choice)};
  if (!self.limited && change == ISOMDP_MULTIPLY)
    return BAD_INPUT(model->context, "constraint '%.80s' has no such limit to multiply", c->name);
  for (int64_t i = 0; i < choice_limit_count(model, choice); i++) {
    double limits[2];
    changed_limits(model, &self, i, limits);
    isomdp_problem_set_limits(variant, choice->constraint + (c->per_stage ? 0 : (int)i),
                              c->per_stage ? layout_stage(&model->layout, i) : ISOMDP_EVERY_STAGE,
                              limits[0], limits[1]);
  }
  return isomdp_problem_assemble(variant);
}

Code model_with_limit(const Model *model, const LimitChoice *choice, isomdp_change change,
                      double value, Model **variant) {
  *variant = NULL;
  const bool unlimited = change == ISOMDP_REPLACE && choice->lower != choice->upper &&
                         value == (choice->upper ? INFINITY : -INFINITY);
  if (!isfinite(value) && !unlimited)
    return BAD_INPUT(model->context, "the limit's new value is %g", value);
  Model *self = NULL;
  TRY(isomdp_problem_derive(model, &self));
  const Code code = change_limits(model, choice, change, value, self);
  if (code) isomdp_problem_destroy(self);
  *variant = code ? NULL : self;
  return code;
}

Code isomdp_problem_with_limit(const Model *problem, const char *name, isomdp_change change,
                               double value, Model **variant) {
  LimitChoice choice;
  *variant = NULL;
  TRY(limit_choose(problem, name, &choice));
  return model_with_limit(problem, &choice, change, value, variant);
}
