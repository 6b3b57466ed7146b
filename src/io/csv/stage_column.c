#include "io/csv/stage_column.h"

#include <stdio.h>

#include "base/number.h"

static const char *title_of(const Table *self) {
  return self->sheet.header.cells[self->columns.at[ROLE_STAGE]];
}

static Code profile_titles(const Record *record, void *data) {
  const Table *self = data;
  Pool *pool = &self->frame->import->pool;
  for (int c = 0; c < self->sheet.header.count; c++) {
    ColumnProfile *profile = &self->profiles[c];
    if (!profile->first) profile->first = pool_text(pool, "%s", record_cell(record, c));
    TRY(pool_check(self->frame->context, pool));
    profile->varies |= strcmp(profile->first, record_cell(record, c)) != 0;
  }
  return ISOMDP_OK;
}

static bool is_rival(const Table *self, int column) {
  StageTitle title;
  return columns_role(&self->columns, column) == ROLES &&
         read_stage_title(self->sheet.header.cells[column], &title) &&
         axis_find(&self->frame->actions, self->sheet.header.cells[column]) < 0;
}

Code stage_column_choose(Table *table) {
  int *chosen = &table->columns.at[ROLE_STAGE];
  StageTitle title;
  bool rivals = false;
  if (*chosen < 0 || (read_stage_title(title_of(table), &title) && title.certain)) return ISOMDP_OK;
  for (int c = 0; c < table->sheet.header.count; c++) rivals |= is_rival(table, c);
  if (!rivals) return ISOMDP_OK;
  TRY(sheet_scan(&table->sheet, profile_titles, table));
  for (int c = 0; c < table->sheet.header.count && !table->profiles[*chosen].varies; c++)
    if (is_rival(table, c) && table->profiles[c].varies) *chosen = c;
  return ISOMDP_OK;
}

/* The rows by their other keys. */
typedef struct {
  const Table *table;
  Pool pool;
  Dictionary keys;
  double *total; /* by key: the probabilities, or the rows */
  bool repeats;
} Tally;

static Code tally_row(const Record *record, void *data) {
  Tally *self = data;
  const Table *table = self->table;
  const bool by_probability =
      table->columns.at[ROLE_PROBABILITY] >= 0 && table->columns.at[ROLE_TARGET] >= 0;
  char key[48];
  double share = 1;
  snprintf(
      key, sizeof key, "%d %d %d %d",
      dictionary_find(&table->states, table_cell(table, record, ROLE_STATE)),
      dictionary_find(&table->actions, table_cell(table, record, ROLE_ACTION)),
      by_probability ? 0 : dictionary_find(&table->targets, table_cell(table, record, ROLE_TARGET)),
      dictionary_find(&table->outcomes, table_cell(table, record, ROLE_OUTCOME)));
  if (by_probability &&
      !numeral_parse(&table->marks, table_cell(table, record, ROLE_PROBABILITY), &share))
    share = 0;
  const int index = dictionary_add(&self->keys, &self->pool, key, 0);
  TRY(pool_check(table->frame->context, &self->pool));
  self->repeats |= (self->total[index] += share) > 1.5;
  return ISOMDP_OK;
}

/* Whether only the stage tells some rows apart. */
static Code is_needed(const Table *self, bool *needed) {
  Tally tally = {.table = self};
  tally.total = TAKE(&tally.pool, double, self->rows);
  const Code code = sheet_scan(&self->sheet, tally_row, &tally);
  *needed = tally.repeats;
  pool_free(&tally.pool);
  return code;
}

static Code read_labels(const Table *self, const StageTitle *title, StageLabels *labels) {
  Frame *frame = self->frame;
  const int empty = dictionary_find(&self->stages, "");
  if (empty >= 0)
    return BAD_INPUT(frame->context, "line %d: the cell under '%.80s' is empty",
                     self->stages.lines[empty], title_of(self));
  return stage_labels_read(frame->context, &frame->import->pool, &self->stages, &self->marks,
                           title->unit, labels);
}

/* For labels that the rows could do without. In a table of transitions they are more likely
 * durations. */
