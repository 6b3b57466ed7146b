#include "draw_steps.h"

static int below(uint64_t *random, int count) { return (int)(count * random_uniform(random)); }

static void draw_step(DrawnSteps *self, uint64_t *random, DrawnStep step, Pool *pool) {
  step.form = below(random, 3);
  step.matrices = self->horizon > 1 && below(random, 2) ? 2 + below(random, 2) : 1;
  step.probability = TAKE(pool, double, step.matrices *step.rows *step.columns);
  step.index = TAKE(pool, int64_t, self->horizon);
  assert_false(pool->exhausted);
  const int parts = step.form == STEP_CERTAIN ? 1 : 2 << below(random, 3);
  for (int r = 0; r < step.matrices * step.rows; r++)
    for (int n = 0; n < parts; n++)
      step.probability[r * step.columns + below(random, step.columns)] += 1.0 / parts;
  for (int k = 0; k < self->horizon; k++) step.index[k] = below(random, step.matrices);
  self->steps[self->count++] = step;
}

/* The first step leads to a post-decision state whose axes may have other sizes. The later ones
 * each restore one axis. */
DrawnSteps steps_draw(uint64_t *random, int horizon, const int sizes[2], int actions, Pool *pool) {
  DrawnSteps self = {horizon, actions, {sizes[0], sizes[1]}, .count = 0};
  int now[2];
  for (int a = 0; a < 2; a++) now[a] = below(random, 3) ? sizes[a] : 1 + below(random, 4);
  const int outer = now[0] == sizes[0] && below(random, 3) == 0 ? sizes[0] : 1;
  draw_step(&self, random,
            (DrawnStep){outer, 1, .rows = sizes[0] * sizes[1] * actions / outer,
                        .columns = now[0] * now[1] / outer},
            pool);
  for (int n = 0, a = below(random, 2); n < 2; n++, a = 1 - a) {
    if (now[a] == sizes[a] && below(random, 3) == 0) continue;
    draw_step(&self, random,
              (DrawnStep){a ? now[0] : 1, a ? 1 : now[1], .rows = now[a], .columns = sizes[a]},
              pool);
    now[a] = sizes[a];
  }
  return self;
}

void steps_expand(const DrawnSteps *steps, int stage, double *transition) {
  const int states = steps->sizes[0] * steps->sizes[1];
  const int pairs = states * steps->actions;
  ScratchPool pool = {0};
  for (int j = 0; j < pairs; j++) {
    double *row = TAKE(&pool, double, pairs);
    row[j] = 1;
    for (const DrawnStep *s = steps->steps; s < steps->steps + steps->count; s++) {
      const double *matrix = s->probability + s->index[stage] * s->rows * s->columns;
      double *next = TAKE(&pool, double, s->outer * s->columns * s->inner);
      for (int n = 0; n < s->outer * s->rows * s->inner; n++)
        for (int c = 0; c < s->columns; c++)
          next[(n / s->inner / s->rows * s->columns + c) * s->inner + n % s->inner] +=
              row[n] * matrix[n / s->inner % s->rows * s->columns + c];
      row = next;
    }
    copy_doubles(transition + j * states, row, states);
  }
}

void steps_set(const DrawnSteps *steps, isomdp_problem *problem) {
  assert_ok(isomdp_problem_add_axis(problem, "first", steps->sizes[0], NULL));
  assert_ok(isomdp_problem_add_axis(problem, "second", steps->sizes[1], NULL));
  for (const DrawnStep *s = steps->steps; s < steps->steps + steps->count; s++) {
    const int size = s->matrices * s->rows * s->columns;
    ScratchPool pool = {0};
    int64_t *start = TAKE(&pool, int64_t, s->matrices * s->rows + 1);
    int64_t *target = TAKE(&pool, int64_t, size);
    double *value = TAKE(&pool, double, size);
    for (int n = 0, length = 0; n < size; n++) {
      target[length] = n % s->columns;
      value[length] = s->probability[n];
      length += s->probability[n] > 0;
      start[n / s->columns + 1] = length;
    }
    const double *const probability[] = {s->probability, value, NULL};
    assert_ok(isomdp_problem_add_step(problem, s->outer, s->inner, s->matrices, s->rows, s->columns,
                                      s->form == STEP_SPARSE ? start : NULL,
                                      s->form == STEP_DENSE ? NULL : target, probability[s->form],
                                      s->matrices > 1 ? s->index : NULL));
  }
}
