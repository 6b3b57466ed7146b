/* The policy as a CSV table. */
#include <csv.h>
#include <inttypes.h>
#include <math.h>

#include "base/number.h"
#include "policy/view.h"

/* A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe stops it. */
static bool is_formula(const char *text) {
  double number = 0;
  if (*text == '-' && parse_number(text, &number) && isfinite(number)) return false;
  const char start = text[strspn(text, " ")];
  return start && strchr("=+-@", start);
}

static const char *cell_of(Pool *pool, const char *name, const char *suffix) {
  const char *text = pool_text(pool, "%s%s%s", is_formula(name) ? "'" : "", name, suffix);
  if (!text || (!strpbrk(text, ",;\"") && *text != ' ')) return text;
  const size_t size = csv_write(NULL, 0, text, strlen(text));
  char *quoted = TAKE(pool, char, (int64_t)size + 1);
  if (quoted) csv_write(quoted, size, text, strlen(text));
  return quoted;
}

static const char **cells_of(Pool *pool, const char *const *names, int count) {
  const char **cells = names ? TAKE(pool, const char *, count) : NULL;
  for (int i = 0; cells && i < count; i++) cells[i] = cell_of(pool, names[i], "");
  return cells;
}

static void write_number(FILE *out, const double *values, int64_t index) {
  if (values && isfinite(values[index]))
    fprintf(out, ",%.15g", values[index] + 0.0);
  else
    fputc(',', out);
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
  fputc('\n', out);
  return ISOMDP_OK;
}

static Code write_stage(FILE *out, View *view, int64_t stage, const char *const *states,
                        const char *const *actions) {
  SavedResult *saved = &view->saved;
  const double *policy = NULL;
  const double *occupation = NULL;
  const double *value = NULL;
  TRY(view_stage(view, &saved->policy, stage, &policy));
  TRY(view_stage(view, &saved->occupation, stage, &occupation));
  TRY(view_stage(view, &saved->value, stage, &value));
  for (int j = 0; j < saved->states * saved->actions; j++) {
    char numbers[2][NUMBER_SIZE];
    if (policy[j] <= 0) continue;
    fprintf(out, "%" PRId64 ",%s,%s", stage, name_or_number(states, j / saved->actions, numbers[0]),
            name_or_number(actions, j % saved->actions, numbers[1]));
    write_number(out, policy, j);
    write_number(out, occupation, j);
    write_number(out, value, j / saved->actions);
    for (int n = 0; n < saved->constraint_count; n++) {
      if (!saved->constraints[n].per_stage) continue;
      write_number(out, saved->constraints[n].used, stage);
      write_number(out, saved->constraints[n].price, stage);
    }
    fputc('\n', out);
  }
  return ISOMDP_OK;
}

Code table_write(FILE *out, void *data) {
  View *view = data;
  const char **states = cells_of(view->pool, view->saved.names.states, view->saved.states);
  const char **actions = cells_of(view->pool, view->saved.names.actions, view->saved.actions);
  TRY(pool_check(view->context, view->pool));
  if (*view->saved.status != 'o')
    say(view->context, ISOMDP_LOG_WARNING, "%s is %s, so the table's policy is not optimal",
        view->path, view->saved.status);
  TRY(write_header(out, view));
  for (int64_t stage = view->first; stage <= view->last && !ferror(out); stage++)
    TRY(write_stage(out, view, stage, states, actions));
  return ISOMDP_OK;
}
