/* Builds a restriction by one backward recursion over the stages, which the ranks run in sequence.
 * At stage k, a pair is forbidden if the ceilings exclude it or if P(y | x, u, k) > 0 for a state y
 * that is dead at stage k + 1. A state is dead if all of its pairs are forbidden. */
#include "model/restriction.h"
#include "model/soft_limits.h"
#include "model/state_graph.h"

UsageBan usage_ban(const Model *model, const Ceilings *ceilings, int n, int64_t i) {
  const Constraint *c = &model->limits.constraints[n];
  const double lower = model->limits.lower[model_limit_index(model, c, i)];
  const double upper = model->limits.upper[model_limit_index(model, c, i)];
  if (c->is_soft) return (UsageBan){.ceiling = INFINITY};
  UsageBan ban = {isfinite(lower) || isfinite(upper),
                  ceilings->usage ? ceilings->usage[n] : INFINITY, 0};
  if (ceilings->zero_limits && !c->sizes.mixed_signs) ban.closed = (upper == 0) - (lower == 0);
  /* If both limits are 0, the sign of the usage decides which side is closed. */
  const bool is_zero = ceilings->zero_limits && !c->sizes.mixed_signs && lower == 0 && upper == 0;
  const Row *usage = is_zero ? model_usage(model, c, i) : &no_usage;
  for (int e = 0; ban.closed == 0 && e < usage->length; e++)
    ban.closed = (usage->value[e] > 0) - (usage->value[e] < 0);
  return ban;
}

/* The workspace of the backward recursion. */
typedef struct {
  const Model *model;
  const Ceilings *ceilings;
  Pool *pool;
  Model *restricted;
  Interner *interner;
  double *cost, *usage; /* [X*U] of scratch */
  double *later;        /* [X]: 1 for a state that is dead at the next stage */
  bool *dead;           /* [X] of scratch */
} Pass;

static void set_stage(const Pass *self, Staged *staged, int64_t i, const void *data) {
  if (i == self->model->layout.deciding)
    staged->terminal = data;
  else if (staged->own)
    staged->own[i] = data;
}

static void restrict_usage(const Pass *self, int n, int64_t i) {
  const int pairs = self->model->mdp.pairs;
  const UsageBan ban = usage_ban(self->model, self->ceilings, n, i);
  const Row *usage = model_usage(self->model, &self->model->limits.constraints[n], i);
  bool changed = false;
  for (int e = 0; e < usage->length; e++) {
    const bool banned = usage_is_banned(&ban, usage->value[e]);
    if (!banned && fabs(usage->value[e]) <= ban.ceiling) continue;
    if (!changed) row_expand(usage, pairs, self->usage);
    changed = true;
    self->usage[row_column(usage, e)] = 0;
    if (banned) self->cost[row_column(usage, e)] = INFINITY;
  }
  Staged *staged = &self->restricted->limits.constraints[n].usage;
  if (changed)
    set_stage(self, staged, i, usage_create(self->pool, self->interner, self->usage, pairs));
}

static void forbid_paths_to_dead(const Pass *self, const Transition *p) {
  transition_expect(p, self->later, self->usage);
  for (int j = 0; j < p->rows; j++)
    if (self->usage[j] > 0) self->cost[j] = INFINITY;
}

/* Finds the dead states, and gives each its one action. Returns whether there are any. */
static bool find_dead(const Pass *self, int64_t i) {
  const int actions = self->model->mdp.actions;
  const double *own = model_cost(self->model, i);
  bool any = false;
  for (int x = 0, first = 0; x < self->model->mdp.states; x++, first += actions) {
    bool dead = true;
    int kept = 0;
    for (int u = actions - 1; u >= 0; u--) {
      dead = dead && self->cost[first + u] == INFINITY;
      if (own[first + u] < INFINITY) kept = u;
    }
    if (dead && i == self->model->layout.deciding) zero_doubles(self->cost + first, actions);
    if (dead) self->cost[first + kept] = 0;
    self->later[x] = self->dead[x] = dead;
    any |= dead;
  }
  return any;
}

