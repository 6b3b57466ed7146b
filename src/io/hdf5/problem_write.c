/* Writing the HDF5 problem file. */
#include "io/hdf5/model_items.h"
#include "io/hdf5/problem_file.h"
#include "io/hdf5/structure_file.h"

/* The stages of one part that this rank writes: its own, or one for all if the part never varies.
 */
typedef struct {
  const Model *model;
  bool varies;
  int64_t count;
} Share;

/* Collective. */
static Share share_of(const Model *model, const Staged *staged) {
  const bool varies = model_varies(model, staged);
  return (Share){model, varies,
                 varies ? model->layout.deciding : layout_owns_start(&model->layout)};
}

/* Collective. Returns whether a schedule gives all stages of a part. */
static bool is_structured(const Model *model, const Staged *staged) {
  return !any_rank(model->context, !staged->schedule || staged->own);
}

/* Collective. Room for `count` elements in the contents, on every rank or on none. */
static Code take(Contents *contents, int64_t count, size_t size, void **data) {
  TRY(memory_check(contents->context, contents->pool.bytes + (double)count * (double)size,
                   "the problem file"));
  *data = pool_take(&contents->pool, count, size);
  return pool_agree(contents->context, &contents->pool);
}

/* [X,U], or [X,U,X] if `rank` is 3, after an axis of stages if the part varies. */
static void add_tables(Contents *contents, const Share *share, const char *path, int rank,
                       const double *data) {
  const Model *model = share->model;
  Item item = {.path = path, .element = FLOAT64, .data = data};
  if (share->varies) item = stage_item(model, path, FLOAT64, data, false, 0, 0);
  for (int axis = 0; axis < rank; axis++)
    item.shape[item.rank++] = axis == 1 ? model->mdp.actions : model->mdp.states;
  contents_add(contents, item);
}

/* A constraint's usage at local stage i or, without a constraint, the payoff. */
static void expand(const Model *model, const Constraint *c, int64_t i, double *table) {
  if (c) row_expand(staged_at(&model->layout, &c->usage, i), model->mdp.pairs, table);
  for (int j = 0; !c && j < model->mdp.pairs; j++)
    table[j] = model->mdp.sign * model_cost(model, i)[j] + 0.0;
}

/* Collective. */
static Code add_staged(Contents *contents, const Model *model, const char *path,
                       const Constraint *c) {
  const Staged *staged = c ? &c->usage : &model->mdp.cost;
  if (is_structured(model, staged)) {
    add_weighted(contents, model, path, staged_sum(staged), c ? 1 : model->mdp.sign);
    return ISOMDP_OK;
  }
  const Share share = share_of(model, staged);
  void *room = NULL;
  TRY(take(contents, share.count * model->mdp.pairs, sizeof(double), &room));
  double *tables = room;
  for (int64_t i = 0; i < share.count; i++) expand(model, c, i, tables + i * model->mdp.pairs);
  add_tables(contents, &share, path, 2, tables);
  return ISOMDP_OK;
}

static void add_terminal(Contents *contents, const Model *model, const char *path,
                         const Constraint *c) {
  double *values = TAKE(&contents->pool, double, model->mdp.pairs);
  if (!values) return;
  expand(model, c, model->layout.deciding, values);
  for (int x = 0; x < model->mdp.states; x++) values[x] = values[x * model->mdp.actions];
  add_by_state(contents, model, path, FLOAT64, values);
}

/* The rows of P that this rank writes: those of its stages, or of its states. */
static int64_t row_count(const Share *share) {
  const Layout *layout = &share->model->layout;
  return share->count * (layout->end_state - layout->first_state) * share->model->mdp.actions;
}

static Row row_of(const Model *model, int64_t row) {
  row += (int64_t)model->layout.first_state * model->mdp.actions;
  return transition_row(model_transition(model, row / model->mdp.pairs), row % model->mdp.pairs);
}

/* Collective. */
static Code add_dense(Contents *contents, const Share *share) {
  const Model *model = share->model;
  void *room = NULL;
  TRY(take(contents, row_count(share) * model->mdp.states, sizeof(double), &room));
  double *probability = room;
  for (int64_t r = 0; r < row_count(share); r++) {
    const Row row = row_of(model, r);
    for (int e = 0; e < row.length; e++)
      probability[r * model->mdp.states + row_column(&row, e)] = row.value[e];
  }
  const Mdp *mdp = &model->mdp;
  if (mdp->stationary)
    contents_add(contents, (Item){.path = "/transition",
                                  .element = FLOAT64,
                                  .rank = 3,
                                  .shape = {mdp->states, mdp->actions, mdp->states},
                                  .data = probability,
                                  .distributed = true,
                                  .first = model->layout.first_state,
                                  .count = row_count(share) / mdp->actions});
  else
    add_tables(contents, share, "/transition", 3, probability);
  return ISOMDP_OK;
}

