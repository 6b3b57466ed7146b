/* The dual simplex method (Lemke) with generalised upper bounds (Dantzig and Van Slyke), for
 *
 *     minimise    cost . x
 *     subject to  lower <= (A x, x) <= upper,    sum of x over group g = total[g]
 *
 * Each pivot factors the working basis by dense LU, and removes the most infeasible basic variable.
 * After many pivots it switches to Bland's rule against cycling. */
#include "simplex/grouped_lp.h"

#include <math.h>

typedef enum { BASIC, AT_LOWER, AT_UPPER } Place;

typedef struct Basis {
  Place *place;       /* by variable */
  double *norm;       /* by variable: its largest entry, or 1 */
  int *key;           /* by group */
  int *mixed, *tight; /* the other basic columns, and as many rows that are at a bound */
  int *position;      /* by row: among the tight ones, or -1 */
  int size;
  Precise *matrix; /* [size,size], and then its LU factors */
  int *swap;
  Precise *small;          /* [size] of scratch */
  Precise *unit;           /* by variable: zeros */
  Precise *slope, *spread; /* by variable: a row of the tableau, and the size of each one's terms */
} Basis;

GroupedLp grouped_lp_create(int rows, int groups, int columns, int64_t entries, Pool *pool) {
  const int64_t variables = (int64_t)rows + columns;
  const int64_t most = (rows < columns ? rows : columns) + 1;
  const GroupedLp self = {.rows = rows,
                          .groups = groups,
                          .total = TAKE(pool, double, groups),
                          .lower = TAKE(pool, double, variables),
                          .upper = TAKE(pool, double, variables),
                          .cost = TAKE(pool, Precise, variables),
                          .group = TAKE(pool, int, variables),
                          .start = TAKE(pool, int64_t, variables + 1),
                          .row = TAKE(pool, int, entries),
                          .entry = TAKE(pool, double, entries),
                          .value = TAKE(pool, Precise, variables),
                          .reduced = TAKE(pool, Precise, variables),
                          .basis = TAKE(pool, Basis, 1)};
  if (self.basis)
    *self.basis = (Basis){.place = TAKE(pool, Place, variables),
                          .norm = TAKE(pool, double, variables),
                          .key = TAKE(pool, int, groups),
                          .mixed = TAKE(pool, int, most),
                          .tight = TAKE(pool, int, most),
                          .position = TAKE(pool, int, rows),
                          .matrix = TAKE(pool, Precise, most * most),
                          .swap = TAKE(pool, int, most),
                          .small = TAKE(pool, Precise, most),
                          .unit = TAKE(pool, Precise, variables),
                          .slope = TAKE(pool, Precise, variables),
                          .spread = TAKE(pool, Precise, variables)};
  return self;
}

void grouped_lp_clear(GroupedLp *lp, int rows) {
  lp->rows = rows;
  lp->columns = 0;
  for (int r = 0; r <= rows; r++) lp->start[r] = 0;
  for (int r = 0; r < rows; r++) lp->cost[r] = 0;
}

int grouped_lp_add_column(GroupedLp *lp, int group, Precise cost, double upper) {
  const int j = lp->rows + lp->columns++;
  lp->group[j] = group;
  lp->cost[j] = cost;
  lp->lower[j] = 0;
  lp->upper[j] = upper;
  lp->start[j + 1] = lp->start[j];
  lp->basis->norm[j] = 1;
  lp->basis->place[j] = AT_LOWER;
  return j;
}

void grouped_lp_add_entry(GroupedLp *lp, int row, double entry) {
  const int j = lp->rows + lp->columns - 1;
  lp->row[lp->start[j + 1]] = row;
  lp->entry[lp->start[j + 1]++] = entry;
  lp->basis->norm[j] = fmax(lp->basis->norm[j], fabs(entry));
}

static int variables(const GroupedLp *lp) { return lp->rows + lp->columns; }

static int key_of(const GroupedLp *lp, int j) {
  return lp->group[j] == NO_GROUP ? -1 : lp->basis->key[lp->group[j]];
}

