/* A StateModel of all states and this rank's own stages. It borrows the model's transitions, and
 * copies each distinct table once into action-major order. A weighted sum stays a sum. */
#include "model/stage_share.h"

#include "transition/slices.h"

/* A stage whose cost has more terms gets a table of its own. */
enum { MOST_COST_TERMS = 6 };

typedef struct {
  StateModel *self;
  Pool *pool;
  Interner *copies; /* by the address of the source */
} Sharer;

static int64_t place_of(const StateModel *self, int pair) {
  return pair % self->actions * self->stride + pair / self->actions;
}

static const void **copy_of(const Sharer *sharer, const void *source, int kind) {
  return interner_find(sharer->copies, sharer->pool,
                       hash_bytes(&source, sizeof source, (uint64_t)kind));
}

/* The padding, and every state at stage N, has only action 0. */
static const double *order_cost(const Sharer *sharer, const double *source, bool is_end) {
  const StateModel *self = sharer->self;
  double *cost = TAKE(sharer->pool, double, self->pairs);
  for (int64_t j = self->stride; cost && j < self->pairs; j++) cost[j] = INFINITY;
  for (int j = 0; cost && j < self->whole->mdp.pairs; j++)
    if (!is_end || j % self->actions == 0) cost[place_of(self, j)] = source[j];
  return cost;
}

static const double *share_cost(const Sharer *sharer, const double *source, bool is_end) {
  const void **known = copy_of(sharer, source, is_end);
  if (known && !*known) *known = order_cost(sharer, source, is_end);
  return known ? *known : NULL;
}

/* Returns the finite entries of a table, in a list if they are few. */
static const Row *share_row(const Sharer *sharer, const Row *source) {
  const StateModel *self = sharer->self;
  const void **known = copy_of(sharer, source->value, 2);
  if (!known || *known) return known ? *known : NULL;
  int length = 0;
  for (int e = 0; e < source->length; e++) length += source->value[e] != 0;
  const bool dense = 6 * (int64_t)length > self->pairs;
  Row *row = TAKE(sharer->pool, Row, 1);
  int32_t *column = dense ? NULL : TAKE(sharer->pool, int32_t, length);
  double *value = TAKE(sharer->pool, double, dense ? self->pairs : length);
  if (sharer->pool->exhausted) return NULL;
  length = 0;
  for (int e = 0; e < source->length; e++) {
    const int64_t place = place_of(self, row_column(source, e));
    if (source->value[e] == 0 || isinf(source->value[e])) continue;
    if (column) column[length] = (int32_t)place;
    value[column ? length++ : place] = source->value[e];
  }
  *row = (Row){dense ? (int)self->pairs : length, 0, column, value};
  return *known = row;
}

static int count_terms(const WeightedSum *sum, const double *weights) {
  int count = 0;
  for (int t = 0; t < sum->terms; t++) count += weights[t] != 0;
  return count;
}

/* Appends a table, whose weight is 1, or the terms of a sum. */
static void add_terms(const Sharer *sharer, const WeightedSum *sum, const double *weights,
                      const Row *table, int constraint, StageUsage *terms) {
  for (int t = 0; t < (sum ? sum->terms : 1); t++) {
    if (sum && weights[t] == 0) continue;
    const Row *row = share_row(
        sharer, sum ? &(Row){sum->pairs, .value = sum->tables + (int64_t)t * sum->pairs} : table);
    if (!row || row->length == 0) continue;
    terms->constraint[terms->terms] = constraint;
    terms->weight[terms->terms] = sum ? weights[t] : 1;
    terms->row[terms->terms++] = *row;
  }
}

static StageUsage *create_terms(Pool *pool, int count) {
  StageUsage *terms = TAKE(pool, StageUsage, 1);
  const StageUsage draft = {0, TAKE(pool, int, count), TAKE(pool, Row, count),
                            .weight = TAKE(pool, double, count)};
  return pool->exhausted ? NULL : memcpy(terms, &draft, sizeof draft);
}

