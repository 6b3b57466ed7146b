/* The linear program over the occupation measure, in free MPS.
 *
 * Readers differ on OBJSENSE, which GLPK refuses, and on what a name may hold. So the program is
 * always a minimisation, and its names are made of numbers alone. */

#include <inttypes.h>

#include "bellman/bellman.h"
#include "io/import/format.h"
#include "io/text_write.h"

#include "model/soft_limits.h"
#include "model/usage_columns.h"

enum { NAME_SIZE = 64, LOWER = 0, UPPER = 1 };

/* A long-run average has a second layer of rows and columns. */
static int stationary_layers(const Model *model) {
  return isomdp_problem_criterion(model) == ISOMDP_AVERAGE ? 2 : 1;
}

static double limit_at(const Model *model, const Constraint *c, int64_t i, int side) {
  if (c->per_stage && i >= model->layout.deciding) return INFINITY;
  return (side == UPPER ? model->limits.given_upper
                        : model->limits.given_lower)[model_limit_index(model, c, i)];
}

static const char *limit_name(const Model *model, const Constraint *c, int64_t i, int side,
                              char name[NAME_SIZE]) {
  snprintf(name, NAME_SIZE, c->per_stage ? "%s_%d_%" PRId64 : "%s_%d",
           side == UPPER ? "at_most" : "at_least", (int)(c - model->limits.constraints),
           layout_stage(&model->layout, i));
  return name;
}

static const char *flow_name(int64_t stage, int state, char name[NAME_SIZE]) {
  snprintf(name, NAME_SIZE, "flow_%" PRId64 "_%d", stage, state);
  return name;
}

static void write_entry(FILE *out, const char *column, const char *row, double value) {
  char number[NUMBER_SIZE];
  if (value != 0) fprintf(out, " %s %s %s\n", column, row, exact_number(value, number));
}

/* This rank's finite limits, as rows or as their right-hand sides. Rank 0 has the totals. */
static void write_limits(FILE *out, const Model *model, bool values) {
  char name[NAME_SIZE];
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (!c->per_stage && !layout_owns_start(&model->layout)) continue;
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      for (int side = LOWER; side <= UPPER; side++) {
        const double limit = limit_at(model, c, i, side);
        if (isinf(limit)) continue;
        limit_name(model, c, i, side, name);
        if (values)
          write_entry(out, "limit", name, limit);
        else
          fprintf(out, " %c %s\n", side == UPPER ? 'L' : 'G', name);
      }
  }
}

/* Each side of a soft limit has a column for its excess. */
static void write_excesses(FILE *out, const Model *model) {
  char name[NAME_SIZE];
  char column[NAME_SIZE + 8];
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (!c->per_stage && model->context->rank > 0) continue;
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      for (int side = LOWER; side <= UPPER; side++) {
        const int64_t r = model_limit_index(model, c, i);
        if (!limit_is_soft(model, r) || isinf(limit_at(model, c, i, side))) continue;
        snprintf(column, sizeof column, "beyond_%s", limit_name(model, c, i, side, name));
        write_entry(out, column, "cost", model->limits.penalty[r]);
        write_entry(out, column, name, side == UPPER ? -1 : 1);
      }
  }
}

static void write_legend(FILE *out, const Model *model) {
  if (model->mdp.periodic)
    fprintf(out,
            "* The period has T = %" PRId64
            " stages. Below, the 0 in a name stands for a stage K, and the 1 for T + K.\n",
            model->mdp.horizon);
  if (model->mdp.is_total)
    fputs("* x_0_S_A is the expected number of visits to state S with action A, and end_S the\n"
          "* probability that a run ends in S, or stays there for ever. flow_0_S conserves them.\n"
          "* at_most_C and at_least_C limit constraint C.\n",
          out);
  else if (model_has_end(model))
    fputs("* x_K_S_A is the probability of state S and action A at stage K, and x_N_S that of "
          "ending in "
          "S.\n"
          "* flow_K_S conserves it. at_most_C and at_least_C limit constraint C, with _K at stage "
          "K.\n",
          out);
  else if (model->mdp.discount < 1)
    fputs("* x_0_S_A is the discounted number of visits to state S with action A.\n"
          "* flow_0_S conserves it. at_most_C and at_least_C limit constraint C.\n",
          out);
  else
    fputs(
        "* x_0_S_A is the long-run share of state S and action A, and flow_0_S conserves it.\n"
        "* x_1_S_A is the number of visits on the way there, and flow_1_S leads from the start to\n"
        "* those shares (Hordijk and Kallenberg, 1984). at_most_C and at_least_C limit constraint "
        "C.\n",
        out);
}

static void write_preface(FILE *out, const Model *model) {
  write_legend(out, model);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const char *name = model->limits.constraints[n].name;
    fprintf(out, "* constraint %d: ", n);
    for (int j = 0; name[j] && j < NAME_SIZE; j++)
      fputc(name[j] >= ' ' && name[j] <= '~' ? name[j] : '?', out);
    fputc('\n', out);
  }
  if (model->mdp.count) fputs("* Each probability is multiplied by the number of units.\n", out);
  if (model->mdp.sign < 0) fputs("* The cost is minus the reward.\n", out);
  fputs("NAME isomdp FREE\nROWS\n N cost\n", out);
}

