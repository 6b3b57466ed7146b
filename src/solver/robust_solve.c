/* Without limits, robust dynamic programming is exact. With limits no exact method is known, since
 * each has a worst case of its own. Each round then solves a nominal problem, in which
 *
 *   - the costs include what the worst case adds to the nominal optimum's Q values, and
 *   - each limit is tightened by a margin: the last policy's worst-case use less its nominal one.
 *
 * That is a fixed-point iteration for the margins. If it has not found a policy that keeps the
 * limits after a few rounds, the margins only grow, and overshoot more and more. The robust
 * Lagrangian at a round's prices bounds the loss. */
#include "solver/robust_solve.h"

#include <stdio.h>

#include "base/stop.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/job_checkpoint.h"
#include "model/soft_limits.h"
#include "solver/inner_solve.h"

enum { FREE_ROUNDS = 10, MOST_ROUNDS = 60 };

/* The state between rounds begins with these numbers. Its margins follow: the next, the best and
 * the last solvable ones, each for the upper and then the lower sides of all ranks' limits. */
enum { ROUND, BEST_COST, BOUND, FIGURES };
enum { NEXT_MARGINS, BEST_MARGINS, SOLVED_MARGINS, MARGIN_SETS };

typedef struct {
  Adversary *adversary;
  const Model *model;
  Result *result;
  Settings inner;
  Pool pool;
  JobCheckpoint checkpoint;
  double *state;
  int64_t limits;               /* of all ranks */
  Model *charged;               /* the model with the worst case's surcharges */
  double *most, *least, *worst; /* limit arrays, of the last policy */
  double *wanted;               /* two sides of all ranks' limits */
  bool has_best;                /* the result has the policy of BEST_COST */
  bool is_steady;               /* the last round kept the limits, and gained next to nothing */
} Rounds;

static double *margins(const Rounds *self, int set) {
  return self->state + FIGURES + 2 * self->limits * set;
}

/* Returns the place among all ranks' limits of this rank's limit r. */
static int64_t place_of(const Rounds *self, int64_t r) {
  const Model *model = self->model;
  return r < model_first_total(model)
             ? r + layout_stage(&model->layout, 0) * model->limits.per_stage_count
             : r + self->limits - model->limits.count;
}

/* Makes the certificate that of the weights or actions in it, with these figures. */
static void adopt(Result *result, double objective, double bound) {
  Certificate *certificate = &result->certificate;
  certificate->priced = true;
  certificate->rescaling = 0;
  certificate->is_compact = certificate->crosses = false;
  certificate_evaluate(certificate);
  certificate_settle(certificate);
  certificate->objective = objective;
  certificate_set_bound(certificate, bound);
}

static void end_with(Result *result, isomdp_status status, const char *reason) {
  result->status = status;
  snprintf(result->reason, MESSAGE_SIZE, "%s", reason);
}

static const char stopped[] = "it was stopped before the worst case was known";

static void solve_without_limits(Adversary *adversary, double tolerance, Result *result) {
  const Model *model = result->model;
  Certificate *certificate = &result->certificate;
  const Bracket cost = worst_optimum(adversary, NULL, certificate->greedy, result->priced_value);
  certificate->weighted = certificate->settled = false;
  adopt(result, cost.upper, cost.lower);
  if (result->value)
    copy_doubles(result->value, result->priced_value, model->layout.count * model->mdp.states);
  if (certificate->gap <= tolerance)
    end_with(result, ISOMDP_OPTIMAL, "");
  else if (adversary->stopped)
    end_with(result, ISOMDP_STOPPED, stopped);
  else
    end_with(result, ISOMDP_STALLED,
             "rounding keeps the worst case from being known to within the tolerance");
}

