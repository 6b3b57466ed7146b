/* Tables as a format. It comes last, and takes any file that no other format claims. */
#include "io/csv/table_load.h"
#include "io/csv/table_survey.h"
#include "io/import/format.h"

extern const Format csv_format;

static bool claims(Import *import, const char *path, Purpose purpose) {
  (void)path, (void)import, (void)purpose;
  return true;
}

/* By how their headers begin: a trace, and the tables of a decision. */
static bool is_own_table(Import *import, const char *path) {
  static const char *const headers[] = {
      "run,stage,state,action,units",         "stage,state,action,units,payoff",
      "stage,kind,state,action,units,payoff", "id,state,action,payoff",
      "id,kind,state,action,payoff",          "place,"};
  Text bytes;
  if (import_bytes(import, path, &bytes)) return false;
  for (int i = 0; i < LENGTH(headers); i++)
    if (bytes.size >= strlen(headers[i]) && memcmp(bytes.data, headers[i], strlen(headers[i])) == 0)
      return true;
  return false;
}

/* A policy table or a history has states or costs too, and may be replaced. */
static bool holds_model(Import *import, const char *path) {
  static const struct {
    Purpose purpose;
    const char *names[MOST_VALUE_NAMES];
  } kinds[] = {{FOR_PAYOFF, {"occupation"}},
               {FOR_MOVES, {0}},
               {FOR_PAYOFF, {"cost", "reward", "usage", "value"}},
               {FOR_STAGES, {"at_most", "at_least", "limit", "budget"}},
               {FOR_STATES, {"probability", "initial", "terminal", "share", "count"}}};
  if (is_own_table(import, path)) return false;
  for (int i = 0; i < LENGTH(kinds); i++) {
    Columns columns = {.purpose = kinds[i].purpose, .actions = &(Axis){0}};
    Sheet sheet;
    memcpy(columns.value_names, kinds[i].names, sizeof kinds[i].names);
    if (columns_find(import, path, &columns, &sheet) == ISOMDP_OK && (i > 0 || !sheet.headless))
      return i > 0;
  }
  Columns matrix = {.purpose = FOR_MOVES, .actions = &(Axis){0}, .one_action = true};
  Sheet sheet;
  return columns_find(import, path, &matrix, &sheet) == ISOMDP_OK && sheet.header.line == 1 &&
         is_corner(sheet.header.cells[0]);
}

static Code survey_moves(TransitionSource *source) {
  Import *import = source->frame->import;
  Table *table = source->state = TAKE(&import->pool, Table, 1);
  TRY(pool_check(import->context, &import->pool));
  *table =
      (Table){.frame = source->frame, .path = source->moves.path, .columns.purpose = FOR_MOVES};
  return table_survey(table);
}

static Code load_moves(TransitionSource *source) {
  return table_load(source->state, ALL, &source->moves);
}

static Code action_moves(Frame *frame, const char *path, int action, Part *part) {
  Table table = {
      .frame = frame, .path = path, .columns = {.purpose = FOR_MOVES, .one_action = true}};
  TRY(table_survey(&table));
  return part && table.rows > 0 ? table_load(&table, action, part) : ISOMDP_OK;
}

static Code load_values(const TransitionSource *source, Purpose purpose, const char *const *titles,
                        Part *part) {
  Table table = {.frame = source->frame,
                 .path = part->path,
                 .columns = {.purpose = purpose, .finest_stage = part->is_series}};
  for (int t = 0; titles[t] && t < MOST_VALUE_NAMES; t++) table.columns.value_names[t] = titles[t];
  const bool shared = is_by_pair(purpose) && source->format == &csv_format &&
                      strcmp(part->path, source->moves.path) == 0;
  TRY(shared ? table_share_survey(&table, source->state) : table_survey(&table));
  part->by_kind = table.sheet.selected;
  return table.rows > 0 ? table_load(&table, ALL, part) : ISOMDP_OK;
}

/* Whether the table of transitions has a column of that payoff, or one titled just so. */
static bool has_column(const Table *table, const char *payoff, bool exactly) {
  const char *const names[] = {payoff, NULL};
  const int column = table->sheet.headless ? -1 : columns_find_value(&table->sheet.header, names);
  if (column < 0 || (table->columns.wide && table->column_index[column] >= 0)) return false;
  return !exactly || has_title(table->sheet.header.cells[column], names);
}

static const char *own_payoff(const TransitionSource *source) {
  static const char *const payoffs[] = {"cost", "reward"};
  for (int n = 0; n < 2 * LENGTH(payoffs); n++)
    if (has_column(source->state, payoffs[n % 2], n < 2)) return payoffs[n % 2];
  return NULL;
}

static Code load_own_payoff(const TransitionSource *source, Part *part) {
  Context *context = source->frame->context;
  const Record *header = &((const Table *)source->state)->sheet.header;
  part->path = source->moves.path;
  Code code = load_values(source, FOR_PAYOFF, (const char *[]){part->what, NULL}, part);
  if (strcmp(part->what, "cost") == 0 &&
      has_column(source->state, "reward", has_column(source->state, "cost", true)))
    code = BAD_INPUT(context,
                     "line %d: there is a column 'cost' and a column 'reward'; a configuration "
                     "can name the table as one of them",
                     header->line);
  return part_locate(context, part, 0, code);
}

const Format csv_format = {.extensions = (const char *const[]){".csv", ".tsv", ".txt", NULL},
                           .has_columns = true,
                           .holds_model = holds_model,
                           .claims = claims,
                           .survey_moves = survey_moves,
                           .load_moves = load_moves,
                           .action_moves = action_moves,
                           .own_payoff = own_payoff,
                           .load_own_payoff = load_own_payoff,
                           .load_values = load_values};
