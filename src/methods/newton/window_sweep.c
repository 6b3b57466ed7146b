/* The Schur complement is a sum of squares. If q(x,u) is the response of Q to a block of columns,
 *
 *     H = sum over stages, x and u of  mass(x) d(x,u) / mu  (q(x,u) - mean)' (q(x,u) - mean)
 *
 * where d = theta mu / s, and the mean over a state's actions is weighted by d. A preconditioner
 * needs only an estimate of this sum. Each stage therefore takes the states of large weight, and a
 * systematic sample of the others in proportion to theirs (Horvitz and Thompson). */
#include "methods/newton/window_sweep.h"

#include "transition/block_product.h"
#include "transition/slices.h"

/* An action with a smaller probability is left out of a state's value, and one with a smaller share
 * of a state's weight is left out of the sum. */
static const double least_probability = 1e-3, least_share = 1e-2;

static int sample_size(const StateModel *model, int width) {
  return (int)fmin(2 * width, model->states);
}

WindowSweeper window_sweeper_create(const PathSweeper *sweeper, int width, Pool *pool) {
  const StateModel *model = sweeper->model;
  const int64_t rows = (int64_t)(sample_size(model, width) + 1) * model->actions;
  int64_t between = 0;
  for (int64_t i = 0; i < model->count; i++)
    if (model->stage[i].transition && block_product_scratch(model->stage[i].transition) > between)
      between = block_product_scratch(model->stage[i].transition);
  const WindowSweeper self = {sweeper,
                              TAKE(pool, double, model->stride *width),
                              TAKE(pool, double, model->stride *width),
                              TAKE(pool, double, between *width),
                              TAKE(pool, double, (rows + 1) * width),
                              TAKE(pool, double, 2 * model->stride),
                              TAKE(pool, int, model->pairs),
                              TAKE(pool, int, rows + 1),
                              TAKE(pool, int, model->actions),
                              TAKE(pool, double, model->actions),
                              0};
  for (int64_t j = 0; self.slot && j < model->pairs; j++) self.slot[j] = -1;
  return self;
}

/* One stage of a task. */
typedef struct {
  const WindowSweeper *self;
  const WindowTask *task;
  const StateModel *model;
  const double *policy, *central, *mass;
  const StageUsage *usage;
  const Term *term;
  BlockProduct product;
} StageWork;

/* Stores each state's variance of the actions under d, times the sum of d. The sum over pairs of
 * actions avoids a cancellation. */
INLINE void weigh_states(const StageWork *step, double *restrict variance) {
  const int64_t ahead = step->model->pairs > 1 << 15 ? 0 : step->model->pairs;
  const int64_t stride = step->model->stride;
  for (int64_t x = 0; x < stride; x += SLICE) {
    double total[SLICE] = {0};
    double cross[SLICE] = {0};
    for (int64_t j = x; j < step->model->pairs; j += stride) {
      __builtin_prefetch(step->policy + j - ahead, 0, 2);
      __builtin_prefetch(step->central + j - ahead, 0, 2);
#pragma omp simd
      for (int l = 0; l < SLICE; l++) {
        const double d = step->policy[j + l] * step->central[j + l];
        cross[l] += d * total[l];
        total[l] += d;
      }
    }
#pragma omp simd
    for (int l = 0; l < SLICE; l++) variance[x + l] = cross[l] / total[l];
  }
}

/* Returns the weight t for which the sum of min(1, weight / t) is at most `size`, and nearly so. */
INLINE double sampling_threshold(const double *weight, int64_t count, int size) {
  double threshold = INFINITY;
  for (int pass = 0; pass < 12; pass++) {
    double heavy = 0;
    double light = 0;
#pragma omp simd reduction(+ : heavy, light)
    for (int64_t x = 0; x < count; x++) {
      heavy += weight[x] >= threshold ? 1.0 : 0.0;
      light += weight[x] >= threshold ? 0.0 : weight[x];
    }
    if (heavy >= size || light / (size - heavy) > 0.8 * threshold) break;
    threshold = light / (size - heavy);
  }
  return threshold;
}

/* Lists the pairs of the sampled states, and replaces each one's weight by the factor on its d.
 * Returns their number. `phase` places the sample. */
INLINE int sample_pairs(const StageWork *step, double mu, double phase) {
  const StateModel *model = step->model;
  const WindowSweeper *self = step->self;
  double *weight = self->weight;
  double *variance = self->weight + model->stride;
  const int size = sample_size(model, step->task->width);
  weigh_states(step, variance);
  for (int64_t x = 0; x < model->stride; x++) weight[x] = step->mass[x] * variance[x];
  const double threshold =
      size < model->states ? sampling_threshold(weight, model->stride, size) : 0;
  const double per_threshold = 1 / greater(threshold, 1e-300);
  int count = 0;
  for (int x = 0, states = 0; x < model->states && states <= size; x++) {
    const double chance = lesser(weight[x] * per_threshold, 1);
    if ((phase += chance) < 1) continue;
    phase -= 1;
    states++;
    weight[x] = step->mass[x] / (mu * chance);
    for (int64_t j = x; j < model->pairs; j += model->stride) {
      self->pair[count] = (int)j;
      count += step->policy[j] * step->central[j] > least_share * variance[x];
    }
  }
  return count;
}

