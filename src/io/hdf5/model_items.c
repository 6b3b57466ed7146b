#include "io/hdf5/model_items.h"

Item stage_item(const Model *model, const char *path, Element element, const void *data,
                bool with_terminal, int64_t width, int64_t depth) {
  const Layout *layout = &model->layout;
  if (model->mdp.stationary)
    return (Item){.path = path,
                  .element = element,
                  .rank = (width > 0) + (depth > 0),
                  .shape = {width, depth},
                  .data = data};
  return (Item){.path = path,
                .element = element,
                .rank = 1 + (width > 0) + (depth > 0),
                .shape = {model->mdp.horizon + with_terminal, width, depth},
                .data = data,
                .distributed = true,
                .first = layout_stage(layout, 0),
                .count = with_terminal ? layout->count : layout->deciding};
}

Item rows_item(const Model *model, const char *path, Element element, int64_t count) {
  Item item = {.path = path, .element = element, .rank = 1, .distributed = true, .count = count};
  MPI_Scan(&count, &item.first, 1, MPI_INT64_T, MPI_SUM, model->context->comm);
  MPI_Allreduce(&count, item.shape, 1, MPI_INT64_T, MPI_SUM, model->context->comm);
  item.first -= count;
  return item;
}

static void add_strings(Contents *contents, const char *path, const char **names, int64_t count) {
  if (names)
    contents_add(contents,
                 (Item){.path = path, .element = TEXT, .rank = 1, .shape = {count}, .data = names});
}

void add_by_state(Contents *contents, const Model *model, const char *path, Element element,
                  const void *data) {
  contents_add(
      contents,
      (Item){
          .path = path, .element = element, .rank = 1, .shape = {model->mdp.states}, .data = data});
}

static void add_axes(Contents *contents, const Axes *axes) {
  const char **names = TAKE(&contents->pool, const char *, axes->count);
  int64_t *sizes = TAKE(&contents->pool, int64_t, axes->count);
  for (int a = 0; names && sizes && a < axes->count; a++) {
    names[a] = axes->at[a].name;
    sizes[a] = axes->at[a].size;
    add_strings(contents, pool_text(&contents->pool, "/axis_labels/%d", a), axes->at[a].labels,
                sizes[a]);
  }
  add_strings(contents, "/axes", names, axes->count);
  contents_add(contents, (Item){.path = "/axis_sizes",
                                .element = INT64,
                                .rank = 1,
                                .shape = {axes->count},
                                .data = sizes});
}

void add_groups(Contents *contents, const Model *model, const Constraint *c) {
  if (c->groups.count)
    contents_add(contents,
                 (Item){.path = pool_text(&contents->pool, "/constraints/%s/group", c->groups.name),
                        .element = INT32,
                        .rank = 1,
                        .shape = {model->mdp.horizon},
                        .data = c->groups.of_stage});
}

void add_infinite_horizon(Contents *contents, const Model *model) {
  const Mdp *mdp = &model->mdp;
  contents_number(contents, "/", "horizon", INFINITY);
  if (mdp->periodic) contents_integer(contents, "/", "period", mdp->horizon);
  if (mdp->is_total)
    contents_text(contents, "/", "criterion",
                  isomdp_criterion_name(isomdp_problem_criterion(model)));
  int32_t *goal = mdp->goal ? TAKE(&contents->pool, int32_t, mdp->states) : NULL;
  for (int x = 0; goal && x < mdp->states; x++) goal[x] = mdp->goal[x];
  if (mdp->goal) add_by_state(contents, model, "/goal", INT32, goal);
}

void add_heading(Contents *contents, const Model *model, const char *format, bool is_structured) {
  const Names *names = &model->names;
  contents_text(contents, "/", "format", format);
  for (int n = 0; n < model->limits.constraint_count; n++)
    is_structured |= model->limits.constraints[n].groups.count > 0;
  is_structured |= model->mdp.periodic || model->mdp.is_total || model->mdp.goal;
  is_structured |= model->limits.penalty != NULL;
  const int plain = model->mdp.count || names->kinds || model->mdp.stationary ? 2 : 1;
  contents_integer(contents, "/", "version", is_structured || names->axes.count > 0 ? 3 : plain);
  if (names->axes.count > 0) add_axes(contents, &names->axes);
  add_strings(contents, "/states", names->states, model->mdp.states);
  add_strings(contents, "/actions", names->actions, model->mdp.actions);
  add_strings(contents, "/stage_labels", names->stages, model->mdp.horizon);
  add_strings(contents, "/kinds", names->kinds, names->kind_count);
  if (names->kinds) add_by_state(contents, model, "/kind", INT32, names->kind);
  if (model->mdp.count) add_by_state(contents, model, "/count", FLOAT64, model->mdp.count);
}

void add_constraint_limits(Contents *contents, const Model *model, const Constraint *c,
                           const char *leaf, const double *values) {
  const char *path = pool_text(&contents->pool, "/constraints/%s/%s", constraint_title(c), leaf);
  const double *data =
      values + (model_limit_count(model, c) > 0 ? model_limit_index(model, c, 0) : 0);
  Item item = {.path = path,
               .element = FLOAT64,
               .rank = c->groups.count > 0,
               .shape = {c->groups.count},
               .data = data};
  if (c->per_stage) item = stage_item(model, path, FLOAT64, data, false, 0, 0);
  item.stride = model->limits.per_stage_count;
  contents_add(contents, item);
}

void add_penalties(Contents *contents, const Model *model, const Constraint *c) {
  bool is_soft = false;
  for (int g = 0; g < constraint_members(c); g++) is_soft |= c[g].is_soft;
  if (is_soft) add_constraint_limits(contents, model, c, "penalty", model->limits.penalty);
}
