/* A table that a program has given in memory, as the cells that a file would have. Local. */
#ifndef ISOMDP_MEMORY_TABLE_H
#define ISOMDP_MEMORY_TABLE_H

#include "io/import/input_text.h"
#include "io/import/value.h"

typedef struct MemoryTable {
  struct MemoryTable *previous;
  const char *name; /* which stands for its path */
  const Value *source;
  int rows, width;
  int titled; /* the columns that have titles; the others hold row labels, and come last */
  const Value **columns;
  const char **cells; /* [1 + rows, width], with the titles first; none is trimmed */
} MemoryTable;

/* Gives the table a name by which the import finds it. Equal tables get one name, as one file has,
 * so that a column which some other part reads is not reported as ignored. */
Code memory_table_add(Import *import, const Value *table, const char **name);

/* NULL if `path` is no such name. */
const MemoryTable *memory_table_find(const Import *import, const char *path);

#endif
