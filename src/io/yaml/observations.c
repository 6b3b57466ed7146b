#include "io/yaml/observations.h"

#include "io/import/stages.h"
#include "model/model.h"

/* A table repeats the total of a state and action in each of their lines, or else has each line's
 * own count, which is then in proportion to its probability. Returns false if it does neither. */
static bool add_up(const Frame *frame, const Part *moves, double *values) {
  const PartEntry *end = moves->entries + moves->count;
  const int actions = frame->actions.count;
  bool is_repeated = true;
  for (const PartEntry *move = moves->entries; move < end; move++)
    values[move->state * actions + move->action] = move->weight;
  for (const PartEntry *move = moves->entries; move < end; move++)
    is_repeated &= values[move->state * actions + move->action] == move->weight;
  if (is_repeated) return true;
  zero_doubles(values, frame->pairs);
  for (const PartEntry *move = moves->entries; move < end; move++)
    values[move->state * actions + move->action] += move->weight;
  for (const PartEntry *move = moves->entries; move < end; move++) {
    const double total = values[move->state * actions + move->action];
    if (fabs(move->weight - move->value * total) > 0.011 * total) return false;
  }
  return true;
}

Code observations_read(Sources *sources, const Node *map) {
  Frame *frame = sources->transition.frame;
  const Part *moves = frame->moves;
  Part part = {.node = node_find(map, "observations"), .what = "number of observations"};
  if (!part.node && !(moves && moves->is_observed && !moves->staged)) return ISOMDP_OK;
  double *values = TAKE(&frame->import->pool, double, frame->problem->mdp.pairs);
  TRY(pool_check(frame->context, &frame->import->pool));
  if (part.node) {
    Code code = sources_load(sources, FOR_USAGE,
                             (const char *[]){"observations", "count", "value", NULL}, &part);
    if (!code) code = stages_by_pair(frame, &part, values);
    part_free(&part);
    TRY(code);
  } else if (!add_up(frame, moves, values)) {
    frame_warn(
        frame, WARN_OBSERVATIONS,
        "%s: the observations are neither the same in all lines of a state and action, nor in "
        "proportion to the probabilities, so they are not used",
        moves->path);
    return ISOMDP_OK;
  }
  return isomdp_problem_set_observations(frame->problem, values);
}