/* Finds the worst case of a certificate's policy. Returns its cost, and stores its violation. */
static double judge(const Rounds *self, const Certificate *nominal, double *value,
                    double *violation) {
  const Model *model = self->model;
  copy_doubles(self->most, nominal->used, model->limits.count);
  copy_doubles(self->least, nominal->used, model->limits.count);
  worst_uses(self->adversary, nominal->policy, false, self->most, self->least);
  worst_side(model, self->most, self->least, self->worst);
  *violation = relative_violation(model, self->worst, nominal->sweeper.gross_use);
  return worst_cost(self->adversary, nominal->policy, value) + soft_limits_cost(model, self->worst);
}

static Code charge_costs(Rounds *self) {
  const Model *model = self->model;
  const int64_t pairs = model->mdp.pairs;
  ScratchPool scratch = {0};
  double *table = TAKE(&scratch, double, model->layout.deciding *pairs);
  TRY(pool_agree(model->context, &scratch));
  worst_cost(self->adversary, self->result->certificate.policy, self->result->priced_value);
  worst_surcharges(self->adversary, self->result->priced_value, table);
  TRY(isomdp_problem_derive(model, &self->charged));
  self->charged->mdp.cost = (Staged){.terminal = model->mdp.cost.terminal};
  for (int64_t i = 0; i < model->layout.deciding; i++, table += pairs) {
    const double *cost = model_cost(model, i);
    /* What is left of a surcharge of 0 would look like a tier of tiny costs. */
    for (int j = 0; j < pairs; j++)
      table[j] =
          model->mdp.sign * (cost[j] + (table[j] > 1e-6 * model->mdp.sizes.typical ? table[j] : 0));
    isomdp_problem_set_payoff(
        self->charged, model->mdp.stationary ? ISOMDP_EVERY_STAGE : layout_stage(&model->layout, i),
        table);
  }
  return isomdp_problem_assemble(self->charged);
}

/* Leaves `*tight` NULL if the margins make two limits cross. */
static Code tighten(const Rounds *self, const double *margin, Model **tight) {
  const Model *model = self->model;
  bool crossed = false;
  for (int64_t r = 0; r < model->limits.count; r++)
    crossed |= model->limits.lower[r] + margin[self->limits + place_of(self, r)] >
                   model->limits.upper[r] - margin[place_of(self, r)] &&
               !limit_is_soft(model, r);
  if (any_rank(model->context, crossed)) return ISOMDP_OK;
  TRY(isomdp_problem_derive(self->charged, tight));
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      const double lower = model_use_unit(model) *
                           (model->limits.lower[r] + margin[self->limits + place_of(self, r)]);
      const double upper =
          model_use_unit(model) * (model->limits.upper[r] - margin[place_of(self, r)]);
      isomdp_problem_set_limits(*tight, n,
                                c->per_stage ? layout_stage(&model->layout, i) : ISOMDP_EVERY_STAGE,
                                lower > upper ? 0.5 * (lower + upper) : lower,
                                lower > upper ? 0.5 * (lower + upper) : upper);
    }
  }
  return isomdp_problem_assemble(*tight);
}

/* Sets the next margins from a policy's nominal use and its worst case. */
static void update_margins(const Rounds *self, const double *used) {
  const Model *model = self->model;
  const double late = self->state[ROUND] - FREE_ROUNDS;
  double *margin = margins(self, NEXT_MARGINS);
  zero_doubles(self->wanted, 2 * self->limits);
  for (int64_t n = 0; n < 2 * model->limits.count; n++) {
    const int64_t r = n / 2;
    const int64_t at = n % 2 * self->limits + place_of(self, r);
    const double added = n % 2 ? used[r] - self->least[r] : self->most[r] - used[r];
    const double excess =
        n % 2 ? model->limits.lower[r] - self->least[r] : self->most[r] - model->limits.upper[r];
    const double overshoot = excess > 0 && !limit_is_soft(model, r) ? pow(1.5, late) * excess : 0;
    self->wanted[at] = late < 0 ? added : fmax(margin[at], added + overshoot);
  }
  max_over_ranks(model->context, self->wanted, (int)(2 * self->limits));
  copy_doubles(margins(self, SOLVED_MARGINS), margin, 2 * self->limits);
  copy_doubles(margin, self->wanted, 2 * self->limits);
}

