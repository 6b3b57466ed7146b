/* A sweep goes backward through the ranks in turn. The sweeps of a per-stage constraint, one for
 * each stage, follow each other closely, so all ranks work at once.
 *
 * Over an infinite horizon the sweep is repeated. If it changes the first values by d, and b is the
 * discount over one sweep, the fixed point is within b / (1 - b) * [min d, max d] of the new values
 * (MacQueen, 1966), since the operator is monotone and commutes with adding a constant. */
#include "robust/adversary.h"

#include <float.h>
#include <inttypes.h>

#include "base/stop.h"
#include "bellman/bellman.h"
#include "robust/worst_row.h"

/* What one sweep adds up: the priced cost or, unless `c` is NULL, `side` times a usage. */
typedef struct {
  const Constraint *c;
  double side;
  int64_t stage;        /* of a per-stage constraint */
  const double *policy; /* or NULL for the best one */
  const double *multiplier;
  int32_t *greedy;
  double *value;
} Request;

Code adversary_create(const Model *model, const Settings *settings, Pool *pool,
                      Adversary *adversary) {
  const int64_t pairs = model->mdp.pairs;
  const int64_t states = model->mdp.states;
  *adversary = (Adversary){.model = model->viable,
                           .radius = TAKE(pool, double, pairs),
                           .pivot = TAKE(pool, int32_t, pairs),
                           .table = TAKE(pool, double, pairs),
                           .expected = TAKE(pool, double, pairs),
                           .value = TAKE(pool, double, states),
                           .later = TAKE(pool, double, states),
                           .start = TAKE(pool, double, states),
                           .scratch = TAKE(pool, double, 3 * states + 2),
                           .by_stage = TAKE(pool, double, model->mdp.horizon + 1),
                           .reported = MPI_Wtime()};
  TRY(pool_agree(model->context, pool));
  return radii_find(model, settings, adversary->radius);
}

static double discount_of(const Adversary *self, const Request *request) {
  return request->c ? request->c->discount : self->model->mdp.discount;
}

static double worst_of(const Adversary *self, const Transition *p, int pair, const double *later) {
  const Row row = transition_row(p, pair);
  return worst_expectation(&row, later, self->radius[pair], &self->pivot[pair], self->scratch);
}

static void load_table(const Adversary *self, const Request *request, int64_t i) {
  const Model *model = self->model;
  const Constraint *c = request->c;
  if (!c) {
    price_stage(model, request->multiplier, i, 1, 0, self->table);
    return;
  }
  zero_doubles(self->table, model->mdp.pairs);
  if (!c->per_stage || layout_stage(&model->layout, i) == request->stage)
    row_add(self->table, request->side, model_usage(model, c, i));
}

/* A state that the policy leaves out is never reached, and is taken to be absorbing and free. */
static void follow_stage(const Adversary *self, const Request *request, int64_t i) {
  const Model *model = self->model;
  const Transition *p = model_transition(model, i);
  const double *probability = request->policy + i * model->mdp.pairs;
  const double discount = discount_of(self, request);
  for (int x = model->layout.first_state; x < model->layout.end_state; x++) {
    double sum = 0;
    double taken = 0;
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++) {
      if (probability[j] == 0 || self->table[j] == INFINITY) continue;
      sum += probability[j] * (self->table[j] + discount * worst_of(self, p, j, self->later));
      taken += probability[j];
    }
    self->value[x] = taken > 0 ? sum / taken : discount * self->later[x];
  }
}

/* An action's worst case is no better than its nominal one, which rules most actions out. */
static void optimise_stage(const Adversary *self, const Request *request, int64_t i) {
  const Model *model = self->model;
  const Transition *p = model_transition(model, i);
  const int actions = model->mdp.actions;
  const double discount = model->mdp.discount;
  double *nominal = self->expected;
  transition_expect(p, self->later, nominal);
  for (int x = model->layout.first_state; x < model->layout.end_state; x++) {
    int first = x * actions;
    for (int j = first; j < (x + 1) * actions; j++) {
      nominal[j] = self->table[j] + discount * nominal[j];
      if (nominal[j] < nominal[first]) first = j;
    }
    int best = first;
    double least = self->table[first] + discount * worst_of(self, p, first, self->later);
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      if (j == first || nominal[j] > least) continue;
      const double q = self->table[j] + discount * worst_of(self, p, j, self->later);
      if (q < least || (q == least && j < best)) best = j;
      least = fmin(least, q);
    }
    self->value[x] = least;
    if (request->greedy) request->greedy[i * model->mdp.states + x] = best - x * actions;
  }
}

/* Stores the least and the greatest of `values` - `base`, which may be NULL. */
static Bracket range_of(const double *values, const double *base, int count) {
  Bracket range = {INFINITY, -INFINITY};
  for (int x = 0; x < count; x++) {
    const double value = values[x] - (base ? base[x] : 0);
    range = (Bracket){lesser(range.lower, value), greater(range.upper, value)};
  }
  return range;
}

