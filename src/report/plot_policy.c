/* The map of the policy over stage and state. A cell may cover many of both, and has the colours
 * of the two actions that it takes most, mixed in quarters. */
#include <math.h>

#include "report/plot.h"

enum {
  MOST_ROWS = 140,
  MOST_COLOURS = 10, /* more actions share them */
  MOST_BARS = 8000,  /* beyond this the cells are made coarser, which bounds the file */
  NOTE = 24,
  BELOW = 36
};

/* A shade is two colours, the quarters of the second (0 to 2), and whether the cell is reached. */
enum { SHADES = MOST_COLOURS * MOST_COLOURS * 3 * 2 };

typedef struct {
  double share[MOST_COLOURS];
  bool reached;
} Cell;

typedef struct {
  int columns, rows, colours;
  Cell *cells; /* [columns,rows] */
  int step;    /* this many columns and rows are drawn as one */
  int *shade;  /* [.,columns], of those */
} Map;

static int least(int64_t a, int b) { return a < b ? (int)a : b; }

static int colours_of(const View *view) { return least(view->saved.actions, MOST_COLOURS); }

static int heading_height(const View *view) { return *view_heading(view) ? PLOT_HEADING : 0; }

static int above_map(const View *view) {
  return heading_height(view) +
         legend_height(view->saved.names.actions, view->saved.actions, colours_of(view)) + NOTE;
}

static int map_height(const View *view) {
  return least((view->whole ? 12 : 60) + 24 * (int64_t)view->levels.count, 280);
}

int policy_panel_height(const View *view) { return above_map(view) + map_height(view) + BELOW; }

static Code add_stage(View *view, int64_t stage, const Map *map, Cell *column) {
  SavedResult *saved = &view->saved;
  const double *policy = NULL;
  const double *occupation = NULL;
  TRY(view_stage(view, &saved->policy, stage, &policy));
  TRY(view_stage(view, &saved->occupation, stage, &occupation));
  for (int64_t x = 0; x < saved->states; x++) {
    if (view->levels.of_state[x] < 0) continue;
    Cell *cell = &column[(int64_t)view->levels.of_state[x] * map->rows / view->levels.count];
    for (int64_t u = 0, j = x * saved->actions; u < saved->actions; u++, j++) {
      if (policy[j] < least_probability) continue;
      cell->share[u * map->colours / saved->actions] += policy[j];
      cell->reached |= !occupation || occupation[j] > 0;
    }
  }
  return ISOMDP_OK;
}

static int shade_of(const Map *map, int column, int row) {
  Cell sum = {0};
  for (int c = column; c < least(column + map->step, map->columns); c++)
    for (int r = row; r < least(row + map->step, map->rows); r++) {
      const Cell *cell = &map->cells[c * map->rows + r];
      for (int k = 0; k < map->colours; k++) sum.share[k] += cell->share[k];
      sum.reached |= cell->reached;
    }
  int main = 0;
  for (int k = 1; k < map->colours; k++)
    if (sum.share[k] > sum.share[main]) main = k;
  const double most = sum.share[main];
  sum.share[main] = 0;
  int second = main;
  for (int k = 0; k < map->colours; k++)
    if (sum.share[k] > sum.share[second]) second = k;
  const double part = sum.share[second] / (most + sum.share[second]);
  const int quarters = (part > 0.05) + (part > 0.375);
  return ((main * MOST_COLOURS + (quarters ? second : main)) * 3 + quarters) * 2 + sum.reached;
}

/* Returns the bars that it takes to draw them. */
static int find_shades(Map *map) {
  int bars = 0;
  for (int row = 0; row < map->rows; row += map->step) {
    int *shade = map->shade + row * map->columns;
    for (int column = 0; column < map->columns; column += map->step) {
      shade[column] = shade_of(map, column, row);
      bars += column == 0 || shade[column] != shade[column - map->step];
    }
  }
  return bars;
}

static unsigned colour_of(const Map *map, int index) { return action_colour(index, map->colours); }

static unsigned mix(unsigned a, unsigned b, double part) {
  unsigned mixed = 0;
  for (int shift = 0; shift < 24; shift += 8)
    mixed |= (unsigned)lround((1 - part) * (a >> shift & 255) + part * (b >> shift & 255)) << shift;
  return mixed;
}

static unsigned shade_colour(const Map *map, int shade) {
  const unsigned colour = mix(colour_of(map, shade / 6 / MOST_COLOURS),
                              colour_of(map, shade / 6 % MOST_COLOURS), (shade / 2 % 3) * 0.25);
  return mix(colour, 0xffffff, shade % 2 ? 0 : 0.55);
}

