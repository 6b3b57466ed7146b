#include "io/csv/table.h"

#include <strings.h>

static bool is_among(const char *cell, const char *const *words) {
  while (*words && strcasecmp(cell, *words) != 0) words++;
  return *words != NULL;
}

bool cell_is_null(const char *cell) {
  return is_among(cell, (const char *[]){"", "NA", "NaN", "null", "None", "-", NULL});
}

void table_observe_marks(const Table *table, const Record *record, Marks *marks) {
  const int *at = table->columns.at;
  for (int c = 0; c < record->count; c++)
    if (c != at[ROLE_STATE] && c != at[ROLE_ACTION] && c != at[ROLE_TARGET] && c != at[ROLE_KIND])
      numeral_observe(marks, record->cells[c]);
}

bool table_row_is_null(const Table *table, const Record *record) {
  double probability = 0;
  if (table->columns.at[ROLE_TARGET] < 0 || table->columns.at[ROLE_PROBABILITY] < 0) return false;
  const char *cell = table_cell(table, record, ROLE_PROBABILITY);
  const char *target = table_cell(table, record, ROLE_TARGET);
  const bool nowhere =
      cell_is_null(cell) ? cell_is_null(target)
                         : !*target && numeral_parse(NULL, cell, &probability) && probability == 0;
  return nowhere && *table_cell(table, record, ROLE_ACTION) &&
         *table_cell(table, record, ROLE_STATE);
}

Code table_read_flag(const Table *table, const Record *record, Role role, bool *flag) {
  const char *cell = table_cell(table, record, role);
  *flag = is_among(cell, (const char *[]){"true", "t", "yes", "y", "1", "1.0", "1,0", "x", "wahr",
                                          "vrai", NULL});
  if (*flag || is_among(cell, (const char *[]){"", "false", "f", "no", "n", "0", "0.0", "0,0",
                                               "falsch", "faux", NULL}))
    return ISOMDP_OK;
  return BAD_INPUT(table->frame->context, "'%.80s' under '%.80s' is neither true nor false", cell,
                   table->sheet.header.cells[table->columns.at[role]]);
}
