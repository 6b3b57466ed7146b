/* A user's rule from a table. A row that names a stage or a kind overrides those that do not. */
#include <inttypes.h>

#include "io/csv/keyed_table.h"
#include "population/given_policy.h"

typedef struct {
  Policy *policy;
  KeyedTable table;
  int stage, label, probability, priority; /* columns, or -1 */
  Dictionary words;                        /* of the stages */
  int64_t *stage_of_word;
  signed char *level; /* [deciding,X]: how specific the rows in force are, from 1 */
  int rows;
} Reading;

typedef struct {
  int line, level, action;
  double probability, priority;
} RuleRow;

/* Skips the columns that `show --csv` writes beside the policy. */
static void pass_over_own_columns(Reading *self) {
  const Model *model = self->policy->model;
  KeyedTable *table = &self->table;
  if (keyed_table_take(table, (const char *[]){"occupation", NULL}) < 0) return;
  keyed_table_take(table, (const char *[]){"value", NULL});
  for (int n = 0; n < 2 * model->limits.constraint_count; n++) {
    const char *title = pool_text(&table->import.pool, "%s %s",
                                  model->limits.constraints[n / 2].name, n % 2 ? "used" : "price");
    keyed_table_take(table, (const char *[]){title, NULL});
  }
}

static Code note_stage(const Record *record, void *data) {
  Reading *self = data;
  Import *import = &self->table.import;
  const char *word = record_cell(record, self->stage);
  if (*word) dictionary_add(&self->words, &import->pool, word, record->line);
  self->rows++;
  return pool_check(import->context, &import->pool);
}

/* Reads the stage words as labels. Stores the first word that is not a label of the model, or
 * -1. */
static Code read_labels(Reading *self, int *stranger) {
  const Model *model = self->policy->model;
  Axis labels = {.import = &self->table.import, .kind = "stage"};
  for (int64_t k = 0; k < model->mdp.horizon; k++)
    TRY(axis_add_name(&labels, model->names.stages[k]));
  labels.by_position = false;
  *stranger = -1;
  for (int w = self->words.count - 1; w >= 0; w--)
    if ((self->stage_of_word[w] = axis_find(&labels, self->words.words[w])) < 0) *stranger = w;
  return ISOMDP_OK;
}

/* Reads the stage words as numbers from `base`. Returns the first word that is not one, or -1. */
static int read_numbers(Reading *self, int base) {
  for (int w = 0; w < self->words.count; w++) {
    int64_t *stage = &self->stage_of_word[w];
    if (!parse_integer(self->words.words[w], stage) || *stage < base ||
        *stage - base >= self->policy->model->mdp.horizon)
      return w;
    *stage -= base;
  }
  return -1;
}

/* Maps the words to stages. They are tried as labels first, unless a separate column of labels
 * shows that they are numbers. */
static Code bind_stages(Reading *self, bool numbered) {
  const Model *model = self->policy->model;
  Context *context = model->context;
  const int64_t last = model->mdp.horizon - 1;
  self->stage_of_word = TAKE(&self->table.import.pool, int64_t, self->words.count);
  TRY(pool_check(context, &self->table.import.pool));
  int stranger = 0;
  if (model->names.stages && !numbered) TRY(read_labels(self, &stranger));
  if (stranger < 0) return ISOMDP_OK;
  const int unnumbered = read_numbers(self, 0);
  if (unnumbered < 0) return ISOMDP_OK;
  if (!model->names.stages && read_numbers(self, 1) < 0) {
    say(context, ISOMDP_LOG_WARNING,
        "%s: its stages end at %" PRId64 ", so they are taken to count from 1", self->table.path,
        last + 1);
    return ISOMDP_OK;
  }
  const int w = stranger > unnumbered ? stranger : unnumbered;
  if (!model->names.stages)
    return BAD_INPUT(context, "line %d: unknown stage '%.80s'; the stages are 0 to %" PRId64,
                     self->words.lines[w], self->words.words[w], last);
  return BAD_INPUT(
      context,
      "line %d: unknown stage '%.80s'; the stages are '%.80s' to '%.80s', or 0 to %" PRId64,
      self->words.lines[w], self->words.words[w], model->names.stages[0], model->names.stages[last],
      last);
}

static Code apply(Reading *self, const RuleRow *row, int64_t i, int x) {
  Policy *policy = self->policy;
  const Model *model = policy->model;
  const int64_t state = i * model->mdp.states + x;
  double *probability = policy->probability + state * model->mdp.actions;
  char phrase[PHRASE_SIZE];
  if (row->level < self->level[state]) return ISOMDP_OK;
  if (row->level > self->level[state]) {
    zero_doubles(probability, model->mdp.actions);
    self->level[state] = (signed char)row->level;
    policy->line[state] = row->line;
    policy->priority[state] = row->priority;
  } else if (self->probability < 0 || probability[row->action] > 0) {
    return BAD_INPUT(
        model->context, "%s was given %s before, on line %d%s",
        state_phrase(&model->names, x, phrase), self->probability < 0 ? "an action" : "this action",
        policy->line[state],
        self->probability < 0 ? "; rows that differ need a column 'stage' or 'probability'" : "");
  }
  probability[row->action] = row->probability;
  policy->priority[state] = fmin(policy->priority[state], row->priority);
  return ISOMDP_OK;
}

