/* The public entries: the result is opened on rank 0, and handed to one view. */
#include "report/show_result.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "io/files.h"
#include "io/formats.h"
#include "isomdp/show.h"
#include "report/kind_views.h"
#include "report/line_tables.h"
#include "report/paragraph.h"

/* Only rank 0's view is open. */
typedef struct isomdp_view {
  Pool pool;
  View view;
  View *shown; /* that, or one of its kinds */
} Showing;

static const char **printable_names(Pool *pool, const char *const *names, int64_t count) {
  const char **copies = names ? TAKE(pool, const char *, count) : NULL;
  for (int64_t i = 0; copies && i < count; i++) copies[i] = text_printable(pool, names[i]);
  return copies;
}

Code view_prepare(View *view) {
  SavedResult *saved = &view->saved;
  Names *names = &saved->names;
  saved->method = text_printable(view->pool, saved->method);
  saved->reason = text_printable(view->pool, saved->reason);
  names->states = printable_names(view->pool, names->states, saved->states);
  names->actions = printable_names(view->pool, names->actions, saved->actions);
  names->stages = printable_names(view->pool, names->stages, saved->horizon);
  names->kinds = printable_names(view->pool, names->kinds, names->kind_count);
  StateAxis *axes = TAKE(view->pool, StateAxis, names->axes.count);
  for (int a = 0; axes && a < names->axes.count; a++) {
    const StateAxis *axis = &names->axes.at[a];
    axes[a] = (StateAxis){text_printable(view->pool, axis->name), axis->size,
                          printable_names(view->pool, axis->labels, axis->size)};
  }
  names->axes.at = axes;
  for (int n = 0; n < saved->constraint_count; n++)
    saved->constraints[n].name = text_printable(view->pool, saved->constraints[n].name);
  view->last = saved->horizon - 1;
  view->scale = state_scale(view->pool, names->states, saved->states);
  TRY(pool_check(view->context, view->pool));
  return view_find_kinds(view);
}

static bool is_leader(const Showing *self) { return self->view.context->rank == 0; }

/* Collective. Names the result in rank 0's failure. */
static Code conclude(const Showing *self, Code code) {
  return agree(self->view.context, locate(self->view.context, code, "%s", self->view.path));
}

static Code open_view(View *view) {
  TRY(saved_open(view->context, view->path, &view->saved));
  return view_prepare(view);
}

Code isomdp_view_open(Context *context, const char *result, Showing **view) {
  *view = NULL;
  if (!result) return BAD_INPUT(context, "the result's path is NULL");
  Showing draft = {.view.context = context};
  draft.view.path = pool_text(&draft.pool, "%s", result);
  TRY(PUBLISH(context, ISOMDP_OK, draft, view));
  Showing *self = *view;
  self->view.pool = &self->view.saved.reader.pool;
  self->shown = &self->view;
  const Code code = conclude(self, is_leader(self) ? open_view(&self->view) : ISOMDP_OK);
  if (code) isomdp_view_close(self);
  *view = code ? NULL : self;
  return code;
}

void isomdp_view_close(Showing *view) {
  if (!view) return;
  if (is_leader(view)) reader_close(&view->view.saved.reader);
  pool_free(&view->pool);
}

static void show_stages(View *view, int64_t first, int64_t last) {
  view->first = first;
  view->last = last;
  view->in_full = true;
  for (int k = 0; k < view->kind_count; k++) show_stages(&view->kinds[k], first, last);
}

static bool take_stage(const char **text, int64_t *stage) {
  char *end = NULL;
  if (!isdigit((unsigned char)**text)) return false;
  *stage = strtoll(*text, &end, 10);
  *text = end;
  return true;
}

static Code select_stages(View *view, const char *stages) {
  const int64_t end = view->saved.horizon - 1;
  const char *rest = strcmp(stages, "all") == 0 ? "0-" : stages;
  int64_t first = 0;
  const bool started = take_stage(&rest, &first);
  int64_t last = *rest == '-' ? end : first;
  if (*rest == '-') {
    rest++;
    take_stage(&rest, &last);
  }
  if (!started || *rest)
    return BAD_INPUT(view->context, "'%s' selects no stages; write 12, 0-30, 700- or all", stages);
  if (first > last || first > end)
    return BAD_INPUT(view->context, "'%s' selects none of its stages, 0 to %" PRId64 "%s", stages,
                     end, view->saved.names.stages ? "; a label goes with --at" : "");
  show_stages(view, first, last < end ? last : end);
  return ISOMDP_OK;
}

Code isomdp_view_select_stages(Showing *view, const char *stages) {
  return conclude(view, is_leader(view) && stages ? select_stages(&view->view, stages) : ISOMDP_OK);
}