/* Takes note of a round's policy, which comes from the margins of `set`. */
static void note_policy(Rounds *self, const Certificate *found, int set) {
  const Model *model = self->model;
  Certificate *best = &self->result->certificate;
  double *state = self->state;
  double violation = 0;
  const double cost = judge(self, found, NULL, &violation);
  const bool keeps = violation <= self->inner.tolerance && !self->adversary->stopped;
  state[BOUND] =
      fmax(state[BOUND], worst_optimum(self->adversary, found->multiplier, NULL, NULL).lower);
  say(model->context, ISOMDP_LOG_PROGRESS,
      "round %.0f: in the worst case the objective is %.10g, and the violation %.1e", state[ROUND],
      model_payoff(model, cost), violation);
  self->is_steady = keeps && fabs(cost - state[BEST_COST]) <= 1e-4 * fabs(cost);
  if (keeps && (cost < state[BEST_COST] || set == BEST_MARGINS)) {
    state[BEST_COST] = cost;
    self->has_best = true;
    memmove(margins(self, BEST_MARGINS), margins(self, set),
            sizeof(double) * 2 * (size_t)self->limits);
    copy_doubles(best->policy, found->policy, model->layout.deciding * model->mdp.pairs);
    copy_doubles(best->multiplier, found->multiplier, model->limits.count);
  }
  if (set == NEXT_MARGINS && !self->adversary->stopped) update_margins(self, found->used);
}

static Code play_round(Rounds *self, int set) {
  Model *tight = NULL;
  Result *found = NULL;
  Code code = tighten(self, margins(self, set), &tight);
  self->inner.time_limit =
      self->checkpoint.settings->time_limit - (MPI_Wtime() - self->checkpoint.started);
  if (!code && tight) code = solve_quietly(tight, &self->inner, NULL, &found);
  if (found) self->result->iterations += found->iterations;
  self->adversary->stopped |= found && found->status == ISOMDP_STOPPED;
  if (found && found->status == ISOMDP_OPTIMAL) {
    note_policy(self, &found->certificate, set);
  } else if (!self->adversary->stopped) { /* the margins are too wide, so they go halfway back */
    for (int64_t n = 0; n < 2 * self->limits; n++)
      margins(self, NEXT_MARGINS)[n] =
          0.5 * (margins(self, NEXT_MARGINS)[n] + margins(self, SOLVED_MARGINS)[n]);
  }
  isomdp_result_destroy(found);
  isomdp_problem_destroy(tight);
  return code;
}

static Code prepare(Rounds *self) {
  const Model *model = self->model;
  self->limits =
      (model->mdp.horizon + 1) * model->limits.per_stage_count + model->limits.total_count;
  self->checkpoint.length = FIGURES + 2 * self->limits * MARGIN_SETS;
  self->state = TAKE(&self->pool, double, self->checkpoint.length);
  self->wanted = TAKE(&self->pool, double, 2 * self->limits);
  self->most = TAKE(&self->pool, double, model->limits.count);
  self->least = TAKE(&self->pool, double, model->limits.count);
  self->worst = TAKE(&self->pool, double, model->limits.count);
  TRY(pool_agree(model->context, &self->pool));
  self->state[BEST_COST] = INFINITY;
  self->state[BOUND] = worst_optimum(self->adversary, NULL, NULL, NULL).lower;
  int64_t hash = 0;
  if (self->checkpoint.settings->checkpoint) TRY(model_fingerprint(model, &hash));
  self->checkpoint.fingerprint =
      job_checkpoint_hash(hash, self->adversary->radius, model->mdp.pairs);
  const double started = self->checkpoint.started;
  TRY(job_checkpoint_open(&self->checkpoint, self->state));
  self->checkpoint.started = started;
  return charge_costs(self);
}

