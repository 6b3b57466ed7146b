#include "io/csv/kind_column.h"

#include <stdio.h>

typedef struct {
  Table table;
  KindSet *kinds;
  Pool pool;
  Dictionary named;          /* the kinds that have rows */
  Dictionary owned, entered; /* a kind and a state with rows of it, or that they lead to */
  Dictionary pairs; /* the other keys of a row, with the kind that they first had as line */
  double *total;    /* by pair: its probabilities */
  bool blank;       /* some row has no kind */
} Survey;

static Code observe_row(const Record *record, void *data) {
  Survey *self = data;
  Table *table = &self->table;
  dictionary_add(&self->named, &self->pool, table_cell(table, record, ROLE_KIND), 0);
  table->rows++;
  numeral_observe(&table->marks, table_cell(table, record, ROLE_PROBABILITY));
  return ISOMDP_OK;
}

static Code note_pair(Survey *self, const Record *record, int kind) {
  const Table *table = &self->table;
  char key[5 * LABEL_SIZE];
  double probability = 1;
  snprintf(key, sizeof key, "%.150s\n%.150s\n%.150s\n%.150s", table_cell(table, record, ROLE_STAGE),
           table_cell(table, record, ROLE_STATE), table_cell(table, record, ROLE_ACTION),
           table_cell(table, record, ROLE_OUTCOME));
  if (!table->columns.wide &&
      !numeral_parse(&table->marks, table_cell(table, record, ROLE_PROBABILITY), &probability))
    probability = 0;
  const int pair = dictionary_add(&self->pairs, &self->pool, key, kind);
  TRY(pool_check(table->sheet.import->context, &self->pool));
  self->total[pair] += probability;
  self->kinds->repeated |= self->total[pair] > 1.5 && self->pairs.lines[pair] != kind;
  return ISOMDP_OK;
}

static Code survey_row(const Record *record, void *data) {
  Survey *self = data;
  const Table *table = &self->table;
  KindSet *kinds = self->kinds;
  Import *import = table->sheet.import;
  const char *name = table_cell(table, record, ROLE_KIND);
  const char *state = table_cell(table, record, ROLE_STATE);
  char key[2 * LABEL_SIZE];
  self->blank |= !*name;
  if (!*name) return ISOMDP_OK;
  if (axis_find(&kinds->names, name) < 0) TRY(axis_add_name(&kinds->names, name));
  kinds->names.by_position = false;
  const int kind = axis_find(&kinds->names, name);
  const int word = dictionary_add(&kinds->states, &import->pool, state, kind);
  TRY(pool_check(import->context, &import->pool));
  kinds->apart &= kinds->states.lines[word] == kind;
  snprintf(key, sizeof key, "%d %s", kind, state);
  dictionary_add(&self->owned, &self->pool, key, 0);
  snprintf(key, sizeof key, "%d %s", kind, table_cell(table, record, ROLE_TARGET));
  if (!table_row_is_null(table, record)) dictionary_add(&self->entered, &self->pool, key, 0);
  return note_pair(self, record, kind);
}

static Code survey(Survey *self, Import *import, const char *path) {
  Table *table = &self->table;
  TRY(columns_find(import, path, &table->columns, &table->sheet));
  if (table->sheet.headless || table->columns.at[ROLE_KIND] < 0) return ISOMDP_OK;
  TRY(sheet_scan(&table->sheet, observe_row, self));
  Dictionary order = {0};
  sheet_add_categories(&table->sheet, table->columns.at[ROLE_KIND], &order);
  for (int n = 0; n < order.count; n++)
    if (dictionary_find(&self->named, order.words[n]) >= 0 &&
        axis_find_name(&self->kinds->names, order.words[n]) < 0)
      TRY(axis_add_name(&self->kinds->names, order.words[n]));
  self->kinds->names.by_position = false;
  self->total = TAKE(&self->pool, double, table->rows);
  TRY(pool_check(import->context, &self->pool));
  self->kinds->apart = true;
  TRY(sheet_scan(&table->sheet, survey_row, self));
  self->kinds->closed = !self->blank;
  for (int w = 0; w < self->entered.count; w++)
    self->kinds->closed &= dictionary_find(&self->owned, self->entered.words[w]) >= 0;
  return ISOMDP_OK;
}

Code kind_column_survey(Import *import, const char *path, KindSet *kinds) {
  Survey self = {.table.columns = {.purpose = FOR_MOVES, .actions = &(Axis){0}, .by_kind = true},
                 .kinds = kinds};
  const Code code = survey(&self, import, path);
  pool_free(&self.pool);
  return code;
}

