/* The equivalents of potrf, trsm, syrk and gemm. Small matrices use a left-looking blocked Cholesky
 * factorisation and the register-tiled kernels of tiles.h, and large ones use LAPACK and BLAS. */
#include "linear/cholesky/dense.h"

#include <petscsys.h>
#include <string.h>

#include <petscblaslapack.h> /* needs petscsys.h first */

/* Up to this size the kernels below are faster than OpenBLAS, which spends its time packing. */
enum { SMALL = 256 };

void dense_zero(Dense a, int rows, int columns) {
  memset(a.data, 0, sizeof(double) * ((rows - 1) * a.stride + columns));
}

KERNEL void dense_copy(Dense to, Dense from, int rows, int columns) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j += LANES)
      LANES_AT(to.data + i * to.stride + j) = LANES_OF(from.data + i * from.stride + j);
}

KERNEL void dense_add(Dense to, Dense from, int rows, int columns) {
  for (int i = 0; i < rows; i++)
    add_scaled(to.data + i * to.stride, 1, from.data + i * from.stride, columns);
}

void dense_transpose(Dense to, Dense from, int size) {
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) to.data[i * to.stride + j] = from.data[j * from.stride + i];
}

/* A tile is LANES rows of C, with the rows of A and B from `top` up to `depth` that update them. */
typedef struct {
  Dense c, a, b;
  int top, depth;
  double sign;
  bool fresh;            /* C is overwritten */
  const double *inverse; /* for a triangular solve: the reciprocals of the diagonal */
} Tile;

#define VECTOR Lanes
#define NAMED(name) name##_narrow
#include "linear/cholesky/tiles.h"
#define VECTOR Wide
#define NAMED(name) name##_wide
#include "linear/cholesky/tiles.h"

enum { WIDE = 2 * LANES, STRIP = 3 * WIDE };

INLINE void cover(Tile tile, int begin, int end, bool wide) {
  tile.c.data += begin;
  tile.b.data += begin;
  for (int columns = end - begin; columns > 0;) {
    const int done =
        wide && columns >= WIDE ? cover_wide(&tile, columns) : cover_narrow(&tile, columns);
    tile.c.data += done;
    tile.b.data += done;
    columns -= done;
  }
}

INLINE Dense from_row(Dense a, int row) { return (Dense){a.data + row * a.stride, a.stride}; }

/* Returns the first row of the first group of LANES rows that has a nonzero in the LANES columns
 * from `column` on, or `depth` if there is none. */
INLINE int first_filled(Dense a, int column, int depth) {
  for (int k = 0; k < depth; k += LANES) {
    LaneBits any = {0};
    for (int i = k; i < k + LANES && i < depth; i++)
      any |= (LaneBits)LANES_OF(a.data + i * a.stride + column);
    if (((any[0] | any[1]) | (any[2] | any[3])) != 0) return k;
  }
  return depth;
}

INLINE int first_filled_of(Dense a, int begin, int end, int depth) {
  for (int j = begin; j < end; j += LANES) depth = first_filled(a, j, depth);
  return depth;
}

/* Factors LANES rows, which begin at their diagonal tile. */
INLINE bool factor_rows(Dense rows, int width) {
  double r[LANES][LANES];
  double inverse[LANES];
#pragma GCC unroll 4
  for (int i = 0; i < LANES; i++) {
#pragma GCC unroll 4
    for (int j = i; j < LANES; j++) {
      r[i][j] = rows.data[i * rows.stride + j];
      for (int k = 0; k < i; k++) r[i][j] -= r[k][i] * r[k][j];
    }
    if (!(r[i][i] > 0)) return false;
    /* In this form the square root and the division can execute in parallel. */
    inverse[i] = __builtin_sqrt(r[i][i]) * (1 / r[i][i]);
    for (int j = i; j < LANES; j++) r[i][j] *= inverse[i];
  }
  for (int j = 0; j < width; j += LANES) {
    Lanes solved[LANES];
#pragma GCC unroll 4
    for (int i = 0; i < LANES; i++) {
      solved[i] = LANES_OF(rows.data + i * rows.stride + j);
      for (int k = 0; k < i; k++) solved[i] -= r[k][i] * solved[k];
      solved[i] *= inverse[i];
      LANES_AT(rows.data + i * rows.stride + j) = solved[i];
    }
  }
  return true;
}

