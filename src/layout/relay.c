/* A block Jacobi iteration on the vectors between the ranks. In each round, every rank passes on
 * the vector that left its stages, and corrects its own segments as far as they change. */
#include "layout/relay.h"

#include <math.h>
#include <petsclog.h>

#include "base/simd.h"

Relay relay_create(const Layout *layout, int states, Pool *pool) {
  const int64_t length = layout->count < 64 ? 4 : (layout->count < 512 ? 8 : 32);
  const int64_t segments = layout_parts(layout) > 1 ? (layout->count + length - 1) / length : 0;
  return (Relay){layout,
                 states,
                 length,
                 segments,
                 TAKE(pool, double, segments *states),
                 TAKE(pool, Mismatch, segments),
                 TAKE(pool, double, states),
                 TAKE(pool, double, states),
                 TAKE(pool, double, 1)};
}

/* Each comparison also raises `*scale` to the size of the new vector. */
static Mismatch compare_values(const double *new, const double *old, int count, double *scale) {
  double range[] = {INFINITY, -INFINITY};
  double sum = 0;
  for (int x = 0; x < count; x++) {
    range[0] = lesser(new[x] - old[x], range[0]);
    range[1] = greater(new[x] - old[x], range[1]);
    *scale = greater(greater(fabs(new[x]), fabs(old[x])), *scale);
    sum += 0 * (new[x] - old[x]);
  }
  return (Mismatch){range[1] - range[0] + sum, range[0]};
}

/* Rounding makes the total drift, and mixing never removes that error. It is therefore left out. */
static Mismatch compare_masses(const double *new, const double *old, int count, double *scale) {
  double totals[2] = {0};
  double size = 0;
  for (int x = 0; x < count; x++) {
    totals[0] += new[x];
    totals[1] += old[x];
  }
  for (int x = 0; x < count; x++) size += fabs(new[x] - totals[0] / totals[1] * old[x]);
  *scale = 1;
  return (Mismatch){fabs(totals[0] - totals[1]) < 1e-9 ? size : INFINITY, 0};
}

static Mismatch compare_changes(const double *new, const double *old, int count, double *scale) {
  double sums[2] = {0};
  for (int x = 0; x < count; x++) {
    sums[0] += fabs(new[x] - old[x]);
    sums[1] += fabs(new[x]);
  }
  *scale = greater(sums[1], *scale);
  return (Mismatch){sums[0], 0};
}

/* Sweeps from `vector`, and returns whether `given` has changed. Unless `repeated` is NULL, as in
 * the first round, it stops at the first segment that was swept from a matching vector, and counts
 * the stages before. */
static bool sweep_round(const Relay *self, const RelayTask *task, int64_t *repeated) {
  static Mismatch (*const compare[])(const double *, const double *, int,
                                     double *) = {[RELAY_VALUES] = compare_values,
                                                  [RELAY_MASSES] = compare_masses,
                                                  [RELAY_CHANGES] = compare_changes};
  double scale = 0;
  for (int64_t n = 0; n < self->segments; n++) {
    const int64_t s = task->kind == RELAY_VALUES ? self->segments - 1 - n : n;
    const int64_t begin = s * self->length;
    const int64_t end = s + 1 < self->segments ? begin + self->length : self->layout->count;
    double *taken = self->taken + s * self->states;
    if (repeated) {
      self->mismatch[s] = compare[task->kind](self->vector, taken, self->states, &scale);
      if (self->mismatch[s].size <= fmax(task->absolute, task->relative * scale) ||
          memcmp(self->vector, taken, sizeof *taken * (size_t)self->states) == 0)
        return false;
      *repeated += end - begin;
    }
    self->mismatch[s] = (Mismatch){0};
    copy_doubles(taken, self->vector, self->states);
    task->sweep(task->data, begin, end, self->vector);
  }
  copy_doubles(self->given, self->vector, self->states);
  return self->segments > 0;
}

static void settle(const Relay *self, const RelayTask *task, double *start) {
  const Layout *layout = self->layout;
  const bool backward = task->kind == RELAY_VALUES;
  const bool receives = backward ? layout_has_later(layout) : layout_has_earlier(layout);
  copy_doubles(self->vector, start, self->states);
  sweep_round(self, task, NULL);
  int64_t repeated = 0;
  /* A reduction costs more than a round of a few stages, so the end is tested at growing intervals.
   * The vector that a rank has already followed would match at once. */
  for (int64_t round = 1, check = 1;; round++) {
    (backward ? layout_shift_earlier : layout_shift_later)(layout, self->given, start,
                                                           self->states);
    copy_doubles(self->vector, start, self->states);
    double changes = receives && sweep_round(self, task, &repeated) &&
                     (backward ? layout_has_earlier(layout) : layout_has_later(layout));
    *self->repeated = fmax(*self->repeated, (double)repeated);
    if (round < check) continue;
    layout_sum(layout, &changes, 1);
    if (changes == 0) return;
    check += 1 + check / 4;
  }
}

void relay_sweep(const Relay *relay, const RelayTask *task, double *start) {
  if (layout_parts(relay->layout) == 1) {
    copy_doubles(relay->given, start, relay->states);
    task->sweep(task->data, 0, relay->layout->count, relay->given);
    return;
  }
  PetscLogEvent event = 0; /* a name that is registered again gets the same event */
  (void)PetscLogEventRegister("SweepAtOnce", PETSC_OBJECT_CLASSID, &event);
  (void)PetscLogEventBegin(event, 0, 0, 0, 0);
  settle(relay, task, start);
  (void)PetscLogEventEnd(event, 0, 0, 0, 0);
}
