/* A user's text as cells of a CSV table, which stay text in a spreadsheet. All local; check the
 * pool afterwards. */
#ifndef ISOMDP_CELLS_H
#define ISOMDP_CELLS_H

#include <stdio.h>

#include "model/names.h"

/* The cell for `name` followed by `suffix`. */
const char *cell_of(Pool *pool, const char *name, const char *suffix);

/* Every name as its cell. */
Names cells_of_names(Pool *pool, const Names *names, int64_t horizon, int states, int actions);

/* A comma, and the number unless it is not finite. */
void write_number_cell(FILE *out, double value);

/* The columns `kind` and `label`, each with a comma before it, where the model has them. */
void write_name_titles(FILE *out, const Names *cells);
void write_name_cells(FILE *out, const Names *cells, int64_t stage, int state);

#endif
