#include "io/csv/table.h"

#include <math.h>
#include <stdio.h>

#include "base/number.h"

static const char *title(const Table *self, Role role) {
  return self->sheet.header.cells[self->columns.at[role]];
}

static Code note_word(Table *self, const Record *record, Role role, Dictionary *words) {
  Import *import = self->frame->import;
  if (self->columns.at[role] < 0) return ISOMDP_OK;
  const char *word = record_cell(record, self->columns.at[role]);
  if (!*word)
    return BAD_INPUT(import->context, "the cell under '%.80s' is empty", title(self, role));
  dictionary_add(words, &import->pool, word, record->line);
  return pool_check(import->context, &import->pool);
}

static Code survey_row(const Record *record, void *data) {
  Table *self = data;
  const int *at = self->columns.at;
  TRY(note_word(self, record, ROLE_STAGE, &self->stages));
  TRY(note_word(self, record, ROLE_STATE, &self->states));
  TRY(note_word(self, record, ROLE_ACTION, &self->actions));
  TRY(note_word(self, record, ROLE_OUTCOME, &self->outcomes));
  if (self->columns.purpose == FOR_MOVES) TRY(note_word(self, record, ROLE_TARGET, &self->targets));
  for (int c = 0; c < record->count; c++)
    if (c != at[ROLE_STATE] && c != at[ROLE_ACTION] && c != at[ROLE_TARGET])
      numeral_observe(&self->marks, record->cells[c]);
  return ISOMDP_OK;
}

/* Stages count from the least one, and none may be left out, so 0, 1 and 2025 are all clear. */
static Code bind_stages(Table *self, const char *path) {
  Context *context = self->frame->context;
  Pool *pool = &self->frame->import->pool;
  const Dictionary *words = &self->stages;
  double *stage = TAKE(pool, double, words->count);
  int *index = TAKE(pool, int, words->count);
  bool *present = TAKE(pool, bool, (int64_t)words->count + 1);
  TRY(pool_check(context, pool));
  double least = INFINITY;
  for (int w = 0; w < words->count; w++) {
    if (!numeral_parse(&self->marks, words->words[w], &stage[w]) || !is_integer(stage[w]))
      return BAD_INPUT(context, "line %d: the stage '%.80s' is not a whole number", words->lines[w],
                       words->words[w]);
    least = fmin(least, stage[w]);
  }
  for (int w = 0; w < words->count; w++) {
    index[w] = (int)fmin(stage[w] - least, words->count);
    present[index[w]] = true;
  }
  while (self->stage_count < words->count && present[self->stage_count]) self->stage_count++;
  for (int w = 0; w < words->count; w++)
    if (index[w] >= self->stage_count)
      return BAD_INPUT(context, "line %d: there is a stage %.0f, but no row for stage %.0f",
                       words->lines[w], stage[w], least + self->stage_count);
  self->stage_index = index;
  char *warning = self->frame->warnings[WARN_RENUMBERED];
  if (least != 0 && !*warning)
    snprintf(warning, MESSAGE_SIZE,
             "%s: its stage %.0f is stage 0 in the result, in messages and in a configuration",
             path, least);
  if (self->frame->horizon == 0) self->frame->horizon = self->stage_count;
  return frame_check_stages(self->frame, "table", self->stage_count);
}

/* The states that have rows of their own come first, in the order of those rows. */
static Code define_axes(Table *self) {
  Frame *frame = self->frame;
  for (int w = 0; w < self->targets.count; w++)
    dictionary_add(&self->states, &frame->import->pool, self->targets.words[w],
                   self->targets.lines[w]);
  TRY(pool_check(frame->context, &frame->import->pool));
  if (frame->states.count == 0) TRY(axis_discover(&frame->states, &self->states));
  return frame->actions.count == 0 ? axis_discover(&frame->actions, &self->actions) : ISOMDP_OK;
}

Code table_survey(Table *table, const char *path) {
  Table *self = table;
  Frame *frame = self->frame;
  const Record *header = &self->sheet.header;
  const bool moves = self->columns.purpose == FOR_MOVES;
  self->columns.actions = &frame->actions;
  TRY(columns_find(frame->import, path, &self->columns, &self->sheet));
  self->marks.semicolons = self->sheet.delimiter == ';';
  TRY(sheet_scan(&self->sheet, survey_row, self));
  if (self->stages.count + self->states.count + self->actions.count == 0)
    return BAD_INPUT(frame->context, "line %d: there are no rows below the header", header->line);
  if (moves) TRY(define_axes(self));
  if (self->stages.count > 0) TRY(bind_stages(self, path));
  TRY(axis_bind(&frame->states, &self->states, moves, &self->state_index));
  return axis_bind(&frame->actions, &self->actions, moves, &self->action_index);
}