/* The initial basis gives each group's total to its cheapest column, which is dual feasible. */
static void start_basis(const GroupedLp *lp) {
  Basis *basis = lp->basis;
  for (int g = 0; g < lp->groups; g++) basis->key[g] = -1;
  for (int j = 0; j < variables(lp); j++) {
    basis->place[j] = j < lp->rows ? BASIC : AT_LOWER;
    if (j < lp->rows) basis->norm[j] = 1;
    if (j < lp->rows || lp->group[j] == NO_GROUP) continue;
    if (key_of(lp, j) < 0 || lp->cost[j] < lp->cost[key_of(lp, j)]) basis->key[lp->group[j]] = j;
  }
  for (int g = 0; g < lp->groups; g++) basis->place[basis->key[g]] = BASIC;
}

/* Sorts the basis into keys, other basic columns and tight rows. A key is subtracted from the rest
 * of its group, so the column with the smallest entries is chosen. Returns false if a group has no
 * basic column. */
static bool sort_basis(const GroupedLp *lp) {
  Basis *basis = lp->basis;
  int mixed = 0;
  for (int g = 0; g < lp->groups; g++) basis->key[g] = -1;
  for (int j = lp->rows; j < variables(lp); j++)
    if (basis->place[j] == BASIC && lp->group[j] != NO_GROUP &&
        (key_of(lp, j) < 0 || basis->norm[j] < basis->norm[key_of(lp, j)]))
      basis->key[lp->group[j]] = j;
  for (int g = 0; g < lp->groups; g++)
    if (basis->key[g] < 0) return false;
  for (int j = lp->rows; j < variables(lp); j++)
    if (basis->place[j] == BASIC && j != key_of(lp, j)) basis->mixed[mixed++] = j;
  basis->size = 0;
  for (int r = 0; r < lp->rows; r++) {
    basis->position[r] = basis->place[r] == BASIC ? -1 : basis->size;
    if (basis->place[r] != BASIC) basis->tight[basis->size++] = r;
  }
  return true;
}

static void add_to_matrix(const GroupedLp *lp, int k, int j, double sign) {
  const Basis *basis = lp->basis;
  for (int64_t e = lp->start[j]; e < lp->start[j + 1]; e++) {
    const int64_t i = basis->position[lp->row[e]];
    if (i >= 0) basis->matrix[i * basis->size + k] += sign * lp->entry[e];
  }
}

static void exchange(Precise *a, Precise *b) {
  const Precise first = *a;
  *a = *b;
  *b = first;
}

/* Factors the working basis by Gaussian elimination with partial pivoting. Returns false if it is
 * singular. */
static bool factor(const GroupedLp *lp) {
  const Basis *basis = lp->basis;
  if (!sort_basis(lp)) return false;
  const int64_t n = basis->size;
  Precise *a = basis->matrix;
  for (int64_t e = 0; e < n * n; e++) a[e] = 0;
  for (int k = 0; k < n; k++) {
    add_to_matrix(lp, k, basis->mixed[k], 1);
    if (key_of(lp, basis->mixed[k]) >= 0) add_to_matrix(lp, k, key_of(lp, basis->mixed[k]), -1);
  }
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabsl(a[i * n + k]) > fabsl(a[pivot * n + k])) pivot = i;
    if (!(fabsl(a[pivot * n + k]) > 0)) return false;
    basis->swap[k] = pivot;
    for (int c = 0; c < n; c++) exchange(&a[k * n + c], &a[pivot * n + c]);
    for (int i = k + 1; i < n; i++) {
      const Precise ratio = a[i * n + k] /= a[k * n + k];
      for (int c = k + 1; ratio != 0 && c < n; c++) a[i * n + c] -= ratio * a[k * n + c];
    }
  }
  return true;
}

static void divide(const Basis *basis, Precise *x) {
  const int64_t n = basis->size;
  for (int k = 0; k < n; k++) exchange(&x[k], &x[basis->swap[k]]);
  for (int i = 0; i < n; i++)
    for (int k = 0; k < i; k++) x[i] -= basis->matrix[i * n + k] * x[k];
  for (int64_t i = n - 1; i >= 0; i--) {
    for (int64_t k = i + 1; k < n; k++) x[i] -= basis->matrix[i * n + k] * x[k];
    x[i] /= basis->matrix[i * n + i];
  }
}

