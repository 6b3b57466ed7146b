/* Smoothed backward induction, the forward sweep, and their linearisations. In each state the
 * backward sweep solves the scalar equation
 *
 *     sum over u of  mu / (Q(u) - V) = 1
 *
 * for V by Newton's method. The states are processed in slices of SLICE, one in each vector
 * lane. */
#include "methods/newton/path_sweeps.h"

#include "model/restriction.h"
#include "model/state_graph.h"

#include "transition/slices.h"
#include "transition/transition.h"

/* Repeats a statement for each state l of a slice, as a loop that the compiler vectorises. */
#define EACH _Pragma("omp simd") for (int l = 0; l < SLICE; l++)

/* Reduced costs are capped at this multiple of mu. */
static const double largest_reduced_cost = 1e30;

/* Only the part of theta s / mu above this value counts toward a policy's `lag`. */
static const double nearly_central = 10;

Code path_sweeper_create(const StateModel *model, const PricedLimits *limits, Pool *pool,
                         PathSweeper *sweeper) {
  Relay relay = {0};
  if (model->by_stages) TRY(model_relay(model->whole, pool, &relay));
  const PathSweeper self = {
      model,
      limits,
      TAKE(pool, double, model->horizon + 1),
      TAKE(pool, double, model->horizon + 1),
      TAKE(pool, double, model->pairs),
      TAKE(pool, double, model->stride),
      TAKE(pool, double, model->pairs),
      TAKE(pool, double, limits->first_term[model->count] + SUMS * model->count),
      relay,
      TAKE(pool, double, model->stride),
      TAKE(pool, double, model->stride),
      TAKE(pool, double, model->stride),
      TAKE(pool, bool, 1),
      0};
  if (!pool->exhausted) copy_doubles(self.earlier_masses, model->initial, model->stride);
  for (int64_t k = 0; !pool->exhausted && k <= model->horizon; k++)
    self.weight[k] = fmax(pow(model->whole->mdp.discount, (double)k), 1e-100);
  *sweeper = self;
  return pool_agree(model->whole->context, pool);
}

Point point_create(const PathSweeper *sweeper, Pool *pool) {
  const StateModel *model = sweeper->model;
  const int64_t stages = model->count;
  const int64_t limits = sweeper->limits->count;
  Point self = {.policy = TAKE(pool, double, stages * model->pairs),
                .slack = TAKE(pool, double, 2 * limits),
                .dual = TAKE(pool, double, 2 * limits),
                .excess = TAKE(pool, double, 2 * limits),
                .price = TAKE(pool, double, limits),
                .central = TAKE(pool, double, stages * model->pairs),
                .barrier = TAKE(pool, double, stages * model->stride),
                .mass = TAKE(pool, double, (stages + 1) * model->stride),
                .lag = TAKE(pool, double, stages * model->stride),
                .used = TAKE(pool, double, limits + SUMS)};
  if (self.used) self.sums = self.used + limits;
  return self;
}

/* The arguments of one sweep. Its kernel takes the values or masses in `vector` through some
 * stages. */
typedef struct Pass {
  const PathSweeper *sweeper;
  void (*kernel)(const struct Pass *pass, int64_t begin, int64_t end);
  const Point *point;
  const PolicyStep *step;
  Perturbation by;
  double *change;
  const double *given_change;
  RelayKind kind;
} Pass;

static void sweep_segment(void *data, int64_t begin, int64_t end, double *vector) {
  const Pass *pass = data;
  const PathSweeper *self = pass->sweeper;
  zero_doubles(self->vector, self->model->stride);
  copy_doubles(self->vector, vector, self->model->states);
  pass->kernel(pass, begin, end);
  if (self->relay.is_ring && pass->kind == RELAY_VALUES)
    model_cover_dead(self->model->whole, begin, self->vector);
  copy_doubles(vector, self->vector, self->model->states);
}

/* `start` is the vector to begin with, or NULL for zeros. On all but one rank of a model by stages
 * it is a guess, which the sweep improves. The ranks' values may then differ by `error` or, if that
 * is 0, in the sixth digit. Newton's method corrects such errors, so it needs less precision than a
 * certificate. */
