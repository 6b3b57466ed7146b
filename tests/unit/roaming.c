#include "roaming.h"

#include <glpk.h>

#include "base/random.h"

/* Every probability is a multiple of this one's reciprocal. */
static const double whole = 0x1p24;

static int below(uint64_t *stream, int count) { return (int)(draw_next(stream) % (uint64_t)count); }

static void draw_row(uint64_t *stream, int width, int state, bool is_stiff, double *row) {
  const int shape = below(stream, 10);
  if (is_stiff && shape < 8) {
    const double rare = ldexp(1, -6 * (1 + below(stream, 4)));
    row[(state + 1) % width] += rare;
    row[below(stream, 2) ? 0 : below(stream, state + 1)] += 1 - rare;
    return;
  }
  const int parts = shape < 3 ? 1 : (shape < 7 ? 2 : 4);
  for (int n = 0; n < parts; n++) row[shape == 0 ? state : below(stream, width)] += 1.0 / parts;
}

static void draw_dynamics(uint64_t *stream, Roaming *self, bool is_stiff, int least, int most) {
  const int zeros = below(stream, 4);
  const int trap = below(stream, 3) == 0 ? below(stream, self->width) : -1;
  for (int x = 0; x < self->states; x++)
    for (int u = 0; u < self->actions; u++) {
      double *row = self->moves[x][u] + (x / self->width + 1) % self->period * self->width;
      if (x % self->width == trap) row[trap] = 1;
      if (x % self->width != trap) draw_row(stream, self->width, x % self->width, is_stiff, row);
      const bool is_free = below(stream, 4) < zeros || (x == trap && below(stream, 4) > 0);
      self->table[0][x][u] = is_free ? 0 : least + below(stream, most - least + 1);
      if (below(stream, 12) == 0 && (u > 0 || below(stream, 8) == 0))
        self->table[0][x][u] = INFINITY;
    }
  for (int n = 0, parts = 1 << below(stream, 3); n < parts; n++)
    self->initial[below(stream, self->width)] += 1.0 / parts;
}

/* The limits lie near what a random policy uses. */
static void draw_limits(uint64_t *stream, Roaming *self) {
  double policy[ROAMING_STATES * ROAMING_ACTIONS] = {0};
  double sums[1 + ROAMING_LIMITS];
  double gross[1 + ROAMING_LIMITS];
  for (int n = 0; n < self->constraints; n++) {
    const Reach reach = self->reach[n] = self->period > 1 ? (Reach)below(stream, 3) : BY_TOTAL;
    const int least = below(stream, 6) == 0 ? -1 : 0;
    self->first_limit[n] = self->limits;
    self->limits += reach == BY_TOTAL ? 1 : (reach == BY_GROUP ? 2 : self->period);
    for (int x = 0; x < self->states; x++)
      for (int u = 0; u < self->actions && !self->goal[x]; u++) {
        const int stage = x / self->width;
        const int r = self->first_limit[n] +
                      (reach == BY_TOTAL ? 0 : (reach == BY_GROUP ? stage % 2 : stage));
        self->table[1 + r][x][u] = below(stream, 2) ? 0 : least + below(stream, 4);
      }
  }
  for (int j = 0; j < self->states * self->actions; j++) policy[j] = 1.0 / self->actions;
  roaming_run(self, policy, sums, gross);
  for (int r = 0; r < self->limits; r++) {
    const double near =
        round(8 * fmin(fmax(sums[1 + r], -64), 64) * (0.5 + below(stream, 8) / 8.0)) / 8;
    const int side = below(stream, 8);
    self->lower[r] = side == 0 ? near / 2 : -INFINITY;
    self->upper[r] = side == 0 ? INFINITY : near;
    if (side == 1 && self->period == 1) self->lower[r] = near;
  }
}

