#include "endless.h"

#include <glpk.h>
#include <stdio.h>

enum { X = ENDLESS_STATES, EIGHTHS = 8 };

static int pick(uint64_t *random, int count) { return (int)(count * random_uniform(random)); }

/* Deterministic, sparse, dense, only upward so that there are several classes, in two kinds, or in
 * a cycle. */
static void draw_row(uint64_t *random, int shape, int states, int x, double *row) {
  const int parts = shape == 0 || pick(random, 4) == 0 ? 1 : shape == 2 ? EIGHTHS : 2;
  for (int n = 0; n < parts; n++) {
    int target = pick(random, states);
    if (shape == 3) target = pick(random, 3) ? x + pick(random, states - x) : x;
    if (shape == 4 && target % 2 != x % 2) target = x;
    if (shape == 5) target = (x + 1 + 2 * pick(random, 2)) % states;
    const int eighths = parts == 2 ? 1 + 6 * n : EIGHTHS / parts;
    row[target] += (double)eighths / EIGHTHS;
  }
}

static void draw_tables(Endless *self, uint64_t *random) {
  const int values = pick(random, 2) ? 3 : 100; /* few make for ties */
  const int least = pick(random, 3) ? 0 : -values / 2;
  const double size = ldexp(1, pick(random, 4) ? 0 : 10 * (pick(random, 5) - 2));
  const bool forbidding = pick(random, 3) == 0;
  const bool penalised = pick(random, 8) == 0;
  for (int x = 0; x < self->states; x++)
    for (int u = 0; u < self->actions; u++) {
      self->table[0][x][u] = size * (least + pick(random, values));
      if (penalised && pick(random, 6) == 0) self->table[0][x][u] = size * 0x1p30;
      if (forbidding && pick(random, u ? 3 : 12) == 0) self->table[0][x][u] = INFINITY;
      for (int n = 1; n <= self->limits; n++) self->table[n][x][u] = pick(random, 4) - (n == 2);
    }
}

Endless endless_draw(uint64_t seed) {
  static const double discounts[] = {1, 1, 1, 1, 0.5, 0.875, 1 - 0x1p-7, 1 - 0x1p-14};
  uint64_t random = seed * 7919 + 13;
  Endless self = {.states = 1 + pick(&random, X), .actions = 1 + pick(&random, ENDLESS_ACTIONS)};
  self.limits = self.actions > 1 ? pick(&random, ENDLESS_LIMITS + 1) : 0;
  self.sign = pick(&random, 2) ? 1 : -1;
  self.discount = discounts[pick(&random, LENGTH(discounts))];
  const int shape = pick(&random, 6);
  for (int x = 0; x < self.states; x++)
    for (int u = 0; u < self.actions; u++)
      draw_row(&random, shape, self.states, x, self.moves[x][u]);
  draw_tables(&self, &random);
  const int starts = pick(&random, 2) ? 1 : EIGHTHS;
  for (int n = 0; n < starts; n++) self.initial[pick(&random, self.states)] += 1.0 / starts;
  const double stages = self.discount < 1 ? 1 / (1 - self.discount) : 1;
  for (int n = 0; n < self.limits; n++) {
    const int side = pick(&random, 8);
    const double level =
        stages * (pick(&random, 10) ? 5 + pick(&random, 12) - 8 * (n == 1) : 0) / 8;
    self.upper[n] = side < 6 ? level : INFINITY;
    self.lower[n] = side >= 5 ? level : side == 4 ? level - stages / 4 : -INFINITY;
  }
  return self;
}

Endless endless_draw_steps(uint64_t seed) {
  static Pool pool;
  uint64_t random = seed * 7919 + 41;
  Endless self = endless_draw(seed);
  int sizes[] = {1 + pick(&random, self.states), 1};
  while (self.states % sizes[0]) sizes[0]--;
  sizes[1] = self.states / sizes[0];
  pool_free(&pool);
  self.steps = steps_draw(&random, 1, sizes, self.actions, &pool);
  double moves[X * ENDLESS_ACTIONS * X];
  steps_expand(&self.steps, 0, moves);
  for (int j = 0; j < self.states * self.actions; j++)
    copy_doubles(self.moves[j / self.actions][j % self.actions], moves + j * self.states,
                 self.states);
  return self;
}

