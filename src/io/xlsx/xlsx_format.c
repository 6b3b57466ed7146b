/* A whole model in one workbook. Its sheets are named for the parts, and become the description
 * that a configuration would have. */
#include <stdio.h>

#include "io/csv/header.h"
#include "io/import/format.h"
#include "io/xlsx/sheet_path.h"
#include "io/yaml/kinds.h"

enum { USAGE_SHEETS = 3 };

typedef struct {
  Import *import;
  Context *context;
  const char *path;
  Workbook *book;
  bool *taken; /* by sheet */
  Node map;
  Node *constraints;
  const char *usage_paths[USAGE_SHEETS]; /* where a constraint's column may be; or NULL */
  Record usage_headers[USAGE_SHEETS];
  int64_t stages;       /* of the shortest table of limits by stage, or 0 */
  const Record *header; /* of the sheet in hand */
} Builder;

/* Without room it returns a node that belongs nowhere; check the pool afterwards. */
static Node *add_node(Builder *self, Node *map, const char *key, const char *text) {
  static Node spare;
  Pool *pool = &self->import->pool;
  Node *node = TAKE(pool, Node, 1);
  const Node filled = {.key = pool_text(pool, "%s", key),
                       .text = pool_text(pool, "%s", text ? text : ""),
                       .kind = text ? NODE_SCALAR : NODE_MAP};
  if (pool->exhausted) return &spare;
  *node = filled;
  node_append(map, node);
  return node;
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

static int has_two_cells(const Record *record, void *data) {
  (void)data;
  return record->count >= 2 && *record->cells[record->count - 2] ? SURE_HEADER : 0;
}

static Code read_setting(const Record *record, void *data) {
  static const char *const keys[][6] = {{"horizon", "stages", "years"},
                                        {"discount", "discount factor"},
                                        {"goal"},
                                        {"stage_labels", "first stage", "first year"},
                                        {"count", "units"}};
  Builder *self = data;
  const char *value = record_cell(record, 1);
  const bool is_rate =
      has_title(record->cells[0], (const char *[]){"discount rate", "interest rate", NULL});
  char factor[NUMBER_SIZE];
  double number = 0;
  if (is_rate) {
    TRY(numeral_read(self->context, NULL, "rate", value, &number));
    if (!(number >= 0 && number < 1))
      return BAD_INPUT(self->context, "the rate is %g; write 3.5%% or 0.035", number);
    snprintf(factor, sizeof factor, "1/%.0fe-15", (1 + number) * 1e15);
  }
  for (int k = 0; k < LENGTH(keys); k++) {
    if (is_rate ? k != 1 : !has_title(record->cells[0], keys[k])) continue;
    if (node_find(&self->map, keys[k][0]))
      return BAD_INPUT(self->context, "the %s was given before", keys[k][0]);
    add_node(self, &self->map, keys[k][0], is_rate ? factor : value);
    return ISOMDP_OK;
  }
  const bool is_header = record->line == self->header->line && !numeral_parse(NULL, value, &number);
  if (is_header || record->count < 2) return ISOMDP_OK;
  return BAD_INPUT(self->context,
                   "unknown setting '%.80s'; there are horizon, discount, discount rate, goal, "
                   "first stage and count",
                   record->cells[0]);
}

static Code read_settings(Builder *self, const char *path) {
  Sheet sheet;
  TRY(sheet_open(self->import, path, has_two_cells, NULL, &sheet));
  sheet.headless = true;
  sheet.body = sheet.whole;
  self->header = &sheet.header;
  const Code code = sheet_scan(&sheet, read_setting, self);
  self->header = NULL;
  return code;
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
static const char *const limit_keys[] = {"at_most", "at_least", "per", "discount"};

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
  for (int k = 0; k < LENGTH(limit_keys); k++) {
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
        !has_title(header->cells[c],
                   (const char *[]){"at_most", "at_least", "per", "discount", NULL}))
      return BAD_INPUT(
          self->context,
          "line %d: unknown column '%.80s'; there are name, at_most, at_least, per and discount",
          header->line, header->cells[c]);
  return sheet_scan(sheet, read_limit_row, self);
}

static Code count_row(const Record *record, void *rows) {
  (void)record;
  ++*(int64_t *)rows;
  return ISOMDP_OK;
}

/* `name` is the one constraint that the sheet is named for, or NULL if it has a column for each. */
static Code read_limits_by_stage(Builder *self, const Sheet *sheet, const char *path,
                                 const char *name) {
  const Record *header = &sheet->header;
  Node *constraint = NULL;
  int64_t rows = 0;
  TRY(sheet_scan(sheet, count_row, &rows));
  if (self->stages == 0 || rows < self->stages) self->stages = rows;
  if (name) {
    const bool floored = find_column(header, (const char *[]){"at_least", NULL}) >= 0;
    TRY(add_constraint(self, name, &constraint));
    if (floored) add_node(self, constraint, "at_least", path);
    if (!floored || find_column(header, (const char *[]){"at_most", NULL}) >= 0)
      add_node(self, constraint, "at_most", path);
    return ISOMDP_OK;
  }
  for (int c = 0; c < header->count; c++) {
    char bare[LABEL_SIZE];
    if (c == find_stage_column(header) || is_remark(header->cells[c])) continue;
    const Text title = text_trim((Text){header->cells[c], 1 + strcspn(header->cells[c] + 1, "([")});
    snprintf(bare, sizeof bare, "%.*s", (int)title.size, title.data);
    TRY(locate(self->context, add_constraint(self, bare, &constraint), "line %d", header->line));
    add_node(self, constraint, "at_most", path);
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

static Code add_constraints(Builder *self) {
  for (int n = 0; n < USAGE_SHEETS; n++) {
    Sheet sheet = {0};
    const char *path = self->usage_paths[n];
    if (path)
      TRY(locate(self->context, sheet_open(self->import, path, has_keys, NULL, &sheet), "%s",
                 path));
    self->usage_headers[n] = sheet.header;
  }
  for (const Worksheet *sheet = self->book->sheets;
       sheet < self->book->sheets + self->book->sheet_count; sheet++) {
    const bool general = has_title(
        sheet->name, (const char *[]){"limits", "limit", "constraints", "constraint", NULL});
    if (self->taken[sheet - self->book->sheets] || is_remark(sheet->name) ||
        (!general && !find_usage(self, sheet->name)))
      continue;
    const char *path = path_of(self, sheet);
    const Code code = read_limits(self, path, general ? NULL : sheet->name);
    self->header = NULL;
    TRY(locate(self->context, code, "%s", path ? path : self->path));
  }
  if (self->constraints || !self->usage_paths[0]) return ISOMDP_OK;
  return BAD_INPUT(self->context, "%s: nothing limits this usage; add a sheet 'limits'",
                   self->usage_paths[0]);
}

static void warn_of_other_sheets(const Builder *self) {
  static const char *const others[] = {"policy", "rule", "units", "readme", "about", NULL};
  char list[LIST_SIZE] = "";
  int count = 0;
  for (int n = 0; n < self->book->sheet_count; n++) {
    const char *name = self->book->sheets[n].name;
    if (self->taken[n] || is_remark(name) || has_title(name, others)) continue;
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
  self->usage_paths[2] = add_part(self, "transition", moves_sheets);
  if (!self->usage_paths[2])
    return BAD_INPUT(
        self->context,
        "%s: has no sheet 'moves' or 'transitions', only %s; name one so, or write %s#SHEET",
        self->path, workbook_list_sheets(self->book, text), self->path);
  const char *cost = add_part(self, "cost", NULL);
  const char *reward = add_part(self, "reward", NULL);
  self->usage_paths[1] = cost ? cost : reward;
  self->usage_paths[0] = path_of(self, sheet_named(self->book, (const char *[]){"usage", NULL}));
  add_part(self, "count", NULL);
  add_part(self, "initial", NULL);
  add_part(self, "terminal", NULL);
  const char *settings = path_of(
      self, sheet_named(self->book, (const char *[]){"setting", "parameter", "problem", NULL}));
  if (settings) TRY(locate(self->context, read_settings(self, settings), "%s", settings));
  TRY(add_constraints(self));
  snprintf(text, sizeof text, "%lld", (long long)self->stages);
  if (self->stages > 0 && !node_find(&self->map, "horizon"))
    add_node(self, &self->map, "horizon", text);
  warn_of_other_sheets(self);
  return pool_check(self->context, &self->import->pool);
}

/* Collective. A workbook of one sheet, or one that is named, is a table of moves. */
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