static void take_cost(const Sharer *sharer, int64_t i, Stage *stage) {
  const Model *model = sharer->self->whole;
  const double *weights = NULL;
  const WeightedSum *sum = staged_terms(&model->layout, &model->mdp.cost, i, &weights);
  if (sum && count_terms(sum, weights) > MOST_COST_TERMS) {
    stage->cost = order_cost(sharer, model_cost(model, i), false);
    return;
  }
  stage->cost = share_cost(sharer, model_allowed(model, i), i == model->layout.deciding);
  StageUsage *terms = sum ? create_terms(sharer->pool, count_terms(sum, weights)) : NULL;
  if (terms) add_terms(sharer, sum, weights, NULL, -1, terms);
  stage->further_cost = terms;
}

/* Terms that share a table become neighbours, so that a sweep can take them together. */
static void group_equal_rows(StageUsage *usage) {
  for (int t = 0; t + 2 < usage->terms && usage->terms <= 16; t++)
    for (int other = t + 2; other < usage->terms; other++) {
      if (usage->row[other].value != usage->row[t].value) continue;
      const int constraint = usage->constraint[t + 1];
      const double weight = usage->weight[t + 1];
      usage->constraint[t + 1] = usage->constraint[other];
      usage->weight[t + 1] = usage->weight[other];
      usage->row[other] = usage->row[t + 1];
      usage->constraint[other] = constraint;
      usage->weight[other] = weight;
      usage->row[t + 1] = usage->row[t];
      break;
    }
}

static const StageUsage *take_usage(const Sharer *sharer, int64_t i) {
  const Model *model = sharer->self->whole;
  StageUsage *usage = NULL;
  for (int pass = 0, count = 0; pass < 2; pass++) {
    for (int n = 0; n < model->limits.constraint_count; n++) {
      const Constraint *c = &model->limits.constraints[n];
      if (i < c->begin || i >= c->end || model_skips(model, c, i)) continue;
      const double *weights = NULL;
      const WeightedSum *sum = staged_terms(&model->layout, &c->usage, i, &weights);
      const Row *table = sum ? NULL : model_usage(model, c, i);
      if (table && table->length == 0) continue;
      if (usage) add_terms(sharer, sum, weights, table, n, usage);
      count += sum ? count_terms(sum, weights) : 1;
    }
    if (!usage && !(usage = create_terms(sharer->pool, count))) return NULL;
  }
  group_equal_rows(usage);
  return usage;
}

Code stage_share_create(const Model *model, Pool *pool, StateModel *self) {
  const Mdp *mdp = &model->mdp;
  const Layout *layout = &model->layout;
  const int64_t stride = sliced(mdp->states);
  *self = (StateModel){.whole = model,
                       .layout = {.states = mdp->states, .own_end = mdp->states},
                       .by_stages = true,
                       .horizon = mdp->horizon,
                       .first = layout_stage(layout, 0),
                       .count = layout->count,
                       .states = mdp->states,
                       .actions = mdp->actions,
                       .stride = stride,
                       .pairs = stride * mdp->actions,
                       .stage = TAKE(pool, Stage, layout->count),
                       .initial = TAKE(pool, double, stride)};
  const Sharer sharer = {self, pool, &(Interner){0}};
  if (self->initial) copy_doubles(self->initial, mdp->initial, mdp->states);
  for (int64_t i = 0; i < layout->count && !pool->exhausted; i++) {
    self->stage[i] = (Stage){model_transition(model, i), .usage = take_usage(&sharer, i)};
    take_cost(&sharer, i, &self->stage[i]);
  }
  return pool_agree(model->context, pool);
}

void stage_share_export(const StateModel *self, const double *own, const double *mass,
                        double *by_stage) {
  for (int64_t i = 0; i < self->count; i++, own += self->pairs)
    for (int x = 0; x < self->states; x++)
      for (int u = 0; u < self->actions; u++)
        *by_stage++ = own[u * self->stride + x] * (mass ? mass[i * self->stride + x] : 1);
}

void stage_share_import(const StateModel *self, const double *by_stage, double *own) {
  for (int64_t i = 0; i < self->count; i++, own += self->pairs)
    for (int x = 0; x < self->stride; x++) {
      double sum = 0;
      for (int u = 0; u < self->actions; u++)
        sum += own[u * self->stride + x] = x < self->states ? *by_stage++ : 0;
      for (int64_t j = x; sum == 0 && j < self->pairs; j += self->stride)
        own[j] = self->stage[i].cost[j] < INFINITY ? 1e-250 : 0;
    }
}