/* One table's rows by kind, found once for all the kinds. */
typedef struct KindRows {
  struct KindRows *previous;
  const char *body; /* which tells the table */
  int column;
  RowRun **first, **last; /* by kind */
  Marks marks;
  bool any;             /* value is a kind */
  const char *stranger; /* the first that is none, or NULL */
  int stranger_line;
  int misfit_line; /* the first whose state is of another kind, where the kinds are apart */
} KindRows;

typedef struct {
  const Table *table;
  KindRows *rows;
} Indexing;

static Code index_row(const Record *record, void *data) {
  const Table *table = ((Indexing *)data)->table;
  KindRows *rows = ((Indexing *)data)->rows;
  Import *import = table->frame->import;
  const char *name = record_name(record, rows->column);
  const int kind = axis_find(&table->frame->kinds->names, name);
  table_observe_marks(table, record, &rows->marks);
  const Dictionary *states = &table->frame->kinds->states;
  const int state = dictionary_find(states, table_cell(table, record, ROLE_STATE));
  if (state >= 0 && states->lines[state] != kind && !rows->misfit_line)
    rows->misfit_line = record->line;
  if (kind < 0 && !rows->stranger) {
    rows->stranger = pool_text(&import->pool, "%s", name);
    rows->stranger_line = record->line;
  }
  if (kind < 0) return pool_check(import->context, &import->pool);
  rows->any = true;
  RowRun *last = rows->last[kind];
  if (last && last->text.data + last->text.size == record->text.data) {
    last->text.size += record->text.size;
    return ISOMDP_OK;
  }
  RowRun *run = TAKE(&import->pool, RowRun, 1);
  TRY(pool_check(import->context, &import->pool));
  *run = (RowRun){record->text, record->line, NULL};
  *(last ? &last->next : &rows->first[kind]) = rows->last[kind] = run;
  return ISOMDP_OK;
}

static Code find_rows(const Table *table, const KindRows **found) {
  KindSet *kinds = table->frame->kinds;
  Pool *pool = &table->frame->import->pool;
  const int column = table->columns.at[ROLE_KIND];
  for (*found = kinds->tables; *found; *found = (*found)->previous)
    if ((*found)->body == table->sheet.body.data && (*found)->column == column) return ISOMDP_OK;
  KindRows *rows = TAKE(pool, KindRows, 1);
  RowRun **runs = TAKE(pool, RowRun *, 2 * (int64_t)kinds->names.count);
  TRY(pool_check(table->frame->context, pool));
  *rows = (KindRows){kinds->tables, table->sheet.body.data,    column,
                     runs,          runs + kinds->names.count, .marks = table->marks};
  TRY(sheet_scan(&table->sheet, index_row, &(Indexing){table, rows}));
  *found = kinds->tables = rows;
  return ISOMDP_OK;
}

Code kind_column_select(Table *table) {
  KindSet *kinds = table->frame->kinds;
  Context *context = table->frame->context;
  int *column = &table->columns.at[ROLE_KIND];
  const KindRows *rows = NULL;
  if (table->sheet.headless || *column < 0) return ISOMDP_OK;
  TRY(find_rows(table, &rows));
  const bool shared = table->frame->states.strangers != NULL;
  if (!rows->any && !shared) {
    const int note = *column;
    *column = -1;
    return frame_note_column(table->frame, table->path, note, table->sheet.header.cells[note],
                             false);
  }
  if (kinds->current == ALL_KINDS) {
    if (rows->misfit_line)
      frame_warn(table->frame, WARN_KIND_ROWS,
                 "%s: line %d: its kind is not its state's, which alone counts", table->path,
                 rows->misfit_line);
    kinds->needs_split = table->columns.at[ROLE_STATE] < 0;
    return kinds->needs_split ? BAD_INPUT(context, "it goes by kind") : ISOMDP_OK;
  }
  int unknown = 0;
  if (rows->stranger && !*rows->stranger)
    return BAD_INPUT(context, "line %d: the cell under '%.80s' is empty", rows->stranger_line,
                     table->sheet.header.cells[*column]);
  if (rows->stranger)
    return locate(context, axis_read(&kinds->names, rows->stranger, &unknown), "line %d",
                  rows->stranger_line);
  table->marks = rows->marks;
  table->sheet.selected = true;
  table->sheet.runs = rows->first[kinds->current];
  table->frame->states.strangers = NULL; /* these rows are the kind's own */
  return ISOMDP_OK;
}
