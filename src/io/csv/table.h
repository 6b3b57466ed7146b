/* A part of a model in a CSV table. It is read twice: first for its words, stages and decimal mark,
 * and then for the entries of this rank's stages. All local; messages do not name the path. */
#ifndef ISOMDP_IO_CSV_TABLE_H
#define ISOMDP_IO_CSV_TABLE_H

#include "io/csv/header.h"
#include "io/import/numeral.h"
#include "io/import/part.h"

/* Starts with `frame`, and the purpose and value names of `columns`, set. */
typedef struct {
  Frame *frame;
  Columns columns;
  Sheet sheet;
  Marks marks;
  Dictionary stages, states, actions; /* the words in those columns */
  Dictionary targets, outcomes;
  const int *stage_index, *state_index, *action_index;
  int stage_count;
} Table;

/* The first reading. A table of moves settles the sizes that the frame lacks. */
Code table_survey(Table *table, const char *path);

/* In its place, for another column of the table of moves. */
Code table_share_survey(Table *table, const Table *moves, const char *path);

/* The second, once the frame has its problem. */
Code table_load(Table *table, Part *part);

#endif
