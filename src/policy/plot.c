/* The SVG as a whole. */
#include "policy/plot.h"

enum { TITLE_HEIGHT = 44, MOST_PANELS = 8, NOTE_HEIGHT = 24, MARGIN = 30 };

static void draw_title(FILE *out, const View *view) {
  const SavedResult *saved = &view->saved;
  char title[256];
  snprintf(title, sizeof title, "%s: expected %s %.7g",
           *saved->status == 'o' ? "Optimal policy" : "Stopped, with the policy so far",
           view_payoff(view), saved->objective);
  svg_text(out, PLOT_LEFT, 28, "font-size=\"16\" font-weight=\"bold\"",
           view_is_infeasible(view) ? "Infeasible: this policy, like any, breaks a limit" : title,
           (int)sizeof title);
}

Code plot_write(FILE *out, void *data) {
  View *view = data;
  const SavedResult *saved = &view->saved;
  const int panels = saved->constraint_count < MOST_PANELS ? saved->constraint_count : MOST_PANELS;
  const int omitted = saved->constraint_count - panels;
  int height = TITLE_HEIGHT + policy_panel_height(view) + (omitted ? NOTE_HEIGHT : 0);
  for (int n = 0; n < panels; n++) height += constraint_panel_height(&saved->constraints[n]);
  fprintf(out,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
          "%d\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"#222\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
          PLOT_RIGHT + MARGIN, height, PLOT_RIGHT + MARGIN, height);
  draw_title(out, view);
  TRY(draw_policy(out, view, TITLE_HEIGHT));
  int top = TITLE_HEIGHT + policy_panel_height(view);
  for (int n = 0; n < panels; n++) {
    TRY(draw_constraint(out, view, &saved->constraints[n], top));
    top += constraint_panel_height(&saved->constraints[n]);
  }
  if (omitted)
    fprintf(out, "<text x=\"%d\" y=\"%d\">Constraints not drawn: %d</text>\n", PLOT_LEFT, top + 10,
            omitted);
  fputs("</svg>\n", out);
  return ISOMDP_OK;
}