/* Collective. */
static Code add_compressed(Contents *contents, const Share *share, int64_t entries) {
  const Model *model = share->model;
  const int64_t rows = row_count(share);
  const int leading = model->context->rank == 0; /* the 0 that indptr starts with */
  Item items[] = {rows_item(model, "/transition/indptr", INT64, leading + rows),
                  rows_item(model, "/transition/indices", INT32, entries),
                  rows_item(model, "/transition/data", FLOAT64, entries)};
  void *room[LENGTH(items)];
  for (int j = 0; j < LENGTH(items); j++) {
    TRY(take(contents, items[j].count, items[j].element == INT32 ? 4 : 8, &room[j]));
    items[j].data = room[j];
    contents_add(contents, items[j]);
  }
  int64_t *end = (int64_t *)room[0] + leading;
  int32_t *target = room[1];
  double *probability = room[2];
  for (int64_t r = 0, stored = 0; r < rows; r++) {
    const Row row = row_of(model, r);
    for (int e = 0; e < row.length; e++) {
      if (row.value[e] == 0) continue;
      target[stored] = row_column(&row, e);
      probability[stored++] = row.value[e];
    }
    end[r] = items[1].first + stored;
  }
  return ISOMDP_OK;
}

/* Collective. Dense or compressed, whichever is smaller. */
static Code add_transition(Contents *contents, const Model *model) {
  if (is_structured(model, &model->mdp.transition)) {
    add_factors(contents, model, staged_steps(&model->mdp.transition));
    return ISOMDP_OK;
  }
  const Share share = share_of(model, &model->mdp.transition);
  const int64_t rows = row_count(&share);
  int64_t entries = 0;
  for (int64_t r = 0; r < rows; r++) {
    const Row row = row_of(model, r);
    for (int e = 0; e < row.length; e++) entries += row.value[e] != 0;
  }
  double saved = 8.0 * (double)rows * (model->mdp.states - 1) - 12.0 * (double)entries;
  sum_over_ranks(model->context, &saved, 1);
  return saved > 0 ? add_compressed(contents, &share, entries) : add_dense(contents, &share);
}

/* Collective. */
static Code add_constraint(Contents *contents, const Model *model, const Constraint *c) {
  Pool *pool = &contents->pool;
  double floored = 0;
  const char *name = constraint_title(c);
  for (const Constraint *member = c; member < c + constraint_members(c); member++)
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      floored += isfinite(model->limits.given_lower[model_limit_index(model, member, i)]);
  max_over_ranks(model->context, &floored, 1);
  contents_number(contents, pool_text(pool, "/constraints/%s", name), "discount", c->discount);
  add_constraint_limits(contents, model, c, "at_most", model->limits.given_upper);
  if (floored > 0) add_constraint_limits(contents, model, c, "at_least", model->limits.given_lower);
  add_penalties(contents, model, c);
  add_groups(contents, model, c);
  if (!c->per_stage && !c->groups.count && model_has_end(model))
    add_terminal(contents, model, pool_text(pool, "/constraints/%s/terminal", name), c);
  return add_staged(contents, model, pool_text(pool, "/constraints/%s/usage", name), c);
}

/* Collective. */
static Code add_problem(Contents *contents, const Model *model) {
  bool structured = is_structured(model, &model->mdp.cost);
  structured |= is_structured(model, &model->mdp.transition);
  for (int n = 0; n < model->limits.constraint_count; n++)
    structured |= is_structured(model, &model->limits.constraints[n].usage);
  add_heading(contents, model, "isomdp-problem", structured || model->mdp.observations);
  if (model->mdp.observations)
    add_tables(contents, &(Share){.model = model}, "/observations", 2, model->mdp.observations);
  if (!model_has_end(model))
    add_infinite_horizon(contents, model);
  else
    contents_integer(contents, "/", "horizon", model->mdp.horizon);
  contents_number(contents, "/", "discount", model->mdp.discount);
  if (model->ended) add_by_state(contents, model, "/ended", INT32, model->ended);
  if (!model->mdp.count) add_by_state(contents, model, "/initial", FLOAT64, model->mdp.initial);
  if (model_has_end(model)) add_terminal(contents, model, "/terminal", NULL);
  TRY(add_staged(contents, model, model->mdp.sign > 0 ? "/cost" : "/reward", NULL));
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (model->limits.constraints[n].group == 0)
      TRY(add_constraint(contents, model, &model->limits.constraints[n]));
  return add_transition(contents, model);
}

Code problem_file_write(const Model *problem, const char *path) {
  Contents contents = {.context = problem->context};
  const Code code = add_problem(&contents, problem);
  if (!code) return contents_write(&contents, path);
  pool_free(&contents.pool);
  return locate(problem->context, code, "%s", path);
}
