/* The stationary policy is proportional to the mixture's occupation measure:
 *
 *     theta(x,u) ~ sum over the policies n of  weight(n) * occupation(n,x,u)
 *
 * Under long-run average cost that policy can miss the mixture's value. The repair first sets the
 * actions of the transient states (Hordijk and Kallenberg, 1984). If that fails, it joins the
 * recurrent classes by transitions of small probability. */
#include "methods/columns/mixture.h"

enum { HALVINGS = 20 };

static bool is_ray(const Mixture *mixture, int index, const Model *model) {
  return mixture->actions[index * (int64_t)model->mdp.states] < 0;
}

/* Copies one of the policies to the certificate's `greedy`. */
static void mixture_load(const Mixture *mixture, int index, Certificate *certificate) {
  const int64_t states = certificate->model->mdp.states;
  const double *actions = mixture->actions + index * states;
  for (int64_t x = 0; x < states; x++)
    certificate->greedy[x] = (int32_t)(actions[x] < 0 ? ray_action(actions[x]) : actions[x]);
}

/* Adds the occupation measure of the policy in `greedy`, whose state probabilities are in
 * `mass`. */
static void add_policy(const Certificate *certificate, double weight, double *weights) {
  const Mdp *mdp = &certificate->model->mdp;
  for (int64_t x = 0; x < mdp->states; x++)
    if (certificate->greedy[x] >= 0)
      weights[x * mdp->actions + certificate->greedy[x]] += weight * fmax(certificate->mass[x], 0);
}

static double row_sum(const Mdp *mdp, const double *weights, int64_t x) {
  double sum = 0;
  for (int u = 0; u < mdp->actions; u++) sum += weights[x * mdp->actions + u];
  return sum;
}

/* Gives each state without weights the action of the policy with the largest weight, which leads to
 * the mixture's states. The state would otherwise take the greedy action at the prices, and where
 * several actions tie, that one need not lead there. */
static void lead_in(const Mixture *self, Certificate *certificate) {
  const Mdp *mdp = &certificate->model->mdp;
  int heaviest = 0;
  for (int n = 0; n < self->count; n++)
    if (self->weight[n] > self->weight[heaviest]) heaviest = n;
  for (int64_t x = 0; x < mdp->states; x++) {
    if (row_sum(mdp, certificate->policy, x) > least_weight) continue;
    double *row = certificate->policy + x * mdp->actions;
    zero_doubles(row, mdp->actions);
    row[(int)self->actions[heaviest * (int64_t)mdp->states + x]] = 2 * least_weight;
  }
}

void mixture_propose(const Mixture *mixture, Certificate *certificate) {
  const Mdp *mdp = &certificate->model->mdp;
  zero_doubles(certificate->policy, mdp->pairs);
  for (int n = 0; n < mixture->count; n++) {
    if (mixture->weight[n] == 0) continue;
    mixture_load(mixture, n, certificate);
    if (is_ray(mixture, n, certificate->model))
      certificate->sweeper.horizon->transient->circulate(&certificate->sweeper, certificate->greedy,
                                                         certificate->used, certificate->mass);
    else
      sweep_occupy(&certificate->sweeper, &(Proposal){.greedy = certificate->greedy},
                   certificate->used, certificate->mass);
    add_policy(certificate, mixture->weight[n], certificate->policy);
  }
  certificate->weighted = mixture->count > 0;
  certificate->priced = false;
  if (!certificate->sweeper.horizon->recurrent || mixture->count == 0) return;
  copy_doubles(mixture->scratch, certificate->policy, mdp->pairs);
  lead_in(mixture, certificate);
}

typedef struct {
  const Mixture *mixture;
  Certificate *certificate;
  const double *shares; /* [X,U]: the mixture's long-run frequencies */
  double *approach;     /* [X,U]: its visits on the way to its recurrent states */
  double *mass;         /* [X]: the shares, summed over the actions */
  double tolerance;
} Repair;

/* Returns whether the certificate holds when each state without a share takes its actions as often
 * as the mixture does in its transient phase (Hordijk and Kallenberg, 1984). */
static bool holds_with_approach(const Repair *self) {
  Certificate *certificate = self->certificate;
  const Mdp *mdp = &certificate->model->mdp;
  for (int64_t x = 0; x < mdp->states; x++)
    if (row_sum(mdp, certificate->policy, x) <= least_weight)
      copy_doubles(certificate->policy + x * mdp->actions, self->approach + x * mdp->actions,
                   mdp->actions);
  lead_in(self->mixture, certificate);
  certificate_evaluate(certificate);
  return certificate_holds(certificate, self->tolerance);
}

/* At every stage, a unit redraws its policy with probability `crossing`. It then travels from one
 * policy's recurrent states to another's by following the new policy. */
static void cross_by_redrawing(const Repair *self, double crossing) {
  Certificate *certificate = self->certificate;
  const Mixture *mixture = self->mixture;
  zero_doubles(certificate->policy, certificate->model->mdp.pairs);
  for (int n = 0; n < mixture->count; n++) {
    if (mixture->weight[n] == 0) continue;
    mixture_load(mixture, n, certificate);
    certificate->sweeper.horizon->recurrent->restarted(
        certificate->sweeper.state, certificate->greedy, self->mass, crossing, certificate->mass);
    add_policy(certificate, mixture->weight[n], certificate->policy);
  }
}

