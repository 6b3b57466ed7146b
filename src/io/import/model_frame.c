#include "io/import/model_frame.h"

/* Each kind's states, under the names or the numbers that they have in the whole model. */
static Code find_blocks(Import *import, const Model *model, ModelWords *words) {
  const Names *names = &model->names;
  Pool *pool = &import->pool;
  KindBlock *blocks = words->blocks = TAKE(pool, KindBlock, names->kind_count);
  int *members = TAKE(pool, int, model->mdp.states);
  const char **texts = TAKE(pool, const char *, model->mdp.states);
  int *filled = TAKE(pool, int, names->kind_count);
  TRY(pool_check(import->context, pool));
  for (int x = 0; x < model->mdp.states; x++) filled[names->kind[x]]++;
  for (int k = 0, first = 0; k < names->kind_count; k++) {
    blocks[k].members = members + first;
    first += filled[k];
    filled[k] = 0;
  }
  for (int x = 0; x < model->mdp.states; x++) {
    char number[NUMBER_SIZE];
    const int k = names->kind[x];
    const int64_t at = blocks[k].members - members + filled[k]++;
    members[at] = x;
    texts[at] = pool_text(pool, "%s", name_or_number(names->states, x, number));
    TRY(pool_check(import->context, pool));
    if (axis_find(&words->states, texts[at]) == x)
      dictionary_add(&words->kinds.states, pool, texts[at], k);
  }
  for (int k = 0; k < names->kind_count; k++) {
    blocks[k].states = (Axis){.import = import, .kind = "state"};
    TRY(axis_of_names(&blocks[k].states, texts + (blocks[k].members - members), filled[k]));
    blocks[k].states.by_position = false;
  }
  TRY(axis_of_names(&words->kinds.names, names->kinds, names->kind_count));
  words->kinds.names.by_position = false;
  return ISOMDP_OK;
}

static Code find_stopped(Import *import, const Model *model, ModelWords *words) {
  bool *stopped = NULL;
  for (int x = 0; x < model->mdp.states; x++) {
    if (model_ending(model, x) == RUN_GOES_ON) continue;
    if (!stopped) words->stopped = stopped = TAKE(&import->pool, bool, model->mdp.states);
    TRY(pool_check(import->context, &import->pool));
    stopped[x] = true;
  }
  return ISOMDP_OK;
}

static Code find_labels(Import *import, const Model *model, ModelWords *words) {
  for (int64_t k = 0; k < model->mdp.horizon; k++)
    dictionary_add(&words->labels, &import->pool, model->names.stages[k], 0);
  TRY(pool_check(import->context, &import->pool));
  StageLabels times;
  if (stage_labels_are_times(import->context, &import->pool, &words->labels, &times) &&
      stage_labels_are_in_order(&times))
    words->calendars[times.kind] = times;
  return pool_check(import->context, &import->pool);
}

Code model_words_find(Import *import, const Model *model, ModelWords *words) {
  *words =
      (ModelWords){.states = {.import = import, .kind = "state"},
                   .actions = {.import = import, .kind = "action"},
                   .kinds = {.names = {.import = import, .kind = "kind"}, .current = ALL_KINDS}};
  TRY(axis_of_names(&words->states, model->names.states, model->mdp.states));
  TRY(axis_of_names(&words->actions, model->names.actions, model->mdp.actions));
  if (model->names.stages) TRY(find_labels(import, model, words));
  if (model->names.kinds) TRY(find_blocks(import, model, words));
  return find_stopped(import, model, words);
}

Code model_frame_create(const ModelWords *words, Import *import, Model *model, Frame **frame) {
  Frame *self = *frame = TAKE(&import->pool, Frame, 1);
  KindSet *kinds = words->blocks ? TAKE(&import->pool, KindSet, 1) : NULL;
  double *absent = TAKE(&import->pool, double, model->mdp.states);
  TRY(pool_check(import->context, &import->pool));
  if (kinds) *kinds = words->kinds;
  if (kinds) kinds->names.import = import;
  self->import = import;
  self->context = import->context;
  self->states = words->states;
  self->actions = words->actions;
  self->states.import = self->actions.import = import;
  self->horizon = model->mdp.horizon;
  self->repeats = !model_has_end(model);
  self->stationary = model->mdp.stationary;
  self->labels = words->labels;
  memcpy(self->calendars, words->calendars, sizeof self->calendars);
  self->kinds = kinds;
  self->blocks = words->blocks;
  self->problem = model;
  self->pairs = model->mdp.pairs;
  self->stopped = words->stopped;
  self->absent = absent;
  isomdp_problem_own_stages(model, &self->first, &self->end);
  return ISOMDP_OK;
}

Code model_frame_share(const Frame *frame, int constraint) {
  Model *model = frame->problem;
  const Mdp *mdp = &model->mdp;
  if (!mdp->stationary || !any_rank(frame->context, frame->used_own_rows)) return ISOMDP_OK;
  double *table = TAKE(&frame->import->pool, double, mdp->pairs);
  TRY(pool_agree(frame->context, &frame->import->pool));
  const Row own =
      model_table(model, constraint < 0 ? NULL : &model->limits.constraints[constraint], 0);
  row_add(table, constraint < 0 ? mdp->sign : 1, &own);
  layout_gather_states(&model->layout, table, sizeof *table * (size_t)mdp->actions);
  return agree(frame->context,
               constraint < 0
                   ? isomdp_problem_set_payoff(model, ISOMDP_EVERY_STAGE, table)
                   : isomdp_problem_set_usage(model, constraint, ISOMDP_EVERY_STAGE, table));
}
