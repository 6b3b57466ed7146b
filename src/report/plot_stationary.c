/* A policy for every stage: the states go across, with each one's actions and its units. */
#include <math.h>

#include "report/plot.h"

enum { MOST_COLUMNS = PLOT_WIDTH / 2, MOST_COLOURS = 10, CHART = 110, BELOW = 36, LABEL = 110 };

/* A column may cover many states. */
typedef struct {
  int columns, colours;
  double top[MOST_COLUMNS][MOST_COLOURS + 1]; /* the probabilities below each colour's lower edge */
  double mass[MOST_COLUMNS];
} Bars;

static int colours_of(const View *view) {
  return view->saved.actions < MOST_COLOURS ? view->saved.actions : MOST_COLOURS;
}

int stationary_panel_height(const View *view, bool has_policy) {
  const int panel = PLOT_HEADING + CHART + BELOW;
  return has_policy ? 2 * panel + legend_height(view->saved.names.actions, view->saved.actions,
                                                colours_of(view))
                    : panel;
}

static Code measure(View *view, bool has_policy, Bars *bars) {
  SavedResult *saved = &view->saved;
  const double *policy = NULL;
  const double *occupation = NULL;
  if (has_policy) TRY(view_stage(view, &saved->policy, 0, &policy));
  TRY(view_stage(view, &saved->occupation, 0, &occupation));
  for (int j = 0; j < saved->states * saved->actions; j++) {
    const int64_t level = view->levels.of_state[j / saved->actions];
    const int64_t column = level * bars->columns / view->levels.count;
    const int64_t colour = (int64_t)(j % saved->actions) * bars->colours / saved->actions;
    if (level >= 0 && policy) bars->top[column][colour + 1] += policy[j];
    if (level >= 0 && occupation && occupation[j] > 0 && occupation[j] < 1e290)
      bars->mass[column] += occupation[j];
  }
  for (int column = 0; column < bars->columns; column++)
    for (int k = 0; k < bars->colours; k++) bars->top[column][k + 1] += bars->top[column][k];
  return ISOMDP_OK;
}

static void draw_frame(FILE *out, const View *view, const Chart *chart) {
  const Levels *levels = &view->levels;
  const int step = (int)round_step(fmax((double)levels->count * LABEL / PLOT_WIDTH, 1));
  svg_border(out, chart->top, chart->height);
  for (int x = 0; x < levels->count; x += step) {
    char number[NUMBER_SIZE];
    snprintf(number, sizeof number, "state %d", x);
    svg_tick_below(out, PLOT_LEFT + PLOT_WIDTH * (x + 0.5) / levels->count,
                   chart->top + chart->height, levels->names ? levels->names[x] : number);
  }
}

static void draw_actions(FILE *out, const View *view, const Bars *bars, int top) {
  Chart chart = {top + PLOT_HEADING +
                     legend_height(view->saved.names.actions, view->saved.actions, bars->colours),
                 CHART, 0, 1};
  svg_heading(out, top, view_heading(view), "the probability of each action, at every stage");
  chart_draw_scale(out, &chart);
  for (int k = bars->colours - 1; k >= 0; k--) {
    double shares[MOST_COLUMNS];
    for (int column = 0; column < bars->columns; column++)
      shares[column] = bars->top[column][k + 1] / fmax(bars->top[column][bars->colours], 1e-300);
    svg_legend(out, top + PLOT_HEADING, view->saved.names.actions, "action ", view->saved.actions,
               k, bars->colours, action_colour(k, bars->colours));
    chart_fill_steps(out, &chart, shares, bars->columns, action_colour(k, bars->colours));
  }
  draw_frame(out, view, &chart);
}

Code draw_stationary(FILE *out, View *view, bool has_policy, int top) {
  static const char *const meanings[2][2] = {
      {"the long-run share of each state", "units in each state in the long run"},
      {"discounted visits to each state", "discounted visits of all units to each state"}};
  Bars *bars = TAKE(view->pool, Bars, 1);
  TRY(pool_check(view->context, view->pool));
  bars->columns = view->levels.count < MOST_COLUMNS ? view->levels.count : MOST_COLUMNS;
  bars->colours = colours_of(view);
  TRY(measure(view, has_policy, bars));
  if (has_policy) draw_actions(out, view, bars, top);
  top += stationary_panel_height(view, has_policy) - stationary_panel_height(view, false);
  Chart chart = {.top = top + PLOT_HEADING, .height = CHART};
  for (int column = 0; column < bars->columns; column++)
    chart.most = fmax(chart.most, bars->mass[column]);
  svg_heading(out, top, view_heading(view),
              meanings[view->saved.discount < 1][view->saved.count != NULL]);
  chart_draw_scale(out, &chart);
  chart_fill_steps(out, &chart, bars->mass, bars->columns, 0x777777);
  draw_frame(out, view, &chart);
  return ISOMDP_OK;
}
