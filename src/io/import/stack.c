#include "io/import/stack.h"

#include "model/soft_limits.h"

typedef struct {
  Model *const *models;
  int count;
  Model *stack;
  Pool pool;
  int *first;    /* [count + 1]: each kind's first state */
  int **action;  /* by kind and by the stack's action: the kind's own, or -1 */
  double *table; /* [X*U] */
} Stacking;

/* Its index there. Two of one kind's actions never become one. */
static Code add_once(Axis *axis, const char *name, const int *taken, int *index) {
  *index = dictionary_find(&axis->names, name);
  if (*index < 0) *index = axis_find(axis, name);
  if (*index >= 0 && !(taken && taken[*index] >= 0)) return ISOMDP_OK;
  *index = axis->count;
  TRY(axis_add_name(axis, name));
  axis->by_position = false;
  return ISOMDP_OK;
}

static Code match_actions(Stacking *self, Axis *actions) {
  Context *context = actions->import->context;
  int *known = TAKE(&self->pool, int, self->count); /* the actions when each kind was matched */
  self->first = TAKE(&self->pool, int, (int64_t)self->count + 1);
  self->action = TAKE(&self->pool, int *, self->count);
  TRY(pool_check(context, &self->pool));
  for (int pass = 0; pass < 2; pass++) /* the second has room for all */
    for (int k = 0; k < self->count; k++) {
      const Model *model = self->models[k];
      const int room = actions->count + model->mdp.actions;
      if (pass == 1 && known[k] == actions->count) continue;
      int *own = self->action[k] = TAKE(&self->pool, int, room);
      TRY(pool_check(context, &self->pool));
      for (int u = 0; u < room; u++) own[u] = -1;
      for (int u = 0, index = 0; u < model->mdp.actions; own[index] = u++) {
        char number[NUMBER_SIZE];
        TRY(add_once(actions, name_or_number(model->names.actions, u, number), own, &index));
      }
      known[k] = actions->count;
      if ((double)self->first[k] + model->mdp.states > MOST_IDS)
        return BAD_INPUT(context, "the kinds have more than the limit of %d states", MOST_IDS);
      self->first[k + 1] = self->first[k] + model->mdp.states;
    }
  return ISOMDP_OK;
}

static Code set_names(Stacking *self, const KindSet *kinds, Axis *states, const Axis *actions) {
  Model *stack = self->stack;
  const char **names = TAKE(&self->pool, const char *, stack->mdp.states);
  int64_t *kind = TAKE(&self->pool, int64_t, stack->mdp.states);
  TRY(pool_check(stack->context, &self->pool));
  for (int k = 0; k < self->count; k++) {
    const Names *own = &self->models[k]->names;
    for (int x = self->first[k], index = 0; x < self->first[k + 1]; x++) {
      char number[NUMBER_SIZE];
      names[x] =
          pool_text(&self->pool, "%s", name_or_number(own->states, x - self->first[k], number));
      kind[x] = k;
      TRY(pool_check(stack->context, &self->pool));
      TRY(add_once(states, names[x], NULL, &index));
    }
    if (own->stages && !stack->names.stages)
      TRY(isomdp_problem_set_stage_labels(stack, own->stages));
  }
  TRY(isomdp_problem_set_state_names(stack, names));
  TRY(isomdp_problem_set_action_names(stack, actions->names.words));
  return isomdp_problem_set_kinds(stack, self->count, kinds->names.names.words, kind);
}

/* The parts that have a table for each stage. A constraint's usage is its index. */
enum { PAYOFF = -1, TRANSITION = -2 };

static const Staged *part_of(const Model *model, int part) {
  if (part >= 0) return &model->limits.constraints[part].usage;
  return part == PAYOFF ? &model->mdp.cost : &model->mdp.transition;
}

/* `i` is a local stage, or -1 for what all stages share. */
static const void *data_of(const Model *model, int part, int64_t i) {
  return i < 0 ? part_of(model, part)->every : staged_at(&model->layout, part_of(model, part), i);
}

