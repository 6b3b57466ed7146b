/* Seeded dense models that meet the paper's conditions A1 to A4, as in its section 5.2. */
#include <math.h>
#include <stdio.h>

#include "base/random.h"
#include "model/families/family.h"

enum { STATES = FIRST_OWN_PARAMETER, ACTIONS, SEED, BUDGETS, VARYING };
enum { MOST_BUDGETS = 64, MIXTURES = 4, CANDIDATES = 5 };

static double uniform(uint64_t *stream) { return draw_uniform(draw_next(stream)); }

/* Each part of each stage has a stream of its own, so no rank depends on another's draws. */
static uint64_t stream_of(const ModelBuilder *self, int64_t stage, unsigned part) {
  uint64_t key = (uint64_t)self->value[SEED];
  key = draw_next(&key) + (uint64_t)stage * (ALL_PARTS + 1) + part;
  return draw_next(&key);
}

/* Draws uniform order statistics in decreasing order, as the tail sums of exponential spacings over
 * their total. They are also the tail sums of a distribution on count + 1 points that is uniform on
 * the simplex. */
static void draw_falling(uint64_t *stream, double *values, int count) {
  double sum = 0;
  for (int i = count - 1; i >= 0; i--) values[i] = sum -= log(uniform(stream));
  sum -= log(uniform(stream));
  for (int i = 0; i < count; i++) values[i] /= sum;
}

/* Draws costs that satisfy A1 and A3: the first action's cost decreases with the state, and so does
 * the difference between consecutive actions. */
static void fill_cost(ModelBuilder *self, uint64_t stream) {
  double least = INFINITY;
  for (int u = 0; u < self->actions; u++) {
    draw_falling(&stream, self->scratch, self->states);
    for (int x = 0; x < self->states; x++) {
      double *cost = &self->payoff[x * self->actions + u];
      *cost = self->scratch[x] + (u > 0 ? cost[-1] - 0.5 + 0.15 * (u - 1) : 0);
      least = fmin(least, *cost);
    }
  }
  for (int j = 0; j < self->pairs; j++) self->payoff[j] -= least;
}

/* Draws two distributions, of which `high` stochastically dominates `low`. Their tail sums are the
 * envelopes of a few random tail sums. */
static void draw_ordered(uint64_t *stream, int states, double *low, double *high, double *tail) {
  tail[0] = 1;
  for (int n = 0; n < CANDIDATES; n++) {
    draw_falling(stream, tail + 1, states - 1);
    for (int y = 0; y < states; y++) {
      low[y] = n ? fmin(low[y], tail[y]) : tail[y];
      high[y] = n ? fmax(high[y], tail[y]) : tail[y];
    }
  }
  for (int y = 0; y + 1 < states; y++) {
    low[y] -= low[y + 1];
    high[y] -= high[y + 1];
  }
}

/* Draws weights in [0, 1] that increase with the state and are supermodular. They are double
 * cumulative sums of positive numbers, plus an offset for each action, which keeps one action from
 * being best everywhere. */
static void draw_weights(const ModelBuilder *self, uint64_t *stream, double *weight) {
  const int actions = self->actions;
  for (int x = 0; x < self->states; x++) {
    double across = 0;
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      const double draw = uniform(stream);
      across += draw * draw * draw;
      weight[j] = across + (x > 0 ? weight[j - actions] : 0);
    }
  }
  const double top = weight[self->pairs - 1];
  double least = INFINITY;
  double most = 0;
  for (int u = 0; u < actions; u++) {
    const double offset = 0.7 * top * uniform(stream) * (actions - u) / actions;
    for (int j = u; j < self->pairs; j += actions) {
      weight[j] += offset;
      least = fmin(least, weight[j]);
      most = fmax(most, weight[j]);
    }
  }
  for (int j = 0; j < self->pairs; j++)
    weight[j] = most > least ? (weight[j] - least) / (most - least) : 0;
}