static void divide_transposed(const Basis *basis, Precise *x) {
  const int64_t n = basis->size;
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < i; k++) x[i] -= basis->matrix[k * n + i] * x[k];
    x[i] /= basis->matrix[i * n + i];
  }
  for (int64_t i = n - 1; i >= 0; i--)
    for (int64_t k = i + 1; k < n; k++) x[i] -= basis->matrix[k * n + i] * x[k];
  for (int64_t k = n - 1; k >= 0; k--) exchange(&x[k], &x[basis->swap[k]]);
}

static double bound_of(const GroupedLp *lp, int j) {
  return lp->basis->place[j] == AT_UPPER ? lp->upper[j] : lp->lower[j];
}

/* Gives each key the rest of its group's total, and computes the row sums. Stores the sums of their
 * terms' magnitudes in `spread`. */
static void complete_values(const GroupedLp *lp) {
  const Basis *basis = lp->basis;
  for (int g = 0; g < lp->groups; g++) lp->value[basis->key[g]] = lp->total[g];
  for (int j = lp->rows; j < variables(lp); j++)
    if (key_of(lp, j) >= 0 && key_of(lp, j) != j) lp->value[key_of(lp, j)] -= lp->value[j];
  for (int r = 0; r < lp->rows; r++) lp->value[r] = basis->spread[r] = 0;
  for (int j = lp->rows; j < variables(lp); j++)
    for (int64_t e = lp->start[j]; lp->value[j] != 0 && e < lp->start[j + 1]; e++) {
      lp->value[lp->row[e]] += lp->entry[e] * lp->value[j];
      basis->spread[lp->row[e]] += fabsl(lp->entry[e] * lp->value[j]);
    }
}

/* Computes the basic solution. The second pass is a step of iterative refinement. */
static void find_values(const GroupedLp *lp) {
  const Basis *basis = lp->basis;
  for (int j = lp->rows; j < variables(lp); j++)
    lp->value[j] = basis->place[j] == BASIC ? 0 : bound_of(lp, j);
  complete_values(lp);
  for (int pass = 0; pass < 2 && basis->size > 0; pass++) {
    for (int i = 0; i < basis->size; i++)
      basis->small[i] = bound_of(lp, basis->tight[i]) - lp->value[basis->tight[i]];
    divide(basis, basis->small);
    for (int k = 0; k < basis->size; k++) lp->value[basis->mixed[k]] += basis->small[k];
    complete_values(lp);
  }
}

/* Returns a column's cost minus the dot product of its entries with the duals. */
static Precise priced(const GroupedLp *lp, const Precise *cost, const Precise *dual, int j) {
  Precise sum = cost[j];
  for (int64_t e = lp->start[j]; e < lp->start[j + 1]; e++) sum -= dual[lp->row[e]] * lp->entry[e];
  return sum;
}

/* Returns the sum of the magnitudes of those terms, taking each dual's magnitude from `spread`. */
static Precise priced_size(const GroupedLp *lp, const Precise *cost, int j) {
  Precise sum = fabsl(cost[j]);
  for (int64_t e = lp->start[j]; e < lp->start[j + 1]; e++)
    sum += lp->basis->spread[lp->row[e]] * fabs(lp->entry[e]);
  return sum;
}

/* Stores the reduced costs: the derivative of cost . value with respect to each nonbasic variable.
 * Stores the magnitudes of their terms in `spread`. */
