/* The parts of the SVG: panels one below the other, over one axis of stages. */
#ifndef ISOMDP_POLICY_PLOT_H
#define ISOMDP_POLICY_PLOT_H

#include "policy/view.h"

/* In pixels. No panel has more than one column for each of them. */
enum { PLOT_LEFT = 120, PLOT_WIDTH = 740, PLOT_RIGHT = PLOT_LEFT + PLOT_WIDTH };

/* svg.c: a label, cut to `most` characters. `attributes` are markup, and `text` never is. */
void svg_text(FILE *out, double x, double y, const char *attributes, const char *text, int most);

/* svg.c: a label to the left of a panel. */
void svg_tick(FILE *out, double y, const char *text);

/* svg.c: a panel's border, with the stages below it. */
void svg_frame(FILE *out, const View *view, int top, int height);

/* svg.c: the least of 1, 2, 5, 10, 20... or 0.5, 0.2... that is at least `least`. */
double round_step(double least);

static inline int64_t plot_stages(const View *view) { return view->last - view->first + 1; }

/* The first stage of one of `columns`. */
static inline int64_t column_start(const View *view, int columns, int column) {
  return view->first + (plot_stages(view) * column + columns - 1) / columns;
}

/* plot_policy.c: the legend and the map of the policy, from `top` down. */
int policy_panel_height(const View *view);
Code draw_policy(FILE *out, View *view, int top);

/* plot_constraint.c: its use and its price, from `top` down. */
int constraint_panel_height(const SavedConstraint *c);
Code draw_constraint(FILE *out, const View *view, const SavedConstraint *c, int top);

#endif
