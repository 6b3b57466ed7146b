/* A curve as a table, and as a picture. */
#include "isomdp/check.h"
#include "population/limit_curve.h"
#include "report/cells.h"
#include "report/paragraph.h"
#include "report/plot.h"

static Code write_table(FILE *out, void *data) {
  const Curve *curve = data;
  fprintf(out, "%s,status,objective,bound,price,iterations",
          curve->change == ISOMDP_MULTIPLY ? "factor" : "limit");
  ScratchPool pool = {0};
  for (int t = 0; t < curve->tracked; t++) {
    const char *title =
        cell_of(&pool, curve->model->limits.constraints[curve->constraint[t]].name, " used");
    TRY(pool_check(curve->model->context, &pool));
    fprintf(out, ",%s", title);
  }
  fputc('\n', out);
  for (const CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
    fprintf(out, "%.15g,%s", point->value, isomdp_status_name((isomdp_status)point->status));
    write_number_cell(out, point->objective);
    write_number_cell(out, point->bound);
    write_number_cell(out, point->price);
    fprintf(out, ",%.0f", point->iterations);
    for (int t = 0; t < curve->tracked; t++)
      write_number_cell(out, curve->outcomes[(point - curve->points) * curve->tracked + t]);
    fputc('\n', out);
  }
  return ISOMDP_OK;
}

Code isomdp_curve_write(const Curve *curve, const char *path) {
  TRY(isomdp_check_output(curve->model, path, false, NULL));
  return text_write_file(curve->model->context, path, 1, (const TextWriter[]){write_table, NULL},
                         (void *)curve);
}

enum { TITLE = 44, HEADING = 22, OBJECTIVE_HEIGHT = 220, PRICE_HEIGHT = 120, BELOW = 40 };

/* Returns the horizontal position of a value, with a margin of half a step at each end. */
static double across(const Curve *curve, double value) {
  const double ends[] = {curve->points[0].value, curve->points[curve->count - 1].value};
  const double least = fmin(ends[0], ends[1]);
  const double span = fabs(ends[1] - ends[0]);
  const double place = span > 0 ? (value - least) / span * (curve->count - 1) : 0;
  return PLOT_LEFT + PLOT_WIDTH * (place + 0.5) / curve->count;
}

static void draw_values(FILE *out, const Curve *curve, const Chart *chart) {
  const double ends[] = {curve->points[0].value, curve->points[curve->count - 1].value};
  const double least = fmin(ends[0], ends[1]);
  const double most = fmax(ends[0], ends[1]);
  const double step = most > least ? round_step((most - least) / 8) : 1;
  const double first = most > least ? ceil(least / step - 1e-9) * step : least;
  svg_border(out, chart->top, chart->height);
  for (int i = 0; i < 10 && first + i * step <= most + 1e-9 * step; i++) {
    char number[NUMBER_SIZE];
    svg_tick_below(out, across(curve, first + i * step), chart->top + chart->height,
                   tick_number(first + i * step, step, number));
  }
}

/* Only the points are known to be infeasible and, along a limit that only tightens or only loosens,
 * the values between two of them. Between such a point and a feasible one nothing is known. */
static void shade_infeasible(FILE *out, const Curve *curve, const Chart *chart) {
  const CurvePoint *points = curve->points;
  for (int first = 0, last = 0; first < curve->count; first = ++last) {
    if (points[first].status != ISOMDP_INFEASIBLE) continue;
    while (curve->monotone && last + 1 < curve->count &&
           points[last + 1].status == ISOMDP_INFEASIBLE)
      last++;
    const double ends[] = {across(curve, points[first].value), across(curve, points[last].value)};
    const double left = fmin(ends[0], ends[1]);
    fprintf(out, "<rect x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"#ccc\"/>", left - 1,
            chart->top, fabs(ends[1] - ends[0]) + 2, chart->height);
    if (first > 0 && points[first - 1].status == ISOMDP_INFEASIBLE) continue;
    char upright[96];
    const double x = 0.5 * (ends[0] + ends[1]) + 4;
    const int y = chart->top + chart->height / 2;
    snprintf(upright, sizeof upright,
             "fill=\"#555\" text-anchor=\"middle\" transform=\"rotate(-90 %.1f %d)\"", x, y);
    svg_text(out, x, y, upright, "infeasible", 10);
  }
}

static void draw_series(FILE *out, const Curve *curve, bool prices, Chart chart,
                        const char *heading) {
  const char *colour = prices ? "#d55e00" : "#0072b2";
  for (const CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
    chart.least = fmin(chart.least, prices ? point->price : point->objective);
    chart.most = fmax(chart.most, prices ? point->price : point->objective);
  }
  svg_text(out, PLOT_LEFT, chart.top - 8, "", heading, 125);
  chart_draw_scale(out, &chart);
  shade_infeasible(out, curve, &chart);
  draw_values(out, curve, &chart);
  for (int dots = 0; dots < 2; dots++) {
    fputs("<path d=\"", out);
    for (const CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
      if (point->status != ISOMDP_OPTIMAL) continue;
      const bool joined = !dots && point > curve->points && point[-1].status == ISOMDP_OPTIMAL;
      fprintf(out, "%c%.1f %g%s", joined ? 'L' : 'M', across(curve, point->value),
              chart_height_of(&chart, prices ? point->price : point->objective), dots ? "h0" : "");
    }
    fprintf(out, "\" stroke=\"%s\" stroke-width=\"%s\" stroke-linecap=\"round\" fill=\"none\"/>\n",
            colour, dots && curve->count <= 100 ? "6" : "1.6");
  }
}

static Code write_plot(FILE *out, void *data) {
  const Curve *curve = data;
  const Model *model = curve->model;
  const Constraint *c = &model->limits.constraints[curve->choice.constraint];
  const char *payoff = model->mdp.sign > 0 ? "cost" : "reward";
  const bool factor = curve->change == ISOMDP_MULTIPLY;
  ScratchPool pool = {0};
  const char *title =
      pool_text(&pool, "The best %s along %s", payoff, text_printable(&pool, c->name));
  const char *objective = pool_text(&pool, "expected %s, against %s", payoff,
                                    factor         ? "the factor on the limit"
                                    : c->per_stage ? "the limit at each stage"
                                                   : "the limit");
  const char *price = pool_text(&pool, "price: the change in the %s for %s", payoff,
                                factor         ? "a factor that is larger by 1"
                                : c->per_stage ? "one more unit at every stage"
                                               : "one more unit");
  TRY(pool_check(model->context, &pool));
  const int second = TITLE + 2 * HEADING + OBJECTIVE_HEIGHT + BELOW;
  svg_begin(out, second + PRICE_HEIGHT + BELOW, title);
  draw_series(out, curve, false, (Chart){TITLE + HEADING, OBJECTIVE_HEIGHT, INFINITY, -INFINITY},
              objective);
  draw_series(out, curve, true, (Chart){second, PRICE_HEIGHT, 0, 0}, price);
  fputs("</svg>\n", out);
  return ISOMDP_OK;
}

Code isomdp_curve_plot(const Curve *curve, const char *path) {
  TRY(isomdp_check_output(curve->model, path, true, NULL));
  return text_write_file(curve->model->context, path, 1, (const TextWriter[]){write_plot, NULL},
                         (void *)curve);
}
