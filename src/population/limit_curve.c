/* Parametric analysis of the LP in one limit, by recursive bisection with warm starts. The two ends
 * are solved first, and then the middle of each interval, starting from
 *
 *     occupation = (1 - t) left + t right,
 *
 * where t is its relative position. By linearity this mixture of optima satisfies the middle's
 * limits, and it is suboptimal only by the curvature of the optimal objective. */
#include "population/limit_curve.h"

#include "base/batch.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/job_checkpoint.h"
#include "solver/inner_solve.h"

enum { MOST_POINTS = 100000, POINT_LENGTH = sizeof(CurvePoint) / sizeof(double) };

/* A point, with its solution if this run has found one. */
typedef struct {
  int index;
  Model *model;
  Result *result;
} Solved;

typedef struct {
  Curve *curve;
  Context *context;
  Settings settings; /* of each solve */
  JobCheckpoint checkpoint;
  Pool pool;
  double *occupation, *multiplier; /* a warm start */

  const char *stop;
  int done;
} Sweep;

static void release(Solved *solved) {
  isomdp_result_destroy(solved->result);
  isomdp_problem_destroy(solved->model);
}

static const Result *optimum_of(const Solved *solved) {
  return solved && solved->result && solved->result->status == ISOMDP_OPTIMAL ? solved->result
                                                                              : NULL;
}

/* Interpolates a warm start between the neighbours' optima. Returns whether either has one. */
static bool mix(const Sweep *self, const Solved *left, const Solved *right, double value) {
  const Model *model = self->curve->model;
  const Result *a = optimum_of(left) ? optimum_of(left) : optimum_of(right);
  const Result *b = optimum_of(right) ? optimum_of(right) : a;
  if (!a) return false;
  const CurvePoint *points = self->curve->points;
  const double share = a == b ? 0
                              : (value - points[left->index].value) /
                                    (points[right->index].value - points[left->index].value);
  for (int64_t j = 0; j < model->layout.count * model->mdp.pairs; j++)
    self->occupation[j] =
        ((1 - share) * a->occupation[j] + share * b->occupation[j]) / model->mdp.population;
  for (int64_t r = 0; r < model->limits.count; r++)
    self->multiplier[r] =
        (1 - share) * a->certificate.multiplier[r] + share * b->certificate.multiplier[r];
  return true;
}

/* Collective. Returns the derivative of the objective with respect to the swept value. The price of
 * a limit on the side that is not swept does not count. */
static double price_of(const Curve *curve, const Result *result) {
  const Model *model = curve->model;
  const Constraint *c = &model->limits.constraints[curve->choice.constraint];
  double sum = 0;
  for (int64_t i = 0; i < choice_limit_count(model, &curve->choice); i++) {
    const int64_t r = choice_limit_index(model, &curve->choice, i);
    const double multiplier = result->certificate.multiplier[r];
    if (multiplier == 0 || !(multiplier > 0 ? curve->choice.upper : curve->choice.lower)) continue;
    const double limit =
        (multiplier > 0 ? model->limits.given_upper : model->limits.given_lower)[r];
    sum += result->price[r] * (curve->change == ISOMDP_MULTIPLY ? limit : 1);
  }
  if (c->per_stage) sum_over_ranks(model->context, &sum, 1);
  return sum;
}

/* Collective. */
static void note_outcomes(const Curve *curve, int point, const Result *result) {
  const Model *model = curve->model;
  for (int t = 0; t < curve->tracked; t++) {
    const Constraint *c = &model->limits.constraints[curve->constraint[t]];
    double sum = 0;
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      sum += result->used[model_limit_index(model, c, i)];
    if (c->per_stage) layout_sum(&model->layout, &sum, 1);
    curve->outcomes[(int64_t)point * curve->tracked + t] = sum;
  }
}

/* Collective. Lists the constraints that have no limit, and get none from the sweep. */
static Code find_tracked(Curve *curve) {
  const Model *model = curve->model;
  curve->constraint = TAKE(&curve->pool, int, model->limits.constraint_count);
  TRY(pool_agree(model->context, &curve->pool));
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    bool limited =
        n >= curve->choice.constraint && n < curve->choice.constraint + curve->choice.members;
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      limited |= isfinite(model->limits.given_lower[r]) || isfinite(model->limits.given_upper[r]);
    }
    if (!any_rank(model->context, limited)) curve->constraint[curve->tracked++] = n;
  }
  return ISOMDP_OK;
}

