/* The driver of the rule search: a multistart local search in rounds, which starts from the optimal
 * policy and stores the best rule in the result.
 *
 * With a finite horizon, each rank searches a replica with its own random moves, and after each
 * round all continue from the best rule. Rounds are measured in work and not in time, so a given
 * number of ranks always finds the same rule. */
#include "rule_search/rule_rounds.h"
#include "base/petsc.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/job_checkpoint.h"
#include "methods/method_choice.h"
#include "model/replica.h"
#include "rule_search/rule_search.h"
#include <stdio.h>

enum { ROUNDS = 20 };

/* The least work in a round. A shorter round would end before its search has left the best rule. */
static const double least_round = 2e6;

/* A checkpoint has these, and then the best rule. */
enum { SAVED_ROUNDS, SAVED_WORK, SAVED_FIGURES };

typedef struct {
  const RuleJob *job;
  Context alone;
  Model *replica; /* NULL for an infinite horizon */
  Pool pool;
  RuleSearch search;
  Settings settings; /* the job checkpoint's */
  JobCheckpoint checkpoint;
  double *saved;
  double budget; /* of work */
} Simplifier;

Code rule_check_settings(Context *context, const Settings *settings) {
  if (settings->rule == RULE_BANDS && settings->bands < 0)
    return BAD_INPUT(context, "--rule bands needs --bands K, the largest number of bands");
  if (settings->rule != RULE_BANDS && settings->bands >= 0)
    return BAD_INPUT(context, "--bands needs --rule bands");
  const Settings plain = settings_default(context);
  const char *idle = settings->rule_stages != plain.rule_stages   ? "rule-stages"
                     : settings->rule_effort != plain.rule_effort ? "rule-effort"
                     : settings->rule_start != plain.rule_start   ? "rule-start"
                                                                  : NULL;
  if (settings->rule == RULE_ANY && idle)
    return BAD_INPUT(context, "--%s needs --rule threshold or --rule bands", idle);
  return ISOMDP_OK;
}

static int64_t stages_of_period(const RuleJob *job) {
  const int64_t stages = job->settings->rule_stages;
  const int64_t horizon = job->model->mdp.horizon;
  return stages == ISOMDP_INFINITE || stages > horizon ? horizon : stages;
}

static Code create_search(Simplifier *self, const Model *model, const double *multiplier) {
  const Settings *settings = self->job->settings;
  RuleSearch *search = &self->search;
  const int bands = settings->rule == RULE_BANDS ? (int)settings->bands : 0;
  Sweeper sweeper = self->job->result->certificate.sweeper;
  if (self->replica) TRY(sweeper_open(model->viable, settings->tolerance, &self->pool, &sweeper));
  TRY(rule_space_create(model, &sweeper, &self->job->result->lines, bands,
                        stages_of_period(self->job), multiplier, &self->pool, &search->space));
  rule_search_create(search, 0.5 * settings->tolerance, &self->pool);
  self->saved = TAKE(&self->pool, double, SAVED_FIGURES + search->best.length);
  return pool_check(model->context, &self->pool);
}

static Code prepare(Simplifier *self) {
  const RuleJob *job = self->job;
  const Model *model = job->model;
  const Certificate *optimum = &job->result->certificate;
  const double states = (double)(model->mdp.horizon + 1) * model->mdp.states;
  const double layers = fmin((double)job->settings->bands, model->mdp.states);
  TRY(memory_check(job->context,
                   states * (40.0 * model->mdp.actions + 56) +
                       (4 * layers + 256) * model->mdp.pairs,
                   "the search for a rule"));
  if (model_has_end(model)) TRY(model_replicate(model, &self->alone, &self->replica));
  const Model *whole = self->replica ? self->replica : model;
  double *multiplier = TAKE(&self->pool, double, whole->limits.count);
  TRY(pool_agree(job->context, &self->pool));
  if (self->replica)
    model_gather_limits(model, optimum->multiplier, multiplier);
  else
    copy_doubles(multiplier, optimum->multiplier, whole->limits.count);
  const Code code = create_search(self, whole, multiplier);
  TRY(agree(job->context, self->replica ? adopt_failure(job->context, &self->alone, code) : code));
  const Rule *start = &self->search.optimum;
  copy_doubles(start->price, multiplier, whole->limits.count);
  if (self->replica)
    layout_gather(&model->layout, optimum->policy, sizeof(double) * (size_t)model->mdp.pairs,
                  start->probability);
  else
    copy_doubles(start->probability, optimum->policy, model->mdp.pairs);
  const Choice plain = method_choose(model, job->settings, model_scope(model), all_methods);
  const double solves = stages_of_period(job) > 1 ? 8 : 4; /* long periods need more moves */
  self->budget = 1e9 * job->settings->rule_effort * fmax(solves * plain.forecast.seconds, 0.008);
  return ISOMDP_OK;
}

