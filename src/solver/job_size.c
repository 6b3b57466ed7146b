/* Forecasts assume one fixed speed, so that "auto" chooses alike on all machines. A short loop
 * like a backward sweep, which all ranks run at once, says how much slower this machine is. */
#include "solver/job_size.h"

#include <stdio.h>
#include <stdlib.h>

enum { STATES = 512, ACTIONS = 8, STAGES = 512, TRIALS = 7 };

static const double reference_seconds =
    0.0045; /* for that loop, at the speed that forecasts assume */
static const double mib = 1 << 20;

/* It streams 16 MiB of costs, and looks values up. */
KERNEL static void trial_sweep(const double *cost, double value[2][STATES]) {
  for (int k = 0; k < STAGES; k++)
    for (int x = 0; x < STATES; x++) {
      const double *own = cost + ((int64_t)k * STATES + x) * ACTIONS;
      double sum = 0;
      for (int u = 0; u < ACTIONS; u++) sum += 1 / (own[u] + value[k % 2][(x + 37 * u) % STATES]);
      value[1 - k % 2][x] = sum;
    }
}

/* The rusage of a process includes the peak of the parent that forked it, so it is of no use. */
static double peak_bytes(void) {
  char line[256];
  double kib = 0;
  FILE *status = fopen("/proc/self/status", "r");
  while (status && fgets(line, sizeof line, status))
    if (strncmp(line, "VmHWM:", 6) == 0) kib = strtod(line + 6, NULL);
  if (status) fclose(status);
  return 1024 * kib;
}

Code calibrate(const Model *model, Calibration *calibration) {
  /* A solve also loads parts of PETSc, BLAS and MPI-IO that have not run yet. */
  const double overhead = fmax(peak_bytes() - model->pool.bytes, 0) + 24 * mib;
  ScratchPool pool = {0};
  const int64_t count = (int64_t)STAGES * STATES * ACTIONS;
  double *cost = TAKE(&pool, double, count);
  TRY(pool_agree(model->context, &pool));
  for (int64_t j = 0; j < count; j++) cost[j] = 1;
  double value[2][STATES] = {0};
  double least = INFINITY;
  for (int n = 0; n < TRIALS; n++) {
    const double started = MPI_Wtime();
    trial_sweep(cost, value);
    cost[n] = value[0][n]; /* so that no sweep is optimised away */
    double seconds = MPI_Wtime() - started;
    max_over_ranks(model->context, &seconds, 1);
    least = fmin(least, seconds);
  }
  *calibration = (Calibration){least / reference_seconds, overhead};
  return ISOMDP_OK;
}

/* A check on several ranks is taken to be on those of the job. Otherwise each task gets some
 * seconds of work, and more stages than a chain takes to forget. */
static int choose_tasks(const Model *model, const Choice *choice, double seconds) {
  if (model->context->ranks > 1 || model->mdp.stationary || choice->forecast.repeats_stages)
    return model->context->ranks;
  return (int)fmax(fmin(fmin(seconds / 5, (double)model->mdp.horizon / 500), 64), 1);
}

JobSize job_size(const Model *model, const Settings *settings, const Calibration *calibration,
                 const Choice *choice) {
  const double solve = 1.15 * (method_bytes(choice->method, model, settings) - model->pool.bytes);
  const double fixed = calibration->overhead + model->pool.bytes;
  JobSize size = {choice->method->name, calibration->pace * choice->forecast.seconds, fixed + solve,
                  ""};
  sum_over_ranks(model->context, &size.memory, 1);
  const int tasks = choose_tasks(model, choice, size.seconds);
  double task = 1.5 * (fixed + solve * model->context->ranks / tasks);
  max_over_ranks(model->context, &task, 1);
  /* The time counts on no gain from more tasks. The Slurm script stops 5 minutes before the end. */
  const double minutes = fmin(ceil(3 * size.seconds / 60) + 10, 1e7);
  snprintf(size.sbatch, sizeof size.sbatch, "--ntasks=%d --time=%.0f:%02.0f:00 --mem-per-cpu=%.0fM",
           tasks, floor(minutes / 60), fmod(minutes, 60), 100 * ceil(fmin(task / mib / 100, 1e12)));
  return size;
}
