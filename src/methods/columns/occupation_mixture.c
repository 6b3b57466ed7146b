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
  int action;
} OtherAction;

static int64_t state_count(const Certificate *certificate) {
  return certificate->model->layout.deciding * certificate->model->mdp.states;
}

OccupationMixture occupation_mixture_start(Certificate *certificate, double *held) {
  zero_doubles(held, state_count(certificate));
  certificate->compact.mixed = 0;
  return (OccupationMixture){.certificate = certificate, .held = held};
}

static void add_other(OccupationMixture *self, OtherAction other) {
  if (self->count == self->capacity) {
    OtherAction *grown = TAKE(&self->pool, OtherAction, 4 * self->capacity + 256);
    if (!grown) return;
    for (int64_t n = 0; n < self->count; n++) grown[n] = self->others[n];
    self->others = grown;
    self->capacity = 4 * self->capacity + 256;
  }
  self->others[self->count++] = other;
}

void occupation_mixture_add(OccupationMixture *mixture, double weight) {
  const Certificate *certificate = mixture->certificate;
  int32_t *action = certificate->compact.action;
  for (int64_t state = 0, states = state_count(certificate); state < states; state++) {
    const double share = weight * certificate->mass[state];
    if (mixture->held[state] == 0) action[state] = certificate->greedy[state];
    if (action[state] == certificate->greedy[state])
      mixture->held[state] += share;
    else if (share > 0)
      add_other(mixture, (OtherAction){state, share, certificate->greedy[state]});
  }
}

static int by_state(const void *first, const void *second) {
  const OtherAction *a = first;
  const OtherAction *b = second;
  if (a->state != b->state) return a->state < b->state ? -1 : 1;
  return (a->weight > b->weight) - (a->weight < b->weight);
}

void occupation_mixture_finish(OccupationMixture *mixture) {
  Certificate *certificate = mixture->certificate;
  CompactPolicy *policy = &certificate->compact;
  double *row = NULL;
  if (mixture->count > 0)
    qsort(mixture->others, (size_t)mixture->count, sizeof *mixture->others, by_state);
  for (int64_t n = 0; n < mixture->count; n++) {
    const OtherAction *other = &mixture->others[n];
    if (n == 0 || other->state != other[-1].state) {
      if (!(row = compact_add_mixture(policy, other->state, certificate->pool))) break;
      row[policy->action[other->state]] = mixture->held[other->state];
    }
    row[other->action] += other->weight;
  }
  for (int64_t state = 0, states = state_count(certificate); state < states; state++)
    if (!(mixture->held[state] > least_weight)) policy->action[state] = -1;
  certificate->pool->exhausted |= mixture->pool.exhausted;
  pool_free(&mixture->pool);
}
