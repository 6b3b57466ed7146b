#include "io/import/stages.h"

#include <math.h>

#include "base/number.h"
#include "io/import/value_grid.h"
#include "model/model.h"

#define BAD_PAIR(grid, pair, ...)                                                                  \
  locate_pair((grid)->frame, (grid)->part, pair, (grid)->line[pair],                               \
              BAD_INPUT((grid)->frame->context, __VA_ARGS__))

typedef struct {
  Frame *frame;
  TransitionGrid moves;
  ValueGrid payoff;
  double *table; /* the payoff, with what is not allowed */
  bool *final;   /* [X]: a transition that ends the run leads there */
  int *arrival;  /* [X]: the line of the first transition that leads there */
  double forbidding;
} Dynamics;

/* Whether a state without transitions stays where it is. craam2 and Storm leave out the transitions
 * of a final state. Among names it is a dead end. */
static bool stays(Dynamics *self, int state) {
  Frame *frame = self->frame;
  const Part *moves = frame->moves;
  char label[LABEL_SIZE];
  double id = 0;
  if ((frame->stopped && frame->stopped[state]) || self->final[state]) return true;
  const bool named = frame->states.names.count > 0 && !frame->final_states_stay &&
                     !parse_number(frame->states.names.words[state], &id);
  if (named || !moves->path) return false;
  frame_warn(frame, WARN_FINAL_STATE,
             "%s: %s has no transitions of its own, so it and any like it stay where they are",
             moves->path, axis_label(&frame->states, state, label));
  return true;
}

static Code refuse_sum(Dynamics *self, int pair, double sum) {
  const Part *moves = self->moves.part;
  const bool repeated = moves->path && !moves->staged && sum > 1.5 && fabs(sum - round(sum)) < 1e-3;
  const Code code =
      BAD_PAIR(&self->moves, pair, "the probabilities sum to %.9g, not 1%s", sum,
               repeated ? "; rows for several stages need a column titled 'stage'" : "");
  return sum > 1.5 ? frame_blame_columns(self->frame, moves->path, code) : code;
}

static void warn_of_missing_payoff(const ValueGrid *payoff, int pair) {
  Frame *frame = payoff->frame;
  if (!payoff->part->complete || *frame->warnings[WARN_NO_PAYOFF]) return;
  BAD_PAIR(payoff, pair, "no %s is given, so it is 0, as is any other that is left out",
           payoff->part->what);
  frame_warn(frame, WARN_NO_PAYOFF, "%s", frame->context->message);
}

static Code judge_allowed_pair(Dynamics *self, int pair) {
  const Part *payoff = self->payoff.part;
  const double sum = self->moves.sum[pair];
  const double value = self->payoff.value[pair];
  if (isnan(value))
    return BAD_PAIR(&self->payoff, pair, "the %s is empty, and the action is allowed",
                    payoff->what);
  if (isinf(value))
    return BAD_PAIR(&self->payoff, pair, "the %s is %g; give a number, or %g to forbid the action",
                    payoff->what, value, self->forbidding);
  if (fabs(sum - 1) > probability_tolerance) return refuse_sum(self, pair, sum);
  if (self->payoff.line[pair] == NO_ENTRY && self->moves.line[pair] != NO_ENTRY)
    warn_of_missing_payoff(&self->payoff, pair);
  return ISOMDP_OK;
}