KERNEL static bool factor_small(Dense s, int size) {
  const bool wide = has_wide_vectors();
  for (int i = 0; i < size; i += LANES) {
    cover((Tile){from_row(s, i), dense_from(s, i), s, 0, i, -1, false, NULL}, i, size, wide);
    if (!factor_rows(dense_from(from_row(s, i), i), size - i)) return false;
  }
  return true;
}

/* LAPACK is column-major, so it sees each matrix here as its transpose. */
bool dense_factor(Dense s, int size) {
  if (size <= SMALL) return factor_small(s, size);
  const PetscBLASInt n = size;
  const PetscBLASInt stride = (PetscBLASInt)s.stride;
  PetscBLASInt info = 0;
  LAPACKpotrf_("L", &n, s.data, &stride, &info);
  return info == 0 && isfinite(s.data[(size - 1) * (s.stride + 1)]);
}

/* Solves for one strip of columns at a time, so that the strip stays in the L1 cache. */
KERNEL static void divide_small(Dense e, Dense r, int size, int width) {
  const bool wide = has_wide_vectors();
  double inverse[SMALL];
  for (int i = 0; i < size; i++) inverse[i] = 1 / r.data[i * (r.stride + 1)];
  for (int j = 0; j < width; j += STRIP) {
    const int end = j + STRIP < width ? j + STRIP : width;
    const int top = first_filled_of(e, j, end, size);
    for (int i = top; i < size; i += LANES)
      cover((Tile){from_row(e, i), dense_from(r, i), e, top, i, -1, false, inverse + i}, j, end,
            wide);
  }
}

void dense_divide(Dense e, Dense r, int size, int width) {
  const PetscBLASInt sizes[] = {width, size};
  const PetscBLASInt strides[] = {(PetscBLASInt)r.stride, (PetscBLASInt)e.stride};
  const double one = 1;
  if (size <= SMALL)
    divide_small(e, r, size, width);
  else
    BLAStrsm_("R", "L", "T", "N", &sizes[0], &sizes[1], &one, r.data, &strides[0], e.data,
              &strides[1]);
}

KERNEL static void product_small(Dense c, Effect effect, Dense a, Dense b, int depth, int size) {
  const bool wide = has_wide_vectors();
  const bool symmetric = a.data == b.data;
  const double sign = effect == DENSE_ADD ? 1 : -1;
  int tops[SMALL / LANES];
  for (int i = 0; i < size; i += LANES) tops[i / LANES] = first_filled(a, i, depth);
  for (int j = 0; j < size; j += STRIP) {
    const int end = j + STRIP < size ? j + STRIP : size;
    const int strip_top = first_filled_of(b, j, end, depth);
    for (int i = 0; i < (symmetric ? end : size); i += LANES) {
      const int top = tops[i / LANES] > strip_top ? tops[i / LANES] : strip_top;
      const Tile tile = {from_row(c, i), dense_from(a, i),       b,   top, depth,
                         sign,           effect == DENSE_NEGATE, NULL};
      cover(tile, symmetric && i > j ? i / WIDE * WIDE : j, end, wide);
    }
  }
}

void dense_product(Dense c, Effect effect, Dense a, Dense b, int depth, int size) {
  const PetscBLASInt n = size;
  const PetscBLASInt k = depth;
  const PetscBLASInt strides[] = {(PetscBLASInt)a.stride, (PetscBLASInt)b.stride,
                                  (PetscBLASInt)c.stride};
  const double sign = effect == DENSE_ADD ? 1 : -1;
  const double keep = effect != DENSE_NEGATE;
  if (size <= SMALL)
    product_small(c, effect, a, b, depth, size);
  else if (a.data == b.data)
    BLASsyrk_("L", "N", &n, &k, &sign, a.data, &strides[0], &keep, c.data, &strides[2]);
  else
    BLASgemm_("N", "T", &n, &n, &k, &sign, b.data, &strides[1], a.data, &strides[0], &keep, c.data,
              &strides[2]);
}
