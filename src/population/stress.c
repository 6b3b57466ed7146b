/* A probabilistic sensitivity analysis. A row of P with the probabilities p, behind which are n
 * observations, is drawn from Dirichlet(n p). That is its posterior under Haldane's prior, so no
 * draw has a transition that the estimate lacks. Each rank takes its draws on a replica. */
#include "isomdp/stress.h"

#include <inttypes.h>

#include "base/batch.h"
#include "base/stop.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/job_checkpoint.h"
#include "model/replica.h"
#include "population/draws.h"
#include "population/evaluation.h"
#include "robust/radii.h"
#include "solver/inner_solve.h"

/* A draw's record begins with these. Its uses, its excesses and its agreements [X] follow. */
enum { IS_DONE, STATUS, OBJECTIVE, OPTIMUM, FIGURES };

typedef struct isomdp_study {
  const Model *model;
  Pool pool;
  int64_t draws, limits, width;
  double *records; /* [draws,width] */
} Study;

typedef struct {
  Study *study;
  uint64_t seed;
  Settings settings; /* of each solve */
  JobCheckpoint checkpoint;
  Pool pool;
  Context alone;
  Model *replica;
  Policy *policy;
  RowLists rows;
  double *occupation; /* a warm start */
  double *fresh;      /* the records that this rank has found since the last sum */
} Sampler;

static void draw_rows(const Sampler *self, int64_t draw) {
  const Model *replica = self->replica;
  const uint64_t key = draw_key(draw_key(self->seed, 1), (uint64_t)draw);
  for (int j = 0; j < replica->mdp.pairs; j++) {
    const Row row = transition_row(model_transition(replica, 0), j);
    row_lists_append(&self->rows, j, &row);
    const int64_t first = self->rows.start[j];
    if (replica->mdp.observations[j] > 0)
      draw_dirichlet(draw_key(key, (uint64_t)j), replica->mdp.observations[j],
                     self->rows.start[j + 1] - first, self->rows.value + first);
  }
}

/* Solves a drawn model from the policy's occupation measure in it. */
static Code solve_draw(const Sampler *self, const Policy *policy, const Evaluation *evaluation,
                       double *record) {
  const Model *model = policy->model;
  const Mdp *mdp = &model->mdp;
  Result *result = NULL;
  for (int64_t j = 0; j < model->layout.count * mdp->pairs; j++)
    self->occupation[j] =
        evaluation->trajectory.count[j / mdp->actions] / mdp->population *
        (j < model->layout.deciding * mdp->pairs ? policy->probability[j] : 1.0 / mdp->actions);
  TRY(solve_quietly(model, &self->settings,
                    policy->priced ? &(WarmStart){self->occupation, policy->multiplier} : NULL,
                    &result));
  const bool is_optimal = result->status == ISOMDP_OPTIMAL;
  double *agreement = record + FIGURES + 2 * self->study->limits;
  record[IS_DONE] =
      result->status != ISOMDP_STOPPED || result->iterations >= self->settings.max_iterations;
  record[STATUS] = result->status;
  record[OPTIMUM] = is_optimal ? isomdp_result_objective(result) : NAN;
  for (int j = 0; is_optimal && j < mdp->pairs; j++)
    agreement[j / mdp->actions] += fmin(policy->probability[j], result->certificate.policy[j]);
  isomdp_result_destroy(result);
  return ISOMDP_OK;
}

static Code study_draw(const Sampler *self, Model *drawn, double *record) {
  const int64_t limits = self->study->limits;
  Policy policy = *self->policy;
  Evaluation evaluation = {0};
  policy.model = drawn;
  drawn->mdp.transition = (Staged){0};
  isomdp_problem_set_sparse_transition(drawn, ISOMDP_EVERY_STAGE, self->rows.start,
                                       self->rows.column, self->rows.value);
  Code code = isomdp_problem_assemble(drawn);
  if (!code) code = evaluation_follow(&evaluation, &policy, 1e-6, NULL);
  if (!code) {
    record[OBJECTIVE] = evaluation.objective;
    copy_doubles(record + FIGURES, evaluation.trajectory.used, limits);
    copy_doubles(record + FIGURES + limits, evaluation.excess, limits);
    code = solve_draw(self, &policy, &evaluation, record);
  }
  pool_free(&evaluation.pool);
  return code;
}