static Code fill_state(Dynamics *self, int64_t stage, int state) {
  const Frame *frame = self->frame;
  const double never =
      isomdp_problem_goal(frame->problem) == ISOMDP_MAXIMIZE ? -INFINITY : INFINITY;
  const int first = state * frame->actions.count;
  const int64_t *start = self->moves.start;
  const bool is_end = state == frame->states.count;
  const bool absent = !is_end && self->moves.bare[state] && !stays(self, state);
  bool any = false;
  for (int j = first; j < first + frame->actions.count; j++) {
    const double value = self->payoff.value[j];
    const bool allowed = !absent && start[j + 1] > start[j] && value != self->forbidding;
    if (allowed && !is_end) TRY(judge_allowed_pair(self, j));
    self->table[j] = allowed ? value : never;
    any |= allowed;
  }
  if (any) return ISOMDP_OK;
  frame->dead_ends[state] = absent ? (DeadEnd){frame->moves, self->arrival[state]}
                                   : (DeadEnd){self->payoff.part, self->payoff.line[first]};
  if (absent && stage == 0 && frame->moves->staged) frame->absent[state] = 1;
  return ISOMDP_OK;
}

Code stages_explain_dead_end(const Frame *frame, int state) {
  Context *context = frame->context;
  const DeadEnd *dead_end = &frame->dead_ends[state];
  char label[LABEL_SIZE];
  if (!dead_end->part) return ISOMDP_OK;
  if (dead_end->part != frame->moves)
    return locate_pair(frame, dead_end->part, state * frame->actions.count, dead_end->line,
                       BAD_INPUT(context, "the state has no allowed action; %s", context->message));
  return part_locate(
      context, dead_end->part, dead_end->line,
      BAD_INPUT(context,
                "%s has no transitions of its own; if it is final, let it lead to itself; %s",
                axis_label(&frame->states, state, label), context->message));
}

/* Each part is visited once for all stages, or once for each of this rank's. */
static int64_t first_stage(const Frame *frame, bool staged) {
  return staged ? frame->first : ISOMDP_EVERY_STAGE;
}

static int64_t end_stage(const Frame *frame, bool staged) {
  return staged ? frame->end : ISOMDP_EVERY_STAGE + 1;
}

/* The line says where; the stage is for a fault that no line shows. */
static Code at_stage(const Frame *frame, int64_t stage, Code code) {
  Context *context = frame->context;
  if (!code || stage == ISOMDP_EVERY_STAGE) return code;
  char number[NUMBER_SIZE];
  const char *label = frame_stage_label(frame, stage, number);
  return FAIL(context, code, "%s (at stage %.80s)", context->message,
              label ? label : name_or_number(NULL, stage, number));
}

static Code set_moves(Dynamics *self, int64_t stage) {
  TransitionGrid *moves = &self->moves;
  transition_grid_fill(moves, stage);
  return isomdp_problem_set_sparse_transition(self->frame->problem, stage, moves->start,
                                              moves->target, moves->probability);
}

static Code set_stage(Dynamics *self, int64_t stage) {
  const Frame *frame = self->frame;
  if (frame->moves->staged) TRY(set_moves(self, stage));
  if (value_grid_is_staged(&self->payoff)) TRY(value_grid_fill(&self->payoff, stage));
  for (int x = 0; x < frame->states.count + frame->has_end; x++) TRY(fill_state(self, stage, x));
  return isomdp_problem_set_payoff(frame->problem, stage, self->table);
}

static Code set_dynamics(Dynamics *self, Pool *pool, Part *payoff) {
  Frame *frame = self->frame;
  const Part *moves = frame->moves;
  self->table = TAKE(pool, double, (int64_t)frame->pairs + frame->actions.count);
  self->final = TAKE(pool, bool, frame->states.count);
  self->arrival = TAKE(pool, int, frame->states.count);
  TRY(transition_grid_create(frame, pool, &self->moves));
  TRY(value_grid_create(frame, payoff, pool, &self->payoff));
  for (int64_t e = moves->count - 1; e >= 0; e--) {
    self->arrival[moves->entries[e].target] = moves->entries[e].line;
    self->final[moves->entries[e].target] |= moves->entries[e].ends && !moves->staged;
  }
  if (!moves->staged) TRY(set_moves(self, ISOMDP_EVERY_STAGE));
  if (!value_grid_is_staged(&self->payoff)) TRY(value_grid_fill(&self->payoff, ISOMDP_EVERY_STAGE));
  const bool staged = moves->staged || payoff->staged;
  for (int64_t stage = first_stage(frame, staged); stage < end_stage(frame, staged); stage++)
    TRY(at_stage(frame, stage, set_stage(self, stage)));
  return ISOMDP_OK;
}

