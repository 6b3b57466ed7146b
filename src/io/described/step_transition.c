/* A step is read as a list of matrices, each of which acts on the whole state or along one axis. If
 * they all act alike they become one Kronecker factor. Otherwise each is first written out for the
 * whole state. */
#include "io/described/step_transition.h"

#include <inttypes.h>

#include "io/yaml/number_grid.h"
#include "io/yaml/series.h"

typedef struct {
  const Node *node;
  int axis;     /* along which it acts, or -1 */
  bool certain; /* `numbers` has each row's one column */
  int64_t rows;
  int64_t columns;               /* 0 if only the next step tells */
  int depth;                     /* of its array; 0 for a sparse matrix */
  int64_t shape[MOST_AXES];      /* that array's */
  const int64_t *start, *column; /* of a sparse matrix; else NULL */
  const double *numbers;
} StepMatrix;

typedef struct DescribedStep {
  const Node *node, *index, *title;
  int64_t count;
  StepMatrix *matrices;
} DescribedStep;

static bool is_step(const Node *node) {
  return node && node->kind == NODE_MAP &&
         (node_find(node, "to") || node_find(node, "matrix") || node_find(node, "by_stage") ||
          node_find(node, "along"));
}

/* Integers that can be rows of probabilities are those. */
static bool is_next_states(const Node *node) {
  if (!node_is(node, VALUE_ARRAY) || !node_has(node, ISOMDP_INTEGERS) || node->value->axes != 2)
    return false;
  const int64_t *shape = node->value->shape;
  int64_t ones = 0;
  for (int64_t n = 0; n < shape[0] * shape[1]; n++) {
    const double entry = node->value->numbers[n];
    if (entry < 0 || entry >= (double)shape[0]) return false;
    ones = n % shape[1] ? ones + (int64_t)entry : (int64_t)entry;
    if (ones > 1) return true;
  }
  return shape[1] > 0 && shape[0] % shape[1] != 0 && shape[1] % shape[0] != 0;
}

bool is_step_transition(const Node *node) {
  const Node *steps =
      node && node->kind == NODE_MAP && node->count == 1 ? node_find(node, "steps") : NULL;
  return steps ? steps->kind == NODE_LIST && is_step(steps->first) : is_next_states(node);
}

static Code find_axis(const StepTransition *self, const Node *step, int *axis) {
  Context *context = self->import->context;
  const Node *along = node_find(step, "along");
  Lines lines;
  if (!along) return ISOMDP_OK;
  if (*axis >= 0) return BAD_NODE(context, along, "the step is along an axis already");
  TRY(node_check_scalar(context, along));
  TRY(at_node(context, along, axes_find_lines(context, &self->axes, along->text, 0, &lines)));
  *axis = lines.axis;
  return ISOMDP_OK;
}

static Code load_matrix(const StepTransition *self, const Node *node, bool certain, int axis,
                        StepMatrix *matrix) {
  const StateAxis along = axis < 0 ? (StateAxis){0} : self->axes.at[axis];
  *matrix = (StepMatrix){.node = node, .axis = axis};
  if (node_is(node, VALUE_SPARSE) && !certain) {
    const Value *sparse = node->value;
    *matrix = (StepMatrix){node,
                           axis,
                           false,
                           sparse->shape[0],
                           sparse->shape[1],
                           .start = sparse->start,
                           sparse->index,
                           sparse->numbers};
    return ISOMDP_OK;
  }
  NumberGrid grid;
  const GridLabels states = axis < 0 ? self->state_labels : (GridLabels){along.labels, along.size};
  const GridForm form = {states, certain ? self->action_labels : states, .is_stochastic = !certain};
  TRY(number_grid_load(self->import, node, self->base, &form, &grid));
  if (grid.axes < 2 - certain)
    return BAD_NODE(self->import->context, node, "%s",
                    certain ? "it needs a next state for each row"
                            : "a matrix needs rows and columns");
  matrix->certain = certain;
  matrix->numbers = grid.numbers;
  matrix->depth = grid.axes;
  memcpy(matrix->shape, grid.shape, sizeof grid.shape);
  matrix->columns = certain ? along.size : grid.shape[grid.axes - 1];
  matrix->rows = certain ? grid.size : grid.size / matrix->columns;
  return ISOMDP_OK;
}

static Code load_choice(const StepTransition *self, const Node *step, int axis,
                        StepMatrix *matrix) {
  const Node *to = node_find(step, "to");
  const Node *given = to ? to : node_find(step, "matrix");
  if (!given || (to && node_find(step, "matrix")))
    return BAD_NODE(self->import->context, step,
                    "a step needs one of 'to', 'matrix' and 'by_stage'");
  return load_matrix(self, given, to != NULL, axis, matrix);
}

