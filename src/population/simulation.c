/* The driver of a Monte Carlo simulation. Each rank simulates its share of the independent runs on
 * a replica of the model. The ranks synchronise in rounds, to report progress, save checkpoints and
 * test whether to stop. */
#include "population/simulation.h"

#include <inttypes.h>

#include "base/batch.h"
#include "base/stop.h"
#include "base/wording.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/job_checkpoint.h"
#include "model/replica.h"
#include "model/unroll.h"
#include "population/optimum.h"
#include "population/trace.h"

/* The ranks synchronise this often, in seconds. */
static const double round_seconds = 0.5;

typedef struct {
  Simulation *simulation;
  Context *context;
  const Settings *settings;
  Pool pool;
  Context alone;
  Model *replica;
  Policy *policy; /* the replica's */
  ReducedCosts reduced;
  Replanner replanner;
  SamplePath sample;
  Tally own; /* of this rank's runs since the last sum */
  JobCheckpoint checkpoint;
  Trace trace;
  int64_t next, left; /* this rank's next run, and how many it has left */
} Sampler;

static Tally tally_create(const Model *model, int64_t runs, Pool *pool) {
  const int64_t units = (model->mdp.horizon + 1) * model->mdp.pairs;
  const int64_t limits = trajectory_limits(model);
  const int64_t penalties = model->limits.penalty ? runs : 0;
  const int64_t length = 2 * runs + units + 2 * limits + 1 + penalties;
  double *all = TAKE(pool, double, length);
  if (!all) return (Tally){0};
  double *above = all + 2 * runs + units;
  return (Tally){all,
                 all + runs,
                 all + 2 * runs,
                 above,
                 above + limits,
                 above + 2 * limits,
                 penalties ? above + 2 * limits + 1 : NULL,
                 length};
}

static void tally_add(const Tally *tally, const SamplePath *sample, int64_t run) {
  const Model *model = sample->replica;
  tally->payoff[run] = sample->payoff;
  tally->done[run] = 1;
  if (tally->penalty) tally->penalty[run] = sample->penalty;
  *tally->not_replanned += (double)sample->not_replanned;
  for (int64_t k = 0; k <= model->mdp.horizon; k++)
    for (int64_t g = sample->start[k]; g < sample->start[k + 1]; g++)
      tally->units[k * model->mdp.pairs + sample->groups[g].pair] += sample->groups[g].units;
  for (int64_t r = 0; r < model->limits.count; r++) {
    tally->above[r] += sample->broken[r] > 0;
    tally->below[r] += sample->broken[r] < 0;
  }
}

/* Collective. */
static void sum_tallies(const Sampler *self) {
  const int64_t piece = 1 << 20;
  const Tally *own = &self->own;
  for (int64_t first = 0; first < own->length; first += piece)
    sum_over_ranks(self->context, own->payoff + first,
                   (int)(own->length - first < piece ? own->length - first : piece));
  for (int64_t j = 0; j < own->length; j++) self->simulation->tally.payoff[j] += own->payoff[j];
  zero_doubles(own->payoff, own->length);
}

/* Collective. */
static Code check_options(Sampler *self) {
  Simulation *simulation = self->simulation;
  const Model *model = simulation->policy->model;
  Context *context = self->context;
  if (simulation->begun) return BAD_INPUT(context, "a simulation runs once; create another");
  TRY(pool_agree(context, &simulation->pool));
  if (simulation->has_units && !(simulation->units >= 1 && simulation->units <= 1e15))
    return BAD_INPUT(context, "the units are %.0f, and must be from 1 to 1e15", simulation->units);
  if (simulation->trace && self->settings->checkpoint)
    return BAD_INPUT(context, "a trace cannot be resumed, so it does not go with a checkpoint");
  const bool enforcing = !simulation->as_is && model_is_limited(model, true);
  if (!simulation->has_units) simulation->units = model->mdp.population;
  if (enforcing && !simulation->has_units && !model->mdp.count)
    return BAD_INPUT(
        context,
        "the problem has no counts, and its limits are for each unit; give it a 'count', or "
        "say how many units there are with --units, or follow the policy as it is with --as-is (in "
        "Python, units= and as_is=True)");
  if (enforcing && simulation->units == 1 && !simulation->suffix)
    say(context, ISOMDP_LOG_WARNING,
        "the one unit is held to each stage's limits, which the policy keeps only in expectation, "
        "so the runs follow another policy; --as-is (as_is=True in Python) follows it as it is");
  if (simulation->has_units) return ISOMDP_OK;
  bool whole = true;
  for (int x = 0; model->mdp.count && x < model->mdp.states; x++)
    whole &= is_integer(model->mdp.count[x]);
  if (!whole)
    say(context, ISOMDP_LOG_WARNING,
        "some counts are not whole numbers, so each run rounds them at random");
  return ISOMDP_OK;
}