static void run(Pass pass, RelayKind kind, double *start, double error) {
  const PathSweeper *self = pass.sweeper;
  const StateModel *model = self->model;
  zero_doubles(self->vector, model->stride);
  if (start) copy_doubles(self->vector, start, model->stride);
  pass.kind = kind;
  if (!model->by_stages || (layout_parts(&model->whole->layout) == 1 && !self->relay.is_ring)) {
    pass.kernel(&pass, 0, model->count);
    return;
  }
  if (!start) zero_doubles(start = self->no_guess, model->states);
  const double relative[] = {
      [RELAY_VALUES] = error > 0 ? 0 : 1e-5, [RELAY_MASSES] = 1e-8, [RELAY_CHANGES] = 1e-4};
  /* What a ring leaves is repeated in every lap that its chain takes to mix. */
  const double looseness = self->looseness * (self->relay.is_ring ? 1e-3 : 1);
  const RelayTask task = {kind,
                          looseness * error,
                          fmax(looseness * relative[kind], self->relay.is_ring ? 1e-13 : 1e-14),
                          sweep_segment,
                          &pass,
                          *self->unsettled ? 0 : 60};
  *self->unsettled |= !relay_sweep(&self->relay, &task, start);
}

/* Collective. Adds up the parts that a forward sweep has stored, for each limit and then for
 * `sums`. */
static void add_up(const PathSweeper *self, double *used, int sums) {
  const StateModel *model = self->model;
  const PricedLimits *limits = self->limits;
  const int64_t terms = limits->first_term[model->count];
  zero_doubles(used, limits->count + sums);
  for (int64_t t = 0; t < terms; t++)
    if (limits->term[t].limit >= 0)
      used[limits->term[t].limit] += limits->term[t].factor * self->term_use[t];
  for (int64_t k = 0; k < model->count; k++)
    add_scaled(used + limits->count, 1, self->term_use + terms + SUMS * k, sums);
  if (model->by_stages)
    layout_sum(&model->whole->layout, used, limits->count + sums);
  else
    state_layout_sum(&model->layout, used, limits->count + sums);
}

INLINE bool shares_row(const StageUsage *usage, int t, int other) {
  return other >= 0 && other < usage->terms && usage->row[t].value == usage->row[other].value;
}

INLINE const double *stage_cost(const PathSweeper *self, int64_t k) {
  const Stage *stage = &self->model->stage[k];
  if (!stage->further_cost) return stage->cost;
  copy_doubles(self->cost, stage->cost, self->model->pairs);
  for (int t = 0; t < stage->further_cost->terms; t++)
    row_add(self->cost, stage->further_cost->weight[t], &stage->further_cost->row[t]);
  return self->cost;
}

INLINE double stage_mu(const PathSweeper *self, const Point *point, int64_t k) {
  return point->smoothing * self->unit[self->model->first + k];
}

/* Computes pair = P vector + price * usage at stage k. */
INLINE void look_ahead(const PathSweeper *self, int64_t k, const double *price) {
  const Stage *stage = &self->model->stage[k];
  const Term *term = stage_terms(self->limits, k);
  if (stage->transition) state_layout_fill_ghosts(&self->model->layout, self->vector, 1);
  if (stage->transition)
    transition_expect_by_action(stage->transition, self->vector, self->pair);
  else
    zero_doubles(self->pair, self->model->pairs);
  if (!stage->transition && self->relay.is_ring)
    add_scaled(self->pair, model_period_discount(self->model->whole), self->vector,
               self->model->states);
  double charge = 0;
  for (int t = 0; price && t < stage->usage->terms; t++) {
    if (term[t].limit >= 0) charge += price[term[t].limit] * term[t].factor;
    if (shares_row(stage->usage, t, t + 1)) continue;
    if (charge != 0) row_add(self->pair, charge, &stage->usage->row[t]);
    charge = 0;
  }
}

/* Stores the terms' use of the flows in `pair` at stage k, and the next stage's state probabilities
 * in `vector`. */