static double size_of(Bracket range) { return fmax(-range.lower, range.upper); }

/* Turns `later` from the next stage's values into those of local stage i. */
static void sweep_stage(const Adversary *self, const Request *request, int64_t i) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  const bool is_idle =
      request->c && request->c->per_stage && layout_stage(&model->layout, i) != request->stage;
  const Bracket range = is_idle ? range_of(self->later, NULL, states) : (Bracket){0, 1};
  if (range.upper - range.lower <= 1e-14 * size_of(range)) { /* the chain has forgotten the state */
    for (int x = 0; x < states; x++) self->later[x] *= request->c->discount;
    return;
  }
  load_table(self, request, i);
  if (i < model->layout.deciding)
    (request->policy ? follow_stage : optimise_stage)(self, request, i);
  else if (model->mdp.periodic)
    copy_doubles(self->value, self->later, states);
  else
    for (int x = 0; x < states; x++) self->value[x] = self->table[(int64_t)x * model->mdp.actions];
  if (model->mdp.stationary) layout_gather_states(&model->layout, self->value, sizeof *self->value);
  copy_doubles(self->later, self->value, states);
  if (request->value) copy_doubles(request->value + i * states, self->value, states);
}

/* Sweeps from the values in `later` down to stage 0, whose values it leaves there on the first
 * rank. A rank whose stages all come after `last` does nothing. */
static void sweep(const Adversary *self, const Request *request, int64_t last) {
  const Layout *layout = &self->model->layout;
  const int64_t top = layout_local(layout, last);
  if (top < 0 || layout->count == 0) return;
  if (top >= layout->count) layout_receive_from_later(layout, self->later, self->model->mdp.states);
  for (int64_t i = top < layout->count ? top : layout->count - 1; i >= 0; i--)
    sweep_stage(self, request, i);
  layout_send_to_earlier(layout, self->later, self->model->mdp.states);
}

/* Reports progress now and then, and returns whether to stop. */
static bool is_stopped(Adversary *self, const char *what, double figure) {
  Context *context = self->model->context;
  if (MPI_Wtime() > self->reported + 2) {
    say(context, ISOMDP_LOG_PROGRESS, "the worst case: %s %.3g", what, figure);
    self->reported = MPI_Wtime();
  }
  return self->stopped = self->stopped || any_rank(context, stop_is_overdue(context));
}

static Bracket sweep_for_ever(Adversary *self, const Request *request) {
  const Model *model = self->model;
  const int states = model->mdp.states;
  const double factor = 1 / expm1(-(double)model->mdp.horizon * log(discount_of(self, request)));
  Bracket change = {0};
  double noise = 0;
  zero_doubles(self->later, states);
  for (int64_t lap = 1;; lap++) {
    copy_doubles(self->start, self->later, states);
    sweep(self, request, model_stages(model) - model->mdp.stationary);
    layout_share_start(&model->layout, self->later, states);
    change = range_of(self->later, self->start, states);
    const double size = size_of(range_of(self->later, NULL, states));
    const double width = change.upper - change.lower;
    noise = 16 * DBL_EPSILON * size * sqrt((double)model->mdp.horizon);
    if (!(factor * width > 1e-12 * (size + factor * size_of(change)) && width > noise)) break;
    if (lap % 32 == 0 && is_stopped(self, "the values are known to within", factor * width)) break;
  }
  const double rest = 0.5 * factor * (change.lower + change.upper);
  for (int64_t n = 0; request->value && n < model->layout.count * states; n++)
    request->value[n] += rest / model_weight(model, model->mdp.discount, n / states);
  const double total = dot(model->mdp.initial, self->later, states);
  return (Bracket){(total + factor * change.lower - (1 + factor) * noise) / model_periods(model),
                   (total + factor * change.upper) / model_periods(model)};
}

static Bracket sweep_whole(Adversary *self, const Request *request) {
  const Model *model = self->model;
  if (!model_has_end(model)) return sweep_for_ever(self, request);
  sweep(self, request, model->mdp.horizon);
  double found[] = {dot(model->mdp.initial, self->later, model->mdp.states), 0};
  for (int x = 0; x < model->mdp.states; x++)
    found[1] += model->mdp.initial[x] * fabs(self->later[x]);
  layout_share_start(&model->layout, found, LENGTH(found));
  return (Bracket){found[0] - 4 * DBL_EPSILON * (double)(model->mdp.horizon + 1) * found[1],
                   found[0]};
}

