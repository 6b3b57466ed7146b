/* Where the units are at each stage, as stacked shares of the states. */
#include <math.h>

#include "report/plot.h"

enum { MOST_BANDS = 10, MOST_COLUMNS = PLOT_WIDTH / 4, HEIGHT = 130, BELOW = 36 };

typedef struct {
  int columns, bands;
  double top[MOST_BANDS + 1][MOST_COLUMNS]; /* the units below each band's lower edge */
} Stack;

static int bands_of(const View *view) {
  return view->levels.count < MOST_BANDS ? view->levels.count : MOST_BANDS;
}

int condition_panel_height(const View *view) {
  return PLOT_HEADING + legend_height(view->levels.names, view->levels.count, bands_of(view)) +
         HEIGHT + BELOW;
}

static Code add_column(View *view, Stack *stack, int column) {
  const int actions = view->saved.actions;
  const int64_t first = column_start(view, stack->columns, column);
  const int64_t end = column_start(view, stack->columns, column + 1);
  for (int64_t stage = first; stage < end; stage++) {
    const double *occupation = NULL;
    TRY(view_stage(view, &view->saved.occupation, stage, &occupation));
    for (int j = 0; occupation && j < view->saved.states * actions; j++) {
      const int64_t level = view->levels.of_state[j / actions];
      if (level >= 0 && occupation[j] > 0 && occupation[j] < 1e290)
        stack->top[level * stack->bands / view->levels.count + 1][column] +=
            occupation[j] / (double)(end - first);
    }
  }
  for (int band = 0; band < stack->bands; band++)
    stack->top[band + 1][column] += stack->top[band][column];
  return ISOMDP_OK;
}

static const char *heading_of(const View *view) {
  if (view->levels.by_place)
    return view->saved.count ? "units by their state's place in its kind"
                             : "shares by the state's place in its kind";
  if (view->levels.count < view->saved.states && view->kind_count > 1)
    return view->saved.count ? "units in each state, over all kinds"
                             : "the share of each state, over all kinds";
  return view->saved.count ? "units in each state" : "the share of each state";
}

Code draw_condition(FILE *out, View *view, int top) {
  Stack *stack = TAKE(view->pool, Stack, 1);
  TRY(pool_check(view->context, view->pool));
  stack->columns = plot_stages(view) < MOST_COLUMNS ? (int)plot_stages(view) : MOST_COLUMNS;
  stack->bands = bands_of(view);
  Chart chart = {.top = top + PLOT_HEADING +
                        legend_height(view->levels.names, view->levels.count, stack->bands),
                 .height = HEIGHT};
  for (int column = 0; column < stack->columns; column++) {
    TRY(add_column(view, stack, column));
    chart.most = fmax(chart.most, stack->top[stack->bands][column]);
  }
  svg_heading(out, top, view_heading(view), heading_of(view));
  for (int band = 0; band < stack->bands; band++)
    svg_legend(out, top + PLOT_HEADING, view->levels.names,
               view->levels.by_place ? "place " : "state ", view->levels.count, band, stack->bands,
               ramp_colour(band, stack->bands));
  chart_draw_scale(out, &chart);
  for (int band = stack->bands - 1; band >= 0; band--)
    chart_fill_steps(out, &chart, stack->top[band + 1], stack->columns,
                     ramp_colour(band, stack->bands));
  svg_frame(out, view, chart.top, chart.height);
  return ISOMDP_OK;
}
