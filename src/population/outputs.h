/* Checks of an output path, before a table or a plot is written. */
#ifndef ISOMDP_OUTPUTS_H
#define ISOMDP_OUTPUTS_H

#include "model/model.h"

typedef enum { OUTPUT_TABLE, OUTPUT_PLOT } OutputKind;

/* Collective. Fails unless `path` has a fitting name, can be written, and is neither a part of a
 * model nor one of `inputs`, which is NULL or ends with NULL. */
Code output_check(const Model *model, const char *const *inputs, const char *path, OutputKind kind);

#endif
