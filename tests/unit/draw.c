#include "draw.h"

#include <float.h>
#include <stdio.h>

#include "base/random.h"

static double uniform(Draw *self) { return random_uniform(&self->random); }

static int below(Draw *self, int count) { return (int)(uniform(self) * count); }

static void note(Draw *self, const char *kind) {
  const size_t used = strlen(self->kinds);
  snprintf(self->kinds + used, sizeof self->kinds - used, " %s", kind);
}

static bool sometimes(Draw *self, double probability, const char *kind) {
  const bool chosen = uniform(self) < probability;
  if (chosen) note(self, kind);
  return chosen;
}

static int pick(Draw *self, const char *const *kinds, int count) {
  const int kind = below(self, count);
  note(self, kinds[kind]);
  return kind;
}

static double *numbers(Draw *self, int count) {
  double *values = TAKE(&self->pool, double, count);
  assert_non_null(values);
  return values;
}

/* Unless the data vary, every stage gets those of stage 0. */
static void repeat_stages(Draw *self, double *data, int width) {
  if (sometimes(self, 0.4, "varying")) return;
  for (int k = 1; k < self->horizon; k++) copy_doubles(data + k * width, data, width);
}

static void draw_initial(Draw *self, int reachable) {
  self->initial = numbers(self, self->states);
  if (uniform(self) < 0.5)
    self->initial[below(self, reachable)] = 1;
  else
    for (int x = 0; x < reachable; x++) self->initial[x] = 1.0 / reachable;
}

static void draw_transitions(Draw *self) {
  enum { DENSE, SPARSE, DETERMINISTIC, PERIODIC, ABSORBING };
  static const char *const kinds[] = {"dense", "sparse", "deterministic", "periodic", "absorbing"};
  static const int branches[] = {[DENSE] = 30, [SPARSE] = 3, [DETERMINISTIC] = 1, 1, 2};
  const int kind = pick(self, kinds, LENGTH(kinds));
  const int states = self->states;
  const int reachable = states - (states > 1 && sometimes(self, 0.2, "unreachable"));
  self->transition = numbers(self, self->horizon * self->pairs * states);
  for (int r = 0; r < self->horizon * self->pairs; r++) {
    const int x = r % self->pairs / self->actions;
    double *row = self->transition + r * states;
    double sum = 0;
    for (int b = 0; b < branches[kind]; b++) {
      int target = below(self, reachable);
      if (kind == PERIODIC) target = (x + 1 + 2 * below(self, 2)) % reachable;
      if (kind == ABSORBING && x == 0) target = 0;
      const double weight = 1 + below(self, 9);
      row[target] += weight;
      sum += weight;
    }
    for (int y = 0; y < states; y++) row[y] /= sum;
  }
  repeat_stages(self, self->transition, self->pairs * states);
  draw_initial(self, reachable);
}

enum { REAL, WHOLE, SIGNED, INDICATOR, ZERO };

static double draw_value(Draw *self, int kind) {
  if (kind == WHOLE) return below(self, 4);
  if (kind == INDICATOR) return below(self, 2);
  return kind == ZERO ? 0 : uniform(self) - (kind == SIGNED ? 0.5 : 0);
}

static double *draw_table(Draw *self, bool with_terminal) {
  static const char *const names[] = {"real", "whole", "signed", "indicator", "zero"};
  const int kind = sometimes(self, 0.06, names[ZERO]) ? ZERO : pick(self, names, ZERO);
  const double unit = sometimes(self, 0.25, "units") ? pow(10, below(self, 19) - 9) : 1;
  const int last = self->horizon * self->pairs;
  double *table = numbers(self, last + self->pairs);
  for (int j = 0; j < last; j++) table[j] = unit * draw_value(self, kind);
  if (with_terminal && kind != ZERO)
    for (int j = last; j < last + self->pairs; j++)
      table[j] = j % self->actions ? table[j - 1] : table[j - last];
  return table;
}

