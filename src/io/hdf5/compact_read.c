#include "io/hdf5/compact_read.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>

#include "base/number.h"

static Code read_mixtures(Reader *reader, const Array *places, const Array *weights,
                          CompactFile *self) {
  Context *context = reader->context;
  TRY(memory_check_locally(context, 8.0 * ((double)places->size + (double)weights->size),
                           weights->path));
  self->state = TAKE(&reader->pool, double, places->size);
  self->weight = TAKE(&reader->pool, double, weights->size);
  TRY(pool_check(context, &reader->pool));
  if (self->mixed == 0) return ISOMDP_OK;
  TRY(array_read_all(reader, places, self->state));
  TRY(array_read_all(reader, weights, self->weight));
  for (int64_t n = 0; n < self->mixed; n++) {
    const double stage = self->stages ? self->state[2 * n] : 0;
    const double state = self->state[self->stages ? 2 * n + 1 : n];
    const bool fits = is_integer(stage) && stage >= 0 && stage < fmax((double)self->stages, 1) &&
                      is_integer(state) && state >= 0 && state < (double)self->states;
    self->state[n] = stage * (double)self->states + state;
    if (!fits || (n > 0 && self->state[n] <= self->state[n - 1]))
      return BAD_INPUT(context, "/randomised: row %" PRId64 " is out of range, or out of order", n);
  }
  return ISOMDP_OK;
}

Code compact_file_open(Reader *reader, bool stationary, CompactFile *file) {
  const Array *action = &file->action;
  Array places;
  Array weights;
  TRY(reader_array(reader, "/action", &file->action));
  TRY(reader_array(reader, "/randomised", &places));
  TRY(reader_array(reader, "/randomised_policy", &weights));
  if (action->rank != 2 - stationary || action->size == 0)
    return BAD_INPUT(reader->context, "/action has shape %s; expected [%sX]", action->shape_text,
                     stationary ? "" : "N,");
  file->stages = stationary ? 0 : action->shape[0];
  file->states = action->shape[action->rank - 1];
  file->mixed = weights.shape[0];
  file->actions = weights.shape[1];
  if (weights.rank != 2 || file->actions < 1 ||
      (double)file->states * (double)file->actions > INT_MAX / 2.0 ||
      places.size != file->mixed * (2 - stationary))
    return BAD_INPUT(reader->context,
                     "/randomised has shape %s and /randomised_policy %s; expected [R%s] and "
                     "[R,U], with X*U from 1 to 2^30",
                     places.shape_text, weights.shape_text, stationary ? "" : ",2");
  return read_mixtures(reader, &places, &weights, file);
}

/* The actions are read into the start of `policy`, and expanded from the last. */
Code compact_file_read(Reader *reader, const CompactFile *file, int64_t first, int64_t count,
                       double *policy) {
  const int64_t actions = file->actions;
  TRY(file->stages ? array_read_rows(reader, &file->action, first, count, policy)
                   : array_read_all(reader, &file->action, policy));
  for (int64_t state = count * file->states - 1; state >= 0; state--) {
    const double action = policy[state];
    if (!is_integer(action) || action < 0 || action >= (double)actions)
      return BAD_INPUT(reader->context,
                       "/action at stage %" PRId64 ", state %" PRId64
                       " is %g, and the actions are 0 to %" PRId64,
                       first + state / file->states, state % file->states, action, actions - 1);
    zero_doubles(policy + state * actions, actions);
    policy[state * actions + (int64_t)action] = 1;
  }
  int64_t low = 0;
  for (int64_t high = file->mixed; low < high;) {
    const int64_t middle = low + (high - low) / 2;
    if (file->state[middle] < (double)(first * file->states))
      low = middle + 1;
    else
      high = middle;
  }
  for (int64_t n = low;
       n < file->mixed && file->state[n] < (double)((first + count) * file->states); n++)
    copy_doubles(policy + ((int64_t)file->state[n] - first * file->states) * actions,
                 file->weight + n * actions, actions);
  return ISOMDP_OK;
}