/* The last two states are never left. Any other action gambles on those two, or tries a step. */
static void draw_stiff_row(uint64_t *random, int states, int x, int u, double rare, double *row) {
  if (x >= states - 2) {
    row[x] = 1;
  } else if (u > 0 && pick(random, 3) > 0) {
    row[states - 1] = (double)pick(random, EIGHTHS + 1) / EIGHTHS;
    row[states - 2] = 1 - row[states - 1];
  } else {
    row[pick(random, 3) ? 0 : pick(random, x + 1)] = 1 - rare;
    row[x + 1 + (x == states - 3 && pick(random, 2))] = rare;
  }
}

Endless endless_draw_stiff(uint64_t seed) {
  uint64_t random = seed * 7919 + 29;
  Endless self = {.states = 4 + pick(&random, X - 3), .actions = 2 + pick(&random, 2)};
  self.limits = pick(&random, 4) == 0;
  self.sign = pick(&random, 2) ? 1 : -1;
  self.discount = pick(&random, 4) ? 1 : 1 - 0x1p-24;
  const double rare = ldexp(1, -2 - pick(&random, 15));
  for (int x = 0; x < self.states; x++)
    for (int u = 0; u < self.actions; u++)
      draw_stiff_row(&random, self.states, x, u, rare, self.moves[x][u]);
  draw_tables(&self, &random);
  self.initial[0] = 1;
  self.lower[0] = -INFINITY;
  self.upper[0] = 1.5 * (self.discount < 1 ? 1 / (1 - self.discount) : 1);
  return self;
}

isomdp_problem *endless_problem(const Endless *model) {
  const int pairs = model->states * model->actions;
  double moves[X * ENDLESS_ACTIONS * X];
  double table[X * ENDLESS_ACTIONS];
  isomdp_problem *problem = NULL;
  assert_ok(isomdp_problem_create(world, ISOMDP_INFINITE, model->states, model->actions,
                                  model->sign > 0 ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE, &problem));
  for (int j = 0; j < pairs; j++)
    copy_doubles(moves + j * model->states, model->moves[j / model->actions][j % model->actions],
                 model->states);
  if (model->steps.count)
    steps_set(&model->steps, problem);
  else
    isomdp_problem_set_transition(problem, ISOMDP_EVERY_STAGE, moves);
  isomdp_problem_set_initial(problem, model->initial);
  isomdp_problem_set_discount(problem, model->discount);
  for (int n = 0; n <= model->limits; n++) {
    char name[16];
    for (int j = 0; j < pairs; j++)
      table[j] = (n ? 1 : model->sign) * model->table[n][j / model->actions][j % model->actions];
    if (n == 0) {
      isomdp_problem_set_payoff(problem, ISOMDP_EVERY_STAGE, table);
      continue;
    }
    snprintf(name, sizeof name, "limit%d", n);
    isomdp_problem_add_constraint(problem, name, ISOMDP_PER_HORIZON, model->discount, NULL);
    isomdp_problem_set_usage(problem, n - 1, ISOMDP_EVERY_STAGE, table);
    isomdp_problem_set_limits(problem, n - 1, ISOMDP_EVERY_STAGE, model->lower[n - 1],
                              model->upper[n - 1]);
  }
  return problem;
}

typedef struct {
  long double at[X][X];
} Square;

/* Squares a chain, and takes the rounding out of its rows' sums. Nothing is subtracted, so even a
 * minute probability keeps its digits. */
static Square squared(const Square *a, int size) {
  Square c = {0};
  for (int i = 0; i < size; i++) {
    long double sum = 0;
    for (int k = 0; k < size; k++)
      for (int j = 0; j < size; j++) c.at[i][j] += a->at[i][k] * a->at[k][j];
    for (int j = 0; j < size; j++) sum += c.at[i][j];
    for (int j = 0; j < size; j++) c.at[i][j] /= sum;
  }
  return c;
}

/* The limit of a lazy chain's powers is the long-run average of the chain's own. A discount is a
 * probability of starting again. */
static Square limit_of(const Endless *model, const double *policy, double discount) {
  Square chain = {0};
  for (int x = 0; x < model->states; x++)
    for (int y = 0; y < model->states; y++) {
      chain.at[x][y] = (x == y) + (1 - discount) * model->initial[y];
      for (int u = 0; u < model->actions; u++)
        chain.at[x][y] +=
            (long double)discount * policy[x * model->actions + u] * model->moves[x][u][y];
    }
  for (int n = 0; n < 150; n++) chain = squared(&chain, model->states);
  return chain;
}

