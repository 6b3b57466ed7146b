/* Replication of a model. Data that all stages share is borrowed, and the owner of each stage
 * broadcasts the data that is specific to that stage. */
#include "model/replica.h"

#include "model/stationary_model.h"

/* Returns a view of the stages from `first` on. If `first` is negative, the view has only the data
 * that all stages share and the terminal data. */
static Staged borrow(const Staged *staged, int64_t first) {
  return (Staged){staged->every, first >= 0 && staged->own ? staged->own + first : NULL,
                  staged->terminal, staged->schedule, staged->skipped + (first > 0 ? first : 0)};
}

static Code borrow_parts(const Model *model, int64_t first, Model *copy) {
  copy->mdp.discount = model->mdp.discount;
  copy->mdp.cost = borrow(&model->mdp.cost, first);
  copy->mdp.transition = borrow(&model->mdp.transition, first);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    TRY(isomdp_problem_add_constraint(
        copy, c->name, c->per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON, c->discount, NULL));
    Constraint *own = &copy->limits.constraints[n];
    own->usage = borrow(&c->usage, first);
    if (first < 0) own->penalty.every = c->penalty.every;
    own->groups = c->groups;
    own->group = c->group;
    if (c->groups.count && first > 0) own->groups.of_stage += first;
  }
  return ISOMDP_OK;
}

static Code create_like(const Model *model, Context *context, int64_t stages, Model **copy) {
  return model_create(context, stages, !model_has_end(model), model->mdp.states, model->mdp.actions,
                      isomdp_problem_goal(model), copy);
}

Code replica_window(const Model *replica, int64_t first, int64_t end, Model **window) {
  TRY(create_like(replica, replica->context, end - first, window));
  return borrow_parts(replica, first, *window);
}

/* The broadcast of one stage from its owner. The setters record a failure for later, so that no
 * rank leaves the exchange early. */
typedef struct {
  const Model *model;
  Model *copy;
  int64_t stage, i; /* `i` is -1 unless the stage is this rank's */
  double *table;    /* [X*U] */
  RowLists rows;    /* with room for the largest transition */
} Exchange;

static void share(const Exchange *self, void *data, int64_t count, size_t size) {
  layout_share_stage(&self->model->layout, self->stage, data, size * (size_t)count);
}

/* Collective. Returns whether the stage has data of its own. */
static bool has_own(const Exchange *self, const Staged *staged) {
  bool own = self->i >= 0 && staged->own && staged->own[self->i];
  share(self, &own, 1, sizeof own);
  return own;
}

static void share_transition(const Exchange *self) {
  const RowLists *rows = &self->rows;
  model_share_transition(self->model, self->stage, rows);
  isomdp_problem_set_sparse_transition(self->copy, self->stage, rows->start, rows->column,
                                       rows->value);
}

static void share_constraint(const Exchange *self, int n) {
  const Model *model = self->model;
  const Constraint *c = &model->limits.constraints[n];
  if (c->group == 0 && has_own(self, &c->usage)) {
    if (self->i >= 0)
      row_expand(staged_at(&model->layout, &c->usage, self->i), model->mdp.pairs, self->table);
    share(self, self->table, model->mdp.pairs, sizeof *self->table);
    isomdp_problem_set_usage(self->copy, n, self->stage, self->table);
  }
  if (has_own(self, &c->penalty)) {
    double penalty = isomdp_problem_penalty(model, n, self->stage);
    share(self, &penalty, 1, sizeof penalty);
    isomdp_problem_set_penalty(self->copy, n, self->stage, penalty);
  }
  self->copy->limits.constraints[n].bounds.every = c->bounds.every;
  if (!has_own(self, &c->bounds)) return;
  double limits[2];
  isomdp_problem_limits(model, n, self->stage, &limits[0], &limits[1]);
  share(self, limits, 2, sizeof *limits);
  isomdp_problem_set_limits(self->copy, n, self->stage, limits[0], limits[1]);
}

static void share_stages(Exchange *self) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  for (self->stage = 0; self->stage < mdp->horizon; self->stage++) {
    const bool owned = layout_decides(&model->layout, self->stage);
    self->i = owned ? layout_local(&model->layout, self->stage) : -1;
    if (has_own(self, &mdp->cost)) {
      for (int j = 0; owned && j < mdp->pairs; j++)
        self->table[j] = mdp->sign * model_cost(model, self->i)[j];
      share(self, self->table, mdp->pairs, sizeof *self->table);
      isomdp_problem_set_payoff(self->copy, self->stage, self->table);
    }
    if (has_own(self, &mdp->transition)) share_transition(self);
    for (int n = 0; n < model->limits.constraint_count; n++) share_constraint(self, n);
  }
}

Code model_replicate(const Model *model, Context *alone, Model **replica) {
  *replica = NULL;
  ScratchPool scratch = {0};
  Context *context = model->context;
  double bytes = model->pool.bytes;
  double entries = 0;
  for (int64_t i = 0; model->mdp.transition.own && i < model->layout.deciding; i++)
    entries = fmax(entries, (double)model_transition(model, i)->entries);
  sum_over_ranks(context, &bytes, 1);
  max_over_ranks(context, &entries, 1);
  TRY(memory_check(context, bytes + 16 * entries, "a copy of the model on each rank"));
  Exchange exchange = {.model = model,
                       .table = TAKE(&scratch, double, model->mdp.pairs),
                       .rows = row_lists_create(model->mdp.pairs, (int64_t)entries, &scratch)};
  TRY(pool_agree(context, &scratch));
  Code code = create_like(model, alone, model->mdp.horizon, replica);
  if (!code) code = borrow_parts(model, -1, *replica);
  TRY(agree(context, adopt_failure(context, alone, code)));
  Model *copy = exchange.copy = *replica;
  copy->names = model->names;
  copy->mdp.initial = model->mdp.initial;
  copy->mdp.count = model->mdp.count;
  copy->mdp.population = model->mdp.population;
  copy->mdp.observations = model->mdp.observations;
  copy->mdp.goal = model->mdp.goal;
  copy->mdp.is_total = model->mdp.is_total;
  copy->mdp.is_probability = model->mdp.is_probability;
  share_stages(&exchange);
  if (model->mdp.stationary) {
    RowLists rows;
    TRY(stationary_gather_rows(model, &scratch, &rows));
    isomdp_problem_set_sparse_transition(copy, ISOMDP_EVERY_STAGE, rows.start, rows.column,
                                         rows.value);
  }
  return agree(context, adopt_failure(context, alone, isomdp_problem_assemble(copy)));
}
