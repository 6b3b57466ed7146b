/* A stage is idle if all units take one action, the same as at the last stage. The plan stops work
 * if it ends with idle stages, although most of the stages before those are not idle. */
#include "certificate/idle_end.h"

#include <inttypes.h>

#include "base/wording.h"
#include "isomdp/binding.h"

/* Returns the action that nearly all units take at local stage i, or -1. */
static int common_action(const Result *result, int64_t i) {
  const Mdp *mdp = &result->model->mdp;
  const CompactPolicy *policy = &result->certificate.compact;
  const int32_t *action = policy->action + i * mdp->states;
  const double *mass = result->certificate.mass + i * mdp->states;
  int likeliest = 0;
  double others = 0;
  for (int x = 1; x < mdp->states; x++)
    if (mass[x] > mass[likeliest]) likeliest = x;
  const int common = action[likeliest];
  for (int64_t x = 0, cursor = compact_rank(policy, i * mdp->states); x < mdp->states; x++) {
    const double *mixture = compact_next(policy, i * mdp->states + x, &cursor);
    others += mass[x] * (1 - (mixture ? mixture[common] : action[x] == common));
  }
  return others < 1e-4 ? common : -1;
}

bool isomdp_may_end_idle(const Model *problem) {
  if (!problem->assembled || !problem->mdp.count || !model_has_end(problem)) return false;
  const double *terminal = problem->mdp.cost.terminal;
  for (int j = 1; j < problem->mdp.pairs; j++)
    if (terminal[j] != terminal[0]) return false;
  return true;
}

Code result_find_idle_end(Result *result) {
  const Model *model = result->model;
  const int64_t horizon = model->mdp.horizon;
  if (!isomdp_may_end_idle(model) || result->status == ISOMDP_INFEASIBLE) return ISOMDP_OK;
  ScratchPool pool = {0};
  int *own = TAKE(&pool, int, model->layout.count);
  int *common = TAKE(&pool, int, horizon + 1);
  TRY(pool_agree(model->context, &pool));
  for (int64_t i = 0; i < model->layout.deciding; i++) own[i] = common_action(result, i);
  layout_gather(&model->layout, own, sizeof *own, common);
  const int idle = common[horizon - 1];
  int64_t end = horizon;
  int64_t working = 0;
  while (idle >= 0 && end > 0 && common[end - 1] == idle) end--;
  for (int64_t k = 0; k < end; k++) working += common[k] != idle;
  if (end == horizon || 2 * working <= end) return ISOMDP_OK;
  char texts[2][NUMBER_SIZE];
  result->idle_stages = horizon - end;
  say(model->context, ISOMDP_LOG_WARNING,
      "from stage %.80s on, which is the last %" PRId64
      " stage%s, every unit gets the action %.80s, perhaps because no "
      "terminal value says what a state is worth at the end; if so, give one, or plan beyond the "
      "stages that matter",
      model_stage_text(model, end, texts[0]), result->idle_stages, plural(result->idle_stages),
      name_or_number(model->names.actions, idle, texts[1]));
  return ISOMDP_OK;
}
