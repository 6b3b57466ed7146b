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

Code names_read(Reader *reader, int64_t horizon, int states, int actions, Names *names) {
  *names = (Names){0};
  TRY(read_optional(reader, "/states", states, &names->states));
  TRY(read_optional(reader, "/actions", actions, &names->actions));
  TRY(read_optional(reader, "/stage_labels", horizon, &names->stages));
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
  if (!names.kinds) return ISOMDP_OK;
  int64_t *kind = TAKE(&reader->pool, int64_t, mdp->states);
  TRY(pool_check(reader->context, &reader->pool));
  for (int x = 0; x < mdp->states; x++) kind[x] = names.kind[x];
  return isomdp_problem_set_kinds(model, names.kind_count, names.kinds, kind);
}