static Code open_checkpoint(Simplifier *self) {
  const RuleJob *job = self->job;
  const Settings *settings = job->settings;
  const Rule *best = &self->search.best;
  /* The fraction tells the axes apart. */
  const double options[] = {settings->rule + fmax(job->result->lines.axis, 0) / MOST_STATE_AXES,
                            (double)settings->bands, (double)stages_of_period(job),
                            settings->rule_start};
  int64_t hash = 0;
  self->settings = *settings;
  if (settings->checkpoint) {
    self->settings.checkpoint = pool_text(&self->pool, "%s.rule", settings->checkpoint);
    TRY(pool_agree(job->context, &self->pool));
    TRY(model_fingerprint(job->model, &hash));
  }
  self->checkpoint =
      (JobCheckpoint){.context = job->context,
                      .settings = &self->settings,
                      .job = "rule search",
                      .fingerprint = job_checkpoint_hash(hash, options, LENGTH(options)),
                      .length = SAVED_FIGURES + best->length};
  TRY(job_checkpoint_open(&self->checkpoint, self->saved));
  self->checkpoint.started = job->started;
  if (self->saved[SAVED_ROUNDS] > 0)
    copy_doubles(best->figures, self->saved + SAVED_FIGURES, best->length);
  return ISOMDP_OK;
}

/* Collective. Gives every rank the best rule that any rank has found. */
static void share_best(const Simplifier *self) {
  const Context *context = self->job->context;
  const Rule *best = &self->search.best;
  const bool feasible = rule_is_feasible(&self->search, best->figures);
  const bool any = any_rank(context, feasible);
  struct {
    double figure;
    int rank;
  } winner = {any && !feasible ? INFINITY : best->figures[any ? RULE_COST : RULE_MERIT],
              context->rank};
  MPI_Allreduce(MPI_IN_PLACE, &winner, 1, MPI_DOUBLE_INT, MPI_MINLOC, context->comm);
  for (int64_t done = 0; done < best->length; done += 1 << 27)
    MPI_Bcast(best->figures + done, (int)fmin((double)(best->length - done), 1 << 27), MPI_DOUBLE,
              winner.rank, context->comm);
}

/* Returns whether the best rule is optimal among all policies, within the tolerance. */
static bool is_lossless(const Simplifier *self) {
  const Certificate *optimum = &self->job->result->certificate;
  const double *figures = self->search.best.figures;
  return rule_is_feasible(&self->search, figures) &&
         figures[RULE_COST] - optimum->bound <=
             0.9 * self->job->settings->tolerance * certificate_scale(optimum);
}

/* Runs one round. The first rounds build the initial rules, one for each parallel search. */
static void take_round(Simplifier *self) {
  const Context *context = self->job->context;
  RuleSearch *search = &self->search;
  const int chosen = self->job->settings->rule_start;
  const int searches = self->replica ? context->ranks : 1;
  const int64_t turn = (int64_t)self->saved[SAVED_ROUNDS]++ * searches;
  const int64_t own = turn + (self->replica ? context->rank : 0);
  const int starts = chosen == RULE_START_ALL ? RULE_START_PENALTY : 1;
  search->space.work = search->space.step.mixture.work = 0;
  rule_search_resume(search, (uint64_t)own << 32);
  if (own < starts) rule_search_start(search, chosen == RULE_START_ALL ? (int)own + 1 : chosen);
  if (own + 1 == starts && self->budget > 0 && !is_lossless(self)) rule_search_try_all(search);
  while (self->budget > 0 && turn > 0 && !is_lossless(self)) {
    rule_search_move(search);
    if (rule_search_work(search) >= fmax(self->budget / ROUNDS, least_round)) break;
  }
  double work = rule_search_work(search);
  max_over_ranks(context, &work, 1);
  self->saved[SAVED_WORK] += work;
  share_best(self);
}

static bool is_over(const Simplifier *self) {
  const int searches = self->replica ? self->job->context->ranks : 1;
  const int starts = self->job->settings->rule_start == RULE_START_ALL ? RULE_START_PENALTY : 1;
  const bool found = rule_is_feasible(&self->search, self->search.best.figures);
  if (is_lossless(self)) return true;
  return self->saved[SAVED_ROUNDS] * searches >= starts &&
         self->saved[SAVED_WORK] >= (found ? 1 : 4) * self->budget;
}

static void save(Simplifier *self) {
  copy_doubles(self->saved + SAVED_FIGURES, self->search.best.figures, self->search.best.length);
  job_checkpoint_save(&self->checkpoint, self->saved);
}

static void report(const Simplifier *self) {
  const RuleJob *job = self->job;
  const double *figures = self->search.best.figures;
  if (figures[RULE_MERIT] == INFINITY) return;
  say(job->context, ISOMDP_LOG_PROGRESS,
      "rule, round %.0f: objective %.10g, violation %.1e, %.2f s", self->saved[SAVED_ROUNDS],
      model_payoff(job->model, figures[RULE_COST]), figures[RULE_VIOLATION],
      MPI_Wtime() - job->started);
}

