/* Products with I(outer) x M x I(inner). A vector is read as an array [outer, size of M, inner],
 * and
 *
 *     out[o, r, i] = sum over c of  M[r, c] in[o, c, i]
 *
 * That is a gather if M is deterministic, and a matrix-matrix product if M is small and full. */
#include "transition/factor.h"

#include "base/interner.h"
#include "transition/slices.h"

/* A dense copy of M pays if it is applied to this many vectors at once. */
enum { PANEL = 4 };

static uint64_t hash_sizes(const Factor *f) {
  const int sizes[] = {f->outer, f->inner, f->rows, f->columns};
  return hash_bytes(sizes, sizeof sizes, 0);
}

void factor_set_targets(Factor *f, const int32_t *target) {
  f->target = target;
  f->longest = 1;
  f->entries = f->rows;
  f->hash = hash_bytes(target, sizeof *target * (size_t)f->rows, hash_sizes(f));
}

static void copy_densely(Factor *f, Pool *pool) {
  double *plain = TAKE(pool, double, f->rows *padded(f->columns));
  double *transposed = TAKE(pool, double, f->columns *padded(f->rows));
  for (int r = 0; plain && transposed && r < f->rows; r++) {
    const Row row = matrix_row(&f->matrix, r);
    for (int e = 0; e < row.length; e++) {
      plain[r * padded(f->columns) + row_column(&row, e)] = row.value[e];
      transposed[row_column(&row, e) * padded(f->rows) + r] = row.value[e];
    }
  }
  f->dense[0] = plain;
  f->dense[1] = transposed;
}

void factor_set_matrix(Factor *f, const SparseMatrix *draft, Pool *pool) {
  const int64_t nonzeros = draft->start[draft->rows];
  bool certain = nonzeros == draft->rows;
  for (int r = 0; certain && r < draft->rows; r++)
    certain = draft->start[r] == r && draft->value[r] == 1;
  int32_t *target = certain ? TAKE(pool, int32_t, nonzeros) : NULL;
  if (target) {
    factor_set_targets(f, memcpy(target, draft->column, sizeof *target * (size_t)nonzeros));
    return;
  }
  f->matrix = matrix_store(draft, draft->rows, pool);
  f->hash = matrix_hash(draft) + hash_sizes(f);
  if (pool->exhausted) return;
  f->entries = f->matrix.start[f->rows];
  for (int r = 0; r < f->rows; r++)
    if (matrix_row(&f->matrix, r).length > f->longest)
      f->longest = matrix_row(&f->matrix, r).length;
  if (f->inner == 1 && f->outer >= PANEL && (double)f->rows * f->columns <= 4.0 * (double)nonzeros)
    copy_densely(f, pool);
}

void factor_order_by_action(Factor *f, int actions, Pool *pool) {
  if (!f->target || f->outer > 1 || f->inner > 1) return;
  const int64_t stride = sliced(f->rows / actions);
  int32_t *ordered = TAKE(pool, int32_t, actions * stride);
  for (int j = 0; ordered && j < f->rows; j++)
    ordered[j % actions * stride + j / actions] = f->target[j];
  f->by_action = ordered;
}

/* Computes out[count,width] += in[count,depth] matrix[depth,padded width]. */
INLINE void add_panel(const int count, const double *matrix, int64_t depth, int64_t width,
                      const double *in, double *out) {
  for (int64_t first = 0; first < width; first += LANES) {
    Lanes sum[PANEL] = {{0}};
    for (int64_t d = 0; d < depth; d++)
      for (int n = 0; n < count; n++)
        sum[n] += in[n * depth + d] * LANES_OF(matrix + d * padded(width) + first);
    for (int n = 0; n < count && first + LANES <= width; n++)
      LANES_AT(out + n * width + first) += sum[n];
    for (int n = 0; n < count && first + LANES > width; n++)
      for (int lane = 0; lane < LANES - 1; lane++)
        if (first + lane < width) out[n * width + first + lane] += sum[n][lane];
  }
}

KERNEL static void add_dense(const double *matrix, int64_t count, int64_t depth, int64_t width,
                             const double *in, double *out) {
  int64_t n = 0;
  for (; n + PANEL <= count; n += PANEL)
    add_panel(PANEL, matrix, depth, width, in + n * depth, out + n * width);
  for (; n < count; n++) add_panel(1, matrix, depth, width, in + n * depth, out + n * width);
}

/* Adds either product, where each entry of M scales `inner` neighbouring numbers. */
KERNEL static void add_blocks(const Factor *f, bool transposed, const double *in, double *out) {
  for (int64_t o = 0; o < f->outer; o++)
    for (int r = 0; r < f->rows; r++) {
      const Row row = factor_row(f, r);
      for (int e = 0; e < row.length; e++) {
        const int64_t ends[] = {(o * f->rows + r) * f->inner,
                                (o * f->columns + row_column(&row, e)) * f->inner};
        if (row.value[e] != 0)
          add_scaled(out + ends[transposed], row.value[e], in + ends[!transposed], f->inner);
      }
    }
}

KERNEL void factor_multiply(const Factor *f, const double *in, double *out) {
  if (f->inner > 1 || f->dense[1]) {
    zero_doubles(out, factor_rows(f));
    if (f->inner > 1)
      add_blocks(f, false, in, out);
    else
      add_dense(f->dense[1], f->outer, f->columns, f->rows, in, out);
    return;
  }
  const int32_t *target = f->target;
  for (int o = 0, rows = f->rows; o < f->outer; o++, in += f->columns, out += rows) {
    for (int r = 0; target && r < rows; r++) out[r] = in[target[r]];
    if (!target) matrix_multiply(&f->matrix, in, out);
  }
}

void factor_add_transposed(const Factor *f, const double *in, double *out) {
  if (f->inner > 1)
    add_blocks(f, true, in, out);
  else if (f->dense[0])
    add_dense(f->dense[0], f->outer, f->rows, f->columns, in, out);
  else
    for (int o = 0; o < f->outer; o++, in += f->rows, out += f->columns) {
      for (int r = 0; f->target && r < f->rows; r++) out[f->target[r]] += in[r];
      if (!f->target) matrix_add_transposed(&f->matrix, in, out);
    }
}
