/* The handle of a simulation, and the statistics of its runs: the sample mean, its standard error s
 * / sqrt(n), paired differences and linearly interpolated quantiles. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "isomdp/show.h"
#include "population/simulation.h"

static const int64_t most_runs = 1000000000;

Code isomdp_simulation_create(const Policy *policy, int64_t runs, uint64_t seed,
                              Simulation **simulation) {
  Context *context = policy->model->context;
  *simulation = NULL;
  if (runs < 1 || runs > most_runs)
    return BAD_INPUT(context, "the runs are %" PRId64 ", and must be from 1 to %" PRId64, runs,
                     most_runs);
  Simulation draft = {.given = policy, .policy = policy, .runs = runs, .seed = seed, .bound = NAN};
  return PUBLISH(context, ISOMDP_OK, draft, simulation);
}

void isomdp_simulation_destroy(Simulation *simulation) {
  if (!simulation) return;
  isomdp_policy_destroy(simulation->unrolled_policy);
  isomdp_problem_destroy(simulation->unrolled);
  pool_free(&simulation->pool);
}

void isomdp_simulation_set_stages(Simulation *simulation, int64_t stages) {
  simulation->stages = stages;
}

void isomdp_simulation_set_units(Simulation *simulation, int64_t units) {
  simulation->has_units = true;
  simulation->units = (double)units;
}

void isomdp_simulation_set_bound(Simulation *simulation, double bound) {
  simulation->has_bound = true;
  simulation->bound = bound;
}

void isomdp_simulation_set_resolving(Simulation *simulation, bool resolving) {
  simulation->resolving = resolving;
}

void isomdp_simulation_set_as_is(Simulation *simulation, bool as_is) { simulation->as_is = as_is; }

void isomdp_simulation_set_trace(Simulation *simulation, const char *path) {
  simulation->trace = path ? pool_text(&simulation->pool, "%s", path) : NULL;
}

void simulation_conclude(Simulation *simulation, const Model *replica, double *flow) {
  Simulation *self = simulation;
  const Trajectory *trajectory = &self->trajectory;
  const Mdp *mdp = &replica->mdp;
  for (int64_t run = 0; run < self->runs; run++)
    if (self->tally.done[run] != 0) self->sorted[self->done++] = self->tally.payoff[run];
  qsort(self->sorted, (size_t)self->done, sizeof *self->sorted, compare_numbers);
  for (int64_t k = 0; self->done > 0 && k <= mdp->horizon; k++) {
    for (int j = 0; j < mdp->pairs; j++) {
      flow[j] = self->tally.units[k * mdp->pairs + j] / (double)self->done;
      trajectory->count[k * mdp->states + j / mdp->actions] += flow[j];
    }
    for (int n = 0; n < replica->limits.constraint_count; n++) {
      const Constraint *c = &replica->limits.constraints[n];
      const double use =
          model_weight(replica, c->discount, k) * row_dot(model_usage(replica, c, k), flow);
      trajectory->used[model_limit_index(replica, c, k)] += use;
      if (!c->per_stage) trajectory->used_by_stage[k * replica->limits.total_count + c->slot] = use;
    }
  }
}

int64_t isomdp_simulation_runs(const Simulation *simulation) { return simulation->done; }

double isomdp_simulation_units(const Simulation *simulation) { return simulation->units; }

double isomdp_simulation_payoff(const Simulation *simulation, int64_t run) {
  const bool done = simulation->done > 0 && run >= 0 && run < simulation->runs &&
                    simulation->tally.done[run] != 0;
  return done ? simulation->tally.payoff[run] : NAN;
}

/* Returns the mean payoff, minus that of `other` unless it is NULL, by Welford's recurrence. */
static double mean_of(const Simulation *self, const Simulation *other, double *standard_error) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (int64_t run = 0; run < self->runs; run++) {
    const double value =
        isomdp_simulation_payoff(self, run) - (other ? isomdp_simulation_payoff(other, run) : 0);
    if (isnan(value)) continue;
    const double step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
  }
  if (standard_error) *standard_error = count > 1 ? sqrt(squares / (count - 1) / count) : NAN;
  return count > 0 ? mean : NAN;
}