/* Costs that are differences of a potential cancel on every cycle. */
static void add_potential(uint64_t *stream, Roaming *self) {
  double potential[ROAMING_STATES];
  for (int x = 0; x < self->states; x++) potential[x] = self->goal[x] ? 0 : 4 * below(stream, 5);
  for (int j = 0; j < self->states * self->actions; j++)
    for (int y = 0; y < self->states; y++)
      self->table[0][j / self->actions][j % self->actions] +=
          self->moves[j / self->actions][j % self->actions][y] *
          (potential[y] - potential[j / self->actions]);
}

Roaming roaming_draw_total(uint64_t seed) {
  uint64_t stream = draw_key(seed, 26);
  Roaming self = {ISOMDP_TOTAL, 1, 2 + below(&stream, 8), .discount = 1};
  const bool is_stiff = below(&stream, 4) == 0;
  self.states = self.width;
  self.actions = 1 + below(&stream, ROAMING_ACTIONS);
  self.sign = below(&stream, 2) ? 1 : -1;
  self.has_goal = below(&stream, 6) > 0;
  if (self.has_goal && below(&stream, 3) == 0) self.criterion = ISOMDP_PROBABILITY;
  const int signs = below(&stream, 4);
  draw_dynamics(&stream, &self, is_stiff, signs == 0 ? -3 : (signs == 1 ? -1 : 1),
                signs == 0 ? 0 : 5);
  self.goal[self.states - 1] = self.has_goal;
  if (self.has_goal && below(&stream, 4) == 0) self.goal[below(&stream, self.states)] = true;
  if (self.has_goal && self.sign > 0 && !is_stiff && below(&stream, 6) == 0)
    add_potential(&stream, &self);
  for (int j = 0; self.criterion == ISOMDP_PROBABILITY && j < self.states * self.actions; j++)
    if (isfinite(self.table[0][j / self.actions][j % self.actions]))
      self.table[0][j / self.actions][j % self.actions] = 0;
  self.constraints = below(&stream, 2) ? 0 : 1 + below(&stream, ROAMING_CONSTRAINTS);
  draw_limits(&stream, &self);
  return self;
}

Roaming roaming_draw_period(uint64_t seed) {
  uint64_t stream = draw_key(seed, 27);
  Roaming self = {ISOMDP_AVERAGE, 2 + below(&stream, 3), 1 + below(&stream, 5), .discount = 1};
  self.states = self.period * self.width;
  self.actions = 1 + below(&stream, ROAMING_ACTIONS);
  self.sign = below(&stream, 2) ? 1 : -1;
  if (below(&stream, 2)) self.discount = 1 - ldexp(1, -1 - 3 * below(&stream, 4));
  if (self.discount < 1) self.criterion = ISOMDP_DISCOUNTED;
  draw_dynamics(&stream, &self, below(&stream, 4) == 0, -2, 6);
  self.constraints = below(&stream, 3);
  draw_limits(&stream, &self);
  return self;
}

static void add_constraint(const Roaming *self, int n, isomdp_problem *problem) {
  const Reach reach = self->reach[n];
  const char name[] = {(char)('a' + n), 0};
  int first = 0;
  if (reach == BY_GROUP)
    isomdp_problem_add_grouped_constraint(problem, name, 2, (int64_t[]){0, 1, 0, 1}, self->discount,
                                          &first);
  else
    isomdp_problem_add_constraint(problem, name,
                                  reach == BY_TOTAL ? ISOMDP_PER_HORIZON : ISOMDP_PER_STAGE,
                                  self->discount, &first);
  for (int k = 0; k < self->period; k++) {
    const int member = reach == BY_TOTAL ? 0 : (reach == BY_GROUP ? k % 2 : k);
    const int r = self->first_limit[n] + member;
    double usage[ROAMING_STATES * ROAMING_ACTIONS];
    for (int j = 0; j < self->width * self->actions; j++) { /* The goal's usage must not count. */
      const int x = j / self->actions;
      usage[j] = self->table[1 + r][k * self->width + x][j % self->actions] + self->goal[x];
    }
    isomdp_problem_set_usage(problem, first, self->period > 1 ? k : ISOMDP_EVERY_STAGE, usage);
    isomdp_problem_set_limits(problem, first + (reach == BY_GROUP ? member : 0),
                              reach == BY_STAGE_OF_PERIOD ? k : ISOMDP_EVERY_STAGE, self->lower[r],
                              self->upper[r]);
  }
}

