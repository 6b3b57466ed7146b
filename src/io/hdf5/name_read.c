#include "io/hdf5/name_read.h"

#include <inttypes.h>

static Code read_optional(Reader *reader, const char *path, int64_t count, const char ***names) {
  return reader_has(reader, path) ? reader_strings(reader, path, count, names) : ISOMDP_OK;
}

static Code read_kinds(Reader *reader, int states, Names *names) {
  Context *context = reader->context;
  int64_t count = 0;
  Array array;
  TRY(reader_length(reader, "/kinds", &count));
  if (count < 1 || count > states)
    return BAD_INPUT(context, "/kinds has %" PRId64 " names, for %d states", count, states);
  TRY(reader_strings(reader, "/kinds", count, &names->kinds));
  TRY(reader_array(reader, "/kind", &array));
  if (!array_is_vector(&array, states))
    return BAD_INPUT(context, "/kind has shape %s; expected [X] = [%d]", array.shape_text, states);
  double *numbers = TAKE(&reader->pool, double, states);
  int32_t *kind = TAKE(&reader->pool, int32_t, states);
  TRY(pool_check(context, &reader->pool));
  TRY(array_read_all(reader, &array, numbers));
  for (int x = 0; x < states; x++) {
    if (!is_integer(numbers[x]) || numbers[x] < 0 || numbers[x] >= (double)count)
      return BAD_INPUT(context, "/kind[%d] is %g, and the kinds are 0 to %" PRId64, x, numbers[x],
                       count - 1);
    kind[x] = (int32_t)numbers[x];
  }
  names->kind = kind;
  names->kind_count = (int)count;
  return ISOMDP_OK;
}

static Code read_axes(Reader *reader, int states, Axes *axes) {
  Context *context = reader->context;
  const char **names = NULL;
  int64_t count = 0;
  double sizes[MOST_STATE_AXES];
  Array array;
  TRY(reader_length(reader, "/axes", &count));
  TRY(reader_array(reader, "/axis_sizes", &array));
  if (count < 1 || count > MOST_STATE_AXES || !array_is_vector(&array, count))
    return BAD_INPUT(context,
                     "/axes has %" PRId64
                     " names and /axis_sizes has shape %s; expected from 1 to %d of each",
                     count, array.shape_text, MOST_STATE_AXES);
  TRY(reader_strings(reader, "/axes", count, &names));
  TRY(array_read_all(reader, &array, sizes));
  double product = 1;
  for (int a = 0; a < count; a++) product *= is_integer(sizes[a]) && sizes[a] >= 1 ? sizes[a] : NAN;
  if (isnan(product)) return BAD_INPUT(context, "/axis_sizes must be whole numbers above 0");
  if (product != states)
    return BAD_INPUT(context, "/axis_sizes multiply to %.0f, and there are %d states", product,
                     states);
  StateAxis *at = TAKE(&reader->pool, StateAxis, count);
  TRY(pool_check(context, &reader->pool));
  for (int a = 0; a < count; a++) {
    char path[NUMBER_SIZE];
    snprintf(path, sizeof path, "/axis_labels/%d", a);
    at[a] = (StateAxis){names[a], (int)sizes[a], NULL};
    if (reader_has(reader, "/axis_labels"))
      TRY(read_optional(reader, path, at[a].size, &at[a].labels));
  }
  *axes = (Axes){(int)count, at};
  return ISOMDP_OK;
}

Code names_read(Reader *reader, int64_t horizon, int states, int actions, Names *names) {
  *names = (Names){0};
  TRY(read_optional(reader, "/states", states, &names->states));
  TRY(read_optional(reader, "/actions", actions, &names->actions));
  TRY(read_optional(reader, "/stage_labels", horizon, &names->stages));
  if (reader->version > 2 && (reader_has(reader, "/axes") || reader_has(reader, "/axis_sizes")))
    TRY(read_axes(reader, states, &names->axes));
  const bool has_kinds = reader_has(reader, "/kinds") || reader_has(reader, "/kind");
  return reader->version > 1 && has_kinds ? read_kinds(reader, states, names) : ISOMDP_OK;
}

Code names_read_into(Reader *reader, Model *model) {
  const Mdp *mdp = &model->mdp;
  Names names;
  TRY(names_read(reader, mdp->horizon, mdp->states, mdp->actions, &names));
  if (names.states) TRY(isomdp_problem_set_state_names(model, names.states));
  if (names.actions) TRY(isomdp_problem_set_action_names(model, names.actions));
  if (names.stages) TRY(isomdp_problem_set_stage_labels(model, names.stages));
  for (int a = 0; a < names.axes.count; a++)
    TRY(isomdp_problem_add_axis(model, names.axes.at[a].name, names.axes.at[a].size,
                                names.axes.at[a].labels));
  if (!names.kinds) return ISOMDP_OK;
  int64_t *kind = TAKE(&reader->pool, int64_t, mdp->states);
  TRY(pool_check(reader->context, &reader->pool));
  for (int x = 0; x < mdp->states; x++) kind[x] = names.kind[x];
  return isomdp_problem_set_kinds(model, names.kind_count, names.kinds, kind);
}
