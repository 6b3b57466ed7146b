/* A restriction of a model: the same MDP and limits, with more actions forbidden.
 *
 * A state is dead at a stage if it has no allowed action left. An action that can lead to a dead
 * state is forbidden in turn, so no policy of the restriction reaches one. To keep every state's
 * flow equation regular, a dead state gets one action back at no cost: the first that the model
 * allows there, or action 0. */
#ifndef ISOMDP_MODEL_RESTRICTION_H
#define ISOMDP_MODEL_RESTRICTION_H

#include "model/model.h"

/* The criteria by which a restriction forbids pairs. */
typedef struct {
  double cost;      /* a pair whose cost is larger than this in magnitude */
  double *usage;    /* [constraints]: the same for each usage, where it has a limit; or NULL */
  bool zero_limits; /* a pair that uses anything of a limit of 0 */
} Ceilings;

/* What constraint n forbids at one stage. */
typedef struct {
  bool limited;
  double ceiling;
  double closed; /* 1 or -1 if every usage has that sign and the limit on that side is 0; else 0 */
} UsageBan;

/* Local. Returns what constraint n forbids at local stage i. */
UsageBan usage_ban(const Model *model, const Ceilings *ceilings, int n, int64_t i);

static inline bool usage_is_banned(const UsageBan *ban, double usage) {
  return ban->closed * usage > 0 || (ban->limited && fabs(usage) > ban->ceiling);
}

/* Collective. Creates the restriction, which borrows from `model` and lives in `pool`. It keeps the
 * model's magnitudes. Usages above their ceiling become 0. */
Code model_restrict(const Model *model, const Ceilings *ceilings, Pool *pool, Model **restricted);

/* Local. Returns the dead states [X] of local stage i, or NULL if it has none. */
static inline const bool *model_dead(const Model *model, int64_t i) {
  return staged_at(&model->layout, &model->dead, i);
}

/* Local. Gives the dead states of local stage i the value [X] of a neighbour. No policy reaches
 * them, and their own values would keep a period's from settling. */
void model_cover_dead(const Model *model, int64_t i, double *value);

/* Collective. Returns the first dead state in which a run can start, or -1. */
int model_dead_start(const Model *restricted);

#endif