/* Splits the step's one array into `count` matrices that stand one below the other. */
static Code split(const StepTransition *self, const Node *count, DescribedStep *step) {
  Context *context = self->import->context;
  const StepMatrix all = step->matrices[0];
  if (!parse_integer(count->text, &step->count) || step->count < 1 || all.start ||
      all.shape[0] % step->count != 0)
    return BAD_NODE(context, count, "the %" PRId64 " rows do not make '%.80s' matrices of one size",
                    all.shape[0], count->text);
  step->matrices = TAKE(&self->import->pool, StepMatrix, step->count);
  TRY(pool_check(context, &self->import->pool));
  for (int64_t m = 0; m < step->count; m++) {
    StepMatrix *own = &step->matrices[m];
    *own = all;
    own->rows /= step->count;
    own->shape[0] /= step->count;
    own->numbers += m * own->rows * (own->certain ? 1 : own->columns);
  }
  return ISOMDP_OK;
}

static Code load_step(const StepTransition *self, const Node *node, DescribedStep *step) {
  static const char *const keys[] = {"along", "to",    "matrix", "by_stage",
                                     "count", "index", "column", NULL};
  Context *context = self->import->context;
  int axis = -1;
  TRY(node_check_keys(context, node, keys));
  TRY(find_axis(self, node, &axis));
  const Node *list = node_find(node, "by_stage");
  const Node *count = node_find(node, "count");
  if (list && (list->kind != NODE_LIST || !list->first || count || node_find(node, "to") ||
               node_find(node, "matrix")))
    return BAD_NODE(context, list,
                    "'by_stage' takes a list of steps, in place of 'to', 'matrix' and 'count'");
  *step = (DescribedStep){node, node_find(node, "index"), node_find(node, "column"),
                          list ? list->count : 1, NULL};
  if (!step->index && (step->title || list || count))
    return BAD_NODE(context, node,
                    "the step needs an 'index' that says which matrix each stage uses");
  StepMatrix *matrix = step->matrices = TAKE(&self->import->pool, StepMatrix, step->count);
  TRY(pool_check(context, &self->import->pool));
  if (!list) TRY(load_choice(self, node, axis, matrix));
  for (const Node *item = list ? list->first : NULL; item; item = item->next) {
    int own_axis = axis;
    TRY(node_check_keys(context, item, (const char *[]){"along", "to", "matrix", NULL}));
    TRY(find_axis(self, item, &own_axis));
    TRY(load_choice(self, item, own_axis, matrix++));
  }
  return count ? split(self, count, step) : ISOMDP_OK;
}

/* Returns how many times a matrix is repeated for the other axes. */
static int64_t copies(const StepTransition *self, const StepMatrix *matrix) {
  return matrix->axis < 0 ? 1 : self->states / self->axes.at[matrix->axis].size;
}

/* Returns whether the array's axes, but for a matrix's columns, run over whole axes of the state
 * and then, in the first step, over the actions. Any other shape would be read in the wrong order.
 */
static bool has_row_order(const StepTransition *self, bool is_first, const StepMatrix *matrix) {
  const int64_t states = matrix->axis < 0 ? self->states : self->axes.at[matrix->axis].size;
  const int last = matrix->depth - 1 - !matrix->certain;
  int64_t size = 1;
  for (int d = 0; d < last; d++) {
    size *= matrix->shape[d];
    bool fits = size == matrix->rows || (size == states && is_first);
    int64_t before = 1;
    const bool by_axes = matrix->axis < 0 && (is_first ? d + 1 < last : matrix->rows == states);
    for (int a = 0; by_axes && a < self->axes.count; a++)
      fits |= (before *= self->axes.at[a].size) == size;
    if (!fits && size > 1) return false;
  }
  return true;
}

/* Integers that are not in the shape of a certain step may be a matrix of zeros and ones. */
static Code check_row_order(const StepTransition *self, bool is_first, StepMatrix *matrix) {
  if (has_row_order(self, is_first, matrix)) return ISOMDP_OK;
  StepMatrix other = *matrix;
  other.certain = false;
  other.columns = matrix->shape[matrix->depth - 1];
  other.rows = matrix->rows / other.columns;
  bool is_matrix = matrix->certain && has_row_order(self, is_first, &other);
  for (int64_t n = 0; is_matrix && n < matrix->rows; n++)
    is_matrix = matrix->numbers[n] == 0 || matrix->numbers[n] == 1;
  if (is_matrix) *matrix = other;
  return is_matrix ? ISOMDP_OK
                   : BAD_NODE(self->import->context, matrix->node,
                              "a step of shape [%" PRId64 ",%" PRId64
                              "%s] does not have the states first, in the "
                              "order of their axes, and then %s; is it transposed?",
                              matrix->shape[0], matrix->shape[1], matrix->depth > 2 ? ",..." : "",
                              is_first ? "the actions" : "only the next states");
}