static void draw_costs(Draw *self) {
  self->cost = draw_table(self, uniform(self) < 0.5);
  const double penalty =
      sometimes(self, 0.15, "penalty") ? 1e9 * draw_typical(self, self->cost) : 0;
  const bool forbidding = sometimes(self, 0.25, "forbidden");
  for (int state = 0; state < self->horizon * self->states; state++) {
    const int kept = below(self, self->actions);
    for (int u = 0; u < self->actions; u++) {
      double *cost = &self->cost[state * self->actions + u];
      if (penalty > 0 && uniform(self) < 0.15) *cost = penalty;
      if (forbidding && u != kept && uniform(self) < 0.3) *cost = INFINITY;
    }
  }
  repeat_stages(self, self->cost, self->pairs);
}

/* Returns the expansion of a sum whose weights have either sign, or are 0. The first action is
 * never forbidden. */
static double *draw_weighted(Draw *self, bool forbidding, DrawnSum *sum) {
  const int terms = 1 + below(self, sometimes(self, 0.1, "many-terms") ? 12 : 3);
  *sum =
      (DrawnSum){terms, numbers(self, terms * self->pairs), numbers(self, self->horizon * terms)};
  double *table = numbers(self, (self->horizon + 1) * self->pairs);
  for (int t = 0; t < terms; t++) {
    const int kinds[] = {below(self, ZERO), below(self, ZERO)};
    double *term = sum->tables + t * self->pairs;
    for (int j = 0; j < self->pairs; j++)
      term[j] = forbidding && j % self->actions && uniform(self) < 0.15
                    ? INFINITY
                    : draw_value(self, kinds[0]);
    for (int k = 0; k < self->horizon; k++) {
      const double weight = sum->weights[k * terms + t] = draw_value(self, kinds[1]);
      for (int j = 0; weight != 0 && j < self->pairs; j++)
        table[k * self->pairs + j] += isinf(term[j]) ? term[j] : weight * term[j];
    }
  }
  return table;
}

/* The occupation measure of a random policy, or of the one that uses the least of `usage`. */
static double *draw_witness(Draw *self, const DrawnLimit *least) {
  double *policy = numbers(self, self->horizon * self->pairs);
  double *value = numbers(self, (self->horizon + 1) * self->states);
  const bool mixed = !least && uniform(self) < 0.7;
  for (int state = (self->horizon + 1) * self->states - 1; state >= 0; state--) {
    const int k = state / self->states;
    const int first = state * self->actions;
    if (k == self->horizon) {
      value[state] = least ? least->usage[first] : 0;
      continue;
    }
    double sum = 0;
    int best = first;
    value[state] = INFINITY;
    for (int j = first; j < first + self->actions; j++) {
      if (isinf(self->cost[j])) continue;
      double q = least ? least->usage[j] : uniform(self);
      for (int y = 0; least && y < self->states; y++)
        q += least->discount * self->transition[j * self->states + y] *
             value[(k + 1) * self->states + y];
      if (q < value[state]) value[state] = q, best = j;
      if (mixed) sum += policy[j] = 0.1 + q;
    }
    for (int j = first; j < first + self->actions; j++)
      policy[j] = mixed ? policy[j] / sum : j == best;
  }
  double *occupation = numbers(self, (self->horizon + 1) * self->pairs);
  draw_run(self, policy, occupation);
  return occupation;
}

