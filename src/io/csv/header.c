#include "io/csv/header.h"

#include <stdio.h>

enum { MOST_TITLES = 8 };

/* The first is ours; craam2's and MDPSolver's follow. Case and punctuation do not count. */
static const char *const titles[ROLE_VALUE][MOST_TITLES + 1] = {
    [ROLE_STAGE] = {"stage", "idstage", "period", "time", "step", "epoch", "t"},
    [ROLE_STATE] = {"state", "idstatefrom", "stateFrom", "idstate", "from state", "current state",
                    "from", "source"},
    [ROLE_ACTION] = {"action", "idaction", "decision", "choice"},
    [ROLE_TARGET] = {"next_state", "idstateto", "stateTo", "to state", "next", "to", "target",
                     "destination"},
    [ROLE_OUTCOME] = {"idoutcome"},
    [ROLE_CHANCE] = {"probability", "prob", "chance", "p"}};

#define BIT(role) (1U << (role))
enum {
  KEYS = BIT(ROLE_STAGE) | BIT(ROLE_STATE) | BIT(ROLE_ACTION),
  MOVE = BIT(ROLE_STATE) | BIT(ROLE_ACTION) | BIT(ROLE_TARGET) | BIT(ROLE_CHANCE)
};

static const struct {
  unsigned needs, takes;
} roles[] = {[FOR_MOVES] = {MOVE, KEYS | BIT(ROLE_OUTCOME)},
             [FOR_PAYOFF] = {BIT(ROLE_VALUE), KEYS | MOVE},
             [FOR_USAGE] = {BIT(ROLE_VALUE), KEYS | MOVE},
             [FOR_STATES] = {BIT(ROLE_STATE) | BIT(ROLE_VALUE), 0},
             [FOR_STAGES] = {BIT(ROLE_STAGE) | BIT(ROLE_VALUE), 0}};

/* A unit may follow, as in "Cost (EUR)". */
static bool is_titled(const char *cell, const char *title) {
  char bare[LABEL_SIZE];
  if (!*cell || strlen(cell) >= sizeof bare) return strcmp(cell, title) == 0;
  snprintf(bare, sizeof bare, "%.*s", (int)strcspn(cell + 1, "([") + 1, cell);
  return same_word(cell, title) || same_word(bare, title);
}

/* The first column from `from` on, but for `taken`, with this title; else -1. */
static int find_title(const Record *header, const char *title, int from, int taken) {
  for (int c = from; c < header->count; c++)
    if (c != taken && is_titled(header->cells[c], title)) return c;
  return -1;
}

const char *columns_offer(const Record *header, const char *const *names) {
  while (*names && find_title(header, *names, 0, -1) < 0) names++;
  return *names;
}

int columns_action(const Columns *columns, const Record *header, int column) {
  for (int role = 0; role < ROLES; role++)
    if (columns->at[role] == column) return -1;
  return axis_find(columns->actions, header->cells[column]);
}

static const char *const *titles_of(const Columns *self, int role) {
  return role == ROLE_VALUE ? self->value_names : titles[role];
}

/* Returns the roles that were found. The value goes first, since a constraint may be named "time".
 */
static unsigned assign(Columns *self, const Record *header) {
  const unsigned wanted = roles[self->purpose].needs | roles[self->purpose].takes;
  unsigned found = 0;
  self->at[ROLE_VALUE] = -1;
  for (int role = ROLE_VALUE; role >= 0; role--) {
    int column = -1;
    for (const char *const *t = titles_of(self, role); *t && column < 0 && wanted & BIT(role); t++)
      column = find_title(header, *t, 0, self->at[ROLE_VALUE]);
    self->at[role] = column;
    if (column >= 0) found |= BIT(role);
  }
  const bool may_be_wide = (self->purpose == FOR_PAYOFF || self->purpose == FOR_USAGE) &&
                           !(found & (BIT(ROLE_ACTION) | BIT(ROLE_VALUE) | BIT(ROLE_TARGET)));
  self->wide = false;
  for (int c = 0; may_be_wide && c < header->count; c++)
    self->wide |= columns_action(self, header, c) >= 0;
  return found | (self->wide ? BIT(ROLE_VALUE) : 0);
}

static int score(const Record *record, void *data) {
  Columns *self = data;
  const unsigned found = assign(self, record);
  const bool complete = !(roles[self->purpose].needs & ~found) && found & KEYS;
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
  return BAD_INPUT(context, "line %d: the header has no column '%.80s'; one would be %s%.80s",
                   header->line, titles_of(self, __builtin_ctz(missing))[0], keys[self->purpose],
                   value);
}

static Code check_unambiguous(Context *context, const Columns *self, const Record *header) {
  for (int role = 0; role < ROLES; role++) {
    const int column = self->at[role];
    for (const char *const *t = titles_of(self, role); column >= 0 && *t; t++)
      if (is_titled(header->cells[column], *t) && find_title(header, *t, column + 1, -1) >= 0)
        return BAD_INPUT(context, "two columns are titled '%.80s'", *t);
  }
  for (int c = 0; self->wide && c < header->count; c++) {
    int action = 0;
    if (*header->cells[c] && c != self->at[ROLE_STAGE] && c != self->at[ROLE_STATE])
      TRY(axis_read(self->actions, header->cells[c], &action));
  }
  if (self->purpose != FOR_MOVES && self->at[ROLE_TARGET] >= 0 && self->at[ROLE_CHANCE] < 0)
    return BAD_INPUT(context, "values that depend on the next state need a column 'probability'");
  return ISOMDP_OK;
}

Code columns_find(Import *import, const char *path, Columns *columns, Sheet *sheet) {
  Context *context = import->context;
  const Record *header = &sheet->header;
  TRY(sheet_open(import, path, score, columns, sheet));
  if (score(header, columns) < SURE_HEADER)
    return explain_missing(context, columns, header,
                           roles[columns->purpose].needs & ~assign(columns, header));
  return locate(context, check_unambiguous(context, columns, header), "line %d", header->line);
}
