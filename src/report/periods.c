#include "report/periods.h"

#include <math.h>

/* Probabilities that are this close are printed alike. */
static const float same_probability = 5e-4F;

static int pairs_of(const View *view) { return view->saved.states * view->saved.actions; }

static float cleaned(const View *view, double probability) {
  return probability < (view->saved.lines.axis < 0 ? least_probability : slight_probability)
             ? 0
             : (float)probability;
}

static bool is_reached(const View *view, const double *occupation, int state) {
  if (view->saved.reached)
    return view->saved.reached[view->whole ? view->members[state] : state] != 0;
  for (int u = 0; occupation && u < view->saved.actions; u++)
    if (occupation[state * view->saved.actions + u] > 0) return true;
  return !occupation;
}

static Code read_stage(View *view, int64_t stage, const double **policy,
                       const double **occupation) {
  TRY(view_stage(view, &view->saved.policy, stage, policy));
  return view_stage(view, &view->saved.occupation, stage, occupation);
}

Code period_start(View *view, Period *period, int64_t stage) {
  const int pairs = pairs_of(view);
  const double *policy = NULL;
  const double *occupation = NULL;
  TRY(read_stage(view, stage, &policy, &occupation));
  float *room = period->low ? period->low : TAKE(view->pool, float, 2 * (int64_t)pairs);
  bool *reached = period->low ? period->reached : TAKE(view->pool, bool, view->saved.states);
  if (!room || !reached) return FAIL(view->context, ISOMDP_ERROR_MEMORY, "out of memory");
  *period = (Period){
      .first = stage, .last = stage, .low = room, .high = room + pairs, .reached = reached};
  for (int j = 0; j < pairs; j++) room[j] = room[pairs + j] = cleaned(view, policy[j]);
  for (int x = 0; x < view->saved.states; x++) reached[x] = is_reached(view, occupation, x);
  return ISOMDP_OK;
}

static bool reads_alike(float probability, float other) {
  return (probability > 0) == (other > 0) && fabsf(probability - other) <= same_probability;
}

Code period_extend(View *view, Period *period, bool *extended) {
  const int actions = view->saved.actions;
  const double *policy = NULL;
  const double *occupation = NULL;
  TRY(read_stage(view, period->last + 1, &policy, &occupation));
  *extended = false;
  for (int j = 0; j < pairs_of(view); j++) {
    const float probability = cleaned(view, policy[j]);
    if (reads_alike(probability, period->low[j]) && reads_alike(probability, period->high[j]))
      continue;
    if (period->reached[j / actions] || is_reached(view, occupation, j / actions)) return ISOMDP_OK;
  }
  for (int x = 0; x < view->saved.states; x++)
    period->reached[x] = period->reached[x] || is_reached(view, occupation, x);
  for (int j = 0; j < pairs_of(view); j++) {
    if (period->reached[j / actions]) continue;
    period->low[j] = fminf(period->low[j], cleaned(view, policy[j]));
    period->high[j] = fmaxf(period->high[j], cleaned(view, policy[j]));
  }
  period->last++;
  *extended = true;
  return ISOMDP_OK;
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
    if (!a->reached[j / view->saved.actions] && !b->reached[j / view->saved.actions]) continue;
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
  for (int x = 0; x < view->saved.states; x++) a->reached[x] |= b.reached[x];
  for (int j = 0; j < pairs_of(view); j++) {
    a->low[j] = fminf(a->low[j], b.low[j]);
    a->high[j] = fmaxf(a->high[j], b.high[j]);
    if (a->reached[j / view->saved.actions]) a->spread += a->high[j] - a->low[j];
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
    bool extended = false;
    if (stage > first) TRY(period_extend(view, &periods->at[periods->count], &extended));
    if (extended) continue;
    if (stage > first) close_period(view, periods);
    TRY(period_start(view, &periods->at[periods->count], stage));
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
