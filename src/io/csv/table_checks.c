#include "io/csv/table_checks.h"

#include <ctype.h>
#include <strings.h>

static const char digits[] = "0123456789";

/* Whether a comma between two cells could be inside one number: 1,200 or 0,5. */
static bool is_fragment(const char *before, const char *cell) {
  before += strcspn(before, digits);
  const size_t whole = strspn(before, digits);
  const size_t rest = strspn(cell, digits);
  return whole > 0 && !before[whole] && rest > 0 &&
         (!cell[rest] || (rest == 3 && cell[rest] == '.'));
}

static bool is_key(const Table *self, int column) {
  const Role role = columns_role(&self->columns, column);
  return role != ROLES && role != ROLE_PROBABILITY && role != ROLE_VALUE;
}

static bool follows_number(const Table *self, const Record *record, int column) {
  double value = 0;
  const char *before = record_cell(record, column - 1);
  return self->sheet.delimiter == ',' && !self->sheet.in_workbook && column > 0 &&
         !is_key(self, column - 1) && is_fragment(before, record_cell(record, column)) &&
         numeral_parse(NULL, before, &value);
}

Code table_profile_row(Table *table, const Record *record) {
  Pool *pool = &table->frame->import->pool;
  const Record *header = &table->sheet.header;
  const bool overflows = record->width > header->width;
  table->narrow_rows += !overflows;
  for (int c = 0; c < header->count; c++) {
    ColumnProfile *profile = &table->profiles[c];
    const char *cell = record_cell(record, c);
    const Role role = columns_role(&table->columns, c);
    profile->filled += *cell != '\0';
    if (role != ROLES && role != ROLE_DONE && !overflows) continue;
    if (!profile->first) profile->first = pool_text(pool, "%s", cell);
    TRY(pool_check(table->frame->context, pool));
    profile->varies = profile->varies || strcmp(profile->first, cell) != 0;
    profile->numbers += *cell && strchr("0123456789+-.", *cell);
    if (!follows_number(table, record, c)) continue;
    if (profile->fragments++ == 0) profile->fragment_line = record->line;
    if (overflows && !table->overflow_line && strspn(cell, digits) == 3)
      table->overflow_line = record->line;
  }
  return ISOMDP_OK;
}

/* Even one value throughout could matter under these titles. */
static bool is_weighty(const char *title) {
  return has_title(title, (const char *[]){"discount", "gamma", "discount factor", "duration",
                                           "at_most", "at_least", "penalty", NULL});
}

static void warn_of_fragment(const Table *self, int line) {
  frame_warn(self->frame, WARN_SPLIT_NUMBER,
             "%s: line %d: a comma seems to have split a number, of which only the first part is "
             "read; write 1,200 as 1200, and a decimal comma as a point",
             self->path, line);
}

Code table_check_columns(const Table *table) {
  const Record *header = &table->sheet.header;
  if (table->overflow_line && table->narrow_rows > 0) warn_of_fragment(table, table->overflow_line);
  for (int c = 0; c < header->count && !table->sheet.headless; c++) {
    const ColumnProfile *profile = &table->profiles[c];
    const char *title = header->cells[c];
    const bool read = columns_role(&table->columns, c) != ROLES ||
                      (table->column_index && table->column_index[c] >= 0);
    if (read || (profile->varies && !is_remark(title)) || is_weighty(title))
      TRY(frame_note_column(table->frame, table->path, c, title, read));
    if (!read && is_remark(title) && profile->fragments > 0 &&
        profile->fragments == profile->numbers && *title &&
        !has_title(title, (const char *[]){"id", "index", "row", "no", NULL}))
      warn_of_fragment(table, profile->fragment_line);
    if (c == table->columns.at[ROLE_VALUE] && profile->filled == 0 &&
        table->columns.purpose != FOR_MOVES)
      frame_warn(table->frame, WARN_EMPTY_COLUMN,
                 "%s: the column '%.80s' is empty throughout, so it %s", table->path, title,
                 table->columns.purpose == FOR_STAGES ? "limits nothing" : "counts for nothing");
    if (!read && !is_remark(title) && profile->fragments > 0 &&
        profile->fragments == profile->numbers && profile->filled > profile->numbers)
      warn_of_fragment(table, profile->fragment_line);
  }
  return ISOMDP_OK;
}

/* Whether one letter dropped, added, changed or swapped with the next makes one word of the other.
 * A digit, or a letter that stands alone as in "plan B", is meant to differ. */
