/* What the columns of a table mean, from the words of its header. All local. */
#ifndef ISOMDP_IO_CSV_HEADER_H
#define ISOMDP_IO_CSV_HEADER_H

#include "io/csv/sheet.h"
#include "io/import/part.h"

enum { MOST_VALUE_NAMES = 5 };

/* Starts with the first three set. */
typedef struct {
  Purpose purpose;
  const char *value_names[MOST_VALUE_NAMES + 1]; /* for the values' column, the best first */
  const Axis *actions;
  int at[ROLES]; /* each role's column, or -1 */
  bool wide;     /* the values are in one column for each action */
} Columns;

/* Opens the sheet, and fails unless its header has the columns that the purpose needs. */
Code columns_find(Import *import, const char *path, Columns *columns, Sheet *sheet);

/* In a wide table, the action that a column stands for, or -1. */
int columns_action(const Columns *columns, const Record *header, int column);

/* The first of `names`, up to a NULL, that is the title of a column; else NULL. */
const char *columns_offer(const Record *header, const char *const *names);

#endif