static void reduce(const GroupedLp *lp, const Precise *cost, Precise *reduced) {
  const Basis *basis = lp->basis;
  Precise *size = basis->spread;
  for (int r = 0; r < lp->rows; r++) reduced[r] = -cost[r];
  for (int k = 0; k < basis->size; k++) {
    const int key = key_of(lp, basis->mixed[k]);
    basis->small[k] =
        priced(lp, cost, reduced, basis->mixed[k]) - (key < 0 ? 0 : priced(lp, cost, reduced, key));
  }
  divide_transposed(basis, basis->small);
  Precise largest = 0;
  for (int i = 0; i < basis->size; i++) {
    reduced[basis->tight[i]] = basis->small[i];
    largest = fmaxl(largest, fabsl(basis->small[i]));
  }
  /* The rounding error of one dual affects all the others. */
  for (int r = 0; r < lp->rows; r++) size[r] = basis->position[r] < 0 ? fabsl(cost[r]) : largest;
  for (int j = lp->rows; j < variables(lp); j++) {
    reduced[j] = priced(lp, cost, reduced, j);
    size[j] = priced_size(lp, cost, j);
  }
  for (int j = lp->rows; j < variables(lp); j++) {
    if (key_of(lp, j) < 0 || basis->place[j] == BASIC) continue;
    reduced[j] -= reduced[key_of(lp, j)];
    size[j] += size[key_of(lp, j)];
  }
}

/* Returns the basic variable that is furthest out of its bounds or, by Bland's rule, the first that
 * is out of them. Returns -1 if there is none. */
static int choose_leaving(const GroupedLp *lp, Precise tolerance, bool by_bland) {
  const Basis *basis = lp->basis;
  Precise worst = 0;
  int leaving = -1;
  for (int j = 0; j < variables(lp) && !(by_bland && leaving >= 0); j++) {
    if (basis->place[j] != BASIC) continue;
    const Precise below = lp->lower[j] - lp->value[j];
    const Precise excess = (below > 0 ? below : lp->value[j] - lp->upper[j]) * basis->norm[j];
    const Precise size = j < lp->rows ? basis->spread[j] : fabsl(lp->value[j]) * basis->norm[j];
    if (excess <= tolerance * (size + 1) || excess <= worst) continue;
    worst = excess;
    leaving = j;
  }
  return leaving;
}

/* Returns the entering variable by the dual ratio test, for a leaving variable that must move in
 * the direction `way`. Returns -1 if no variable can move it. */
static int choose_entering(const GroupedLp *lp, int way, Precise tolerance, bool by_bland) {
  const Basis *basis = lp->basis;
  Precise least = INFINITY;
  Precise steepest = 0;
  int entering = -1;
  for (int j = 0; j < variables(lp); j++) {
    if (basis->place[j] == BASIC || lp->lower[j] == lp->upper[j]) continue;
    const int inward = basis->place[j] == AT_LOWER ? 1 : -1;
    const Precise slope = way * inward * basis->slope[j];
    if (!(slope > tolerance * basis->spread[j])) continue;
    const Precise ratio = inward * lp->reduced[j] > 0 ? inward * lp->reduced[j] / slope : 0;
    if (ratio > least || (ratio == least && (by_bland || slope / basis->norm[j] <= steepest)))
      continue;
    least = ratio;
    steepest = slope / basis->norm[j];
    entering = j;
  }
  return entering;
}

LpOutcome grouped_lp_solve(const GroupedLp *lp, Precise tolerance, bool again) {
  Basis *basis = lp->basis;
  const int64_t patience = 4 * (int64_t)variables(lp) + 50;
  if (!again) start_basis(lp);
  for (int64_t pivots = 0; pivots < 3 * patience && factor(lp); pivots++) {
    reduce(lp, lp->cost, lp->reduced);
    /* A column that was fixed may now have a reduced cost that calls for its other bound. */
    for (int j = lp->rows; again && pivots == 0 && j < variables(lp); j++)
      if (basis->place[j] != BASIC && fabsl(lp->reduced[j]) > tolerance * basis->spread[j])
        basis->place[j] = lp->reduced[j] > 0 ? AT_LOWER : AT_UPPER;
    find_values(lp);
    const int leaving = choose_leaving(lp, tolerance, pivots > patience);
    if (leaving < 0) return LP_OPTIMAL;
    const int way = lp->value[leaving] < lp->lower[leaving] ? 1 : -1;
    basis->unit[leaving] = 1;
    reduce(lp, basis->unit, basis->slope);
    basis->unit[leaving] = 0;
    const int entering = choose_entering(lp, way, tolerance, pivots > patience);
    if (entering < 0) return LP_INFEASIBLE;
    basis->place[entering] = BASIC;
    basis->place[leaving] = way > 0 ? AT_LOWER : AT_UPPER;
  }
  return LP_FAILED;
}