Code stages_set_dynamics(Frame *frame, Part *payoff, double forbidding) {
  ScratchPool pool = {0};
  Dynamics dynamics = {.frame = frame, .forbidding = forbidding};
  return set_dynamics(&dynamics, &pool, payoff);
}

static void mend_missing_payoffs(const ValueGrid *grid, int64_t stage) {
  const Model *model = grid->frame->problem;
  const int actions = model->mdp.actions;
  const Transition *p = stage < 0 ? model->mdp.transition.every
                                  : model_transition(model, layout_local(&model->layout, stage));
  grid->frame->used_own_rows = true;
  for (int j = model->layout.first_state * actions; j < model->layout.end_state * actions; j++) {
    if (grid->line[j] != NO_ENTRY) continue;
    if (p && transition_row(p, j).length == 0)
      grid->value[j] = model->mdp.sign * INFINITY;
    else
      warn_of_missing_payoff(grid, j);
  }
}

static Code set_payoff(ValueGrid *grid, int unused, int64_t stage) {
  (void)unused;
  if (grid->part->complete) mend_missing_payoffs(grid, stage);
  return isomdp_problem_set_payoff(grid->frame->problem, stage, grid->value);
}

static Code set_usage(ValueGrid *grid, int constraint, int64_t stage) {
  for (int j = 0; j < grid->frame->pairs; j++)
    if (!isfinite(grid->value[j])) return BAD_PAIR(grid, j, "the usage must be finite");
  TRY(isomdp_problem_set_usage(grid->frame->problem, constraint, stage, grid->value));
  return memory_check_locally(grid->frame->context, grid->frame->problem->pool.bytes, "the usage");
}

static Code set_tables(Frame *frame, Part *part, Code (*set)(ValueGrid *, int, int64_t),
                       int constraint) {
  ScratchPool pool = {0};
  ValueGrid grid;
  TRY(value_grid_create(frame, part, &pool, &grid));
  const bool staged = value_grid_is_staged(&grid);
  for (int64_t stage = first_stage(frame, staged); stage < end_stage(frame, staged); stage++) {
    TRY(at_stage(frame, stage, value_grid_fill(&grid, stage)));
    TRY(at_stage(frame, stage, set(&grid, constraint, stage)));
  }
  return ISOMDP_OK;
}

/* Returns the sum that a part is, if the problem can keep it as one. */
static const WeightedTables *lasting_sum(const Frame *frame, const Part *part) {
  return frame->has_end || (frame->kinds && !frame->blocks) ? NULL : part->weighted;
}

Code stages_set_payoff(Frame *frame, Part *payoff) {
  const WeightedTables *sum = lasting_sum(frame, payoff);
  if (sum)
    return isomdp_problem_set_weighted_payoff(frame->problem, sum->terms, sum->tables,
                                              sum->weights);
  return set_tables(frame, payoff, set_payoff, 0);
}

Code stages_set_usage(Frame *frame, int constraint, Part *usage) {
  const WeightedTables *sum = lasting_sum(frame, usage);
  if (sum)
    return isomdp_problem_set_weighted_usage(frame->problem, constraint, sum->terms, sum->tables,
                                             sum->weights);
  return set_tables(frame, usage, set_usage, constraint);
}

/* Leaves `limit` as it is where the part has none. */
static Code find_limit(const Frame *frame, const Part *part, int64_t stage, PartEntry *limit) {
  int64_t count = 0;
  const PartEntry *entries = part_stage(frame, part, stage, &count);
  if (count > 0) *limit = entries[0];
  if (count < 2) return ISOMDP_OK;
  return part_locate(
      frame->context, part, entries[1].line,
      frame_blame_columns(frame, part->path,
                          BAD_INPUT(frame->context,
                                    entries[0].line > 0 ? "the limit was given before, on line %d"
                                                        : "a stage's limit is given twice",
                                    entries[0].line)));
}

