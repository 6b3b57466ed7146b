/* The policy as a CSV table. */
#include <inttypes.h>
#include <math.h>

#include "report/cells.h"
#include "report/view.h"

static void write_number(FILE *out, const double *values, int64_t index) {
  write_number_cell(out, values ? values[index] : NAN);
}

static Code write_header(FILE *out, const View *view) {
  fputs("stage,state,action,probability,occupation,value", out);
  for (int n = 0; n < view->saved.constraint_count; n++) {
    const SavedConstraint *c = &view->saved.constraints[n];
    if (!c->per_stage) continue;
    const char *used = cell_of(view->pool, c->name, " used");
    const char *price = cell_of(view->pool, c->name, " price");
    TRY(pool_check(view->context, view->pool));
    fprintf(out, ",%s,%s", used, price);
  }
  write_name_titles(out, &view->saved.names);
  fputc('\n', out);
  return ISOMDP_OK;
}

static Code write_stage(FILE *out, View *shown, int64_t stage, const Names *cells) {
  View *view = shown->whole ? shown->whole : shown;
  SavedResult *saved = &view->saved;
  const double *policy = NULL;
  const double *occupation = NULL;
  const double *value = NULL;
  TRY(view_stage(view, &saved->policy, stage, &policy));
  TRY(view_stage(view, &saved->occupation, stage, &occupation));
  TRY(view_stage(view, &saved->value, stage, &value));
  for (int pair = 0; pair < shown->saved.states * saved->actions; pair++) {
    const int j = shown->whole ? shown->members[pair / saved->actions] * saved->actions +
                                     pair % saved->actions
                               : pair;
    char numbers[2][NUMBER_SIZE];
    if (policy[j] <= 0) continue;
    fprintf(out, "%" PRId64 ",%s,%s", stage,
            name_or_number(cells->states, j / saved->actions, numbers[0]),
            name_or_number(cells->actions, j % saved->actions, numbers[1]));
    write_number(out, policy, j);
    write_number(out, occupation, j);
    write_number(out, value, j / saved->actions);
    for (int n = 0; n < saved->constraint_count; n++) {
      if (!saved->constraints[n].per_stage) continue;
      write_number(out, saved->constraints[n].used, stage);
      write_number(out, saved->constraints[n].price, stage);
    }
    write_name_cells(out, cells, stage, j / saved->actions);
    fputc('\n', out);
  }
  return ISOMDP_OK;
}

Code table_write(FILE *out, void *data) {
  View *shown = data;
  const View *view = shown->whole ? shown->whole : shown;
  const SavedResult *saved = &view->saved;
  const Names cells =
      cells_of_names(view->pool, &saved->names, saved->horizon, saved->states, saved->actions);
  TRY(pool_check(view->context, view->pool));
  if (*view->saved.status != 'o' && *view->saved.status != 'f')
    say(view->context, ISOMDP_LOG_WARNING, "%s is %s, so the table's policy is not optimal",
        view->path, view->saved.status);
  TRY(write_header(out, view));
  for (int64_t stage = view->first; stage <= view->last && !ferror(out); stage++)
    TRY(write_stage(out, shown, stage, &cells));
  return ISOMDP_OK;
}
