/* The LU factorisation that follows changes of rows, against residuals and fresh factors. */
#include "bellman/stationary/chain/row_lu.h"
#include "support.h"

enum { ROWS = 600, WIDTH = 4 };

static void draw_values(const CompressedRows *matrix, int row, uint64_t *seed) {
  double *value = matrix->value + matrix->start[row];
  value[0] = 0.5;
  for (int n = 1; n < WIDTH; n++) {
    value[n] = random_uniform(seed) < 0.2 ? 0 : -random_uniform(seed);
    value[0] -= value[n];
  }
}

/* An M-matrix whose rows lead to others within `reach`. A column may come twice. */
static CompressedRows draw_matrix(int reach, uint64_t *seed, Pool *pool) {
  const CompressedRows matrix = {ROWS, TAKE(pool, int64_t, ROWS + 1),
                                 TAKE(pool, int32_t, (int64_t)ROWS * WIDTH),
                                 TAKE(pool, double, (int64_t)ROWS *WIDTH)};
  for (int row = 0; row < ROWS; row++) {
    int32_t *column = matrix.column + matrix.start[row];
    matrix.start[row + 1] = matrix.start[row] + WIDTH;
    column[0] = row;
    for (int n = 1; n < WIDTH; n++)
      column[n] = (int)fmin(fmax(row + round(reach * (2 * random_uniform(seed) - 1)), 0), ROWS - 1);
    draw_values(&matrix, row, seed);
  }
  return matrix;
}

static void assert_solves(const RowLu *lu, bool transposed, double *x) {
  const CompressedRows *matrix = lu->matrix;
  double product[ROWS] = {0};
  for (int row = 0; row < ROWS; row++) x[row] = row % 7 == 0;
  row_lu_solve(lu, transposed, x);
  for (int row = 0; row < ROWS; row++)
    for (int64_t e = matrix->start[row]; e < matrix->start[row + 1]; e++)
      product[transposed ? matrix->column[e] : row] +=
          matrix->value[e] * x[transposed ? row : matrix->column[e]];
  for (int row = 0; row < ROWS; row++) assert_close(product[row], row % 7 == 0, 1e-12);
}

/* Returns the most rows that a change of one has cost. */
static int follow_changes(int reach, const int32_t *order) {
  const bool none[ROWS] = {0};
  uint64_t seed = (uint64_t)reach;
  Pool pool = {0};
  const CompressedRows matrix = draw_matrix(reach, &seed, &pool);
  RowLu lu;
  RowLu fresh;
  int most = 0;
  assert_true(row_lu_create(&matrix, order, INT64_MAX, &lu));
  assert_int_equal(row_lu_update(&lu, none), ROWS);
  assert_int_equal(row_lu_update(&lu, none), 0);
  for (int round = 0; round < 12; round++) {
    const int row = (int)(random_uniform(&seed) * ROWS);
    bool changed[ROWS] = {0};
    double x[2][ROWS];
    changed[row] = true;
    draw_values(&matrix, row, &seed);
    most = (int)fmax(most, row_lu_update(&lu, changed));
    assert_true(row_lu_create(&matrix, order, INT64_MAX, &fresh));
    row_lu_update(&fresh, none);
    assert_solves(&lu, round % 2, x[0]);
    assert_solves(&fresh, round % 2, x[1]);
    assert_memory_equal(x[0], x[1], sizeof x[0]);
    row_lu_destroy(&fresh);
  }
  row_lu_destroy(&lu);
  pool_free(&pool);
  return most;
}

TEST(updated_factors_are_the_fresh_ones_in_any_order) {
  int32_t order[ROWS];
  for (int row = 0; row < ROWS; row++) order[row] = row * 77 % ROWS;
  for (int reach = 1; reach < ROWS; reach *= 7) {
    follow_changes(reach, NULL);
    follow_changes(reach, order);
  }
}

TEST(a_change_in_a_narrow_chain_fades_out) { assert_in_range(follow_changes(2, NULL), 1, 60); }

TEST(too_much_fill_is_refused) {
  uint64_t seed = 1;
  Pool pool = {0};
  const CompressedRows matrix = draw_matrix(ROWS, &seed, &pool);
  RowLu lu;
  assert_false(row_lu_create(&matrix, NULL, 2 * matrix.start[ROWS], &lu));
  row_lu_destroy(&lu);
  pool_free(&pool);
}

RUN_TESTS(cmocka_unit_test(updated_factors_are_the_fresh_ones_in_any_order),
          cmocka_unit_test(a_change_in_a_narrow_chain_fades_out),
          cmocka_unit_test(too_much_fill_is_refused))
