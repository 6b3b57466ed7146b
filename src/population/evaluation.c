/* Exact evaluation of a given policy. One forward sweep, or a linear solve for an infinite horizon,
 * gives its occupation measure mass(x, k) probability(x, u, k). The objective and each constraint's
 * use are the inner products of that measure with the cost and the usage. */
#include <stdio.h>

#include "base/batch.h"
#include "base/stop.h"
#include "isomdp/show.h"
#include "model/soft_limits.h"
#include "population/evaluation.h"
#include "population/optimum.h"
#include "population/trajectory.h"
#include "solver/inner_solve.h"

/* This rank's stages of the sweep. */
typedef struct {
  Sweeper sweeper;
  int32_t *unused; /* [count,X] of greedy actions */
  double *mass;    /* [count,X] */
  double *used, *excess, *by_stage;
} Pass;

static void find_excess(const Model *model, const Pass *pass, double tolerance) {
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      const double limit =
          fmin(fmax(pass->used[r], model->limits.lower[r]), model->limits.upper[r]);
      const double scale =
          fmax(fabs(limit), magnitudes_floor(&c->sizes, pass->sweeper.gross_use[r]));
      if (fabs(pass->used[r] - limit) > tolerance * scale) pass->excess[r] = pass->used[r] - limit;
    }
  }
}

static void find_use_by_stage(const Policy *policy, const Pass *pass) {
  const Model *model = policy->model;
  const int actions = model->mdp.actions;
  double *flow = pass->sweeper.pair;
  for (int64_t i = 0; i < model->layout.count && model->limits.total_count > 0; i++) {
    for (int j = 0; j < model->mdp.pairs; j++)
      flow[j] = pass->mass[i * model->mdp.states + j / actions] *
                (i < model->layout.deciding ? policy->probability[i * model->mdp.pairs + j]
                                            : j % actions == 0);
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      if (!c->per_stage)
        pass->by_stage[i * model->limits.total_count + c->slot] =
            model_periods(model) * model_weight(model, c->discount, i) *
            row_dot(model_usage(model, c, i), flow);
    }
  }
}

static void multiply(double *values, int64_t count, double factor) {
  for (int64_t i = 0; i < count; i++) values[i] *= factor;
}

/* Collective. */
static void gather(Evaluation *self, const Pass *pass) {
  const Trajectory *trajectory = &self->trajectory;
  const Model *model = trajectory->model;
  const int64_t stages = model->mdp.horizon + 1;
  layout_gather(&model->layout, pass->mass, sizeof(double) * (size_t)model->mdp.states,
                trajectory->count);
  layout_gather(&model->layout, pass->by_stage, sizeof(double) * (size_t)model->limits.total_count,
                trajectory->used_by_stage);
  model_gather_limits(model, pass->used, trajectory->used);
  model_gather_limits(model, pass->excess, self->excess);
  multiply(trajectory->count, stages * model->mdp.states, model->mdp.population);
  multiply(trajectory->used_by_stage, stages * model->limits.total_count, model->mdp.population);
  multiply(trajectory->used, trajectory_limits(model), model_use_unit(model));
  multiply(self->excess, trajectory_limits(model), model_use_unit(model));
}

/* Collective. Replaces the nominal cost and uses by their worst cases. */
static Code take_worst(Adversary *adversary, const Policy *policy, double *cost, double *used) {
  const Model *model = policy->model;
  ScratchPool pool = {0};
  double *least = TAKE(&pool, double, model->limits.count);
  TRY(pool_agree(model->context, &pool));
  copy_doubles(least, used, model->limits.count);
  *cost = worst_cost(adversary, policy->probability, NULL);
  worst_uses(adversary, policy->probability, true, used, least);
  worst_side(model, used, least, used);
  if (!adversary->stopped) return ISOMDP_OK;
  stop_clear_interrupt();
  return BAD_INPUT(model->context, "it was stopped before the worst case was known");
}

Code evaluation_follow(Evaluation *self, const Policy *policy, double tolerance,
                       Adversary *adversary) {
  ScratchPool pool = {0};
  const Model *model = policy->model;
  const int64_t states = model->layout.count * model->mdp.states;
  Sweeper sweeper;
  /* The figures of a given policy are exact, whatever the tolerance of the optimum. */
  TRY(sweeper_open(model->viable, 1e-10, &pool, &sweeper));
  Pass pass = {sweeper,
               TAKE(&pool, int32_t, states),
               TAKE(&pool, double, states),
               TAKE(&pool, double, model->limits.count),
               TAKE(&pool, double, model->limits.count),
               TAKE(&pool, double, model->layout.count * model->limits.total_count)};
  self->excess = TAKE(&self->pool, double, trajectory_limits(model));
  TRY(trajectory_create(model, 1, &self->pool, &self->trajectory));
  TRY(pool_agree(model->context, &pool));
  pass.sweeper.careful = true;
  const Proposal proposal = {policy->probability, states, pass.unused, .least_probability = -1};
  double cost = sweep_occupy(&pass.sweeper, &proposal, pass.used, pass.mass);
  if (adversary) TRY(take_worst(adversary, policy, &cost, pass.used));
  self->objective = model_payoff(model, cost + soft_limits_cost(model, pass.used));
  TRY(sweeper_status(&pass.sweeper));
  if (isinf(self->objective) && sweeper_obstacle(&pass.sweeper))
    return BAD_INPUT(model->context, "%s", sweeper_obstacle(&pass.sweeper));
  if (pass.sweeper.mass_error > tolerance)
    return BAD_INPUT(model->context, "%s", unresolved_mixing);
  self->violation = relative_violation(model, pass.used, pass.sweeper.gross_use);
  self->keeps_limits = self->violation <= tolerance;
  find_excess(model, &pass, tolerance);
  find_use_by_stage(policy, &pass);
  gather(self, &pass);
  return ISOMDP_OK;
}