static void report(Sweep *self, const CurvePoint *point, const Result *result) {
  say(self->context, ISOMDP_LOG_PROGRESS,
      "point %d of %d: at %.10g %s after %.0f iterations, %.2f s", ++self->done, self->curve->count,
      point->value, isomdp_result_status_name(result), point->iterations,
      MPI_Wtime() - self->checkpoint.started);
  if (result->status == ISOMDP_STALLED || result->status == ISOMDP_STOPPED)
    say(self->context, ISOMDP_LOG_WARNING, "the solve at %.10g stopped: %s", point->value,
        result->reason);
}

/* Collective. Solves one point, with a warm start from its neighbours, which may be NULL. */
static Code solve_point(Sweep *self, const Solved *left, const Solved *right, Solved *solved) {
  const Curve *curve = self->curve;
  CurvePoint *point = &curve->points[solved->index];
  bool save = false;
  if (point->status != ISOMDP_STOPPED || self->stop) return ISOMDP_OK;
  if (limits_would_cross(curve->model, &curve->choice, curve->change, point->value)) {
    point->status = ISOMDP_INFEASIBLE;
    self->done++;
    return ISOMDP_OK;
  }
  TRY(locate(
      self->context,
      model_with_limit(curve->model, &curve->choice, curve->change, point->value, &solved->model),
      "at %.10g", point->value));
  const WarmStart warm = {self->occupation, self->multiplier};
  self->settings.time_limit =
      self->checkpoint.settings->time_limit - (MPI_Wtime() - self->checkpoint.started);
  TRY(solve_quietly(solved->model, &self->settings,
                    mix(self, left, right, point->value) ? &warm : NULL, &solved->result));
  const Result *result = solved->result;
  point->status = result->status;
  point->iterations = (double)result->iterations;
  if (result->status == ISOMDP_OPTIMAL) {
    point->objective = isomdp_result_objective(result);
    point->bound = isomdp_result_bound(result);
    point->price = price_of(curve, result);
    note_outcomes(curve, solved->index, result);
  }
  report(self, point, result);
  self->stop = job_checkpoint_poll(&self->checkpoint, &save);
  if (save) job_checkpoint_save(&self->checkpoint, &curve->points->value);
  return ISOMDP_OK;
}

/* Collective. Solves the points strictly between `left` and `right`. */
static Code fill(Sweep *self, const Solved *left, const Solved *right) {
  CurvePoint *points = self->curve->points;
  if (right->index - left->index < 2 || self->stop) return ISOMDP_OK;
  if (self->curve->monotone && points[left->index].status == ISOMDP_INFEASIBLE &&
      points[right->index].status == ISOMDP_INFEASIBLE) {
    for (int n = left->index + 1; n < right->index; n++) {
      self->done += points[n].status == ISOMDP_STOPPED;
      points[n].status = ISOMDP_INFEASIBLE;
    }
    return ISOMDP_OK;
  }
  Solved middle = {.index = (left->index + right->index) / 2};
  Code code = solve_point(self, left, right, &middle);
  if (!code) code = fill(self, left, &middle);
  if (!code) code = fill(self, &middle, right);
  release(&middle);
  return code;
}

/* Collective. */
static bool is_monotone(const Curve *curve) {
  const Model *model = curve->model;
  double signs[2] = {0};
  for (int64_t i = 0;
       curve->change == ISOMDP_MULTIPLY && i < choice_limit_count(model, &curve->choice); i++) {
    const double limit =
        (curve->choice.upper ? model->limits.upper
                             : model->limits.lower)[choice_limit_index(model, &curve->choice, i)];
    if (isfinite(limit) && limit != 0) signs[limit > 0] = 1;
  }
  max_over_ranks(model->context, signs, LENGTH(signs));
  return curve->choice.lower != curve->choice.upper && signs[0] + signs[1] < 2;
}

static Code check_values(Context *context, const double *values, int count) {
  if (!values || count < 1 || count > MOST_POINTS)
    return BAD_INPUT(context, "a sweep has from 1 to %d points", MOST_POINTS);
  for (int n = 0; n < count; n++)
    if (!isfinite(values[n]) || (n > 0 && (values[n] == values[n - 1] ||
                                           (values[n] > values[n - 1]) != (values[1] > values[0]))))
      return BAD_INPUT(context, "the values of a sweep must be finite, and rise or fall");
  return ISOMDP_OK;
}

