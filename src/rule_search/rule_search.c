/* Iterated local search for the rule of least cost that has the form and satisfies the limits. A
 * move is one randomised backward pass of block coordinate descent, followed by forward passes that
 * restore feasibility. After PATIENCE moves without improvement, the search perturbs the best rule
 * and continues from there. The problem is not convex, so the result need not be the best rule. */
#include "rule_search/rule_search.h"

enum {
  MOST_REPAIRS = 10,
  MOST_PENALTY_STEPS = 40,
  BALANCING_STEPS = 5,
  DESCENDING_STEPS = 12,
  PATIENCE = 12,
  MOST_LISTED = 256
};

void rule_search_create(RuleSearch *search, double tolerance, Pool *pool) {
  const RuleSpace *space = &search->space;
  search->tolerance = tolerance;
  search->optimum = rule_create(space, pool);
  search->best = rule_create(space, pool);
  search->current = rule_create(space, pool);
  search->trial = rule_create(space, pool);
  search->listing = rule_listing_create(&space->step, space->model->mdp.states, pool);
  search->evidence = TAKE(pool, double, 2 * (int64_t)space->kinds.count);
  if (search->best.figures) search->best.figures[RULE_MERIT] = INFINITY;
}

/* Returns whether `figures` are better than `other`. A feasible rule beats an infeasible one;
 * feasible rules are compared by cost, and infeasible ones by merit. */
static bool rule_is_better(const RuleSearch *search, const double *figures, const double *other) {
  const bool feasible = rule_is_feasible(search, figures);
  if (feasible != rule_is_feasible(search, other)) return feasible;
  const int figure = feasible ? RULE_COST : RULE_MERIT;
  return figures[figure] < other[figure] - 1e-11 * fabs(figures[figure]);
}

/* Updates the prices of the limits that the periods share, by the method of multipliers. */
static void update_prices(RuleSearch *self, double width) {
  const RuleSpace *space = &self->space;
  const Model *model = space->model;
  for (int n = 0; space->periods > 1 && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const int64_t r = model_limit_index(model, c, 0);
    if (!c->per_stage) self->trial.price[r] = rule_shared_price(space, &self->trial, c, width);
  }
}

/* Returns whether the cost and the limits are only approximately linear in a period's rule. */
static bool is_curved(const RuleSpace *space) {
  return space->hold > 1 || !model_has_end(space->model);
}

/* Follows a backward pass with forward passes until the limits hold, with increasing weight on the
 * shared limits. Returns whether the trial has the form, even if it is still infeasible. */
static bool repair(RuleSearch *self, RulePass pass) {
  RuleSpace *space = &self->space;
  const Rule *rule = &self->trial;
  const int least = space->totals > 0 && space->periods > 1;
  pass.forward = true;
  if (pass.least < least) pass.least = least;
  if (!model_has_end(space->model)) rule_evaluate(space, rule);
  for (int n = 0; n < MOST_REPAIRS; n++) {
    if (rule_pass(space, &pass, rule) == PASS_FAILED) return false;
    rule_evaluate(space, rule);
    const double violation = rule->figures[RULE_VIOLATION];
    if (violation <= 0.1 * self->tolerance) break;
    const bool hopeless = n > 1 && rule_is_feasible(self, self->current.figures) &&
                          rule->figures[RULE_COST] > self->current.figures[RULE_COST];
    if (hopeless) break;
    if (n == 0) update_prices(self, pass.width);
    pass = (RulePass){.forward = true, .least = least, .firmness = 5 * pass.firmness + 0.02};
    if (is_curved(space) && n > 0) pass.restraint = fmax(1 - 5 * violation, 0);
    if (space->totals > 0) rule_pass(space, &(RulePass){.still = true}, rule);
  }
  return true;
}

static void keep_trial(RuleSearch *self) {
  rule_copy(&self->current, &self->trial);
  if (rule_is_better(self, self->trial.figures, self->best.figures))
    rule_copy(&self->best, &self->trial);
}

