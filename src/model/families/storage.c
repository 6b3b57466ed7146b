/* A battery that trades at a forecast price plus an error. The error follows a discretised
 * first-order autoregression, so the transition is a certain step in the level and then a small
 * chain along the price. */
#include "model/families/family.h"

#include <math.h>

#include "isomdp/structure.h"

enum {
  LEVELS = FIRST_OWN_PARAMETER,
  PRICES,
  RATES,
  EFFICIENCY,
  PERSISTENCE,
  SWING,
  CYCLES,
  EMPTY,
  START
};

/* The store holds this much energy, and the error lies within this many standard deviations. */
static const double capacity = 100, reach = 2.5;

static Shape shape(const double *value) {
  return (Shape){.states = value[LEVELS] * value[PRICES],
                 .actions = 2 * value[RATES] + 1,
                 .row_length = 1,
                 .constraints = 2,
                 .varying = value[SWING] > 0 ? PART_PAYOFF : 0};
}

static double deviation(int regime, int prices) {
  return prices > 1 ? reach * (2.0 * regime / (prices - 1) - 1) : 0;
}

static Code set_transition(ModelBuilder *self, const int64_t *after) {
  const int prices = (int)self->value[PRICES];
  const double persistence = self->value[PERSISTENCE];
  double *chain = TAKE(&self->pool, double, (int64_t)prices *prices);
  TRY(pool_check(self->context, &self->pool));
  for (int from = 0; from < prices; from++) {
    double *row = chain + (int64_t)from * prices;
    double sum = 0;
    for (int to = 0; to < prices; to++)
      sum += row[to] =
          exp(-0.5 * pow(deviation(to, prices) - persistence * deviation(from, prices), 2) /
              (1 - persistence * persistence));
    for (int to = 0; to < prices; to++) row[to] /= sum;
  }
  TRY(isomdp_problem_add_step(self->problem, 1, 1, 1, self->pairs, self->states, NULL, after, NULL,
                              NULL));
  return isomdp_problem_add_step(self->problem, self->states / prices, 1, 1, prices, prices, NULL,
                                 NULL, chain, NULL);
}

/* The first table is the energy bought, and the second what the error adds to its cost. */
static Code set_cost(ModelBuilder *self, const double *tables) {
  const int64_t stages = self->stationary ? 1 : self->horizon;
  double *weights = TAKE(&self->pool, double, 2 * stages);
  TRY(pool_check(self->context, &self->pool));
  for (int64_t k = 0; k < stages; k++) {
    const double hour = self->value[START] + (double)k;
    weights[2 * k] = 45 * (1 + self->value[SWING] * (0.8 * cos(2 * M_PI * hour / 8760) -
                                                     cos(4 * M_PI * (hour - 1.5) / 24) -
                                                     0.6 * cos(2 * M_PI * (hour - 3) / 24)));
    weights[2 * k + 1] = 1;
  }
  return isomdp_problem_set_weighted_payoff(self->problem, 2, tables, weights);
}

static Code name_parts(ModelBuilder *self) {
  const char **names = TAKE(&self->pool, const char *, self->actions);
  for (int u = 0; names && u < self->actions; u++) {
    const int step = u - self->actions / 2;
    names[u] =
        step ? pool_text(&self->pool, "%s %d", step > 0 ? "buy" : "sell", step > 0 ? step : -step)
             : "hold";
  }
  TRY(pool_check(self->context, &self->pool));
  TRY(isomdp_problem_set_action_names(self->problem, names));
  TRY(isomdp_problem_add_axis(self->problem, "level", (int64_t)self->value[LEVELS], NULL));
  return isomdp_problem_add_axis(self->problem, "price", (int64_t)self->value[PRICES], NULL);
}

static Code limit_cycles(ModelBuilder *self) {
  TRY(isomdp_problem_add_constraint(self->problem, "cycles", ISOMDP_PER_HORIZON,
                                    self->limit_discount, NULL));
  TRY(isomdp_problem_set_usage(self->problem, 0, ISOMDP_EVERY_STAGE, self->usage));
  return isomdp_problem_set_limits(self->problem, 0, ISOMDP_EVERY_STAGE, -INFINITY,
                                   self->value[CYCLES] / 24 * self->stages);
}

/* With an infinite horizon, the limit is on the average hour. */
static Code limit_emptiness(ModelBuilder *self) {
  int number = 0;
  for (int j = 0; j < self->pairs; j++) self->usage[j] = j < self->value[PRICES] * self->actions;
  TRY(isomdp_problem_add_constraint(self->problem, "empty",
                                    self->stationary ? ISOMDP_PER_HORIZON : ISOMDP_PER_STAGE,
                                    self->limit_discount, &number));
  TRY(isomdp_problem_set_usage(self->problem, number, ISOMDP_EVERY_STAGE, self->usage));
  return isomdp_problem_set_limits(self->problem, number, ISOMDP_EVERY_STAGE, -INFINITY,
                                   self->value[EMPTY] * (self->stationary ? self->stages : 1));
}

static Code build(ModelBuilder *self) {
  const int levels = (int)self->value[LEVELS];
  const int prices = (int)self->value[PRICES];
  const double efficiency = self->value[EFFICIENCY];
  double *tables = TAKE(&self->pool, double, 2 * (int64_t)self->pairs);
  TRY(pool_check(self->context, &self->pool));
  for (int j = 0; j < self->pairs; j++) {
    const int x = j / self->actions;
    const int step = j % self->actions - self->actions / 2;
    const bool fits = x / prices + step >= 0 && x / prices + step < levels;
    const double bought = capacity * step / (levels - 1) * (step > 0 ? 1 / efficiency : efficiency);
    self->target[j] = fits ? x + step * prices : x;
    self->usage[j] = fmax(-step, 0) / (levels - 1);
    tables[j] = fits ? bought : INFINITY;
    tables[self->pairs + j] = 8 * sinh(deviation(x % prices, prices)) * bought;
  }
  self->initial[levels / 2 * prices + prices / 2] = 1;
  TRY(name_parts(self));
  TRY(set_transition(self, self->target));
  TRY(set_cost(self, tables));
  TRY(isomdp_problem_set_initial(self->problem, self->initial));
  if (self->value[CYCLES] > 0) TRY(limit_cycles(self));
  return self->value[EMPTY] < 1 ? limit_emptiness(self) : ISOMDP_OK;
}

const Family storage_family = {
    "storage",
    "a battery that trades by the hour, under a budget of cycles",
    {COMMON_PARAMETERS("168"),
     {"levels", "50", "the levels of charge", 2, 1e6, true, NULL},
     {"prices", "10", "the regimes of the price's forecast error", 1, 1e4, true, NULL},
     {"rates", "5", "the most levels that it can gain or lose in an hour", 1, 1e3, true, NULL},
     {"efficiency", "0.92", "of charging, and of discharging", 0.01, 1, false, NULL},
     {"persistence", "0.8", "the error's correlation from hour to hour", 0, 0.99, false, NULL},
     {"swing", "0.3", "of the forecast over a day and a year, relative to its mean", 0, 10, false,
      NULL},
     {"cycles", "0.7", "the full discharges allowed in an average day; 0 for no limit", 0, 1e6,
      false, NULL},
     {"empty", "1", "the highest probability of being empty in any hour", 0, 1, false, NULL},
     {"start", "0", "the hour of the year at stage 0", 0, 1e9, true, NULL}},
    shape,
    build};
