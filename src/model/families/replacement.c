/* Machine replacement: equations (30) and (31) of the paper. */
#include "model/families/family.h"

enum { THETA = FIRST_OWN_PARAMETER, REPLACE_COST, DOWNTIME_COST };
enum { BROKEN, WORKING };

static Shape shape(const double *value) {
  (void)value;
  return (Shape){.states = 2, .actions = 2, .row_length = 2};
}

static void fill(ModelBuilder *self, int64_t stage, unsigned parts) {
  (void)stage, (void)parts;
  const double *value = self->value;
  /* The entries are ordered by state, and within a state by action: replace, then run. */
  const double breaks[] = {0, 1, 0, value[THETA]};
  const double cost[] = {value[REPLACE_COST], value[DOWNTIME_COST], value[REPLACE_COST], 0};
  for (int row = 0; row < LENGTH(cost); row++) {
    self->payoff[row] = cost[row];
    builder_open_row(self, row);
    builder_add_entry(self, row, BROKEN, breaks[row]);
    builder_add_entry(self, row, WORKING, 1 - breaks[row]);
  }
}

static Code build(ModelBuilder *self) {
  self->initial[WORKING] = 1;
  TRY(isomdp_problem_set_state_names(self->problem, (const char *[]){"broken", "working"}));
  TRY(isomdp_problem_set_action_names(self->problem, (const char *[]){"replace", "run"}));
  return builder_generate(self, fill);
}

const Family replacement_family = {
    "replacement",
    "the paper's machine replacement, equations (30) and (31)",
    {COMMON_PARAMETERS("12"),
     {"breakdown", "0.1", "the probability that a working machine breaks", 0, 1, false, NULL},
     {"replace-cost", "5", "the cost of a replacement", 0, 1e100, false, NULL},
     {"downtime-cost", "8", "the cost of a stage with a broken machine", 0, 1e100, false, NULL}},
    shape,
    build};
