/* A whole model in one workbook. Its sheets are named for the parts, and become the description
 * that a configuration would have. */
#include <stdio.h>

#include "io/csv/header.h"
#include "io/import/format.h"
#include "io/xlsx/settings_sheet.h"
#include "io/xlsx/sheet_path.h"
#include "io/yaml/kinds.h"

/* The sheets that may have a constraint's column, in the order in which they are searched. */
enum { USAGE, PAYOFF, MOVES, USAGE_SHEETS };

typedef struct {
  Import *import;
  Context *context;
  const char *path;
  Workbook *book;
  bool *taken; /* by sheet */
  Node map;
  Node *constraints;
  const char *usage_paths[USAGE_SHEETS]; /* or NULL */
  Record usage_headers[USAGE_SHEETS];
  int64_t stages;       /* of the longest table of limits by stage, or 0 */
  const Record *header; /* of the current sheet */
} Builder;

static Node *add_node(Builder *self, Node *map, const char *key, const char *text) {
  return node_add(&self->import->pool, map, key, text);
}

static const char *path_of(Builder *self, const Worksheet *sheet) {
  if (!sheet) return NULL;
  self->taken[sheet - self->book->sheets] = true;
  return pool_text(&self->import->pool, "%s#%s", self->path, sheet->name);
}

static const char *add_part(Builder *self, const char *key, const char *const *names) {
  const char *path =
      path_of(self, sheet_named(self->book, names ? names : (const char *[]){key, NULL}));
  if (path) add_node(self, &self->map, key, path);
  return path;
}

static int find_column(const Record *header, const char *const *titles) {
  for (int c = 0; c < header->count; c++)
    if (has_title(header->cells[c], titles)) return c;
  return -1;
}

static int has_keys(const Record *record, void *data) {
  (void)data;
  for (Role role = ROLE_STATE; role <= ROLE_ACTION && record->count > 1; role++)
    if (find_column(record, role_titles(role, false)) >= 0 ||
        find_column(record, role_titles(role, true)) >= 0)
      return SURE_HEADER;
  return 0;
}

/* The sheet with a column of this title, or NULL. */
static const char *find_usage(const Builder *self, const char *name) {
  for (int n = 0; n < USAGE_SHEETS; n++)
    if (find_column(&self->usage_headers[n], (const char *[]){name, NULL}) >= 0)
      return self->usage_paths[n];
  return NULL;
}

static Code add_constraint(Builder *self, const char *name, Node **constraint) {
  const char *usage = find_usage(self, name);
  if (!usage)
    return BAD_INPUT(self->context,
                     "no column '%.80s' says what each action uses of that limit; add one to the "
                     "sheet 'costs' or 'usage'",
                     name);
  if (!self->constraints) self->constraints = add_node(self, &self->map, "constraints", NULL);
  if (node_find(self->constraints, name))
    return BAD_INPUT(self->context, "the limit '%.80s' was given before", name);
  *constraint = add_node(self, self->constraints, name, NULL);
  add_node(self, *constraint, "usage", usage);
  return pool_check(self->context, &self->import->pool);
}

static const char *const name_titles[] = {"name", "constraint", NULL};
static const char *const limit_keys[] = {"at_most", "at_least", "per", "discount", "penalty", NULL};

static int find_stage_column(const Record *header) {
  StageTitle title;
  for (int c = 0; c < header->count; c++)
    if (read_stage_title(header->cells[c], &title)) return c;
  return -1;
}

static int is_limit_header(const Record *record, void *data) {
  (void)data;
  return record->count > 1 &&
                 (find_column(record, name_titles) >= 0 || find_stage_column(record) >= 0)
             ? SURE_HEADER
             : 0;
}

/* One constraint, as a configuration would have it. Neither scope goes without saying. */
static Code read_limit_row(const Record *record, void *data) {
  Builder *self = data;
  Node *constraint = NULL;
  StageTitle title;
  TRY(add_constraint(self, record_cell(record, find_column(self->header, name_titles)),
                     &constraint));
  for (int k = 0; limit_keys[k]; k++) {
    const char *cell =
        record_cell(record, find_column(self->header, (const char *[]){limit_keys[k], NULL}));
    double number = 0;
    if (strcmp(limit_keys[k], "per") != 0) {
      if (*cell) TRY(numeral_read(self->context, NULL, limit_keys[k], cell, &number));
    } else if (read_stage_title(cell, &title)) {
      cell = "stage";
    } else if (!same_word(cell, "horizon")) {
      return BAD_INPUT(self->context,
                       "a column 'per' must say whether the limit is per stage or per horizon");
    }
    if (*cell) add_node(self, constraint, limit_keys[k], cell);
  }
  return ISOMDP_OK;
}