static Code evaluate(Evaluation *self, const Policy *policy, const Settings *settings,
                     bool worst_alone) {
  ScratchPool pool = {0};
  Adversary adversary = {0};
  const Model *model = policy->model;
  Settings own = settings ? *settings : settings_default(model->context);
  TRY(check_settings(model, settings, JOB_EVALUATE));
  own.output = own.history = NULL;
  TRY(policy_check_reach(policy));
  bool ranked = false;
  for (int64_t x = 0; x < model->layout.deciding * model->mdp.states; x++)
    ranked |= isfinite(policy->priority[x]);
  if (any_rank(model->context, ranked))
    say(model->context, ISOMDP_LOG_WARNING,
        "the priorities play no part here, since every unit gets its action; simulate serves them "
        "in order, within the limits");
  if (worst_alone || is_robust(&own)) TRY(adversary_create(model, &own, &pool, &adversary));
  stop_set_deadline(model->context, MPI_Wtime() + own.time_limit);
  TRY(evaluation_follow(self, policy, own.tolerance, adversary.model ? &adversary : NULL));
  self->optimum = (Optimum){ISOMDP_STOPPED, NAN, NAN, false};
  if (worst_alone) return ISOMDP_OK;
  BatchCall call;
  settings = batch_enter(&call, model->context, &own, SAVES_A_SOLVE);
  return batch_leave(&call, optimum_find(policy, settings, &self->optimum));
}

Code isomdp_evaluate(const Policy *policy, const Settings *settings, Evaluation **evaluation) {
  Evaluation draft = {0};
  return PUBLISH(policy->model->context, evaluate(&draft, policy, settings, false), draft,
                 evaluation);
}

Code isomdp_worst_case(const Policy *policy, const Settings *settings, Evaluation **evaluation) {
  Evaluation draft = {0};
  return PUBLISH(policy->model->context, evaluate(&draft, policy, settings, true), draft,
                 evaluation);
}

void isomdp_evaluation_destroy(Evaluation *evaluation) {
  if (evaluation) pool_free(&evaluation->pool);
}

double isomdp_evaluation_objective(const Evaluation *evaluation) { return evaluation->objective; }

double isomdp_evaluation_violation(const Evaluation *evaluation) { return evaluation->violation; }

bool isomdp_evaluation_keeps_limits(const Evaluation *evaluation) {
  return evaluation->keeps_limits;
}

double isomdp_evaluation_loss(const Evaluation *evaluation) {
  return evaluation->trajectory.model->mdp.sign *
             (evaluation->objective - evaluation->optimum.objective) +
         0.0;
}

isomdp_status isomdp_evaluation_status(const Evaluation *evaluation) {
  return evaluation->optimum.status;
}

double isomdp_evaluation_optimum(const Evaluation *evaluation) {
  return evaluation->optimum.objective;
}

double isomdp_evaluation_used(const Evaluation *evaluation, int constraint, int64_t stage) {
  const int64_t r = trajectory_limit(evaluation->trajectory.model, constraint, stage);
  return r < 0 ? NAN : evaluation->trajectory.used[r];
}

double isomdp_evaluation_excess(const Evaluation *evaluation, int constraint, int64_t stage) {
  const int64_t r = trajectory_limit(evaluation->trajectory.model, constraint, stage);
  return r < 0 ? NAN : evaluation->excess[r];
}

const double *isomdp_evaluation_count(const Evaluation *evaluation, int64_t stage) {
  return trajectory_count(&evaluation->trajectory, stage);
}

Code isomdp_evaluation_plot(const Evaluation *evaluation, const char *path) {
  char title[128];
  char number[NUMBER_SIZE];
  snprintf(title, sizeof title, "The given policy: expected %s %s",
           evaluation->trajectory.model->mdp.sign > 0 ? "cost" : "reward",
           isomdp_readable_number(evaluation->objective, number, sizeof number));
  return trajectory_plot(1, (const Trajectory *[]){&evaluation->trajectory},
                         (const char *[]){title}, path);
}
