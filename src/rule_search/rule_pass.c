/* One pass of block coordinate descent over the periods. For each period in turn, the cost and the
 * most urgent limits are linearised in its action probabilities p (rule_gradient.h), and
 * rule_step_take() solves
 *
 *     minimise    cost . p
 *     subject to  lower <= used + gradient . p <= upper,   p has the form,
 *
 * with elastic limits. The rule then moves all or part of the way to that solution. */
#include "model/restriction.h"
#include "rule_search/rule_gradient.h"

/* The subproblem of one period. */
typedef struct {
  RuleSpace *space;
  const RulePass *pass;
  const Rule *rule;
  RulePeriod period;
  Sum sum[MOST_ROWS];       /* of each row */
  int64_t limit[MOST_ROWS]; /* its place in a limit array */
  double penalty_weight[MOST_ROWS], urgency[MOST_ROWS];
} Turn;

static const Sum priced_cost = {0};

/* The factor by which a period's lambda grows while its rule lacks the form. */
static const double penalty_growth = 1.7;

/* A dead state is never reached, so any of its actions will do. */
static bool may_take(const Model *model, int64_t k, int x, int u) {
  const bool *dead = model_dead(model->viable, k);
  return model_cost(dead && dead[x] ? model : model->viable,
                    k)[(int64_t)x * model->mdp.actions + u] < INFINITY;
}

/* Adds a state to the line if it has a choice at some stage of the period. Its allowed actions are
 * those that it may take at all such stages. */
static void line_up_state(const Turn *self, int x) {
  const Model *model = self->space->model;
  RuleStep *step = &self->space->step;
  const int64_t actions = model->mdp.actions;
  const int64_t place = step->mixture.line.count;
  double mass = 0;
  bool listed = false;
  for (int64_t k = self->period.first; k < self->period.end; k++) {
    if (!has_choice(model, k, x)) continue;
    mass += self->rule->mass[k * model->mdp.states + x];
    for (int u = 0; u < actions; u++) {
      const int64_t j = place * actions + u;
      step->allowed[j] = (!listed || step->allowed[j]) && may_take(model, k, x, u);
      if (!listed)
        step->before[j] = self->rule->probability[k * model->mdp.pairs + x * actions + u];
    }
    listed = true;
  }
  if (!listed) return;
  step->idle[place] = self->pass->fitting && mass < 1e-9;
  step->state[step->mixture.line.count++] = x;
}

static void line_up(const Turn *self) {
  const KindOrder *kinds = &self->space->kinds;
  RuleLine *line = &self->space->step.mixture.line;
  line->count = 0;
  line->kinds = kinds->count;
  line->direction = self->rule->direction;
  for (int kind = 0; kind < kinds->count; line->end[kind++] = line->count)
    for (int place = kinds->start[kind]; place < kinds->start[kind + 1]; place++)
      line_up_state(self, kinds->state[place]);
}

/* Returns a limit's violation relative to its scale, plus a small bonus that favours a limit with a
 * non-zero price. */
static double urgency_of(const Model *model, const Rule *rule, const Constraint *c, int64_t r) {
  const double lower = model->limits.lower[r];
  const double upper = model->limits.upper[r];
  const double over = isfinite(upper) ? (rule->used[r] - upper) / limit_scale(c, upper) : -INFINITY;
  const double under =
      isfinite(lower) ? (lower - rule->used[r]) / limit_scale(c, lower) : -INFINITY;
  return fmax(over, under) + (rule->price[r] != 0 ? 1e-3 : 0);
}

/* Sets row r for a sum. A limit that this period alone determines is firm. */
static void set_row(Turn *self, int r, Sum sum) {
  RuleSpace *space = self->space;
  const Limits *limits = &space->model->limits;
  const int64_t at = self->limit[r] = model_limit_index(space->model, sum.constraint, sum.stage);
  RuleRow *row = &space->step.mixture.row[r];
  self->sum[r] = sum;
  self->penalty_weight[r] = space->penalty_weight[sum.constraint - limits->constraints];
  row->scale = limit_scale(sum.constraint, fmin(fabs(limits->lower[at]), fabs(limits->upper[at])));
  row->firm = sum.constraint->per_stage || space->periods == 1;
}

/* Keeps the `room` most urgent limits from row `first` on. */
static void consider(Turn *self, int first, int room, Sum sum) {
  const Model *model = self->space->model;
  int *rows = &self->space->step.mixture.rows;
  const int64_t r = model_limit_index(model, sum.constraint, sum.stage);
  const double urgency = urgency_of(model, self->rule, sum.constraint, r);
  int place = *rows;
  if (urgency == -INFINITY) return;
  if (*rows == room) {
    place = first;
    for (int n = first; n < room; n++)
      if (self->urgency[n] < self->urgency[place]) place = n;
    if (urgency <= self->urgency[place]) return;
  }
  *rows += place == *rows;
  set_row(self, place, sum);
  self->urgency[place] = urgency;
}

