#include "io/csv/table_survey.h"

#include "io/csv/kind_column.h"
#include "io/csv/stage_column.h"
#include "io/csv/table_checks.h"

static bool is_moves(const Table *self) { return self->columns.purpose == FOR_MOVES; }

static Code note_word(Table *self, const Record *record, Role role, Dictionary *words) {
  Import *import = self->frame->import;
  if (self->columns.at[role] < 0) return ISOMDP_OK;
  const char *word = table_cell(self, record, role);
  if (!*word && role != ROLE_STAGE)
    return BAD_INPUT(import->context, "the cell under '%.80s' is empty",
                     self->sheet.header.cells[self->columns.at[role]]);
  dictionary_add(words, &import->pool, word, record->line);
  return pool_check(import->context, &import->pool);
}

static Code survey_row(const Record *record, void *data) {
  Table *self = data;
  const int *at = self->columns.at;
  self->rows++;
  TRY(note_word(self, record, ROLE_STAGE, &self->stages));
  TRY(note_word(self, record, ROLE_STATE, &self->states));
  TRY(note_word(self, record, ROLE_ACTION, &self->actions));
  if (table_row_is_null(self, record)) return ISOMDP_OK;
  TRY(note_word(self, record, ROLE_OUTCOME, &self->outcomes));
  if (is_moves(self) || at[ROLE_PROBABILITY] < 0)
    TRY(note_word(self, record, ROLE_TARGET, &self->targets));
  table_observe_marks(self, record, &self->marks);
  return table_profile_row(self, record);
}

/* The states that have rows of their own come first, in the order of those rows. */
static Code define_axes(Table *self) {
  Frame *frame = self->frame;
  for (int w = 0; w < self->targets.count; w++)
    dictionary_add(&self->states, &frame->import->pool, self->targets.words[w],
                   self->targets.lines[w]);
  TRY(pool_check(frame->context, &frame->import->pool));
  Dictionary states = {0};
  Dictionary actions = {0};
  sheet_add_categories(&self->sheet, self->columns.at[ROLE_STATE], &states);
  sheet_add_categories(&self->sheet, self->columns.at[ROLE_TARGET], &states);
  sheet_add_categories(&self->sheet, self->columns.at[ROLE_ACTION], &actions);
  TRY(pool_check(frame->context, &frame->import->pool));
  if (frame->states.count == 0) TRY(axis_discover(&frame->states, &self->states, &states));
  return frame->actions.count == 0 ? axis_discover(&frame->actions, &self->actions, &actions)
                                   : ISOMDP_OK;
}

/* The next state of a matrix's column. R turns "wear 0" into "wear.0" there, and "1" into "X1". */
static int find_next_state(const Table *self, const char *title) {
  const Axis *states = &self->frame->states;
  int state = *title ? axis_find(states, title) : -1;
  if (state < 0 && (*title == 'X' || *title == 'V')) state = axis_find(states, title + 1);
  for (int x = 0; state < 0 && *title && x < states->names.count; x++)
    if (same_word(title, states->names.words[x])) state = x;
  return state;
}

static Code bind_columns(Table *self) {
  Frame *frame = self->frame;
  const Record *header = &self->sheet.header;
  int found = 0;
  self->column_index = TAKE(&frame->import->pool, int, header->count);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int c = 0; c < header->count; c++) {
    int *index = &self->column_index[c];
    *index = self->sheet.headless ? c : -1;
    if (!self->sheet.headless && columns_role(&self->columns, c) == ROLES)
      *index = is_moves(self) ? find_next_state(self, header->cells[c])
                              : axis_find(&frame->actions, header->cells[c]);
    found += *index >= 0;
  }
  if (found > 0) return ISOMDP_OK;
  return BAD_INPUT(frame->context,
                   "line %d: the header has no column 'next_state', nor one for each next state",
                   header->line);
}

/* A first row of 0, 1, 2 and so on may be the titles that pandas gives. */
static bool is_numbering(const Record *record) {
  double value = 0;
  for (int c = 0; c < record->count; c++)
    if (!numeral_parse(NULL, record->cells[c], &value) || value != c) return false;
  return true;
}

/* A matrix without titles: X*U by X for the transitions, X by X for one action's, and else X by
 * U. */
static Code measure_bare(Table *self) {
  Frame *frame = self->frame;
  const int columns = self->sheet.header.count;
  const bool stacked = is_moves(self) && !self->columns.one_action;
  const int states = is_moves(self) ? columns : frame->states.count;
  self->skipped = self->rows > 1 && states > 0 && (self->rows - 1) % states == 0 &&
                  is_numbering(&self->sheet.header);
  const int rows = self->rows - self->skipped;
  const bool fits = stacked ? columns > 0 && rows % columns == 0
                            : rows == states && (is_moves(self) || columns == frame->actions.count);
  if (!fits)
    return BAD_INPUT(frame->context,
                     "line %d: found no header, and as a bare matrix it is %d by %d, not %s",
                     self->sheet.header.line, rows, columns,
                     stacked ? "X*U by X" : (is_moves(self) ? "X by X" : "X by U"));
  TRY(axis_set_count(&frame->states, states));
  return stacked ? axis_set_count(&frame->actions, rows / states) : ISOMDP_OK;
}

