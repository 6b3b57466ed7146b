#include "io/csv/table_load.h"

#include <math.h>

typedef struct {
  const Table *table;
  Part *part;
  int action; /* of a table without that column */
  int row;    /* of a bare matrix */
} Loading;

static int index_of(const Table *self, const Record *record, Role role, const Dictionary *words,
                    const int *index) {
  const int word =
      self->columns.at[role] < 0 ? -1 : dictionary_find(words, table_cell(self, record, role));
  if (word < 0) return ALL;
  return index ? index[word] : word;
}

/* An empty cell gives no entry, but for the payoff of a row that is there to give just that. */
static Code load_value(const Loading *loading, const Record *record, int column, PartEntry entry) {
  const Table *self = loading->table;
  const char *text = record_cell(record, column);
  const bool by_mean = loading->part->combination == COMBINE_MEAN;
  if (by_mean && entry.weight == 0 && cell_is_null(text)) return ISOMDP_OK;
  if (self->beside_matrix && self->columns.purpose == FOR_PAYOFF && cell_is_null(text))
    entry.value = NAN; /* an error only if the action turns out to be allowed */
  else if (*text || (self->columns.purpose == FOR_PAYOFF && !self->columns.wide))
    TRY(numeral_read(self->frame->context, &self->marks, loading->part->what, text, &entry.value));
  else if (!by_mean)
    return ISOMDP_OK;
  entry.decimals = (int8_t)numeral_decimals(text);
  return part_add(self->frame, loading->part, entry);
}

static Code load_move(const Loading *loading, const char *probability, PartEntry entry) {
  const Table *self = loading->table;
  TRY(part_read_probability(self->frame->context, &self->marks, probability, &entry));
  const bool idle = self->columns.wide && entry.value == 0 && entry.decimals < 2;
  return idle ? ISOMDP_OK : part_add_move(self->frame, loading->part, entry);
}

static Code load_count(const Loading *loading, const char *count, PartEntry entry) {
  const Table *self = loading->table;
  TRY(numeral_read(self->frame->context, &self->marks, "count", count, &entry.value));
  if (!(entry.value >= 0 && entry.value < INFINITY))
    return BAD_INPUT(self->frame->context, "the count is %g; give a number from 0 up", entry.value);
  return part_add(self->frame, loading->part, entry);
}

/* Turns the counts from entry `first` on into probabilities, and keeps their totals. */
static Code divide_counts(const Table *table, Part *part, int64_t first) {
  const Frame *frame = table->frame;
  const int64_t pairs = (int64_t)frame->states.count * frame->actions.count;
  ScratchPool pool = {0};
  double *total = TAKE(&pool, double, pairs *(part->staged ? frame->end - frame->first : 1));
  TRY(pool_check(frame->context, &pool));
  for (int pass = 0; pass < 2; pass++)
    for (PartEntry *move = part->entries + first; move < part->entries + part->count; move++) {
      double *own = total + (part->staged ? move->stage - frame->first : 0) * pairs +
                    (int64_t)move->state * frame->actions.count + move->action;
      if (pass == 0) *own += move->value;
      if (pass == 1 && *own > 0) move->value /= move->weight = *own;
    }
  return ISOMDP_OK;
}

static Code load_wide_row(const Loading *loading, const Record *record, PartEntry entry) {
  const Table *self = loading->table;
  const bool moves = self->columns.purpose == FOR_MOVES;
  if (self->sheet.headless && record->width < self->sheet.header.count)
    return BAD_INPUT(self->frame->context, "%d cells in a matrix of %d columns", record->width,
                     self->sheet.header.count);
  for (int c = 0; c < record->count && c < self->sheet.header.count; c++) {
    if (self->column_index[c] < 0 || (moves && cell_is_null(record->cells[c]))) continue;
    *(moves ? &entry.target : &entry.action) = self->column_index[c];
    TRY(moves ? load_move(loading, record->cells[c], entry)
              : load_value(loading, record, c, entry));
  }
  return ISOMDP_OK;
}

