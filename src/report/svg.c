/* Labels, legends and axes. */
#include <inttypes.h>
#include <math.h>

#include "isomdp/show.h"
#include "report/paragraph.h"
#include "report/plot.h"

enum { MARGIN = 30, LEGEND_COLUMNS = 5, LEGEND_LINE = 20, LEGEND_LABEL = 19, LONGEST_LABEL = 20 };

void svg_text(FILE *out, double x, double y, const char *attributes, const char *text, int most) {
  const bool cut = text[text_prefix(text, most)] != '\0';
  const size_t length = text_prefix(text, most - cut);
  fprintf(out, "<text x=\"%.1f\" y=\"%.1f\"%s%s>", x, y, *attributes ? " " : "", attributes);
  for (size_t at = 0; at < length; at++)
    if (strchr("<>&\"'", text[at]))
      fprintf(out, "&#%d;", text[at]);
    else
      fputc(text[at], out);
  fputs(cut ? "&#8230;</text>\n" : "</text>\n", out);
}

void svg_tick(FILE *out, double y, const char *text) {
  fprintf(out, "<path d=\"M%d %.1fh-4\" stroke=\"#888\"/>", PLOT_LEFT, y);
  svg_text(out, PLOT_LEFT - 7, y + 4, "text-anchor=\"end\"", text, 15);
}

double round_step(double least) {
  const double power = pow(10, floor(log10(least)));
  if (least <= 2 * power) return least <= power ? power : 2 * power;
  return least <= 5 * power ? 5 * power : 10 * power;
}

void svg_title(FILE *out, int top, const char *title) {
  svg_text(out, PLOT_LEFT, top + 28, "font-size=\"16\" font-weight=\"bold\"", title, 80);
}

void svg_begin(FILE *out, int height, const char *title) {
  fprintf(out,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
          "%d\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"#222\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
          PLOT_RIGHT + MARGIN, height, PLOT_RIGHT + MARGIN, height);
  svg_title(out, 0, title);
}

void svg_heading(FILE *out, int top, const char *name, const char *meaning) {
  if (*name)
    svg_text(out, PLOT_LEFT - 7, top + 14, "text-anchor=\"end\" font-weight=\"bold\"", name, 15);
  svg_text(out, PLOT_LEFT, top + 14, "", meaning, 125);
}

/* An entry that stands for several names, or for a long one, needs the room to say so. */
static int legend_columns(const char *const *names, int64_t count, int entries) {
  bool wide = names && count > entries;
  for (int64_t n = 0; names && !wide && n < count; n++)
    wide = names[n][text_prefix(names[n], LEGEND_LABEL)] != '\0';
  return wide ? 2 : LEGEND_COLUMNS;
}

int legend_height(const char *const *names, int64_t count, int entries) {
  const int columns = legend_columns(names, count, entries);
  return LEGEND_LINE * ((entries + columns - 1) / columns);
}

void svg_legend(FILE *out, int top, const char *const *names, const char *word, int64_t count,
                int index, int entries, unsigned colour) {
  char numbers[2][NUMBER_SIZE];
  char label[512];
  const int columns = legend_columns(names, count, entries);
  const int64_t first = (index * count + entries - 1) / entries;
  const int64_t last = ((index + 1) * count + entries - 1) / entries - 1;
  const int x = PLOT_LEFT + index % columns * (PLOT_WIDTH / columns);
  const int y = top + index / columns * LEGEND_LINE;
  const char *from = name_or_number(names, first, numbers[0]);
  const char *to = name_or_number(names, last, numbers[1]);
  const int kept = (int)text_prefix(from, LEGEND_LABEL);
  if (names && first < last)
    snprintf(label, sizeof label, "%" PRId64 " %.*ss: %.*s%s to %s", last - first + 1,
             (int)strlen(word) - 1, word, kept, from, from[kept] ? "\u2026" : "", to);
  else
    snprintf(label, sizeof label, first == last ? "%s%s" : "%s%s to %s", names ? "" : word, from,
             to);
  fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"13\" height=\"13\" fill=\"#%06x\"/>", x, y, colour);
  svg_text(out, x + 18, y + 11, "", label, columns < LEGEND_COLUMNS ? 54 : LEGEND_LABEL);
}

unsigned ramp_colour(int index, int count) {
  static const unsigned ramp[] = {0x3b1f6b, 0x3f4490, 0x31689b, 0x25899a, 0x21a589,
                                  0x4bbb6c, 0x86cb4a, 0xc2d335, 0xeec32a, 0xf08c22};
  return ramp[count > 1 ? index * (LENGTH(ramp) - 1) / (count - 1) : 0];
}

