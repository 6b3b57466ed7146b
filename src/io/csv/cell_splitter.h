/* The cells of one row of CSV, as in RFC 4180 but lenient: blanks may stand around a quoted cell,
 * and a quote that neither opens, closes nor doubles one is text. Local. */
#ifndef ISOMDP_IO_CSV_CELL_SPLITTER_H
#define ISOMDP_IO_CSV_CELL_SPLITTER_H

#include "io/import/input_text.h"

/* Starts with the first four set, for each row. */
typedef struct {
  char delimiter;
  char *cell; /* room for the longest row */
  void (*take)(Text cell, void *data);
  void *data;

  size_t size;  /* of the current cell */
  bool quoted;  /* its quote is open */
  bool started; /* the row has a cell */
} CellSplitter;

/* Takes a line without its end. Returns false if a quoted cell continues in the next. */
bool split_cells(CellSplitter *splitter, Text line);

#endif
