/* Whether probabilities miss a sum of 1 only because they were rounded for print. Local. */
#ifndef ISOMDP_IO_IMPORT_ROUNDING_H
#define ISOMDP_IO_IMPORT_ROUNDING_H

#include <math.h>

#include "io/import/part.h"

/* Starts as {0}. */
typedef struct {
  int finest; /* the most decimals of any probability; a spreadsheet drops the zeros at the end of
               * others
               */
  int probabilities; /* that are not 0, or are printed as finely as any */
  int short_ones, fine_zeros;
} Rounding;

static inline void rounding_add(Rounding *self, const PartEntry *entry) {
  if (entry->value == 0 && entry->decimals < self->finest) return;
  if (entry->decimals > self->finest) {
    self->probabilities -= self->fine_zeros;
    self->short_ones = self->probabilities;
    self->fine_zeros = 0;
    self->finest = (unsigned char)entry->decimals;
  }
  self->probabilities++;
  self->fine_zeros += entry->value == 0;
  self->short_ones += entry->decimals < self->finest;
}

/* Each probability may be off by half of the last digit, and all together by 2%. To be off by that
 * much in full, each must be a tie, and none can then have lost a zero. */
static inline bool rounding_explains(const Rounding *self, double sum) {
  const double most = 0.5 * pow(10, -self->finest) * self->probabilities;
  return self->finest > 0 &&
         fabs(sum - 1) <= fmin(most + (self->short_ones ? -2e-12 : 0), 0.02) + 1e-12;
}

#endif