isomdp_problem *roaming_problem(const Roaming *model) {
  const int width = model->width;
  isomdp_problem *problem = NULL;
  assert_ok(isomdp_problem_create_periodic(world, model->period, width, model->actions,
                                           model->sign > 0 ? ISOMDP_MINIMIZE : ISOMDP_MAXIMIZE,
                                           &problem));
  isomdp_problem_set_discount(problem, model->discount);
  isomdp_problem_set_initial(problem, model->initial);
  if (model->period == 1) isomdp_problem_set_criterion(problem, model->criterion);
  if (model->has_goal) isomdp_problem_set_goal_states(problem, model->goal);
  for (int k = 0; k < model->period; k++) {
    double payoff[ROAMING_STATES * ROAMING_ACTIONS];
    double moves[ROAMING_STATES * ROAMING_ACTIONS * ROAMING_STATES];
    for (int j = 0; j < width * model->actions; j++) {
      const int x = k * width + j / model->actions;
      payoff[j] = model->sign * model->table[0][x][j % model->actions];
      copy_doubles(moves + j * width,
                   model->moves[x][j % model->actions] + (k + 1) % model->period * width, width);
    }
    isomdp_problem_set_payoff(problem, model->period > 1 ? k : ISOMDP_EVERY_STAGE, payoff);
    isomdp_problem_set_transition(problem, model->period > 1 ? k : ISOMDP_EVERY_STAGE, moves);
  }
  for (int n = 0; n < model->constraints; n++) add_constraint(model, n, problem);
  return problem;
}

typedef long double Square[ROAMING_STATES][ROAMING_STATES];

/* Stores a b, with each row scaled to a sum of 1 if it is `stochastic`. */
static void multiply(int size, Square a, Square b, bool stochastic, Square product) {
  Square own = {{0}};
  for (int x = 0; x < size; x++) {
    long double sum = 0;
    for (int k = 0; k < size; k++)
      for (int y = 0; a[x][k] != 0 && y < size; y++) own[x][y] += a[x][k] * b[k][y];
    for (int y = 0; y < size; y++) sum += own[x][y];
    for (int y = 0; y < size; y++)
      own[x][y] = own[x][y] < 1e-400L ? 0 : own[x][y] / (stochastic ? sum : 1);
  }
  memcpy(product, own, sizeof own);
}

/* Repeated squaring gives the chain's 2^n-th power, and the sum of the powers before, without any
 * subtraction. For an average the chain is lazy, so that its powers converge. */
double roaming_run(const Roaming *model, const double *policy, double *sums, double *gross) {
  const bool is_average = model->criterion == ISOMDP_AVERAGE;
  const int size = model->states;
  Square power = {{0}};
  Square visits = {{0}};
  for (int x = 0; x < size; x++) {
    visits[x][x] = 1;
    power[x][x] = is_average || model->goal[x];
    for (int j = 0; !model->goal[x] && j < model->actions * size; j++)
      power[x][j % size] +=
          policy[x * model->actions + j / size] * model->moves[x][j / size][j % size];
  }
  long double weight = model->discount;
  for (int n = 0; n < (model->discount < 1 ? 18 : 280); n++) {
    Square later = {{0}};
    if (!is_average) multiply(size, power, visits, false, later);
    for (int j = 0; j < size * size; j++)
      visits[j / size][j % size] += weight * later[j / size][j % size];
    multiply(size, power, power, true, power);
    weight *= weight;
  }
  double arrived = 0;
  for (int t = 0; t <= model->limits; t++) sums[t] = gross[t] = 0;
  for (int j = 0; j < size * size; j++) {
    const int y = j % size;
    const long double mass = model->initial[j / size] * (is_average ? power : visits)[j / size][y];
    if (model->goal[y]) arrived += (double)(model->initial[j / size] * power[j / size][y]);
    for (int n = 0; !model->goal[y] && mass > 0 && n < (1 + model->limits) * model->actions; n++) {
      const int t = n / model->actions;
      const double share = policy[y * model->actions + n % model->actions];
      if (share == 0) continue;
      const double term = (double)(mass * share * model->table[t][y][n % model->actions]) *
                          (is_average && t > 0 ? model->period : 1);
      sums[t] += term;
      gross[t] += fabs(term);
    }
  }
  if (model->criterion == ISOMDP_PROBABILITY) sums[0] += model->sign * arrived;
  return arrived;
}

