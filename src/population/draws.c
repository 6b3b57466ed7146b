/* Binomial variates are drawn by inversion if their mean is below 10, and otherwise by transformed
 * rejection. A multinomial variate is a sequence of conditional binomials:
 *
 *     n(e) ~ Binomial(units left, p(e) / probability left). */
#include "population/draws.h"

#include <math.h>

static double invert(uint64_t key, double trials, double probability) {
  const double odds = probability / (1 - probability);
  double mass = exp(trials * log1p(-probability));
  double left = draw_uniform(key) - mass;
  double k = 0;
  while (left > 0 && k < trials && mass > 0) {
    mass *= odds * (trials - k) / (k + 1);
    left -= mass;
    k++;
  }
  return k;
}

/* Returns log k! minus Stirling's approximation of it in terms of k + 1. */
static double stirling_rest(double k) {
  const double n = k + 1;
  if (k < 10) return log(tgamma(n)) - (0.5 * log(2 * M_PI) + (k + 0.5) * log(n) - n);
  return (1.0 / 12 - (1.0 / 360 - 1.0 / 1260 / (n * n)) / (n * n)) / n;
}

/* Returns log(P(k) / P(m)) for the binomial distribution, in a form that avoids cancellation. */
static double log_ratio(double n, double odds, double k, double m) {
  return (m + 0.5) * log1p((m - k) / (k + 1)) + (n - m + 0.5) * log1p((k - m) / (n - k + 1)) +
         (k - m) * log(odds * (n - k + 1) / (k + 1)) + stirling_rest(m) + stirling_rest(n - m) -
         stirling_rest(k) - stirling_rest(n - k);
}

/* Transformed rejection: algorithm BTRS of Hoermann, "The generation of binomial random variates"
 * (1993). It needs a mean of 10 or more, and a probability of at most a half. */
static double reject(uint64_t key, double trials, double probability) {
  const double spread = sqrt(trials * probability * (1 - probability));
  const double b = 1.15 + 2.53 * spread;
  const double a = -0.0873 + 0.0248 * b + 0.01 * probability;
  for (uint64_t attempt = 0;; attempt++) {
    const double u = draw_uniform(attempt ? draw_key(key, 2 * attempt) : key) - 0.5;
    const double v = draw_uniform(draw_key(key, 2 * attempt + 1));
    const double edge = 0.5 - fabs(u);
    const double k = floor((2 * a / edge + b) * u + trials * probability + 0.5);
    if (k < 0 || k > trials) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const double height = v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b);
    if (log(height) <=
        log_ratio(trials, probability / (1 - probability), k, floor((trials + 1) * probability)))
      return k;
  }
}

double draw_binomial(uint64_t key, double trials, double probability) {
  if (probability >= 1) return trials;
  if (probability > 0.5) return trials - draw_binomial(~key, trials, 1 - probability);
  return trials * probability < 10 ? invert(key, trials, probability)
                                   : reject(key, trials, probability);
}

void draw_transitions(uint64_t key, double units, const Row *row, double *count) {
  int last = row->length - 1;
  while (last > 0 && row->value[last] == 0) last--;
  double rest = 1;
  for (int e = 0; e < last && units > 0; e++) {
    if (row->value[e] == 0) continue;
    const double moved =
        draw_binomial(draw_key(key, (uint64_t)e), units, row->value[e] / fmax(rest, row->value[e]));
    count[row_column(row, e)] += moved;
    units -= moved;
    rest -= row->value[e];
  }
  count[row_column(row, last)] += units;
}

/* Returns the logarithm of a gamma variate, by the method of Marsaglia and Tsang (2000). A shape
 * below 1 is raised by 1, and the variate multiplied by a power of a uniform one. */
static double draw_log_gamma(uint64_t *stream, double shape) {
  const double boost = shape < 1 ? log(draw_uniform(draw_next(stream))) / shape : 0;
  const double d = shape + (shape < 1) - 1.0 / 3;
  for (;;) {
    const double radius = sqrt(-2 * log(draw_uniform(draw_next(stream))));
    const double normal = radius * cos(2 * M_PI * draw_uniform(draw_next(stream)));
    const double v = pow(1 + normal / sqrt(9 * d), 3);
    if (v > 0 &&
        log(draw_uniform(draw_next(stream))) < 0.5 * normal * normal + d * (1 - v + log(v)))
      return log(d * v) + boost;
  }
}

void draw_dirichlet(uint64_t key, double observations, int64_t length, double *probability) {
  double largest = -INFINITY;
  double sum = 0;
  for (int64_t e = 0; e < length; e++) {
    probability[e] =
        probability[e] > 0 ? draw_log_gamma(&key, observations * probability[e]) : -INFINITY;
    largest = fmax(largest, probability[e]);
  }
  /* A possible transition stays possible, so that every draw has the same dead ends. */
  for (int64_t e = 0; e < length; e++)
    sum += probability[e] = isinf(probability[e]) ? 0 : exp(fmax(probability[e] - largest, -30));
  for (int64_t e = 0; e < length; e++) probability[e] /= sum;
}
