/* Warnings of likely mistakes in a table that can still be read. All local. */
#ifndef ISOMDP_IO_CSV_TABLE_CHECKS_H
#define ISOMDP_IO_CSV_TABLE_CHECKS_H

#include "io/csv/table.h"

/* Adds a row to the profiles of the columns. */
Code table_profile_row(Table *table, const Record *record);

/* After the first reading: notes the columns that are read and those that are ignored, and warns of
 * empty ones and of numbers that a comma has split. */
Code table_check_columns(const Table *table);

/* After a table of transitions has named the states and actions: warns of a name that looks
 * misspelt. */
Code table_check_names(const Table *table, bool states, bool actions);

#endif
