#include "base/stop.h"

#include <signal.h>

#include "isomdp/binding.h"

/* A step that ends within this many seconds is finished, so that its work is not lost. */
static const double grace = 1;

/* A request that is waiting, and one that was made at all. */
static volatile sig_atomic_t interrupted, requested;

void isomdp_interrupt(void) { interrupted = requested = 1; }

static volatile sig_atomic_t signalled;

void isomdp_interrupt_by_signal(int number) {
  signalled = number;
  isomdp_interrupt();
}

int isomdp_take_signal(const Context *context) {
  double number = isomdp_take_interrupt() ? signalled : 0;
  signalled = 0;
  if (context->absent == 0) max_over_ranks(context, &number, 1);
  return (int)number;
}

bool isomdp_take_interrupt(void) {
  const bool taken = requested;
  if (taken) interrupted = requested = 0;
  return taken;
}

bool stop_is_interrupted(void) { return interrupted; }

void stop_clear_interrupt(void) { interrupted = 0; }

void stop_set_deadline(Context *context, double deadline) { context->deadline = deadline; }

bool stop_is_overdue(Context *context) {
  const double now = MPI_Wtime();
  if (interrupted && now < context->deadline) context->deadline = now;
  return now > context->deadline + grace;
}
