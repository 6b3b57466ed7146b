/* The SVG as a whole. */
#include "report/plot.h"

#include "isomdp/show.h"
#include "report/kind_views.h"

enum { TITLE_HEIGHT = 44, MOST_PANELS = 8, NOTE_HEIGHT = 24 };

static const char *title_of(const View *view, char title[PHRASE_SIZE]) {
  const SavedResult *saved = &view->saved;
  if (view->title) return view->title;
  if (view_is_infeasible(view)) return "Infeasible: this policy, like any, breaks a limit";
  char number[NUMBER_SIZE];
  const char *what = *saved->status == 'o' ? "Optimal policy" : "Simple rule";
  if (saved->is_robust) what = "Robust policy";
  snprintf(title, PHRASE_SIZE, "%s: %s %s %s",
           *saved->status == 's' ? "Stopped, with the policy so far" : what,
           saved->is_robust ? "worst-case" : "expected", view_payoff(view),
           isomdp_readable_number(saved->objective, number, sizeof number));
  return title;
}

/* Draws the panels from `*top` down and moves that past them; without `out` it only measures. A few
 * kinds get panels of their own, and many share them. */
static Code draw_panels(FILE *out, View *view, int *top) {
  const SavedResult *saved = &view->saved;
  const bool lines = view_has_lines(view) && !view->title;
  const bool apart = view->kind_count > 0 && (view->kind_count <= FEW_KINDS || lines);
  View *parts = apart ? view->kinds : view;
  const int count = apart ? view->kind_count : 1;
  const int step = (count + FEW_LINES - 1) / FEW_LINES; /* of many lines, some evenly spaced */
  const bool has_policy = !view->title;
  const bool staged = !saved->stationary;
  for (int k = 0; !staged && k < count;
       *top += stationary_panel_height(&parts[k], has_policy), k += step)
    if (out) TRY(draw_stationary(out, &parts[k], has_policy, *top));
  for (int k = 0; staged && has_policy && k < count;
       *top += policy_panel_height(&parts[k]), k += step)
    if (out) TRY(draw_policy(out, &parts[k], *top));
  const bool has_condition = saved->occupation.rows && !lines &&
                             (!has_policy || saved->count || view->kinds || view->whole);
  for (int k = 0; staged && has_condition && k < count; *top += condition_panel_height(&parts[k++]))
    if (out) TRY(draw_condition(out, &parts[k], *top));
  for (int n = 0; n < saved->constraint_count && n < MOST_PANELS;
       *top += constraint_panel_height(view, &saved->constraints[n++]))
    if (out) TRY(draw_constraint(out, view, &saved->constraints[n], *top));
  if (saved->constraint_count <= MOST_PANELS) return ISOMDP_OK;
  if (out)
    fprintf(out, "<text x=\"%d\" y=\"%d\">Constraints not drawn: %d</text>\n", PLOT_LEFT, *top + 10,
            saved->constraint_count - MOST_PANELS);
  *top += NOTE_HEIGHT;
  return ISOMDP_OK;
}

Code plot_write(FILE *out, void *data) {
  View *view = data;
  char title[PHRASE_SIZE];
  int height = 0;
  int top = 0;
  const char *first_title = title_of(view, title);
  for (View *part = view; part; part = part->below) {
    height += TITLE_HEIGHT;
    TRY(draw_panels(NULL, part, &height));
  }
  svg_begin(out, height, first_title);
  for (View *part = view; part; part = part->below) {
    if (part != view) svg_title(out, top, title_of(part, title));
    top += TITLE_HEIGHT;
    TRY(draw_panels(out, part, &top));
  }
  fputs("</svg>\n", out);
  return ISOMDP_OK;
}