Code table_share_survey(Table *table, const Table *moves, const char *path) {
  Table shared = *moves;
  shared.columns = table->columns;
  shared.columns.actions = &table->frame->actions;
  TRY(columns_find(table->frame->import, path, &shared.columns, &shared.sheet));
  const size_t keys = (ROLE_TARGET + 1) * sizeof *shared.columns.at;
  if (shared.sheet.body.data != moves->sheet.body.data ||
      shared.sheet.delimiter != moves->sheet.delimiter ||
      memcmp(shared.columns.at, moves->columns.at, keys) != 0)
    return table_survey(table, path);
  *table = shared;
  return ISOMDP_OK;
}

typedef struct {
  const Table *table;
  Part *part;
  const int *column_action; /* of a wide table */
} Loading;

static int index_of(const Table *self, const Record *record, Role role, const Dictionary *words,
                    const int *index) {
  const int word = dictionary_find(words, record_cell(record, self->columns.at[role]));
  if (word < 0) return ALL;
  return index ? index[word] : word;
}

static Code read_cell(const Table *self, const Record *record, Role role, const char *what,
                      double *value) {
  return numeral_read(self->frame->context, &self->marks, what,
                      record_cell(record, self->columns.at[role]), value);
}

/* An empty cell gives no entry, but for the payoff of a row that is there to give just that. */
static Code load_value(const Loading *loading, const Record *record, int column, PartEntry entry) {
  const Table *self = loading->table;
  const char *text = record_cell(record, column);
  const bool needed = self->columns.purpose == FOR_PAYOFF && !self->columns.wide;
  if (*text || needed)
    TRY(numeral_read(self->frame->context, &self->marks, loading->part->what, text, &entry.value));
  else if (loading->part->combination != COMBINE_MEAN)
    return ISOMDP_OK;
  return part_add(self->frame, loading->part, entry);
}

static Code load_row(const Record *record, void *data) {
  const Loading *loading = data;
  const Table *self = loading->table;
  PartEntry entry = {.stage = index_of(self, record, ROLE_STAGE, &self->stages, self->stage_index),
                     .state = index_of(self, record, ROLE_STATE, &self->states, self->state_index),
                     .action =
                         index_of(self, record, ROLE_ACTION, &self->actions, self->action_index),
                     .line = record->line};
  if (loading->part->staged &&
      (entry.stage < self->frame->first || entry.stage >= self->frame->end))
    return ISOMDP_OK;
  if (self->columns.purpose == FOR_MOVES) {
    entry.target = index_of(self, record, ROLE_TARGET, &self->states, self->state_index);
    entry.outcome = index_of(self, record, ROLE_OUTCOME, &self->outcomes, NULL);
    TRY(read_cell(self, record, ROLE_CHANCE, "probability", &entry.value));
    return part_add_move(self->frame, loading->part, entry);
  }
  if (loading->part->combination == COMBINE_MEAN)
    TRY(read_cell(self, record, ROLE_CHANCE, "probability", &entry.weight));
  if (entry.weight < 0 || isinf(entry.weight))
    return BAD_INPUT(self->frame->context, "the probability %g is not from 0 to 1", entry.weight);
  if (!self->columns.wide) return load_value(loading, record, self->columns.at[ROLE_VALUE], entry);
  for (int c = 0; c < record->count && c < self->sheet.header.count; c++) {
    entry.action = loading->column_action[c];
    if (entry.action >= 0) TRY(load_value(loading, record, c, entry));
  }
  return ISOMDP_OK;
}

Code table_load(Table *table, Part *part) {
  const Record *header = &table->sheet.header;
  int *column_action = TAKE(&table->frame->import->pool, int, header->count);
  TRY(pool_check(table->frame->context, &table->frame->import->pool));
  for (int c = 0; table->columns.wide && c < header->count; c++)
    column_action[c] = columns_action(&table->columns, header, c);
  part->staged = table->stage_count > 0;
  part->complete = table->columns.purpose == FOR_PAYOFF;
  if (table->columns.at[ROLE_TARGET] >= 0) part->combination = COMBINE_MEAN;
  return sheet_scan(&table->sheet, load_row, &(Loading){table, part, column_action});
}
