/* The public entries: each opens the result on rank 0, and hands it to one view. */
#include "isomdp/show.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "io/files.h"
#include "io/formats.h"
#include "policy/paragraph.h"
#include "policy/view.h"

static bool take_stage(const char **text, int64_t *stage) {
  char *end = NULL;
  if (!isdigit((unsigned char)**text)) return false;
  *stage = strtoll(*text, &end, 10);
  *text = end;
  return true;
}

static Code select_stages(View *view, const char *stages) {
  const int64_t last = view->saved.horizon - 1;
  view->last = last;
  view->in_full = stages != NULL;
  if (!stages || strcmp(stages, "all") == 0) return ISOMDP_OK;
  const char *rest = stages;
  const bool started = take_stage(&rest, &view->first);
  if (*rest == '-') {
    rest++;
    take_stage(&rest, &view->last);
  } else {
    view->last = view->first;
  }
  if (!started || *rest)
    return BAD_INPUT(view->context, "'%s' selects no stages; write 12, 0-30, 700- or all", stages);
  if (view->first > view->last || view->first > last)
    return BAD_INPUT(view->context, "'%s' selects none of its stages, 0 to %" PRId64, stages, last);
  if (view->last > last) view->last = last;
  return ISOMDP_OK;
}

static void clean_names(View *view) {
  SavedResult *saved = &view->saved;
  saved->method = text_printable(view->pool, saved->method);
  saved->reason = text_printable(view->pool, saved->reason);
  for (int x = 0; saved->names.states && x < saved->states; x++)
    saved->names.states[x] = text_printable(view->pool, saved->names.states[x]);
  for (int u = 0; saved->names.actions && u < saved->actions; u++)
    saved->names.actions[u] = text_printable(view->pool, saved->names.actions[u]);
  for (int n = 0; n < saved->constraint_count; n++)
    saved->constraints[n].name = text_printable(view->pool, saved->constraints[n].name);
}

static Code open_view(View *view, const char *stages) {
  view->pool = &view->saved.reader.pool;
  TRY(saved_open(view->context, view->path, &view->saved));
  TRY(select_stages(view, stages));
  clean_names(view);
  view->scale = state_scale(view->pool, view->saved.names.states, view->saved.states);
  return pool_check(view->context, view->pool);
}

static Code check_output(View *view, const char *path) {
  if (saved_has_input(&view->saved, path))
    return BAD_INPUT(view->context,
                     "%s: the output would overwrite a file that the model was read from", path);
  return file_has_extension(path, ".svg") ? ISOMDP_OK : file_check_not_a_model(view->context, path);
}

/* Collective. Writes to the file `path` or, if that is NULL, to `out`. */
static Code show(Context *context, const char *result, const char *stages, TextWriter write,
                 const char *path, FILE *out) {
  const bool leader = context->rank == 0;
  const TextWriter sections[] = {write, NULL};
  View view = {.context = context, .path = result};
  Code code = ISOMDP_OK;
  if (!result) code = BAD_INPUT(context, "the result's path is NULL");
  if (!code && leader && !path && !out) code = BAD_INPUT(context, "the output is NULL");
  if (!code && leader && path && file_is_same(path, result))
    code = BAD_INPUT(context, "%s: the output would overwrite the result", path);
  TRY(agree(context, code));
  code = agree(context, leader ? locate(context, open_view(&view, stages), "%s", result) : code);
  if (!code && path) code = agree(context, leader ? check_output(&view, path) : code);
  if (!code && path) code = text_write_file(context, path, 1, sections, &view);
  if (!code && !path) code = agree(context, leader ? text_write(context, out, write, &view) : code);
  if (leader) reader_close(&view.saved.reader);
  return code;
}

Code isomdp_show_rules(Context *context, const char *result, const char *stages, FILE *out) {
  return show(context, result, stages, report_write, NULL, out);
}

Code isomdp_show_csv(Context *context, const char *result, const char *stages, const char *path) {
  /* Such a name is surely a slip, and may be that of the problem. */
  static const char *const others[] = {".h5", ".hdf5", ".yaml", ".yml", ".svg"};
  for (int i = 0; path && i < LENGTH(others); i++)
    if (file_has_extension(path, others[i]))
      return BAD_INPUT(context, "%s: the table is CSV, so its name cannot end in %s", path,
                       others[i]);
  return show(context, result, stages, table_write, path, NULL);
}

Code isomdp_show_plot(Context *context, const char *result, const char *stages, const char *path) {
  if (path && !file_has_extension(path, ".svg"))
    return BAD_INPUT(context, "%s: the plot is SVG, so its name must end in .svg", path);
  return show(context, result, stages, plot_write, path, NULL);
}

double view_price(const View *view, const SavedConstraint *c, int64_t limit) {
  const double price = c->price[limit];
  if (view_is_infeasible(view)) return fabs(price) < 1e-9 ? 0 : price;
  const double worth = fabs(price) * fmax(fabs(c->used[limit]), 1);
  return worth <= 1e-12 * fabs(view->saved.objective) ? 0 : price + 0.0;
}