/* Where transitions end the run. */
typedef struct {
  const Table *table;
  int payoff;    /* its column, or -1 */
  bool *entered; /* [X]: by such a transition */
  bool *lively;  /* [X]: it has a transition that leads on, or that pays */
} Endings;

static Code note_ending(const Record *record, void *data) {
  const Endings *self = data;
  const Table *table = self->table;
  bool ends = false;
  double payoff = 0;
  if (table_row_is_null(table, record)) return ISOMDP_OK;
  TRY(table_read_flag(table, record, ROLE_DONE, &ends));
  const int state =
      table->state_index[dictionary_find(&table->states, table_cell(table, record, ROLE_STATE))];
  const int target =
      table->target_index[dictionary_find(&table->targets, table_cell(table, record, ROLE_TARGET))];
  self->entered[target] |= ends;
  self->lively[state] |=
      target != state ||
      !numeral_parse(&table->marks, record_cell(record, self->payoff), &payoff) || payoff != 0;
  return ISOMDP_OK;
}

/* The end of a run needs a state of its own, unless those that it comes to are as good as one. */
static Code survey_endings(Table *self) {
  Frame *frame = self->frame;
  Pool *pool = &frame->import->pool;
  int *column = &self->columns.at[ROLE_DONE];
  const Endings endings = {
      self, columns_find_value(&self->sheet.header, (const char *[]){"cost", "reward", NULL}),
      TAKE(pool, bool, frame->states.count), TAKE(pool, bool, frame->states.count)};
  TRY(pool_check(frame->context, pool));
  const Code code = sheet_scan(&self->sheet, note_ending, (void *)&endings);
  if (code == ISOMDP_ERROR_INPUT && same_word(self->sheet.header.cells[*column], "terminal")) {
    *column = -1; /* such as a terminal payoff */
    return ISOMDP_OK;
  }
  for (int x = 0; x < frame->states.count; x++)
    frame->has_end |=
        endings.entered[x] && (endings.lively[x] || !frame->payoff_is_own || self->stage_index);
  if (frame->has_end && self->columns.one_action)
    return BAD_INPUT(frame->context,
                     "transitions that end the run must be in one table with all the others");
  return code;
}

static Code bind_words(Table *self) {
  Frame *frame = self->frame;
  const bool leading = is_moves(self) && !frame->problem;
  const bool naming[] = {frame->states.count == 0, frame->actions.count == 0};
  if (self->sheet.headless) return measure_bare(self);
  const Record *header = &self->sheet.header;
  self->square = !self->sheet.table && self->columns.wide && self->columns.one_action &&
                 self->rows == header->count && !is_corner(header->cells[0]) &&
                 self->columns.at[ROLE_STAGE] < 0;
  if (self->square) {
    self->columns.at[ROLE_STATE] = -1;
    self->states = (Dictionary){0};
    for (int c = 0; c < header->count; c++)
      dictionary_add(&self->states, &frame->import->pool, header->cells[c], header->line);
  }
  if (is_moves(self)) TRY(define_axes(self));
  TRY(stage_column_bind(self));
  TRY(axis_bind(&frame->states, &self->states, leading, &self->state_index));
  TRY(axis_bind(&frame->actions, &self->actions, leading && !self->columns.one_action,
                &self->action_index));
  TRY(axis_bind(&frame->states, &self->targets, false, &self->target_index));
  if (self->columns.at[ROLE_DONE] >= 0) TRY(survey_endings(self));
  return table_check_names(self, naming[0], naming[1]);
}

Code table_survey(Table *table) {
  Frame *frame = table->frame;
  const Record *header = &table->sheet.header;
  table->columns.actions = &frame->actions;
  table->columns.frame = frame;
  table->columns.by_kind = frame->kinds && table->columns.purpose != FOR_STAGES;
  TRY(columns_find(frame->import, table->path, &table->columns, &table->sheet));
  table->marks.semicolons = table->sheet.delimiter == ';';
  table->profiles = TAKE(&frame->import->pool, ColumnProfile, header->count);
  TRY(pool_check(frame->context, &frame->import->pool));
  TRY(kind_column_select(table));
  TRY(stage_column_choose(table));
  TRY(sheet_scan(&table->sheet, survey_row, table));
  if (table->rows == 0 && table->sheet.selected) /* a kind may use nothing, or have no units */
    return is_moves(table) || table->columns.purpose == FOR_PAYOFF
               ? BAD_INPUT(frame->context, "it has no rows of this kind")
               : ISOMDP_OK;
  if (table->rows == 0)
    return BAD_INPUT(frame->context, "line %d: there are no rows below the header", header->line);
  TRY(bind_words(table));
  if (table->columns.wide) TRY(bind_columns(table));
  return table_check_columns(table);
}

Code table_share_survey(Table *table, const Table *moves) {
  const int value = moves->sheet.headless
                        ? -1
                        : columns_find_value(&moves->sheet.header, table->columns.value_names);
  if (value < 0 || columns_role(&moves->columns, value) != ROLES ||
      (moves->columns.wide && moves->column_index[value] >= 0))
    return table_survey(table);
  Table shared = *moves;
  shared.columns.purpose = table->columns.purpose;
  shared.columns.at[ROLE_VALUE] = value;
  shared.beside_matrix = moves->columns.wide;
  shared.columns.wide = false;
  shared.column_index = NULL;
  *table = shared;
  return table_check_columns(table);
}