INLINE void move_on(const PathSweeper *self, int64_t k, RelayKind kind) {
  const Stage *stage = &self->model->stage[k];
  double *use = self->term_use + self->limits->first_term[k];
  for (int t = 0; t < stage->usage->terms; t++)
    use[t] = shares_row(stage->usage, t, t - 1) ? use[t - 1]
                                                : row_dot(&stage->usage->row[t], self->pair);
  if (!stage->transition && self->relay.is_ring)
    model_restart_period(self->model->whole, self->vector, kind == RELAY_MASSES, self->vector);
  if (!stage->transition) return;
  zero_doubles(self->vector, self->model->stride);
  transition_push_by_action(stage->transition, self->pair, self->vector);
  state_layout_drain_ghosts(&self->model->layout, self->vector, 1);
}

/* Returns the logarithm of a positive number to within 1e-10, by operations that vectorise. */
INLINE double quick_log(double x) {
  uint64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  const uint64_t exponent = (bits + 0x00095f6200000000U) >> 52; /* rounds up from sqrt(2) on */
  const uint64_t parts[] = {bits - (exponent << 52) + 0x3ff0000000000000U,
                            exponent | 0x4330000000000000U};
  double mantissa = 0;
  double power = 0;
  memcpy(&mantissa, &parts[0], sizeof mantissa);
  memcpy(&power, &parts[1], sizeof power);
  const double t = (mantissa - 1) / (mantissa + 1);
  const double s = t * t;
  return (power - (0x1p52 + 1023)) * M_LN2 +
         t * (2 + s * (2.0 / 3 + s * (2.0 / 5 + s * (2.0 / 7 + s * (2.0 / 9 + s * (2.0 / 11))))));
}

/* The layout of a slice of states in the arrays over pairs. */
typedef struct {
  int actions;
  int64_t stride;
} Shape;

/* Short stages are read in pieces too small for the hardware prefetcher. A slice's part of an array
 * is therefore prefetched this many numbers ahead, in the direction of the sweep. */
INLINE int64_t fetch_distance(const StateModel *model) {
  return model->pairs > 1 << 15 ? 0 : model->pairs * (1 + 256 / model->pairs);
}

INLINE void fetch(Shape shape, const double *slice, int64_t distance) {
  for (int u = 0; distance != 0 && u < shape.actions; u++)
    __builtin_prefetch(slice + u * shape.stride + distance, 0, 2);
}

/* Solves sum 1 / (excess + below) = 1 by Newton's method on the reciprocal, which is concave. */
INLINE void find_depth(Shape shape, const double *excess, double below[SLICE]) {
  EACH below[l] = 1;
  for (double largest = 1; largest > 1e-3;) {
    double total[SLICE] = {0};
    double squares[SLICE] = {0};
    for (int u = 0; u < shape.actions; u++) EACH {
        const double share = 1 / (excess[u * shape.stride + l] + below[l]);
        total[l] += share;
        squares[l] += share * share;
      }
    largest = 0;
#pragma omp simd reduction(max : largest)
    for (int l = 0; l < SLICE; l++) {
      const double step = total[l] * (total[l] - 1) / squares[l];
      below[l] += step;
      largest = greater(step, largest);
    }
  }
}

/* Computes a slice's central policy, barrier and smoothed values from its Q values, which it
 * overwrites. */
INLINE void soften(Shape shape, double mu, double *restrict q, double *restrict central,
                   double *restrict barrier, double *restrict value) {
  double least[SLICE];
  double allowed[SLICE] = {0};
  double below[SLICE];
  double product[SLICE];
  EACH least[l] = INFINITY;
  for (int u = 0; u < shape.actions; u++) EACH {
      least[l] = lesser(q[u * shape.stride + l], least[l]);
      allowed[l] += q[u * shape.stride + l] < INFINITY ? 1.0 : 0.0;
    }
  const double per_mu = 1 / mu;
  for (int u = 0; u < shape.actions; u++)
    EACH q[u * shape.stride + l] = (q[u * shape.stride + l] - least[l]) * per_mu;
  find_depth(shape, q, below);
  EACH barrier[l] = 0;
  for (int first = 0; first < shape.actions; first += 8) { /* so that no product overflows */
    EACH product[l] = 1;
    for (int u = first; u < first + 8 && u < shape.actions; u++) EACH {
        const double excess = q[u * shape.stride + l];
        const double share = 1 / lesser(excess + below[l], largest_reduced_cost);
        central[u * shape.stride + l] = excess < INFINITY ? share : 0;
        product[l] *= excess < INFINITY ? share * allowed[l] : 1;
      }
    EACH barrier[l] -= quick_log(product[l]);
  }
  EACH value[l] = least[l] + mu * (allowed[l] - below[l] + barrier[l]);
}

