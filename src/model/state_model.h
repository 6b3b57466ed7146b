/* A model laid out by states: every stage of this rank's states, without the states that no run can
 * reach. One from stage_share.h has all states of this rank's stages instead. Stage N allows only
 * action 0.
 *
 * Arrays over pairs are in the order of the actions, u * stride + x, so that loops over states are
 * vectorised whatever the number of actions. States past the last are padding. They and the ghosts
 * have only action 0, which costs nothing and leads nowhere.
 */
#ifndef ISOMDP_MODEL_STATE_MODEL_H
#define ISOMDP_MODEL_STATE_MODEL_H

#include "model/state_graph.h"

/* The usages that are not all 0 at a stage; each is a "term". */
typedef struct {
  int terms;
  int *constraint; /* [terms] */
  Row *row;        /* [terms] */

  double *weight; /* [terms], or NULL if all are 1 */
  /* Unless it is by stages, the same in compressed columns, with the pairs numbered x * U + u. */
  int64_t *start;
  int32_t *term;
  double *value;
} StageUsage;

typedef struct {
  const Transition *transition; /* NULL at stage N */
  const double *cost;           /* [pairs], not discounted; +inf forbids */
  const StageUsage *usage;
  const StageUsage *further_cost; /* weighted tables that add to `cost`, or NULL */
} Stage;

typedef struct {
  const Model *whole;
  StateLayout layout;
  bool by_stages;
  int64_t horizon;
  int64_t first, count; /* the stages that it has: all N + 1 unless it is by stages */
  int states, actions;
  int64_t stride, pairs; /* the states with their padding, and U times that */
  Stage *stage;          /* [count] */
  double *initial;       /* [stride] */
  double *scratch;       /* [2,X*U] */
} StateModel;

/* Local. Returns the number of entries of P and of the usages at stage k. */
static inline double stage_entries(const StateModel *self, int64_t k) {
  const int64_t rows = (int64_t)self->states * self->actions;
  const Stage *stage = &self->stage[k];
  return (double)((stage->transition ? stage->transition->entries : 0) + stage->usage->start[rows]);
}

/* Collective. Creates the state model, which may borrow from `model`. See layout_by_states() for
 * `widest`. */
Code state_model_create(const Model *model, int widest, Pool *pool, StateModel *self);

/* Collective. The first redistributes `own` [count,pairs] to the model's own stages, each [X,U],
 * and the second does the reverse. On export, each state is multiplied by its `mass` [count,stride]
 * unless that is NULL. States that it does not have get zeros. */
void state_model_export(const StateModel *self, const double *own, const double *mass,
                        double *by_stage);
void state_model_import(const StateModel *self, const double *by_stage, double *own);

#endif
