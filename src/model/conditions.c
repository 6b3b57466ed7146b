/* Tests the sufficient conditions for a monotone optimal policy by comparing neighbouring states
 * and actions, up to rounding. With the tail sums T(x, u, l) = sum over y >= l of P(y | x, u):
 *
 *     A1  c(x, u) is decreasing in x.
 *     A2  T(x, u, l) is increasing in x (first-order stochastic dominance).
 *     A3  c(x, u + 1) - c(x, u) is decreasing in x (submodularity).
 *     A4  T(x, u + 1, l) - T(x, u, l) is increasing in x (tail-sum supermodularity).
 *
 * In a model with axes, x runs along one line of states, and each line of next states has tail sums
 * of its own. The value function is then monotone on each line, and the paper's proof carries over.
 */
#include "model/conditions.h"

#include <float.h>

#include "model/unroll.h"

enum { A1, A2, A3, A4 };

/* A difference this small, relative to terms of ordinary size, counts as rounding error. */
static const double noise = 1e-12;

/* Returns the rounding tolerance for the differences of one or two pairs of costs. A huge penalty
 * contributes only its last bits, or it would hide real differences between the other costs. */
static double cost_rounding(const double *terms, int count) {
  double size = 0;
  double least = INFINITY;
  for (int n = 0; n < count; n += 2) {
    if (terms[n] == terms[n + 1]) continue; /* equal costs cancel exactly */
    size += fabs(terms[n]) + fabs(terms[n + 1]);
    for (int m = n; m < n + 2; m++)
      if (terms[m] != 0) least = fmin(least, fabs(terms[m]));
  }
  return isfinite(size) ? fmin(noise * size, noise * 100 * least + DBL_EPSILON * size) : 0;
}

static void fail_at(Conditions *self, int condition, bool flipped, Place place) {
  if (self->failure[condition][flipped].stage < 0) self->failure[condition][flipped] = place;
}

/* Records a violation of difference <= 0, and of the flipped condition. A NaN violates both. */
static void judge(Conditions *self, int condition, double difference, double slack, Place place) {
  if (!(difference <= slack)) fail_at(self, condition, false, place);
  if (!(difference >= -slack)) fail_at(self, condition, true, place);
}

static bool has_next(const Lines *lines, int x) {
  return line_position(lines, x) + 1 < lines->length;
}

static void examine_costs(Conditions *self, const Model *model, const Lines *lines,
                          const double *cost, int64_t stage) {
  for (int x = 0; x < model->mdp.states; x++) {
    if (!has_next(lines, x)) continue;
    const double *here = cost + (int64_t)x * model->mdp.actions;
    const double *above = here + (int64_t)lines->stride * model->mdp.actions;
    for (int u = 0; u < model->mdp.actions; u++) {
      const Place place = {stage, x, u};
      const int next = u + 1 < model->mdp.actions ? u + 1 : u;
      const double terms[] = {here[u], above[u], here[next], above[next]};
      /* A1: c(x, u) is decreasing in x. */
      if (above[u] != here[u]) judge(self, A1, above[u] - here[u], cost_rounding(terms, 2), place);
      /* A3: c(x, u + 1) - c(x, u) is decreasing in x. */
      if (u + 1 < model->mdp.actions)
        judge(self, A3, (above[u + 1] - above[u]) - (here[u + 1] - here[u]),
              cost_rounding(terms, 4), place);
    }
  }
}

/* Tests every tail sum of rows[0] - rows[1] - rows[2] + rows[3], or of the first two alone. */
static void judge_tails(Conditions *self, int condition, Row *rows, int count, Place place) {
  static const double signs[] = {1, -1, -1, 1};
  double tail = 0;
  double least = 0;
  double most = 0;
  bool aligned = true;
  for (int r = 0; r < count; r++)
    aligned = aligned && !rows[r].column && rows[r].first == rows->first &&
              rows[r].length == rows->length;
  for (int e = rows->length - 1; aligned && e >= 0; e--) {
    const double outer = count > 2 ? rows[3].value[e] - rows[2].value[e] : 0;
    tail += (rows[0].value[e] - rows[1].value[e]) + outer;
    least = lesser(least, tail);
    most = greater(most, tail);
  }
  while (!aligned) {
    int target = -1;
    for (int r = 0; r < count; r++)
      if (rows[r].length > 0 && row_column(&rows[r], rows[r].length - 1) > target)
        target = row_column(&rows[r], rows[r].length - 1);
    if (target < 0) break;
    for (int r = 0; r < count; r++)
      if (rows[r].length > 0 && row_column(&rows[r], rows[r].length - 1) == target)
        tail += signs[r] * rows[r].value[--rows[r].length];
    least = lesser(least, tail);
    most = greater(most, tail);
  }
  judge(self, condition, least, noise, place);
  judge(self, condition, most, noise, place);
}

