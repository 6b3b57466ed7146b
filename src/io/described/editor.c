/* Constraints that are added to a problem one by one.
 *
 * Each is read into a holder: a variant of the problem with that one constraint, which is never
 * assembled. An edited problem points into the holders, and keeps them alive as it does its origin.
 */
#include <stdlib.h>

#include "io/formats.h"
#include "io/import/model_frame.h"
#include "io/yaml/calendar.h"
#include "io/yaml/constraints.h"
#include "model/variant.h"

typedef struct {
  const Constraint *constraint; /* the first, if it has groups */
  Model *holder;                /* or NULL for one of the problem's own, as it was */
  Model *usage_owner;           /* the problem or the holder whose pool has its usage */
} Entry;

typedef struct isomdp_editor {
  Model *problem; /* the original, or a variant that has got labels for its stages */
  Settings settings;
  Import import;
  ModelWords words;
  Dictionary names;
  Entry *entries; /* by name */
  int capacity;
} Editor;

static Code make_room(Editor *self) {
  if (self->names.count < self->capacity) return ISOMDP_OK;
  Entry *grown = TAKE(&self->import.pool, Entry, 2 * self->capacity + 8);
  TRY(pool_check(self->import.context, &self->import.pool));
  if (self->capacity > 0) memcpy(grown, self->entries, sizeof *grown * (size_t)self->capacity);
  self->entries = grown;
  self->capacity = 2 * self->capacity + 8;
  return ISOMDP_OK;
}

/* The entry of a name, which is empty if the name is new. */
static Code find_entry(Editor *self, const char *name, Entry **entry) {
  TRY(make_room(self));
  const int index = dictionary_add(&self->names, &self->import.pool, name, 0);
  TRY(pool_check(self->import.context, &self->import.pool));
  *entry = &self->entries[index];
  return ISOMDP_OK;
}

static Code prepare(Editor *self) {
  const Limits *limits = &self->problem->limits;
  for (int n = 0; n < limits->constraint_count; n++) {
    Entry *entry = NULL;
    if (limits->constraints[n].group > 0) continue;
    TRY(find_entry(self, constraint_title(&limits->constraints[n]), &entry));
    *entry = (Entry){&limits->constraints[n], NULL, self->problem};
  }
  return model_words_find(&self->import, self->problem, &self->words);
}

