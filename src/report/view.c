#include "report/view.h"

#include <math.h>

#include "io/files.h"
#include "io/suffixes.h"
#include "report/paragraph.h"

Code view_stage(View *view, StageCache *cache, int64_t stage, const double **row) {
  View *whole = view->whole;
  if (!whole)
    return locate(view->context, saved_stage(&view->saved, cache, stage, row), "%s", view->path);
  const int actions = view->saved.actions;
  TRY(view_stage(whole,
                 cache == &view->saved.policy ? &whole->saved.policy : &whole->saved.occupation,
                 stage, row));
  for (int x = 0; *row && x < view->saved.states; x++)
    copy_doubles(cache->rows + x * actions, *row + view->members[x] * actions, actions);
  if (*row) *row = cache->rows;
  return ISOMDP_OK;
}

double view_price(const View *view, const SavedConstraint *c, int64_t limit) {
  const double price = c->price[limit];
  if (view_is_infeasible(view)) return fabs(price) < 1e-9 ? 0 : price;
  const double worth = fabs(price) * fmax(fabs(c->used[limit]), 1);
  return worth <= 1e-12 * fabs(view->saved.objective) ? 0 : price + 0.0;
}

const char *view_stages_text(const View *view, int64_t first, int64_t last,
                             char text[PHRASE_SIZE]) {
  char numbers[2][NUMBER_SIZE];
  const char *from = name_or_number(view->saved.names.stages, first, numbers[0]);
  const char *to = name_or_number(view->saved.names.stages, last, numbers[1]);
  const int most = 20; /* characters */
  if (view->saved.stationary)
    snprintf(text, PHRASE_SIZE, "every stage");
  else if (first == last)
    snprintf(text, PHRASE_SIZE, "stage %.*s", (int)text_prefix(from, most), from);
  else
    snprintf(text, PHRASE_SIZE, "stages %.*s%s%.*s", (int)text_prefix(from, most), from,
             stage_joint(from), (int)text_prefix(to, most), to);
  return text;
}

Code check_output_name(Context *context, const char *path, bool is_plot) {
  if (is_plot && !file_has_extension(path, ".svg"))
    return BAD_INPUT(context, "%s: the plot is SVG, so its name must end in .svg", path);
  if (is_plot) return ISOMDP_OK;
  /* Such a name is surely a mistake, and may be that of the problem. */
  static const char *const others[] = {".h5", ".hdf5", ".yaml", ".yml", ".svg", ".xlsx"};
  for (int i = 0; i < LENGTH(others); i++)
    if (file_has_extension(path, others[i]))
      return BAD_INPUT(context, "%s: the table is CSV, so its name cannot end in %s", path,
                       others[i]);
  warn_of_other_format(context, path, FORMAT_CSV);
  return ISOMDP_OK;
}