/* The fraction `crossing` of the units chooses its actions uniformly, which connects all states
 * that can be connected. The weights are divided by that fraction, so that those of the states on
 * the way are not mistaken for rounding error. */
static void cross_by_exploring(const Repair *self, double crossing) {
  Certificate *certificate = self->certificate;
  certificate->sweeper.horizon->recurrent->explore(certificate->sweeper.state, self->mass,
                                                   certificate->policy);
  for (int j = 0; j < certificate->model->mdp.pairs; j++)
    certificate->policy[j] = (1 - crossing) / crossing * self->shares[j] + certificate->policy[j];
}

/* Halves the probability of crossing until the certificate holds, and returns whether it does. A
 * larger probability costs more, but is less sensitive to rounding. */
static bool holds_with_crossing(const Repair *self, void (*cross)(const Repair *, double)) {
  for (int n = 0; n < HALVINGS; n++) {
    cross(self, fmin(100 * self->tolerance, 0.1) * pow(0.5, n));
    if (holds_with_approach(self)) return true;
  }
  return false;
}

/* Continues to reduce the probability from the last of those values, as long as only the cost of
 * crossing makes the certificate fail. */
static bool holds_with_rare_crossing(const Repair *self) {
  const Certificate *certificate = self->certificate;
  double cost = INFINITY;
  for (int n = HALVINGS; n < 16 * HALVINGS; n += 3) {
    if (certificate->violation > self->tolerance || !(certificate->objective < cost)) break;
    cost = certificate->objective;
    cross_by_exploring(self, fmin(100 * self->tolerance, 0.1) * pow(0.5, n));
    if (holds_with_approach(self)) return true;
  }
  return false;
}

/* A cycle that the mixture's policies never reach gets a small fraction of the runs, which then go
 * round it for correspondingly long. Returns whether the certificate holds. */
static bool holds_with_visits(const Mixture *mixture, Certificate *certificate, double tolerance) {
  const Model *model = certificate->model;
  const int pairs = model->mdp.pairs;
  double *unvisited = mixture->scratch;
  double *visit = mixture->scratch + pairs;
  copy_doubles(unvisited, certificate->policy, pairs);
  for (int halving = 0; halving < HALVINGS; halving += 2) {
    bool has_rays = false;
    copy_doubles(certificate->policy, unvisited, pairs);
    for (int n = 0; n < mixture->count; n++) {
      if (mixture->weight[n] == 0 || !is_ray(mixture, n, model)) continue;
      has_rays = true;
      mixture_load(mixture, n, certificate);
      certificate->sweeper.horizon->transient->visit(certificate->sweeper.state,
                                                     certificate->greedy, visit);
      add_scaled(certificate->policy, ldexp(tolerance, -halving), visit, pairs);
    }
    if (!has_rays) return false;
    certificate_evaluate(certificate);
    if (certificate_holds(certificate, tolerance)) return true;
  }
  return false;
}

void mixture_repair(const Mixture *mixture, Certificate *certificate, double tolerance) {
  const Mdp *mdp = &certificate->model->mdp;
  if (mixture_scratch(certificate->model) == 0) return;
  certificate_evaluate(certificate);
  if (certificate_holds(certificate, tolerance)) return;
  if (certificate->sweeper.horizon->transient) {
    certificate->crosses = holds_with_visits(mixture, certificate, 0.9 * tolerance);
    if (!certificate->crosses && !model_must_arrive(certificate->model))
      certificate->obstacle =
          "the bound is earned by giving up with some probability, and waiting for ever; a policy "
          "that only sees the state cannot do that, so add an action that gives up and ends the "
          "run";
    return;
  }
  const Repair self = {mixture,
                       certificate,
                       mixture->scratch,
                       mixture->scratch + mdp->pairs,
                       mixture->scratch + 2 * (int64_t)mdp->pairs,
                       0.9 * tolerance};
  zero_doubles(self.approach, mdp->pairs);
  for (int n = 0; n < mixture->count; n++) {
    if (mixture->weight[n] == 0) continue;
    mixture_load(mixture, n, certificate);
    certificate->sweeper.horizon->recurrent->approach(certificate->sweeper.state,
                                                      certificate->greedy, certificate->mass);
    add_policy(certificate, mixture->weight[n], self.approach);
  }
  for (int x = 0; x < mdp->states; x++) self.mass[x] = row_sum(mdp, self.shares, x);
  copy_doubles(certificate->policy, self.shares, mdp->pairs);
  if (holds_with_approach(&self)) return;
  certificate->crosses = holds_with_crossing(&self, cross_by_redrawing) ||
                         holds_with_crossing(&self, cross_by_exploring) ||
                         holds_with_rare_crossing(&self);
  if (certificate->crosses) return;
  copy_doubles(certificate->policy, self.shares, mdp->pairs);
  (void)holds_with_approach(&self);
  certificate->obstacle =
      "the bound is earned by drawing one of several policies at the start, but no stationary "
      "policy was found that earns it, and there may be none; a discount below 1 always has one";
}