Code isomdp_editor_create(const Model *problem, Editor **editor) {
  Context *context = problem->context;
  *editor = NULL;
  if (!problem->assembled) return BAD_INPUT(context, "the problem is not assembled");
  Editor *self = calloc(1, sizeof *self);
  if (self) {
    self->problem = model_retain(problem);
    self->settings = settings_default(context);
    self->import = import_begin(&self->settings);
  }
  const Code code =
      agree(context, self ? prepare(self) : FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory"));
  if (code) isomdp_editor_destroy(self);
  *editor = code ? NULL : self;
  return code;
}

void isomdp_editor_destroy(Editor *editor) {
  if (!editor) return;
  for (int n = 0; n < editor->names.count; n++) isomdp_problem_destroy(editor->entries[n].holder);
  isomdp_problem_destroy(editor->problem);
  import_close(&editor->import);
  free(editor);
}

/* One table often has a column for the payoff and one for each constraint. */
static void excuse_columns(const Editor *self, const Frame *frame) {
  static const char *const of_model[] = {"cost", "reward", "done", "idoutcome"};
  for (ColumnUse *use = frame->columns; use; use = use->next) {
    use->read |= dictionary_find(&self->names, use->title) >= 0;
    for (int i = 0; i < LENGTH(of_model); i++) use->read |= same_word(use->title, of_model[i]);
  }
}

/* Collective. The first table that has labels gives them to a problem without any. */
static Code adopt_labels(Editor *self, const Frame *frame) {
  char number[NUMBER_SIZE];
  if (self->problem->names.stages || !frame_stage_label(frame, 0, number)) return ISOMDP_OK;
  Model *labelled = NULL;
  ModelWords words;
  TRY(agree(frame->context, calendar_set_labels(frame)));
  TRY(isomdp_problem_derive(self->problem, &labelled));
  isomdp_problem_set_stage_labels(labelled, frame->problem->names.stages);
  Code code = isomdp_problem_assemble(labelled);
  if (!code) code = agree(frame->context, model_words_find(&self->import, labelled, &words));
  isomdp_problem_destroy(code ? labelled : self->problem);
  TRY(code);
  self->problem = labelled;
  self->words = words;
  return ISOMDP_OK;
}

/* Collective. */
static Code read_into(Editor *self, Import *import, const Node *node, const Constraint *earlier,
                      Model *holder) {
  Context *context = import->context;
  Sources sources = {.base = ""};
  TRY(agree(context, model_frame_create(&self->words, import, holder, &sources.transition.frame)));
  const Frame *frame = sources.transition.frame;
  TRY(agree(context, constraint_read(&sources, node, earlier)));
  TRY(model_frame_share(frame, 0));
  TRY(adopt_labels(self, frame));
  excuse_columns(self, frame);
  frame_log_warnings(frame);
  return ISOMDP_OK;
}

Code isomdp_editor_set_constraint(Editor *editor, const char *name, const Value *description) {
  Context *context = editor->import.context;
  TRY(agree(context,
            name ? description_check(description) : BAD_INPUT(context, "the name is NULL")));
  Node node = description->node;
  node.key = name;
  const int index = dictionary_find(&editor->names, name);
  const Entry earlier = index < 0 ? (Entry){0} : editor->entries[index];
  const bool borrows = index >= 0 && !node_find(&node, "usage");
  Model *holder = NULL;
  TRY(model_without_constraints(editor->problem, borrows ? earlier.usage_owner : editor->problem,
                                &holder));

  Import import = import_begin(&editor->settings);
  Entry *entry = NULL;
  Code code = read_into(editor, &import, &node, earlier.constraint, holder);
  if (!code) code = agree(context, find_entry(editor, name, &entry));
  import_close(&import);
  if (!code)
    *entry = (Entry){holder->limits.constraints, holder, borrows ? earlier.usage_owner : holder};
  isomdp_problem_destroy(code ? holder : earlier.holder);
  return description_explain_lines(description, code);
}

const char *isomdp_editor_constraint_name(const Editor *editor, int constraint) {
  return constraint >= 0 && constraint < editor->names.count ? editor->names.words[constraint]
                                                             : NULL;
}

Code isomdp_editor_order(Editor *editor, const char *const *names) {
  Context *context = editor->import.context;
  Pool *pool = &editor->import.pool;
  Dictionary order = {0};
  Entry *entries = TAKE(pool, Entry, editor->capacity);
  bool fitting = true;
  for (int n = 0; entries && fitting && names && names[n]; n++) {
    const int index = dictionary_find(&editor->names, names[n]);
    fitting = index >= 0 && dictionary_add(&order, pool, names[n], 0) == n;
    if (fitting) entries[n] = editor->entries[index];
  }
  TRY(pool_agree(context, pool));
  if (!fitting || order.count != editor->names.count)
    return BAD_INPUT(context, "the order must name each constraint once");
  editor->names = order;
  editor->entries = entries;
  return ISOMDP_OK;
}

static Code gather(const Editor *self, Model *model) {
  Limits *limits = &model->limits;
  const int count = self->names.count;
  int total = 0;
  for (int n = 0; n < count; n++) total += constraint_members(self->entries[n].constraint);
  Constraint *c = limits->constraints = TAKE(&model->pool, Constraint, total);
  model->lenders = TAKE(&model->pool, Model *, count);
  TRY(pool_check(model->context, &model->pool));
  limits->constraint_count = limits->constraint_capacity = total;
  for (int n = 0; n < count; n++) {
    for (int g = 0; g < constraint_members(self->entries[n].constraint); g++, c++) {
      *c = self->entries[n].constraint[g];
      c->slot = c->per_stage ? limits->per_stage_count++ : limits->total_count++;
    }
    if (self->entries[n].holder)
      model->lenders[model->lender_count++] = model_retain(self->entries[n].holder);
  }
  return ISOMDP_OK;
}

Code isomdp_editor_problem(const Editor *editor, Model **problem) {
  Model *model = *problem = NULL;
  TRY(model_without_constraints(editor->problem, editor->problem, &model));
  Code code = agree(model->context, gather(editor, model));
  if (!code) code = isomdp_problem_assemble(model);
  if (code) isomdp_problem_destroy(model);
  *problem = code ? NULL : model;
  return code;
}
