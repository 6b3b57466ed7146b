#include "report/cells.h"

#include <math.h>

#include "report/paragraph.h"

/* A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe stops it. */
static bool is_formula(const char *text) {
  double number = 0;
  if (*text == '-' && parse_number(text, &number) && isfinite(number)) return false;
  const char start = text[strspn(text, " ")];
  return start && strchr("=+-@", start);
}

const char *cell_of(Pool *pool, const char *name, const char *suffix) {
  char *line = pool_text(pool, "%s", name); /* a reader takes a space for a line break */
  for (char *c = line; c && (c = strpbrk(c, "\t\n\r")); c++) *c = ' ';
  name = text_printable(pool, line ? line : "");
  const char *text = pool_text(pool, "%s%s%s", is_formula(name) ? "'" : "", name, suffix);
  if (!text || (!strpbrk(text, ",;\"") && *text != ' ' && *text != '#')) return text;
  char *quoted = TAKE(pool, char, 2 * (int64_t)strlen(text) + 3);
  if (!quoted) return NULL;
  char *end = quoted;
  for (*end++ = '"'; *text; *end++ = *text++)
    if (*text == '"') *end++ = '"';
  *end = '"';
  return quoted;
}

static const char **cells_of(Pool *pool, const char *const *names, int64_t count) {
  const char **cells = names ? TAKE(pool, const char *, count) : NULL;
  for (int64_t i = 0; cells && i < count; i++) cells[i] = cell_of(pool, names[i], "");
  return cells;
}

Names cells_of_names(Pool *pool, const Names *names, int64_t horizon, int states, int actions) {
  return (Names){cells_of(pool, names->states, states),
                 cells_of(pool, names->actions, actions),
                 cells_of(pool, names->stages, horizon),
                 cells_of(pool, names->kinds, names->kind_count),
                 names->kind,
                 names->kind_count,
                 names->axes};
}

void write_number_cell(FILE *out, double value) {
  if (isfinite(value))
    fprintf(out, ",%.15g", value + 0.0);
  else
    fputc(',', out);
}

void write_name_titles(FILE *out, const Names *cells) {
  fprintf(out, "%s%s", cells->kinds ? ",kind" : "", cells->stages ? ",label" : "");
}

void write_name_cells(FILE *out, const Names *cells, int64_t stage, int state) {
  if (cells->kinds) fprintf(out, ",%s", cells->kinds[cells->kind[state]]);
  if (cells->stages) fprintf(out, ",%s", cells->stages[stage]);
}
