#include "report/survey.h"

#include <xxhash.h>

#include "bellman/proposal.h"
#include "rule_search/rule_form.h"

enum { LONGEST_CYCLE = 10000 };

static void survey_stage(const SavedResult *saved, int64_t stage, const double *policy,
                         unsigned char *taken, Survey *survey) {
  int randomised = 0;

  for (int x = 0; x < saved->states; x++) {
    const double *probability = policy + x * saved->actions;
    int count = 0;
    for (int u = 0; u < saved->actions; u++)
      count += taken[x * saved->actions + u] = probability[u] >= least_probability;
    randomised += count > 1;
  }
  if (!randomised) return;
  if (survey->randomised_stages++ == 0) survey->first_randomised = stage;
  survey->last_randomised = stage;
  survey->randomised_states += randomised;
  if (randomised > survey->most_randomised) survey->most_randomised = randomised;
}

/* Seasons settle in the middle of the horizon, so the search spreads out from the middle change.
 * `rule` has a hash for each of the `count` stages. */
static Period find_repeat(const uint64_t *rule, int64_t count, int64_t changes) {
  int64_t middle = 0;
  for (int64_t seen = 0; seen <= changes / 2; middle++) seen += rule[middle + 1] != rule[middle];
  Period best = {0};
  for (int64_t cycle = 2; cycle <= LONGEST_CYCLE && cycle < middle; cycle++) {
    if (best.cycle && cycle % best.cycle == 0) continue;
    if (rule[middle] != rule[middle - cycle] || rule[middle - 1] != rule[middle - 1 - cycle])
      continue;
    Period run = {.first = middle, .last = middle, .cycle = cycle};
    while (run.first > cycle && rule[run.first - 1] == rule[run.first - 1 - cycle]) run.first--;
    while (run.last + 1 < count && rule[run.last + 1] == rule[run.last + 1 - cycle]) run.last++;
    const int64_t length = run.last - run.first + 1;
    if (length >= cycle && length >= count / 4 && length > best.last - best.first + 1) best = run;
  }
  return best;
}

static void add_stage(Trend *trend, const double *policy, int states, int actions,
                      const int *order) {
  trend_add(trend, policy, states, actions, order);
  rule_slopes(policy, actions, order, states, trend->slopes);
}

/* The order of the actions is an accident of a table's rows too. So this ranks them by their mean
 * place on the scale, and looks again. */
static Code find_ranked_trend(View *view, Trend *trend) {
  const int actions = view->saved.actions;
  double *place = TAKE(view->pool, double, 2 * (int64_t)actions); /* and each one's weight */
  int *rank = TAKE(view->pool, int, actions);
  double *ranked = TAKE(view->pool, double, (int64_t)view->saved.states *actions);
  TRY(pool_check(view->context, view->pool));
  *trend = (Trend){0};
  for (int pass = 0; pass < 2; pass++) {
    for (int64_t stage = view->first; stage <= view->last; stage++) {
      const double *policy = NULL;
      TRY(view_stage(view, &view->saved.policy, stage, &policy));
      for (int j = 0; j < view->scale.count * actions; j++) {
        const int at = j / actions;
        const double probability = policy[view->scale.order[at] * actions + j % actions];
        place[j % actions] += pass ? 0 : probability * at;
        place[actions + j % actions] += pass ? 0 : probability;
        ranked[at * actions + rank[j % actions]] = probability;
      }
      if (pass) add_stage(trend, ranked, view->scale.count, actions, NULL);
    }
    for (int u = 0; !pass && u < actions; u++) place[u] /= fmax(place[actions + u], 1e-300);
    for (int u = 0; !pass && u < actions; u++)
      for (int v = 0; v < actions; v++)
        rank[u] += place[v] < place[u] || (place[v] == place[u] && v < u);
  }
  return ISOMDP_OK;
}

Code survey_policy(View *view, Survey *survey) {
  SavedResult *saved = &view->saved;
  const int64_t count = view->last - view->first + 1;
  const int pairs = saved->states * saved->actions;
  uint64_t *rule = TAKE(view->pool, uint64_t, count);
  unsigned char *taken = TAKE(view->pool, unsigned char, pairs);
  TRY(pool_check(view->context, view->pool));
  *survey = (Survey){0};
  Trend trend = {0};
  for (int64_t i = 0; i < count; i++) {
    const double *policy = NULL;
    TRY(view_stage(view, &saved->policy, view->first + i, &policy));
    survey_stage(saved, view->first + i, policy, taken, survey);
    if (!view->kinds)
      add_stage(&trend, policy, view->scale.count, saved->actions, view->scale.order);
    for (int k = 0; view->kinds && k < view->kind_count; k++) {
      View *kind = &view->kinds[k];
      TRY(view_stage(kind, &kind->saved.policy, view->first + i, &policy));
      add_stage(&trend, policy, kind->scale.count, saved->actions, kind->scale.order);
    }
    rule[i] = XXH3_64bits(taken, (size_t)pairs);
    survey->changes += i > 0 && rule[i] != rule[i - 1];
  }
  if (trend_direction(&trend) == ISOMDP_NOT_MONOTONE && saved->names.actions &&
      saved->actions > 2 && saved->actions <= 1000 && !view->kinds)
    TRY(find_ranked_trend(view, &trend));
  survey->direction = trend_direction(&trend);
  survey->is_threshold = fmin(trend.slopes[0], trend.slopes[1]) < least_probability;
  if (survey->changes < MOST_PERIODS) return ISOMDP_OK;
  survey->repeat = find_repeat(rule, count, survey->changes);
  survey->repeat.first += view->first;
  survey->repeat.last += view->first;
  return ISOMDP_OK;
}
