/* A part of a model in a CSV table. It is read twice: first for its words, stages and decimal mark,
 * and then for the entries of this rank's stages. All local; messages do not name the path. */
#ifndef ISOMDP_IO_CSV_TABLE_H
#define ISOMDP_IO_CSV_TABLE_H

#include "io/csv/header.h"

/* What the first reading has seen in a column. */
typedef struct {
  const char *first; /* its first cell */
  bool varies;
  int filled, numbers; /* cells */
  int fragments;       /* numbers that could be the rest of the one before them, as in 1,200 */
  int fragment_line;   /* of the first of those */
} ColumnProfile;

/* Starts with `frame` and `path`, and the purpose, value names and `one_action` of `columns`, set.
 */
typedef struct {
  Frame *frame;
  const char *path;
  Columns columns;
  Sheet sheet;
  Marks marks;
  int rows;
  bool square;        /* a matrix whose rows have no names, and are in the order of its titles */
  bool beside_matrix; /* a column of values in a table whose other columns are next states */
  int skipped;        /* rows at the top of a bare matrix that only number its columns */
  ColumnProfile *profiles;
  int narrow_rows, overflow_line;     /* no wider than the header; a wider one with a fragment */
  Dictionary stages, states, actions; /* the words in those columns */
  Dictionary targets, outcomes;
  const int *stage_index, *state_index, *action_index,
      *target_index; /* by word; NULL without them */
  int *column_index; /* in a wide table, each column's action or next state, or -1 */
} Table;

static inline const char *table_cell(const Table *table, const Record *record, Role role) {
  const bool is_name =
      role == ROLE_STATE || role == ROLE_ACTION || role == ROLE_TARGET || role == ROLE_KIND;
  return (is_name ? record_name : record_cell)(record, table->columns.at[role]);
}

/* Notes what the cells of a row that are no names show of the decimal mark. */
void table_observe_marks(const Table *table, const Record *record, Marks *marks);

/* A row of transitions with no next state and no probability says that its action is not
 * allowed. */
bool table_row_is_null(const Table *table, const Record *record);

/* Whether a cell is true, or 1; fails unless it is false, 0 or empty otherwise. */
Code table_read_flag(const Table *table, const Record *record, Role role, bool *flag);

/* Whether a cell is empty, or says so as R, pandas and JSON do. */
bool cell_is_null(const char *cell);

#endif
