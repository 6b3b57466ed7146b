/* A table's column of kinds. All local; messages do not name the path. */
#ifndef ISOMDP_IO_CSV_KIND_COLUMN_H
#define ISOMDP_IO_CSV_KIND_COLUMN_H

#include "io/csv/table.h"

/* Fills in the kinds from a table of transitions. Without such a column they stay empty. */
Code kind_column_survey(Import *import, const char *path, KindSet *kinds);

/* Leaves only the rows of the frame's kind in the table's sheet. In a kind's own table, a column in
 * which no value is a kind is a note. */
Code kind_column_select(Table *table);

#endif