/* Shifts the values so that the smallest is 0. Only their differences matter, and those keep more
 * digits near 0. */
INLINE void shift_values(const StateModel *model, double *value) {
  double shift = -INFINITY;
#pragma omp simd reduction(max : shift)
  for (int x = model->layout.own_begin; x < model->layout.own_end; x++)
    shift = greater(-value[x], shift);
  if (state_layout_is_coupled(&model->layout)) max_over_ranks(model->whole->context, &shift, 1);
  for (int x = 0; x < model->states; x++) value[x] += shift;
}

KERNEL static void soften_stages(const Pass *pass, int64_t begin, int64_t end) {
  const PathSweeper *sweeper = pass->sweeper;
  const Point *point = pass->point;
  const StateModel *model = sweeper->model;
  const Shape shape = {model->actions, model->stride};
  const int64_t ahead = fetch_distance(model);
  double *value = sweeper->vector;
  for (int64_t k = end - 1; k >= begin; k--) {
    look_ahead(sweeper, k, point->price);
    add_scaled(sweeper->pair, sweeper->weight[model->first + k], stage_cost(sweeper, k),
               model->pairs);
    for (int64_t x = 0; x < shape.stride; x += SLICE) {
      fetch(shape, point->central + k * model->pairs + x, -ahead);
      fetch((Shape){1, 0}, point->barrier + k * shape.stride + x, -ahead / shape.actions);
      soften(shape, stage_mu(sweeper, point, k), sweeper->pair + x,
             point->central + k * model->pairs + x, point->barrier + k * shape.stride + x,
             value + x);
    }
    if (k % 8 == 0) shift_values(model, value);
  }
}

/* An error in the values that is far below mu changes the probabilities little. */
static double value_error(const PathSweeper *self, const Point *point) {
  const StateModel *model = self->model;
  return model->count > 0 ? 1e-2 * stage_mu(self, point, model->count - 1) : 0;
}

void path_sweep_backward(const PathSweeper *sweeper, Point *point) {
  run((Pass){sweeper, soften_stages, .point = point}, RELAY_VALUES, sweeper->later_values,
      value_error(sweeper, point));
}

INLINE void move_policy(Shape shape, const double *restrict from, const double *restrict change,
                        PolicyStep step, const double *restrict gain, double *restrict policy) {
  double length[SLICE];
  EACH length[l] = step.share / (step.length * gain[l]);
  for (int u = 0; u < shape.actions; u++) EACH {
      const int64_t j = u * shape.stride + l;
      length[l] = greater(-change[j] / greater(from[j], 1e-300), length[l]);
    }
  EACH length[l] = step.share / length[l];
  for (int u = 0; u < shape.actions; u++) EACH {
      const int64_t j = u * shape.stride + l;
      policy[j] = from[j] + length[l] * change[j];
    }
}

/* Stores the normalised policy after the step, for the slice of states that begins at pair
 * `first`. */
INLINE void step_policy(Shape shape, PolicyStep step, int64_t first, const double *gain,
                        double *policy) {
  const double *weight = step.change ? policy : step.from + first;
  double total[SLICE] = {0};
  if (step.change) move_policy(shape, step.from + first, step.change + first, step, gain, policy);
  for (int u = 0; u < shape.actions; u++) EACH total[l] += weight[u * shape.stride + l];
  EACH total[l] = 1 / total[l];
  for (int u = 0; u < shape.actions; u++)
    EACH policy[u * shape.stride + l] = weight[u * shape.stride + l] * total[l];
}