int64_t isomdp_simulation_stages(const Simulation *simulation) {
  return simulation->policy->model->mdp.horizon;
}

double isomdp_simulation_mean(const Simulation *simulation) {
  return mean_of(simulation, NULL, NULL);
}

double isomdp_simulation_penalty(const Simulation *simulation) {
  double sum = 0;
  for (int64_t run = 0; simulation->tally.penalty && run < simulation->runs; run++)
    sum += simulation->tally.penalty[run];
  return simulation->done > 0 ? sum / (double)simulation->done : NAN;
}

double isomdp_simulation_standard_error(const Simulation *simulation) {
  double error = NAN;
  mean_of(simulation, NULL, &error);
  return error;
}

double isomdp_simulation_difference(const Simulation *simulation, const Simulation *other,
                                    double *standard_error) {
  return mean_of(simulation, other, standard_error);
}

double isomdp_simulation_loss(const Simulation *simulation, const Simulation *other,
                              double *standard_error) {
  const double mean = mean_of(simulation, other, standard_error);
  return simulation->given->model->mdp.sign * (other ? mean : mean - simulation->bound) + 0.0;
}

double isomdp_simulation_quantile(const Simulation *simulation, double share) {
  if (simulation->done == 0 || !(share >= 0 && share <= 1)) return NAN;
  const double place = share * (double)(simulation->done - 1);
  const double below = simulation->sorted[(int64_t)floor(place)];
  return below + (place - floor(place)) * (simulation->sorted[(int64_t)ceil(place)] - below);
}

double isomdp_simulation_bound(const Simulation *simulation) { return simulation->bound; }

double isomdp_simulation_used(const Simulation *simulation, int constraint, int64_t stage,
                              int64_t *above, int64_t *below) {
  const int64_t r =
      simulation->done > 0 ? trajectory_limit(simulation->policy->model, constraint, stage) : -1;
  if (above) *above = r < 0 ? 0 : (int64_t)simulation->tally.above[r];
  if (below) *below = r < 0 ? 0 : (int64_t)simulation->tally.below[r];
  return r < 0 ? NAN : simulation->trajectory.used[r];
}

int64_t isomdp_simulation_overruns(const Simulation *simulation) {
  const Model *model = simulation->policy->model;
  double overruns = 0;
  for (int64_t r = 0;
       simulation->done > 0 && r < model->mdp.horizon * model->limits.per_stage_count; r++)
    overruns += simulation->tally.above[r];
  return (int64_t)overruns;
}

const double *isomdp_simulation_count(const Simulation *simulation, int64_t stage) {
  return simulation->done > 0 ? trajectory_count(&simulation->trajectory, stage) : NULL;
}

static Code plot(int count, const Simulation *const *simulations, const char *path) {
  const Model *model = simulations[0]->policy->model;
  const Trajectory *trajectories[2];
  char titles[2][PHRASE_SIZE];
  for (int n = 0; n < count; n++) {
    char number[NUMBER_SIZE];
    const int64_t runs = simulations[n]->done;
    if (runs == 0) return BAD_INPUT(model->context, "no run is done, so there is nothing to draw");
    snprintf(titles[n], sizeof titles[n], "%s mean of %" PRId64 " run%s: %s %s",
             n == 0 ? "The" : "The other policy, in the", runs, runs == 1 ? "" : "s",
             model->mdp.sign > 0 ? "cost" : "reward",
             isomdp_readable_number(isomdp_simulation_mean(simulations[n]), number, sizeof number));
    trajectories[n] = &simulations[n]->trajectory;
  }
  return trajectory_plot(count, trajectories, (const char *[]){titles[0], titles[1]}, path);
}

Code isomdp_simulation_plot(const Simulation *simulation, const char *path) {
  return plot(1, &simulation, path);
}

Code isomdp_simulation_plot_both(const Simulation *simulation, const Simulation *other,
                                 const char *path) {
  return plot(2, (const Simulation *[]){simulation, other}, path);
}