/* Returns why it stopped early, or NULL. */
static const char *take_rounds(Simplifier *self) {
  const char *stop = NULL;
  for (double reported = -INFINITY; !is_over(self);) {
    bool saving = false;
    stop = job_checkpoint_poll(&self->checkpoint, &saving);
    if (stop) break;
    if (saving) save(self);
    take_round(self);
    if (MPI_Wtime() - reported < 1) continue;
    reported = MPI_Wtime();
    report(self);
  }
  save(self);
  return stop;
}

/* Writes the rule's loss into the result's reason. The loss is a percentage of the bound, unless
 * the bound is near 0 or differs in sign from the objective. */
static void say_loss(Result *result) {
  const Certificate *proof = &result->certificate;
  const bool costs = result->model->mdp.sign > 0;
  const double loss = fabs(proof->objective - proof->bound);
  const bool relative = proof->objective * proof->bound > 0 && loss < 10 * fabs(proof->bound);
  const double size =
      relative ? 100 * loss / fabs(proof->bound) : loss * result->model->mdp.population;
  const double unit = size > 0 ? pow(10, floor(log10(size)) - (size < 10 ? 1 : 2)) : 1;
  snprintf(result->reason, MESSAGE_SIZE, "this rule %s at most %.6g%s %s than any policy can",
           costs ? "costs" : "earns", ceil(size / unit) * unit, relative ? "%" : "",
           costs ? "more" : "less");
}

/* Stores the best rule and its status in the result. The bound and the prices remain those of the
 * optimum. */
static void conclude(const Simplifier *self, const char *stop) {
  const Model *model = self->job->model;
  const double tolerance = self->job->settings->tolerance;
  const Rule *best = &self->search.best;
  Result *result = self->job->result;
  Certificate *proof = &result->certificate;
  const bool exists = best->figures[RULE_MERIT] < INFINITY;
  if (exists) {
    copy_doubles(proof->policy,
                 best->probability + layout_stage(&model->layout, 0) * model->mdp.pairs,
                 model->layout.deciding * model->mdp.pairs);
    result->is_rule = proof->priced = proof->weighted = proof->settled = true;
    proof->rescaling = 0;
    proof->crosses = false;
    certificate_evaluate(proof);
  }
  if (stop || !exists || fmax(proof->violation, 5 * proof->mass_error) > tolerance) {
    result->status = stop ? ISOMDP_STOPPED : ISOMDP_STALLED;
    snprintf(result->reason, MESSAGE_SIZE, "%s%s",
             stop ? stop
             : exists
                 ? "no rule of that form was found that keeps the limits, though other policies "
                   "do; this one comes nearest"
                 : "no rule of that form was found among the allowed actions",
             exists ? "" : "; this policy is the plain solve's, and no such rule");
  } else if (certificate_holds(proof, tolerance)) {
    result->status = ISOMDP_OPTIMAL;
    *result->reason = '\0';
  } else {
    result->status = ISOMDP_FEASIBLE;
    say_loss(result);
  }
}

static Code simplify(Simplifier *self) {
  const RuleJob *job = self->job;
  if (stages_of_period(job) == 1 && job->result->status == ISOMDP_OPTIMAL) {
    TRY(result_list_actions(job->result));
    TRY(rule_form_find(job->result));
    if (job->settings->rule == RULE_BANDS ? job->result->bands <= job->settings->bands
                                          : job->result->is_threshold)
      return ISOMDP_OK;
  }
  TRY(prepare(self));
  TRY(open_checkpoint(self));
  conclude(self, take_rounds(self));
  return ISOMDP_OK;
}

Code rule_simplify(const RuleJob *job) {
  /* A solve that stalled because its answer could not be made a policy (an obstacle) has a bound as
   * good as the optimum's, and a rule may avoid the obstacle. */
  if (job->result->status != ISOMDP_OPTIMAL &&
      !(job->result->status == ISOMDP_STALLED && job->result->certificate.obstacle)) {
    say(job->context, ISOMDP_LOG_WARNING,
        "the solve stopped before the optimum, so no simple rule was looked for yet");
    return ISOMDP_OK;
  }
  const StateScale *scale = &job->result->scale;
  bool in_order = true;
  for (int n = 1; scale->order && n < scale->count; n++)
    in_order &= scale->order[n] > scale->order[n - 1];
  if (!in_order && !job->model->names.kinds && job->result->lines.axis < 0)
    say(job->context, ISOMDP_LOG_WARNING,
        "the rule follows the order in which the model lists its states, and the numbers in their "
        "names go another way");
  Simplifier self = {.job = job, .alone = context_alone(job->context)};
  const Code code = simplify(&self);
  job_checkpoint_close(&self.checkpoint);
  isomdp_problem_destroy(self.replica);
  pool_free(&self.pool);
  return code;
}