/* Collective. */
static Code cut_horizon(Simulation *self) {
  const Model *model = self->given->model;
  Context *context = model->context;
  if (model_has_end(model) && self->stages != 0)
    return BAD_INPUT(context,
                     "a run has the problem's own %" PRId64
                     " stages; their number is given only for an infinite horizon",
                     model->mdp.horizon);
  if (model_has_end(model)) return ISOMDP_OK;
  if (self->stages < 1 || self->stages == ISOMDP_INFINITE)
    return BAD_INPUT(context, "the horizon is infinite, so say how many stages a run has, from 1 "
                              "up, with --stages (stages= in Python)");
  if (self->resolving)
    return BAD_INPUT(context, "solving again at each stage is for a finite horizon");
  const double left_out = pow(model->mdp.discount, (double)self->stages);
  if (model->mdp.discount < 1 && left_out > 1e-3)
    say(context, ISOMDP_LOG_WARNING,
        "the stages after a run have %.2g%% of the discounted weight, which the bound counts and "
        "the runs do not",
        100 * left_out);
  if (self->stages % model->mdp.horizon != 0)
    say(context, ISOMDP_LOG_WARNING,
        "a run ends within a period of %" PRId64
        " stages, so its figures weigh some of those more than others",
        model->mdp.horizon);
  TRY(policy_check_reach(self->given));
  TRY(model_unroll(model, self->stages, &self->unrolled));
  TRY(policy_unroll(self->given, self->unrolled, &self->unrolled_policy));
  self->policy = self->unrolled_policy;
  return ISOMDP_OK;
}

/* Local. */
static Code prepare_sample(Sampler *self) {
  const Simulation *simulation = self->simulation;
  const double scale = simulation->units / self->replica->mdp.population;

  if (simulation->resolving && !simulation->policy->priced)
    say(self->context, ISOMDP_LOG_WARNING,
        "solving again finds the optimum, so those runs do not follow the given rule");
  self->replanner = (Replanner){
      self->replica, settings_without_files(self->context, self->settings), .scale = scale};

  self->sample = (SamplePath){.replica = self->replica,
                              .reduced = &self->reduced,
                              .replanner = simulation->resolving ? &self->replanner : NULL,
                              .as_is = simulation->as_is,
                              .seed = simulation->seed,
                              .scale = scale};
  self->own = tally_create(self->replica, simulation->runs, &self->pool);
  TRY(reduced_costs_create(self->policy, &self->pool, &self->reduced));
  return sample_path_prepare(&self->sample, &self->pool);
}

/* Collective. */
static Code open_checkpoint(Sampler *self) {
  const Simulation *simulation = self->simulation;
  const Policy *policy = self->policy;
  const Mdp *mdp = &self->replica->mdp;
  const double options[] = {(double)simulation->runs,
                            (double)(simulation->seed >> 32),
                            (double)(uint32_t)simulation->seed,
                            simulation->units,
                            mdp->population,
                            policy->priced,
                            simulation->resolving ? self->replanner.settings.tolerance : 0};
  int64_t hash = 0;
  if (self->settings->checkpoint) {
    TRY(model_fingerprint(simulation->policy->model, &hash));
    hash = job_checkpoint_hash(hash, options, LENGTH(options));
    if (simulation->as_is) hash = job_checkpoint_hash(hash, &(double){1}, 1);
    hash = job_checkpoint_hash(hash, policy->probability, mdp->horizon * mdp->pairs);
    hash = job_checkpoint_hash(hash, policy->priority, mdp->horizon * mdp->states);
    hash = job_checkpoint_hash(hash, policy->multiplier, self->replica->limits.count);
  }
  self->checkpoint = (JobCheckpoint){self->context, self->settings, "simulation", hash,
                                     .length = self->own.length};
  return job_checkpoint_open(&self->checkpoint, simulation->tally.payoff);
}