static bool look_like_stages(const Table *self, const StageTitle *title,
                             const StageLabels *labels) {
  const Frame *frame = self->frame;
  double id = 0;
  if (title->duration || (labels->count == 1 && title->lenient)) return false;
  if (frame->horizon == 0 || frame->horizon == labels->count) return true;
  if (self->columns.purpose != FOR_MOVES)
    return labels->count > frame->horizon || (labels->count > 1 && labels->kind == LABELS_YEAR);
  const bool numbered =
      frame->states.names.count == 0 || parse_number(frame->states.names.words[0], &id);
  return !title->lenient && numbered && labels->count > frame->horizon;
}

/* A column of ordered categories gives its stages their order, whatever their words. */
static Code declare_categories(const Table *self) {
  Frame *frame = self->frame;
  Pool *pool = &frame->import->pool;
  Dictionary categories = {0};
  Dictionary labels = {0};
  StageLabels times;
  sheet_add_categories(&self->sheet, self->columns.at[ROLE_STAGE], &categories);
  for (int n = 0; frame->labels.count == 0 && !frame->stationary && n < categories.count; n++)
    if (dictionary_find(&self->stages, categories.words[n]) >= 0)
      dictionary_add(&labels, pool, categories.words[n], 0);
  const bool timed = stage_labels_are_times(frame->context, pool, &labels, &times) &&
                     stage_labels_are_in_order(&times);
  if (labels.count > 0 && !timed && (frame->horizon == 0 || frame->horizon == labels.count)) {
    frame->labels = labels;
    frame->horizon = labels.count;
  }
  return pool_check(frame->context, pool);
}

/* Leaves the stages unbound unless each of the table's is one of the model's labels. Only a table
 * of limits may lack some, and then only if its labels are no times that `could` be lined up. */
static Code bind_to_labels(Table *self, bool could) {
  Frame *frame = self->frame;
  const bool all = self->stages.count >= frame->horizon;
  if (frame->labels.count == 0 || (!all && (could || self->columns.purpose != FOR_STAGES)))
    return ISOMDP_OK;
  int *stages = TAKE(&frame->import->pool, int, self->stages.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int w = 0; w < self->stages.count; w++) {
    stages[w] = dictionary_find(&frame->labels, self->stages.words[w]);
    if (stages[w] < 0 || stages[w] >= frame->horizon) return ISOMDP_OK;
  }
  if (!all)
    frame_warn(frame, WARN_NO_LIMIT, "%s: it has %d of the stages, and sets no limit at the others",
               self->path, self->stages.count);
  self->stage_index = stages;
  return ISOMDP_OK;
}

Code stage_column_bind(Table *table) {
  Frame *frame = table->frame;
  StageTitle title;
  StageLabels labels;
  if (table->columns.at[ROLE_STAGE] < 0) return ISOMDP_OK;
  read_stage_title(title_of(table), &title);
  bool needed = title.certain || table->columns.purpose == FOR_STAGES ||
                table->states.count + table->actions.count + table->targets.count == 0;
  if (!needed) TRY(is_needed(table, &needed));
  TRY(declare_categories(table));
  const Code code = read_labels(table, &title, &labels);
  if (needed && (!code || code == ISOMDP_ERROR_INPUT)) TRY(bind_to_labels(table, !code));
  if (table->stage_index) return ISOMDP_OK;
  if (code && (needed || code != ISOMDP_ERROR_INPUT)) return code;
  const bool taken = needed || (!code && look_like_stages(table, &title, &labels));
  if (!needed && (table->stages.count > 1 || !title.lenient))
    frame_warn(frame, WARN_STAGE_COLUMN,
               taken ? "%s: the column '%.80s' is taken for the stage; if it is only a note or a "
                       "duration, give it another title"
                     : "%s: the column '%.80s' is not taken for the stage, and is ignored: every "
                       "row holds at every stage, and every transition takes one",
               table->path, title_of(table));
  if (taken)
    return frame_place_stages(frame, table->path, &labels, table->columns.purpose == FOR_STAGES,
                              &table->stage_index);
  const int column = table->columns.at[ROLE_STAGE];
  table->columns.at[ROLE_STAGE] = -1;
  return frame_note_column(frame, table->path, column, table->sheet.header.cells[column], true);
}
