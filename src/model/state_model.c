/* Redistributes a model from the layout by stages to the layout by states. The owner of each stage
 * broadcasts the tables that differ from the previous stage's, and every rank keeps the part for
 * its own states. */
#include "model/state_model.h"

#include "transition/slices.h"
#include "transition/sparse_transition.h"

enum { NEW_TRANSITION = 1, NEW_COST = 2, NEW_USAGE = 4 };

typedef struct {
  StateModel *self;
  Pool *pool;
  double *news; /* [N+2]: the flags of each stage */
  Interner *interner;
  RowLists lists; /* the rows of P, or one row for each constraint */
} Builder;

static bool is_own(const StateModel *self, int64_t x) {
  return x >= self->layout.own_begin && x < self->layout.own_end;
}

static int news_at(const Model *model, int64_t i) {
  if (i == 0 || i == model->layout.deciding) return NEW_TRANSITION | NEW_COST | NEW_USAGE;
  int news = model_transition(model, i) != model_transition(model, i - 1) ? NEW_TRANSITION : 0;
  if (model_cost(model, i) != model_cost(model, i - 1)) news |= NEW_COST;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (model_usage(model, c, i) != model_usage(model, c, i - 1)) news |= NEW_USAGE;
  }
  return news;
}

/* Returns the largest number of entries in the transition matrix or in the usages of a local
 * stage. */
static double most_entries(const Model *model) {
  double most = 0;
  for (int64_t i = 0; i < model->layout.count; i++) {
    const Transition *p = model_transition(model, i);
    double used = 0;
    for (int n = 0; n < model->limits.constraint_count; n++)
      used += model_usage(model, &model->limits.constraints[n], i)->length;
    most = fmax(most, fmax(used, p ? (double)p->entries : 0));
  }
  return most;
}

/* Keeps this rank's rows. A row that leads to a state not held here belongs to a forbidden action,
 * and is emptied. */
static Code keep_rows(const Builder *builder, bool shared, const Transition **transition) {
  const StateModel *self = builder->self;
  const RowLists *all = &builder->lists;
  const int64_t rows = (int64_t)self->states * self->actions;
  ScratchPool scratch = {0};
  const RowLists own = row_lists_create(rows, all->start[self->whole->mdp.pairs], &scratch);
  TRY(pool_check(self->whole->context, &scratch));
  for (int64_t r = 0; r < rows; r++) {
    const int64_t j =
        (int64_t)self->layout.state[r / self->actions] * self->actions + r % self->actions;
    int64_t at = own.start[r];
    bool inside = is_own(self, r / self->actions);
    for (int64_t e = all->start[j]; e < all->start[j + 1]; e++, at++) {
      own.column[at] = self->layout.local[all->column[e]];
      own.value[at] = all->value[e];
      inside = inside && own.column[at] >= 0;
    }
    own.start[r + 1] = inside ? at : own.start[r];
  }
  const MatrixInput input = {(int)rows,  self->states, own.start,
                             own.column, own.value,    .end_row = (int)rows};
  return sparse_transition_create(self->whole->context, builder->pool, &input, shared,
                                  builder->interner, transition);
}

static Code take_transition(const Builder *builder, int64_t k, const Transition **transition) {
  const Model *model = builder->self->whole;
  const bool owned = layout_decides(&model->layout, k);
  const Transition *p = owned ? model_transition(model, layout_local(&model->layout, k)) : NULL;
  *transition = p;
  /* Several ranks must all store the matrix in the same form, or rounding would make their copies
   * of the iterate diverge. */
  if (builder->self->layout.is_whole && model->context->ranks == 1 && p && p->stored.start)
    return ISOMDP_OK;
  model_share_transition(model, k, &builder->lists);
  const bool shared = !((int)builder->news[k + 1] & NEW_TRANSITION);
  return keep_rows(builder, shared, transition);
}

static bool owns(const Model *model, int64_t k) {
  return layout_owner(&model->layout, k) == layout_part(&model->layout);
}