static Code set_limits(const Frame *frame, int constraint, int64_t stage, const Part *at_least,
                       const Part *at_most) {
  PartEntry lower = {.value = -INFINITY};
  PartEntry upper = {.value = INFINITY};
  TRY(find_limit(frame, at_least, stage, &lower));
  TRY(find_limit(frame, at_most, stage, &upper));
  return part_locate(
      frame->context, at_most, upper.line,
      isomdp_problem_set_limits(frame->problem, constraint, stage, lower.value, upper.value));
}

Code stages_set_limits(const Frame *frame, int constraint, Part *at_least, Part *at_most) {
  TRY(part_sort(frame, at_least));
  TRY(part_sort(frame, at_most));
  const bool staged = at_least->staged || at_most->staged;
  for (int64_t stage = first_stage(frame, staged); stage < end_stage(frame, staged); stage++)
    TRY(set_limits(frame, constraint, stage, at_least, at_most));
  return ISOMDP_OK;
}

Code stages_set_penalty(const Frame *frame, int constraint, Part *penalty) {
  TRY(part_sort(frame, penalty));
  for (int64_t stage = first_stage(frame, penalty->staged);
       stage < end_stage(frame, penalty->staged); stage++) {
    PartEntry entry = {.value = INFINITY};
    TRY(find_limit(frame, penalty, stage, &entry));
    TRY(part_locate(frame->context, penalty, entry.line,
                    isomdp_problem_set_penalty(frame->problem, constraint, stage, entry.value)));
  }
  return ISOMDP_OK;
}

Code stages_by_pair(Frame *frame, Part *part, double *values) {
  ScratchPool pool = {0};
  ValueGrid grid;
  TRY(value_grid_create(frame, part, &pool, &grid));
  if (part->staged || part->combination == COMBINE_BY_MOVE)
    return part_locate(frame->context, part, 0,
                       BAD_INPUT(frame->context,
                                 "the %s goes by state and action, and not by stage or next state",
                                 part->what));
  TRY(value_grid_fill(&grid, ISOMDP_EVERY_STAGE));
  copy_doubles(values, grid.value, frame->pairs);
  return ISOMDP_OK;
}

static Code spread(const Frame *frame, const Part *part, bool finite, bool *given, double *values) {
  const int states = frame->states.count;
  char label[LABEL_SIZE];
  for (int64_t e = 0; e < part->count; e++) {
    const PartEntry *entry = &part->entries[e];
    const int end = entry->state == ALL ? states : entry->state + 1;
    for (int x = entry->state == ALL ? 0 : entry->state; x < end; x++) {
      if (given[x] || isnan(entry->value) || (finite && isinf(entry->value))) {
        const Code code =
            BAD_INPUT(frame->context, "%s: the %s %s", axis_label(&frame->states, x, label),
                      part->what, given[x] ? "was given before" : "must be finite");
        return part_locate(frame->context, part, entry->line,
                           frame_blame_columns(frame, given[x] ? part->path : NULL, code));
      }
      given[x] = true;
      values[x] = entry->value;
    }
  }
  return ISOMDP_OK;
}

Code stages_by_state_or(const Frame *frame, const Part *part, double missing, double **values) {
  Pool *pool = &frame->import->pool;
  bool *given = TAKE(pool, bool, frame->states.count);
  double *found = TAKE(pool, double, (int64_t)frame->states.count + 1);
  TRY(pool_check(frame->context, pool));
  *values = found;
  for (int x = 0; x < frame->states.count; x++) found[x] = missing;
  return spread(frame, part, isfinite(missing), given, found);
}

Code stages_by_state(const Frame *frame, const Part *part, double **values) {
  return stages_by_state_or(frame, part, 0, values);
}
