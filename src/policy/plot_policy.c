/* The map of the policy over stage and state. A cell may cover many of both, and has the colours
 * of the two actions that it takes most, mixed in quarters. */
#include <math.h>

#include "policy/plot.h"

enum {
  MOST_ROWS = 140,
  MOST_COLOURS = 10, /* more actions share them */
  MOST_BARS = 8000,  /* beyond this the cells are made coarser, which bounds the file */
  LEGEND_COLUMNS = 5,
  LEGEND_LINE = 20,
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

static int legend_height(const View *view) {
  return LEGEND_LINE * (1 + (colours_of(view) + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS) + 4;
}

static int map_height(const View *view) {
  return least(60 + 24 * (int64_t)view->saved.states, 280);
}

int policy_panel_height(const View *view) { return legend_height(view) + map_height(view) + BELOW; }

static Code add_stage(View *view, int64_t stage, const Map *map, Cell *column) {
  SavedResult *saved = &view->saved;
  const double *policy = NULL;
  const double *occupation = NULL;
  TRY(view_stage(view, &saved->policy, stage, &policy));
  TRY(view_stage(view, &saved->occupation, stage, &occupation));
  for (int64_t x = 0; x < saved->states; x++) {
    Cell *cell = &column[x * map->rows / saved->states];
    for (int64_t u = 0, j = (int64_t)view->scale.order[x] * saved->actions; u < saved->actions;
         u++, j++) {
      if (policy[j] < least_chance) continue;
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

/* Okabe and Ito's colours, which the colour-blind can tell apart; for many actions, a ramp. */
static unsigned colour_of(const Map *map, int index) {
  static const unsigned few[] = {0x0072b2, 0xe69f00, 0xcc79a7, 0x009e73, 0xd55e00};
  static const unsigned ramp[MOST_COLOURS] = {0x3b1f6b, 0x3f4490, 0x31689b, 0x25899a, 0x21a589,
                                              0x4bbb6c, 0x86cb4a, 0xc2d335, 0xeec32a, 0xf08c22};
  return map->colours <= LENGTH(few) ? few[index]
                                     : ramp[index * (MOST_COLOURS - 1) / (map->colours - 1)];
}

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
}

static void draw_legend(FILE *out, const View *view, const Map *map, int top) {
  const SavedResult *saved = &view->saved;
  const int64_t actions = saved->actions;
  for (int k = 0; k < map->colours; k++) {
    char numbers[2][NUMBER_SIZE];
    char label[256];
    const int first = (int)((k * actions + map->colours - 1) / map->colours);
    const int last = (int)(((k + 1) * actions + map->colours - 1) / map->colours) - 1;
    const int x = PLOT_LEFT + k % LEGEND_COLUMNS * (PLOT_WIDTH / LEGEND_COLUMNS);
    const int y = top + k / LEGEND_COLUMNS * LEGEND_LINE;
    snprintf(label, sizeof label, first == last ? "%s%s" : "%s%s to %s",
             saved->names.actions ? "" : "action ",
             name_or_number(saved->names.actions, first, numbers[0]),
             name_or_number(saved->names.actions, last, numbers[1]));
    fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"13\" height=\"13\" fill=\"#%06x\"/>", x, y,
            colour_of(map, k));
    svg_text(out, x + 18, y + 11, "", label, 19);
  }
  const bool coarse =
      map->step > 1 || map->columns < plot_stages(view) || map->rows < saved->states;
  fprintf(out,
          "<text x=\"%d\" y=\"%d\" fill=\"#777\">Mixed colours: the policy randomises%s. "
          "Pale: it never reaches that state.</text>\n",
          PLOT_LEFT, top + legend_height(view) - 12, coarse ? ", or differs within a cell" : "");
}

static void draw_states(FILE *out, const View *view, int bottom, int height) {
  const SavedResult *saved = &view->saved;
  const int step = (int)round_step(fmax(saved->states * 17.0 / height, 1));
  for (int x = 0; x < saved->states; x += step) {
    char number[NUMBER_SIZE];
    snprintf(number, sizeof number, "state %d", x);
    svg_tick(out, bottom - height * (x + 0.5) / saved->states,
             saved->names.states ? saved->names.states[view->scale.order[x]] : number);
  }
}

Code draw_policy(FILE *out, View *view, int top) {
  Map map = {.columns = least(plot_stages(view), PLOT_WIDTH),
             .rows = least(view->saved.states, MOST_ROWS),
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
  const int bottom = top + legend_height(view) + height;
  draw_legend(out, view, &map, top);
  draw_cells(out, &map, bottom, height);
  draw_states(out, view, bottom, height);
  svg_frame(out, view, bottom - height, height);
  return ISOMDP_OK;
}