/* Chooses the whole-horizon limits for a backward pass and for the forward passes that follow
 * it. */
static void choose_totals(Turn *self) {
  RuleSpace *space = self->space;
  const Limits *limits = &space->model->limits;
  space->step.mixture.rows = 0;
  for (int n = 0; n < limits->constraint_count; n++)
    if (!limits->constraints[n].per_stage)
      consider(self, 0, space->streams - 1, (Sum){&limits->constraints[n], 0, 0});
  space->totals = space->step.mixture.rows;
  for (int t = 0; t < space->totals; t++)
    space->total[t] = (int)(self->sum[t].constraint - limits->constraints);
}

static void choose_rows(Turn *self) {
  RuleSpace *space = self->space;
  const Model *model = space->model;
  space->step.mixture.rows = space->totals;
  for (int t = 0; t < space->totals; t++)
    set_row(self, t, (Sum){&model->limits.constraints[space->total[t]], 0, 1 + t});
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t k = self->period.first + space->by_state[n];
         c->per_stage && k < self->period.end + space->by_state[n] && k < model->mdp.horizon; k++)
      consider(self, space->totals, MOST_ROWS, (Sum){c, k, -1});
  }
}

/* Sets the bounds on a row's price. The price of a limit that all periods share may vary by the
 * pass's `firmness`, so that one period can use what another saves. */
static void set_prices(const Turn *self, int r) {
  const Constraint *c = self->sum[r].constraint;
  RuleRow *row = &self->space->step.mixture.row[r];
  const double penalty_weight = self->penalty_weight[r];
  if (!row->firm) row->price = rule_shared_price(self->space, self->rule, c, self->pass->width);
  const double play = self->pass->firmness * (fabs(row->price) + 1e-4 * penalty_weight);
  for (int side = 0; side < 2; side++) {
    const double price = side ? -row->price : row->price;
    row->least[side] = row->firm ? 0 : fmax(price - play, 0);
    row->most[side] = row->firm ? penalty_weight : fmax(price + play, 0);
  }
}

/* Returns the step length towards the subproblem's solution. It is 1 for bands, since only
 * threshold rules keep their form when mixed. */
static double stride_of(const Turn *self) {
  return self->space->step.mixture.line.bands == 0 ? 1 - self->pass->restraint : 1;
}

static void linearise(Turn *self) {
  const double stride = stride_of(self);
  RuleSpace *space = self->space;
  const Model *model = space->model;
  RuleMixture *mixture = &space->step.mixture;
  const int64_t pairs = (int64_t)mixture->line.count * model->mdp.actions;
  rule_adjoint_sweep(space, self->rule, &self->period, &priced_cost, mixture->cost);
  for (int r = 0; r < mixture->rows; r++) {
    RuleRow *row = &mixture->row[r];
    const int64_t at = self->limit[r];
    rule_adjoint_sweep(space, self->rule, &self->period, &self->sum[r], row->gradient);
    row->base = self->rule->used[at];
    row->limit[0] = model->limits.upper[at];
    row->limit[1] = model->limits.lower[at];

    row->price = self->rule->price[at];
    add_scaled(mixture->cost, -row->price, row->gradient, pairs);
    set_prices(self, r);
    for (int64_t j = 0; stride < 1 && j < pairs; j++) row->gradient[j] *= stride;
  }
  for (int64_t j = 0; stride < 1 && j < pairs; j++) mixture->cost[j] *= stride;
}

static void adopt(const Turn *self) {
  const double stride = stride_of(self);
  const Model *model = self->space->model;
  const RuleStep *step = &self->space->step;
  const RuleMixture *mixture = &step->mixture;
  const int64_t actions = model->mdp.actions;
  if (!model_has_end(model))
    share_first_rank(model->context, mixture->probability, mixture->line.count * (int)actions);
  for (int64_t k = self->period.first; k < self->period.end; k++)
    for (int64_t place = 0; place < mixture->line.count; place++) {
      double *probability =
          self->rule->probability + k * model->mdp.pairs + step->state[place] * actions;
      if (self->space->hold > 1 && !has_choice(model, k, step->state[place])) continue;
      for (int u = 0; u < actions; u++)
        probability[u] =
            (1 - stride) * probability[u] + stride * mixture->probability[place * actions + u];
    }
  for (int r = 0; r < mixture->rows; r++) {
    const RuleRow *row = &mixture->row[r];
    if (row->firm && !self->pass->keeps_prices) self->rule->price[self->limit[r]] = row->price;
    self->rule->used[self->limit[r]] +=
        dot(row->gradient, mixture->probability, mixture->line.count * actions);
  }
}