bool endless_communicates(const Endless *model) {
  double policy[X * ENDLESS_ACTIONS] = {0};
  for (int j = 0; j < model->states * model->actions; j++)
    policy[j] = isfinite(model->table[0][j / model->actions][j % model->actions]);
  const Square limit = limit_of(model, policy, 1);
  for (int j = 0; j < model->states * model->states; j++)
    if (!(limit.at[j / model->states][j % model->states] > 1e-30)) return false;
  return true;
}

void endless_run(const Endless *model, const double *policy, double *sums, double *gross) {
  const Square limit = limit_of(model, policy, model->discount);
  const double stages = model->discount < 1 ? 1 / (1 - model->discount) : 1;
  for (int n = 0; n <= model->limits; n++) sums[n] = gross[n] = 0;
  for (int j = 0; j < model->states * model->actions; j++) {
    long double share = 0;
    for (int x = 0; x < model->states; x++)
      share += model->initial[x] * limit.at[x][j / model->actions] * policy[j];
    for (int n = 0; share > 1e-300 && n <= model->limits; n++) {
      const double value = model->table[n][j / model->actions][j % model->actions];
      sums[n] += (double)(stages * share * value);
      gross[n] += (double)(share * fabs(value));
    }
  }
}

/* What makes every number of the program whole. */
static const double unit = 0x1p40;

/* For a mean there is a second layer of rows and columns, for the way from the start to the shares.
 */
static void add_column(const Endless *model, int layer, int x, int u, glp_prob *lp) {
  const int layers = model->discount < 1 ? 1 : 2;
  const int column = glp_add_cols(lp, 1);
  const int rows = glp_get_num_rows(lp);
  int index[2 * X + ENDLESS_LIMITS + 1];
  double entry[LENGTH(index)] = {0};
  for (int r = 0; r <= rows; r++) index[r] = r;
  for (int y = 0; y < model->states; y++)
    entry[1 + layer * model->states + y] =
        unit * ((x == y) - model->discount * model->moves[x][u][y]);
  if (layer + 1 < layers) entry[1 + model->states + x] = unit;
  for (int n = 0; layer == 0 && n < model->limits; n++)
    entry[1 + layers * model->states + n] = unit * model->table[1 + n][x][u];
  glp_set_mat_col(lp, column, rows, index, entry);
  glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
  glp_set_obj_coef(lp, column, layer == 0 ? unit * model->table[0][x][u] : 0);
}

static void add_rows(const Endless *model, double allowance, glp_prob *lp) {
  const int flows = (model->discount < 1 ? 1 : 2) * model->states;
  glp_add_rows(lp, flows + model->limits);
  for (int r = 0; r < flows; r++) {
    const double supply = r + model->states < flows ? 0 : unit * model->initial[r % model->states];
    glp_set_row_bnds(lp, 1 + r, GLP_FX, supply, supply);
  }
  for (int n = 0; n < model->limits; n++) {
    const double lower =
        floor(unit * (model->lower[n] - allowance * fmax(fabs(model->lower[n]), 1)));
    const double upper =
        ceil(unit * (model->upper[n] + allowance * fmax(fabs(model->upper[n]), 1)));
    const int type = !isfinite(lower)   ? GLP_UP
                     : !isfinite(upper) ? GLP_LO
                     : lower < upper    ? GLP_DB
                                        : GLP_FX;
    glp_set_row_bnds(lp, 1 + flows + n, type, lower, upper);
  }
}

double endless_optimum(const Endless *model, double allowance) {
  glp_prob *lp = glp_create_prob();
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  add_rows(model, allowance, lp);
  for (int layer = 0; layer < (model->discount < 1 ? 1 : 2); layer++)
    for (int j = 0; j < model->states * model->actions; j++)
      if (isfinite(model->table[0][j / model->actions][j % model->actions]))
        add_column(model, layer, j / model->actions, j % model->actions, lp);
  const bool solved = glp_get_num_cols(lp) > 0 && glp_exact(lp, &options) == 0;
  const double least =
      solved && glp_get_status(lp) == GLP_OPT ? glp_get_obj_val(lp) / unit : INFINITY;
  glp_delete_prob(lp);
  return least;
}
