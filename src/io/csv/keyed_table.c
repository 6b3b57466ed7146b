#include "io/csv/keyed_table.h"

#include <stdio.h>

#include "base/wording.h"
#include "io/csv/row_labels.h"
#include "io/xlsx/sheet_path.h"

static int find_role(const Record *header, const bool *taken, Role role) {
  for (int synonyms = 0; synonyms < 2; synonyms++)
    for (int c = 0; c < header->count; c++)
      if (!(taken && taken[c]) && has_title(header->cells[c], role_titles(role, synonyms)))
        return c;
  return -1;
}

static int score(const Record *record, void *with_action) {
  const int found = (find_role(record, NULL, ROLE_STATE) >= 0) +
                    (*(bool *)with_action && find_role(record, NULL, ROLE_ACTION) >= 0);
  return found > *(bool *)with_action ? SURE_HEADER : found;
}

int keyed_table_take_role(KeyedTable *table, Role role) {
  const int column = find_role(&table->sheet.header, table->taken, role);
  if (column >= 0) table->taken[column] = true;
  return column;
}

int keyed_table_take(KeyedTable *table, const char *const *titles) {
  const Record *header = &table->sheet.header;
  for (; *titles; titles++)
    for (int c = 0; c < header->count; c++) {
      if (table->taken[c] || !has_title(header->cells[c], (const char *[]){*titles, NULL}))
        continue;
      table->taken[c] = true;
      return c;
    }
  return -1;
}

/* Each name once. `index` [count] gets their numbers, unless it is NULL. */
static Code name_axis(Axis *axis, const char *const *names, int count, int *index) {
  for (int i = 0; i < count; i++) {
    int found = names ? dictionary_find(&axis->names, names[i]) : i;
    if (found < 0) {
      found = axis->count;
      TRY(axis_add_name(axis, names[i]));
    }
    if (index) index[i] = found;
  }
  if (names && axis->count < count) axis->by_position = false;
  return names ? ISOMDP_OK : axis_set_count(axis, count);
}

static const char *key_of(int kind, int name, char key[2 * NUMBER_SIZE]) {
  snprintf(key, (size_t)2 * NUMBER_SIZE, "%d %d", kind, name);
  return key;
}

static Code index_names(KeyedTable *self) {
  const Names *names = &self->model->names;
  const Mdp *mdp = &self->model->mdp;
  Pool *pool = &self->import.pool;
  int **lists[] = {&self->first, &self->next, &self->keyed, &self->found};
  for (int n = 0; n < LENGTH(lists); n++) *lists[n] = TAKE(pool, int, mdp->states);
  TRY(pool_check(self->import.context, pool));
  TRY(name_axis(&self->states, names->states, mdp->states, self->found));
  TRY(name_axis(&self->actions, names->actions, mdp->actions, NULL));
  if (names->kinds) TRY(name_axis(&self->kinds, names->kinds, names->kind_count, NULL));
  for (int x = 0; x < mdp->states; x++) self->first[x] = -1;
  for (int x = mdp->states - 1; x >= 0; x--) {
    char key[2 * NUMBER_SIZE];
    const int name = self->found[x];
    self->next[x] = self->first[name];
    self->first[name] = x;
    const int before = self->keys.count;
    const int at =
        dictionary_add(&self->keys, pool, key_of(names->kind ? names->kind[x] : 0, name, key), 0);
    TRY(pool_check(self->import.context, pool));
    self->keyed[at] = at == before ? x : -1;
  }
  return ISOMDP_OK;
}

static Code observe_marks(const Record *record, void *data) {
  KeyedTable *self = data;
  for (int c = 0; c < record->count && c < self->sheet.header.count; c++)
    if (!self->taken[c]) numeral_observe(&self->marks, record->cells[c]);
  return ISOMDP_OK;
}

static Code find_columns(KeyedTable *self, bool with_action) {
  Context *context = self->import.context;
  const Record *header = &self->sheet.header;
  self->taken = TAKE(&self->import.pool, bool, header->count);
  TRY(pool_check(context, &self->import.pool));
  self->at[ROLE_STATE] = keyed_table_take_role(self, ROLE_STATE);
  self->at[ROLE_ACTION] = with_action ? keyed_table_take_role(self, ROLE_ACTION) : -1;
  self->at[ROLE_KIND] = self->model->names.kinds ? keyed_table_take_role(self, ROLE_KIND) : -1;
  if (self->at[ROLE_STATE] < 0 || (with_action && self->at[ROLE_ACTION] < 0))
    return BAD_INPUT(context, "line %d: the header has no column '%s'; one would be %s",
                     header->line, self->at[ROLE_STATE] < 0 ? "state" : "action",
                     with_action ? "state,action" : "state,count or id,state");
  for (int c = 0; c < header->count; c++)
    for (int other = 0; other < c && *header->cells[c]; other++)
      if (same_word(header->cells[c], header->cells[other]))
        return BAD_INPUT(context, "line %d: two columns are titled '%.80s'", header->line,
                         header->cells[c]);
  return ISOMDP_OK;
}

