/* A block Jacobi iteration on the vectors between the ranks. In each round, every rank passes on
 * the vector that left its stages, and corrects its own segments as far as they change. */
#include "layout/relay.h"

#include <math.h>
#include <petsclog.h>

#include "base/simd.h"

Relay relay_create(const Layout *layout, int states, bool is_ring, Pool *pool) {
  const int64_t length = layout->count < 64 ? 4 : (layout->count < 512 ? 8 : 32);
  const int64_t segments =
      layout_parts(layout) > 1 || is_ring ? (layout->count + length - 1) / length : 0;
  Relay self = {layout,
                states,
                length,
                segments,
                TAKE(pool, double, segments *states),
                TAKE(pool, Mismatch, segments),
                TAKE(pool, double, states),
                TAKE(pool, double, states),
                TAKE(pool, double, 1),
                is_ring,
                .kinds = 1,
                .share = TAKE(pool, double, 1),
                .range = TAKE(pool, double, 2)};
  if (self.share) *self.share = 1;
  self.residual = TAKE(pool, double, is_ring ? states : 0);
  if (is_ring && (self.acceleration = TAKE(pool, Anderson, 1)))
    *self.acceleration = anderson_create(states, pool);
  return self;
}

void relay_set_kinds(Relay *relay, int kinds, const int *kind, const double *initial, Pool *pool) {
  if (kinds == 1) return;
  relay->kinds = kinds;
  relay->kind = kind;
  relay->share = TAKE(pool, double, kinds);
  relay->range = TAKE(pool, double, 2 * (int64_t)kinds);
  for (int x = 0; relay->share && x < relay->states; x++) relay->share[kind[x]] += initial[x];
}

Mismatch relay_compare_values(const Relay *relay, const double *new, const double *old,
                              double *scale) {
  Mismatch found = {0};
  double spoilt = 0;
  for (int n = 0; n < 2 * relay->kinds; n++) relay->range[n] = n % 2 ? -INFINITY : INFINITY;
  for (int x = 0; x < relay->states; x++) {
    double *range = relay->range + (relay->kind ? 2 * relay->kind[x] : 0);
    range[0] = lesser(new[x] - old[x], range[0]);
    range[1] = greater(new[x] - old[x], range[1]);
    *scale = greater(greater(fabs(new[x]), fabs(old[x])), *scale);
    spoilt += 0 * (new[x] - old[x]);
  }
  for (int64_t n = 0; n < relay->kinds; n++) {
    found.size = greater(relay->range[2 * n + 1] - relay->range[2 * n], found.size);
    found.least += relay->share[n] * relay->range[2 * n];
  }
  found.size += spoilt;
  return found;
}

