/* The progress table. */
#include <inttypes.h>

#include "solver/run.h"

/* After this many lines, at most one line is printed per second. */
enum { EAGER_LINES = 40 };

void run_report(Run *run) {
  const double now = MPI_Wtime();
  if (run->reports >= EAGER_LINES && now - run->reported_time < 1 && !run->ended) return;
  if (run->reports++ == 0)
    say(run->context, ISOMDP_LOG_PROGRESS, "%9s %17s %10s %10s %9s", "iteration", "objective",
        "gap", "violation", "seconds");
  run->reported_time = now;
  const Certificate *proof = &run->result->certificate;
  const Estimates *estimates = &run->estimates;
  const bool exact = run->evaluated;
  say(run->context, ISOMDP_LOG_PROGRESS, "%9" PRId64 " %17.10g %10.1e %10.1e %9.2f%s",
      run->result->iterations,
      run_payoff_unit(run) * (exact ? proof->objective : estimates->cost) + 0.0,
      exact ? proof->gap : estimates->gap, exact ? proof->violation : estimates->violation,
      now - run->started, exact ? "" : "  estimated");
}