/* A2 and A4 hold for (1 - w) low + w high, and so for an average of such mixtures. */
static void fill_transition(ModelBuilder *self, uint64_t stream) {
  double *low = self->scratch;
  double *high = low + self->states;
  double *weight = high + self->states;
  for (int row = 0; row < self->pairs; row++) {
    builder_open_row(self, row);
    for (int y = 0; y < self->states; y++) builder_add_entry(self, row, y, 0);
  }
  for (int n = 0; n < MIXTURES; n++) {
    draw_ordered(&stream, self->states, low, high, weight);
    draw_weights(self, &stream, weight);
    for (int row = 0; row < self->pairs; row++) {
      double *probability = self->probability + self->start[row];
      for (int y = 0; y < self->states; y++)
        probability[y] += ((1 - weight[row]) * low[y] + weight[row] * high[y]) / MIXTURES;
    }
  }
}

/* A higher action tends to use more. */
static void fill_usage(ModelBuilder *self, uint64_t stream) {
  for (int64_t j = 0; j < (int64_t)self->constraints * self->pairs; j++)
    self->usage[j] = 0.5 * uniform(&stream) + 0.3 * (double)(j % self->actions);
}

static void fill(ModelBuilder *self, int64_t stage, unsigned parts) {
  if (parts & PART_PAYOFF) fill_cost(self, stream_of(self, stage, PART_PAYOFF));
  if (parts & PART_TRANSITION) fill_transition(self, stream_of(self, stage, PART_TRANSITION));
  if (parts & PART_USAGE) fill_usage(self, stream_of(self, stage, PART_USAGE));
}

/* Sets each budget halfway between the uses of two policies, so that their mixture satisfies every
 * budget. */
static Code set_budgets(ModelBuilder *self) {
  double cheapest[MOST_BUDGETS];
  double idle[MOST_BUDGETS];
  TRY(builder_unlimited_use(self, false, cheapest));
  TRY(builder_unlimited_use(self, true, idle));
  for (int c = 0; c < self->constraints; c++)
    TRY(isomdp_problem_set_limits(self->problem, c, ISOMDP_EVERY_STAGE, -INFINITY,
                                  (cheapest[c] + idle[c]) / 2));
  return ISOMDP_OK;
}

static Shape shape(const double *value) {
  return (Shape){.states = value[STATES],
                 .actions = value[ACTIONS],
                 .row_length = value[STATES],
                 .constraints = (int)value[BUDGETS],
                 .varying = value[VARYING] > 0 ? PART_PAYOFF | PART_TRANSITION : 0};
}

static Code build(ModelBuilder *self) {
  self->scratch = TAKE(&self->pool, double, 2 * (int64_t)self->states + self->pairs);
  TRY(pool_check(self->context, &self->pool));
  uint64_t stream = stream_of(self, 0, 0);
  draw_falling(&stream, self->terminal, self->states);
  self->initial[0] = 1;
  for (int c = 0; c < self->constraints; c++) {
    char name[32];
    snprintf(name, sizeof name, "budget%d", c);
    TRY(isomdp_problem_add_constraint(self->problem, name, ISOMDP_PER_HORIZON, self->limit_discount,
                                      NULL));
  }
  TRY(builder_generate(self, fill));
  return self->constraints > 0 ? set_budgets(self) : ISOMDP_OK;
}

static const char *const truth[] = {"false", "true", NULL};

const Family random_family = {
    "random",
    "a seeded dense model that meets A1 to A4",
    {COMMON_PARAMETERS("365"),
     {"states", "10", "states", 1, 1e9, true, NULL},
     {"actions", "3", "actions", 1, 1e9, true, NULL},
     {"seed", "0", "picks the model", 0, 0x1p53, true, NULL},
     {"budgets", "0", "whole-horizon budgets", 0, MOST_BUDGETS, true, NULL},
     {"varying", "false", "true draws new costs and transitions for each stage", 0, 0, true,
      truth}},
    shape,
    build};
