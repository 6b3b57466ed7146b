/* What the rules, the table and the plot share: a result file, its names and a choice of stages.
 * Everything here is local, and runs on rank 0. */
#ifndef ISOMDP_POLICY_VIEW_H
#define ISOMDP_POLICY_VIEW_H

#include "io/hdf5/result_read.h"
#include "io/text_write.h"
#include "model/state_scale.h"

/* Every name in it is printable UTF-8. */
typedef struct {
  Context *context;
  const char *path;
  SavedResult saved;
  StateScale scale;
  Pool *pool;          /* the reader's */
  int64_t first, last; /* the stages to show */
  bool in_full;        /* they were asked for, so nothing is condensed */
} View;

/* A chance below this is rounding. */
static const double least_chance = 1e-6;

/* As saved_stage(), but the message names the file. */
static inline Code view_stage(View *view, StageCache *cache, int64_t stage, const double **row) {
  const Code code = saved_stage(&view->saved, cache, stage, row);
  if (code) locate(view->context, code, "%s", view->path);
  return code;
}

static inline bool view_is_infeasible(const View *view) { return *view->saved.status == 'i'; }

/* "cost", "reward" or, where the file does not say, "objective". */
static inline const char *view_payoff(const View *view) {
  if (strcmp(view->saved.goal, "min") == 0) return "cost";
  return strcmp(view->saved.goal, "max") == 0 ? "reward" : "objective";
}

/* The price of one of a constraint's limits; 0 where it is only what a method left of one. */
double view_price(const View *view, const SavedConstraint *c, int64_t limit);

/* The three views, as TextWriters of a View. */
Code report_write(FILE *out, void *data);
Code table_write(FILE *out, void *data);
Code plot_write(FILE *out, void *data);

#endif
