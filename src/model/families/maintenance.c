/* A fleet of machines that wear, and one crew to repair or replace them. An occupation measure is
 * then a share of the fleet, and a limit on its expectation is a limit on the crew's work. */
#include <math.h>

#include "model/families/family.h"

enum { STATES = FIRST_OWN_PARAMETER, LIMIT, CREW, SEASON, SWING, REPLACE_COST, REPAIR_COST };
enum { LIMIT_STAGE, LIMIT_HORIZON, LIMIT_NONE };
enum { RUN, REPAIR, REPLACE, ACTIONS };

/* The probability of gaining 0, 1, 2, ... levels of wear in a stage. */
static const double wearing[] = {0.48, 0.32, 0.13, 0.05, 0.02};
static const double crew_time[ACTIONS] = {0, 0.3, 1};

/* The default crew, as a share of the work that the fleet would ask of an unlimited one. */
static const double default_crew = 0.7;

static double loss(const ModelBuilder *self, int wear) {
  const double share = (double)wear / (self->states - 1);
  return 4 * share * share;
}

static void fill_cost(ModelBuilder *self, int64_t stage) {
  const double *value = self->value;
  /* More levels mean a longer life, so the default costs grow with them. */
  const double replace = isnan(value[REPLACE_COST]) ? self->states / 4.0 : value[REPLACE_COST];
  const double repair = isnan(value[REPAIR_COST]) ? replace / 6 : value[REPAIR_COST];
  const double demand = builder_season(stage, value[SEASON], value[SWING]);
  for (int wear = 0; wear < self->states; wear++) {
    double *cost = self->payoff + wear * ACTIONS;
    cost[RUN] = demand * loss(self, wear);
    cost[REPAIR] = repair + cost[RUN];
    cost[REPLACE] = replace;
  }
}

static void fill_transition(ModelBuilder *self) {
  const int worst = self->states - 1;
  const int mended = self->states / 8 + 1;
  for (int row = 0; row < self->pairs; row++) {
    const int action = row % ACTIONS;
    builder_open_row(self, row);
    for (int gain = 0; gain < LENGTH(wearing); gain++) {
      const int wear = row / ACTIONS + gain - (action == REPAIR ? mended : 0);
      const int capped = wear < worst ? wear : worst;
      builder_add_entry(self, row, action == REPLACE || wear < 0 ? 0 : capped, wearing[gain]);
    }
  }
}

static void fill(ModelBuilder *self, int64_t stage, unsigned parts) {
  if (parts & PART_PAYOFF) fill_cost(self, stage);
  if (parts & PART_TRANSITION) fill_transition(self);
  for (int j = 0; (parts & PART_USAGE) && j < self->constraints * self->pairs; j++)
    self->usage[j] = crew_time[j % ACTIONS];
}

static Code set_crew(ModelBuilder *self) {
  const double stages = self->stages;
  double crew = self->value[CREW];
  if (isnan(crew)) {
    TRY(builder_unlimited_use(self, false, &crew));
    crew *= default_crew / stages;
  }
  return isomdp_problem_set_limits(self->problem, 0, ISOMDP_EVERY_STAGE, -INFINITY,
                                   self->value[LIMIT] == LIMIT_STAGE ? crew : crew * stages);
}

static Shape shape(const double *value) {
  return (Shape){.states = value[STATES],
                 .actions = ACTIONS,
                 .row_length = LENGTH(wearing),
                 .constraints = value[LIMIT] != LIMIT_NONE,
                 .varying = value[SWING] > 0 ? PART_PAYOFF : 0};
}

static Code build(ModelBuilder *self) {
  for (int wear = 0; wear < self->states; wear++) {
    self->initial[wear] = 1.0 / self->states;
    self->terminal[wear] = loss(self, wear);
  }
  TRY(builder_number_states(self, "wear"));
  TRY(isomdp_problem_set_action_names(self->problem, (const char *[]){"run", "repair", "replace"}));
  if (self->constraints == 0) return builder_generate(self, fill);
  TRY(isomdp_problem_add_constraint(self->problem, "crew",
                                    self->value[LIMIT] == LIMIT_STAGE ? ISOMDP_PER_STAGE
                                                                      : ISOMDP_PER_HORIZON,
                                    self->limit_discount, NULL));
  TRY(builder_generate(self, fill));
  return set_crew(self);
}

static const char *const limits[] = {"stage", "horizon", "none", NULL};

const Family maintenance_family = {
    "maintenance",
    "run, repair or replace a fleet's machines, with a limited crew",
    {COMMON_PARAMETERS("730"),
     {"states", "40", "levels of wear", 2, 1e8, true, NULL},
     {"limit", "stage", "the crew is limited per stage, per horizon, or none", 0, 0, true, limits},
     {"crew", "auto", "the share of the fleet that it can replace in a stage", 0, 1, false, NULL},
     {"season", "52", "the stages in a cycle of demand", 1, 1e15, false, NULL},
     {"swing", "0.5", "how far demand moves from its mean; 0 is stationary", 0, 1, false, NULL},
     {"replace-cost", "auto", "the cost of a replacement", 0, 1e100, false, NULL},
     {"repair-cost", "auto", "the cost of a repair", 0, 1e100, false, NULL}},
    shape,
    build};
