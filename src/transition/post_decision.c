/* In inventory, storage and replacement models the next state depends only on the state after the
 * decision, so P = D R, where D maps each pair to its post-decision state and R has the distinct
 * rows. Hashing the rows finds them. */
#include "transition/post_decision.h"

#include "transition/factored_transition.h"
#include "transition/sliced_transition.h"

/* A gather costs about as much as this many entries of a row. */
enum { GATHER = 3 };

static bool rows_equal(const Row *a, const Row *b) {
  return a->length == b->length && a->column && b->column &&
         memcmp(a->value, b->value, sizeof *a->value * (size_t)a->length) == 0 &&
         memcmp(a->column, b->column, sizeof *a->column * (size_t)a->length) == 0;
}

/* Numbers the distinct rows in `target`, and lists them in `distinct`. Returns false once they have
 * more than `most` entries. */
static bool find_distinct(const SparseMatrix *draft, int64_t most, int32_t *target,
                          SparseMatrix *distinct, Pool *scratch) {
  Interner seen = {0};
  for (int r = 0; r < draft->rows; r++) {
    const Row row = matrix_row(draft, r);
    const uint64_t hash =
        hash_bytes(row.value, sizeof *row.value * (size_t)row.length,
                   hash_bytes(row.column, sizeof *row.column * (size_t)row.length, 0));
    const void **known = interner_find(&seen, scratch, hash);
    if (!known) return false;
    const int32_t *twin = *known;
    const Row other = twin ? matrix_row(distinct, *twin) : row;
    if (twin && rows_equal(&row, &other)) {
      target[r] = *twin;
      continue;
    }
    const int64_t start = distinct->start[distinct->rows];
    if (start + row.length > most || !row.column) return false;
    memcpy(distinct->column + start, row.column, sizeof *row.column * (size_t)row.length);
    copy_doubles(distinct->value + start, row.value, row.length);
    target[r] = distinct->rows++;
    distinct->start[distinct->rows] = start + row.length;
    *known = &target[r];
  }
  return true;
}

Transition *post_decision_create(const SparseMatrix *draft, bool shared, Pool *pool) {
  const int64_t most = draft->start[draft->rows] / 2 - (int64_t)GATHER * draft->rows;
  if (most <= 0 || draft->rows == draft->columns) return NULL;
  ScratchPool scratch = {0};
  int32_t *found = TAKE(&scratch, int32_t, draft->rows);
  SparseMatrix distinct = {.columns = draft->columns,
                           .start = TAKE(&scratch, int64_t, (int64_t)draft->rows + 1),
                           .column = TAKE(&scratch, int32_t, most),
                           .value = TAKE(&scratch, double, most)};
  if (scratch.exhausted || !find_distinct(draft, most, found, &distinct, &scratch)) return NULL;

  int32_t *target = TAKE(pool, int32_t, draft->rows);
  Factor *steps = TAKE(pool, Factor, 2);
  if (!target || !steps) return NULL;
  steps[0] = (Factor){1, 1, draft->rows, .columns = distinct.rows};
  steps[1] = (Factor){1, 1, distinct.rows, .columns = draft->columns};
  factor_set_targets(&steps[0], memcpy(target, found, sizeof *target * (size_t)draft->rows));
  factor_order_by_action(&steps[0], draft->rows / draft->columns, pool);
  if (shared)
    steps[0].slices = sliced_transition_create(&steps[0], draft->rows / draft->columns, pool);
  factor_set_matrix(&steps[1], &distinct, pool);
  const Factor *const factors[] = {&steps[0], &steps[1]};
  return factored_transition_create(factors, LENGTH(factors), (int[]){0, draft->rows},
                                    factor_scratch_create(factors, LENGTH(factors), pool), pool);
}