/* Sets the trial to the optimum, with the direction for each kind that loses less at its prices. */
static void take_optimum(RuleSearch *self) {
  RuleSpace *space = &self->space;
  const bool directed = space->step.mixture.line.bands == 0;
  rule_copy(&self->trial, &self->optimum);
  rule_evaluate(space, &self->trial);
  zero_doubles(self->evidence, 2 * (int64_t)space->kinds.count);
  rule_pass(space, &(RulePass){.still = true, .evidence = directed ? self->evidence : NULL},
            &self->trial);
  for (int kind = 0; kind < space->kinds.count; kind++)
    self->trial.direction[kind] = self->evidence[2 * kind] <= self->evidence[2 * kind + 1] ? 1 : -1;
}

/* Raises each period's lambda until its rule has the form. The values are updated with the rule,
 * and the prices remain those of the optimum. */
static void raise_penalty(RuleSearch *self) {
  RuleSpace *space = &self->space;
  const RulePass pass = {
      .forward = true, .least = ANY_REACH, .width = 0.3, .soft = true, .keeps_prices = true};
  PassOutcome outcome = PASS_FALLS_SHORT;
  zero_doubles(space->penalty, space->periods);
  for (int step = 0; step < MOST_PENALTY_STEPS && outcome == PASS_FALLS_SHORT; step++) {
    outcome = rule_pass(space, &pass, &self->trial);
    if (is_curved(space)) rule_evaluate(space, &self->trial);
    rule_pass(space, &(RulePass){.still = true}, &self->trial);
  }
}

/* Adjusts the prices of the shared limits by dual ascent, while the periods are reoptimised at
 * those prices. */
static void balance(RuleSearch *self) {
  RuleSpace *space = &self->space;
  RulePass pass = {.share = 1, .reach = ANY_REACH, .least = ANY_REACH, .width = 0.3};
  for (int step = 0; space->totals > 0 && step < BALANCING_STEPS; step++) {
    pass.forward = true;
    rule_pass(space, &pass, &self->trial);
    rule_evaluate(space, &self->trial);
    update_prices(self, 3 * pass.width);
    pass.forward = false;
    rule_pass(space, &pass, &self->trial);
    pass.least = 1;
    pass.share *= 0.7;
    pass.width *= 0.8;
  }
}

/* Runs sequential linear programming with decreasing step lengths. The iterates may violate the
 * limits. */
static void descend(RuleSearch *self, bool keeps_prices) {
  RuleSpace *space = &self->space;
  RulePass pass = {.least = ANY_REACH, .width = 0.3, .keeps_prices = keeps_prices};
  for (int step = 0; step < DESCENDING_STEPS; step++) {
    pass.forward = true;
    rule_pass(space, &pass, &self->trial);
    rule_evaluate(space, &self->trial);
    update_prices(self, 3 * pass.width);
    pass.forward = false;
    pass.restraint = 1 - 0.5 * pow(0.9, step);
    if (space->step.mixture.line.bands > 0) pass.least = 1;
    rule_pass(space, &pass, &self->trial);
  }
}

void rule_search_start(RuleSearch *search, int start) {
  const bool penalised = start == RULE_START_PENALTY;
  RulePass pass = {.least = start == RULE_START_FIT ? 0 : ANY_REACH,
                   .firmness = 0.01,
                   .width = 0.05,
                   .fitting = true};
  search->current.figures[RULE_MERIT] = INFINITY;
  take_optimum(search);
  if (penalised) raise_penalty(search);
  if (start != RULE_START_FIT && is_curved(&search->space)) {
    descend(search, penalised);
    pass = (RulePass){.least = 1, .firmness = 0.01, .width = 0.05, .restraint = 0.9};
  } else if (penalised && search->space.periods > 1) {
    balance(search);
  }
  if (repair(search, pass)) keep_trial(search);
}

static void take_listed(const RuleSearch *self) {
  const Model *model = self->space.model;
  const RuleStep *step = &self->space.step;
  const RuleLine *line = &step->mixture.line;
  for (int64_t k = 0; k < self->space.hold; k++)
    for (int place = 0; place < line->count; place++) {
      if (!has_choice(model, k, step->state[place])) continue;
      double *probability = self->trial.probability + k * model->mdp.pairs +
                            (int64_t)step->state[place] * line->actions;
      for (int u = 0; u < line->actions; u++) probability[u] = u == self->listing.action[place];
    }
  for (int kind = 0, first = 0; line->bands == 0 && kind < line->kinds; first = line->end[kind++])
    if (line->end[kind] > first)
      self->trial.direction[kind] = self->listing.shape[line->end[kind] - 1] < 0 ? -1 : 1;
}

