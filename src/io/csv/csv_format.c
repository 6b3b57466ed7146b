/* Tables as a format. It comes last, and takes any file that no other format claims. */
#include "io/csv/table.h"
#include "io/import/format.h"

extern const Format csv_format;

static bool claims(Import *import, const char *path, Purpose purpose) {
  (void)path, (void)import, (void)purpose;
  return true;
}

static Code survey_moves(TransitionSource *source) {
  Import *import = source->frame->import;
  Table *table = source->state = TAKE(&import->pool, Table, 1);
  TRY(pool_check(import->context, &import->pool));
  *table = (Table){.frame = source->frame, .columns.purpose = FOR_MOVES};
  return table_survey(table, source->moves.path);
}

static Code load_moves(TransitionSource *source) {
  return table_load(source->state, &source->moves);
}

static Code load_values(const TransitionSource *source, Purpose purpose, const char *const *titles,
                        Part *part) {
  Table table = {.frame = source->frame, .columns.purpose = purpose};
  for (int t = 0; titles[t] && t < MOST_VALUE_NAMES; t++) table.columns.value_names[t] = titles[t];
  const bool shared = is_by_pair(purpose) && source->format == &csv_format &&
                      strcmp(part->path, source->moves.path) == 0;
  TRY(shared ? table_share_survey(&table, source->state, part->path)
             : table_survey(&table, part->path));
  return table_load(&table, part);
}

static const char *own_payoff(const TransitionSource *source) {
  const Table *table = source->state;
  return columns_offer(&table->sheet.header, (const char *[]){"cost", "reward", NULL});
}

static Code load_own_payoff(const TransitionSource *source, Part *part) {
  Context *context = source->frame->context;
  const Record *header = &((const Table *)source->state)->sheet.header;
  part->path = source->moves.path;
  Code code = load_values(source, FOR_PAYOFF, (const char *[]){part->what, NULL}, part);
  if (columns_offer(header, (const char *[]){"reward", NULL}) && strcmp(part->what, "cost") == 0)
    code = BAD_INPUT(context,
                     "line %d: there is a column 'cost' and a column 'reward'; a configuration "
                     "can name the table as one of them",
                     header->line);
  return part_locate(context, part, 0, code);
}

/* Workbooks are listed so that their message says how to save them. */
const Format csv_format = {
    .extensions = (const char *const[]){".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", NULL},
    .claims = claims,
    .survey_moves = survey_moves,
    .load_moves = load_moves,
    .own_payoff = own_payoff,
    .load_own_payoff = load_own_payoff,
    .load_values = load_values};