typedef struct {
  bool pair[ROAMING_STATES][ROAMING_ACTIONS];
  bool end[ROAMING_STATES];
} Usable;

static bool stays_in(const Roaming *self, int x, int u, const bool *set) {
  for (int y = 0; y < self->states; y++)
    if (self->moves[x][u][y] > 0 && !set[y]) return false;
  return isfinite(self->table[0][x][u]) && !self->goal[x];
}

static bool uses_nothing(const Roaming *self, int x, int u) {
  for (int r = 0; r < self->limits; r++)
    if (self->table[1 + r][x][u] != 0) return false;
  return true;
}

/* Leaves in `set` the states that can stay in it for ever, by free actions if need be. */
static void keep_lasting(const Roaming *self, bool only_free, bool *set) {
  for (int round = 0; round < self->states; round++)
    for (int x = 0; x < self->states; x++) {
      bool can = !only_free && self->goal[x];
      for (int u = 0; u < self->actions; u++)
        can |= stays_in(self, x, u, set) &&
               (!only_free || (self->table[0][x][u] == 0 && uses_nothing(self, x, u)));
      set[x] &= can;
    }
}

/* Keeps the pairs that stay in `set`, in the states that those reach from the start. */
static void keep_reached(const Roaming *self, const bool *set, Usable *usable) {
  bool reached[ROAMING_STATES] = {0};
  for (int x = 0; x < self->states; x++) reached[x] = self->initial[x] > 0;
  for (int n = 0; n < self->states * self->states * self->actions; n++) {
    const int x = n / self->actions % self->states;
    const int u = n % self->actions;
    usable->pair[x][u] = reached[x] && set[x] && stays_in(self, x, u, set);
    for (int y = 0; usable->pair[x][u] && y < self->states; y++)
      reached[y] |= self->moves[x][u][y] > 0;
  }
}

/* Marks the states from which a run can end with probability 1, by two nested fixed points. */
static void find_ending(const Roaming *self, Usable *usable, bool *sure) {
  const bool must_arrive = self->has_goal && self->sign > 0 && self->criterion == ISOMDP_TOTAL;
  for (int x = 0; x < self->states; x++) sure[x] = true, usable->end[x] = !must_arrive;
  keep_lasting(self, true, usable->end);
  for (int x = 0; x < self->states; x++) usable->end[x] |= self->goal[x];
  for (int round = 0; round < self->states; round++) {
    bool can[ROAMING_STATES];
    memcpy(can, usable->end, sizeof can);
    for (int n = 0; n < self->states * self->states * self->actions; n++) {
      const int x = n / self->actions % self->states;
      for (int y = 0; stays_in(self, x, n % self->actions, sure) && y < self->states; y++)
        can[x] |= self->moves[x][n % self->actions][y] > 0 && can[y];
    }
    memcpy(sure, can, sizeof can);
  }
}

/* Adds a column from `dense`, which counts from 1. */
static void add_column(glp_prob *lp, double cost, double *dense) {
  int rows[1 + 2 * ROAMING_STATES + ROAMING_LIMITS];
  int count = 0;
  for (int r = 1; r <= glp_get_num_rows(lp); r++) {
    if (dense[r] == 0) continue;
    rows[++count] = r;
    dense[count] = dense[r];
  }
  const int column = glp_add_cols(lp, 1);
  glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
  glp_set_obj_coef(lp, column, cost);
  glp_set_mat_col(lp, column, count, rows, dense);
}

/* Each column is scaled so that its entries are whole. Layer 1 has the visits before the long run.
 */
