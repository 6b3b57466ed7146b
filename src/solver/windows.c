/* An overlapping Schwarz method in time (Na, Shin, Anitescu and Zavala, 2022). A chain forgets, so
 * a new start or a new end changes the optimum only nearby. Each window is a finite problem of its
 * own, from the current distribution at its first stage to the current priced values at its last.
 *
 * Near those artificial ends its solution is not determined, so it is blended into the old one:
 *
 *     occupation = share * the window's + (1 - share) * the old,
 *
 * and likewise the multipliers, with a share that changes smoothly from stage to stage. Both
 * measures meet the limits, so only the slope of the share makes the blend miss them. */
#include "solver/windows.h"

#include <inttypes.h>

#include "model/replica.h"
#include "model/soft_limits.h"
#include "solver/inner_solve.h"

enum { MOST_WINDOWS = 16, LEAST_MARGIN = 12 };

typedef struct {
  int64_t first, end; /* its stages */
  int64_t lead, lag;  /* those at each end that are only there to be blended */
  Model *model;
  Result *result; /* on the rank that solves it */
} Window;

typedef struct {
  Certificate *certificate;
  const Model *model;
  Settings settings;
  Pool pool;
  Context alone;
  Model *replica;
  double *value; /* [count,X]: the priced values */
  double *error; /* [N+1]: above 1 where the certificate would fail if all stages were like it */
  double *table; /* one stage's pairs, and then its multipliers */
  Window window[MOST_WINDOWS];
  int count;
} Repair;

/* Returns a stage's part of the duality gap, from the advantages [X,U] of its actions. */
static double stage_regret(const Repair *self, int64_t i, const double *advantage) {
  const Model *model = self->model;
  const Certificate *certificate = self->certificate;
  const double *policy = certificate->policy + i * model->mdp.pairs;
  const double *mass = certificate->mass + i * model->mdp.states;
  double regret = 0;
  for (int j = 0; j < model->mdp.pairs; j++)
    if (policy[j] > 0) regret += mass[j / model->mdp.actions] * policy[j] * advantage[j];
  return model_weight(model, model->mdp.discount, i) * regret;
}

static double stage_error(const Repair *self, int64_t i, const double *advantage) {
  const Model *model = self->model;
  const Certificate *certificate = self->certificate;
  double gap = stage_regret(self, i, advantage);
  double violation = 0;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (!c->per_stage) continue;
    const int64_t r = model_limit_index(model, c, i);
    const double y = certificate->multiplier[r];
    const double use = certificate->used[r];
    const double excess = fabs(limit_excess(model, r, use));
    if (y != 0) gap += y * (priced_limit(model, r, y) - use);
    if (limit_is_soft(model, r))
      gap += limit_penalty(model, r) * excess;
    else
      violation = fmax(violation, excess / limit_scale(c, use));
  }
  /* A few stages may have much more than their share of the gap. */
  return fmax(violation / 3, 50 * fabs(gap) / certificate_scale(certificate)) /
         self->settings.tolerance;
}

/* Collective. Evaluates the start, and finds its values and each stage's error. */
static Code find_errors(Repair *self) {
  const Model *model = self->model;
  Certificate *certificate = self->certificate;
  ScratchPool scratch = {0};
  double *advantage = TAKE(&scratch, double, model->layout.count * model->mdp.pairs);
  double *own = TAKE(&scratch, double, model->layout.count);
  TRY(pool_agree(model->context, &scratch));
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const double *weight = certificate->policy + i * model->mdp.pairs;
    if (dot(weight, weight, model->mdp.pairs) == 0) own[i] = INFINITY;
  }
  certificate_evaluate(certificate);
  certificate_settle(certificate);
  sweep_q_values(&certificate->sweeper, &(QValues){.multiplier = certificate->multiplier,
                                                   .value = self->value,
                                                   .advantage = advantage});
  for (int64_t i = 0; i < model->layout.deciding; i++)
    own[i] += stage_error(self, i, advantage + i * model->mdp.pairs);
  layout_gather(&model->layout, own, sizeof *own, self->error);
  return ISOMDP_OK;
}

