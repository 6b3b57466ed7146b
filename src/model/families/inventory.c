/* Inventory control with lost sales: maximise the profit under seasonal Poisson demand, subject to
 * a service level. Orders arrive at once, so next stock = max(stock + order - demand, 0). */
#include <math.h>

#include "model/families/family.h"

enum { STATES = FIRST_OWN_PARAMETER, ACTIONS, SERVICE, DEMAND, SEASON, SWING };

/* These amounts are per unit of stock, except that a delivery costs `delivery` times the
 * capacity. */
static const double price = 3;
static const double purchase = 2;
static const double holding = 0.2;
static const double salvage = 1;
static const double delivery = 0.15;

/* Demands less likely than this are left out, which keeps the rows short. */
static const double negligible = 1e-10;

static int lot_size(const ModelBuilder *self) {
  const int lot = (self->states - 1) / (self->actions + 1);
  return lot > 0 ? lot : 1;
}

/* Stores the Poisson probability of each demand below the number of states. */
static void tabulate_demand(const ModelBuilder *self, int64_t stage, double *probability) {
  const double *value = self->value;
  const double usual = isnan(value[DEMAND]) ? (self->states - 1) / 7.0 : value[DEMAND];
  const double mean = usual * builder_season(stage, value[SEASON], value[SWING]);
  double logarithm = -mean;
  for (int demand = 0; demand < self->states; demand++) {
    probability[demand] = exp(logarithm);
    logarithm += log(mean / (demand + 1));
  }
}

static void fill_row(ModelBuilder *self, int row, const double *demand) {
  const int capacity = self->states - 1;
  const int order = row % self->actions * lot_size(self);
  const int level = row / self->actions + order;
  builder_open_row(self, row);
  self->payoff[row] = -INFINITY;
  self->usage[row] = 0;
  if (level > capacity) return;
  double some_left = 0;
  double left = 0;
  for (int stock = 1; stock <= level; stock++) {
    const double probability = demand[level - stock];
    if (probability < negligible) continue;
    builder_add_entry(self, row, stock, probability);
    some_left += probability;
    left += probability * stock;
  }
  if (1 - some_left > negligible) builder_add_entry(self, row, 0, 1 - some_left);
  self->payoff[row] = price * (level - left) - purchase * order - holding * left -
                      (order > 0 ? delivery * capacity : 0);
  self->usage[row] = some_left + demand[level]; /* the probability of meeting all of the demand */
}

static void fill(ModelBuilder *self, int64_t stage, unsigned parts) {
  (void)parts;
  tabulate_demand(self, stage, self->scratch);
  for (int row = 0; row < self->pairs; row++) fill_row(self, row, self->scratch);
}

static Shape shape(const double *value) {
  return (Shape){.states = value[STATES],
                 .actions = value[ACTIONS],
                 .row_length = value[STATES],
                 .constraints = 1,
                 .goal = ISOMDP_MAXIMIZE,
                 .varying = value[SWING] > 0 ? ALL_PARTS : 0};
}

static Code build(ModelBuilder *self) {
  self->scratch = TAKE(&self->pool, double, self->states);
  TRY(pool_check(self->context, &self->pool));
  for (int stock = 0; stock < self->states; stock++) self->terminal[stock] = salvage * stock;
  self->initial[0] = 1;
  TRY(builder_number_states(self, "stock"));
  TRY(builder_number_actions(self, "order", lot_size(self)));
  TRY(isomdp_problem_add_constraint(self->problem, "service",
                                    self->stationary ? ISOMDP_PER_HORIZON : ISOMDP_PER_STAGE,
                                    self->limit_discount, NULL));
  TRY(isomdp_problem_set_limits(self->problem, 0, ISOMDP_EVERY_STAGE,
                                self->value[SERVICE] * (self->stationary ? self->stages : 1),
                                INFINITY));
  return builder_generate(self, fill);
}

const Family inventory_family = {
    "inventory",
    "order stock against seasonal demand, at a service level",
    {COMMON_PARAMETERS("260"),
     {"states", "50", "stock levels, from 0", 2, 1e8, true, NULL},
     {"actions", "6", "order sizes, from 0", 2, 1e8, true, NULL},
     {"service", "0.97", "the least probability of meeting a stage's demand", 0, 1, false, NULL},
     {"demand", "auto", "the mean demand in a stage", 0, 1e9, false, NULL},
     {"season", "52", "the stages in a cycle of demand", 1, 1e15, false, NULL},
     {"swing", "0.5", "how far demand moves from its mean; 0 is stationary", 0, 1, false, NULL}},
    shape,
    build};
