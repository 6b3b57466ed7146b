/* The nearly-isotonic steps between rounds, from algorithm (29). They split z into the state
 * probabilities p and the policy theta, take projected subgradient steps on (24) with p fixed,
 *
 *     theta = projection of (theta - length * subgradient) onto each state's simplex
 *
 * and recover z = p theta. The ranks exchange only a few sums. */
#include <stdlib.h>

#include "methods/admm/admm.h"
#include "methods/isotonic/isotonic.h"

/* Returns the relaxed problem of local stage i, in the LP's scratch. Method paper uses the stage
 * cost. Method admm uses the reduced cost, which also accounts for the later stages and the
 * limits. */
static Relaxed relax(const Admm *self, int64_t i) {
  const Model *model = self->job.model;
  const double *z = self->z + i * model->mdp.pairs;
  const double *reduced = self->cost + i * model->mdp.pairs;
  const double *own = model_cost(model, i);
  const double weight = model_weight(model, model->mdp.discount, i);
  double *cost = self->lp.pair;
  double *mass = self->lp.edge;
  for (int x = 0; x < model->mdp.states; x++) {
    double least = INFINITY;
    mass[x] = 0;
    for (int j = x * model->mdp.actions; j < (x + 1) * model->mdp.actions; j++) {
      mass[x] += z[j]; /* (21) */
      cost[j] = self->as_printed ? weight * own[j] : reduced[j] / self->unit[i];
      if (own[j] == INFINITY) cost[j] = INFINITY;
      least = lesser(least, cost[j]);
    }
    for (int u = 0; !self->as_printed && u < model->mdp.actions; u++)
      cost[x * model->mdp.actions + u] -= least;
  }
  return (Relaxed){model->mdp.states,
                   model->mdp.actions,
                   cost,
                   mass,
                   self->counters.lambda,
                   (double)self->counters.direction,
                   self->job.settings->penalty == PENALTY_FUSED,
                   self->job.lines.axis < 0 ? 0 : self->job.lines.stride,
                   self->job.lines.length};
}

/* Sets theta from z by (10), and to the uniform distribution in states that have no mass. */
static void start_theta(const Admm *self) {
  const Model *model = self->job.model;
  for (int64_t i = 0; i < model->layout.count; i++) {
    const Relaxed problem = relax(self, i);
    double *theta = self->theta + i * model->mdp.pairs;
    for (int j = 0; j < model->mdp.pairs; j++) {
      const double mass = problem.mass[j / model->mdp.actions];
      theta[j] = mass > 1e-14 ? self->z[i * model->mdp.pairs + j] / mass : 0;
    }
    isotonic_project(&problem, theta);
  }
}

/* Sums over the relaxed problems: the finite costs, and the increases and decreases of the greedy
 * action from one state to the next. */
enum { COSTS, RISES, FALLS, SURVEYS };

static void survey(const Admm *self, double sums[SURVEYS]) {
  const Model *model = self->job.model;
  for (int64_t i = 0; i < model->layout.count; i++) {
    const Relaxed problem = relax(self, i);
    const Lines *lines = &self->job.lines;
    for (int n = 0, below = 0; n < model->mdp.states; n++) {
      const int x =
          lines->stride == 1 ? n : line_state(lines, n / lines->length, n % lines->length);
      const double *cost = problem.cost + x * model->mdp.actions;
      int best = 0;
      for (int u = 0; u < model->mdp.actions; u++) {
        sums[COSTS] += cost[u] < INFINITY ? cost[u] : 0;
        if (cost[u] < cost[best]) best = u;
      }
      if (n % lines->length > 0) sums[best > below ? RISES : FALLS] += abs(best - below);
      below = best;
    }
  }
  layout_sum(&model->layout, sums, SURVEYS);
}