/* Stores q for the listed pairs. */
INLINE void respond_in_pairs(const StageWork *step, int count) {
  const WindowSweeper *self = step->self;
  const int stride = (int)step->model->stride;
  const int64_t width = step->task->width;
  for (int n = 0; n < count; n++) {
    const int pair = self->pair[n] % stride * step->model->actions + self->pair[n] / stride;
    block_product_mix(&step->product, &pair, &(double){1}, 1, self->rows + n * width);
    self->slot[self->pair[n]] = n;
  }
  for (int t = 0; t < step->usage->terms; t++) {
    if (step->term[t].limit < 0) continue;
    const Row *row = &step->usage->row[t];
    double *column = self->rows + step->task->column[step->term[t].limit];
    for (int n = 0; !row->column && n < count; n++)
      column[n * width] += step->term[t].factor * row->value[self->pair[n]];
    for (int e = 0; row->column && e < row->length; e++)
      if (self->slot[row->column[e]] >= 0)
        column[self->slot[row->column[e]] * width] += step->term[t].factor * row->value[e];
  }
  for (int n = 0; n < count; n++) self->slot[self->pair[n]] = -1;
}

/* Turns each state's rows into one fewer that have the same weighted sum of squares about their
 * mean, by Helmert's transformation. Returns the number of rows that are left. */
INLINE int centre_rows(const StageWork *step, int count) {
  const WindowSweeper *self = step->self;
  const int stride = (int)step->model->stride;
  const int64_t width = step->task->width;
  double *restrict mean = self->rows + count * width;
  double total = 0;
  int kept = 0;
  for (int n = 0, last = -1; n < count; n++) {
    const int x = self->pair[n] % stride;
    const double d = step->policy[self->pair[n]] * step->central[self->pair[n]];
    const double *q = self->rows + n * width;
    if (x != last) {
      copy_doubles(mean, q, width);
      total = d;
      last = x;
      continue;
    }
    const double share = d / (total + d);
    const double factor = sqrt(self->weight[x] * total * share);
    double *out = self->rows + kept++ * width;
#pragma omp simd
    for (int64_t c = 0; c < width; c++) {
      const double difference = q[c] - mean[c];
      out[c] = factor * difference;
      mean[c] += share * difference;
    }
    total += d;
  }
  return kept;
}

/* Stores the mean of q under the policy in `next`. The probabilities that are kept sum to 1, so
 * that a constant stays one. */
INLINE void respond_in_states(const StageWork *step) {
  const WindowSweeper *self = step->self;
  const StateModel *model = step->model;
  const int64_t width = step->task->width;
  const double least = lesser(least_probability, 0.5 / model->actions);
  for (int x = 0; step->product.p && x < model->states; x++) {
    int count = 0;
    double total = 0;
    for (int u = 0; u < model->actions; u++) {
      const double probability = self->share[count] = step->policy[u * model->stride + x];
      self->taken[count] = x * model->actions + u;
      total += probability >= least ? probability : 0;
      count += probability >= least;
    }
    for (int n = 0; n < count; n++) self->share[n] *= 1 / total;
    block_product_mix(&step->product, self->taken, self->share, count, self->next + x * width);
  }
  if (!step->product.p) zero_doubles(self->next, model->states * width);
  double *use = self->weight;
  for (int t = 0, formed = -1; t < step->usage->terms; t++) {
    if (step->term[t].limit < 0) continue;
    const Row *row = &step->usage->row[t];
    double *column = self->next + step->task->column[step->term[t].limit];
    for (int e = 0; row->column && e < row->length; e++)
      column[row->column[e] % (int)model->stride * width] +=
          step->term[t].factor * step->policy[row->column[e]] * row->value[e];
    if (row->column) continue;
    if (formed < 0 || step->usage->row[formed].value != row->value) {
      zero_doubles(use, model->stride);
      for (int64_t j = 0; j < model->pairs; j += model->stride)
#pragma omp simd
        for (int64_t x = 0; x < model->stride; x++)
          use[x] += step->policy[j + x] * row->value[j + x];
    }
    formed = t;
    for (int x = 0; x < model->states; x++) column[x * width] += step->term[t].factor * use[x];
  }
}

KERNEL void window_sweep(WindowSweeper *self, const WindowTask *task) {
  const StateModel *model = self->sweeper->model;
  for (int64_t i = task->end - 1; i >= task->begin; i--) {
    const Stage *stage = &model->stage[i];
    StageWork step = {self,
                      task,
                      model,
                      task->point->policy + i * model->pairs,
                      task->point->central + i * model->pairs,
                      task->point->mass + i * model->stride,
                      stage->usage,
                      .term = stage_terms(self->sweeper->limits, i)};
    if (stage->transition) {
      const double golden = 0.6180339887498949 * (double)(model->first + i);
      step.product =
          block_product_begin(stage->transition, self->value, task->width, self->between);
      const int count =
          sample_pairs(&step, task->point->smoothing * self->sweeper->unit[model->first + i],
                       golden - floor(golden));
      respond_in_pairs(&step, count);
      const Dense rows = {self->rows, task->width};
      const int depth = centre_rows(&step, count);
      self->flops += (double)task->width *
                     ((double)depth * task->width + 2.0 * (double)stage->transition->work);
      if (depth > 0) dense_product(task->gram, DENSE_ADD, rows, rows, depth, task->width);
    }
    respond_in_states(&step);
    double *old = self->value;
    self->value = self->next;
    self->next = old;
  }
}
