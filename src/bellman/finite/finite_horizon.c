/* The table of functions of a finite horizon. */
#include "bellman/finite/finite.h"

static double memory(const Model *model) { return 8.0 * model->mdp.pairs; }

static void release(void *state) { pool_free(&((Finite *)state)->terms.pool); }

static Code create(const Model *model, double tolerance, Pool *pool, Finite **state) {
  const int64_t carried = (int64_t)model->mdp.states + 2 * (int64_t)model->limits.total_count + 3;
  const Finite draft = {
      TAKE(pool, double, carried),          TAKE(pool, double, carried),
      TAKE(pool, double, model->mdp.pairs), TAKE(pool, int32_t, model->mdp.states),
      boundary_create(model, pool),         .taken = TAKE(pool, int32_t, model->mdp.pairs)};
  (void)tolerance;
  if ((*state = TAKE(pool, Finite, 1)) && pool_adopt(pool, release, *state)) **state = draft;
  return pool_agree(model->context, pool);
}

/* This propagates indicators instead of probabilities, which may underflow. */
static void reach(Sweeper *sweeper, const double *policy, bool *reached) {
  const Model *model = sweeper->model;
  const Mdp *mdp = &model->mdp;
  double *inflow = sweeper->state->vector;
  copy_doubles(inflow, mdp->initial, mdp->states);
  layout_receive_from_earlier(&model->layout, inflow, mdp->states);
  for (int64_t i = 0; i < model->layout.deciding; i++, policy += mdp->pairs) {
    for (int j = 0; j < mdp->pairs; j++)
      sweeper->pair[j] = inflow[j / mdp->actions] > 0 && policy[j] > 0;
    for (int x = 0; x < mdp->states; x++) *reached++ = inflow[x] > 0;
    zero_doubles(inflow, mdp->states);
    transition_push(model_transition(model, i), sweeper->pair, inflow);
  }
  layout_send_to_later(&model->layout, inflow, mdp->states);
}

static void guess(Sweeper *sweeper, const double *occupation, const double *value, double factor) {
  boundary_guess(&sweeper->state->boundary, sweeper->model, occupation, value, factor);
  sweeper->parallel = true;
}

const Horizon finite_horizon = {.sum_phrase = "over the horizon",
                                .serves = model_has_end,
                                .memory = memory,

                                .create = create,
                                .optimise = finite_optimise,
                                .occupy = finite_occupy,
                                .q_values = finite_q_values,
                                .reach = reach,
                                .guess = guess};