/* The limits can be far from their linearisations here, so the moves can miss a feasible rule. */
void rule_search_try_all(RuleSearch *search) {
  if (search->space.periods > 1 || !is_curved(&search->space) ||
      !rule_listing_begin(&search->listing, MOST_LISTED))
    return;
  rule_copy(&search->trial, &search->optimum);
  for (int kind = 0; kind < search->space.kinds.count; kind++) search->trial.direction[kind] = 1;
  const double work = search->space.work; /* the enumeration is not charged to the budget */
  while (rule_listing_next(&search->listing)) {
    take_listed(search);
    rule_evaluate(&search->space, &search->trial);
    if (rule_is_better(search, search->trial.figures, search->best.figures))
      rule_copy(&search->best, &search->trial);
  }
  search->space.work = work;
}

void rule_search_resume(RuleSearch *search, uint64_t seed) {
  rule_copy(&search->current, &search->best);
  search->space.random = seed;
  search->idle = 0;
}

/* Returns a log-uniform random number between `least` and `most`. */
static double draw_between(RuleSpace *space, double least, double most) {
  return least * pow(most / least, rule_random(space));
}

static RulePass draw_move(RuleSpace *space) {
  RulePass pass = {.share = fmin(draw_between(space, 0.1, 2) + 1 / (double)space->periods, 1)};
  pass.reach = (int)draw_between(space, 1, fmax(0.05 * space->model->mdp.states, 3));
  if (rule_random(space) < 0.2) pass.reach = ANY_REACH;
  pass.firmness = draw_between(space, 1e-3, 0.03);
  pass.width = draw_between(space, 0.01, 1);
  if (is_curved(space)) pass.restraint = fmax(1 - draw_between(space, 0.03, 3), 0);
  return pass;
}

/* Escapes from a local optimum: a few periods get random rules, and sometimes one kind reverses its
 * direction. */
static void perturb(RuleSearch *self) {
  RuleSpace *space = &self->space;
  RulePass pass = {.reach = ANY_REACH, .randomised = true, .firmness = 0.1};
  pass.share = draw_between(space, 1, 5) / (double)space->periods;
  const bool fresh = self->best.figures[RULE_MERIT] == INFINITY;
  if (fresh)
    take_optimum(self);
  else
    rule_copy(&self->trial, &self->best);
  if (space->step.mixture.line.bands == 0 && rule_random(space) < 0.25) {
    self->trial.direction[(int)(rule_random(space) * space->kinds.count)] *= -1;
    pass.least = ANY_REACH;
  }
  self->idle = 0;
  if (rule_pass(space, &pass, &self->trial) == PASS_FAILED) return;
  self->current.figures[RULE_MERIT] = INFINITY;
  if (repair(self, (RulePass){.firmness = 0.1})) keep_trial(self);
}

void rule_search_move(RuleSearch *search) {
  RuleSpace *space = &search->space;
  if (search->idle++ >= PATIENCE || search->current.figures[RULE_MERIT] == INFINITY) {
    perturb(search);
    return;
  }
  const RulePass pass = draw_move(space);
  const int reaches[] = {0, 1, 1, 3, ANY_REACH};
  const int onward = reaches[(int)(LENGTH(reaches) * rule_random(space))];
  rule_copy(&search->trial, &search->current);
  if (rule_pass(space, &pass, &search->trial) == PASS_FAILED) return;
  if (!repair(search, (RulePass){.least = onward,
                                 .firmness = pass.firmness,
                                 .width = pass.width,
                                 .restraint = pass.restraint}))
    return;
  if (!rule_is_better(search, search->trial.figures, search->current.figures)) return;
  const double before = search->current.figures[RULE_MERIT];
  if (before - search->trial.figures[RULE_MERIT] > 1e-7 * fabs(before)) search->idle = 0;
  keep_trial(search);
}
