/* Policy evaluation and Q values over a finite horizon, by the backward recursion
 *
 *     Q_k    = cost_k + discount P_k V_{k+1}
 *     V_k(x) = sum over u of policy_k(x,u) Q_k(x,u),  or  min over u of Q_k(x,u)
 *
 * Values saturate, because an infinite one would look like a forbidden action. */
#include <float.h>

#include "bellman/finite/finite.h"

#include "model/restriction.h"

/* The data of one stage's Bellman backup. */
typedef struct {
  const SparseMatrix *rows; /* of P, if each is to be taken when it is needed; else NULL */
  const double *now, *policy, *later;
  double discount;
  double most;      /* the magnitude at which values saturate */
  double *expected; /* P later, unless there are rows */
} Backup;

INLINE double saturate(const Backup *self, double value) {
  return isnan(value) ? 0 : lesser(greater(value, -self->most), self->most);
}

INLINE double q_value(const Backup *self, int64_t j) {
  if (self->now[j] == INFINITY) return INFINITY;
  const Row row = self->rows ? matrix_row(self->rows, j) : (Row){0};
  const double ahead = self->rows ? row_dot(&row, self->later) : self->expected[j];
  return saturate(self, self->now[j] + self->discount * ahead);
}

/* Returns the value of the state whose pairs begin at `first`. `advantage` may be NULL. */
INLINE double back_up_state(const Backup *self, int64_t first, int actions, double *advantage) {
  double own = 0;
  bool follows = false;
  bool forbidden = false;
  for (int64_t j = first; self->policy && j < first + actions; j++) {
    if (self->policy[j] == 0) continue;
    own += self->policy[j] * q_value(self, j);
    follows = true;
    forbidden |= self->now[j] == INFINITY;
  }
  follows &= !forbidden;
  double best = INFINITY;
  for (int64_t j = first; (advantage || !follows) && j < first + actions; j++) {
    const double q = q_value(self, j);
    best = lesser(q, best);
    if (advantage) advantage[j] = q;
  }
  if (best == INFINITY) best = 0;
  for (int64_t j = first; advantage && j < first + actions; j++) advantage[j] -= best;
  return follows ? saturate(self, own) : best;
}

KERNEL void finite_q_values(Sweeper *sweeper, const QValues *request) {
  const Model *model = sweeper->model;
  const Mdp *mdp = &model->mdp;
  if (!request->policy && !request->advantage && !request->table) {
    finite_optimise(sweeper,
                    &(Pricing){.multiplier = request->multiplier,
                               .value = request->value,
                               .terminal = request->terminal},
                    NULL);
    return;
  }
  Backup stage = {.later = sweeper->state->vector,
                  .expected = sweeper->state->expected,
                  .discount = mdp->discount,
                  .most = request->advantage ? 0.25 * DBL_MAX : DBL_MAX};
  if (request->terminal) copy_doubles(sweeper->state->vector, request->terminal, mdp->states);
  layout_receive_from_later(&model->layout, sweeper->state->vector, mdp->states);
  for (int64_t i = model->layout.count - 1; i >= 0; i--) {
    double *value = request->value + i * mdp->states;
    double *advantage = request->advantage ? request->advantage + i * mdp->pairs : NULL;
    stage.now = request->table ? request->table : model_cost(model, i);
    if (request->multiplier) {
      price_stage(model, request->multiplier, i, 1, 0, sweeper->pair);
      stage.now = sweeper->pair;
    }
    const Transition *p = model_transition(model, i);
    stage.policy = request->policy && p ? request->policy + i * mdp->pairs : NULL;
    stage.rows =
        p && stage.policy && !advantage && transition_has_cheap_rows(p) ? &p->stored : NULL;
    if (!p) zero_doubles(stage.expected, mdp->pairs);
    if (p && !stage.rows) transition_expect(p, stage.later, stage.expected);
    for (int64_t x = 0; x < mdp->states; x++)
      value[x] = back_up_state(&stage, x * mdp->actions, mdp->actions, advantage);
    if (!p && request->terminal) copy_doubles(value, request->terminal, mdp->states);
    if (request->terminal) model_cover_dead(model, i, value);
    stage.later = value;
  }
  layout_send_to_earlier(&model->layout, stage.later, mdp->states);
}