static Code check_along(const StepTransition *self, bool is_first, const StepMatrix *matrix) {
  const int64_t size = self->axes.at[matrix->axis].size;
  if (matrix->columns == size && (is_first ? matrix->rows % size == 0 : matrix->rows == size))
    return ISOMDP_OK;
  return BAD_NODE(self->import->context, matrix->node,
                  "it has %" PRId64 " rows and %" PRId64
                  " columns, and the axis '%.80s' has size %" PRId64 "%s",
                  matrix->rows, matrix->columns, self->axes.at[matrix->axis].name, size,
                  matrix->rows % size || matrix->columns != size
                      ? ""
                      : "; only the first step has a row for each action");
}

static Code find_sizes(StepTransition *self) {
  const StepMatrix *first = self->steps[0].matrices;
  if (self->axes.count > 0) self->states = 1;
  for (int a = 0; a < self->axes.count; a++) self->states *= self->axes.at[a].size;
  if (self->states == 0) self->states = self->steps[self->count - 1].matrices->columns;
  if (self->states == 0 && first->certain) self->states = first->shape[0];
  for (DescribedStep *step = self->steps; step < self->steps + self->count; step++) {
    for (StepMatrix *matrix = step->matrices; matrix < step->matrices + step->count; matrix++) {
      TRY(check_row_order(self, step == self->steps, matrix));
      if (matrix->axis >= 0) TRY(check_along(self, step == self->steps, matrix));
    }
    if (step->index && step->index->kind == NODE_LIST && self->stages == 0)
      self->stages = step->index->count;
  }
  const int64_t pairs = first->rows * copies(self, first);
  if (self->states == 0)
    return BAD_NODE(self->import->context, self->steps->node,
                    "the steps do not show the number of states; give 'axes' or 'states'");
  if (pairs % self->states != 0)
    return BAD_NODE(self->import->context, first->node,
                    "the first step has %" PRId64
                    " rows, and needs one for each action in each of the %" PRId64 " states",
                    pairs, self->states);
  self->actions = pairs / self->states;
  if (self->action_labels.count > 0 && self->actions != self->action_labels.count)
    return BAD_NODE(self->import->context, first->node,
                    "the first step has %" PRId64 " rows, and needs one for each of the %" PRId64
                    " states and %d actions%s",
                    pairs, self->states, self->action_labels.count,
                    first->certain ? "" : "; a step of next states must hold integers");
  return ISOMDP_OK;
}

Code step_transition_survey(StepTransition *transition, const Node *node) {
  Import *import = transition->import;
  const Node *list = node->kind == NODE_MAP ? node->first : NULL;
  DescribedStep *step = transition->steps =
      TAKE(&import->pool, DescribedStep, transition->count = list ? list->count : 1);
  StepMatrix *alone = TAKE(&import->pool, StepMatrix, 1);
  TRY(pool_check(import->context, &import->pool));
  if (!list) *step = (DescribedStep){.node = node, .count = 1, .matrices = alone};
  if (!list) TRY(load_matrix(transition, node, true, -1, alone));
  for (const Node *item = list ? list->first : NULL; item; item = item->next)
    TRY(load_step(transition, item, step++));
  return find_sizes(transition);
}

/* Appends row r of a matrix as row `at`, with its columns at `offset` + `stride` times their own.
 * Without `start`, the lists hold one column for each row. */
static Code append_row(Context *context, const StepMatrix *matrix, int64_t r, int64_t offset,
                       int64_t stride, const RowLists *lists, int64_t at) {
  const int64_t first =
      matrix->start ? matrix->start[r] : r * (matrix->certain ? 1 : matrix->columns);
  const int64_t end =
      matrix->start ? matrix->start[r + 1] : first + (matrix->certain ? 1 : matrix->columns);
  int64_t next = lists->start ? lists->start[at] : at;
  for (int64_t e = first; e < end; e++) {
    const double column = matrix->certain ? matrix->numbers[e]
                                          : (double)(matrix->start ? matrix->column[e] : e - first);
    if (!is_integer(column) || column < 0 || column >= (double)matrix->columns)
      return BAD_NODE(context, matrix->node,
                      "%s %" PRId64
                      " leads to %g, and must lead to a whole number from 0 to %" PRId64,
                      matrix->certain ? "entry" : "row", r, column, matrix->columns - 1);
    if (!matrix->certain && matrix->numbers[e] == 0) continue;
    if (lists->start) lists->value[next] = matrix->certain ? 1 : matrix->numbers[e];
    lists->column[next++] = offset + stride * (int64_t)column;
  }
  if (lists->start) lists->start[at + 1] = next;
  return ISOMDP_OK;
}