static Code select_label(View *view, const char *label) {
  int64_t stage = 0;
  TRY(find_stage_label(view->context, &view->saved.names, view->saved.horizon, label, &stage));
  show_stages(view, stage, stage);
  return ISOMDP_OK;
}

Code isomdp_view_select_label(Showing *view, const char *label) {
  return conclude(view, is_leader(view) && label ? select_label(&view->view, label) : ISOMDP_OK);
}

Code isomdp_view_select_kind(Showing *view, const char *kind) {
  View *found = view->shown;
  TRY(conclude(view,
               is_leader(view) && kind ? view_find_kind(&view->view, kind, &found) : ISOMDP_OK));
  view->shown = found;
  return ISOMDP_OK;
}

static Code select_axis(Showing *self, const char *axis) {
  View *view = &self->view;
  if (self->shown != view)
    return BAD_INPUT(view->context, "the axis must be selected before a kind");
  TRY(axes_find_lines(view->context, &view->saved.names.axes, text_printable(view->pool, axis),
                      view->saved.states, &view->saved.lines));
  view->saved.threshold_rule = 0; /* that was along the axis of the solve */
  return view_find_kinds(view);
}

Code isomdp_view_select_axis(Showing *view, const char *axis) {
  return conclude(view, is_leader(view) && axis ? select_axis(view, axis) : ISOMDP_OK);
}

typedef struct {
  int64_t *count, capacity, *steps;
  double *probability;
} CurveArrays;

static void store_step(const CurveStep *step, void *data) {
  const CurveArrays *self = data;
  const int64_t n = (*self->count)++;
  if (n >= self->capacity) return;
  memcpy(self->steps + 3 * n, (int64_t[]){step->stage, step->state, step->action},
         3 * sizeof *self->steps);
  self->probability[n] = step->probability;
}

Code isomdp_view_curves(Showing *view, int64_t *count, int64_t *steps, double *probability) {
  CurveArrays arrays = {.count = count, .capacity = steps && probability ? *count : 0};
  arrays.steps = steps;
  arrays.probability = probability;
  *count = 0;
  return agree(view->view.context,
               is_leader(view) ? curves_visit(view->shown, store_step, &arrays) : ISOMDP_OK);
}

Code isomdp_view_print(Showing *view, FILE *out) {
  Context *context = view->view.context;
  if (!is_leader(view)) return agree(context, ISOMDP_OK);
  return agree(context, out ? text_write(context, out, report_write, view->shown)
                            : BAD_INPUT(context, "the output is NULL"));
}

static Code check_output(View *view, const char *path, bool plot) {
  Context *context = view->context;
  if (!path) return BAD_INPUT(context, "the output is NULL");
  TRY(check_output_name(context, path, plot));
  if (file_is_same(path, view->path))
    return BAD_INPUT(context, "%s: the output would overwrite the result", path);
  if (saved_has_input(&view->saved, path))
    return BAD_INPUT(context, "%s: the output would overwrite a file that the model was read from",
                     path);
  return plot ? ISOMDP_OK : file_check_not_a_model(context, path);
}

/* Collective. */
static Code write_file(Showing *self, TextWriter write, const char *path) {
  Context *context = self->view.context;
  TRY(agree(context,
            is_leader(self) ? check_output(&self->view, path, write == plot_write) : ISOMDP_OK));
  return text_write_file(context, path, 1, (const TextWriter[]){write, NULL}, self->shown);
}

Code isomdp_view_write(Showing *view, const char *path) {
  return write_file(view, table_write, path);
}

Code isomdp_view_write_curves(Showing *view, const char *path) {
  return write_file(view, curves_write, path);
}

Code isomdp_view_write_values(Showing *view, const char *path) {
  return write_file(view, values_write, path);
}

Code isomdp_view_plot(Showing *view, const char *path) {
  return write_file(view, plot_write, path);
}

/* Collective. Writes to the file `path` or, without a writer, prints to `out`. */
static Code show(Context *context, const char *result, const char *stages, TextWriter write,
                 const char *path, FILE *out) {
  Showing *view = NULL;
  TRY(isomdp_view_open(context, result, &view));
  Code code = isomdp_view_select_stages(view, stages);
  if (!code) code = write ? write_file(view, write, path) : isomdp_view_print(view, out);
  isomdp_view_close(view);
  return code;
}

Code isomdp_show_rules(Context *context, const char *result, const char *stages, FILE *out) {
  return show(context, result, stages, NULL, NULL, out);
}

Code isomdp_show_csv(Context *context, const char *result, const char *stages, const char *path) {
  return show(context, result, stages, table_write, path, NULL);
}

Code isomdp_show_plot(Context *context, const char *result, const char *stages, const char *path) {
  return show(context, result, stages, plot_write, path, NULL);
}
