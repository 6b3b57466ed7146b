/* Forms a stage's table, sum over j of weight(stage, j) table(j), in a small cache from which the
 * least recently used table is dropped. */
#include "model/weighted_sum.h"

#include "base/interner.h"

KERNEL static void form(const WeightedSum *self, const double *weights, double *restrict out) {
  const int64_t pairs = self->pairs;
  zero_doubles(out, pairs);
  for (int t = 0; t < self->terms; t++) {
    const double *restrict table = self->tables + t * pairs;
    const double weight = weights[t];
    if (weight == 0) continue;
#pragma omp simd
    for (int64_t j = 0; j < pairs; j++)
      out[j] += table[j] < INFINITY ? weight * table[j] : INFINITY;
  }
}

static const void *table_at(Schedule *schedule, int64_t stage) {
  WeightedSum *self = (WeightedSum *)schedule;
  const double *weights = self->weights + stage * self->terms;
  int slot = 0;
  bool found = false;
  for (int n = 0; n < LASTING_TABLES && !found; n++) {
    const double *held = self->formed[n].weights;
    found =
        held == weights || (held && memcmp(held, weights, sizeof *held * (size_t)self->terms) == 0);
    if (found || self->formed[n].used_at < self->formed[slot].used_at) slot = n;
  }
  if (!found) form(self, weights, self->formed[slot].table);
  self->formed[slot].weights = weights;
  self->formed[slot].used_at = ++self->requests;
  return self->is_usage ? (const void *)&self->formed[slot].row : self->formed[slot].table;
}

WeightedSum *weighted_sum_create(int terms, int pairs, int64_t stages, bool is_usage, Pool *pool) {
  WeightedSum *self = TAKE(pool, WeightedSum, 1);
  if (!self) return NULL;
  *self = (WeightedSum){{table_at, true},
                        is_usage,
                        terms,
                        pairs,
                        stages,
                        TAKE(pool, double, (int64_t)terms *pairs),
                        TAKE(pool, double, stages *terms),
                        TAKE(pool, const double *, stages),
                        .least = INFINITY};
  for (int n = 0; n < LASTING_TABLES; n++) {
    self->formed[n].table = TAKE(pool, double, pairs);
    self->formed[n].row = (Row){.length = pairs, .value = self->formed[n].table};
  }
  return pool->exhausted ? NULL : self;
}

/* The extreme finite entries of one table, or 0, and whether it forbids any pair. */
typedef struct {
  double lowest, highest;
  bool forbids;
} Extremes;

static Extremes find_extremes(WeightedSum *self, int term) {
  Extremes found = {0};
  const double *table = self->tables + (int64_t)term * self->pairs;
  for (int j = 0; j < self->pairs; j++) {
    found.forbids |= isinf(table[j]);
    if (isinf(table[j]) || table[j] == 0) continue;
    found.lowest = lesser(found.lowest, table[j]);
    found.highest = greater(found.highest, table[j]);
    self->least = lesser(self->least, fabs(table[j]));
  }
  return found;
}

/* Returns the table of the pairs that the `active` terms forbid. */
static const double *forbid(const WeightedSum *self, const bool *active, Pool *pool) {
  double *allowed = TAKE(pool, double, self->pairs);
  for (int64_t t = 0; allowed && t < self->terms; t++)
    for (int j = 0; active[t] && j < self->pairs; j++)
      if (isinf(self->tables[t * self->pairs + j])) allowed[j] = INFINITY;
  return allowed;
}

void weighted_sum_complete(WeightedSum *sum, Pool *pool) {
  Extremes *extremes = TAKE(pool, Extremes, sum->terms);
  bool *active = TAKE(pool, bool, sum->terms);
  Interner patterns = {0};
  for (int t = 0; extremes && t < sum->terms; t++) extremes[t] = find_extremes(sum, t);
  for (int64_t k = 0; extremes && active && k < sum->stages; k++) {
    double range[2] = {0};
    for (int t = 0; t < sum->terms; t++) {
      const double weight = sum->weights[k * sum->terms + t];
      range[weight < 0] += weight * extremes[t].lowest;
      range[weight >= 0] += weight * extremes[t].highest;
      active[t] = weight != 0 && extremes[t].forbids;
    }
    sum->range[0] = fmin(sum->range[0], range[0]);
    sum->range[1] = fmax(sum->range[1], range[1]);
    const void **known = interner_find(&patterns, pool, hash_bytes(active, (size_t)sum->terms, 0));
    if (!known) return;
    if (!*known) *known = forbid(sum, active, pool);
    sum->allowed[k] = *known;
  }
}
