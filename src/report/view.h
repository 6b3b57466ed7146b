/* What the rules, the table and the plot share: a result file, its names and a choice of stages.
 * Everything here is local, and runs on rank 0. */
#ifndef ISOMDP_VIEW_H
#define ISOMDP_VIEW_H

#include "io/hdf5/result_read.h"
#include "io/text_write.h"
#include "model/state_scale.h"

/* The states as a plot stacks them. Those of different kinds share a level. */
typedef struct {
  int count;
  int *of_state;      /* [X]; -1 for a state of no kind */
  const char **names; /* or NULL */
  bool by_place;      /* a level is a place in each kind, and no one state */
} Levels;

/* Every name in it is printable UTF-8. */
typedef struct View {
  Context *context;
  const char *path;
  struct View *below; /* another view, which a plot draws below this one; or NULL */
  const char *title;  /* of a view that has only a state trajectory, and no policy or prices */
  SavedResult saved;
  StateScale scale;
  Levels levels;
  Pool *pool;          /* the reader's */
  int64_t first, last; /* the stages to show */
  bool in_full;        /* they were asked for, so nothing is condensed */

  struct View *kinds; /* a view of each; see kind_views.h */
  int kind_count;

  /* Only in the view of one kind, which has just its own states. */
  struct View *whole;
  const char *name;
  const int *members; /* their numbers in the whole */
} View;

/* A probability below this is rounding. */
static const double least_probability = 1e-6;

/* Rules that differ by less than this probability are told alike on one screen, and along an axis.
 */
static const float slight_probability = 1e-3F;

/* Returns whether the view's kinds, or the kind that it is, are the lines along an axis. */
static inline bool view_has_lines(const View *view) { return view->saved.lines.count > 1; }

/* As saved_stage(), but the message names the file. The view of one kind has no values. */
Code view_stage(View *view, StageCache *cache, int64_t stage, const double **row);

/* "stage 3" or "stages 2027-2031", by their labels. Returns `text`. */
const char *view_stages_text(const View *view, int64_t first, int64_t last, char text[PHRASE_SIZE]);

/* Fails unless the name suits a plot, or else a table. */
Code check_output_name(Context *context, const char *path, bool is_plot);

static inline bool view_is_infeasible(const View *view) { return *view->saved.status == 'i'; }

/* "cost", "reward" or, where the file does not say, "objective". */
static inline const char *view_payoff(const View *view) {
  if (view->saved.criterion == ISOMDP_PROBABILITY) return "probability";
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
