#include "io/csv/header.h"

#include <stdio.h>

#include "io/csv/row_labels.h"
#include "isomdp/describe.h"

enum { MOST_TITLES = 20 };

/* The first is ours; craam2's and MDPSolver's follow. */
static const char *const titles[ROLE_VALUE][MOST_TITLES + 1] = {
    [ROLE_STAGE] = {"stage", "idstage", "period", "time", "step", "epoch", "t"},
    [ROLE_STATE] = {"state", "idstatefrom", "stateFrom", "idstate", "from state", "current state",
                    "from", "source"},
    [ROLE_ACTION] = {"action", "idaction", "decision", "choice"},
    [ROLE_TARGET] = {"next_state", "idstateto", "stateTo", "to state", "next", "to", "target",
                     "destination"},
    [ROLE_OUTCOME] = {"idoutcome"},
    [ROLE_PROBABILITY] = {"probability", "prob", "chance", "p"},
    [ROLE_KIND] = {"kind"}};

/* These count only where none of those is there, and never over the name of an action. */
static const char *const synonyms[ROLE_VALUE][MOST_TITLES + 1] = {
    [ROLE_STAGE] = {"year", "quarter", "month", "week", "day", "hour", "date", "datetime",
                    "timestamp", "time step", "fiscal year"},
    [ROLE_STATE] = {"s", "states", "state id", "state name", "old state", "start state",
                    "source state", "origin", "obs", "observation"},
    [ROLE_ACTION] = {"a", "actions", "action id", "action name", "act", "control", "u"},
    [ROLE_TARGET] = {"new_state",    "state'",          "s'",
                     "sp",           "state prime",     "s prime",
                     "s next",       "next s",          "state next",
                     "next states",  "next state id",   "s2",
                     "state2",       "successor",       "successor state",
                     "target state", "end state",       "destination state",
                     "next obs",     "next observation"},
    [ROLE_DONE] = {"done", "terminated", "is done", "is terminal", "terminal", "dones",
                   "episode end"},
    [ROLE_PROBABILITY] = {"transition probability", "transition prob", "trans prob",
                          "probabilities", "transition probabilities", "probs", "pr", "proba",
                          "likelihood"}};

static const char *const value_synonyms[][6] = {
    {"reward", "rewards", "r", "immediate reward", "expected reward"},
    {"cost", "costs", "c", "immediate cost", "expected cost"}};

const char *const count_titles[] = {"count", "counts", "units", "number", "value", NULL};

const char *const *role_titles(Role role, bool lesser) {
  return lesser ? synonyms[role] : titles[role];
}

#define BIT(role) (1U << (role))
enum {
  KEYS = BIT(ROLE_STAGE) | BIT(ROLE_STATE) | BIT(ROLE_ACTION),
  MOVE = BIT(ROLE_STATE) | BIT(ROLE_ACTION) | BIT(ROLE_TARGET) | BIT(ROLE_PROBABILITY)
};

static const struct {
  unsigned needs, takes;
} roles[] = {[FOR_MOVES] = {MOVE, KEYS | BIT(ROLE_OUTCOME) | BIT(ROLE_DONE)},
             [FOR_PAYOFF] = {BIT(ROLE_VALUE), KEYS | MOVE},
             [FOR_USAGE] = {BIT(ROLE_VALUE), KEYS | MOVE},
             [FOR_STATES] = {BIT(ROLE_STATE) | BIT(ROLE_VALUE), 0},
             [FOR_STAGES] = {BIT(ROLE_STAGE) | BIT(ROLE_VALUE), 0}};

static unsigned needs(const Columns *self) {
  return roles[self->purpose].needs & ~(self->one_action ? BIT(ROLE_ACTION) : 0);
}

/* As in state', but not in 'state'. */
static bool has_prime(const char *text) {
  static const char *const primes[] = {"'", "\u2019", "\u2032"};
  size_t length = strlen(text);
  while (length > 0 && text[length - 1] == ' ') length--;
  for (int i = 0; *text != '\'' && i < LENGTH(primes); i++)
    if (length >= strlen(primes[i]) &&
        memcmp(text + length - strlen(primes[i]), primes[i], strlen(primes[i])) == 0)
      return true;
  return false;
}

/* A unit may follow, as in "Cost (EUR)". */
static bool is_titled(const char *cell, const char *title) {
  char bare[LABEL_SIZE];
  if (!*cell || strlen(cell) >= sizeof bare) return strcmp(cell, title) == 0;
  if (same_word(cell, title) && has_prime(cell) == has_prime(title)) return true;
  snprintf(bare, sizeof bare, "%.*s", (int)strcspn(cell + 1, "([") + 1, cell);
  return same_word(bare, title) && has_prime(bare) == has_prime(title);
}

