/* Finds tiers in a histogram of the entries' binary exponents. A tier ends at a gap of more than
 * GAP exponents or, if there is no gap, REACH exponents above its most common one. */
#include "solver/tiers.h"

#include <float.h>

/* These are all binary exponents. */
enum {
  LEAST_POWER = DBL_MIN_EXP - DBL_MANT_DIG,
  POWERS = DBL_MAX_EXP - LEAST_POWER,
  GAP = 10,  /* between two tiers */
  REACH = 24 /* of a tier without a gap, beyond its most common exponent */
};

/* Returns the histogram bin of a value. It reads the exponent's bits, because ilogb() is a function
 * call that only subnormal numbers need. */
static int power_of(double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  const int biased = (int)(bits >> 52 & 0x7ff);
  return (biased > 0 ? biased - 1023 : ilogb(value)) - LEAST_POWER;
}

/* Collective. Builds the histogram. A table that several stages share is counted once for each
 * stage. */
static void count_powers(const Model *model, const Constraint *c, double counts[POWERS]) {
  for (int64_t i = 0, next = 0; i < model->layout.count; i = next) {
    next = i + 1;
    if (!model_samples(model, c, i)) continue;
    const Row table = model_table(model, c, i);
    while (next < model->layout.count && model_samples(model, c, next) &&
           model_table(model, c, next).value == table.value)
      next++;
    for (int e = 0; e < table.length; e++)
      if (table.value[e] != 0 && isfinite(table.value[e]))
        counts[power_of(table.value[e])] += (double)(next - i);
  }
  sum_over_ranks(model->context, counts, POWERS);
}

/* Collective. Returns the largest magnitude of a finite limit, or 0. */
static double largest_limit(const Model *model, const Constraint *c) {
  double largest = 0;
  for (int64_t i = 0; i < model_limit_count(model, c); i++) {
    const int64_t r = model_limit_index(model, c, i);
    const double sides[] = {model->limits.lower[r], model->limits.upper[r]};
    for (int n = 0; n < LENGTH(sides); n++)
      if (fabs(sides[n]) < 1e100) largest = fmax(largest, fabs(sides[n]));
  }
  max_over_ranks(model->context, &largest, 1);
  return largest;
}

double tier_ceiling(const Model *model, const Constraint *c, double from) {
  const Magnitudes *sizes = c ? &c->sizes : &model->mdp.sizes;
  if (c && c->is_soft) return INFINITY; /* its price cannot rise to deter a large usage */
  const double limit = c && from == 0 ? largest_limit(model, c) : 0;
  /* If every usage is far larger than the limit, the usages form their own tier, above an empty
   * one. */
  if (limit > 0 && sizes->least > 1e6 * limit) return 1e3 * limit;
  /* Cancellation leaves tiny entries in a weighted sum, which are no tier of their own. */
  if (staged_sum(c ? &c->usage : &model->mdp.cost)) from = fmax(from, sizes->typical);
  const double ordinary = fmax(from, 1e3 * limit);
  if (sizes->largest <= fmax(ordinary, ldexp(sizes->least, GAP))) return INFINITY;
  double counts[POWERS] = {0};
  count_powers(model, c, counts);
  int last = from > 0 ? power_of(from) : 0;
  while (last + 1 < POWERS && counts[last] == 0) last++;
  const int reached = limit > 0 ? power_of(ordinary) : 0;
  for (int next = last + 1, commonest = last; next < POWERS; next++) {
    if (counts[next] == 0) continue;
    if (counts[next] > counts[commonest] && next - last <= GAP) commonest = next;
    if (next > reached && (next - last > GAP || next - commonest > REACH))
      return nextafter(ldexp(1, last + 1 + LEAST_POWER), INFINITY);
    if (next - last > GAP) commonest = next;
    last = next;
  }
  return INFINITY;
}