/* Limits at or near what the witness uses. Only the last two kinds can be out of its reach. */
static void draw_limits(Draw *self, DrawnLimit *limit, const double *witness, bool at_edge) {
  enum { UPPER, LOWER, BAND, EQUAL, LOOSE, NOUGHT, TIGHT };
  static const char *const kinds[] = {"upper", "lower",  "band", "equal",
                                      "loose", "nought", "tight"};
  const int kind = at_edge ? UPPER : pick(self, kinds, LENGTH(kinds));
  const bool gappy = limit->per_stage && sometimes(self, 0.3, "gaps");
  const double room = 0.1 * uniform(self) * draw_typical(self, limit->usage);
  limit->lower = numbers(self, draw_rows(self, limit));
  limit->upper = numbers(self, draw_rows(self, limit));
  for (int r = 0; r < draw_rows(self, limit); r++) {
    const double use =
        draw_sum(self, limit->usage, limit->discount, witness, limit->per_stage ? r : -1);
    const double bounds[][2] = {[UPPER] = {-INFINITY, use},        [LOWER] = {use, INFINITY},
                                [BAND] = {use - room, use + room}, [EQUAL] = {use, use},
                                [LOOSE] = {-INFINITY, use + room}, [NOUGHT] = {-INFINITY, 0},
                                [TIGHT] = {-INFINITY, use - room}};
    const bool absent = gappy && uniform(self) < 0.5;
    limit->lower[r] = absent ? -INFINITY : bounds[kind][0];
    limit->upper[r] = absent ? INFINITY : bounds[kind][1];
  }
}

static void draw_constraints(Draw *self) {
  const double *witness = NULL;
  const bool staged = uniform(self) < 0.6;
  self->limit_count = below(self, MOST_LIMITS + 1);
  for (int n = 0; n < self->limit_count; n++) {
    DrawnLimit *limit = &self->limits[n];
    note(self, "|");
    if (n > 0 && sometimes(self, 0.15, "twice")) {
      *limit = self->limits[n - 1];
      continue;
    }
    limit->per_stage = staged && sometimes(self, 0.7, "per-stage");
    limit->discount = sometimes(self, 0.25, "discounted") ? fmin(self->discount, 0.95) : 1;
    limit->usage = draw_table(self, !limit->per_stage && uniform(self) < 0.3);
    repeat_stages(self, limit->usage, self->pairs);
    const bool at_edge = n == 0 && sometimes(self, 0.15, "edge");
    if (n == 0) witness = draw_witness(self, at_edge ? limit : NULL);
    draw_limits(self, limit, witness, at_edge);
  }
}

static Draw draw_sizes(uint64_t seed, int horizon, int states, int actions) {
  static const double discounts[] = {1, 1, 1, 0.99, 0.9, 0.5, 0.2};
  Draw self = {.random = seed * 0x2545f4914f6cdd1dU};
  self.horizon = 1 + below(&self, horizon);
  self.states = 1 + below(&self, states);
  self.actions = uniform(&self) < 0.05 ? 1 : 2 + below(&self, actions - 1);
  self.pairs = self.states * self.actions;
  self.sign = uniform(&self) < 0.5 ? 1 : -1;
  self.discount = discounts[below(&self, LENGTH(discounts))];
  snprintf(self.kinds, sizeof self.kinds, "N=%d X=%d U=%d discount=%g", self.horizon, self.states,
           self.actions, self.discount);
  return self;
}

static void measure_tables(Draw *self) {
  self->typical = draw_typical(self, self->cost);
  for (int n = 0; n < self->limit_count; n++)
    self->limits[n].typical = draw_typical(self, self->limits[n].usage);
}

Draw draw_model(uint64_t seed, int horizon, int states, int actions) {
  Draw self = draw_sizes(seed, horizon, states, actions);
  draw_transitions(&self);
  draw_costs(&self);
  draw_constraints(&self);
  measure_tables(&self);
  return self;
}