bool has_title(const char *cell, const char *const *names) {
  while (*names && !is_titled(cell, *names)) names++;
  return *names != NULL;
}

bool isomdp_is_key_title(const char *title) {
  for (Role role = ROLE_STAGE; title && role <= ROLE_ACTION; role++)
    if (has_title(title, titles[role]) || has_title(title, synonyms[role])) return true;
  return false;
}

bool is_remark(const char *title) {
  static const char *const remarks[] = {"note",    "notes",       "comment", "comments",   "remark",
                                        "remarks", "description", "source",  "reference",  "id",
                                        "index",   "row",         "no",      "Unnamed: 0", NULL};
  return !*title || has_title(title, remarks);
}

bool read_stage_title(const char *cell, StageTitle *title) {
  static const struct {
    const char *name;
    int cycle;
  } cycles[] = {{"quarter", 4}, {"month", 12}, {"week", 52}, {"day", 28}, {"hour", 24}};
  const bool released = has_title(cell, titles[ROLE_STAGE]);
  const bool vague = has_title(cell, (const char *[]){"time", "t", NULL});
  *title = (StageTitle){.certain = released && !vague,
                        .lenient = !released,
                        .duration = *cell && strpbrk(cell + 1, "(["),
                        .unit.calendar = !released};
  for (int i = 0; i < LENGTH(cycles); i++)
    if (is_titled(cell, cycles[i].name)) title->unit.cycle = cycles[i].cycle;
  return released || has_title(cell, synonyms[ROLE_STAGE]);
}

Role columns_role(const Columns *columns, int column) {
  int role = 0;
  while (role < ROLES && columns->at[role] != column) role++;
  return (Role)role;
}

/* The first column with the best of these titles that has no role yet; else -1. */
static int find_title(const Columns *self, const Record *header, const char *const *names,
                      bool synonym) {
  for (; *names; names++)
    for (int c = 0; c < header->count; c++) {
      if (!is_titled(header->cells[c], *names)) continue;
      if (!self || (columns_role(self, c) == ROLES &&
                    !(synonym && is_by_pair(self->purpose) && self->at[ROLE_VALUE] < 0 &&
                      axis_find(self->actions, header->cells[c]) >= 0)))
        return c;
    }
  return -1;
}

static int find_value(const Columns *self, const Record *header, const char *const *names) {
  int column = find_title(self, header, names, false);
  for (; *names && column < 0; names++)
    for (int i = 0; i < LENGTH(value_synonyms) && column < 0; i++)
      if (strcmp(*names, value_synonyms[i][0]) == 0)
        column = find_title(self, header, value_synonyms[i], true);
  return column;
}

int columns_find_value(const Record *header, const char *const *names) {
  return find_value(NULL, header, names);
}

/* Counts stand for the probabilities of a table that has none. Beside those, they are its values.
 */
static void assign_observations(Columns *self, const Record *header) {
  static const char *const counts[] = {"observations", "count", "counts", "frequency", NULL};
  const int column = self->at[ROLE_TARGET] < 0 ? -1 : find_title(self, header, counts, false);
  self->counted = column >= 0 && self->at[ROLE_PROBABILITY] < 0;
  self->at[self->counted ? ROLE_PROBABILITY : ROLE_VALUE] = column;
}

/* Returns the roles that were found. The value goes first, since a constraint may be named "time".
 */
static unsigned assign(Columns *self, const Record *header) {
  const unsigned wanted =
      needs(self) | roles[self->purpose].takes | (self->by_kind ? BIT(ROLE_KIND) : 0);
  unsigned found = 0;
  for (int role = 0; role < ROLES; role++) self->at[role] = -1;
  if (wanted & BIT(ROLE_VALUE)) self->at[ROLE_VALUE] = find_value(self, header, self->value_names);
  static const char *const finest_first[] = {"datetime", "timestamp", "date",    "hour", "day",
                                             "week",     "month",     "quarter", NULL};
  if (self->finest_stage && find_title(self, header, titles[ROLE_STAGE], false) < 0)
    self->at[ROLE_STAGE] = find_title(self, header, finest_first, true);
  for (int pass = 0; pass < 2; pass++)
    for (int role = 0; role < ROLE_VALUE; role++)
      if (wanted & BIT(role) && self->at[role] < 0)
        self->at[role] = find_title(self, header, pass ? synonyms[role] : titles[role], pass);
  if (self->purpose == FOR_MOVES) assign_observations(self, header);
  for (int role = 0; role < ROLES; role++) found |= self->at[role] >= 0 ? BIT(role) : 0;
  const bool may_be_wide =
      is_by_pair(self->purpose) && !(found & (BIT(ROLE_ACTION) | BIT(ROLE_VALUE)));
  self->wide = false;
  for (int c = 0; may_be_wide && c < header->count; c++)
    self->wide |= columns_role(self, c) == ROLES && axis_find(self->actions, header->cells[c]) >= 0;
  return found | (self->wide ? BIT(ROLE_VALUE) : 0);
}

