/* The products with P = F_0 F_1 ... F_last apply one factor after another. A row of P is a sparse
 * vector that is multiplied by each factor in turn, as in Gustavson's sparse matrix product. */
#include "transition/factored_transition.h"

#include <math.h>

#include "transition/sliced_transition.h"

typedef struct {
  int length;
  int32_t *column;
  double *value;
} SparseVector;

struct FactorScratch {
  double *between[2]; /* the vectors between two factors */
  double *pairs;      /* [X*U] */
  double *merged;     /* zeros, for merging a row's entries */
  SparseVector rows[LASTING_ROWS], spare;
  int next_row;
};

typedef struct {
  Transition base;
  FactorScratch *scratch;
  int own[2], count;
  const Factor *factors[];
} Factored;

static const Factored *factored(const Transition *p) { return (const Factored *)p; }

/* Returns a bound on the entries of a row of the first `count` factors' product. */
static double longest_row(const Factor *const *factors, int count) {
  double length = 1;
  for (int n = 0; n < count; n++)
    length = fmin(length * factors[n]->longest, (double)factor_columns(factors[n]));
  return length;
}

FactorScratch *factor_scratch_create(const Factor *const *factors, int count, Pool *pool) {
  int64_t widest = 0;
  int64_t longest = 1;
  for (int n = 0; n < count; n++) {
    if (factor_columns(factors[n]) > widest) widest = factor_columns(factors[n]);
    longest = (int64_t)fmax((double)longest, longest_row(factors, n + 1));
  }
  FactorScratch *self = TAKE(pool, FactorScratch, 1);
  if (!self) return NULL;
  for (int n = 0; n < LENGTH(self->between) && n + 1 < count; n++)
    self->between[n] = TAKE(pool, double, widest);
  self->pairs = TAKE(pool, double, factors[0]->by_action ? 0 : factor_rows(factors[0]));
  self->merged = TAKE(pool, double, widest);
  for (int n = 0; n <= LASTING_ROWS; n++)
    *(n < LASTING_ROWS ? &self->rows[n] : &self->spare) =
        (SparseVector){0, TAKE(pool, int32_t, longest), TAKE(pool, double, longest)};
  return self;
}

/* Returns the product of all factors but the first with `value`. */
static const double *expect_after_first(const Factored *self, const double *value) {
  for (int n = self->count - 1; n > 0; n--) {
    double *out = self->scratch->between[(n - 1) % 2];
    factor_multiply(self->factors[n], value, out);
    value = out;
  }
  return value;
}

/* Returns the vector to which a flow through factor n is added: `mass`, or cleared scratch. */
static double *inflow_after(const Factored *self, int n, double *mass) {
  if (n + 1 == self->count) return mass;
  zero_doubles(self->scratch->between[n % 2], factor_columns(self->factors[n]));
  return self->scratch->between[n % 2];
}

static void push_after_first(const Factored *self, double *mass) {
  for (int n = 1; n < self->count; n++)
    factor_add_transposed(self->factors[n], self->scratch->between[(n - 1) % 2],
                          inflow_after(self, n, mass));
}

static void expect(const Transition *p, const double *value, double *expected) {
  factor_multiply(factored(p)->factors[0], expect_after_first(factored(p), value), expected);
}

static void push(const Transition *p, const double *flow, double *mass) {
  factor_add_transposed(factored(p)->factors[0], flow, inflow_after(factored(p), 0, mass));
  push_after_first(factored(p), mass);
}

KERNEL static void push_row(const Transition *p, const Row *flow, double *mass) {
  const Factor first = *factored(p)->factors[0];
  double *out = inflow_after(factored(p), 0, mass);
  for (int n = 0, offset = 0; n < flow->length; n++) {
    if (first.by_action) {
      out[first.target[flow->column[n]]] += flow->value[n];
      continue;
    }
    const Row row = factor_whole_row(&first, flow->column[n], &offset);
    for (int e = 0; e < row.length; e++)
      out[offset + row_column(&row, e) * first.inner] += flow->value[n] * row.value[e];
  }
  push_after_first(factored(p), mass);
}

KERNEL static void expect_by_action(const Transition *p, const double *value, double *expected) {
  const Factored *self = factored(p);
  const int32_t *target = self->factors[0]->by_action;
  const int actions = p->rows / p->states;
  const int64_t states = p->states;
  const int64_t stride = sliced(states);
  const double *later = expect_after_first(self, value);
  if (sliced_expect(self->factors[0]->slices, later, expected)) return;
  const double *from = target ? later : self->scratch->pairs;
  if (!target) factor_multiply(self->factors[0], later, self->scratch->pairs);
  for (int u = 0; u < actions; u++, expected += stride) {
    if (target) {
#pragma omp simd
      for (int64_t x = 0; x < states; x++) expected[x] = from[target[u * stride + x]];
    } else {
      for (int64_t x = 0; x < states; x++) expected[x] = from[x * actions + u];
    }
    for (int64_t x = states; x < stride; x++) expected[x] = 0;
  }
}