/* `later` starts as the states that are dead after the last stage. */
static void restrict_stages(const Pass *self) {
  const Model *model = self->model;
  const Mdp *mdp = &model->mdp;
  layout_receive_from_later(&model->layout, self->later, mdp->states);
  bool any_dead = layout_has_later(&model->layout) || mdp->periodic;
  for (int64_t i = (mdp->periodic ? model->layout.deciding : model->layout.count) - 1; i >= 0;
       i--) {
    const double *cost = model_cost(model, i);
    for (int j = 0; j < mdp->pairs; j++)
      self->cost[j] = fabs(cost[j]) > self->ceilings->cost ? INFINITY : cost[j];
    for (int n = 0; n < model->limits.constraint_count; n++) restrict_usage(self, n, i);
    if (any_dead) forbid_paths_to_dead(self, model_transition(model, i));
    any_dead = find_dead(self, i);
    const size_t bytes = sizeof *cost * (size_t)mdp->pairs;
    if (memcmp(self->cost, cost, bytes) != 0)
      set_stage(self, &self->restricted->mdp.cost, i,
                intern_bytes(self->interner, self->pool, self->cost, bytes));
    if (any_dead)
      set_stage(self, &self->restricted->dead, i,
                intern_bytes(self->interner, self->pool, self->dead, (size_t)mdp->states));
  }
  layout_send_to_earlier(&model->layout, self->later, mdp->states);
}

/* The states that are dead at the start of a period are dead at its end too, so the recursion is
 * repeated until it finds no more of them. */
static void restrict_period(const Pass *self) {
  const Model *model = self->model;
  for (double before = -1, dead = 0; dead > before;) {
    restrict_stages(self);
    layout_share_start(&model->layout, self->later, model->mdp.states);
    before = dead;
    dead = dot(self->later, self->later, model->mdp.states);
  }
}

/* Returns the same data, in which single stages can be replaced. */
static Staged overlay(const Model *model, Staged staged, Pool *pool) {
  const void **own = TAKE(pool, const void *, model->layout.count);
  if (own && staged.own) memcpy(own, staged.own, sizeof *own * (size_t)model->layout.count);
  staged.own = own;
  return staged;
}

static Model *borrow(const Model *model, Pool *pool) {
  Model *self = TAKE(pool, Model, 1);
  Constraint *constraints = TAKE(pool, Constraint, model->limits.constraint_count);
  if (pool->exhausted) return NULL;
  *self = *model;
  self->pool = (Pool){.bytes = model->pool.bytes};
  self->viable = self;
  self->graphs = state_graphs_create(model, pool);
  self->mdp.cost = overlay(model, model->mdp.cost, pool);
  self->dead = overlay(model, (Staged){0}, pool);
  self->limits.constraints = constraints;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    constraints[n] = model->limits.constraints[n];
    constraints[n].usage = overlay(model, constraints[n].usage, pool);
  }
  return self;
}

Code model_restrict(const Model *model, const Ceilings *ceilings, Pool *pool, Model **restricted) {
  Context *context = model->context;
  ScratchPool scratch = {0};
  Interner interner = {0};
  const Pass pass = {model,
                     ceilings,
                     pool,
                     borrow(model, pool),
                     &interner,
                     TAKE(&scratch, double, model->mdp.pairs),
                     TAKE(&scratch, double, model->mdp.pairs),
                     TAKE(&scratch, double, model->mdp.states),
                     TAKE(&scratch, bool, model->mdp.states)};
  TRY(pool_agree(context, scratch.exhausted ? &scratch : pool));
  (model->mdp.periodic ? restrict_period : restrict_stages)(&pass);
  *restricted = pass.restricted;
  return pool_agree(context, pool);
}

void model_cover_dead(const Model *model, int64_t i, double *value) {
  const bool *dead = model_dead(model, i);
  int live = 0;
  while (dead && live + 1 < model->mdp.states && dead[live]) live++;
  for (int x = 0; dead && x < model->mdp.states; x++) {
    if (!dead[x]) live = x;
    value[x] = value[live];
  }
}

int model_dead_start(const Model *restricted) {
  const bool *dead = layout_owns_start(&restricted->layout) ? model_dead(restricted, 0) : NULL;
  double first = -1;
  for (int x = restricted->mdp.states - 1; dead && x >= 0; x--)
    if (dead[x] && restricted->mdp.initial[x] > 0) first = x;
  layout_share_start(&restricted->layout, &first, 1);
  return (int)first;
}