Bracket worst_optimum(Adversary *adversary, const double *multiplier, int32_t *greedy,
                      double *value) {
  const Model *model = adversary->model;
  const Bracket priced = sweep_whole(
      adversary, &(Request){.multiplier = multiplier, .greedy = greedy, .value = value});
  if (greedy && model->mdp.stationary) layout_gather_states(&model->layout, greedy, sizeof *greedy);
  const int64_t count =
      layout_owns_end(&model->layout) ? model->limits.count : model_first_total(model);
  double credit[2] = {0}; /* the priced limits, and their magnitudes */
  for (int64_t r = 0; multiplier && r < count; r++) {
    if (multiplier[r] == 0) continue;
    const double term =
        multiplier[r] * (multiplier[r] > 0 ? model->limits.upper : model->limits.lower)[r];
    credit[0] += term;
    credit[1] += fabs(term);
  }
  layout_sum(&model->layout, credit, LENGTH(credit));
  return (Bracket){priced.lower - credit[0] - 1e-13 * credit[1], priced.upper - credit[0]};
}

double worst_cost(Adversary *adversary, const double *policy, double *value) {
  return sweep_whole(adversary, &(Request){.policy = policy, .value = value}).upper;
}

/* Stores the worst use at the stages whose entry of `by_stage` is not 0, in those entries. */
static void sweep_each_stage(Adversary *self, Request request) {
  const Model *model = self->model;
  for (request.stage = model->mdp.horizon - 1; request.stage >= 0; request.stage--) {
    double *use = &self->by_stage[request.stage];
    if (request.stage % 64 == 63 &&
        is_stopped(self, "the stages that are left are", (double)request.stage))
      return;
    if (*use == 0 || self->stopped) continue;
    zero_doubles(self->later, model->mdp.states);
    if (model_has_end(model)) sweep(self, &request, request.stage);
    *use = model_has_end(model) ? dot(model->mdp.initial, self->later, model->mdp.states)
                                : sweep_for_ever(self, &request).upper;
  }
  layout_share_start(&model->layout, self->by_stage, (int)model->mdp.horizon);
}

static bool has_side(const Model *model, int64_t r, double side, bool tracked) {
  const bool has_lower = isfinite(model->limits.lower[r]);
  return side < 0 ? has_lower : isfinite(model->limits.upper[r]) || (tracked && !has_lower);
}

static void find_uses(Adversary *self, const Request *request, bool tracked, double *used) {
  const Model *model = self->model;
  const Constraint *c = request->c;
  if (!c->per_stage) {
    const int64_t r = model_limit_index(model, c, 0);
    if (has_side(model, r, request->side, tracked))
      used[r] = request->side * sweep_whole(self, request).upper;
    return;
  }
  zero_doubles(self->by_stage, model->mdp.horizon);
  for (int64_t i = 0; i < model->layout.deciding; i++)
    self->by_stage[layout_stage(&model->layout, i)] =
        has_side(model, model_limit_index(model, c, i), request->side, tracked);
  max_over_ranks(model->context, self->by_stage, (int)model->mdp.horizon);
  sweep_each_stage(self, *request);
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const int64_t r = model_limit_index(model, c, i);
    if (has_side(model, r, request->side, tracked))
      used[r] = request->side * self->by_stage[layout_stage(&model->layout, i)] + 0.0;
  }
}

void worst_uses(Adversary *adversary, const double *policy, bool tracked, double *most,
                double *least) {
  const Limits *limits = &adversary->model->limits;
  for (const Constraint *c = limits->constraints;
       c < limits->constraints + limits->constraint_count; c++) {
    find_uses(adversary, &(Request){.c = c, .side = 1, .policy = policy}, tracked, most);
    find_uses(adversary, &(Request){.c = c, .side = -1, .policy = policy}, tracked, least);
  }
}

void worst_side(const Model *model, const double *most, const double *least, double *used) {
  for (int64_t r = 0; r < model->limits.count; r++)
    used[r] =
        model->limits.lower[r] - least[r] > most[r] - model->limits.upper[r] ? least[r] : most[r];
}

void worst_surcharges(Adversary *adversary, const double *value, double *surcharge) {
  const Adversary *self = adversary;
  const Model *model = self->model;
  const Layout *layout = &model->layout;
  const int64_t states = model->mdp.states;
  if (model->mdp.stationary)
    copy_doubles(self->later, value, states);
  else
    layout_shift_earlier(layout, value, self->later, (int)states);
  for (int64_t i = 0; i < layout->deciding; i++, surcharge += model->mdp.pairs) {
    const Transition *p = model_transition(model, i);
    const double *later = i + 1 < layout->count ? value + (i + 1) * states : self->later;
    transition_expect(p, later, self->expected);
    for (int j = layout->first_state * model->mdp.actions;
         j < layout->end_state * model->mdp.actions; j++)
      surcharge[j] = model->mdp.discount * (worst_of(self, p, j, later) - self->expected[j]);
    if (model->mdp.stationary)
      layout_gather_states(layout, surcharge, sizeof *surcharge * (size_t)model->mdp.actions);
  }
}