/* Covers the wrong stages with windows. Returns whether those are much less work than a solve. */
static bool plan_windows(Repair *self) {
  const int64_t horizon = self->model->mdp.horizon;
  const int64_t margin = LEAST_MARGIN + horizon / 20;
  for (int64_t k = 0; k < horizon; k++) {
    if (self->error[k] <= 1) continue;
    Window *last = self->count > 0 ? &self->window[self->count - 1] : NULL;
    if (!last || (k - margin > last->end && self->count < MOST_WINDOWS)) {
      last = &self->window[self->count++];
      *last = k > margin ? (Window){.first = k - margin, .lead = margin} : (Window){0};
    }
    /* The longer an error lasts, the more slowly the chain may forget. */
    const int64_t lag =
        k - last->first - last->lead > margin ? k - last->first - last->lead : margin;
    last->lag = k + lag + 1 < horizon ? lag : 0;
    last->end = last->lag ? k + lag + 1 : horizon;
  }
  const int ranks = self->model->context->ranks;
  int64_t longest = 0;
  for (int rank = 0; rank < ranks && rank < self->count; rank++) {
    int64_t stages = 0;
    for (int w = rank; w < self->count; w += ranks)
      stages += self->window[w].end - self->window[w].first;
    if (stages > longest) longest = stages;
  }
  return (double)longest * pow(ranks, 0.8) <= 0.35 * (double)horizon;
}

/* A window has no whole-horizon limits. Their usages are part of its costs, at the old prices. */
static Code price_totals(const Repair *self, const Window *window) {
  const Model *replica = self->replica;
  const double *totals = self->certificate->multiplier + model_first_total(self->model);
  if (dot(totals, totals, replica->limits.total_count) == 0) return ISOMDP_OK;
  ScratchPool scratch = {0};
  double *multiplier = TAKE(&scratch, double, replica->limits.count);
  TRY(pool_check(replica->context, &scratch));
  copy_doubles(multiplier + model_first_total(replica), totals, replica->limits.total_count);
  window->model->mdp.cost = (Staged){.terminal = window->model->mdp.cost.terminal};
  for (int64_t k = window->first; k < window->end; k++) {
    price_stage(replica, multiplier, k, 1, 0, self->table);
    for (int j = 0; j < replica->mdp.pairs; j++) self->table[j] *= replica->mdp.sign;
    TRY(isomdp_problem_set_payoff(window->model, k - window->first, self->table));
  }
  return ISOMDP_OK;
}

/* The limits are a little tighter than the problem's, to leave room for the blend. */
static Code set_limits(const Repair *self, const Window *window, int n) {
  const Model *replica = self->replica;
  const Constraint *c = &replica->limits.constraints[n];
  const double weight = fmax(model_weight(replica, c->discount, window->first), 1e-300);
  const double room = 3 * self->settings.tolerance;
  for (int64_t k = window->first; c->per_stage && k < window->end; k++) {
    const int64_t r = model_limit_index(replica, c, k);
    double lower = replica->limits.lower[r] / weight;
    double upper = replica->limits.upper[r] / weight;
    const bool is_blended = k >= window->end - window->lag && !limit_is_soft(replica, r);
    if (is_blended && upper == INFINITY && lower > -INFINITY) lower += room * fabs(lower);
    if (is_blended && lower == -INFINITY && upper < INFINITY) upper -= room * fabs(upper);
    TRY(isomdp_problem_set_limits(window->model, n, k - window->first, lower, upper));
    if (limit_is_soft(replica, r))
      TRY(isomdp_problem_set_penalty(window->model, n, k - window->first,
                                     limit_penalty(replica, r) *
                                         stage_price_factor(replica, c, window->first)));
  }
  return ISOMDP_OK;
}

/* Local. `ends` has the window's first masses [X], and then its last values [X]. */
static Code solve_window(Repair *self, Window *window, double *ends) {
  const Mdp *mdp = &self->replica->mdp;
  double *last = ends + mdp->states;
  const double level = dot(ends, last, mdp->states); /* which would loosen the relative gap */
  for (int x = 0; x < mdp->states; x++) last[x] = mdp->sign * (last[x] - level);
  TRY(replica_window(self->replica, window->first, window->end, &window->model));
  TRY(isomdp_problem_set_initial(window->model, ends));
  TRY(isomdp_problem_set_terminal(window->model, last));
  TRY(price_totals(self, window));
  for (int n = 0; n < self->replica->limits.constraint_count; n++) TRY(set_limits(self, window, n));
  TRY(isomdp_problem_assemble(window->model));
  Settings settings = self->settings;
  settings.tolerance *= 0.5;
  settings.time_limit = self->model->context->deadline - MPI_Wtime();
  settings.max_iterations = 500;
  return solve_quietly(window->model, &settings, NULL, &window->result);
}