static int score(const Record *record, void *data) {
  Columns *self = data;
  const unsigned found = assign(self, record);
  const bool complete =
      !(needs(self) & ~found) && found & (KEYS | BIT(ROLE_TARGET) | BIT(ROLE_KIND));
  return complete ? SURE_HEADER : __builtin_popcount(found & ~(self->wide ? BIT(ROLE_VALUE) : 0));
}

static Code explain_missing(Context *context, const Columns *self, const Record *header,
                            unsigned missing) {
  static const char *const keys[] = {[FOR_MOVES] = "state,action,next_state,probability",
                                     [FOR_PAYOFF] = "state,action,",
                                     [FOR_USAGE] = "state,action,",
                                     [FOR_STATES] = "state,",
                                     [FOR_STAGES] = "stage,"};
  const char *value = self->purpose == FOR_MOVES ? "" : self->value_names[0];
  if (header->count == 0 || !missing)
    return BAD_INPUT(context, "line 1: found no header, such as %s%.80s", keys[self->purpose],
                     value);
  const int role = __builtin_ctz(missing);
  return BAD_INPUT(context, "line %d: the header has no column '%.80s'; one would be %s%.80s",
                   header->line, role == ROLE_VALUE ? value : titles[role][0], keys[self->purpose],
                   value);
}

static Code check_unambiguous(Context *context, const Columns *self, const Record *header) {
  for (int role = 0; role < ROLES; role++) {
    const int column = self->at[role];
    for (const char *const *t = role == ROLE_VALUE ? self->value_names : titles[role];
         column >= 0 && *t; t++)
      for (int c = column + 1; is_titled(header->cells[column], *t) && c < header->count; c++)
        if (is_titled(header->cells[c], *t))
          return BAD_INPUT(context, "two columns are titled '%.80s'", *t);
  }
  for (int c = 0; self->wide && c < header->count; c++) {
    int action = 0;
    StageTitle other;
    if (*header->cells[c] && columns_role(self, c) == ROLES &&
        !read_stage_title(header->cells[c], &other))
      TRY(axis_read_at(self->actions, header->cells[c], header->line, &action));
  }
  return ISOMDP_OK;
}

bool is_corner(const char *cell) { return !*cell || has_title(cell, titles[ROLE_STATE]); }

static bool is_all_numbers(const Record *record) {
  double value = 0;
  for (int c = 0; c < record->count; c++)
    if (!numeral_parse(&(Marks){.point = true}, record->cells[c], &value) &&
        !numeral_parse(&(Marks){.comma = true}, record->cells[c], &value))
      return false;
  return true;
}

/* The widest rows of text in the search for a matrix. */
typedef struct {
  int line, on_line, before;
} Widest;

/* A matrix begins with its widest row of titles, or with a row of numbers below nothing that could
 * be their titles. */
static int matrix_score(const Record *record, void *data) {
  Widest *widest = data;
  if (record->line < widest->line) *widest = (Widest){0}; /* the search starts again */
  if (record->line > widest->line)
    *widest = (Widest){record->line, 0,
                       widest->on_line > widest->before ? widest->on_line : widest->before};
  if (record->count < 2 || record->cells[0][0] == '#') return 0;
  if (is_all_numbers(record)) return widest->before < record->count - 1 ? SURE_HEADER : 0;
  if (record->count > widest->on_line) widest->on_line = record->count;
  const bool below_titles =
      widest->before > 0 && record->count <= widest->before + 1; /* R leaves out one */
  return is_corner(record->cells[0]) ? SURE_HEADER : !below_titles * record->count;
}

/* A key that is titled in full may stand anywhere among the next states. */
static void assign_keys_titled_in_full(Columns *self, const Record *header) {
  static const char *const in_full[][2] = {
      [ROLE_STAGE] = {"stage"}, [ROLE_STATE] = {"state"}, [ROLE_ACTION] = {"action"}};
  const Role last = self->one_action || self->purpose != FOR_MOVES ? ROLE_STATE : ROLE_ACTION;
  for (Role key = ROLE_STAGE; key <= last; key++)
    for (int c = 0; c < header->count && self->at[key] < 0; c++)
      if (has_title(header->cells[c], in_full[key])) self->at[key] = c;
}

/* Other keys of a matrix stand in its first columns, since a state may be named "s" or "a".
 * Whatever the title of the states' column, it is the first that has no other role. */
