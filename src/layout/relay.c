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

/* What the rounds after the first know and find. */
typedef struct {
  enum { CORRECT, DAMP, ONLY_COMPARE } way; /* damping goes halfway, which ends an oscillation */
  int64_t repeated;                         /* the stages that were swept again */
  double arrived;                           /* the mismatch at the first segment */
} Correction;

/* Sweeps from `vector`, and returns whether another round is needed. Unless `correction` is NULL,
 * as in the first round, it stops at the first segment that was swept from a matching vector. */
static bool sweep_round(const Relay *self, const RelayTask *task, Correction *correction) {
  static Mismatch (*const compare[])(const Relay *, const double *, const double *,
                                     double *) = {[RELAY_VALUES] = relay_compare_values,
                                                  [RELAY_MASSES] = compare_masses,
                                                  [RELAY_CHANGES] = compare_changes};
  double scale = 0;
  for (int64_t n = 0; n < self->segments; n++) {
    const int64_t s = task->kind == RELAY_VALUES ? self->segments - 1 - n : n;
    const int64_t begin = s * self->length;
    const int64_t end = s + 1 < self->segments ? begin + self->length : self->layout->count;
    double *taken = self->taken + s * self->states;
    if (correction) {
      self->mismatch[s] = compare[task->kind](self, self->vector, taken, &scale);
      if (n == 0) correction->arrived = self->mismatch[s].size;
      if (self->mismatch[s].size <= fmax(task->absolute, task->relative * scale) ||
          correction->way == ONLY_COMPARE ||
          memcmp(self->vector, taken, sizeof *taken * (size_t)self->states) == 0)
        return n > 0 && correction->way == DAMP;
      correction->repeated += end - begin;
      for (int x = 0; n == 0 && correction->way == DAMP && x < self->states; x++)
        self->vector[x] = 0.5 * (self->vector[x] + taken[x]);
    }
    self->mismatch[s] = (Mismatch){0};
    copy_doubles(taken, self->vector, self->states);
    task->sweep(task->data, begin, end, self->vector);
  }
  copy_doubles(self->given, self->vector, self->states);
  return self->segments > 0;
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
  Correction correction = {CORRECT};
  double halved = INFINITY; /* the mismatch when it last halved */
  int64_t halved_at = 0;
  /* A reduction costs more than a round of a few stages, so the end is tested at growing intervals.
   * The vector that a rank has already followed would match at once. */
  for (int64_t round = 1, check = 1;; round++) {
    pass_on(self, backward, start);
    copy_doubles(self->vector, start, self->states);
    const bool goes_on = receives && sweep_round(self, task, &correction) && sends;
    *self->repeated = fmax(*self->repeated, (double)correction.repeated);
    if (correction.way == ONLY_COMPARE) return false;
    if (round < check) continue;
    double sums[] = {goes_on, correction.arrived};
    layout_sum(layout, sums, LENGTH(sums));
    if (sums[0] == 0) return true;
    if (sums[1] < 0.5 * halved) {
      halved = sums[1];
      halved_at = round;
    }
    const int64_t laps = self->is_ring ? (round - halved_at) / layout_parts(layout) : 0;
    if (laps > 8) correction.way = laps > task->patience ? ONLY_COMPARE : DAMP;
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
