/* The first reading of a table. Local. */
#ifndef ISOMDP_IO_CSV_TABLE_SURVEY_H
#define ISOMDP_IO_CSV_TABLE_SURVEY_H

#include "io/csv/table.h"

/* A table of transitions settles the sizes that the frame lacks. */
Code table_survey(Table *table);

/* In its place, for another column of the table of transitions. */
Code table_share_survey(Table *table, const Table *moves);

#endif