static Code read_numbers_of_row(const Reading *self, const Record *record, RuleRow *row) {
  Context *context = self->policy->model->context;
  const char *probability = record_cell(record, self->probability);
  const char *priority = record_cell(record, self->priority);
  if (*probability)
    TRY(numeral_read(context, &self->table.marks, "probability", probability, &row->probability));
  if (!(row->probability >= 0 && row->probability <= 1 + probability_tolerance))
    return BAD_INPUT(context, "the probability %.9g is not from 0 to 1", row->probability);
  return *priority ? numeral_read(context, &self->table.marks, "priority", priority, &row->priority)
                   : ISOMDP_OK;
}

/* Checks that a row's label matches its stage number, since a table for another horizon uses the
 * same numbers for other stages. */
static Code check_label(const Reading *self, const Record *record, int64_t stage) {
  const Model *model = self->policy->model;
  const char *label = record_name(record, self->label);
  int64_t labelled = -1;
  if (!model->names.stages || !*label ||
      strcmp(label + (*label == '\''), model->names.stages[stage]) == 0)
    return ISOMDP_OK;
  if (isomdp_problem_find_stage(model, label, &labelled) == ISOMDP_OK && labelled == stage)
    return ISOMDP_OK;
  return BAD_INPUT(model->context,
                   "stage %" PRId64 " has the label '%.80s', but the model's is '%.80s'; keep one "
                   "of the columns, under the title 'stage'",
                   stage, label, model->names.stages[stage]);
}

static Code read_row(const Record *record, void *data) {
  Reading *self = data;
  const Layout *layout = &self->policy->model->layout;
  const int word = dictionary_find(&self->words, record_cell(record, self->stage));
  const bool has_kind = *record_cell(record, self->table.at[ROLE_KIND]);
  RuleRow row = {.line = record->line,
                 .level = 1 + has_kind + 2 * (word >= 0),
                 .probability = 1,
                 .priority = INFINITY};
  const int *states = NULL;
  int count = 0;
  TRY(keyed_table_states(&self->table, record, &states, &count));
  TRY(keyed_table_action(&self->table, record, &row.action));
  TRY(read_numbers_of_row(self, record, &row));
  if (word >= 0 && self->label >= 0) TRY(check_label(self, record, self->stage_of_word[word]));
  if (word >= 0 && !layout_decides(layout, self->stage_of_word[word])) return ISOMDP_OK;
  const int64_t first = word < 0 ? 0 : layout_local(layout, self->stage_of_word[word]);
  for (int64_t i = first; i < (word < 0 ? layout->deciding : first + 1); i++)
    for (int n = 0; n < count; n++) TRY(apply(self, &row, i, states[n]));
  return ISOMDP_OK;
}

static Code check_sums(const Reading *self) {
  const Policy *policy = self->policy;
  const Model *model = policy->model;
  for (int64_t state = 0; state < model->layout.deciding * model->mdp.states; state++) {
    char phrase[PHRASE_SIZE];
    double sum = 0;
    for (int u = 0; u < model->mdp.actions; u++)
      sum += policy->probability[state * model->mdp.actions + u];
    if (self->level[state] && fabs(sum - 1) > probability_tolerance)
      return BAD_INPUT(model->context, "line %d: %s: the probabilities sum to %.9g, not 1",
                       policy->line[state],
                       state_phrase(&model->names, (int)(state % model->mdp.states), phrase), sum);
  }
  return ISOMDP_OK;
}

static Code read_table(Reading *self, const Node *source) {
  const Model *model = self->policy->model;
  KeyedTable *table = &self->table;
  TRY(keyed_table_open(table, model, source, (const char *[]){"policy", "rule", NULL}, true));
  const int label = self->label = keyed_table_take(table, (const char *[]){"label", NULL});
  self->stage = keyed_table_take_role(table, ROLE_STAGE);
  const bool numbered = label >= 0 && self->stage >= 0;
  if (label >= 0 && self->stage < 0) table->taken[label] = false;
  self->probability = keyed_table_take_role(table, ROLE_PROBABILITY);
  self->priority = keyed_table_take(table, (const char *[]){"priority", "rank", NULL});
  pass_over_own_columns(self);
  self->level = TAKE(&table->import.pool, signed char, model->layout.deciding * model->mdp.states);
  TRY(pool_check(model->context, &table->import.pool));
  keyed_table_warn(table);
  TRY(sheet_scan(&table->sheet, note_stage, self));
  if (self->rows == 0)
    return BAD_INPUT(model->context, "line %d: there are no rows below the header",
                     table->sheet.header.line);
  TRY(bind_stages(self, numbered));
  TRY(sheet_scan(&table->sheet, read_row, self));
  return check_sums(self);
}

Code policy_read_table(Policy *policy, const Node *source) {
  Reading reading = {.policy = policy};
  const Code code = read_table(&reading, source);
  keyed_table_close(&reading.table);
  return agree(policy->model->context, code);
}
