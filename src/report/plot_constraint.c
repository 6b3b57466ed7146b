/* A constraint's use and price over the stages. Where a column covers several, a line becomes the
 * band from their least to their greatest value. */
#include <math.h>

#include "report/plot.h"
#include "report/price_text.h"

enum { HEADING = PLOT_HEADING, CHART = 76, BELOW = 32, MOST_COLUMNS = PLOT_WIDTH / 2 };

/* Each column's least and greatest finite value; without any, low > high. */
typedef struct {
  int columns;
  double low[MOST_COLUMNS], high[MOST_COLUMNS];
} Band;

/* `values` may be NULL. With a stride of 0 it is one number for all stages. */
static Band band_of(const View *view, const double *values, int stride, Chart *chart) {
  Band band = {.columns = plot_stages(view) < MOST_COLUMNS ? (int)plot_stages(view) : MOST_COLUMNS};
  for (int column = 0; column < band.columns; column++) {
    double low = INFINITY;
    double high = -INFINITY;
    for (int64_t stage = column_start(view, band.columns, column);
         values && stage < column_start(view, band.columns, column + 1); stage++) {
      const double value = values[stage * stride];
      if (!(fabs(value) < 1e300)) continue;
      low = fmin(low, value);
      high = fmax(high, value);
    }
    band.low[column] = low;
    band.high[column] = high;
    chart->least = fmin(chart->least, low);
    chart->most = fmax(chart->most, high);
  }
  return band;
}

/* Few columns are drawn as steps, and many as a line through their middles. */
static void trace(FILE *out, const Chart *chart, const Band *band, int from, int to, bool back) {
  const double width = (double)PLOT_WIDTH / band->columns;
  const double reach = (back ? -width : width) * (width > 6 ? 0.5 : 0);
  for (int i = from; i < to; i++) {
    const int column = back ? from + to - 1 - i : i;
    const double *values = back ? band->low : band->high;
    const double y = chart_height_of(chart, values[column]);
    if (i > from && i < to - 1 && y == chart_height_of(chart, values[column - 1]) &&
        y == chart_height_of(chart, values[column + 1]))
      continue;
    const double x = PLOT_LEFT + (column + 0.5) * width;
    fprintf(out, "%c%.4g %g", i == from && !back ? 'M' : 'L', x - reach, y);
    if (reach != 0) fprintf(out, "H%.4g", x + reach);
  }
}

static void draw_band(FILE *out, const Chart *chart, const Band *band, const char *colour,
                      bool dashed) {
  for (int from = 0; from < band->columns; from++) {
    int to = from;
    bool thick = false;
    for (; to < band->columns && band->low[to] <= band->high[to]; to++)
      thick |= chart_height_of(chart, band->low[to]) - chart_height_of(chart, band->high[to]) > 0.5;
    if (to == from) continue;
    fputs("<path d=\"", out);
    trace(out, chart, band, from, to, false);
    if (thick) trace(out, chart, band, from, to, true);
    fprintf(out,
            "\" stroke=\"%s\" stroke-width=\"%s\" stroke-linejoin=\"round\" fill=\"%s\"%s%s/>\n",
            colour, dashed || thick ? "1.1" : "1.6", thick ? colour : "none",
            thick ? " fill-opacity=\".4\"" : "", dashed ? " stroke-dasharray=\"5 4\"" : "");
    from = to;
  }
}

/* The scale always holds 0. */
static void draw_axes(FILE *out, const View *view, Chart *chart) {
  chart_draw_scale(out, chart);
  svg_frame(out, view, chart->top, CHART);
}

static void draw_use(FILE *out, const View *view, const SavedConstraint *c, const double *used,
                     int top) {
  Chart chart = {.top = top + HEADING, .height = CHART};
  const Band bands[] = {band_of(view, used, 1, &chart),
                        band_of(view, c->at_least, c->per_stage, &chart),
                        band_of(view, c->at_most, c->per_stage, &chart)};
  draw_axes(out, view, &chart);
  for (int i = 0; i < LENGTH(bands); i++)
    draw_band(out, &chart, &bands[i], i ? "#222" : "#009e73", i > 0);
}

/* An outcome that is only tracked has no finite limit, and so no price. */
static bool has_limit(const View *view, const SavedConstraint *c) {
  for (int64_t stage = view->first; stage <= view->last; stage++)
    if ((c->at_least && isfinite(c->at_least[stage])) ||
        (c->at_most && isfinite(c->at_most[stage])))
      return true;
  return false;
}

static Code draw_per_stage(FILE *out, const View *view, const SavedConstraint *c, int top) {
  double *price = TAKE(view->pool, double, view->saved.horizon);
  const char *meaning =
      pool_text(view->pool, "price: the change in the %s for one more unit of that stage's limit",
                view_payoff(view));
  TRY(pool_check(view->context, view->pool));
  svg_heading(out, top, c->name,
              has_limit(view, c) ? "use at each stage; the limit is dashed" : "use at each stage");
  draw_use(out, view, c, c->used, top);
  if (!c->price || !has_limit(view, c)) return ISOMDP_OK;
  top += HEADING + CHART + BELOW;
  for (int64_t stage = view->first; stage <= view->last; stage++)
    price[stage] = view_price(view, c, stage);
  Chart chart = {.top = top + HEADING, .height = CHART};
  const Band band = band_of(view, price, 1, &chart);
  svg_heading(out, top, c->name,
              view_is_infeasible(view) ? "weight in the proof that the limits clash" : meaning);
  draw_axes(out, view, &chart);
  draw_band(out, &chart, &band, "#d55e00", false);
  return ISOMDP_OK;
}

static Code draw_total(FILE *out, const View *view, const SavedConstraint *c, int top) {
  const int64_t horizon = view->saved.horizon;
  Paragraph text = {.pool = view->pool};
  describe_constraint(view, c, &text);
  if (c->used_by_stage) paragraph_add(&text, ". Use so far:");
  double *so_far = TAKE(view->pool, double, c->used_by_stage ? horizon : 0);
  TRY(pool_check(view->context, view->pool));
  svg_heading(out, top, c->name, text.text + strlen(c->name) + strlen(": "));
  if (!c->used_by_stage) return ISOMDP_OK;
  for (int64_t stage = 0; stage < horizon; stage++)
    so_far[stage] = (stage ? so_far[stage - 1] : 0) + c->used_by_stage[stage];
  so_far[horizon - 1] += c->used_by_stage[horizon];
  draw_use(out, view, c, so_far, top);
  return ISOMDP_OK;
}

int constraint_panel_height(const View *view, const SavedConstraint *c) {
  if (c->per_stage) return (c->price && has_limit(view, c) ? 2 : 1) * (HEADING + CHART + BELOW);
  return c->used_by_stage ? HEADING + CHART + BELOW : HEADING;
}

Code draw_constraint(FILE *out, const View *view, const SavedConstraint *c, int top) {
  return (c->per_stage ? draw_per_stage : draw_total)(out, view, c, top);
}