static Code read_limit_rows(Builder *self, const Sheet *sheet) {
  const Record *header = self->header = &sheet->header;
  for (int c = 0; c < header->count; c++)
    if (!is_remark(header->cells[c]) && !has_title(header->cells[c], name_titles) &&
        !has_title(header->cells[c], limit_keys))
      return BAD_INPUT(self->context,
                       "line %d: unknown column '%.80s'; there are name, at_most, at_least, per, "
                       "discount and penalty",
                       header->line, header->cells[c]);
  return sheet_scan(sheet, read_limit_row, self);
}

static Code count_row(const Record *record, void *rows) {
  (void)record;
  ++*(int64_t *)rows;
  return ISOMDP_OK;
}

/* The title without its unit, which must not turn the limit round. */
static Code add_column_limit(Builder *self, const char *title, const char *path) {
  const size_t length = 1 + strcspn(title + 1, "([");
  const Text name = text_trim((Text){title, length});
  char bare[LABEL_SIZE];
  Node *constraint = NULL;
  if (strcasestr(title + length, "least") || strcasestr(title + length, "minimum") ||
      same_word(title + length, "min"))
    return BAD_INPUT(
        self->context,
        "'%.80s' would be an upper limit; a lower one goes under 'at_least' on a sheet of its name",
        title);
  snprintf(bare, sizeof bare, "%.*s", (int)name.size, name.data);
  TRY(add_constraint(self, bare, &constraint));
  add_node(self, constraint, "at_most", path);
  return ISOMDP_OK;
}

/* `name` is the constraint that the sheet is named for, or NULL. Any other column is one too. */
static Code add_stage_limits(Builder *self, const Record *header, const char *path,
                             const char *name) {
  const int lower = name ? find_column(header, (const char *[]){"at_least", NULL}) : -1;
  const int upper =
      name ? find_column(header, (const char *[]){"at_most", name, "limit", "value", NULL}) : -1;
  const int penalty = name ? find_column(header, (const char *[]){"penalty", NULL}) : -1;
  Node *constraint = NULL;
  if (name) TRY(add_constraint(self, name, &constraint));
  if (penalty >= 0 && find_usage(self, "penalty") == NULL)
    add_node(self, constraint, "penalty", path);
  if (lower >= 0) add_node(self, constraint, "at_least", path);
  if (name && (upper >= 0 || lower < 0)) add_node(self, constraint, "at_most", path);
  for (int c = 0; c < header->count; c++)
    if (c != find_stage_column(header) && c != lower && c != upper &&
        !is_remark(header->cells[c]) && (c != penalty || find_usage(self, "penalty")))
      TRY(add_column_limit(self, header->cells[c], path));
  return ISOMDP_OK;
}

/* The longest table goes first, since the others line up with that one's stages. */
static Code read_limits_by_stage(Builder *self, const Sheet *sheet, const char *path,
                                 const char *name) {
  int64_t rows = 0;
  const int before = self->constraints ? self->constraints->count : 0;
  TRY(sheet_scan(sheet, count_row, &rows));
  TRY(locate(self->context, add_stage_limits(self, &sheet->header, path, name), "line %d",
             sheet->header.line));
  if (rows <= self->stages) return ISOMDP_OK;
  self->stages = rows;
  for (int n = 0; n < before; n++) {
    Node *first = self->constraints->first;
    if (!first->next) break;
    self->constraints->first = first->next;
    self->constraints->count--;
    first->next = NULL;
    node_append(self->constraints, first);
  }
  return ISOMDP_OK;
}

static Code read_limits(Builder *self, const char *path, const char *name) {
  Sheet sheet;
  TRY(pool_check(self->context, &self->import->pool));
  TRY(sheet_open(self->import, path, is_limit_header, NULL, &sheet));
  if (!name && find_column(&sheet.header, name_titles) >= 0) return read_limit_rows(self, &sheet);
  if (find_stage_column(&sheet.header) >= 0) return read_limits_by_stage(self, &sheet, path, name);
  return BAD_INPUT(self->context, "line 1: found no header, such as year,%.80s%s",
                   name ? name : "budget", name ? "" : " or name,at_most,per");
}

/* The constraint that a sheet is named for, or NULL. */
static const char *constraint_of(Builder *self, const Worksheet *sheet) {
  const size_t length = strlen(sheet->name);
  if (find_usage(self, sheet->name)) return sheet->name;
  if (length < 2 || (sheet->name[length - 1] | 0x20) != 's') return NULL;
  const char *singular = pool_text(&self->import->pool, "%.*s", (int)length - 1, sheet->name);
  return singular && find_usage(self, singular) ? singular : NULL;
}

/* It is among the transitions, or on a sheet of its own. */
static Code add_payoff(Builder *self, const char *key, const char *path) {
  const char *const titles[] = {key, NULL};
  if (!path) return ISOMDP_OK;
  if (find_column(&self->usage_headers[MOVES], titles) < 0)
    add_node(self, &self->map, key, path);
  else if (find_column(&self->usage_headers[PAYOFF], titles) >= 0)
    return BAD_INPUT(self->context, "%s: the transitions have a column '%s' too; keep one", path,
                     key);
  else
    say(self->context, ISOMDP_LOG_WARNING,
        "%s: the %s is that of the transitions, so this sheet only says what is used", path, key);
  return ISOMDP_OK;
}

