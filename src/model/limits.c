/* Storage and ranges of the constraints' usages. A usage is stored as one contiguous run of columns
 * if that is dense enough, and otherwise as a list of its non-zero entries. */
#include "model/limits.h"

#include <math.h>

static const double no_value[1];

const Row no_usage = {.value = no_value};

bool limit_can_bind(const Constraint *c, const double range[2], double bounds[2]) {
  if (!(bounds[0] > range[0])) bounds[0] = -INFINITY;
  if (!(bounds[1] < range[1])) bounds[1] = INFINITY;
  return range[1] - range[0] > 1e-14 * limit_scale(c, fmin(fabs(bounds[0]), fabs(bounds[1])));
}

/* A vectorised contiguous run is about this many times cheaper per column than an indexed list. */
enum { RUN_GAIN = 6 };

static bool has_entries(const Row *row, const double *dense, int entries) {
  for (int e = 0; e < row->length; e++) {
    if (row->value[e] != dense[row_column(row, e)]) return false;
    entries -= row->value[e] != 0;
  }
  return entries == 0;
}

const Row *usage_create(Pool *pool, Interner *interner, const double *dense, int pairs) {
  int entries = 0;
  int first = 0;
  int end = 0;
  for (int j = 0; j < pairs; j++) {
    if (dense[j] == 0) continue;
    if (entries++ == 0) first = j / LANES * LANES;
    end = j + 1;
  }
  if (entries == 0) return &no_usage;
  const void **known = interner_find(
      interner, pool,
      hash_bytes(dense + first, sizeof *dense * (size_t)(end - first), 2 + (uint64_t)first));
  if (!known) return &no_usage;
  if (*known && has_entries(*known, dense, entries)) return *known;
  const bool in_run = end - first <= (int64_t)RUN_GAIN * entries;
  const int length = in_run ? end - first : entries;
  Row *row = TAKE(pool, Row, 1);
  int32_t *column = in_run ? NULL : TAKE(pool, int32_t, length);
  double *value = TAKE(pool, double, length);
  if (pool->exhausted) return &no_usage;
  for (int j = first, e = 0; j < end; j++) {
    if (column && dense[j] == 0) continue;
    if (column) column[e] = j;
    value[e++] = dense[j] + 0.0; /* no negative zero */
  }
  *row = (Row){length, first, column, value};
  return *known = row;
}

/* Returns whether some allowed pair has no entry, and so uses 0. */
static bool leaves_out_allowed(const Row *usage, const double *cost, int pairs) {
  for (int j = 0, e = 0; j < pairs; j++) {
    if (!usage->column && j == usage->first) j += usage->length;
    if (usage->column && e < usage->length && usage->column[e] == j)
      e++;
    else if (j < pairs && cost[j] < INFINITY)
      return true;
  }
  return false;
}

KERNEL void usage_extremes(const Row *usage, const double *cost, int pairs, double range[2]) {
  const Row row = *usage;
  double least = leaves_out_allowed(usage, cost, pairs) ? 0 : INFINITY;
  double most = 0.0 - least;
#pragma omp simd reduction(min : least) reduction(max : most)
  for (int e = 0; e < row.length; e++) {
    const bool allowed = cost[row_column(&row, e)] < INFINITY;
    least = lesser(least, allowed ? row.value[e] : INFINITY);
    most = greater(most, allowed ? row.value[e] : -INFINITY);
  }
  range[0] = least;
  range[1] = most;
}