const char *isomdp_readable_number(double value, char *text, int size) {
  static const char *const words[] = {"million", "billion", "trillion"};
  const double magnitude = fabs(value);
  const int power =
      magnitude >= 999999.5 && magnitude < 9.9995e14 ? (int)(log10(magnitude * 1.00005) / 3) : 0;
  if (power > 0)
    snprintf(text, (size_t)size, "%.4g %s", value / pow(1000, power), words[power - 2]);
  else if (magnitude >= 9999.5 && magnitude < 1e6)
    snprintf(text, (size_t)size, "%.0f,%03.0f", trunc(round(value) / 1000),
             fmod(round(magnitude), 1000));
  else
    snprintf(text, (size_t)size, "%.4g", value + 0.0);
  return text;
}

const char *tick_number(double value, double step, char text[NUMBER_SIZE]) {
  if (fabs(value) < 1e-6 * step) value = 0;
  const bool millions = fabs(value) >= 1e6 && fabs(value) < 1e12;
  snprintf(text, NUMBER_SIZE, millions ? "%.9gM" : "%.9g", millions ? value / 1e6 : value);
  return text;
}

double chart_height_of(const Chart *chart, double value) {
  return round(10 * (chart->top +
                     chart->height * ((chart->most - value) / (chart->most - chart->least)))) /
         10;
}

/* Okabe and Ito's colours, which the colour-blind can tell apart; for many actions, a ramp. */
unsigned action_colour(int index, int count) {
  static const unsigned few[] = {0x0072b2, 0xe69f00, 0xcc79a7, 0x009e73, 0xd55e00};
  return count <= LENGTH(few) ? few[index] : ramp_colour(index, count);
}

void chart_draw_scale(FILE *out, Chart *chart) {
  if (!(chart->least <= chart->most)) chart->least = chart->most = 0;
  if (chart->most - chart->least < fmax(1e-300, 1e-6 * fabs(chart->most))) {
    chart->most += chart->least == 0 ? 1 : 0.01 * fabs(chart->most);
    chart->least -= 0.01 * fabs(chart->least);
  }
  const double span = chart->most - chart->least;
  const double step = round_step(span / fmax(4.5, chart->height / 30.0));
  chart->least -= 0.06 * span;
  chart->most += 0.06 * span;
  const double first = ceil(chart->least / step);
  for (int i = 0; i < 20 && (first + i) * step <= chart->most; i++) {
    char number[NUMBER_SIZE];
    const double y = chart_height_of(chart, (first + i) * step);
    fprintf(out, "<path d=\"M%d %gH%d\" stroke=\"#e6e6e6\"/>", PLOT_LEFT, y, PLOT_RIGHT);
    svg_tick(out, y, tick_number((first + i) * step, step, number));
  }
}

void svg_border(FILE *out, int top, int height) {
  fprintf(out,
          "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#888\"/>\n",
          PLOT_LEFT, top, PLOT_WIDTH, height);
}

void svg_tick_below(FILE *out, double x, int bottom, const char *text) {
  fprintf(out, "<path d=\"M%.1f %dv4\" stroke=\"#888\"/>", x, bottom);
  svg_text(out, x, bottom + 17, "text-anchor=\"middle\"", text, LONGEST_LABEL);
}

void svg_frame(FILE *out, const View *view, int top, int height) {
  const char *const *labels = view->saved.names.stages;
  const double stages = (double)plot_stages(view);
  const double width = labels ? (double)text_prefix(labels[view->last], LONGEST_LABEL) : 0;
  const int64_t step = (int64_t)round_step(fmax(stages / fmin(12, 90 / (width + 2)), 1));
  svg_border(out, top, height);
  for (int64_t stage = (view->first + step - 1) / step * step; stage <= view->last; stage += step) {
    char number[NUMBER_SIZE];
    svg_tick_below(out, PLOT_LEFT + PLOT_WIDTH * ((double)(stage - view->first) + 0.5) / stages,
                   top + height, name_or_number(labels, stage, number));
  }
  if (!labels)
    svg_text(out, PLOT_LEFT - 14, top + height + 17, "text-anchor=\"end\" fill=\"#777\"", "stage",
             5);
}

void chart_fill_steps(FILE *out, const Chart *chart, const double *values, int columns,
                      unsigned colour) {
  fprintf(out, "<path fill=\"#%06x\" shape-rendering=\"crispEdges\" d=\"M%d %g", colour, PLOT_LEFT,
          chart_height_of(chart, 0));
  for (int column = 0; column < columns; column++)
    fprintf(out, "V%gH%.1f", chart_height_of(chart, values[column]),
            PLOT_LEFT + (column + 1.0) * PLOT_WIDTH / columns);
  fprintf(out, "V%gz\"/>\n", chart_height_of(chart, 0));
}