static Code read_usage_headers(Builder *self) {
  for (int n = 0; n < USAGE_SHEETS; n++) {
    Sheet sheet = {0};
    const char *path = self->usage_paths[n];
    if (path)
      TRY(locate(self->context, sheet_open(self->import, path, has_keys, NULL, &sheet), "%s",
                 path));
    self->usage_headers[n] = sheet.header;
  }
  return ISOMDP_OK;
}

static Code add_constraints(Builder *self) {
  for (const Worksheet *sheet = self->book->sheets;
       sheet < self->book->sheets + self->book->sheet_count; sheet++) {
    const bool general = has_title(
        sheet->name, (const char *[]){"limits", "limit", "constraints", "constraint", NULL});
    if (self->taken[sheet - self->book->sheets] || is_remark(sheet->name) ||
        (!general && !constraint_of(self, sheet)))
      continue;
    const char *path = path_of(self, sheet);
    const Code code = read_limits(self, path, general ? NULL : constraint_of(self, sheet));
    self->header = NULL;
    TRY(locate(self->context, code, "%s", path ? path : self->path));
  }
  if (self->constraints || !self->usage_paths[USAGE]) return ISOMDP_OK;
  return BAD_INPUT(self->context, "%s: nothing limits this usage; add a sheet 'limits'",
                   self->usage_paths[USAGE]);
}

static void warn_of_other_sheets(const Builder *self) {
  static const char *const others[] = {"units", "policy", "rule", "readme", "about", NULL};
  const bool counted = node_find(&self->map, "count"); /* else the units may be meant for that */
  char list[LIST_SIZE] = "";
  int count = 0;
  for (int n = 0; n < self->book->sheet_count; n++) {
    const char *name = self->book->sheets[n].name;
    if (self->taken[n] || is_remark(name) || has_title(name, others + !counted)) continue;
    list_add(list, name);
    count++;
  }
  if (count > 0)
    say(self->context, ISOMDP_LOG_WARNING,
        "%s: no part of the model is named as its sheet%s %s, which %s ignored", self->path,
        plural(count), list, count == 1 ? "is" : "are");
}

static Code describe(Builder *self) {
  char text[LIST_SIZE];
  self->taken = TAKE(&self->import->pool, bool, self->book->sheet_count);
  TRY(pool_check(self->context, &self->import->pool));
  self->usage_paths[MOVES] = add_part(self, "transition", moves_sheets);
  if (!self->usage_paths[MOVES])
    return BAD_INPUT(
        self->context,
        "%s: has no sheet 'moves' or 'transitions', only %s; name one so, or write %s#SHEET",
        self->path, workbook_list_sheets(self->book, text), self->path);
  const char *cost = path_of(self, sheet_named(self->book, (const char *[]){"cost", NULL}));
  const char *reward = path_of(self, sheet_named(self->book, (const char *[]){"reward", NULL}));
  self->usage_paths[PAYOFF] = cost ? cost : reward;
  self->usage_paths[USAGE] =
      path_of(self, sheet_named(self->book, (const char *[]){"usage", NULL}));
  TRY(read_usage_headers(self));
  TRY(add_payoff(self, "cost", cost));
  TRY(add_payoff(self, "reward", reward));
  add_part(self, "count", NULL);
  add_part(self, "initial", NULL);
  add_part(self, "terminal", NULL);
  const char *settings = path_of(
      self, sheet_named(self->book, (const char *[]){"setting", "parameter", "problem", NULL}));
  if (settings)
    TRY(locate(self->context, settings_sheet_read(self->import, settings, &self->map), "%s",
               settings));
  TRY(add_constraints(self));
  snprintf(text, sizeof text, "%lld", (long long)self->stages);
  if (self->stages > 0 && !node_find(&self->map, "horizon") && !node_find(&self->map, "period"))
    add_node(self, &self->map, "horizon", text);
  warn_of_other_sheets(self);
  return pool_check(self->context, &self->import->pool);
}

/* Collective. A workbook of one sheet, or one that is named, is a table of transitions. */
static Code read_workbook(Import *import, const char *path, Model **problem) {
  Context *context = import->context;
  Builder self = {.import = import,
                  .context = context,
                  .path = path,
                  .map = {.key = "problem", .text = "", .kind = NODE_MAP}};
  TRY(agree(context, locate(context, import_workbook(import, path, &self.book), "%s", path)));
  if (path[workbook_path_length(path)] || self.book->sheet_count == 1)
    return description_read_file(import, path, problem);
  TRY(agree(context, describe(&self)));
  const Code code = description_read(import, &self.map, "", problem);
  return code && !strstr(context->message, path) ? locate(context, code, "%s", path) : code;
}

const Format xlsx_format = {.extensions = (const char *const[]){".xlsx", ".xlsm", NULL},
                            .read = read_workbook};
