/* Labels and axes. */
#include <inttypes.h>
#include <math.h>

#include "policy/paragraph.h"
#include "policy/plot.h"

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

void svg_frame(FILE *out, const View *view, int top, int height) {
  const double stages = (double)plot_stages(view);
  const int64_t step = (int64_t)round_step(fmax(stages / 12, 1));
  fprintf(out,
          "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#888\"/>\n",
          PLOT_LEFT, top, PLOT_WIDTH, height);
  for (int64_t stage = (view->first + step - 1) / step * step; stage <= view->last; stage += step) {
    char number[NUMBER_SIZE];
    const double x = PLOT_LEFT + PLOT_WIDTH * ((double)(stage - view->first) + 0.5) / stages;
    snprintf(number, sizeof number, "%" PRId64, stage);
    fprintf(out, "<path d=\"M%.1f %dv4\" stroke=\"#888\"/>", x, top + height);
    svg_text(out, x, top + height + 17, "text-anchor=\"middle\"", number, NUMBER_SIZE);
  }
  svg_text(out, PLOT_LEFT - 14, top + height + 17, "text-anchor=\"end\" fill=\"#777\"", "stage", 5);
}
