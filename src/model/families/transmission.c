/* Transmission scheduling over a fading channel: minimise the energy subject to a delay budget.
 * State channel * levels + queue has at most nine successors, however long the buffer is. */
#include <math.h>

#include "model/families/family.h"

enum { STATES = FIRST_OWN_PARAMETER, CHANNELS, ARRIVAL, DELAY };
enum { WAIT, SEND, ACTIONS };

/* The probability that the channel becomes one step better, and that it becomes one step worse. */
static const double fading = 0.1;

static int clamp(int value, int count) {
  if (value < 0) return 0;
  return value < count ? value : count - 1;
}

static void fill_row(ModelBuilder *self, int row, int channels, int levels) {
  const int channel = row / ACTIONS / levels;
  const int queue = row / ACTIONS % levels;
  const double quality = channels > 1 ? (double)channel / (channels - 1) : 0.5;
  const double leaves = row % ACTIONS == SEND && queue > 0 ? 0.3 + 0.65 * quality : 0;
  const double arrives = self->value[ARRIVAL];
  const double queue_moves[] = {leaves * (1 - arrives),
                                leaves * arrives + (1 - leaves) * (1 - arrives),
                                (1 - leaves) * arrives};
  const double channel_moves[] = {fading, 1 - 2 * fading, fading};
  builder_open_row(self, row);
  for (int c = 0; c < 3; c++)
    for (int q = 0; q < 3; q++)
      builder_add_entry(self, row,
                        clamp(channel + c - 1, channels) * levels + clamp(queue + q - 1, levels),
                        channel_moves[c] * queue_moves[q]);
  self->payoff[row] = row % ACTIONS == SEND;
  self->usage[row] = queue;
}

static void fill(ModelBuilder *self, int64_t stage, unsigned parts) {
  (void)stage, (void)parts;
  const int channels = (int)self->value[CHANNELS];
  for (int row = 0; row < self->pairs; row++)
    fill_row(self, row, channels, self->states / channels);
}

static Shape shape(const double *value) {
  return (Shape){.states = value[STATES], .actions = ACTIONS, .row_length = 9, .constraints = 1};
}

static Code build(ModelBuilder *self) {
  const int channels = (int)self->value[CHANNELS];
  if (self->states % channels != 0)
    return BAD_INPUT(self->context, "the states (%d) must be a multiple of the channels (%d)",
                     self->states, channels);
  const int levels = self->states / channels;
  const char **names = TAKE(&self->pool, const char *, self->states);
  for (int x = 0; names && x < self->states; x++) {
    names[x] = pool_text(&self->pool, "channel %d queue %d", x / levels, x % levels);
    self->terminal[x] = x % levels; /* what is left must still be sent */
  }
  TRY(pool_check(self->context, &self->pool));
  self->initial[0] = 1;
  TRY(isomdp_problem_set_state_names(self->problem, names));
  TRY(isomdp_problem_set_action_names(self->problem, (const char *[]){"wait", "send"}));
  TRY(isomdp_problem_add_constraint(self->problem, "delay", ISOMDP_PER_HORIZON,
                                    self->limit_discount, NULL));
  TRY(isomdp_problem_set_limits(self->problem, 0, ISOMDP_EVERY_STAGE, -INFINITY,
                                self->value[DELAY] * self->stages));
  return builder_generate(self, fill);
}

const Family transmission_family = {
    "transmission",
    "send or wait on a fading channel, within a delay budget; sparse",
    {COMMON_PARAMETERS("365"),
     {"states", "100", "channel qualities times queue lengths", 1, 1e8, true, NULL},
     {"channels", "4", "channel qualities", 1, 1e8, true, NULL},
     {"arrival", "0.35", "the probability that a packet arrives in a stage", 0, 1, false, NULL},
     {"delay", "2.5", "the most packets that may wait, on average", 0, 1e100, false, NULL}},
    shape,
    build};