static void set_penalty(Admm *self) {
  const Model *model = self->job.model;
  Counters *counters = &self->counters;
  double sums[SURVEYS] = {0};
  survey(self, sums);
  counters->mean_cost = fabs(sums[COSTS]) / model->mdp.pairs / (double)model_stages(model);
  counters->direction = self->as_printed || sums[RISES] >= sums[FALLS] ? 1 : -1;
  counters->lambda = self->job.settings->lambda;
  if (!isnan(counters->lambda)) return;
  /* The default lambda is (32) for method paper, and otherwise a small fraction of the mean reduced
   * cost. */
  counters->lambda = self->as_printed ? fabs(sums[COSTS]) / model->mdp.pairs
                                      : 0.1 * counters->mean_cost / model->mdp.states;
  counters->lambda *= model_visits(model);
}

void admm_start_descents(Admm *self) {
  const int isotonic = self->job.settings->isotonic;
  /* The step gains nothing with the adaptive metric. It also sees limits only through their prices,
   * so it overshoots them. */
  const bool helps =
      self->as_printed || (!self->adaptive && !model_is_limited(self->job.model, false));
  const bool wanted = isotonic == ISOTONIC_ON || (isotonic == ISOTONIC_AUTO && helps);
  self->counters.isotonic_gap = wanted ? INFINITY : 0;
  self->counters.planned = -1;
}

/* The step prevents convergence if it is never turned off. Method admm therefore drops it once it
 * no longer halves the estimated gap, or once the adaptive metric, which has the same effect, has
 * begun to change. */
static bool keeps_descending(Admm *self, const Estimates *estimates) {
  Counters *counters = &self->counters;
  if (self->as_printed) return counters->isotonic_gap > 0;
  const bool first = counters->isotonic_gap == INFINITY;
  const bool helping =
      first || (estimates->gap > 1e-3 && estimates->gap < 0.5 * counters->isotonic_gap);
  counters->isotonic_gap = helping && !self->adaptive ? fmin(estimates->gap, 2) : 0;
  return helping;
}

void admm_plan_descents(Admm *self, int64_t iteration, const Estimates *estimates) {
  const Settings *settings = self->job.settings;
  int64_t planned = settings->subgradient_steps;
  if (planned < 0) planned = self->as_printed ? self->as_printed->subgradient_steps : 1;
  if (settings->isotonic == ISOTONIC_OFF || !keeps_descending(self, estimates)) planned = 0;
  /* The published step length shrinks too slowly to reach the tolerance, so those steps must end
   * too. */
  const int64_t boost = settings->boost >= 0 ? settings->boost : 1000;
  if (planned > boost - iteration) planned = boost > iteration ? boost - iteration : 0;
  self->counters.planned = planned;
  if (planned > 0)
    set_penalty(self);
  else
    self->counters.isotonic_gap = 0;
}

/* Each state has its own step length, so that a rare state moves as far as a common one. With a
 * fixed rho the step goes most of the way to the greedy action. With the barrier it is shorter,
 * because every z must stay well above 0. */
static void descend_by_state(Admm *self, const double *subgradient) {
  const Model *model = self->job.model;
  const double length =
      (self->adaptive ? 1 : 20) / (self->counters.mean_cost * (double)self->counters.descents);
  for (int64_t j = 0; isfinite(length) && j < self->lp.occupied; j += model->mdp.actions) {
    double mass = 0.1 * model_visits(model) / model->mdp.states;
    for (int u = 0; u < model->mdp.actions; u++) mass += self->z[j + u];
    add_scaled(self->theta + j, -length / mass, subgradient + j, model->mdp.actions);
  }
}

void admm_descend(Admm *self, int64_t iteration) {
  const Model *model = self->job.model;
  double *subgradient = self->correction;
  if (self->counters.descents++ == 0) start_theta(self);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const Relaxed problem = relax(self, i);
    isotonic_subgradient(&problem, self->theta + i * model->mdp.pairs,
                         subgradient + i * model->mdp.pairs);
  }
  if (self->as_printed)
    self->as_printed->descend(self, subgradient, iteration);
  else
    descend_by_state(self, subgradient);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const Relaxed problem = relax(self, i);
    isotonic_project(&problem, self->theta + i * model->mdp.pairs);
  }
}