static void add_pair(const Roaming *self, int x, int u, int layer, glp_prob *lp) {
  const double scale = whole * 1024;
  double dense[1 + 2 * ROAMING_STATES + ROAMING_LIMITS] = {0};
  double *flow = dense + 1 + layer * self->states;
  for (int y = 0; y < self->states; y++)
    flow[y] = scale * ((x == y) - self->discount * self->moves[x][u][y]);
  const bool is_average = self->criterion == ISOMDP_AVERAGE;
  if (is_average && layer == 0) flow[self->states + x] = scale;
  for (int r = 0; layer == 0 && r < self->limits; r++)
    dense[1 + 2 * self->states + r] =
        0x1p30 * scale * self->table[1 + r][x][u] * (is_average ? self->period : 1);
  add_column(lp, layer == 0 ? scale * self->table[0][x][u] : 0, dense);
}

static double solve_exactly(const Roaming *self, const Usable *usable, double allowance) {
  const bool is_average = self->criterion == ISOMDP_AVERAGE;
  glp_prob *lp = glp_create_prob();
  glp_term_out(GLP_OFF);
  glp_add_rows(lp, 2 * self->states + self->limits);
  for (int x = 0; x < 2 * self->states; x++)
    glp_set_row_bnds(lp, 1 + x, GLP_FX,
                     x / self->states == is_average ? 8 * self->initial[x % self->states] : 0, 0);
  for (int r = 0; r < self->limits; r++) {
    const double lower =
        floor(0x1p33 * (self->lower[r] - allowance * fmax(fabs(self->lower[r]), 1)));
    const double upper =
        ceil(0x1p33 * (self->upper[r] + allowance * fmax(fabs(self->upper[r]), 1)));
    const int kind = isfinite(self->lower[r]) ? (lower == upper ? GLP_FX : GLP_DB) : GLP_UP;
    glp_set_row_bnds(lp, 1 + 2 * self->states + r, isfinite(self->upper[r]) ? kind : GLP_LO, lower,
                     upper);
  }
  add_column(lp, 0, (double[1 + 2 * ROAMING_STATES + ROAMING_LIMITS]){0});
  for (int x = 0; x < self->states; x++) {
    double dense[1 + 2 * ROAMING_STATES + ROAMING_LIMITS] = {0};
    dense[1 + x] = 1;
    if (usable->end[x])
      add_column(lp, self->goal[x] && self->criterion == ISOMDP_PROBABILITY ? self->sign : 0,
                 dense);
    for (int n = 0; n < (1 + is_average) * self->actions; n++)
      if (usable->pair[x][n % self->actions])
        add_pair(self, x, n % self->actions, n / self->actions, lp);
  }
  assert_int_equal(glp_exact(lp, NULL), 0);
  const int status = glp_get_status(lp);
  const double optimum = glp_get_obj_val(lp) / 8;
  glp_delete_prob(lp);
  return status == GLP_OPT ? optimum : (status == GLP_UNBND ? -INFINITY : INFINITY);
}

double roaming_optimum(const Roaming *model, double allowance) {
  Usable usable = {0};
  bool set[ROAMING_STATES];
  memset(set, true, sizeof set);
  if (model->period == 1) find_ending(model, &usable, set);
  keep_reached(model, set, &usable);
  return solve_exactly(model, &usable, allowance);
}

bool roaming_gains_for_ever(const Roaming *model) {
  if (model->has_goal && model->sign > 0) return false;
  Roaming open = *model;
  Usable usable = {0};
  bool sure[ROAMING_STATES];
  bool viable[ROAMING_STATES];
  memset(viable, true, sizeof viable);
  keep_lasting(model, false, viable);
  find_ending(model, &usable, sure);
  keep_reached(model, viable, &usable);
  for (int x = 0; x < model->states; x++) {
    usable.end[x] = true;
    for (int u = 0; u < model->actions; u++)
      usable.pair[x][u] &= !sure[x] && uses_nothing(model, x, u);
  }
  open.limits = 0;
  return solve_exactly(&open, &usable, 0) == -INFINITY;
}