/* Collective. */
static Code prepare(Sampler *self) {
  Simulation *simulation = self->simulation;
  Context *context = self->context;
  TRY(check_options(self));
  simulation->begun = true;
  TRY(cut_horizon(simulation));
  const Model *model = simulation->policy->model;
  if (simulation->trace)
    TRY(trace_open(simulation->policy, simulation->trace, &self->pool, &self->trace));
  TRY(policy_check_reach(simulation->policy));
  TRY(memory_check(context,
                   64.0 * (double)(model->mdp.horizon + 1) * model->mdp.pairs +
                       40.0 * (double)simulation->runs,
                   "the simulation"));
  TRY(model_replicate(model, &self->alone, &self->replica));
  TRY(policy_replicate(simulation->policy, self->replica, &self->policy));
  TRY(agree(context, adopt_failure(context, &self->alone, prepare_sample(self))));
  simulation->tally = tally_create(model, simulation->runs, &simulation->pool);
  simulation->sorted = TAKE(&simulation->pool, double, simulation->runs);
  TRY(trajectory_create(model, self->sample.scale, &simulation->pool, &simulation->trajectory));
  return open_checkpoint(self);
}

/* Gives each rank a contiguous range of the unfinished runs, so that a trace lists them in order.
 * Returns the number of unfinished runs. */
static int64_t share_runs(Sampler *self) {
  const Simulation *simulation = self->simulation;
  int64_t open = 0;
  for (int64_t run = 0; run < simulation->runs; run++) open += simulation->tally.done[run] == 0;
  const int64_t before = open * self->context->rank / self->context->ranks;
  self->left = open * (self->context->rank + 1) / self->context->ranks - before;
  for (int64_t passed = 0; passed < before; self->next++)
    passed += simulation->tally.done[self->next] == 0;
  return open;
}

/* Local. Simulates runs until the round ends: at least one, unless none is left or it is
 * interrupted. */
static Code run_round(Sampler *self) {
  const double end = MPI_Wtime() + fmin(round_seconds, self->settings->checkpoint_every);
  const double deadline = self->checkpoint.started + self->settings->time_limit;
  while (self->left > 0 && !stop_is_interrupted()) {
    bool finished = false;
    while (self->simulation->tally.done[self->next] != 0) self->next++;
    self->replanner.settings.time_limit = deadline - MPI_Wtime();
    const Code code = adopt_failure(self->context, &self->alone,
                                    sample_path_run(&self->sample, self->next, &finished));
    if (code || !finished) return code;
    tally_add(&self->own, &self->sample, self->next);
    TRY(trace_add(&self->trace, &self->sample, self->next));
    self->next++;
    self->left--;
    if (MPI_Wtime() >= fmin(end, deadline)) break;
  }
  return ISOMDP_OK;
}

/* Collective. */
static Code run_all(Sampler *self) {
  const Simulation *simulation = self->simulation;
  const char *stop = NULL;
  double reported = MPI_Wtime();
  for (double open = (double)share_runs(self); open > 0 && !stop;) {
    bool save = false;
    TRY(agree(self->context, run_round(self)));
    open = (double)self->left;
    sum_over_ranks(self->context, &open, 1);
    if (open > 0) stop = job_checkpoint_poll(&self->checkpoint, &save);
    if (save || stop || open == 0) {
      sum_tallies(self);
      job_checkpoint_save(&self->checkpoint, simulation->tally.payoff);
    }
    if (open == 0 || (MPI_Wtime() < reported + 2 && !stop)) continue;
    reported = MPI_Wtime();
    say(self->context, ISOMDP_LOG_PROGRESS, "%.0f of %" PRId64 " runs in %.0f s%s%s",
        (double)simulation->runs - open, simulation->runs, reported - self->checkpoint.started,
        stop ? "; stopping, since " : "", stop ? stop : "");
  }
  return ISOMDP_OK;
}

/* Collective. */
static Code find_bound(const Sampler *self) {
  const Settings settings = settings_without_files(self->context, self->settings);
  Optimum optimum;
  TRY(optimum_find(self->simulation->given, &settings, &optimum));
  self->simulation->bound = self->sample.scale * optimum.bound;
  if (optimum.interrupted) isomdp_interrupt(); /* the solve consumed an interrupt meant for all */
  return ISOMDP_OK;
}

