#include "policy/periods.h"

#include <math.h>

/* Chances that are this close are printed alike. */
static const float same_chance = 5e-4F;

static int pairs_of(const View *view) { return view->saved.states * view->saved.actions; }

static float cleaned(double chance) { return chance < least_chance ? 0 : (float)chance; }

Code period_start(const View *view, Period *period, int64_t stage, const double *policy) {
  const int pairs = pairs_of(view);
  float *room = period->low ? period->low : TAKE(view->pool, float, 2 * (int64_t)pairs);
  if (!room) return FAIL(view->context, ISOMDP_ERROR_MEMORY, "out of memory");
  *period = (Period){.first = stage, .last = stage, .low = room, .high = room + pairs};
  for (int j = 0; j < pairs; j++) room[j] = room[pairs + j] = cleaned(policy[j]);
  return ISOMDP_OK;
}

bool period_extend(const View *view, Period *period, const double *policy) {
  for (int j = 0; j < pairs_of(view); j++) {
    const float chance = cleaned(policy[j]);
    if ((chance > 0) != (period->low[j] > 0) || fabsf(chance - period->low[j]) > same_chance)
      return false;
  }
  period->last++;
  return true;
}

/* What a period leaves unsaid. Its length counts twice, or one vague period would swallow all. */
static double vagueness(int64_t first, int64_t last, double spread) {
  return pow((double)(last - first + 1), 2) * spread;
}

/* How much less would be said if period `i` joined the one before. */
static void weigh(const View *view, Periods *periods, int i) {
  if (i >= periods->count) return;
  Period *b = &periods->at[i];
  b->loss = INFINITY;
  if (i < 2 || b->cycle || b[-1].cycle) return;
  const Period *a = b - 1;
  double spread = 0;
  bool alike = a->spread > 0 && b->spread > 0;
  for (int j = 0; j < pairs_of(view); j++) {
    spread += fmaxf(a->high[j], b->high[j]) - fminf(a->low[j], b->low[j]);
    alike = alike && (a->low[j] > 0) == (b->low[j] > 0) && (a->high[j] > 0) == (b->high[j] > 0);
  }
  b->loss = alike ? -1
                  : vagueness(a->first, b->last, spread) - vagueness(a->first, a->last, a->spread) -
                        vagueness(b->first, b->last, b->spread);
}

static int least_loss(const Periods *periods) {
  int best = 0;
  for (int i = 1; i < periods->count; i++)
    if (periods->at[i].loss < periods->at[best].loss) best = i;
  return best;
}

static void merge(const View *view, Periods *periods, int best) {
  Period *a = &periods->at[best - 1];
  const Period b = periods->at[best];
  a->last = b.last;
  a->spread = 0;
  for (int j = 0; j < pairs_of(view); j++) {
    a->low[j] = fminf(a->low[j], b.low[j]);
    a->high[j] = fmaxf(a->high[j], b.high[j]);
    a->spread += a->high[j] - a->low[j];
  }
  periods->count--;
  memmove(a + 1, a + 2, sizeof *a * (size_t)(periods->count - best));
  periods->at[periods->count] = b; /* for its arrays */
  weigh(view, periods, best - 1);
  weigh(view, periods, best);
}

void periods_merge(const View *view, Periods *periods) {
  do merge(view, periods, least_loss(periods));
  while (periods->at[least_loss(periods)].loss < 0);
}

static void close_period(const View *view, Periods *periods) {
  periods->count++;
  weigh(view, periods, periods->count - 1);
  if (periods->count > MOST_PERIODS) periods_merge(view, periods);
}

static Code gather_range(View *view, int64_t first, int64_t last, Periods *periods) {
  for (int64_t stage = first; stage <= last; stage++) {
    const double *policy = NULL;
    TRY(view_stage(view, &view->saved.policy, stage, &policy));
    if (stage > first && period_extend(view, &periods->at[periods->count], policy)) continue;
    if (stage > first) close_period(view, periods);
    TRY(period_start(view, &periods->at[periods->count], stage, policy));
  }
  if (first <= last) close_period(view, periods);
  return ISOMDP_OK;
}

Code periods_gather(View *view, const Period *repeat, Periods *periods) {
  if (!repeat->cycle) return gather_range(view, view->first, view->last, periods);
  TRY(gather_range(view, view->first, repeat->first - 1, periods));
  periods->at[periods->count] = *repeat;
  close_period(view, periods);
  return gather_range(view, repeat->last + 1, view->last, periods);
}