static void assign_matrix(Columns *self, const Record *header) {
  for (int role = 0; role < ROLES; role++) self->at[role] = -1;
  assign_keys_titled_in_full(self, header);
  if (self->by_kind) self->at[ROLE_KIND] = find_title(self, header, titles[ROLE_KIND], false);
  int c = 0;
  for (Role role = ROLE_STAGE; c < header->count && role != ROLES; c += role != ROLES) {
    if (columns_role(self, c) != ROLES) continue;
    const char *cell = header->cells[c];
    const bool row_number = c == 0 && !*cell &&
                            (has_title(record_cell(header, 1), titles[ROLE_STATE]) ||
                             has_title(record_cell(header, 1), titles[ROLE_ACTION]));
    role = row_number ? ROLE_OUTCOME : ROLES;
    for (Role key = ROLE_STAGE; key <= ROLE_ACTION; key++) {
      const bool may = self->at[key] < 0 &&
                       !(key == ROLE_ACTION && (self->one_action || self->purpose != FOR_MOVES));
      if (may && (has_title(cell, titles[key]) || has_title(cell, synonyms[key]))) role = key;
    }
    if (role == ROLES && self->at[ROLE_STATE] < 0) role = ROLE_STATE;
    if (role <= ROLE_ACTION) self->at[role] = c;
  }
}

/* Whether the sheet, which has no header of the usual kind, is a matrix. If so it is opened as one.
 */
static Code find_matrix(Import *import, const char *path, Columns *self, Sheet *sheet,
                        bool *found) {
  Sheet matrix;
  Columns columns = *self;
  if (sheet->table)
    matrix = *sheet;
  else
    TRY(sheet_open(import, path, matrix_score, &(Widest){0}, &matrix));
  if (matrix.header.count == 0) return ISOMDP_OK;
  TRY(sheet_add_row_name_title(&matrix));
  matrix.headless = !matrix.table && is_all_numbers(&matrix.header);
  if (matrix.headless) matrix.body = matrix.whole;
  assign_matrix(&columns, matrix.headless ? &(Record){0} : &matrix.header);
  const bool keyed = self->purpose == FOR_MOVES
                         ? self->one_action || columns.at[ROLE_ACTION] >= 0
                         : !*matrix.header.cells[0] &&
                               axis_find(self->actions, record_cell(&matrix.header, 1)) >= 0;
  *found = matrix.headless || keyed;
  if (!*found) return ISOMDP_OK;
  *sheet = matrix;
  *self = columns;
  self->wide = true;
  return ISOMDP_OK;
}

/* A header with a title for next states or for probabilities is no matrix's, whatever else it
 * lacks. */
static bool may_be_matrix(const Columns *self, const Record *header) {
  if (self->purpose != FOR_MOVES) return is_by_pair(self->purpose) && self->at[ROLE_STATE] < 0;
  for (int c = 0; c < header->count; c++)
    if (strlen(header->cells[c]) > 2 && (has_title(header->cells[c], titles[ROLE_TARGET]) ||
                                         has_title(header->cells[c], titles[ROLE_PROBABILITY])))
      return false;
  return true;
}

/* A state may be named "s" or "a", so in one action's matrix only a title in full is a key. */
static Code entitle_row_labels(Columns *self, Sheet *sheet) {
  const unsigned wanted = (needs(self) | roles[self->purpose].takes) & KEYS;
  unsigned found = assign(self, &sheet->header) & (KEYS | BIT(ROLE_TARGET) | BIT(ROLE_KIND));
  if (self->purpose == FOR_MOVES && may_be_matrix(self, &sheet->header) &&
      (~assign(self, &sheet->header) & BIT(ROLE_PROBABILITY)))
    for (Role key = ROLE_STAGE; key <= ROLE_TARGET; key++)
      if (self->at[key] >= 0 && !has_title(sheet->header.cells[self->at[key]], titles[key]))
        found &= ~BIT(key);
  const unsigned missing = wanted & ~found;
  return row_labels_entitle(sheet, self->frame,
                            (MissingKeys){missing & BIT(ROLE_STATE), missing & BIT(ROLE_ACTION),
                                          missing & BIT(ROLE_STAGE), !found});
}

Code columns_find(Import *import, const char *path, Columns *columns, Sheet *sheet) {
  Context *context = import->context;
  const Record *header = &sheet->header;
  TRY(sheet_open(import, path, score, columns, sheet));
  if (sheet->table) TRY(entitle_row_labels(columns, sheet));
  if (score(header, columns) == SURE_HEADER) {
    TRY(sheet_add_row_name_title(sheet));
    assign(columns, header);
    return locate(context, check_unambiguous(context, columns, header), "line %d", header->line);
  }
  bool found = false;
  if (may_be_matrix(columns, header)) TRY(find_matrix(import, path, columns, sheet, &found));
  return found
             ? ISOMDP_OK
             : explain_missing(context, columns, header, needs(columns) & ~assign(columns, header));
}