static void warn_of_unfinished(const Simulation *simulation) {
  const Model *model = simulation->given->model;
  const Mdp *mdp = &model->mdp;
  if (!mdp->is_total || simulation->done == 0) return;
  const double *last = trajectory_count(&simulation->trajectory, simulation->stages);
  double away = 0;
  for (int x = 0; mdp->goal && x < mdp->states; x++) away += mdp->goal[x] ? 0 : last[x];
  if (away > 0)
    say(model->context, ISOMDP_LOG_WARNING,
        "after %" PRId64 " stages %.3g%% of the units are not at the goal; if they still move, the "
        "bound counts their "
        "later stages, and the runs do not",
        simulation->stages, 100 * away / simulation->units);
}

/* Collective. */
static Code simulate(Sampler *self) {
  Simulation *simulation = self->simulation;
  Context *context = self->context;
  TRY(prepare(self));
  if (!simulation->has_bound) TRY(find_bound(self));
  say(context, ISOMDP_LOG_PROGRESS, "%" PRId64 " run%s of %.15g unit%s on %d rank%s%s",
      simulation->runs, plural(simulation->runs), simulation->units,
      simulation->units == 1 ? "" : "s", context->ranks, plural(context->ranks),
      simulation->resolving ? ", solving again at each stage" : "");
  TRY(run_all(self));
  simulation_conclude(simulation, self->replica, self->sample.allocation.units);
  warn_of_unfinished(simulation);
  if (any_rank(context, self->sample.allocation.undecided))
    say(context, ISOMDP_LOG_WARNING, "%s", undecided_warning);
  if (*simulation->tally.not_replanned > 0)
    say(context, ISOMDP_LOG_WARNING,
        "at %.0f stages of all runs no new plan was found that keeps the limits, so the last one "
        "stood",
        *simulation->tally.not_replanned);
  return trace_publish(&self->trace);
}

static Code run_sampler(Simulation *simulation, const Settings *settings) {
  Context *context = simulation->policy->model->context;
  const Settings defaults = settings_default(context);
  Sampler self = {.simulation = simulation,
                  .context = context,
                  .settings = settings ? settings : &defaults,
                  .alone = context_alone(context)};
  const Code code = simulate(&self);
  trace_close(&self.trace);
  job_checkpoint_close(&self.checkpoint);
  replanner_free(&self.replanner);
  isomdp_policy_destroy(self.policy);
  isomdp_problem_destroy(self.replica);
  pool_free(&self.pool);
  return code;
}

static Code run_in_batch(Simulation *simulation, const Settings *settings) {
  BatchCall call;
  settings = batch_enter(&call, simulation->given->model->context, settings,
                         simulation->trace ? SAVES_NOTHING : SAVES_A_JOB);
  return batch_leave(&call, run_sampler(simulation, settings));
}

Code isomdp_simulate(Simulation *simulation, const Settings *settings) {
  TRY(check_settings(simulation->given->model, settings, JOB_SIMULATE));
  return run_in_batch(simulation, settings);
}

Code isomdp_simulate_alike(const Simulation *simulation, const Policy *policy,
                           const Settings *settings, Simulation **other) {
  Context *context = simulation->given->model->context;
  *other = NULL;
  if (policy && policy->model != simulation->given->model)
    return BAD_INPUT(context, "the two policies are of different problems");
  if (!simulation->begun) return BAD_INPUT(context, "the simulation to compare with has not run");
  TRY(isomdp_simulation_create(policy ? policy : simulation->given, simulation->runs,
                               simulation->seed, other));
  Simulation *self = *other;
  self->stages = simulation->stages;
  self->has_units = simulation->has_units;
  self->units = simulation->units;
  self->as_is = simulation->as_is;
  self->suffix = policy ? ".against" : ".plain";
  isomdp_simulation_set_bound(self, simulation->bound);
  Settings own = settings ? *settings : settings_default(context);
  if (own.checkpoint) own.checkpoint = pool_text(&self->pool, "%s%s", own.checkpoint, self->suffix);
  return run_in_batch(self, &own);
}
