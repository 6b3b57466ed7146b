/* Which column of a table holds its stages, and which of the model's stages those are. All local.
 */
#ifndef ISOMDP_IO_CSV_STAGE_COLUMN_H
#define ISOMDP_IO_CSV_STAGE_COLUMN_H

#include "io/csv/table.h"

/* Before the first reading. Of several columns with such a title, takes the first that varies. */
Code stage_column_choose(Table *table);

/* After it. A column that cannot be the stages, and that the rows can do without, becomes a note.
 */
Code stage_column_bind(Table *table);

#endif
