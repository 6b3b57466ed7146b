#include "io/yaml/array_parts.h"

#include "io/import/positions.h"
#include "io/import/value_grid.h"

/* The distance between neighbours along the stages, the states and the actions; 0 along an axis
 * that the array lacks, or has only one of. */
typedef struct {
  const double *numbers;
  int64_t stride[3];
  int states; /* that it has values for */
} Broadcast;

static Code fill_from_array(Frame *frame, const Part *part, int64_t stage, double *table) {
  const Broadcast *self = part->source;
  const int actions = frame->actions.count;
  const double *numbers = self->numbers + (stage > 0 ? stage * self->stride[0] : 0);
  /* An array that a model gets later may give a state in which a run has ended a value of its own.
   */
  const bool *stopped = frame->moves || self->stride[1] == 0 ? frame->stopped : NULL;
  for (int x = 0; x < frame->states.count; x++) {
    const bool given = x < self->states && !(stopped && stopped[x]);
    for (int u = 0; u < actions; u++)
      table[x * actions + u] = given ? numbers[x * self->stride[1] + u * self->stride[2]] : 0;
  }
  return ISOMDP_OK;
}

/* A vector is by state if it can be. Beside a table it always was, so there it only gets a warning.
 */
static Code orient_vector(Frame *frame, const Part *part, int64_t shape[3]) {
  char place[PLACE_SIZE];
  const bool by_action = shape[2] == frame->actions.count;
  if (by_action && shape[2] == frame->states.count && shape[2] > 1) {
    static const char cure[] = "give it shape [X,1] or [1,U]";
    if (!frame->moves)
      return BAD_NODE(frame->context, part->node, "it could be by state or by action; %s", cure);
    frame_warn(frame, WARN_STATES_OR_ACTIONS,
               "%s: it could be by state or by action, and is taken by state; %s",
               node_place(part->node, place), cure);
  }
  if (shape[2] != frame->states.count && (by_action || !frame_fits_states(frame, shape[2])))
    return ISOMDP_OK;
  shape[1] = shape[2];
  shape[2] = 1;
  return ISOMDP_OK;
}

/* A frame whose labels are 0, 1, ... is read by position. The model may have those labels too. */
static void warn_of_labels(Frame *frame, const Node *node, const Axis *axis, int64_t count) {
  WordTally tally = {.axis = axis};
  char word[NUMBER_SIZE];
  for (int64_t n = 0; n < count; n++) tally_word(&tally, number_to_text((double)n, word));
  if (tally.labels == tally.words) tally_settle(frame, &tally, node, true);
}

Code array_part_load(Frame *frame, Part *part, bool *taken) {
  const Value *array = part->node->value;
  int64_t shape[] = {1, 1, 1};
  *taken = false;
  if (array->axes > 3) return ISOMDP_OK;
  memcpy(shape + 3 - array->axes, array->shape, sizeof *shape * (size_t)array->axes);
  if (array->axes == 1) TRY(orient_vector(frame, part, shape));
  const bool by_move = array->axes == 3 && shape[0] == frame->states.count &&
                       shape[1] == frame->actions.count && shape[2] == shape[0];
  if ((array->axes == 3 && frame->stationary) || (by_move && frame->moves)) return ISOMDP_OK;
  if ((shape[0] != 1 && shape[0] != frame->horizon) ||
      (shape[1] != 1 && !frame_fits_states(frame, shape[1])) ||
      (shape[2] != 1 && shape[2] != frame->actions.count))
    return ISOMDP_OK;
  if (node_has(part->node, ISOMDP_ROW_LABELS)) {
    warn_of_labels(frame, part->node, &frame->states, shape[1]);
    warn_of_labels(frame, part->node, &frame->actions, shape[2]);
  }
  Broadcast *self = TAKE(&frame->import->pool, Broadcast, 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  *self = (Broadcast){
      array->numbers,
      {shape[0] > 1 ? shape[1] * shape[2] : 0, shape[1] > 1 ? shape[2] : 0, shape[2] > 1},
      shape[1] > 1 ? (int)shape[1] : frame->states.count};
  part->staged = shape[0] > 1;
  part->fill = fill_from_array;
  part->source = self;
  *taken = true;
  return ISOMDP_OK;
}

typedef struct {
  StageLoader load;
  void *data;
} Function;

Code part_fill_table(Frame *frame, Part *own, int64_t stage, double *table) {
  if (own->staged)
    return BAD_NODE(frame->context, own->node,
                    "a function gives the %s of one stage, and not of several", own->what);
  if (own->fill) return own->fill(frame, own, stage, table);
  ScratchPool pool = {0};
  ValueGrid grid;
  TRY(value_grid_create(frame, own, &pool, &grid));
  TRY(value_grid_fill(&grid, stage));
  copy_doubles(table, grid.value, frame->pairs);
  return ISOMDP_OK;
}

static Code fill_from_function(Frame *frame, const Part *part, int64_t stage, double *table) {
  const Function *self = part->source;
  Import *import = frame->import;
  struct MemoryTable *tables = import->tables;
  ColumnUse *columns = frame->columns;
  Value *list = NULL;
  Part own = {.what = part->what};
  /* A stage's table is gone when this returns, and the next has the same name. */
  import->tables = NULL;
  frame->columns = NULL;
  Code code = at_node(frame->context, part->node, value_call(part->node->value, stage, &list));
  if (!code) own.node = list->node.first;
  if (!code) code = self->load(self->data, &own);
  if (!code) code = part_fill_table(frame, &own, stage, table);
  frame_warn_of_ignored_columns(frame);
  import->tables = tables;
  frame->columns = columns;
  if (frame->kinds) frame->kinds->tables = NULL;
  part_free(&own);
  isomdp_description_destroy(list);
  return code;
}

Code function_part_load(Frame *frame, StageLoader load, void *data, Part *part) {
  if (frame->stationary)
    return BAD_NODE(frame->context, part->node,
                    "a function gives a %.80s that varies by stage, but with an infinite horizon "
                    "every stage is the same; give its value",
                    part->what);
  Function *self = TAKE(&frame->import->pool, Function, 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  *self = (Function){load, data};
  part->staged = true;
  part->fill = fill_from_function;
  part->source = self;
  return ISOMDP_OK;
}