static void draw_shade(FILE *out, const Map *map, int shade) {
  fprintf(out, "<path fill=\"#%06x\" d=\"", shade_colour(map, shade));
  for (int row = 0; row < map->rows; row += map->step) {
    const int *shades = map->shade + row * map->columns;
    for (int column = 0; column < map->columns; column += map->step) {
      const int start = column;
      while (column < map->columns && shades[column] == shade) column += map->step;
      const int width = least(column, map->columns) - start;
      if (width > 0)
        fprintf(out, "M%d %dh%dv%dh-%dz", start, row, width, least(map->step, map->rows - row),
                width);
    }
  }
  fputs("\"/>\n", out);
}

/* Each mixed colour that the map has gets a swatch, and then each pale one. They end at the right.
 */
static void draw_swatches(FILE *out, const Map *map, const bool *used, int top) {
  int left = PLOT_RIGHT;
  for (int reached = 0; reached < 2; reached++, left -= 8)
    for (int shade = SHADES - 2 + reached; shade >= 0 && left > PLOT_LEFT + 480; shade -= 2)
      if (used[shade] && (!reached || shade / 2 % 3 > 0))
        fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"13\" height=\"13\" fill=\"#%06x\"/>",
                left -= 15, top, shade_colour(map, shade));
}

static void draw_cells(FILE *out, const Map *map, int bottom, int height) {
  bool used[SHADES] = {0};
  for (int row = 0; row < map->rows; row += map->step)
    for (int column = 0; column < map->columns; column += map->step)
      used[map->shade[row * map->columns + column]] = true;
  fprintf(out, "<g transform=\"matrix(%.6f 0 0 %.6f %d %d)\" shape-rendering=\"crispEdges\">\n",
          (double)PLOT_WIDTH / map->columns, -(double)height / map->rows, PLOT_LEFT, bottom);
  for (int shade = 0; shade < SHADES; shade++)
    if (used[shade]) draw_shade(out, map, shade);
  fputs("</g>\n", out);
  draw_swatches(out, map, used, bottom - height - NOTE + 1);
}

static void draw_legend(FILE *out, const View *view, const Map *map, int top) {
  const SavedResult *saved = &view->saved;
  if (heading_height(view)) svg_heading(out, top, view_heading(view), "the action in each state");
  for (int k = 0; k < map->colours; k++)
    svg_legend(out, top + heading_height(view), saved->names.actions, "action ", saved->actions, k,
               map->colours, colour_of(map, k));
  const bool coarse =
      map->step > 1 || map->columns < plot_stages(view) || map->rows < view->levels.count;
  const char *other = coarse ? ", or differs within a cell" : "";
  fprintf(
      out,
      "<text x=\"%d\" y=\"%d\" fill=\"#777\">Mixed colours: the policy randomises%s.%s</text>\n",
      PLOT_LEFT, top + above_map(view) - 12, view->kinds ? ", or differs between kinds" : other,
      (view->whole ? view->whole : view)->saved.occupation.rows
          ? " Pale: it never reaches that state."
          : "");
}

static void draw_states(FILE *out, const View *view, int bottom, int height) {
  const Levels *levels = &view->levels;
  const int step = (int)round_step(fmax(levels->count * 17.0 / height, 1));
  for (int x = 0; x < levels->count; x += step) {
    char number[NUMBER_SIZE];
    snprintf(number, sizeof number, "state %d", x);
    svg_tick(out, bottom - height * (x + 0.5) / levels->count,
             levels->names ? levels->names[x] : number);
  }
}

Code draw_policy(FILE *out, View *view, int top) {
  Map map = {.columns = least(plot_stages(view), PLOT_WIDTH),
             .rows = least(view->levels.count, MOST_ROWS),
             .colours = colours_of(view),
             .step = 1};
  map.cells = TAKE(view->pool, Cell, map.columns * map.rows);
  map.shade = TAKE(view->pool, int, map.columns *map.rows);
  TRY(pool_check(view->context, view->pool));
  for (int column = 0; column < map.columns; column++)
    for (int64_t stage = column_start(view, map.columns, column);
         stage < column_start(view, map.columns, column + 1); stage++)
      TRY(add_stage(view, stage, &map, map.cells + column * map.rows));
  while (find_shades(&map) > MOST_BARS) map.step++;
  const int height = map_height(view);
  const int bottom = top + above_map(view) + height;
  draw_legend(out, view, &map, top);
  draw_cells(out, &map, bottom, height);
  draw_states(out, view, bottom, height);
  svg_frame(out, view, bottom - height, height);
  return ISOMDP_OK;
}