Code keyed_table_open(KeyedTable *table, const Model *model, const Node *source,
                      const char *const *sheets, bool with_action) {
  *table = (KeyedTable){
      .model = model, .path = source->text, .settings = settings_default(model->context)};
  table->import = (Import){.context = model->context, .settings = &table->settings};
  table->states = (Axis){.import = &table->import, .kind = "state"};
  table->actions = (Axis){.import = &table->import, .kind = "action"};
  table->kinds = (Axis){.import = &table->import, .kind = "kind"};
  if (node_is(source, VALUE_TABLE)) TRY(node_path(&table->import, source, "", &table->path));
  TRY(sheet_path_complete(&table->import, sheets, &table->path));
  TRY(sheet_open(&table->import, table->path, score, &with_action, &table->sheet));
  if (table->sheet.header.count > 0) TRY(sheet_add_row_name_title(&table->sheet));
  if (table->sheet.table && find_role(&table->sheet.header, NULL, ROLE_STATE) < 0)
    TRY(row_labels_entitle(&table->sheet, NULL, (MissingKeys){.state = true, .all = true}));
  TRY(find_columns(table, with_action));
  table->marks.semicolons = table->sheet.delimiter == ';';
  TRY(sheet_scan(&table->sheet, observe_marks, table));
  return index_names(table);
}

/* A table that isomdp wrote has an apostrophe before a name that looks like a formula. */
static Code read_name(const KeyedTable *self, const Record *record, Role role, const Axis *axis,
                      int *index) {
  const char *word = record_name(record, self->at[role]);
  if (!*word)
    return BAD_INPUT(self->import.context, "the cell under '%.80s' is empty",
                     self->sheet.header.cells[self->at[role]]);
  const bool guarded = *word == '\'' && axis_find(axis, word) < 0 && axis_find(axis, word + 1) >= 0;
  return axis_read(axis, word + guarded, index);
}

Code keyed_table_states(KeyedTable *table, const Record *record, const int **states, int *count) {
  KeyedTable *self = table;
  const Names *names = &self->model->names;
  const bool has_kind = *record_cell(record, self->at[ROLE_KIND]);
  int name = 0;
  int kind = 0;
  TRY(read_name(self, record, ROLE_STATE, &self->states, &name));
  if (has_kind) TRY(read_name(self, record, ROLE_KIND, &self->kinds, &kind));
  *states = self->found;
  *count = 0;
  if (names->kinds && !has_kind) {
    for (int x = self->first[name]; x >= 0; x = self->next[x]) self->found[(*count)++] = x;
    return ISOMDP_OK;
  }
  char key[2 * NUMBER_SIZE];
  const int at = dictionary_find(&self->keys, key_of(kind, name, key));
  const char *word = record_cell(record, self->at[ROLE_STATE]);
  if (at < 0)
    return BAD_INPUT(self->import.context, "kind '%.80s' has no state '%.80s'",
                     record_cell(record, self->at[ROLE_KIND]), word);
  if (self->keyed[at] < 0)
    return BAD_INPUT(self->import.context, "several of the model's states are named '%.80s'", word);
  self->found[(*count)++] = self->keyed[at];
  return ISOMDP_OK;
}

Code keyed_table_action(const KeyedTable *table, const Record *record, int *action) {
  if (table->actions.count < table->model->mdp.actions)
    return BAD_INPUT(table->import.context, "several of the model's actions have one name");
  return read_name(table, record, ROLE_ACTION, &table->actions, action);
}

void keyed_table_warn(const KeyedTable *table) {
  const Record *header = &table->sheet.header;
  char list[LIST_SIZE] = "";
  int count = 0;
  for (int c = 0; c < header->count; c++) {
    char quoted[64];
    if (table->taken[c] || is_remark(header->cells[c])) continue;
    snprintf(quoted, sizeof quoted, "'%.56s'", header->cells[c]);
    list_add(list, quoted);
    count++;
  }
  if (count > 0)
    say(table->import.context, ISOMDP_LOG_WARNING, "%s: the column%s %s %s ignored", table->path,
        plural(count), list, count == 1 ? "is" : "are");
}

void keyed_table_close(KeyedTable *table) { import_close(&table->import); }