/* Appends a matrix from row `at` on. With `whole` it is written out for every state. */
static Code append_matrix(const StepTransition *self, const StepMatrix *matrix, bool whole,
                          const RowLists *lists, int64_t at) {
  const bool repeated = whole && matrix->axis >= 0;
  const Lines lines =
      repeated ? axes_lines(&self->axes, matrix->axis, (int)self->states) : (Lines){-1, 1, 1, 1};
  const int64_t each = matrix->rows / lines.length; /* the rows of one coordinate */
  for (int x = 0; x < lines.count * lines.length; x++) {
    const int64_t position = line_position(&lines, x);
    for (int64_t r = position * each; r < (position + 1) * each; r++)
      TRY(append_row(self->import->context, matrix, r, x - position * lines.stride, lines.stride,
                     lists, at++));
  }
  return ISOMDP_OK;
}

static Code check_offsets(Context *context, const StepMatrix *matrix) {
  for (int64_t r = 0; matrix->start && r < matrix->rows; r++)
    if (matrix->start[r] < 0 || matrix->start[r + 1] < matrix->start[r])
      return BAD_NODE(context, matrix->node,
                      "the offsets of row %" PRId64 " are negative or decrease", r);
  return ISOMDP_OK;
}

/* `onward` is the number of rows of the next step, or of states. */
static Code set_step(const StepTransition *self, const DescribedStep *step, int64_t onward,
                     Sources *sources) {
  Context *context = self->import->context;
  const StepMatrix *first = step->matrices;
  const Lines lines = first->axis < 0 ? (Lines){-1, 1, 1, 1}
                                      : axes_lines(&self->axes, first->axis, (int)self->states);
  bool whole = first->axis >= 0 && first->rows > lines.length && lines.stride > 1;
  bool certain = true;
  double entries = 0;
  for (StepMatrix *matrix = step->matrices; matrix < first + step->count; matrix++) {
    if (matrix->columns == 0) matrix->columns = onward;
    if (matrix->rows * copies(self, matrix) != first->rows * lines.count ||
        matrix->columns * copies(self, matrix) != first->columns * lines.count)
      return BAD_NODE(context, matrix->node,
                      "its size differs from that of the step's first matrix");
    TRY(check_offsets(context, matrix));
    whole |= matrix->axis != first->axis;
    certain &= matrix->certain;
  }
  for (const StepMatrix *matrix = first; matrix < first + step->count; matrix++)
    entries += (double)(whole ? copies(self, matrix) : 1) *
               (double)(matrix->start ? matrix->start[matrix->rows] - matrix->start[0]
                                      : matrix->rows * (matrix->certain ? 1 : matrix->columns));
  TRY(at_node(context, step->node, memory_check_locally(context, 48 * entries, "the step")));
  const int64_t times = whole ? lines.count : 1;
  const int64_t rows = first->rows * times;
  ScratchPool pool = {0};
  const RowLists lists = certain ? (RowLists){.column = TAKE(&pool, int64_t, (int64_t)entries)}
                                 : row_lists_create(step->count * rows, (int64_t)entries, &pool);
  TRY(pool_check(context, &pool));
  for (int64_t m = 0; m < step->count; m++)
    TRY(append_matrix(self, &first[m], whole, &lists, m * rows));
  int64_t *index = NULL;
  if (step->index) TRY(series_load_whole(sources, step->index, step->title, &index));
  const int64_t inner = whole ? 1 : lines.stride;
  const Code code = isomdp_problem_add_step(
      sources->transition.frame->problem, lines.count / times / inner, inner, step->count, rows,
      first->columns * times, lists.start, lists.column, lists.value, index);
  return step->node->value ? code : at_node(context, step->node, code);
}

Code step_transition_set(const StepTransition *transition, Sources *sources) {
  for (int n = 0; n < transition->count; n++) {
    const StepMatrix *next = n + 1 < transition->count ? transition->steps[n + 1].matrices : NULL;
    TRY(set_step(transition, &transition->steps[n],
                 next ? next->rows * copies(transition, next) : transition->states, sources));
  }
  return ISOMDP_OK;
}