/* Rounding makes the total drift, and mixing never removes that error. It is therefore left out. */
static Mismatch compare_masses(const Relay *relay, const double *new, const double *old,
                               double *scale) {
  const int count = relay->states;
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

static Mismatch compare_changes(const Relay *relay, const double *new, const double *old,
                                double *scale) {
  double sums[2] = {0};
  for (int x = 0; x < relay->states; x++) {
    sums[0] += fabs(new[x] - old[x]);
    sums[1] += fabs(new[x]);
  }
  *scale = greater(sums[1], *scale);
  return (Mismatch){sums[0], 0};
}

/* Stores the mismatch of `vector` at segment s, and returns whether it is small enough. */
static bool matches(const Relay *self, const RelayTask *task, int64_t s, double *scale) {
  static Mismatch (*const compare[])(const Relay *, const double *, const double *,
                                     double *) = {[RELAY_VALUES] = relay_compare_values,
                                                  [RELAY_MASSES] = compare_masses,
                                                  [RELAY_CHANGES] = compare_changes};
  const double *taken = self->taken + s * self->states;
  self->mismatch[s] = compare[task->kind](self, self->vector, taken, scale);
  return self->mismatch[s].size <= fmax(task->absolute, task->relative * *scale) ||
         memcmp(self->vector, taken, sizeof *taken * (size_t)self->states) == 0;
}

/* Sweeps from `vector`, and returns whether `given` has changed. Unless `repeated` is NULL, as in
 * the first round, it stops at the first segment that was swept from a matching vector, and counts
 * the stages before. */
static bool sweep_round(const Relay *self, const RelayTask *task, int64_t *repeated) {
  double scale = 0;
  for (int64_t n = 0; n < self->segments; n++) {
    const int64_t s = task->kind == RELAY_VALUES ? self->segments - 1 - n : n;
    const int64_t begin = s * self->length;
    const int64_t end = s + 1 < self->segments ? begin + self->length : self->layout->count;
    if (repeated && matches(self, task, s, &scale)) return false;
    if (repeated) *self->repeated = fmax(*self->repeated, (double)(*repeated += end - begin));
    self->mismatch[s] = (Mismatch){0};
    copy_doubles(self->taken + s * self->states, self->vector, self->states);
    task->sweep(task->data, begin, end, self->vector);
  }
  copy_doubles(self->given, self->vector, self->states);
  return self->segments > 0;
}

/* Replaces the vector that has come round to segment s by a better one. The constant that a lap
 * adds to each kind's values is no part of its residual. */
static void accelerate(const Relay *self, const RelayTask *task, int64_t s) {
  double *residual = self->residual;
  double *sums = self->range;
  zero_doubles(sums, 2 * (int64_t)self->kinds);
  for (int x = 0; x < self->states; x++) {
    double *own = sums + (self->kind ? 2 * self->kind[x] : 0);
    own[0] += residual[x] = self->vector[x] - self->taken[s * self->states + x];
    own[1]++;
  }
  for (int x = 0; task->kind == RELAY_VALUES && x < self->states; x++) {
    const double *own = sums + (self->kind ? 2 * self->kind[x] : 0);
    residual[x] -= own[0] / own[1];
  }
  anderson_step(self->acceleration, residual, self->vector);
}

/* The ranks sweep one after another. The leader, where a sweep begins, judges each lap. `start`
 * holds what has last arrived from the neighbour. */
static bool take_turns(const Relay *self, const RelayTask *task, double *start, int64_t repeated) {
  const Layout *layout = self->layout;
  const bool backward = task->kind == RELAY_VALUES;
  const int parts = layout_parts(layout);
  const int leader = backward ? parts - 1 : 0;
  const int step = backward ? parts - 1 : 1;
  const int part = layout_part(layout);
  const int64_t first = backward ? self->segments - 1 : 0;
  double halved = INFINITY; /* the mismatch when it last halved */
  anderson_clear(self->acceleration);
  copy_doubles(self->vector, start, self->states);
  for (int lap = 0, halved_at = 0;; lap++) {
    if (part != leader && part < parts)
      layout_receive(layout, (part + parts - step) % parts, start, self->states);
    if (part != leader) copy_doubles(self->vector, start, self->states);
    if (part < parts) sweep_round(self, task, &repeated);
    if (part < parts && parts > 1)
      layout_send(layout, (part + step) % parts, self->given, self->states);
    double verdict[2] = {0}; /* whether the lap has closed, and its mismatch */
    if (part == leader) {
      if (parts > 1) layout_receive(layout, (part + parts - step) % parts, start, self->states);
      if (parts == 1) copy_doubles(start, self->given, self->states);
      copy_doubles(self->vector, start, self->states);
      verdict[0] = matches(self, task, first, &(double){0});
      verdict[1] = self->mismatch[first].size;
    }
    (backward ? layout_share_end : layout_share_start)(layout, verdict, LENGTH(verdict));
    if (verdict[1] < 0.5 * halved) {
      halved = verdict[1];
      halved_at = lap;
    }
    if (verdict[0] != 0 || lap - halved_at >= task->patience) return verdict[0] != 0;
    if (part == leader) accelerate(self, task, first);
  }
}

static void pass_on(const Relay *self, bool backward, double *start) {
  if (self->is_ring)
    layout_rotate(self->layout, backward, self->given, start, self->states);
  else
    (backward ? layout_shift_earlier : layout_shift_later)(self->layout, self->given, start,
                                                           self->states);
}

static bool settle(const Relay *self, const RelayTask *task, double *start) {
  const Layout *layout = self->layout;
  const bool backward = task->kind == RELAY_VALUES;
  const bool ringed = self->is_ring && layout->count > 0;
  const bool receives =
      ringed || (backward ? layout_has_later(layout) : layout_has_earlier(layout));
  const bool sends = ringed || (backward ? layout_has_earlier(layout) : layout_has_later(layout));
  copy_doubles(self->vector, start, self->states);
  sweep_round(self, task, NULL);
  int64_t repeated = 0;
  /* A reduction costs more than a round of a few stages, so the end is tested at growing intervals.
   * The vector that a rank has already followed would match at once. */
  for (int64_t round = 1, check = 1;; round++) {
    pass_on(self, backward, start);
    if (self->is_ring && round >= layout_parts(layout))
      return take_turns(self, task, start, repeated);
    copy_doubles(self->vector, start, self->states);
    double changes = receives && sweep_round(self, task, &repeated) && sends;
    if (round < check) continue;
    layout_sum(layout, &changes, 1);
    if (changes == 0) return true;
    check += 1 + check / 4;
  }
}

bool relay_sweep(const Relay *relay, const RelayTask *task, double *start) {
  if (layout_parts(relay->layout) == 1 && !relay->is_ring) {
    copy_doubles(relay->given, start, relay->states);
    task->sweep(task->data, 0, relay->layout->count, relay->given);
    return true;
  }
  PetscLogEvent event = 0; /* a name that is registered again gets the same event */
  (void)PetscLogEventRegister("SweepAtOnce", PETSC_OBJECT_CLASSID, &event);
  (void)PetscLogEventBegin(event, 0, 0, 0, 0);
  const bool settled = settle(relay, task, start);
  (void)PetscLogEventEnd(event, 0, 0, 0, 0);
  return settled;
}