/* A group's usage is that of the whole constraint, with 0 at the other stages. */
static void draw_structured_limits(Draw *self) {
  const double *witness = draw_witness(self, NULL);
  const double *whole = NULL;
  self->limit_count = below(self, MOST_LIMITS + 1);
  self->groups =
      self->limit_count && sometimes(self, 0.5, "groups") ? 1 + below(self, self->limit_count) : 0;
  self->group = TAKE(&self->pool, int64_t, self->horizon);
  for (int k = 0; k < self->horizon; k++) self->group[k] = below(self, self->groups + 1) - 1;
  for (int n = 0; n < self->limit_count; n++) {
    DrawnLimit *limit = &self->limits[n];
    note(self, "|");
    if (n > 0 && n < self->groups) {
      *limit = self->limits[0];
    } else {
      limit->per_stage = n >= self->groups && sometimes(self, 0.4, "per-stage");
      limit->discount = sometimes(self, 0.25, "discounted") ? fmin(self->discount, 0.95) : 1;
      whole = limit->usage = draw_weighted(self, false, &limit->sum);
    }
    if (n < self->groups) limit->usage = numbers(self, (self->horizon + 1) * self->pairs);
    for (int k = 0; n < self->groups && k < self->horizon; k++)
      if (self->group[k] == n)
        copy_doubles(limit->usage + k * self->pairs, whole + k * self->pairs, self->pairs);
    draw_limits(self, limit, witness, false);
  }
}

Draw draw_structured(uint64_t seed, int horizon, int states, int actions) {
  Draw self = draw_sizes(seed, horizon, states, actions);
  int sizes[] = {1 + below(&self, self.states), 1};
  while (self.states % sizes[0]) sizes[0]--;
  sizes[1] = self.states / sizes[0];
  self.steps = steps_draw(&self.random, self.horizon, sizes, self.actions, &self.pool);
  self.transition = numbers(&self, self.horizon * self.pairs * self.states);
  for (int k = 0; k < self.horizon; k++)
    steps_expand(&self.steps, k, self.transition + k * self.pairs * self.states);
  draw_initial(&self, self.states);
  if (sometimes(&self, 0.8, "weighted"))
    self.cost = draw_weighted(&self, sometimes(&self, 0.4, "forbidden"), &self.cost_sum);
  else
    draw_costs(&self);
  draw_structured_limits(&self);
  measure_tables(&self);
  return self;
}

static double draw_size(Draw *self, double typical) {
  static const double factors[] = {1e3,  1e5,  1e7,   1e10,  1e13,    1e16,
                                   1e25, 1e50, 1e150, 1e290, INFINITY};
  const double size = fmin(typical * factors[below(self, LENGTH(factors))], DBL_MAX);
  char text[16];
  snprintf(text, sizeof text, "%.0e", size);
  note(self, text);
  return size;
}

/* The sign of a usage that its limits hold against, or 0 if they have two sides. */
static double harmful_sign(const Draw *self, const DrawnLimit *limit) {
  bool sides[2] = {0};
  for (int r = 0; r < draw_rows(self, limit); r++) {
    sides[0] |= isfinite(limit->lower[r]);
    sides[1] |= isfinite(limit->upper[r]);
  }
  return sides[1] - sides[0];
}

void draw_penalties(Draw *draw) {
  enum { AVOIDABLE, ANYWHERE, WHOLE_STATE, USAGE, DEAD_END, REWARD };
  static const char *const kinds[] = {"avoidable", "anywhere", "whole-state",
                                      "usage",     "dead-end", "reward"};
  Draw *self = draw;
  note(self, "||");
  self->penalised = true;
  const int kind = pick(self, kinds, LENGTH(kinds));
  const DrawnLimit *limit = kind == USAGE && self->limit_count > 0 ? &self->limits[0] : NULL;
  const double sign = limit ? harmful_sign(self, limit) : 1;
  const double typical = limit ? limit->typical : self->typical;
  double sizes[2] = {draw_size(self, typical)};
  sizes[1] = sometimes(self, 0.3, "and") ? draw_size(self, typical) : sizes[0];
  const double share = kind == WHOLE_STATE || kind >= DEAD_END ? 0.08 : 0.5 * uniform(self);
  for (int state = 0; state < (self->horizon + (kind == WHOLE_STATE)) * self->states; state++) {
    const bool whole = uniform(self) < share;
    const int first = state * self->actions;
    const int kept = first + below(self, self->actions);
    for (int j = first; j < first + self->actions; j++) {
      const double size = sizes[kind == WHOLE_STATE ? state % 2 : below(self, 2)];
      const bool spared = kind != ANYWHERE && j == kept && isfinite(self->cost[j]);
      const bool chosen = kind == WHOLE_STATE || kind == DEAD_END
                              ? whole
                              : !spared && (isinf(self->cost[j]) || uniform(self) < share);
      if (!chosen) continue;
      if (limit) limit->usage[j] = sign * size;
      if (limit && isinf(self->cost[j])) self->cost[j] = -self->typical;
      if (!limit) self->cost[j] = kind == DEAD_END ? INFINITY : size;
      if (kind == REWARD && uniform(self) < 0.3) self->cost[j] = -size;
    }
  }
}

