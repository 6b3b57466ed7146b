#include "model/transition_input.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "model/sliced_transition.h"

/* Scattered rows under construction, and a dense row to merge entries in. */
typedef struct {
  Transition rows;
  double *merged;
} Scattered;

static int by_value(const void *a, const void *b) {
  return *(const int32_t *)a - *(const int32_t *)b;
}

/* Adds the row's entries into draft->merged, and lists each target once in `targets`. */
static Code merge_row(Context *context, const TransitionInput *input, int64_t row, double *merged,
                      int32_t *targets, int *length) {
  row -= input->skipped_rows;
  const int64_t begin = input->start ? input->start[row] : row * input->states;
  const int64_t end = input->start ? input->start[row + 1] : begin + input->states;
  bool sorted = true;
  for (int64_t i = begin; i < end; i++) {
    const int64_t target = input->start ? input->target[i] : i - begin;
    const double chance = input->chance[i];
    if (target < 0 || target >= input->states)
      return BAD_INPUT(context, "the next state's index, %" PRId64 ", is out of the range 0 to %d",
                       target, input->states - 1);
    if (!(chance >= 0) || isinf(chance))
      return BAD_INPUT(context, "the probability of next state %" PRId64 " is %s (%g)", target,
                       isnan(chance) ? "NaN"
                       : chance < 0  ? "negative"
                                     : "infinite",
                       chance);
    if (chance == 0) continue;
    if (merged[target] == 0) {
      sorted = sorted && (*length == 0 || targets[*length - 1] < target);
      targets[(*length)++] = (int32_t)target;
    }
    merged[target] += chance;
  }
  if (!sorted) qsort(targets, (size_t)*length, sizeof *targets, by_value);
  return ISOMDP_OK;
}

static Code draft_row(Context *context, const TransitionInput *input, int row, Scattered *draft) {
  Transition *p = &draft->rows;
  int32_t *targets = p->column + p->start[row];
  double *chance = p->chance + p->start[row];
  int length = 0;
  TRY(merge_row(context, input, row, draft->merged, targets, &length));
  double sum = 0;
  for (int i = 0; i < length; i++) {
    sum += chance[i] = draft->merged[targets[i]];
    draft->merged[targets[i]] = 0;
  }
  p->start[row + 1] = p->start[row] + length;
  if (fabs(sum - 1) > probability_tolerance)
    p->stochastic = false;
  else if (fabs(sum - 1) > 1e-14) /* a row that was normalised before keeps its bits */
    for (int i = 0; i < length; i++) chance[i] /= sum;
  return ISOMDP_OK;
}

static Code draft_matrix(Context *context, Pool *pool, const TransitionInput *input,
                         Scattered *draft) {
  const int rows = input->states * input->actions;
  const int kept = input->end_row - input->first_row;
  const int64_t *start =
      input->start ? input->start + input->first_row - input->skipped_rows : NULL;
  for (int n = 0, row = input->first_row; start && n < kept; n++, row++)
    if (start[n] < 0 || start[n + 1] < start[n])
      return BAD_INPUT(context, "state %d, action %d: the row's offsets are negative or decrease",
                       row / input->actions, row % input->actions);
  const int64_t entries = start ? start[kept] - start[0] : (int64_t)kept * input->states;
  draft->rows = (Transition){.rows = rows,
                             .states = input->states,
                             .start = TAKE(pool, int64_t, (int64_t)rows + 1),
                             .column = TAKE(pool, int32_t, entries),
                             .chance = TAKE(pool, double, entries),
                             .stochastic = true};
  draft->merged = TAKE(pool, double, input->states);
  TRY(pool_check(context, pool));
  for (int row = input->first_row; row < input->end_row; row++) {
    const Code code = draft_row(context, input, row, draft);
    if (code)
      return locate(context, code, "state %d, action %d", row / input->actions,
                    row % input->actions);
  }
  for (int row = input->end_row; row < rows; row++)
    draft->rows.start[row + 1] = draft->rows.start[row];
  return ISOMDP_OK;
}

static bool same_entries(const Transition *draft, const Transition *stored) {
  for (int r = 0; r < draft->rows; r++) {
    const Row a = transition_row(draft, r);
    const Row b = transition_row(stored, r);
    int matched = 0;
    for (int i = 0; i < b.length; i++) {
      if (b.value[i] == 0) continue;
      if (matched == a.length || row_column(&a, matched) != row_column(&b, i) ||
          a.value[matched] != b.value[i])
        return false;
      matched++;
    }
    if (matched != a.length) return false;
  }
  return true;
}

/* The run that covers a scattered row. It begins and ends at whole vectors, so that those which
 * one row has stored are the ones that the next loads. */
static int run_first(const Row *row) {
  return row->length ? row_column(row, 0) / LANES * LANES : 0;
}

static int run_length(const Row *row, int states) {
  const int64_t end = row->length ? padded(row_column(row, row->length - 1) + 1) : 0;
  return (end < states ? (int)end : states) - run_first(row);
}

static void store_runs(const Transition *draft, Transition *p) {
  for (int r = 0; r < p->rows; r++) {
    const Row row = transition_row(draft, r);
    p->first[r] = run_first(&row);
    p->start[r + 1] = p->start[r] + run_length(&row, p->states);
    for (int i = 0; i < row.length; i++)
      p->chance[p->start[r] + row_column(&row, i) - p->first[r]] = row.value[i];
  }
}

static Code store(Context *context, Pool *pool, const Transition *draft,
                  const TransitionInput *input, const Transition **out) {
  const int64_t entries = draft->start[draft->rows];
  int64_t covered = 0;
  for (int r = 0; r < draft->rows; r++) {
    const Row row = transition_row(draft, r);
    covered += run_length(&row, draft->states);
  }
  /* A run costs about a third as much for each column as a list does, if it is long. */
  const bool in_runs =
      covered <= 3 * entries && entries >= 6 * (int64_t)(input->end_row - input->first_row);
  Transition *p = TAKE(pool, Transition, 1);
  TRY(pool_check(context, pool));
  *p = *draft;
  p->start = TAKE(pool, int64_t, (int64_t)p->rows + 1);
  p->first = in_runs ? TAKE(pool, int32_t, p->rows) : NULL;
  p->column = in_runs ? NULL : TAKE(pool, int32_t, entries);
  p->chance = TAKE(pool, double, in_runs ? covered : entries);
  TRY(pool_check(context, pool));
  if (in_runs) {
    store_runs(draft, p);
  } else {
    memcpy(p->start, draft->start, ((size_t)p->rows + 1) * sizeof *p->start);
    memcpy(p->column, draft->column, (size_t)entries * sizeof *p->column);
    copy_doubles(p->chance, draft->chance, entries);
  }
  if (input->shared) p->slices = sliced_transition_create(p, pool);
  *out = p;
  return pool_check(context, pool);
}

Code transition_create(Context *context, Pool *pool, const TransitionInput *input,
                       const Transition *like, const Transition **transition) {
  Pool scratch = {0};
  Scattered draft = {0};
  Code code = draft_matrix(context, &scratch, input, &draft);
  if (!code && like && same_entries(&draft.rows, like))
    *transition = like;
  else if (!code)
    code = store(context, pool, &draft.rows, input, transition);
  pool_free(&scratch);
  return code;
}
