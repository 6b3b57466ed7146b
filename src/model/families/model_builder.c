/* Generates a family's model stage by stage. Default limits come from backward induction on the
 * unconstrained model, V(k) = min over u of c + discount P V(k + 1), which also accumulates the
 * expected usages of the minimising policy. */
#include "model/families/model_builder.h"

#include <math.h>

enum { STAND_IN_STAGES = 1000 };

static Code check_memory(const ModelBuilder *self, double moves) {
  int64_t first = 0;
  int64_t end = 0;
  isomdp_problem_own_stages(self->problem, &first, &end);
  const double stages = (double)(end - first);
  const double tables = (self->varying & PART_PAYOFF ? stages : 2) +
                        (self->varying & PART_USAGE ? stages : 2) * self->constraints;
  const double matrices = 3 + (self->varying & PART_TRANSITION ? stages : 1);
  return memory_check(self->context, 8 * tables * self->pairs + 12 * matrices * moves, "the model");
}

Code builder_start(ModelBuilder *builder, int64_t horizon, double discount, const Shape *shape) {
  TRY(isomdp_problem_create(builder->context, horizon, (int64_t)shape->states,
                            (int64_t)shape->actions, shape->goal, &builder->problem));
  builder->stationary = horizon == ISOMDP_INFINITE;
  builder->horizon = builder->stationary ? STAND_IN_STAGES : horizon;
  builder->limit_discount = builder->stationary ? discount : 1;
  builder->stages = !builder->stationary ? (double)horizon : discount < 1 ? 1 / (1 - discount) : 1;
  builder->discount = discount;
  builder->states = (int)shape->states;
  builder->actions = (int)shape->actions;
  builder->pairs = builder->states * builder->actions;
  builder->constraints = shape->constraints;
  builder->varying = shape->varying;
  const double moves = builder->pairs * shape->row_length;
  TRY(check_memory(builder, moves));
  Pool *pool = &builder->pool;
  builder->payoff = TAKE(pool, double, builder->pairs);
  builder->usage = TAKE(pool, double, (int64_t)builder->constraints * builder->pairs);
  builder->terminal = TAKE(pool, double, builder->states);
  builder->initial = TAKE(pool, double, builder->states);
  builder->start = TAKE(pool, int64_t, (int64_t)builder->pairs + 1);
  builder->target = TAKE(pool, int64_t, (int64_t)moves);
  builder->probability = TAKE(pool, double, (int64_t)moves);
  return pool_agree(builder->context, pool);
}

static const char **numbered(Pool *pool, const char *word, int count, int step) {
  const char **names = TAKE(pool, const char *, count);
  for (int i = 0; names && i < count; i++) names[i] = pool_text(pool, "%s %d", word, i * step);
  return names;
}

Code builder_number_states(ModelBuilder *builder, const char *word) {
  const char **names = numbered(&builder->pool, word, builder->states, 1);
  TRY(pool_check(builder->context, &builder->pool));
  return isomdp_problem_set_state_names(builder->problem, names);
}

Code builder_number_actions(ModelBuilder *builder, const char *word, int step) {
  const char **names = numbered(&builder->pool, word, builder->actions, step);
  TRY(pool_check(builder->context, &builder->pool));
  return isomdp_problem_set_action_names(builder->problem, names);
}

double builder_season(int64_t stage, double period, double swing) {
  return 1 + swing * sin(2 * M_PI * fmod((double)stage, period) / period);
}

static Code set_parts(const ModelBuilder *self, int64_t stage, unsigned parts) {
  isomdp_problem *problem = self->problem;
  if (parts & PART_PAYOFF) TRY(isomdp_problem_set_payoff(problem, stage, self->payoff));
  if (parts & PART_TRANSITION)
    TRY(isomdp_problem_set_sparse_transition(problem, stage, self->start, self->target,
                                             self->probability));
  for (int c = 0; (parts & PART_USAGE) && c < self->constraints; c++)
    TRY(isomdp_problem_set_usage(problem, c, stage, self->usage + (int64_t)c * self->pairs));
  return ISOMDP_OK;
}

static Code set_stage(isomdp_problem *problem, int64_t stage, void *data) {
  ModelBuilder *self = data;
  (void)problem;
  self->fill(self, stage, self->varying);
  return set_parts(self, stage, self->varying);
}

Code builder_generate(ModelBuilder *builder, StageGenerator fill) {
  builder->fill = fill;
  fill(builder, 0, ALL_PARTS);
  TRY(isomdp_problem_set_discount(builder->problem, builder->discount));
  if (!builder->stationary) TRY(isomdp_problem_set_terminal(builder->problem, builder->terminal));
  TRY(isomdp_problem_set_initial(builder->problem, builder->initial));
  TRY(set_parts(builder, ISOMDP_EVERY_STAGE, ALL_PARTS & ~builder->varying));
  return builder->varying ? isomdp_problem_generate(builder->problem, set_stage, builder)
                          : ISOMDP_OK;
}

static double expect(const ModelBuilder *self, int row, const double *value) {
  double sum = 0;
  for (int64_t e = self->start[row]; e < self->start[row + 1]; e++)
    sum += self->probability[e] * value[self->target[e]];
  return sum;
}

/* Takes one step of backward induction. `later` and `now` hold the cost-to-go, and then each
 * constraint's usage-to-go: [1 + constraints, X]. */
static void step_back(const ModelBuilder *self, int choices, const double *later, double *now) {
  for (int x = 0; x < self->states; x++) {
    int best = x * self->actions;
    now[x] = INFINITY;
    for (int row = x * self->actions; row < x * self->actions + choices; row++) {
      const double cost = self->payoff[row] + self->discount * expect(self, row, later);
      if (cost < now[x]) best = row;
      now[x] = fmin(now[x], cost);
    }
    for (int64_t c = 0; c < self->constraints; c++)
      now[(c + 1) * self->states + x] =
          self->usage[c * self->pairs + best] +
          self->limit_discount * expect(self, best, later + (c + 1) * self->states);
  }
}

Code builder_unlimited_use(ModelBuilder *builder, bool always_first_action, double *used) {
  const int64_t states = builder->states;
  double *later = TAKE(&builder->pool, double, (builder->constraints + 1) * states);
  double *now = TAKE(&builder->pool, double, (builder->constraints + 1) * states);
  TRY(pool_check(builder->context, &builder->pool));
  copy_doubles(later, builder->terminal, states);
  for (int64_t stage = builder->horizon - 1; stage >= 0; stage--) {
    if (builder->varying) builder->fill(builder, stage, builder->varying);
    step_back(builder, always_first_action ? 1 : builder->actions, later, now);
    copy_doubles(later, now, (builder->constraints + 1) * states);
  }
  for (int64_t c = 0; c < builder->constraints; c++) {
    used[c] = 0;
    for (int x = 0; x < states; x++) used[c] += builder->initial[x] * later[(c + 1) * states + x];
    if (builder->stationary && builder->discount == 1) used[c] /= STAND_IN_STAGES;
  }
  return ISOMDP_OK;
}