static Code write_rows(FILE *out, void *data) {
  const Model *model = data;
  char name[NAME_SIZE];
  if (layout_owns_start(&model->layout)) write_preface(out, model);
  for (int64_t i = 0; i < model->layout.count && !ferror(out); i++)
    for (int x = 0; x < model->mdp.states; x++)
      fprintf(out, " E %s\n", flow_name(layout_stage(&model->layout, i), x, name));
  write_limits(out, model, false);
  return ISOMDP_OK;
}

/* The variables of an infinite horizon include the discount. Under average cost they sum to 1 over
 * a whole period. */
static double usage_weight(const Model *model, const Constraint *c, int64_t i) {
  if (model_has_end(model)) return model_weight(model, c->discount, i);
  return model->mdp.discount < 1 ? 1 : (double)model->mdp.horizon;
}

static void write_usages(FILE *out, const UsageColumns *usages, int64_t i, int pair,
                         const char *column) {
  const Model *model = usages->model;
  char name[NAME_SIZE];
  for (int64_t e = usages->start[pair]; e < usages->start[pair + 1]; e++) {
    const Constraint *c = &model->limits.constraints[usages->constraint[e]];
    const double usage = usage_weight(model, c, i) * usages->value[e];
    for (int side = LOWER; side <= UPPER; side++)
      if (isfinite(limit_at(model, c, i, side)))
        write_entry(out, column, limit_name(model, c, i, side, name), usage);
  }
}

static void write_column(FILE *out, const UsageColumns *usages, int64_t i, int pair) {
  const Model *model = usages->model;
  const int64_t stage = layout_stage(&model->layout, i);
  const bool deciding = i < model->layout.deciding;
  char column[NAME_SIZE];
  char name[NAME_SIZE];
  snprintf(column, sizeof column, deciding ? "x_%" PRId64 "_%d_%d" : "x_%" PRId64 "_%d", stage,
           pair / model->mdp.actions, pair % model->mdp.actions);
  write_entry(out, column, "cost",
              model_weight(model, model->mdp.discount, i) * model_cost(model, i)[pair]);
  write_entry(out, column, flow_name(stage, pair / model->mdp.actions, name), 1);
  const Row row = deciding ? transition_row(model_transition(model, i), pair) : (Row){0};
  for (int e = 0; e < row.length; e++)
    write_entry(out, column, flow_name(stage + 1, row_column(&row, e), name), -row.value[e]);
  write_usages(out, usages, i, pair, column);
}

static Code write_columns(FILE *out, void *data) {
  const Model *model = data;
  ScratchPool pool = {0};
  const UsageColumns usages = usage_columns_create(model, &pool);
  TRY(pool_check(model->context, &pool));
  if (layout_owns_start(&model->layout)) fputs("COLUMNS\n", out);
  for (int64_t i = 0; i < model->layout.count && !ferror(out); i++) {
    const int step = i < model->layout.deciding ? 1 : model->mdp.actions;
    usage_columns_fill(&usages, i);
    for (int pair = 0; pair < model->mdp.pairs; pair += step)
      if (isfinite(model_cost(model, i)[pair])) write_column(out, &usages, i, pair);
  }
  write_excesses(out, model);
  return ISOMDP_OK;
}

static Code write_right_sides(FILE *out, void *data) {
  const Model *model = data;
  char name[NAME_SIZE];
  if (model->mdp.stationary && model->context->rank > 0) return ISOMDP_OK;
  const int64_t layer =
      model_has_end(model) ? 0 : (stationary_layers(model) - 1) * model->mdp.horizon;
  if (layout_owns_start(&model->layout)) {
    fputs("RHS\n", out);
    for (int x = 0; x < model->mdp.states; x++)
      write_entry(out, "limit", flow_name(layer, x, name),
                  (model->mdp.count ? model->mdp.count : model->mdp.initial)[x]);
  }
  write_limits(out, model, true);
  if (layout_owns_end(&model->layout)) fputs("ENDATA\n", out);
  return ISOMDP_OK;
}

/* The program of an infinite horizon. Under a total it has only what an admissible policy can use.
 */
typedef struct {
  const Model *model;
  bool *pair, *stay; /* as in a Transient, or NULL */
} Endless;

static Code write_endless_rows(FILE *out, void *data) {
  const Model *model = ((const Endless *)data)->model;
  char name[NAME_SIZE];
  if (model->mdp.stationary && model->context->rank > 0) return ISOMDP_OK;
  if (layout_owns_start(&model->layout)) write_preface(out, model);
  for (int64_t i = 0; i < model->layout.deciding; i++)
    for (int layer = 0; layer < stationary_layers(model); layer++)
      for (int x = 0; x < model->mdp.states && !ferror(out); x++)
        fprintf(out, " E %s\n",
                flow_name(layer * model->mdp.horizon + layout_stage(&model->layout, i), x, name));
  write_limits(out, model, false);
  return ISOMDP_OK;
}

