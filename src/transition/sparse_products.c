/* The products out = M in and out += M' in of a CSR matrix M. The first takes a dot product with
 * each row. The second adds a multiple of each row, and skips the rows whose factor is 0. */
#include "transition/sparse_matrix.h"

/* A matrix that varies with the stage is read from main memory, in pieces too short for the
 * hardware prefetcher to detect in time. */
INLINE void fetch_ahead(const Row *row) {
  enum { AHEAD = 256, LINE = 8, MOST = 64 };
  for (int e = 0; e < row->length && row->length <= MOST; e += LINE)
    __builtin_prefetch(row->value + e + AHEAD);
}

KERNEL void matrix_multiply(const SparseMatrix *matrix, const double *in, double *out) {
  const SparseMatrix m = *matrix;
  for (int r = 0; m.first && r < m.rows; r++) {
    const Row row = matrix_row(&m, r);
    fetch_ahead(&row);
    out[r] = dot(row.value, in + row.first, row.length);
  }
  for (int64_t r = 0, e = 0; !m.first && r < m.rows; r++) {
    double sum = 0;
    for (; e < m.start[r + 1]; e++) sum += m.value[e] * in[m.column[e]];
    out[r] = sum;
  }
}

/* Full rows are added four at a time, which saves loading and storing the vector for each. */
enum { BUNCH = 4 };

INLINE void add_bunch(double *restrict mass, const double share[BUNCH], const Row rows[BUNCH]) {
  const double *a = rows[0].value;
  const double *b = rows[1].value;
  const double *c = rows[2].value;
  const double *d = rows[3].value;
  int y = 0;
  for (; y + LANES <= rows->length; y += LANES)
    LANES_AT(mass + y) += (share[0] * LANES_OF(a + y) + share[1] * LANES_OF(b + y)) +
                          (share[2] * LANES_OF(c + y) + share[3] * LANES_OF(d + y));
  for (; y < rows->length; y++)
    mass[y] += (share[0] * a[y] + share[1] * b[y]) + (share[2] * c[y] + share[3] * d[y]);
}

KERNEL void matrix_add_transposed(const SparseMatrix *matrix, const double *in, double *out) {
  Row held[BUNCH];
  double share[BUNCH];
  int count = 0;
  for (int r = 0; r < matrix->rows; r++) {
    if (in[r] == 0) continue;
    const Row row = matrix_row(matrix, r);
    fetch_ahead(&row);
    if (row.column || row.length < matrix->columns) {
      row_add(out, in[r], &row);
      continue;
    }
    held[count] = row;
    share[count++] = in[r];
    if (count == BUNCH) add_bunch(out, share, held);
    count %= BUNCH;
  }
  for (int n = 0; n < count; n++) row_add(out, share[n], &held[n]);
}