static const double *take_cost(const Builder *builder, int64_t k) {
  const StateModel *self = builder->self;
  const Model *model = self->whole;
  double *all = self->scratch;
  if (owns(model, k))
    copy_doubles(all, model_cost(model, layout_local(&model->layout, k)), model->mdp.pairs);
  layout_share_stage(&model->layout, k, all, sizeof *all * (size_t)model->mdp.pairs);
  double *cost = TAKE(builder->pool, double, self->pairs);
  for (int u = 0; cost && u < self->actions; u++)
    for (int64_t x = 0; x < self->stride; x++) {
      const double own =
          is_own(self, x) ? all[(int64_t)self->layout.state[x] * self->actions + u] : 0;
      cost[u * self->stride + x] =
          u > 0 && (!is_own(self, x) || k == self->horizon) ? INFINITY : own;
    }
  return cost;
}

/* Returns this rank's index x * U + u for one of the model's pairs, or -1 if another rank owns
 * it. */
static int64_t local_pair(const StateModel *self, int64_t pair) {
  const int64_t x = self->layout.local[pair / self->actions];
  return is_own(self, x) ? x * self->actions + pair % self->actions : -1;
}

/* Stores constraint n, which has `length` entries here, as the usage's next term. */
static void add_term(const Builder *builder, int n, int length, StageUsage *usage) {
  const StateModel *self = builder->self;
  const RowLists *all = &builder->lists;
  const bool dense = 6 * (int64_t)length > self->pairs;
  int32_t *column = dense ? NULL : TAKE(builder->pool, int32_t, length);
  double *value = TAKE(builder->pool, double, dense ? self->pairs : length);
  if (builder->pool->exhausted) return;
  for (int64_t e = all->start[n], kept = 0; e < all->start[n + 1]; e++) {
    const int64_t j = local_pair(self, all->column[e]);
    if (j < 0) continue;
    const int64_t place = j % self->actions * self->stride + j / self->actions;
    if (column) column[kept] = (int32_t)place;
    value[column ? kept++ : place] = all->value[e];
    const int64_t at = usage->start[j + 1]++;
    usage->term[at] = usage->terms;
    usage->value[at] = all->value[e];
  }
  usage->constraint[usage->terms] = n;
  usage->row[usage->terms++] = (Row){dense ? (int)self->pairs : length, 0, column, value};
}

/* Transposes the usages by a counting sort on the pair. The counts go in start[j + 2], start[j + 1]
 * is the cursor while filling, and start[j] is the result. */
static const StageUsage *keep_usage(const Builder *builder) {
  const StateModel *self = builder->self;
  const RowLists *all = &builder->lists;
  const int constraints = self->whole->limits.constraint_count;
  const int64_t pairs = (int64_t)self->states * self->actions;
  StageUsage *usage = TAKE(builder->pool, StageUsage, 1);
  int64_t *start = TAKE(builder->pool, int64_t, pairs + 2);
  if (!usage || !start) return NULL;
  int terms = 0;
  for (int n = 0; n < constraints; n++) terms += all->start[n + 1] > all->start[n];
  for (int64_t e = 0; e < all->start[constraints]; e++)
    if (local_pair(self, all->column[e]) >= 0) start[local_pair(self, all->column[e]) + 2]++;
  for (int64_t j = 0; j < pairs; j++) start[j + 2] += start[j + 1];
  *usage = (StageUsage){.constraint = TAKE(builder->pool, int, terms),
                        .row = TAKE(builder->pool, Row, terms),
                        .start = start,
                        .term = TAKE(builder->pool, int32_t, start[pairs + 1]),
                        .value = TAKE(builder->pool, double, start[pairs + 1])};
  for (int n = 0; n < constraints && !builder->pool->exhausted; n++) {
    int length = 0;
    for (int64_t e = all->start[n]; e < all->start[n + 1]; e++)
      length += local_pair(self, all->column[e]) >= 0;
    if (length > 0) add_term(builder, n, length, usage);
  }
  return usage;
}

static const StageUsage *take_usage(const Builder *builder, int64_t k) {
  const Model *model = builder->self->whole;
  const Limits *limits = &model->limits;
  for (int n = 0; owns(model, k) && n < limits->constraint_count; n++)
    row_lists_append(&builder->lists, n,
                     model_usage(model, &limits->constraints[n], layout_local(&model->layout, k)));
  model_share_rows(model, k, &builder->lists, limits->constraint_count);
  return keep_usage(builder);
}

