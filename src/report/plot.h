/* The parts of the SVG: panels one below the other, over one axis of stages. */
#ifndef ISOMDP_PLOT_H
#define ISOMDP_PLOT_H

#include "report/view.h"

/* In pixels. No panel has more than one column for each of them. */
enum { PLOT_LEFT = 120, PLOT_WIDTH = 740, PLOT_RIGHT = PLOT_LEFT + PLOT_WIDTH, PLOT_HEADING = 22 };

/* A panel's place, and the values at its lower and upper edge. */
typedef struct {
  int top, height;
  double least, most;
} Chart;

/* svg.c: opens the picture, and writes its title. */
void svg_begin(FILE *out, int height, const char *title);
void svg_title(FILE *out, int top, const char *title);

/* svg.c: the line above a panel. */
void svg_heading(FILE *out, int top, const char *name, const char *meaning);

/* svg.c: entry `index` of a legend in which `entries` share `count` names, or numbers after `word`.
 */
void svg_legend(FILE *out, int top, const char *const *names, const char *word, int64_t count,
                int index, int entries, unsigned colour);
int legend_height(const char *const *names, int64_t count, int entries);

/* svg.c: one of up to ten colours that read as an order. */
unsigned ramp_colour(int index, int count);

/* svg.c: one of up to ten colours for actions. */
unsigned action_colour(int index, int count);

/* svg.c: widens the chart's range a little, and draws it. */
void chart_draw_scale(FILE *out, Chart *chart);
double chart_height_of(const Chart *chart, double value);

/* svg.c: fills the area between 0 and a step function, which has one value for each column. */
void chart_fill_steps(FILE *out, const Chart *chart, const double *values, int columns,
                      unsigned colour);

/* svg.c: a value on an axis whose ticks are `step` apart. Returns `text`. */
const char *tick_number(double value, double step, char text[NUMBER_SIZE]);

/* svg.c: a label, cut to `most` characters. `attributes` are markup, and `text` never is. */
void svg_text(FILE *out, double x, double y, const char *attributes, const char *text, int most);

/* svg.c: a label to the left of a panel. */
void svg_tick(FILE *out, double y, const char *text);

/* svg.c: a label below one. */
void svg_tick_below(FILE *out, double x, int bottom, const char *text);

/* svg.c: a panel's border, alone or with the stages below it. */
void svg_border(FILE *out, int top, int height);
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

/* What a panel is of: a kind, all kinds, or nothing in particular. */
static inline const char *view_heading(const View *view) {
  if (view->name) return view->name;
  return view->kinds ? "all kinds" : "";
}

/* plot_condition.c: the units in each state, from `top` down. */
int condition_panel_height(const View *view);
Code draw_condition(FILE *out, View *view, int top);

/* plot_stationary.c: in place of those two, for an infinite horizon. */
int stationary_panel_height(const View *view, bool has_policy);
Code draw_stationary(FILE *out, View *view, bool has_policy, int top);

/* plot_constraint.c: its use and its price, from `top` down. */
int constraint_panel_height(const View *view, const SavedConstraint *c);
Code draw_constraint(FILE *out, const View *view, const SavedConstraint *c, int top);

#endif