bool draw_is_viable(const Draw *draw) {
  Pool pool = {0};
  bool *dead = TAKE(&pool, bool, (draw->horizon + 1) * draw->states);
  bool viable = true;
  for (int state = draw->horizon * draw->states - 1; state >= 0; state--) {
    const bool *later = dead + (state / draw->states + 1) * draw->states;
    dead[state] = true;
    for (int j = state * draw->actions; j < (state + 1) * draw->actions; j++) {
      bool safe = isfinite(draw->cost[j]);
      for (int y = 0; y < draw->states; y++)
        safe = safe && !(later[y] && draw->transition[j * draw->states + y] > 0);
      dead[state] = dead[state] && !safe;
    }
    if (state < draw->states && dead[state] && draw->initial[state] > 0) viable = false;
  }
  pool_free(&pool);
  return viable;
}

double draw_floor(const Draw *draw, const double *table, double discount, const double *occupation,
                  int stage) {
  double least = 1;
  double gross = 0;
  for (int j = 0; j < (draw->horizon + 1) * draw->pairs; j++) {
    const int k = j / draw->pairs;
    if (table[j] != 0) least = fmin(least, fabs(table[j]));
    if (occupation[j] != 0 && (stage < 0 || stage == k))
      gross +=
          pow(discount, k) * fabs(table[j]) * occupation[j] / (stage < 0 ? draw->horizon + 1 : 1);
  }
  return 0.01 * fmax(least, gross);
}

static void add_limit(const Draw *draw, int n, double *terminal, isomdp_problem *problem) {
  const DrawnLimit *limit = &draw->limits[n];
  const char name[] = {(char)('a' + n), '\0'};
  if (n >= draw->groups)
    assert_ok(isomdp_problem_add_constraint(
        problem, name, limit->per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON, limit->discount,
        NULL));
  else if (n == 0)
    assert_ok(isomdp_problem_add_grouped_constraint(problem, name, draw->groups, draw->group,
                                                    limit->discount, NULL));
  if (limit->sum.terms)
    assert_ok(isomdp_problem_set_weighted_usage(problem, n, limit->sum.terms, limit->sum.tables,
                                                limit->sum.weights));
  for (int k = 0; !limit->sum.terms && k < draw->horizon; k++)
    assert_ok(isomdp_problem_set_usage(problem, n, k, limit->usage + k * draw->pairs));
  for (int r = 0; r < draw_rows(draw, limit); r++)
    assert_ok(isomdp_problem_set_limits(problem, n, limit->per_stage ? r : ISOMDP_EVERY_STAGE,
                                        limit->lower[r], limit->upper[r]));
  for (int r = 0; limit->penalty && r < draw_rows(draw, limit); r++)
    assert_ok(isomdp_problem_set_penalty(problem, n, limit->per_stage ? r : ISOMDP_EVERY_STAGE,
                                         limit->penalty[r]));
  for (int x = 0; x < draw->states; x++)
    terminal[x] = limit->usage[draw->horizon * draw->pairs + x * draw->actions];
  if (!limit->per_stage && n >= draw->groups)
    assert_ok(isomdp_problem_set_terminal_usage(problem, n, terminal));
}