static Code load_bare_row(Loading *loading, const Record *record) {
  const Table *self = loading->table;
  const int row = loading->row++ - self->skipped;
  const int stacked = self->columns.purpose == FOR_MOVES && !self->columns.one_action
                          ? self->frame->actions.count
                          : 1;
  const PartEntry entry = {.stage = ALL,
                           .state = self->square ? self->column_index[row] : row / stacked,
                           .action = self->columns.one_action ? loading->action : row % stacked,
                           .line = record->line};
  return row < 0 ? ISOMDP_OK : load_wide_row(loading, record, entry);
}

static Code load_row(const Record *record, void *data) {
  Loading *loading = data;
  const Table *self = loading->table;
  Context *context = self->frame->context;
  if (self->sheet.headless || self->square) return load_bare_row(loading, record);
  PartEntry entry = {
      .stage = index_of(self, record, ROLE_STAGE, &self->stages, self->stage_index),
      .state = index_of(self, record, ROLE_STATE, &self->states, self->state_index),
      .action = index_of(self, record, ROLE_ACTION, &self->actions, self->action_index),
      .target = index_of(self, record, ROLE_TARGET, &self->targets, self->target_index),
      .line = record->line};
  if (self->stage_index && (entry.stage < self->frame->first || entry.stage >= self->frame->end))
    return ISOMDP_OK;
  if (table_row_is_null(self, record) ||
      (self->columns.one_action && entry.action != ALL && entry.action != loading->action))
    return ISOMDP_OK;
  if (self->columns.one_action) entry.action = loading->action;
  if (self->columns.wide) return load_wide_row(loading, record, entry);
  if (self->columns.purpose == FOR_MOVES) {
    entry.outcome = index_of(self, record, ROLE_OUTCOME, &self->outcomes, NULL);
    if (self->columns.at[ROLE_DONE] >= 0)
      TRY(table_read_flag(self, record, ROLE_DONE, &entry.ends));
    const char *observed =
        self->columns.at[ROLE_VALUE] < 0 ? "" : table_cell(self, record, ROLE_VALUE);
    if (!cell_is_null(observed) && !(numeral_parse(&self->marks, observed, &entry.weight) &&
                                     entry.weight >= 0 && entry.weight < INFINITY))
      loading->part->is_observed = false; /* the column is a note */
    return (self->columns.counted ? load_count : load_move)(
        loading, table_cell(self, record, ROLE_PROBABILITY), entry);
  }
  if (loading->part->combination == COMBINE_MEAN)
    TRY(numeral_read(context, &self->marks, "probability",
                     table_cell(self, record, ROLE_PROBABILITY), &entry.weight));
  if (entry.weight < 0 || isinf(entry.weight))
    return BAD_INPUT(context, "the probability %g is not from 0 to 1", entry.weight);
  return load_value(loading, record, self->columns.at[ROLE_VALUE], entry);
}

Code table_load(const Table *table, int action, Part *part) {
  const int *at = table->columns.at;
  if (table->columns.one_action && table->stage_index && !part->staged)
    return BAD_INPUT(
        table->frame->context,
        "transitions that vary with the stage must be in one table with all the others");
  part->staged |= table->stage_index != NULL;
  part->complete =
      table->columns.purpose == FOR_PAYOFF && (at[ROLE_TARGET] < 0 || at[ROLE_PROBABILITY] >= 0);
  if (table->columns.purpose != FOR_MOVES && at[ROLE_TARGET] >= 0)
    part->combination =
        at[ROLE_PROBABILITY] >= 0 && !table->columns.wide ? COMBINE_MEAN : COMBINE_BY_MOVE;
  const bool is_moves = table->columns.purpose == FOR_MOVES;
  const int64_t first = part->count;
  part->is_observed |= is_moves && (table->columns.counted || at[ROLE_VALUE] >= 0);
  TRY(sheet_scan(&table->sheet, load_row, &(Loading){table, part, action, 0}));
  return is_moves && table->columns.counted ? divide_counts(table, part, first) : ISOMDP_OK;
}
