#include "io/import/memory_table.h"

#include <math.h>

#include "base/number.h"

static void fill_column(MemoryTable *self, int c, Pool *pool) {
  const Value *column = self->columns[c];
  char *texts =
      column->form == VALUE_ARRAY ? TAKE(pool, char, (int64_t)self->rows *NUMBER_SIZE) : NULL;
  if (pool->exhausted) return;
  self->cells[c] = c < self->titled ? column->node.key : "";
  for (int64_t row = 0; row < self->rows; row++) {
    const char **cell = &self->cells[(row + 1) * self->width + c];
    if (texts) {
      *cell = isnan(column->numbers[row])
                  ? ""
                  : number_to_text(column->numbers[row], texts + row * NUMBER_SIZE);
    } else {
      const int64_t code = column->index ? column->index[row] : row;
      *cell = code < 0 ? "" : column->labels[code];
    }
  }
}

static Code fill(MemoryTable *self, Import *import) {
  Pool *pool = &import->pool;
  for (const Node *column = self->source->columns; column; column = column->next) {
    self->width++;
    self->titled += !node_has(column, ISOMDP_ROW_LABELS);
  }
  if (self->titled == 0)
    return BAD_INPUT(import->context, "%s: the table has no columns", self->name);
  TRY(memory_check_locally(import->context, (8.0 + NUMBER_SIZE) * self->rows * self->width,
                           "the table"));
  self->columns = TAKE(pool, const Value *, self->width);
  self->cells = TAKE(pool, const char *, ((int64_t)self->rows + 1) * self->width);
  TRY(pool_check(import->context, pool));
  int next[] = {0, self->titled};
  for (const Node *column = self->source->columns; column; column = column->next)
    self->columns[next[node_has(column, ISOMDP_ROW_LABELS)]++] = column->value;
  for (int c = 0; c < self->width; c++) fill_column(self, c, pool);
  return pool_check(import->context, pool);
}

static bool are_equal(const MemoryTable *a, const MemoryTable *b) {
  bool equal = a->rows == b->rows && a->width == b->width;
  for (int64_t n = 0; equal && n < ((int64_t)a->rows + 1) * a->width; n++)
    equal = strcmp(a->cells[n], b->cells[n]) == 0;
  return equal;
}

Code memory_table_add(Import *import, const Value *table, const char **name) {
  for (const MemoryTable *known = import->tables; known; known = known->previous) {
    *name = known->name;
    if (known->source == table) return ISOMDP_OK;
  }
  MemoryTable *self = TAKE(&import->pool, MemoryTable, 1);
  TRY(pool_check(import->context, &import->pool));
  *self = (MemoryTable){import->tables, table->node.text, table, .rows = (int)table->shape[0]};
  TRY(fill(self, import));
  for (const MemoryTable *known = import->tables; known; known = known->previous)
    if (are_equal(known, self)) self->name = known->name;
  import->tables = self;
  *name = self->name;
  return ISOMDP_OK;
}

/* The earliest of that name, whose cells the others share. */
const MemoryTable *memory_table_find(const Import *import, const char *path) {
  const MemoryTable *found = NULL;
  for (const MemoryTable *table = import->tables; table; table = table->previous)
    if (strcmp(table->name, path) == 0) found = table;
  return found;
}