static void set_structure(const Draw *draw, isomdp_problem *problem) {
  const DrawnSum *sum = &draw->cost_sum;
  ScratchPool pool = {0};
  double *tables = TAKE(&pool, double, sum->terms * draw->pairs);
  for (int j = 0; j < sum->terms * draw->pairs; j++) tables[j] = draw->sign * sum->tables[j];
  if (sum->terms)
    assert_ok(isomdp_problem_set_weighted_payoff(problem, sum->terms, tables, sum->weights));
  if (draw->steps.count) steps_set(&draw->steps, problem);
}

void draw_soften(Draw *draw) {
  for (DrawnLimit *limit = draw->limits; limit < draw->limits + draw->limit_count; limit++) {
    const double usual =
        draw->typical / limit->typical * pow(10, 6 * draw_uniform(draw_next(&draw->random)) - 2);
    limit->penalty = TAKE(&draw->pool, double, draw_rows(draw, limit));
    for (int r = 0; r < draw_rows(draw, limit); r++) {
      const double lot = draw_uniform(draw_next(&draw->random));
      limit->penalty[r] = lot < 0.1 ? INFINITY : usual * fmax(lot - 0.15, 0);
    }
  }
}

isomdp_problem *draw_parts(const Draw *draw) {
  isomdp_problem *problem = NULL;
  Pool pool = {0};
  double *payoff = TAKE(&pool, double, draw->pairs);
  assert_ok(isomdp_problem_create(world, draw->horizon, draw->states, draw->actions,
                                  draw->sign > 0 ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE, &problem));
  for (int k = 0; k < draw->horizon; k++) {
    for (int j = 0; j < draw->pairs; j++) payoff[j] = draw->sign * draw->cost[k * draw->pairs + j];
    if (!draw->cost_sum.terms) assert_ok(isomdp_problem_set_payoff(problem, k, payoff));
    if (!draw->steps.count)
      assert_ok(isomdp_problem_set_transition(problem, k,
                                              draw->transition + k * draw->pairs * draw->states));
  }
  set_structure(draw, problem);
  for (int x = 0; x < draw->states; x++)
    payoff[x] = draw->sign * draw->cost[draw->horizon * draw->pairs + x * draw->actions];
  assert_ok(isomdp_problem_set_terminal(problem, payoff));
  assert_ok(isomdp_problem_set_initial(problem, draw->initial));
  assert_ok(isomdp_problem_set_discount(problem, draw->discount));
  for (int n = 0; n < draw->limit_count; n++) add_limit(draw, n, payoff, problem);
  pool_free(&pool);
  return problem;
}

isomdp_problem *draw_problem(const Draw *draw) {
  isomdp_problem *problem = draw_parts(draw);
  assert_ok(isomdp_problem_assemble(problem));
  return problem;
}

void draw_run(const Draw *draw, const double *policy, double *occupation) {
  for (int state = 0; state < (draw->horizon + 1) * draw->states; state++) {
    const int k = state / draw->states;
    const int x = state % draw->states;
    double mass = k == 0 ? draw->initial[x] : 0;
    for (int j = (k - 1) * draw->pairs; k > 0 && j < k * draw->pairs; j++)
      mass += occupation[j] * draw->transition[j * draw->states + x];
    for (int j = state * draw->actions; j < (state + 1) * draw->actions; j++)
      occupation[j] = k < draw->horizon ? mass * policy[j] : mass / draw->actions;
  }
}

double draw_sum(const Draw *draw, const double *table, double discount, const double *occupation,
                int stage) {
  double sum = 0;
  for (int k = stage < 0 ? 0 : stage; k <= (stage < 0 ? draw->horizon : stage); k++)
    for (int j = k * draw->pairs; j < (k + 1) * draw->pairs; j++)
      if (occupation[j] != 0) sum += pow(discount, k) * table[j] * occupation[j];
  return sum;
}

double draw_typical(const Draw *draw, const double *table) {
  double sum = 0;
  int count = 0;
  for (int j = 0; j < draw->horizon * draw->pairs; j++)
    if (table[j] != 0 && isfinite(table[j])) {
      sum += log(fabs(table[j]));
      count++;
    }
  return count ? exp(sum / count) : 1;
}
