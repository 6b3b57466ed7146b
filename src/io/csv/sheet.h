/* The rows and cells of a CSV file, whatever its delimiter and wherever its header is. All local.
 */
#ifndef ISOMDP_IO_CSV_SHEET_H
#define ISOMDP_IO_CSV_SHEET_H

#include "io/import/dictionary.h"
#include "io/import/input_text.h"
#include "io/import/memory_table.h"

/* Trimmed cells, up to the last that is not empty. */
typedef struct {
  int line, count;
  const char **cells;
  int width;                   /* with the empty cells at its end */
  Text text;                   /* its lines in the file, or its cells in memory */
  const char *const *verbatim; /* the cells of a table in memory as they were given; else NULL */
} Record;

/* Empty beyond the record's end, and for the column -1. */
static inline const char *record_cell(const Record *record, int column) {
  return column >= 0 && column < record->count ? record->cells[column] : "";
}

/* The same for a name, whose spaces only a file loses. */
static inline const char *record_name(const Record *record, int column) {
  return record->verbatim && column >= 0 && column < record->width ? record->verbatim[column]
                                                                   : record_cell(record, column);
}

/* Rows that follow each other, from `line` on. */
typedef struct RowRun {
  Text text;
  int line;
  struct RowRun *next;
} RowRun;

typedef struct {
  Import *import;
  const char *path;
  const MemoryTable *table; /* or NULL for a file */
  Record header;
  int header_lines; /* a title may be wrapped */
  Text body;        /* what follows the header */
  Text whole;       /* the same from the header on */
  char delimiter;
  bool headless;    /* the header is data too, and the body begins with it */
  bool in_workbook; /* so its cells are certain */
  bool selected;    /* only `runs` are its body */
  const RowRun *runs;
} Sheet;

/* How much a row looks like the header. SURE_HEADER or more ends the search. */
typedef int (*HeaderScore)(const Record *record, void *data);
enum { SURE_HEADER = 1 << 20 };

/* Takes for the header the first row, under any delimiter, with the best score. If none is above 0
 * the header has no cells. Messages do not name the path. */
Code sheet_open(Import *import, const char *path, HeaderScore score, void *data, Sheet *sheet);

/* Adds the labels of a column in memory, if they are in a given order. Check the pool afterwards.
 */
void sheet_add_categories(const Sheet *sheet, int column, Dictionary *categories);

/* R writes no title over its row names. If every row is one cell wider than the header and begins
 * with such a name, gives the header an empty first title. */
Code sheet_add_row_name_title(Sheet *sheet);

/* Visits each row of the body but empty ones, comments and repeats of the header. A failure's
 * message gets the row's line. */
typedef Code (*RecordVisitor)(const Record *record, void *data);
Code sheet_scan(const Sheet *sheet, RecordVisitor visit, void *data);

/* The same for rows that may be wider than the header. */
Code sheet_scan_ragged(const Sheet *sheet, RecordVisitor visit, void *data);

#endif
