#include "population/census.h"

#include "io/csv/keyed_table.h"

typedef struct {
  KeyedTable table;
  Census *census;
  Pool *pool;
  int count, id; /* columns, or -1 */
  int *line;     /* [X]: where its count was given */
  int rows;
} Reading;

static Code count_row(const Record *record, void *data) {
  (void)record;
  ((Reading *)data)->rows++;
  return ISOMDP_OK;
}

/* Parses a count such as "1,400" with both decimal marks. Succeeds if exactly one reading is an
 * integer. */
static bool parse_whole(const char *cell, double *count) {
  double readings[2] = {0};
  if (!numeral_parse(&(Marks){.point = true}, cell, &readings[0]) ||
      !numeral_parse(&(Marks){.comma = true}, cell, &readings[1]))
    return false;
  *count = readings[is_integer(readings[1])];
  return is_integer(readings[0]) != is_integer(readings[1]);
}

static Code add_count(Reading *self, const Record *record, int state) {
  Context *context = self->table.import.context;
  const char *cell = record_cell(record, self->count);
  double *count = &self->census->count[state];
  char phrase[PHRASE_SIZE];
  if (self->line[state])
    return BAD_INPUT(context, "the count of %s was given before, on line %d",
                     state_phrase(&self->table.model->names, state, phrase), self->line[state]);
  self->line[state] = record->line;
  if (!numeral_parse(&self->table.marks, cell, count) && !parse_whole(cell, count))
    TRY(numeral_read(context, &self->table.marks, "count", cell, count));
  if (is_integer(*count) && *count >= 0) return ISOMDP_OK;
  return BAD_INPUT(context, "the count '%.80s' is not a whole number of units", cell);
}

static Code add_unit(Reading *self, const Record *record, int state) {
  Context *context = self->table.import.context;
  Dictionary *ids = &self->census->ids;
  const char *id = record_name(record, self->id);
  const int before = ids->count;
  if (!*id)
    return BAD_INPUT(context, "the cell under '%.80s' is empty",
                     self->table.sheet.header.cells[self->id]);
  const int index = dictionary_add(ids, self->pool, id, record->line);
  TRY(pool_check(context, self->pool));
  if (index < before)
    return BAD_INPUT(context, "the unit '%.80s' was listed before, on line %d", id,
                     ids->lines[index]);
  self->census->state[index] = state;
  self->census->count[state]++;
  return ISOMDP_OK;
}

static Code read_row(const Record *record, void *data) {
  Reading *self = data;
  const int *states = NULL;
  int count = 0;
  TRY(keyed_table_states(&self->table, record, &states, &count));
  if (count > 1)
    return BAD_INPUT(self->table.import.context,
                     "%d kinds have a state '%.80s'; say which under 'kind'", count,
                     record_cell(record, self->table.at[ROLE_STATE]));
  return self->count >= 0 ? add_count(self, record, states[0]) : add_unit(self, record, states[0]);
}

/* Returns the column of the units' ids, or -1. Failing a standard title, one such as "Section id"
 * is accepted. */
static int take_id(KeyedTable *table) {
  const Record *header = &table->sheet.header;
  int column = keyed_table_take(table, (const char *[]){"id", "unit", "name", "asset", NULL});
  for (int c = 0; c < header->count && column < 0; c++) {
    const size_t length = strlen(header->cells[c]);
    if (table->taken[c] || length < 4 || !strchr(" _", header->cells[c][length - 3]) ||
        !same_word(header->cells[c] + length - 2, "id"))
      continue;
    table->taken[c] = true;
    column = c;
  }
  return column;
}

static Code read_table(Reading *self, const Model *model, const Node *source) {
  KeyedTable *table = &self->table;
  Context *context = model->context;
  TRY(keyed_table_open(table, model, source, (const char *[]){"units", "count", "counts", NULL},
                       false));
  const int line = table->sheet.header.line;
  self->count = keyed_table_take(table, (const char *[]){"count", "counts", "units", NULL});
  self->id = self->count < 0 ? take_id(table) : -1;
  /* Other titles are tried last, because next to an id a "value" or a "number" is more likely an
   * attribute of the unit. */
  if (self->count < 0 && self->id < 0) self->count = keyed_table_take(table, count_titles);
  if (self->count < 0 && self->id < 0)
    return BAD_INPUT(
        context, "line %d: the header has neither a column 'count' nor, for a list of units, 'id'",
        line);
  keyed_table_warn(table);
  TRY(sheet_scan(&table->sheet, count_row, self));
  if (self->rows == 0)
    return BAD_INPUT(context, "line %d: there are no rows below the header", line);
  *self->census = (Census){.count = TAKE(self->pool, double, model->mdp.states),
                           .state = TAKE(self->pool, int, self->id < 0 ? 0 : self->rows)};
  self->line = TAKE(self->pool, int, model->mdp.states);
  TRY(pool_check(context, self->pool));
  return sheet_scan(&table->sheet, read_row, self);
}

Code census_read(const Model *model, const Node *source, Pool *pool, Census *census) {
  Reading reading = {.census = census, .pool = pool};
  const Code code = read_table(&reading, model, source);
  keyed_table_close(&reading.table);
  return code;
}