/* Local. Takes this rank's next draws for a little while. Leaves `*next` at the first that is left.
 */
static Code take_draws(Sampler *self, int64_t *next) {
  const Study *study = self->study;
  const Settings *settings = self->checkpoint.settings;
  const double end = MPI_Wtime() + fmin(1, settings->checkpoint_every);
  for (bool is_first = true; *next < study->draws && (is_first || MPI_Wtime() < end);
       *next += study->model->context->ranks) {
    double *record = self->fresh + *next * study->width;
    Model *drawn = NULL;
    if (study->records[*next * study->width + IS_DONE] != 0) continue;
    is_first = false;
    self->settings.time_limit = self->checkpoint.started + settings->time_limit - MPI_Wtime();
    draw_rows(self, *next);
    TRY(isomdp_problem_derive(self->replica, &drawn));
    const Code code = study_draw(self, drawn, record);
    isomdp_problem_destroy(drawn);
    if (code || record[IS_DONE] == 0) {
      zero_doubles(record, study->width);
      return code;
    }
  }
  return ISOMDP_OK;
}

/* Collective. Gives every rank the new records, and returns how many draws are done. */
static int64_t share_records(const Sampler *self) {
  const Study *study = self->study;
  int64_t done = 0;
  for (int64_t draw = 0; draw < study->draws; draw++) {
    double *record = study->records + draw * study->width;
    double *fresh = self->fresh + draw * study->width;
    if (record[IS_DONE] == 0 && any_rank(study->model->context, fresh[IS_DONE] != 0)) {
      sum_over_ranks(study->model->context, fresh, (int)study->width);
      copy_doubles(record, fresh, study->width);
    }
    done += record[IS_DONE] != 0;
  }
  return done;
}

static Code open_checkpoint(Sampler *self) {
  const Study *study = self->study;
  const Mdp *mdp = &self->replica->mdp;
  const double options[] = {(double)study->draws, (double)(self->seed >> 32),
                            (double)(uint32_t)self->seed, mdp->population,
                            self->settings.tolerance};
  int64_t hash = 0;
  if (self->checkpoint.settings->checkpoint) TRY(model_fingerprint(study->model, &hash));
  hash = job_checkpoint_hash(job_checkpoint_hash(hash, options, LENGTH(options)), mdp->observations,
                             mdp->pairs);
  self->checkpoint.fingerprint =
      job_checkpoint_hash(hash, self->policy->probability, mdp->horizon * mdp->pairs);
  self->checkpoint.length = study->draws * study->width;
  return job_checkpoint_open(&self->checkpoint, study->records);
}

static Code prepare(Sampler *self, const Policy *policy) {
  Study *study = self->study;
  const Model *model = study->model;
  Context *context = model->context;
  if (study->draws < 1) return BAD_INPUT(context, "there must be at least one draw");
  TRY(check_observed(model, "drawing the probabilities"));
  TRY(policy_check_reach(policy));
  study->limits = trajectory_limits(model);
  study->width = FIGURES + 2 * study->limits + model->mdp.states;
  TRY(memory_check(context, 16.0 * (double)study->draws * (double)study->width, "the draws"));
  TRY(model_replicate(model, &self->alone, &self->replica));
  TRY(policy_replicate(policy, self->replica, &self->policy));
  study->records = TAKE(&study->pool, double, study->draws * study->width);
  self->fresh = TAKE(&self->pool, double, study->draws * study->width);
  self->occupation = TAKE(&self->pool, double, (model->mdp.horizon + 1) * model->mdp.pairs);
  self->rows =
      row_lists_create(model->mdp.pairs, model_transition(self->replica, 0)->entries, &self->pool);
  TRY(pool_agree(context, self->pool.exhausted ? &self->pool : &study->pool));
  return open_checkpoint(self);
}

