/* Waveform relaxation as a block Jacobi iteration on the boundary values. In each round, a rank
 * whose boundary vector has changed sweeps its stages again, and every rank passes its result to
 * its neighbour. Distributions are compared in the 1-norm, and values in the span seminorm. */
#include "bellman/finite/boundary_values.h"

#include <petscsys.h>

/* Returns an event for -log_view. A name that is registered again gets the same event. */
static PetscLogEvent event_named(const char *name) {
  PetscLogEvent event = 0;
  (void)PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event);
  return event;
}

Boundary boundary_create(const Model *model, Pool *pool) {
  const int states = model->mdp.states;
  return (Boundary){&model->layout,
                    states,
                    TAKE(pool, double, states),
                    TAKE(pool, double, states),
                    TAKE(pool, double, states),
                    TAKE(pool, double, states)};
}

void boundary_guess(const Boundary *boundary, const Model *model, const double *occupation,
                    const double *value, double factor) {
  const Layout *layout = boundary->layout;
  const int states = boundary->states;
  double total = 0;
  for (int x = 0; layout->count > 0 && x < states; x++) {
    double mass = 1e-300;
    for (int u = 0; u < model->mdp.actions; u++)
      mass += fmax(occupation[(int64_t)x * model->mdp.actions + u], 0);
    total += boundary->mass[x] = fmin(mass, 1e100);
    boundary->given[x] = fabs(factor * value[x]) < 1e80 ? factor * value[x] : 0;
  }
  for (int x = 0; layout->count > 0 && x < states; x++)
    boundary->mass[x] =
        layout_owns_start(layout) ? model->mdp.initial[x] : boundary->mass[x] / total;
  zero_doubles(boundary->value, states);
  layout_shift_earlier(layout, boundary->given, boundary->value, states);
}

/* Rounding makes the total probability drift, and mixing never removes that error. The received
 * distribution is therefore normalised. */
static Mismatch compare_masses(const Boundary *self) {
  double total = 0;
  double size = 0;
  for (int x = 0; x < self->states; x++) total += self->inbox[x];
  for (int x = 0; x < self->states; x++) size += fabs((self->inbox[x] /= total) - self->mass[x]);
  return (Mismatch){fabs(total - 1) < 1e-9 ? size : NAN, 0};
}

/* A constant added to the values stays a constant through a backward sweep. It is therefore left
 * out of the mismatch's size, and reported in `least`. */
static Mismatch compare_values(const Boundary *self) {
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

static Mismatch settle(const Boundary *boundary, bool forward, double tolerance, LocalSweep sweep,
                       void *data) {
  const Layout *layout = boundary->layout;
  const bool receives = forward ? layout_has_earlier(layout) : layout_has_later(layout);
  double *taken = forward ? boundary->mass : boundary->value;
  const PetscLogEvent event = event_named("SweepRound");
  Mismatch mismatch = {0};
  bool stale = true;
  /* A reduction costs more than a round of a few stages, so convergence is tested at growing
   * intervals. */
  for (int64_t round = 1, check = 1;; round++) {
    (void)PetscLogEventBegin(event, 0, 0, 0, 0);
    if (stale) sweep(data, taken, boundary->given);
    (void)PetscLogEventEnd(event, 0, 0, 0, 0);
    (forward ? layout_shift_later : layout_shift_earlier)(layout, boundary->given, boundary->inbox,
                                                          boundary->states);
    if (receives) mismatch = forward ? compare_masses(boundary) : compare_values(boundary);
    const size_t bytes = sizeof *taken * (size_t)boundary->states;
    stale = mismatch.size > tolerance && memcmp(taken, boundary->inbox, bytes) != 0;
    if (stale) memcpy(taken, boundary->inbox, bytes);
    if (round < check) continue;
    double ranks = stale;
    layout_sum(layout, &ranks, 1);
    if (ranks == 0) return mismatch;
    check += 1 + check / 2;
  }
}

Mismatch boundary_settle(const Boundary *boundary, bool forward, double tolerance, LocalSweep sweep,
                         void *data) {
  const PetscLogEvent event = event_named("SweepAtOnce");
  (void)PetscLogEventBegin(event, 0, 0, 0, 0);
  const Mismatch mismatch = settle(boundary, forward, tolerance, sweep, data);
  (void)PetscLogEventEnd(event, 0, 0, 0, 0);
  return mismatch;
}
