#include "sweep/handover.h"

#include <petscsys.h>

/* For -log_view. A name that is registered again gets the same event. */
static PetscLogEvent event_named(const char *name) {
  PetscLogEvent event = 0;
  (void)PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event);
  return event;
}

Handover handover_create(const Model *model, Pool *pool) {
  const int states = model->mdp.stationary ? 0 : model->mdp.states;
  return (Handover){&model->layout,
                    states,
                    TAKE(pool, double, states),
                    TAKE(pool, double, states),
                    TAKE(pool, double, states),
                    TAKE(pool, double, states)};
}

void handover_guess(const Handover *handover, const Model *model, const double *occupation,
                    const double *value, double factor) {
  const Layout *layout = handover->layout;
  const int states = handover->states;
  double total = 0;
  for (int x = 0; layout->count > 0 && x < states; x++) {
    double mass = 1e-300;
    for (int u = 0; u < model->mdp.actions; u++)
      mass += fmax(occupation[(int64_t)x * model->mdp.actions + u], 0);
    total += handover->mass[x] = fmin(mass, 1e100);
    handover->given[x] = fabs(factor * value[x]) < 1e80 ? factor * value[x] : 0;
  }
  for (int x = 0; layout->count > 0 && x < states; x++)
    handover->mass[x] =
        layout_owns_start(layout) ? model->mdp.initial[x] : handover->mass[x] / total;
  zero_doubles(handover->value, states);
  layout_shift_earlier(layout, handover->given, handover->value, states);
}

/* Rounding makes the total drift, and that is never forgotten. So it is set to 1. */
static Mismatch compare_masses(const Handover *self) {
  double total = 0;
  double size = 0;
  for (int x = 0; x < self->states; x++) total += self->inbox[x];
  for (int x = 0; x < self->states; x++) size += fabs((self->inbox[x] /= total) - self->mass[x]);
  return (Mismatch){fabs(total - 1) < 1e-9 ? size : NAN, 0};
}

/* A constant passes through a backward sweep as it is. So it is set aside, in `least`. */
static Mismatch compare_values(const Handover *self) {
  double range[] = {INFINITY, -INFINITY};
  double lowest = INFINITY;
  bool finite = true;
  for (int x = 0; x < self->states; x++) {
    range[0] = fmin(range[0], self->inbox[x] - self->value[x]);
    range[1] = fmax(range[1], self->inbox[x] - self->value[x]);
    lowest = fmin(lowest, self->inbox[x]);
    finite &= isfinite(self->inbox[x]);
  }
  for (int x = 0; x < self->states; x++) self->inbox[x] -= lowest;
  return (Mismatch){finite ? range[1] - range[0] : NAN, range[0]};
}

static Mismatch settle(const Handover *handover, bool forward, double tolerance, LocalSweep sweep,
                       void *data) {
  const Layout *layout = handover->layout;
  const bool receives = forward ? layout_has_earlier(layout) : layout_has_later(layout);
  double *taken = forward ? handover->mass : handover->value;
  const PetscLogEvent event = event_named("SweepRound");
  Mismatch mismatch = {0};
  bool stale = true;
  /* A reduction costs more than a round of few stages, so they come at growing intervals. */
  for (int64_t round = 1, check = 1;; round++) {
    (void)PetscLogEventBegin(event, 0, 0, 0, 0);
    if (stale) sweep(data, taken, handover->given);
    (void)PetscLogEventEnd(event, 0, 0, 0, 0);
    (forward ? layout_shift_later : layout_shift_earlier)(layout, handover->given, handover->inbox,
                                                          handover->states);
    if (receives) mismatch = forward ? compare_masses(handover) : compare_values(handover);
    const size_t bytes = sizeof *taken * (size_t)handover->states;
    stale = mismatch.size > tolerance && memcmp(taken, handover->inbox, bytes) != 0;
    if (stale) memcpy(taken, handover->inbox, bytes);
    if (round < check) continue;
    double ranks = stale;
    layout_sum(layout, &ranks, 1);
    if (ranks == 0) return mismatch;
    check += 1 + check / 2;
  }
}

Mismatch handover_settle(const Handover *handover, bool forward, double tolerance, LocalSweep sweep,
                         void *data) {
  const PetscLogEvent event = event_named("SweepAtOnce");
  (void)PetscLogEventBegin(event, 0, 0, 0, 0);
  const Mismatch mismatch = settle(handover, forward, tolerance, sweep, data);
  (void)PetscLogEventEnd(event, 0, 0, 0, 0);
  return mismatch;
}