static void weigh_directions(const Turn *self) {
  const RuleMixture *mixture = &self->space->step.mixture;
  const RuleLine *line = &mixture->line;
  rule_adjoint_sweep(self->space, self->rule, &self->period, &priced_cost, mixture->cost);
  for (int64_t j = 0; j < (int64_t)line->count * line->actions; j++)
    if (!self->space->step.allowed[j]) mixture->cost[j] = INFINITY;
  for (int kind = 0, first = 0; kind < line->kinds; first = line->end[kind++])
    for (int n = 0; n < 2; n++)
      self->pass->evidence[2 * kind + n] +=
          best_rule_of_kind(line, 1 - 2 * n, line->end[kind] - first,
                            mixture->cost + (int64_t)first * line->actions, mixture->heaviest);
}

/* Sets the line's penalty. A period's initial penalty is small relative to its linearised costs. */
static void set_penalty(const Turn *self) {
  RuleMixture *mixture = &self->space->step.mixture;
  double *penalty = &self->space->penalty[self->period.number];
  const int64_t pairs = (int64_t)mixture->line.count * mixture->line.actions;
  if (self->pass->soft && *penalty == 0) {
    for (int64_t j = 0; j < pairs; j++)
      if (self->space->step.allowed[j]) *penalty += 0.03 * fabs(mixture->cost[j]) / (double)pairs;
  }
  mixture->line.penalty = self->pass->soft ? *penalty : INFINITY;
}

static void randomise_costs(const Turn *self) {
  const RuleMixture *mixture = &self->space->step.mixture;
  for (int64_t j = 0; j < (int64_t)mixture->line.count * mixture->line.actions; j++)
    mixture->cost[j] = self->space->model->mdp.sizes.typical * (rule_random(self->space) - 0.5);
}

static void adjoint_sweeps(const Turn *self) {
  for (int t = -1; t < self->space->totals; t++)
    rule_adjoint_sweep(self->space, self->rule, &self->period, t < 0 ? &priced_cost : &self->sum[t],
                       NULL);
}

static PassOutcome take_turn(Turn *self) {
  RuleSpace *space = self->space;
  const RulePass *pass = self->pass;
  RuleStep *step = &space->step;
  if (pass->forward) rule_forward_sweep(space, self->rule, &self->period);
  if (!pass->still || pass->evidence) line_up(self);
  step->mixture.line.penalty = INFINITY;
  choose_rows(self);
  if (pass->still) {
    if (pass->evidence) weigh_directions(self);
    adjoint_sweeps(self);
    return PASS_DONE;
  }
  linearise(self);
  const bool moving = rule_random(space) < pass->share;
  if (moving && pass->randomised) randomise_costs(self);
  set_penalty(self);
  if (!rule_step_take(step, moving ? pass->reach : pass->least, true)) return PASS_FAILED;
  adopt(self);
  if (pass->forward)
    rule_forward_sweep(space, self->rule, &self->period);
  else
    adjoint_sweeps(self);
  if (!pass->soft || rule_line_holds(&step->mixture.line, step->mixture.probability))
    return PASS_DONE;
  space->penalty[self->period.number] *= penalty_growth;
  return PASS_FALLS_SHORT;
}

PassOutcome rule_pass(RuleSpace *space, const RulePass *pass, const Rule *rule) {
  const Model *model = space->model;
  Turn turn = {.space = space, .pass = pass, .rule = rule};
  PassOutcome worst = PASS_DONE;
  if (!pass->forward) {
    choose_totals(&turn);
    rule_start_to_go(space, rule, &priced_cost);
    for (int t = 0; t < space->totals; t++)
      rule_start_to_go(space, rule, &(Sum){&model->limits.constraints[space->total[t]], 0, 1 + t});
  }
  for (int64_t n = 0; n < space->periods && worst != PASS_FAILED; n++) {
    const int64_t number = pass->forward ? n : space->periods - 1 - n;
    const int64_t end = (number + 1) * space->hold;
    turn.period = (RulePeriod){number, number * space->hold,
                               end < model->mdp.horizon ? end : model->mdp.horizon};
    const PassOutcome outcome = take_turn(&turn);
    if (outcome > worst) worst = outcome;
  }
  return worst;
}
