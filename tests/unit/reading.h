/* What the tests of the readers and of the families share. */
#ifndef ISOMDP_TESTS_READING_H
#define ISOMDP_TESTS_READING_H

#include "model/model.h"
#include "support.h"

/* Collective. Reads a bundle (see bundle.h). `settings` may be NULL. */
Code read_text(const char *bundle, isomdp_settings *settings, Model **model);

/* The warnings of the last read_text(), on every rank. */
extern char warnings[MESSAGE_SIZE];

/* Collective. The same, where it must work. */
Model *must_read(const char *bundle);

/* Whether two models have the same numbers at the stages that `model` has on this rank, which
 * `reference` must have too. Names do not count. */
bool is_same_model(const Model *model, const Model *reference, double tolerance);

/* One entry of a sparse row. */
double row_at(const Row *row, int column);

#endif