static Code sample(Sampler *self, const Policy *policy) {
  const Study *study = self->study;
  Context *context = study->model->context;
  const char *stop = NULL;
  TRY(prepare(self, policy));
  for (int64_t next = context->rank, done = 0; done < study->draws && !stop;) {
    bool save = false;
    TRY(agree(context, adopt_failure(context, &self->alone, take_draws(self, &next))));
    done = share_records(self);
    if (done < study->draws) stop = job_checkpoint_poll(&self->checkpoint, &save);
    if (save || stop || done == study->draws)
      job_checkpoint_save(&self->checkpoint, study->records);
    say(context, ISOMDP_LOG_PROGRESS, "%" PRId64 " of %" PRId64 " draws in %.1f s%s%s", done,
        study->draws, MPI_Wtime() - self->checkpoint.started, stop ? "; stopping, since " : "",
        stop ? stop : "");
  }
  return ISOMDP_OK;
}

Code isomdp_stress(const Policy *policy, int64_t draws, uint64_t seed, const Settings *settings,
                   Study **study) {
  Context *context = policy->model->context;
  const Settings defaults = settings_default(context);
  Study draft = {.model = policy->model, .draws = draws};
  Sampler self = {.study = &draft,
                  .seed = seed,
                  .settings = settings_without_files(context, settings),
                  .checkpoint = {.context = context,
                                 .settings = settings ? settings : &defaults,
                                 .job = "stress test"},
                  .alone = context_alone(context)};
  if (!settings || !isomdp_settings_get(settings, "tolerance")) self.settings.tolerance = 1e-4;
  Code code = check_settings(policy->model, settings, JOB_STRESS);
  BatchCall call;
  self.checkpoint.settings = batch_enter(&call, context, self.checkpoint.settings, SAVES_A_JOB);
  code = batch_leave(&call, code ? code : sample(&self, policy));
  job_checkpoint_close(&self.checkpoint);
  isomdp_policy_destroy(self.policy);
  isomdp_problem_destroy(self.replica);
  pool_free(&self.pool);
  return PUBLISH(context, code, draft, study);
}

void isomdp_study_destroy(Study *study) {
  if (study) pool_free(&study->pool);
}

/* Returns an entry of a draw's record, or NaN if there is none. */
static double entry(const Study *study, int64_t draw, int64_t index) {
  if (draw < 0 || draw >= study->draws || index < 0) return NAN;
  const double *record = study->records + draw * study->width;
  return record[IS_DONE] != 0 ? record[index] : NAN;
}

isomdp_status isomdp_study_status(const Study *study, int64_t draw) {
  const double status = entry(study, draw, STATUS);
  return isnan(status) ? ISOMDP_STOPPED : (isomdp_status)status;
}

double isomdp_study_objective(const Study *study, int64_t draw) {
  return entry(study, draw, OBJECTIVE);
}

double isomdp_study_optimum(const Study *study, int64_t draw) {
  return entry(study, draw, OPTIMUM);
}

double isomdp_study_used(const Study *study, int64_t draw, int constraint, int64_t stage) {
  const int64_t r = trajectory_limit(study->model, constraint, stage);
  return entry(study, draw, r < 0 ? r : FIGURES + r);
}

double isomdp_study_excess(const Study *study, int64_t draw, int constraint, int64_t stage) {
  const int64_t r = trajectory_limit(study->model, constraint, stage);
  return entry(study, draw, r < 0 ? r : FIGURES + study->limits + r);
}

double isomdp_study_agreement(const Study *study, int64_t state) {
  const Mdp *mdp = &study->model->mdp;
  double sum = 0;
  double count = 0;
  if (state < 0 || state >= mdp->states || mdp->initial[state] == 0) return NAN;
  for (int64_t draw = 0; draw < study->draws; draw++) {
    if (isomdp_study_status(study, draw) != ISOMDP_OPTIMAL) continue;
    sum += entry(study, draw, FIGURES + 2 * study->limits + state);
    count++;
  }
  return count > 0 ? sum / count : NAN;
}
