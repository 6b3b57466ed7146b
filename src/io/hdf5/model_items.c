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

void add_heading(Contents *contents, const Model *model, const char *format) {
  const Names *names = &model->names;
  contents_text(contents, "/", "format", format);
  contents_integer(contents, "/", "version",
                   model->mdp.count || names->kinds || model->mdp.stationary ? 2 : 1);
  add_strings(contents, "/states", names->states, model->mdp.states);
  add_strings(contents, "/actions", names->actions, model->mdp.actions);
  add_strings(contents, "/stage_labels", names->stages, model->mdp.horizon);
  add_strings(contents, "/kinds", names->kinds, names->kind_count);
  if (names->kinds) add_by_state(contents, model, "/kind", INT32, names->kind);
  if (model->mdp.count) add_by_state(contents, model, "/count", FLOAT64, model->mdp.count);
}

void add_constraint_limits(Contents *contents, const Model *model, const Constraint *c,
                           const char *leaf, const double *values) {
  const char *path = pool_text(&contents->pool, "/constraints/%s/%s", c->name, leaf);
  const double *data =
      values + (model_limit_count(model, c) > 0 ? model_limit_index(model, c, 0) : 0);
  Item item = {.path = path, .element = FLOAT64, .data = data};
  if (c->per_stage) item = stage_item(model, path, FLOAT64, data, false, 0, 0);
  item.stride = model->limits.per_stage_count;
  contents_add(contents, item);
}