/* Scratch for the tail sums along an axis. */
typedef struct {
  const Lines *lines;
  double *sum;     /* [X] of zeros, with the states in the order of their lines */
  bool *listed;    /* [X], all false */
  int32_t *places; /* [X] */
} Tails;

/* Does the same for each line of next states. */
static void judge_lines(Conditions *self, const Tails *tails, int condition, Row *rows, int count,
                        Place place) {
  if (!tails) {
    judge_tails(self, condition, rows, count, place);
    return;
  }
  const Lines *lines = tails->lines;
  int length = 0;
  for (int r = 0; r < count; r++)
    for (int e = 0; e < rows[r].length; e++) {
      const int y = row_column(&rows[r], e);
      const int at = line_of_state(lines, y) * lines->length + line_position(lines, y);
      if (!tails->listed[at]) tails->places[length++] = at;
      tails->listed[at] = true;
      tails->sum[at] += r == 0 || r == 3 ? rows[r].value[e] : -rows[r].value[e];
    }
  sort_columns(tails->places, length);
  double tail = 0;
  for (int n = length - 1; n >= 0; n--) {
    const int at = tails->places[n];
    if (n + 1 < length && at / lines->length != tails->places[n + 1] / lines->length) tail = 0;
    judge(self, condition, tail += tails->sum[at], noise, place);
    tails->sum[at] = tails->listed[at] = 0;
  }
}

/* The rows of state x and of the next begin at `here` and at `above`, in their matrices. */
typedef struct {
  const Transition *matrix;
  int row;
} StateRows;

static bool all_fail(const Conditions *self, int condition) {
  return self->failure[condition][0].stage >= 0 && self->failure[condition][1].stage >= 0;
}

static void examine_rows(Conditions *self, const Tails *tails, int actions, StateRows here,
                         StateRows above, Place place) {
  for (int u = 0; u < actions; u++) {
    place.action = u;
    /* A2: the tail sums of P(x, u) are increasing in x. */
    Row pair[] = {transition_row(here.matrix, here.row + u),
                  transition_row(above.matrix, above.row + u)};
    if (!all_fail(self, A2)) judge_lines(self, tails, A2, (Row[]){pair[0], pair[1]}, 2, place);
    if (u + 1 == actions || all_fail(self, A4)) continue;
    /* A4: the tail sums of P(x, u + 1) - P(x, u) are increasing in x. */
    Row four[] = {transition_row(here.matrix, here.row + u + 1), pair[0],
                  transition_row(above.matrix, above.row + u + 1), pair[1]};
    judge_lines(self, tails, A4, four, 4, place);
  }
}

static void examine_transition(Conditions *self, const Model *model, const Lines *lines,
                               const Tails *tails, const Transition *p, int64_t stage) {
  const int actions = model->mdp.actions;
  const int stride = lines->stride;
  for (int x = model->layout.first_state;
       x + stride < model->layout.end_state && !(all_fail(self, A2) && all_fail(self, A4)); x++)
    if (has_next(lines, x))
      examine_rows(self, tails, actions, (StateRows){p, x * actions},
                   (StateRows){p, (x + stride) * actions}, (Place){stage, x, 0});
}

/* Collective. Where the states are distributed, compares each rank's last state with the next
 * rank's first. A row is sent as its length, followed by each column with its probability. */
static Code examine_border(Conditions *self, const Model *model, Pool *pool) {
  const Layout *layout = &model->layout;
  const Transition *p = model_transition(model, 0);
  const int actions = model->mdp.actions;
  const int first = layout->first_state * actions;
  const bool any = layout->first_state < layout->end_state;
  double most = 0;
  for (int u = 0; any && u < actions; u++) most += 1 + 2.0 * transition_row(p, first + u).length;
  max_over_ranks(model->context, &most, 1);
  const int room = (int)most;
  double *out = TAKE(pool, double, 2 * (int64_t)room);
  const SparseMatrix next = {.start = TAKE(pool, int64_t, actions + 1),
                             .column = TAKE(pool, int32_t, room),
                             .value = TAKE(pool, double, room)};
  TRY(pool_agree(model->context, pool));
  int sent = 0;
  for (int u = 0; any && u < actions; u++) {
    const Row row = transition_row(p, first + u);
    out[sent++] = row.length;
    for (int e = 0; e < row.length; e++) {
      out[sent++] = row_column(&row, e);
      out[sent++] = row.value[e];
    }
  }
  const double *in = out + room;
  layout_shift_lower(layout, out, sent, out + room, room);
  if (!any || layout->end_state == model->mdp.states) return ISOMDP_OK;
  for (int u = 0; u < actions; u++) {
    next.start[u + 1] = next.start[u] + (int64_t)*in++;
    for (int64_t e = next.start[u]; e < next.start[u + 1]; e++) {
      next.column[e] = (int32_t)*in++;
      next.value[e] = *in++;
    }
  }
  const int last = layout->end_state - 1;
  examine_rows(self, NULL, actions, (StateRows){p, last * actions},
               (StateRows){&(Transition){.stored = next}, 0}, (Place){0, last, 0});
  return ISOMDP_OK;
}

