/* A result along the lines of one axis, as CSV tables: its rule curves and its marginal values. All
 * local. */
#ifndef ISOMDP_LINE_TABLES_H
#define ISOMDP_LINE_TABLES_H

#include "report/view.h"

/* The start of a run of one action along a line. A state that randomises is a run of its own, with
 * its likeliest action. */
typedef struct {
  int64_t stage;
  int state, action;
  double probability;
} CurveStep;

/* Visits the steps of the view's stages and lines, in order. */
Code curves_visit(View *shown, void (*visit)(const CurveStep *step, void *data), void *data);

/* The two tables, as TextWriters of a View. */
Code curves_write(FILE *out, void *data);
Code values_write(FILE *out, void *data);

#endif