/* Collective. The ranks solve different windows at the same time. */
static Code solve_windows(Repair *self) {
  const Model *model = self->model;
  const Layout *layout = &model->layout;
  const int64_t states = model->mdp.states;
  double *ends = TAKE(&self->pool, double, 2 * states * self->count);
  TRY(pool_agree(model->context, &self->pool));
  TRY(model_replicate(model, &self->alone, &self->replica));
  for (int n = 0; n < 2 * self->count; n++) {
    const int64_t stage = n % 2 ? self->window[n / 2].end : self->window[n / 2].first;
    const int64_t i = layout_local(layout, stage);
    if (i >= 0 && i < layout->count)
      copy_doubles(ends + n * states, (n % 2 ? self->value : self->certificate->mass) + i * states,
                   states);
    layout_share_stage(layout, stage, ends + n * states, sizeof *ends * (size_t)states);
  }
  /* A window that cannot be solved only leaves the start as it was. */
  for (int w = model->context->rank; w < self->count; w += model->context->ranks)
    (void)solve_window(self, &self->window[w], ends + 2 * states * w);
  return ISOMDP_OK;
}

/* Returns a share that rises smoothly from 0 to 1 as `stages` go from 0 to `length`. */
static double ramp(int64_t stages, int64_t length) {
  const double t = stages < length ? fmax((double)stages / (double)length - 0.2, 0) / 0.8 : 1;
  return t * t * (3 - 2 * t);
}

/* Blends the window's stage k, which is in `table`, into the certificate. */
static void blend_stage(const Repair *self, const Window *window, int64_t k) {
  const Model *model = self->model;
  const Certificate *certificate = self->certificate;
  const int64_t i = layout_local(&model->layout, k);
  const double share = ramp(window->end - k, window->lag);
  const double price_share = share * ramp(k - window->first, window->lead);
  double *weight = certificate->policy + i * model->mdp.pairs;
  const double *mass = certificate->mass + i * model->mdp.states;
  for (int j = 0; j < model->mdp.pairs; j++)
    weight[j] = share * self->table[j] + (1 - share) * mass[j / model->mdp.actions] * weight[j];
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (!c->per_stage) continue;
    double *y = &certificate->multiplier[model_limit_index(model, c, i)];
    *y += price_share * (self->table[model->mdp.pairs + c->slot] /
                             stage_price_factor(self->replica, c, window->first) -
                         *y);
  }
}

/* Collective. */
static void blend_window(const Repair *self, int w) {
  const Model *model = self->model;
  const Window *window = &self->window[w];
  const Result *result = window->result;
  const int64_t pairs = model->mdp.pairs;
  const int64_t width = model->limits.per_stage_count;
  if (!any_rank(model->context, result && result->status == ISOMDP_OPTIMAL)) return;
  for (int64_t i = 0; i < window->end - window->first; i++) {
    if (result) copy_doubles(self->table, result->occupation + i * pairs, pairs);
    if (result)
      copy_doubles(self->table + pairs, result->certificate.multiplier + i * width, width);
    MPI_Bcast(self->table, (int)(pairs + width), MPI_DOUBLE, w % model->context->ranks,
              model->context->comm);
    if (layout_decides(&model->layout, window->first + i))
      blend_stage(self, window, window->first + i);
  }
}

static Code repair(Repair *self) {
  const Model *model = self->model;
  Certificate *certificate = self->certificate;
  self->value = TAKE(&self->pool, double, model->layout.count * model->mdp.states);
  self->error = TAKE(&self->pool, double, model->mdp.horizon + 1);
  self->table = TAKE(&self->pool, double, model->mdp.pairs + model->limits.per_stage_count);
  TRY(pool_agree(model->context, &self->pool));
  TRY(find_errors(self));
  if (certificate_holds(certificate, self->settings.tolerance)) return ISOMDP_OK;
  if (!plan_windows(self) || self->count == 0) {
    say(model->context, ISOMDP_LOG_PROGRESS,
        "warm start: its errors are not confined to a few stages, so all are solved again");
    return ISOMDP_OK;
  }
  for (int w = 0; w < self->count; w++)
    say(model->context, ISOMDP_LOG_PROGRESS,
        "warm start: solving stages %" PRId64 " to %" PRId64 " again", self->window[w].first,
        self->window[w].end - 1);
  TRY(solve_windows(self));
  for (int w = 0; w < self->count; w++) blend_window(self, w);
  certificate->settled = false;
  certificate_evaluate(certificate);
  say(model->context, ISOMDP_LOG_PROGRESS,
      "warm start: the gap is now %.1e, and the violation %.1e", certificate->gap,
      certificate->violation);
  return ISOMDP_OK;
}

Code windows_repair(Certificate *certificate, const Settings *settings) {
  Repair self = {.certificate = certificate,
                 .model = certificate->model,
                 .alone = context_alone(certificate->model->context),
                 .settings = settings_without_files(certificate->model->context, settings)};
  certificate->weighted = true;
  certificate->priced = false;
  const Code code = repair(&self);
  for (int w = 0; w < self.count; w++) {
    isomdp_result_destroy(self.window[w].result);
    isomdp_problem_destroy(self.window[w].model);
  }
  isomdp_problem_destroy(self.replica);
  pool_free(&self.pool);
  return code;
}