/* Keeps the earliest failure over the ranks. A place's index is below 2^53, so it is exact. */
static void keep_earliest(const Model *model, Conditions *self) {
  double index[2 * CONDITIONS];
  for (int n = 0; n < LENGTH(index); n++) {
    const Place *at = &self->failure[n / 2][n % 2];
    const int64_t flat = at->stage * model->mdp.pairs + at->state * model->mdp.actions + at->action;
    index[n] = at->stage < 0 ? -INFINITY : -(double)flat;
  }
  max_over_ranks(model->context, index, LENGTH(index));
  for (int n = 0; n < LENGTH(index); n++) {
    if (isinf(index[n])) continue;
    const int64_t flat = (int64_t)-index[n];
    self->failure[n / 2][n % 2] =
        (Place){flat / model->mdp.pairs, flat % model->mdp.pairs / model->mdp.actions,
                flat % model->mdp.actions};
  }
}

/* Collective. Examines the transitions of this rank's stages, each distinct one once. */
static Code examine_transitions(Conditions *self, const Model *model, const Lines *lines) {
  const int64_t states = lines->count > 1 ? model->mdp.states : 0;
  ScratchPool pool = {0};
  Interner seen = {0};
  const Tails tails = {lines, TAKE(&pool, double, states), TAKE(&pool, bool, states),
                       TAKE(&pool, int32_t, states)};
  TRY(pool_agree(model->context, &pool));
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const Transition *const p[] = {model_transition(model, i)};
    if (interner_is_new(&seen, &pool, p, sizeof p))
      examine_transition(self, model, lines, states ? &tails : NULL, *p,
                         layout_stage(&model->layout, i));
  }
  return model->mdp.stationary && !states ? examine_border(self, model, &pool) : ISOMDP_OK;
}

Code conditions_examine(const Model *model, const Lines *lines, Conditions *conditions) {
  for (int n = 0; n < 2 * CONDITIONS; n++) conditions->failure[n / 2][n % 2] = (Place){-1, 0, 0};
  for (int64_t i = 0;
       i < model->layout.count && !(all_fail(conditions, A1) && all_fail(conditions, A3)); i++)
    if (i == 0 || model_cost(model, i) != model_cost(model, i - 1))
      examine_costs(conditions, model, lines, model_cost(model, i),
                    layout_stage(&model->layout, i));
  /* A line's states may be on any ranks, so one stage with all rows stands in for the model. */
  Model *whole = NULL;
  const bool is_split = model->mdp.stationary && lines->count > 1 && model->context->ranks > 1;
  Code code = is_split ? model_unroll(model, 1, &whole) : ISOMDP_OK;
  if (!code) code = examine_transitions(conditions, whole ? whole : model, lines);
  isomdp_problem_destroy(whole);
  keep_earliest(model, conditions);
  return code;
}

bool conditions_holds(const Conditions *conditions, bool states_reversed, bool actions_reversed) {
  /* Reversing the states turns tail sums into their complements too, so A2 and A4 are
   * unaffected. */
  return conditions->failure[A1][states_reversed].stage < 0 &&
         conditions->failure[A2][false].stage < 0 &&
         conditions->failure[A3][states_reversed != actions_reversed].stage < 0 &&
         conditions->failure[A4][actions_reversed].stage < 0;
}

isomdp_direction conditions_direction(const Conditions *conditions) {
  if (conditions_holds(conditions, false, false) || conditions_holds(conditions, true, true))
    return ISOMDP_INCREASING;
  if (conditions_holds(conditions, true, false) || conditions_holds(conditions, false, true))
    return ISOMDP_DECREASING;
  return ISOMDP_NOT_MONOTONE;
}
