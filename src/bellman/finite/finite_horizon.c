/* The table of functions of a finite horizon. */
#include "bellman/finite/finite.h"

#include "model/state_graph.h"

static double memory(const Model *model) { return 8.0 * model->mdp.pairs; }

static void release(void *state) { pool_free(&((Finite *)state)->terms.pool); }

/* In a smaller model, the stages that are swept twice and the messages cost what a rank saves. */
static bool is_long(const Model *model) {
  const double stages = (double)model->mdp.horizon;
  const int parts = layout_parts(&model->layout);
  return parts > 1 && stages >= 128 && stages * model->mdp.pairs >= 2e5;
}

static Code create(const Model *model, double tolerance, Pool *pool, Finite **state) {
  Relay relay;
  TRY(model_relay(model, pool, &relay));
  const int64_t carried = (int64_t)model->mdp.states + 2 * (int64_t)model->limits.total_count + 3;
  const Finite draft = {TAKE(pool, double, carried),
                        TAKE(pool, double, carried),
                        TAKE(pool, double, model->mdp.pairs),
                        TAKE(pool, int32_t, model->mdp.states),
                        relay,
                        TAKE(pool, double, model->mdp.states),
                        TAKE(pool, double, model->mdp.states),
                        TAKE(pool, double, relay.segments *(carried - model->mdp.states)),
                        3 * is_long(model),
                        3 * is_long(model),
                        TAKE(pool, double, model->mdp.states),
                        .taken = TAKE(pool, int32_t, model->mdp.pairs)};
  (void)tolerance;
  if ((*state = TAKE(pool, Finite, 1)) && pool_adopt(pool, release, *state)) **state = draft;
  return pool_agree(model->context, pool);
}

/* This propagates indicators instead of probabilities, which may underflow. */
static void reach_from(Sweeper *sweeper, const double *start, const double *policy, bool *reached) {
  const Model *model = sweeper->model;
  const Mdp *mdp = &model->mdp;
  double *inflow = sweeper->state->vector;
  copy_doubles(inflow, start, mdp->states);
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

/* A period starts again from the states that it has reached, until there are no new ones. */
static void reach(Sweeper *sweeper, const double *policy, bool *reached) {
  const Model *model = sweeper->model;
  double *start = sweeper->state->next;
  double *end = sweeper->state->vector;
  copy_doubles(start, model->mdp.initial, model->mdp.states);
  for (bool news = true; news;) {
    reach_from(sweeper, start, policy, reached);
    if (!model->mdp.periodic) return;
    layout_share_end(&model->layout, end, model->mdp.states);
    news = false;
    for (int x = 0; x < model->mdp.states; x++) {
      news |= end[x] > 0 && start[x] == 0;
      start[x] = start[x] > 0 || end[x] > 0;
    }
  }
}

static void guess(Sweeper *sweeper, const double *occupation, const double *value, double factor) {
  const Mdp *mdp = &sweeper->model->mdp;
  const Layout *layout = &sweeper->model->layout;
  Finite *self = sweeper->state;
  double *mass = self->earlier_masses;
  double total = 0;
  for (int x = 0; layout->count > 0 && x < mdp->states; x++) {
    mass[x] = 1e-300;
    for (int u = 0; u < mdp->actions; u++)
      mass[x] += fmax(occupation[(int64_t)x * mdp->actions + u], 0);
    total += mass[x] = fmin(mass[x], 1e100);
    self->vector[x] = fabs(factor * value[x]) < 1e80 ? factor * value[x] : 0;
  }
  for (int x = 0; layout->count > 0 && x < mdp->states; x++)
    mass[x] = layout_owns_start(layout) ? mdp->initial[x] : mass[x] / total;
  zero_doubles(self->later_values, mdp->states);
  layout_shift_earlier(layout, self->vector, self->later_values, mdp->states);
  sweeper->parallel = layout_parts(layout) > 1;
}

const Horizon finite_horizon = {.kind = FINITE_HORIZON,
                                .phrase = "a finite horizon",
                                .sum_phrase = "over the horizon",
                                .serves = model_has_end,
                                .memory = memory,

                                .create = create,
                                .optimise = finite_optimise,
                                .occupy = finite_occupy,
                                .q_values = finite_q_values,
                                .reach = reach,
                                .guess = guess};
