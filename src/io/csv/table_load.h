/* The second reading of a table, once the frame has its problem. Local. */
#ifndef ISOMDP_IO_CSV_TABLE_LOAD_H
#define ISOMDP_IO_CSV_TABLE_LOAD_H

#include "io/csv/table.h"

/* `action` is that of a table of one action's transitions. */
Code table_load(const Table *table, int action, Part *part);

#endif
