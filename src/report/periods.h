/* Stages merged into periods. A period keeps the least and the greatest probability of each state
 * and action, so whatever is said of it is true at each of its stages. States that the policy
 * reaches at none of them need not agree. */
#ifndef ISOMDP_PERIODS_H
#define ISOMDP_PERIODS_H

#include "report/view.h"

typedef struct {
  int64_t first, last;
  int64_t
      cycle; /* if not 0, it only repeats the stages this many before, and has no probabilities */
  float *low, *high; /* [X,U] */
  bool *reached;     /* [X]: at some stage */
  double spread;     /* the sum of high - low over those states */
  double loss; /* of joining the period before: negative if they read alike, infinite if barred */
} Period;

/* Starts a period at one stage of the policy. Its arrays are taken unless it has some. */
Code period_start(View *view, Period *period, int64_t stage);

/* Adds the next stage, if its rule is the period's to the digits that are printed. */
Code period_extend(View *view, Period *period, bool *extended);

enum { MOST_PERIODS = 24 };

/* Starts as {0}. */
typedef struct {
  Period at[MOST_PERIODS + 1];
  int count;
} Periods;

/* Covers the view's stages with at most MOST_PERIODS, merging those that differ least. `repeat` is
 * put in as it is, unless its cycle is 0. The first rule is never merged: it is the one needed now.
 */
Code periods_gather(View *view, const Period *repeat, Periods *periods);

/* Of five or more, merges the two neighbours that differ least, and any that then read alike. */
void periods_merge(const View *view, Periods *periods);

#endif