/* A self-transition shares its entry with the pair's own state. */
static void write_balance(FILE *out, const Model *model, int layer, int64_t i, int pair,
                          char column[NAME_SIZE]) {
  const int state = pair / model->mdp.actions;
  const int64_t period = model->mdp.horizon;
  const int64_t here = layer * period + layout_stage(&model->layout, i);
  const int64_t next = layer * period + (here + 1) % period;
  const Row row = transition_row(model_transition(model, i), pair);
  char name[NAME_SIZE];
  double own = 1;
  snprintf(column, NAME_SIZE, "x_%" PRId64 "_%d_%d", here, state, pair % model->mdp.actions);
  for (int e = 0; e < row.length; e++) {
    const double inflow = model->mdp.discount * row.value[e];
    if (row_column(&row, e) == state && next == here)
      own -= inflow;
    else
      write_entry(out, column, flow_name(next, row_column(&row, e), name), -inflow);
  }
  write_entry(out, column, flow_name(here, state, name), own);
}

static void write_endless_column(FILE *out, const UsageColumns *usages, int64_t i, int pair) {
  const Model *model = usages->model;
  char column[NAME_SIZE];
  char name[NAME_SIZE];
  write_balance(out, model, 0, i, pair, column);
  write_entry(out, column, "cost", model_cost(model, i)[pair]);
  write_usages(out, usages, i, pair, column);
  if (stationary_layers(model) == 1) return;
  const int64_t stage = model->mdp.horizon + layout_stage(&model->layout, i);
  write_entry(out, column, flow_name(stage, pair / model->mdp.actions, name), 1);
  write_balance(out, model, 1, i, pair, column);
}

static void write_ends(FILE *out, const Endless *self) {
  const Model *model = self->model;
  for (int x = model->layout.first_state; x < model->layout.end_state; x++) {
    const bool is_goal = model->mdp.goal && model->mdp.goal[x];
    char column[NAME_SIZE];
    char name[NAME_SIZE];
    if (!is_goal && !self->stay[x]) continue;
    snprintf(column, sizeof column, "end_%d", x);
    write_entry(out, column, "cost", is_goal && model->mdp.is_probability ? model->mdp.sign : 0);
    write_entry(out, column, flow_name(0, x, name), 1);
  }
}

static Code write_endless_columns(FILE *out, void *data) {
  const Endless *self = data;
  const Model *model = self->model;
  const int actions = model->mdp.actions;
  ScratchPool pool = {0};
  const UsageColumns usages = usage_columns_create(model, &pool);
  TRY(pool_check(model->context, &pool));
  if (model->context->rank == 0) fputs("COLUMNS\n", out);
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    usage_columns_fill(&usages, i);
    for (int pair = model->layout.first_state * actions;
         pair < model->layout.end_state * actions && !ferror(out); pair++)
      if (self->pair ? self->pair[pair] : isfinite(model_cost(model, i)[pair]))
        write_endless_column(out, &usages, i, pair);
  }
  if (self->stay) write_ends(out, self);
  write_excesses(out, model);
  return ISOMDP_OK;
}

static Code write_endless_right_sides(FILE *out, void *data) {
  return write_right_sides(out, (void *)((const Endless *)data)->model);
}

/* Collective. */
static Code write_endless(const Model *model, const char *path) {
  static const TextWriter sections[] = {write_endless_rows, write_endless_columns,
                                        write_endless_right_sides, NULL};
  ScratchPool pool = {0};
  Endless self = {.model = model};
  if (model->mdp.is_total) {
    Sweeper sweeper;
    self.pair = TAKE(&pool, bool, model->mdp.pairs);
    self.stay = TAKE(&pool, bool, model->mdp.states);
    TRY(sweeper_open(model->viable, 1e-6, &pool, &sweeper));
    sweeper.horizon->transient->admissible(sweeper.state, self.pair, self.stay);
  }
  const int parts = model->mdp.stationary ? model->context->ranks : layout_parts(&model->layout);
  return text_write_file(model->context, path, parts, sections, &self);
}

/* Collective. Refuses a program that no LP solver could read. */
static Code check_size(const Model *model, const char *path) {
  const double most = 2e8;
  double entries = model_transition_entries(model);
  const int own = model->layout.end_state - model->layout.first_state;
  entries += 2.0 * (double)model->layout.deciding * own * model->mdp.actions;
  sum_over_ranks(model->context, &entries, 1);
  if (entries <= most) return ISOMDP_OK;
  return BAD_INPUT(
      model->context,
      "%s: the linear program would have about %.2g entries, which is %.0f GB as MPS and more than "
      "the limit of %g; write a problem file (.h5), or shorten the horizon",
      path, entries, 50e-9 * entries, most);
}

/* Each rank writes its own stages, or its own states. */
static Code write_mps(const Model *model, const char *path) {
  TRY(check_size(model, path));
  if (!model_has_end(model)) return write_endless(model, path);
  static const TextWriter sections[] = {write_rows, write_columns, write_right_sides, NULL};
  return text_write_file(model->context, path, layout_parts(&model->layout), sections,
                         (void *)model);
}

const Format mps_format = {.extensions = (const char *const[]){".mps", NULL}, .write = write_mps};
