/* The worst distribution moves half the radius, h, from the next states of least value to the one
 * of greatest value. If t is the h-quantile of the values, its expectation is
 *
 *     sum of p(y) max(v(y), t)  +  h (max v - t).
 *
 * One pass evaluates that at a guess of t, and tells whether the guess is right. */
#include "robust/worst_row.h"

#include <math.h>
#include <stdlib.h>

/* A wrong guess moves to the neighbouring value this often, before the row is sorted. */
enum { MOST_MOVES = 4 };

typedef struct {
  double sum, top;
  double below, up_to; /* the probabilities of v < t and of v <= t */
} Tails;

INLINE Tails measure_tails(const double *p, const double *v, int length, double t) {
  double sum = 0;
  double top = -INFINITY;
  double below = 0;
  double up_to = 0;
#pragma omp simd reduction(+ : sum, below, up_to) reduction(max : top)
  for (int e = 0; e < length; e++) {
    const double own = v[e];
    const double mass = p[e];
    sum += mass * greater(own, t);
    top = greater(top, mass > 0 ? own : -INFINITY);
    below += own < t ? mass : 0;
    up_to += own <= t ? mass : 0;
  }
  return (Tails){sum, top, below, up_to};
}

/* Returns the entry whose value is the nearest to t in that `direction`, 1 or -1. */
static int neighbour(const double *p, const double *v, int length, double t, double direction) {
  int nearest = 0;
  double least = INFINITY;
  for (int e = 0; e < length; e++) {
    const double distance = direction * (v[e] - t);
    if (p[e] == 0 || distance <= 0 || distance >= least) continue;
    least = distance;
    nearest = e;
  }
  return nearest;
}

static int by_value(const void *first, const void *second) {
  const double a = *(const double *)first;
  const double b = *(const double *)second;
  return (a > b) - (a < b);
}

/* Returns the entry at the quantile. `sorted` gets pairs of a value and its entry. */
static int find_quantile(const double *p, const double *v, int length, double share,
                         double *sorted) {
  int64_t count = 0;
  for (int e = 0; e < length; e++) {
    sorted[2 * count] = v[e];
    sorted[2 * count + 1] = e;
    count += p[e] > 0;
  }
  qsort(sorted, (size_t)count, 2 * sizeof *sorted, by_value);
  int64_t n = 0;
  for (; n + 1 < count; n++) {
    share -= p[(int)sorted[2 * n + 1]];
    if (share <= 0) break;
  }
  return (int)sorted[2 * n + 1];
}

KERNEL double worst_expectation(const Row *row, const double *value, double radius, int32_t *pivot,
                                double *scratch) {
  const int length = row->length;
  const double *p = row->value;
  const double *v = row->column ? scratch : value + row->first;
  const double half = 0.5 * radius;
  if (length < 2 || radius == 0) return row_dot(row, value);
  for (int e = 0; row->column && e < length; e++) scratch[e] = value[row->column[e]];
  int guess = *pivot < length ? *pivot : 0;
  Tails tails = measure_tails(p, v, length, v[guess]);
  for (int move = 0; move <= MOST_MOVES; move++) {
    const double t = v[guess];
    const bool is_high = tails.below > half || t > tails.top;
    if (!is_high && (tails.up_to >= half || t == tails.top)) break;
    guess = move < MOST_MOVES ? neighbour(p, v, length, t, is_high ? -1 : 1)
                              : find_quantile(p, v, length, half, scratch + length);
    tails = measure_tails(p, v, length, v[guess]);
  }
  *pivot = guess;
  return tails.sum + half * (tails.top - v[guess]);
}