static bool is_misspelling(const char *a, const char *b) {
  if (strlen(a) < strlen(b)) return is_misspelling(b, a);
  size_t at = 0;
  while (a[at] && tolower((unsigned char)a[at]) == tolower((unsigned char)b[at])) at++;
  const unsigned char letter = (unsigned char)a[at];
  const bool beside_letter = (at > 0 && isalpha((unsigned char)a[at - 1])) ||
                             (letter && isalpha((unsigned char)a[at + 1]));
  if (strlen(a) < 4 || !isalpha(letter) || (!beside_letter && !isdigit((unsigned char)b[at])) ||
      (at > 0 && isupper(letter) && !a[at + 1]))
    return false;
  if (strcasecmp(a + at + 1, b + at) == 0) return true;
  if (!isalpha((unsigned char)b[at])) return false;
  return strcasecmp(a + at + 1, b + at + 1) == 0 ||
         (a[at] == b[at + 1] && a[at + 1] == b[at] && strcasecmp(a + at + 2, b + at + 2) == 0);
}

/* How the rows use each name. */
typedef struct {
  const Table *table;
  int suspects[2];      /* actions */
  unsigned char *takes; /* [X]: which of those two a state has, as bits */
  bool *entered;        /* [X]: some transition leads there */
  bool together;        /* a state has both */
} Census;

static Code count_row(const Record *record, void *data) {
  Census *self = data;
  const Table *table = self->table;
  const int state =
      table->state_index[dictionary_find(&table->states, table_cell(table, record, ROLE_STATE))];
  const int action = dictionary_find(&table->actions, table_cell(table, record, ROLE_ACTION));
  for (int n = 0; action >= 0 && n < 2; n++)
    self->takes[state] |= (table->action_index[action] == self->suspects[n]) << n;
  self->together |= self->takes[state] == 3;
  return ISOMDP_OK;
}

enum { MOST_COMPARED = 300, MOST_SUSPECTS = 8 };

/* A misspelt action stands in the place of the right one, so no state has both. */
static Code check_actions(Census *census) {
  const Table *table = census->table;
  const Dictionary *names = &table->frame->actions.names;
  for (int u = 1, suspects = 0; u < names->count && u < MOST_COMPARED; u++)
    for (int v = 0; v < u && suspects < MOST_SUSPECTS; v++) {
      if (!is_misspelling(names->words[u], names->words[v])) continue;
      suspects++;
      census->suspects[0] = u;
      census->suspects[1] = v;
      census->together = false;
      memset(census->takes, 0, (size_t)table->frame->states.count);
      TRY(sheet_scan(&table->sheet, count_row, census));
      if (!census->together)
        frame_warn(table->frame, WARN_SIMILAR_ACTIONS,
                   "%s: '%.80s' and '%.80s' are taken for two actions, though no state has both; "
                   "if one is misspelt, a cost or a limit on the other misses it",
                   table->path, names->words[v], names->words[u]);
    }
  return ISOMDP_OK;
}

/* No transition leads to a misspelt state. */
static void check_states(const Census *census) {
  const Table *table = census->table;
  const Dictionary *names = &table->frame->states.names;
  for (int w = 0; w < table->targets.count; w++) census->entered[table->target_index[w]] = true;
  for (int x = 0, compared = 0;
       table->targets.count > 0 && x < names->count && compared < MOST_SUSPECTS; x++) {
    compared += !census->entered[x];
    for (int y = 0; !census->entered[x] && y < names->count; y++)
      if (census->entered[y] && is_misspelling(names->words[x], names->words[y]))
        frame_warn(
            table->frame, WARN_SIMILAR_STATES,
            "%s: '%.80s' and '%.80s' are taken for two states, though no transition leads to the "
            "first; is it misspelt?",
            table->path, names->words[x], names->words[y]);
  }
}

static void check_wildcards(const Table *table, const Axis *axis) {
  for (int n = 0; n < axis->names.count; n++)
    if (is_wildcard(axis->names.words[n]))
      frame_warn(table->frame, WARN_WILDCARD,
                 "%s: '%s' is taken for the name of one %s, and not for a wildcard; if it means "
                 "all, write a row for each",
                 table->path, axis->names.words[n], axis->kind);
}

Code table_check_names(const Table *table, bool states, bool actions) {
  Frame *frame = table->frame;
  Pool *pool = &frame->import->pool;
  if (!states && !actions) return ISOMDP_OK;
  Census census = {.table = table,
                   .takes = TAKE(pool, unsigned char, frame->states.count),
                   .entered = TAKE(pool, bool, frame->states.count)};
  TRY(pool_check(frame->context, pool));
  if (states) check_states(&census);
  if (states) check_wildcards(table, &frame->states);
  if (actions) check_wildcards(table, &frame->actions);
  return actions ? check_actions(&census) : ISOMDP_OK;
}