/* After a failure a rank still takes part in the broadcasts, so that all can agree on the error at
 * the end. */
static Code take_stages(const Builder *builder) {
  const StateModel *self = builder->self;
  const Model *model = self->whole;
  for (int64_t i = 0; i < model->layout.count; i++)
    builder->news[layout_stage(&model->layout, i)] = news_at(model, i);
  sum_over_ranks(model->context, builder->news, (int)self->horizon + 1);
  Code code = ISOMDP_OK;
  Stage stage = {0};
  for (int64_t k = 0; k <= self->horizon; k++) {
    const int news = (int)builder->news[k];
    if (news & NEW_TRANSITION) stage.transition = NULL;
    if ((news & NEW_TRANSITION) && k < self->horizon) {
      const Code taken = take_transition(builder, k, &stage.transition);
      if (taken) code = taken;
    }
    if (news & NEW_COST) stage.cost = take_cost(builder, k);
    if (news & NEW_USAGE) stage.usage = take_usage(builder, k);
    self->stage[k] = stage;
  }
  for (int x = self->layout.own_begin; x < self->layout.own_end; x++)
    self->initial[x] = model->mdp.initial[self->layout.state[x]];
  return agree(model->context, code ? code : pool_check(model->context, builder->pool));
}

Code state_model_create(const Model *model, int widest, Pool *pool, StateModel *self) {
  Context *context = model->context;
  const Mdp *mdp = &model->mdp;
  const StateGraph *graph = NULL;
  TRY(state_graph(model, REACHABLE_GRAPH, &graph));
  *self = (StateModel){.whole = model,
                       .layout = layout_by_states(context->comm, graph, widest, pool),
                       .horizon = mdp->horizon,
                       .count = mdp->horizon + 1,
                       .actions = mdp->actions,
                       .stage = TAKE(pool, Stage, mdp->horizon + 1),
                       .scratch = TAKE(pool, double, 2 * (int64_t)mdp->pairs)};
  self->states = self->layout.states;
  self->stride = sliced(self->states);
  self->pairs = self->stride * self->actions;
  self->initial = TAKE(pool, double, self->stride);
  double entries = most_entries(model);
  max_over_ranks(context, &entries, 1);
  ScratchPool scratch = {0};
  Interner interner = {0};
  const Builder builder = {self, pool, TAKE(&scratch, double, mdp->horizon + 2), &interner,
                           row_lists_create((int64_t)mdp->pairs + model->limits.constraint_count,
                                            (int64_t)entries, &scratch)};
  TRY(pool_agree(context, scratch.exhausted ? &scratch : pool));
  return take_stages(&builder);
}

void state_model_export(const StateModel *self, const double *own, const double *mass,
                        double *by_stage) {
  const Model *model = self->whole;
  double *packed = self->scratch;
  zero_doubles(by_stage, model->layout.count * model->mdp.pairs);
  for (int64_t k = 0; k <= self->horizon; k++) {
    for (int64_t x = 0; x < self->states; x++)
      for (int u = 0; u < self->actions; u++)
        packed[x * self->actions + u] =
            own[k * self->pairs + u * self->stride + x] * (mass ? mass[k * self->stride + x] : 1);
    double *all =
        owns(model, k) ? by_stage + layout_local(&model->layout, k) * model->mdp.pairs : NULL;
    state_layout_gather(&self->layout, layout_owner(&model->layout, k), self->actions, packed, all,
                        self->scratch + model->mdp.pairs);
  }
}

void state_model_import(const StateModel *self, const double *by_stage, double *own) {
  const Model *model = self->whole;
  double *packed = self->scratch;
  for (int64_t k = 0; k <= self->horizon; k++) {
    const double *all =
        owns(model, k) ? by_stage + layout_local(&model->layout, k) * model->mdp.pairs : NULL;
    state_layout_scatter(&self->layout, layout_owner(&model->layout, k), self->actions, all, packed,
                         self->scratch + model->mdp.pairs);
    for (int u = 0; u < self->actions; u++)
      for (int64_t x = 0; x < self->stride; x++)
        own[k * self->pairs + u * self->stride + x] =
            is_own(self, x) ? packed[x * self->actions + u] : u == 0;
  }
}