static void fill_table(const Stacking *self, int part, int64_t i, double *scratch) {
  const Mdp *mdp = &self->stack->mdp;
  for (int k = 0; k < self->count; k++) {
    const Model *model = self->models[k];
    const double *own = part == PAYOFF ? data_of(model, part, i) : scratch;
    if (part != PAYOFF) row_expand(data_of(model, part, i), model->mdp.pairs, scratch);
    const double lacking = part == PAYOFF ? INFINITY : 0;
    for (int j = 0; j < model->mdp.states * mdp->actions; j++) {
      const int u = self->action[k][j % mdp->actions];
      self->table[self->first[k] * mdp->actions + j] =
          (part == PAYOFF ? mdp->sign : 1) *
          (u < 0 ? lacking : own[j / mdp->actions * model->mdp.actions + u]);
    }
  }
}

static Code set_moves(const Stacking *self, int64_t i, int64_t stage) {
  const Mdp *mdp = &self->stack->mdp;
  ScratchPool pool = {0};
  int64_t entries = 0;
  for (int k = 0; k < self->count; k++)
    entries += ((const Transition *)data_of(self->models[k], TRANSITION, i))->entries;
  const RowLists rows = row_lists_create(mdp->pairs, entries, &pool);
  TRY(pool_check(self->stack->context, &pool));
  for (int j = 0, k = 0; j < mdp->pairs; j++) {
    const int x = j / mdp->actions;
    k += x == self->first[k + 1];
    const int u = self->action[k][j % mdp->actions];
    const Row row = u < 0 ? no_usage
                          : transition_row(data_of(self->models[k], TRANSITION, i),
                                           (x - self->first[k]) * self->models[k]->mdp.actions + u);
    row_lists_append(&rows, j, &row);
    for (int64_t e = rows.start[j]; e < rows.start[j + 1]; e++) rows.column[e] += self->first[k];
  }
  return isomdp_problem_set_sparse_transition(self->stack, stage, rows.start, rows.column,
                                              rows.value);
}

static Code set_part(const Stacking *self, int part, double *scratch) {
  const Layout *layout = &self->stack->layout;
  bool varies = false;
  for (int k = 0; k < self->count; k++) varies |= !part_of(self->models[k], part)->every;
  for (int64_t i = varies ? 0 : -1; i < (varies ? layout->deciding : 0); i++) {
    const int64_t stage = varies ? layout_stage(layout, i) : ISOMDP_EVERY_STAGE;
    if (part != TRANSITION) fill_table(self, part, i, scratch);
    if (part == TRANSITION) TRY(set_moves(self, i, stage));
    if (part == PAYOFF) TRY(isomdp_problem_set_payoff(self->stack, stage, self->table));
    if (part >= 0) TRY(isomdp_problem_set_usage(self->stack, part, stage, self->table));
  }
  return ISOMDP_OK;
}

/* Stage N's value of each state, in `table`. */
static void fill_terminal(const Stacking *self, int part, double *scratch) {
  for (int k = 0; k < self->count; k++) {
    const Model *model = self->models[k];
    const double *own = part == PAYOFF ? model->mdp.cost.terminal : scratch;
    if (part != PAYOFF) row_expand(part_of(model, part)->terminal, model->mdp.pairs, scratch);
    for (int x = 0; x < model->mdp.states; x++)
      self->table[self->first[k] + x] =
          (part == PAYOFF ? model->mdp.sign : 1) * own[x * model->mdp.actions];
  }
}

static Code add_constraint(const Stacking *self, int n, double *scratch) {
  const Model *model = self->models[0];
  const Constraint *c = &model->limits.constraints[n];
  if (c->groups.count)
    return BAD_INPUT(
        self->stack->context,
        "constraint '%.80s' has groups of stages, which a description by kinds cannot have",
        constraint_title(c));
  TRY(isomdp_problem_add_constraint(self->stack, c->name, isomdp_problem_constraint_scope(model, n),
                                    c->discount, NULL));
  const double *every = c->bounds.every;
  if (every) TRY(isomdp_problem_set_limits(self->stack, n, ISOMDP_EVERY_STAGE, every[0], every[1]));
  for (int64_t i = 0; c->bounds.own && i < model->layout.deciding; i++) {
    const double *own = c->bounds.own[i];
    if (own)
      TRY(isomdp_problem_set_limits(self->stack, n, layout_stage(&model->layout, i), own[0],
                                    own[1]));
  }
  TRY(soft_limits_copy(c, self->stack, n));
  TRY(set_part(self, n, scratch));
  if (c->per_stage) return ISOMDP_OK;
  fill_terminal(self, n, scratch);
  return isomdp_problem_set_terminal_usage(self->stack, n, self->table);
}