/* Stores stage k's occupation measure in `pair`, and its part of the sums. */
INLINE void spread_mass(const PathSweeper *self, const Point *point, int64_t k) {
  const StateModel *model = self->model;
  const double *restrict policy = point->policy + k * model->pairs;
  const double *restrict central = point->central + k * model->pairs;
  const double *restrict cost = stage_cost(self, k);
  double *restrict flow = self->pair;
  double sums[SUMS][SLICE] = {{0}};
  for (int64_t x = 0; x < model->stride; x += SLICE) {
    const double *restrict mass = point->mass + k * model->stride + x;
    double likeliest[SLICE] = {0};
    double lag[SLICE] = {0};
    for (int u = 0; u < model->actions; u++) EACH {
        const int64_t j = u * model->stride + x + l;
        flow[j] = mass[l] * policy[j];
        sums[SUM_COST][l] += flow[j] * lesser(cost[j], 1e300);
        const double product = policy[j] / greater(central[j], 1e-300); /* theta s / mu */
        lag[l] += greater(product - nearly_central, 0);
        sums[SUM_COMPLEMENTARITY][l] += mass[l] * product;
        sums[SUM_SIZE][l] += central[j] > 0 ? mass[l] : 0;
        likeliest[l] = greater(central[j], likeliest[l]);
      }
    EACH sums[SUM_REGRET][l] -= mass[l] / likeliest[l];
    EACH point->lag[k * model->stride + x + l] = lag[l];
  }
  const double unit = model->stage[k].transition ? self->unit[model->first + k] : 0;
  double *part = self->term_use + self->limits->first_term[model->count] + SUMS * k;
  zero_doubles(part, SUMS);
  for (int l = 0; l < SLICE; l++) {
    part[SUM_COST] += self->weight[model->first + k] * sums[SUM_COST][l];
    part[SUM_COMPLEMENTARITY] += point->smoothing * unit * sums[SUM_COMPLEMENTARITY][l];
    part[SUM_REGRET] +=
        point->smoothing * unit * (sums[SUM_COMPLEMENTARITY][l] + sums[SUM_REGRET][l]);
    part[SUM_SIZE] += unit * sums[SUM_SIZE][l];
  }
}

/* Stores the factors on the step of the slice of states from x on. A state that now has twice the
 * mass goes half as far, so the uses change as the linear model predicts. Rare states keep their
 * step. */
INLINE void find_gain(const PathSweeper *self, const PolicyStep *step, int64_t k, int64_t x,
                      double gain[SLICE]) {
  const double rare = 1e-3 / self->model->states;
  EACH gain[l] = 1;
  if (!step->mass) return;
  const double *before = step->mass + k * self->model->stride + x;
  EACH gain[l] =
      lesser(greater((before[l] + rare) / greater(self->vector[x + l] + rare, rare), 0.1), 10);
}

KERNEL static void run_stages(const Pass *pass, int64_t begin, int64_t end) {
  const PathSweeper *sweeper = pass->sweeper;
  const Point *point = pass->point;
  const PolicyStep *step = pass->step;
  const StateModel *model = sweeper->model;
  const Shape shape = {model->actions, model->stride};
  const int64_t ahead = fetch_distance(model);
  for (int64_t k = begin; k < end; k++) {
    copy_doubles(point->mass + k * model->stride, sweeper->vector, model->stride);
    for (int64_t j = k * model->pairs; step && j < k * model->pairs + shape.stride; j += SLICE) {
      fetch(shape, step->from + j, ahead);
      if (step->change) fetch(shape, step->change + j, ahead);
      fetch(shape, point->policy + j, ahead);
      fetch(shape, point->central + j, ahead);
      double gain[SLICE];
      find_gain(sweeper, step, k, j - k * model->pairs, gain);
      step_policy(shape, *step, j, gain, point->policy + j);
    }
    spread_mass(sweeper, point, k);
    move_on(sweeper, k, pass->kind);
  }
}

void path_sweep_forward(const PathSweeper *sweeper, Point *point, const PolicyStep *step) {
  run((Pass){sweeper, run_stages, point, .step = step}, RELAY_MASSES, sweeper->earlier_masses, 0);
  add_up(sweeper, point->used, SUMS);
}

/* Newton's step on theta s = target mu, where ds = dQ - dV and dV keeps the sum of theta at 1:
 *
 *     dtheta = (target mu / s - theta) - (theta / s) ds
 *
 * `pull` is 1 to take the first term, or 0. Stores the mean of dQ in `mean`. */