static void conclude(const Rounds *self, const char *stop) {
  const Model *model = self->model;
  Result *result = self->result;
  Certificate *certificate = &result->certificate;
  double violation = 0;
  certificate->weighted = certificate->settled = true;
  adopt(result, 0, self->state[BOUND]);
  certificate->objective = judge(self, certificate, result->value, &violation);
  const double bound =
      worst_optimum(self->adversary, certificate->multiplier, NULL, result->priced_value).lower;
  certificate_set_bound(certificate, fmax(bound, self->state[BOUND]));
  certificate->violation = violation;
  certificate->penalty = soft_limits_cost(model, self->worst);
  copy_doubles(certificate->used, self->worst, model->limits.count);
  char reason[MESSAGE_SIZE];
  snprintf(reason, sizeof reason,
           "the policy keeps the %slimits in the worst case, and no such policy is more than %.6g "
           "(%.3g%%) better there",
           model->limits.penalty ? "hard " : "",
           fabs(model_payoff(model, certificate->objective - certificate->bound)),
           100 * certificate->gap);
  if (stop || self->adversary->stopped)
    end_with(result, ISOMDP_STOPPED, stop ? stop : stopped);
  else if (violation > self->inner.tolerance)
    end_with(result, ISOMDP_STALLED,
             "no policy was found that keeps the limits in the worst case; try a smaller radius, "
             "or soft limits");
  else if (certificate->gap <= self->inner.tolerance)
    end_with(result, ISOMDP_OPTIMAL, "");
  else
    end_with(result, ISOMDP_FEASIBLE, reason);
}

static bool is_done(const Rounds *self) {
  const double *state = self->state;
  return self->is_steady ||
         state[ROUND] >= (state[BEST_COST] < INFINITY ? FREE_ROUNDS : MOST_ROUNDS);
}

static Code play_rounds(Rounds *self) {
  const char *stop = NULL;
  TRY(result_make_dense(self->result));
  certificate_settle(&self->result->certificate);
  TRY(prepare(self));
  while (!is_done(self) && !stop && !self->adversary->stopped) {
    bool save = false;
    TRY(play_round(self, NEXT_MARGINS));
    self->state[ROUND] += !self->adversary->stopped;
    stop = job_checkpoint_poll(&self->checkpoint, &save);
    if (save) job_checkpoint_save(&self->checkpoint, self->state);
  }
  job_checkpoint_save(&self->checkpoint, self->state);
  if (!stop && !self->has_best && self->state[BEST_COST] < INFINITY)
    TRY(play_round(self, BEST_MARGINS));
  conclude(self, is_done(self) && self->has_best ? NULL : stop);
  return ISOMDP_OK;
}

static Code solve_with_limits(Adversary *adversary, const Settings *settings, double started,
                              Result *result) {
  Context *context = result->model->context;
  Settings own = *settings;
  Rounds self = {
      .adversary = adversary,
      .model = result->model,
      .result = result,
      .inner = settings_without_files(context, settings),
      .checkpoint = {
          .context = context, .settings = &own, .job = "robust solve", .started = started}};
  if (settings->checkpoint)
    own.checkpoint = pool_text(&self.pool, "%s.robust", settings->checkpoint);
  const Code code = play_rounds(&self);
  job_checkpoint_close(&self.checkpoint);
  isomdp_problem_destroy(self.charged);
  pool_free(&self.pool);
  return code;
}

Code robust_solve(Adversary *adversary, const Settings *settings, double started, Result *result) {
  const Model *model = result->model;
  if (model_is_limited(model, false))
    TRY(solve_with_limits(adversary, settings, started, result));
  else
    solve_without_limits(adversary, settings->tolerance, result);
  if (adversary->stopped) stop_clear_interrupt();
  result->is_robust = true;
  for (int j = 0; j < model->mdp.pairs; j++)
    result->radius = fmax(result->radius, adversary->radius[j]);
  return ISOMDP_OK;
}