static Code mark_ended_states(const Stacking *self) {
  Model *stack = self->stack;
  int32_t *ended = NULL;
  for (int k = 0; k < self->count; k++) {
    const Model *model = self->models[k];
    if (!model->ended) continue;
    if (!ended) stack->ended = ended = TAKE(&stack->pool, int32_t, stack->mdp.states);
    TRY(pool_check(stack->context, &stack->pool));
    memcpy(ended + self->first[k], model->ended, sizeof *ended * (size_t)model->mdp.states);
  }
  return ISOMDP_OK;
}

static Code set_observations(const Stacking *self) {
  const int actions = self->stack->mdp.actions;
  bool any = false;
  zero_doubles(self->table, self->stack->mdp.pairs);
  for (int k = 0; k < self->count; k++) {
    const Mdp *mdp = &self->models[k]->mdp;
    any |= mdp->observations != NULL;
    for (int j = 0; mdp->observations && j < mdp->states * actions; j++) {
      const int u = self->action[k][j % actions];
      if (u >= 0)
        self->table[self->first[k] * actions + j] =
            mdp->observations[j / actions * mdp->actions + u];
    }
  }
  return any ? isomdp_problem_set_observations(self->stack, self->table) : ISOMDP_OK;
}

static Code set_goal(const Stacking *self) {
  Model *stack = self->stack;
  bool *goal = NULL;
  for (int k = 0; k < self->count; k++) {
    const Mdp *mdp = &self->models[k]->mdp;
    stack->mdp.is_total |= mdp->is_total;
    stack->mdp.is_probability |= mdp->is_probability;
    if (!mdp->goal) continue;
    if (!goal) stack->mdp.goal = goal = TAKE(&stack->pool, bool, stack->mdp.states);
    TRY(pool_check(stack->context, &stack->pool));
    memcpy(goal + self->first[k], mdp->goal, sizeof *goal * (size_t)mdp->states);
  }
  return ISOMDP_OK;
}

static Code set_parts(Stacking *self) {
  Model *stack = self->stack;
  self->table = TAKE(&self->pool, double, stack->mdp.pairs);
  double *scratch = TAKE(&self->pool, double, stack->mdp.pairs);
  TRY(pool_check(stack->context, &self->pool));
  TRY(isomdp_problem_set_discount(stack, self->models[0]->mdp.discount));
  TRY(set_part(self, TRANSITION, scratch));
  TRY(set_part(self, PAYOFF, scratch));
  fill_terminal(self, PAYOFF, scratch);
  TRY(isomdp_problem_set_terminal(stack, self->table));
  for (int n = 0; n < self->models[0]->limits.constraint_count; n++)
    TRY(add_constraint(self, n, scratch));
  TRY(set_goal(self));
  TRY(set_observations(self));
  return mark_ended_states(self);
}

Code stack_kinds(const KindSet *kinds, Model *const *models, Axis *states, Axis *actions,
                 Model **stack) {
  Context *context = models[0]->context;
  Stacking self = {.models = models, .count = kinds->names.count};
  Code code = agree(context, match_actions(&self, actions));
  if (!code)
    code = model_create(context, models[0]->mdp.horizon, !model_has_end(models[0]),
                        self.first[self.count], actions->count, isomdp_problem_goal(models[0]),
                        &self.stack);
  if (!code) code = agree(context, set_names(&self, kinds, states, actions));
  if (!code) code = agree(context, set_parts(&self));
  pool_free(&self.pool);
  *stack = self.stack;
  return code;
}
