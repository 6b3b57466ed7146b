#include "report/line_tables.h"

#include <inttypes.h>

#include "bellman/compact_policy.h"
#include "isomdp/solve.h"
#include "report/cells.h"

/* The view's lines are its kinds. A view without any is one line. */
static int line_count(const View *shown) { return shown->kinds ? shown->kind_count : 1; }

static const View *line_at(const View *shown, int n) {
  return shown->kinds ? &shown->kinds[n] : shown;
}

static int state_on(const View *line, int position) {
  return line->members ? line->members[position] : position;
}

Code curves_visit(View *shown, void (*visit)(const CurveStep *step, void *data), void *data) {
  View *view = shown->whole ? shown->whole : shown;
  const int actions = view->saved.actions;
  for (int64_t stage = view->first; stage <= view->last; stage++) {
    const double *policy = NULL;
    TRY(view_stage(view, &view->saved.policy, stage, &policy));
    for (int n = 0; n < line_count(shown); n++) {
      CurveStep last = {.action = -1};
      for (int position = 0; position < line_at(shown, n)->saved.states; position++) {
        const int state = state_on(line_at(shown, n), position);
        const double *row = policy + (int64_t)state * actions;
        const int action = likeliest_action(row, actions);
        const CurveStep step = {stage, state, action,
                                row[action] > 1 - slight_probability ? 1 : row[action]};
        if (step.action != last.action || step.probability != last.probability) visit(&step, data);
        last = step;
      }
    }
  }
  return ISOMDP_OK;
}

typedef struct {
  FILE *out;
  const View *view;
  Names cells;
  StateAxis axes[MOST_STATE_AXES];
} LineTable;

/* The axis of the lines comes last. */
static int axis_in_column(const View *view, int column) {
  const int own = view->saved.lines.axis;
  return column + 1 == view->saved.names.axes.count ? own : column + (column >= own);
}

static Code start_table(FILE *out, const View *shown, const char *titles, LineTable *self) {
  const View *view = shown->whole ? shown->whole : shown;
  const SavedResult *saved = &view->saved;
  const Axes *axes = &saved->names.axes;
  *self = (LineTable){out, view,
                      .cells = cells_of_names(view->pool, &saved->names, saved->horizon,
                                              saved->states, saved->actions)};
  self->cells.axes = (Axes){axes->count, self->axes};
  for (int a = 0; a < axes->count; a++) {
    const StateAxis *axis = &axes->at[a];
    self->axes[a] = (StateAxis){cell_of(view->pool, axis->name, ""), axis->size,
                                axis->labels ? TAKE(view->pool, const char *, axis->size) : NULL};
    for (int n = 0; axis->labels && self->axes[a].labels && n < axis->size; n++)
      self->axes[a].labels[n] = cell_of(view->pool, axis->labels[n], "");
  }
  TRY(pool_check(view->context, view->pool));
  if (*saved->status != 'o' && *saved->status != 'f')
    say(view->context, ISOMDP_LOG_WARNING, "%s is %s, so the table is not that of an optimum",
        view->path, saved->status);
  fputs(axes->count ? "stage" : "stage,state", out);
  for (int column = 0; column < axes->count; column++)
    fprintf(out, ",%s", self->axes[axis_in_column(view, column)].name);
  fputs(titles, out);
  write_name_titles(out, &saved->names);
  fputc('\n', out);
  return ISOMDP_OK;
}

static void start_row(const LineTable *self, int64_t stage, int state) {
  const Axes *axes = &self->cells.axes;
  char number[NUMBER_SIZE];
  fprintf(self->out, "%" PRId64, stage);
  if (axes->count == 0)
    fprintf(self->out, ",%s", name_or_number(self->cells.states, state, number));
  for (int column = 0; column < axes->count; column++)
    fprintf(self->out, ",%s",
            axes_coordinate(axes, axis_in_column(self->view, column), state, number));
}

static void end_row(const LineTable *self, int64_t stage, int state) {
  write_name_cells(self->out, &self->cells, stage, state);
  fputc('\n', self->out);
}

static void write_step(const CurveStep *step, void *data) {
  const LineTable *self = data;
  char number[NUMBER_SIZE];
  start_row(self, step->stage, step->state);
  fprintf(self->out, ",%s", name_or_number(self->cells.actions, step->action, number));
  write_number_cell(self->out, step->probability);
  end_row(self, step->stage, step->state);
}

Code curves_write(FILE *out, void *data) {
  LineTable table;
  TRY(start_table(out, data, ",action,probability", &table));
  return curves_visit(data, write_step, &table);
}

static void write_line_values(const LineTable *self, const View *line, int64_t stage,
                              const double *value) {
  for (int position = 0; position < line->saved.states; position++) {
    const int state = state_on(line, position);
    const bool has_next = position + 1 < line->saved.states;
    double marginal = NAN;
    if (has_next)
      isomdp_marginal_value(1, 2, 1, (double[]){value[state], value[state_on(line, position + 1)]},
                            &marginal);
    start_row(self, stage, state);
    write_number_cell(self->out, value[state]);
    write_number_cell(self->out, marginal);
    end_row(self, stage, state);
  }
}

Code values_write(FILE *out, void *data) {
  View *shown = data;
  View *view = shown->whole ? shown->whole : shown;
  LineTable table;
  if (!view->saved.priced_value.rows)
    return BAD_INPUT(view->context,
                     "%s has no /priced_value, since an earlier release wrote it; solve again",
                     view->path);
  TRY(start_table(out, shown, ",priced_value,marginal_value", &table));
  for (int64_t stage = view->first; stage <= view->last && !ferror(out); stage++) {
    const double *value = NULL;
    TRY(view_stage(view, &view->saved.priced_value, stage, &value));
    for (int n = 0; n < line_count(shown); n++)
      write_line_values(&table, line_at(shown, n), stage, value);
  }
  return ISOMDP_OK;
}
