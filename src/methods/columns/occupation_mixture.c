/* By equation (10), the policy is proportional to the mixture's occupation measure:
 *
 *     theta(x,u) ~ sum over the policies n that take u in x of  weight(n) * mass(n, x)
 *
 * The policies agree in nearly all states, so only their differences are listed. */
#include "methods/columns/occupation_mixture.h"

#include <stdlib.h>

typedef struct OtherAction {
  int64_t state;
  double weight;
  int action, policy;
} OtherAction;

static int64_t state_count(const Certificate *certificate) {
  return certificate->model->layout.deciding * certificate->model->mdp.states;
}

void occupation_mixture_clear(OccupationMixture *mixture) {
  zero_doubles(mixture->held, state_count(mixture->certificate));
  mixture->is_empty = true;
  mixture->count = 0;
}

static void add_other(OccupationMixture *self, OtherAction other) {
  if (self->count == self->capacity) {
    OtherAction *grown = TAKE(self->pool, OtherAction, 4 * self->capacity + 256);
    if (!grown) return;
    for (int64_t n = 0; n < self->count; n++) grown[n] = self->others[n];
    self->others = grown;
    self->capacity = 4 * self->capacity + 256;
  }
  self->others[self->count++] = other;
}

void occupation_mixture_add(OccupationMixture *mixture, int number, double weight) {
  const Certificate *certificate = mixture->certificate;
  int32_t *action = certificate->compact.action;
  for (int64_t state = 0, states = state_count(certificate); state < states; state++) {
    const double share = weight * certificate->mass[state];
    if (mixture->is_empty || (mixture->held[state] == 0 && !mixture->lists_unreached))
      action[state] = certificate->greedy[state];
    if (action[state] == certificate->greedy[state])
      mixture->held[state] += share;
    else if (share > 0 || mixture->lists_unreached)
      add_other(mixture, (OtherAction){state, share, certificate->greedy[state], number});
  }
  mixture->is_empty = false;
}

static int by_state(const void *first, const void *second) {
  const OtherAction *a = first;
  const OtherAction *b = second;
  if (a->state != b->state) return a->state < b->state ? -1 : 1;
  return (a->weight > b->weight) - (a->weight < b->weight);
}

/* Lists the states where the policies differ, weighted by their occupation measures or, unless
 * `weight` is NULL, by that. */
static void list_mixtures(const OccupationMixture *self, const double *weight) {
  CompactPolicy *policy = &self->certificate->compact;
  double *row = NULL;
  policy->mixed = 0;
  for (int64_t n = 0; n < self->count; n++) {
    const OtherAction *other = &self->others[n];
    const int first = policy->action[other->state];
    if (n == 0 || other->state != other[-1].state) {
      if (!(row = compact_add_mixture(policy, other->state, self->pool))) break;
      row[first] = weight ? 1 : self->held[other->state];
    }
    row[other->action] += fmax(weight ? weight[other->policy] : other->weight, 0);
    if (weight) row[first] = fmax(row[first] - weight[other->policy], 0);
  }
}

void occupation_mixture_finish(OccupationMixture *mixture) {
  if (mixture->count > 0)
    qsort(mixture->others, (size_t)mixture->count, sizeof *mixture->others, by_state);
  list_mixtures(mixture, NULL);
  int32_t *action = mixture->certificate->compact.action;
  const int64_t states = state_count(mixture->certificate);
  for (int64_t state = 0; (mixture->is_empty || !mixture->lists_unreached) && state < states;
       state++)
    if (!(mixture->held[state] > least_weight)) action[state] = -1;
}

void occupation_mixture_weigh(const OccupationMixture *mixture, const double *weight) {
  list_mixtures(mixture, weight);
}