KERNEL static void push_by_action(const Transition *p, const double *flow, double *mass) {
  const Factored *self = factored(p);
  const int32_t *target = self->factors[0]->by_action;
  const int actions = p->rows / p->states;
  const int64_t states = p->states;
  const int64_t stride = sliced(states);
  double *out = inflow_after(self, 0, mass);
  const bool is_done = sliced_push(self->factors[0]->slices, flow, out);
  for (int64_t j = 0; !is_done && target && j < actions * stride; j += stride)
    for (int64_t x = j; x < j + states; x++) out[target[x]] += flow[x];
  for (int u = 0; !is_done && !target && u < actions; u++)
    for (int64_t x = 0; x < states; x++)
      self->scratch->pairs[x * actions + u] = flow[u * stride + x];
  if (!is_done && !target) factor_add_transposed(self->factors[0], self->scratch->pairs, out);
  push_after_first(self, mass);
}

/* Stores out = in F, with its columns in rising order. */
static void multiply_row(const Factor *f, const SparseVector *in, double *merged,
                         SparseVector *out) {
  int length = 0;
  for (int n = 0, offset = 0; n < in->length; n++) {
    const Row row = factor_whole_row(f, in->column[n], &offset);
    for (int e = 0; e < row.length; e++) {
      const int column = offset + row_column(&row, e) * f->inner;
      const double share = in->value[n] * row.value[e];
      if (share == 0) continue;
      if (in->length == 1) out->value[length] = share;
      if (in->length == 1 || merged[column] == 0) out->column[length++] = column;
      if (in->length > 1) merged[column] += share;
    }
  }
  out->length = length;
  if (in->length == 1) return;
  sort_columns(out->column, length);
  for (int e = 0; e < length; e++) {
    out->value[e] = merged[out->column[e]];
    merged[out->column[e]] = 0;
  }
}

static Row row(const Transition *p, int64_t pair) {
  const Factored *self = factored(p);
  FactorScratch *scratch = self->scratch;
  SparseVector *vectors[] = {&scratch->rows[scratch->next_row], &scratch->spare};
  scratch->next_row = (scratch->next_row + 1) % LASTING_ROWS;
  SparseVector *start = vectors[self->count % 2];
  start->length = pair >= self->own[0] && pair < self->own[1];
  start->column[0] = (int32_t)pair;
  start->value[0] = 1;
  for (int n = 0, left = self->count; left > 0; n++, left--)
    multiply_row(self->factors[n], vectors[left % 2], scratch->merged, vectors[(left - 1) % 2]);
  return (Row){vectors[0]->length, 0, vectors[0]->column, vectors[0]->value};
}

static int list_factors(const Transition *p, const Factor *const **factors) {
  *factors = factored(p)->factors;
  return factored(p)->count;
}

static const TransitionStorage factored_storage = {.expect = expect,
                                                   .push = push,
                                                   .expect_by_action = expect_by_action,
                                                   .push_by_action = push_by_action,
                                                   .push_row = push_row,
                                                   .row = row,
                                                   .factors = list_factors};

Transition *factored_transition_create(const Factor *const *factors, int count, const int own[2],
                                       FactorScratch *scratch, Pool *pool) {
  Factored *self = pool_take(pool, 1, sizeof *self + sizeof(const Factor *) * (size_t)count);
  if (!self) return NULL;
  const int rows = (int)factor_rows(factors[0]);
  *self = (Factored){
      {&factored_storage, rows, (int)factor_columns(factors[count - 1]), .stochastic = true},
      scratch,
      {own[0], own[1]},
      count};
  Transition *p = &self->base;
  for (int n = 0; n < count; n++) {
    self->factors[n] = factors[n];
    p->work += factors[n]->entries * factors[n]->outer * factors[n]->inner;
    p->most_terms += factors[n]->longest + 1;
    p->hash = hash_bytes(&factors[n]->hash, sizeof p->hash, p->hash);
  }
  const double longest = longest_row(factors, count);
  const double in_all = (double)factors[0]->entries * factors[0]->outer * factors[0]->inner *
                        longest_row(factors + 1, count - 1);
  p->entries = (int64_t)fmin(longest * (own[1] - own[0]), in_all);
  p->most_terms = (int64_t)fmax((double)p->most_terms, longest);
  return p;
}