/* Collective. */
static Code prepare(Sweep *self, const char *name, const double *values) {
  Curve *curve = self->curve;
  const Model *model = curve->model;
  Context *context = self->context;
  TRY(agree(context, check_values(context, values, curve->count)));
  TRY(limit_choose(model, name, &curve->choice));
  TRY(find_tracked(curve));
  self->checkpoint.least_length = (int64_t)curve->count * POINT_LENGTH;
  self->checkpoint.length = (int64_t)curve->count * (POINT_LENGTH + curve->tracked);
  double *all = TAKE(&curve->pool, double, self->checkpoint.length);
  self->occupation = TAKE(&self->pool, double, model->layout.count * model->mdp.pairs);
  self->multiplier = TAKE(&self->pool, double, model->limits.count);
  TRY(pool_agree(context, self->pool.exhausted ? &self->pool : &curve->pool));
  for (int64_t n = 0; n < self->checkpoint.length; n++) all[n] = NAN;
  curve->points = (CurvePoint *)all;
  curve->outcomes = all + self->checkpoint.least_length;
  for (int n = 0; n < curve->count; n++)
    curve->points[n] = (CurvePoint){values[n], ISOMDP_STOPPED, NAN, NAN, NAN, 0};
  curve->monotone = is_monotone(curve);
  /* The fraction tells all groups of a constraint from the first alone. */
  const double options[] = {curve->choice.constraint + 0.5 * (curve->choice.members > 1),
                            curve->choice.lower,
                            curve->choice.upper,
                            curve->change,
                            model->mdp.population,
                            self->settings.tolerance};
  int64_t hash = 0;
  if (self->checkpoint.settings->checkpoint) TRY(model_fingerprint(model, &hash));
  self->checkpoint.fingerprint = job_checkpoint_hash(
      job_checkpoint_hash(hash, options, LENGTH(options)), values, curve->count);
  TRY(job_checkpoint_open(&self->checkpoint, &curve->points->value));
  for (int n = 0; n < curve->count; n++) self->done += curve->points[n].status != ISOMDP_STOPPED;
  return ISOMDP_OK;
}

/* Collective. */
static Code sweep(Sweep *self, const char *name, const double *values) {
  TRY(prepare(self, name, values));
  Solved first = {0};
  Solved last = {.index = self->curve->count - 1};
  Code code = solve_point(self, NULL, NULL, &first);
  if (!code && last.index > 0) code = solve_point(self, NULL, NULL, &last);
  if (!code) code = fill(self, &first, &last);
  release(&first);
  release(&last);
  job_checkpoint_save(&self->checkpoint, &self->curve->points->value);
  if (self->stop && self->done < self->curve->count)
    say(self->context, ISOMDP_LOG_PROGRESS, "stopping, since %s", self->stop);
  return code;
}

Code isomdp_sweep(const Model *problem, const char *name, isomdp_change change,
                  const double *values, int points, const Settings *settings, Curve **curve) {
  Context *context = problem->context;
  const Settings defaults = settings_default(context);
  Curve draft = {.model = problem, .change = change, .count = points};

  Sweep self = {.curve = &draft,
                .context = context,
                .settings = settings_without_files(context, settings),
                .checkpoint = {.context = context,
                               .settings = settings ? settings : &defaults,
                               .job = "sweep"}};
  Code code = check_settings(problem, settings, JOB_SWEEP);
  BatchCall call;
  self.checkpoint.settings = batch_enter(&call, context, self.checkpoint.settings, SAVES_A_JOB);
  code = batch_leave(&call, code ? code : sweep(&self, name, values));
  job_checkpoint_close(&self.checkpoint);
  pool_free(&self.pool);
  return PUBLISH(context, code, draft, curve);
}

void isomdp_curve_destroy(Curve *curve) {
  if (curve) pool_free(&curve->pool);
}

int isomdp_curve_points(const Curve *curve) { return curve->count; }

static CurvePoint point_at(const Curve *curve, int point) {
  return point >= 0 && point < curve->count ? curve->points[point]
                                            : (CurvePoint){NAN, ISOMDP_STOPPED, NAN, NAN, NAN, 0};
}

double isomdp_curve_value(const Curve *curve, int point) { return point_at(curve, point).value; }

isomdp_status isomdp_curve_status(const Curve *curve, int point) {
  return (isomdp_status)point_at(curve, point).status;
}

double isomdp_curve_objective(const Curve *curve, int point) {
  return point_at(curve, point).objective;
}

double isomdp_curve_bound(const Curve *curve, int point) { return point_at(curve, point).bound; }

double isomdp_curve_price(const Curve *curve, int point) { return point_at(curve, point).price; }

double isomdp_curve_outcome(const Curve *curve, int point, int constraint) {
  for (int t = 0; t < curve->tracked && point >= 0 && point < curve->count; t++)
    if (curve->constraint[t] == constraint)
      return curve->outcomes[(int64_t)point * curve->tracked + t];
  return NAN;
}

int64_t isomdp_curve_iterations(const Curve *curve, int point) {
  return (int64_t)point_at(curve, point).iterations;
}