INLINE void respond(Shape shape, double mu, double target, double pull,
                    const double *restrict policy, const double *restrict central,
                    const double *restrict q, double *restrict change, double *restrict mean) {
  double level[SLICE] = {0};
  double total[SLICE] = {0};
  double pushed[SLICE] = {0};
  double tilt[SLICE] = {0};
  const double per_mu = 1 / mu;
  for (int u = 0; u < shape.actions; u++)
    EACH level[l] += policy[u * shape.stride + l] * q[u * shape.stride + l];
  /* The mean is subtracted first, since theta / s would amplify the rounding error of the
   * differences. */
  for (int u = 0; u < shape.actions; u++) EACH {
      const int64_t j = u * shape.stride + l;
      total[l] += policy[j] * central[j];
      tilt[l] += policy[j] * central[j] * (q[j] - level[l]);
      pushed[l] += target * central[j] - policy[j];
    }
  EACH {
    total[l] = 1 / total[l];
    tilt[l] *= total[l];
    pushed[l] *= pull * total[l];
    mean[l] = level[l];
  }
  for (int u = 0; u < shape.actions; u++) EACH {
      const int64_t j = u * shape.stride + l;
      change[j] = pull * (target * central[j] - policy[j]) -
                  policy[j] * central[j] * (((q[j] - level[l]) - tilt[l]) * per_mu + pushed[l]);
    }
}

KERNEL static void respond_backward(const Pass *pass, int64_t begin, int64_t end) {
  const PathSweeper *sweeper = pass->sweeper;
  const Point *point = pass->point;
  const Perturbation by = pass->by;
  double *change = pass->change;
  const StateModel *model = sweeper->model;
  const Shape shape = {model->actions, model->stride};
  const int64_t ahead = fetch_distance(model);
  for (int64_t k = end - 1; k >= begin; k--) {
    const double mu = stage_mu(sweeper, point, k);
    look_ahead(sweeper, k, by.price);
    for (int64_t x = 0, j = k * model->pairs; x < shape.stride; x += SLICE, j += SLICE) {
      fetch(shape, point->policy + j, -ahead);
      fetch(shape, point->central + j, -ahead);
      fetch(shape, change + j, -ahead);
      fetch((Shape){1, 0}, point->barrier + k * shape.stride + x, -ahead / shape.actions);
      fetch((Shape){1, 0}, point->lag + k * shape.stride + x, -ahead / shape.actions);
      respond(shape, mu, by.target, by.centring, point->policy + j, point->central + j,
              sweeper->pair + x, change + j, sweeper->vector + x);
    }
    if (!by.centring) continue;
    const double *barrier = point->barrier + k * shape.stride;
    const double *lag = point->lag + k * shape.stride;
    for (int64_t x = 0; x < shape.stride; x++)
      sweeper->vector[x] += mu * ((by.target - 1) * barrier[x] + lag[x]);
  }
}

void path_respond_backward(const PathSweeper *sweeper, const Point *point, Perturbation by,
                           double *change) {
  Pass pass = {sweeper, respond_backward, point, .by = by};
  pass.change = change;
  run(pass, RELAY_VALUES, NULL, by.centring ? value_error(sweeper, point) : 0);
}

KERNEL static void respond_forward(const Pass *pass, int64_t begin, int64_t end) {
  const PathSweeper *sweeper = pass->sweeper;
  const Point *point = pass->point;
  const double *change = pass->given_change;
  const StateModel *model = sweeper->model;
  double *restrict flow = sweeper->pair;
  const double *moved = sweeper->vector;
  for (int64_t k = begin; k < end; k++) {
    const double *mass = point->mass + k * model->stride;
    for (int64_t j = 0, at = k * model->pairs; j < model->pairs; j += model->stride)
#pragma omp simd
      for (int64_t x = 0; x < model->stride; x++)
        flow[j + x] = moved[x] * point->policy[at + j + x] + mass[x] * change[at + j + x];
    move_on(sweeper, k, pass->kind);
  }
}

void path_respond_forward(const PathSweeper *sweeper, const Point *point, const double *change,
                          double *used) {
  run((Pass){sweeper, respond_forward, point, .given_change = change}, RELAY_CHANGES, NULL, 0);
  add_up(sweeper, used, 0);
}
