#include "io/import/frame.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/wording.h"
#include "io/import/moment.h"
#include "model/model.h"

void frame_warn(Frame *frame, Warning kind, const char *format, ...) {
  if (*frame->warnings[kind]) return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(frame->warnings[kind], MESSAGE_SIZE, format, arguments);
  va_end(arguments);
}

void frame_hand_on(const Frame *frame, Frame *next) {
  next->horizon = frame->horizon;
  next->repeats = frame->repeats;
  next->stationary = frame->stationary;
  next->labels = frame->labels;
  next->columns = frame->columns;
  memcpy(next->calendars, frame->calendars, sizeof next->calendars);
  memcpy(next->warnings, frame->warnings, sizeof next->warnings);
}

void frame_admit_strangers(Frame *frame, bool admitted, const char *path) {
  KindSet *kinds = admitted ? frame->kinds : NULL;
  frame->states.strangers = kinds ? &kinds->strange_states : NULL;
  frame->actions.strangers = kinds ? &kinds->strange_actions : NULL;
  if (kinds) kinds->strange_states.path = kinds->strange_actions.path = path;
}

/* The most telling labels go first, and numbers from 0 in steps of 1 tell nothing. */
const char *frame_stage_label(const Frame *frame, int64_t stage, char text[NUMBER_SIZE]) {
  static const LabelKind kinds[] = {LABELS_DATE, LABELS_YEAR, LABELS_NAME, LABELS_CLOCK,
                                    LABELS_COUNT};
  if (frame->labels.count > 0) return frame->labels.words[stage];
  for (int n = 0; n < LENGTH(kinds); n++) {
    const StageLabels *labels = &frame->calendars[kinds[n]];
    if (labels->count < frame->horizon) continue;
    double first = 1;
    double value = 0;
    if (kinds[n] == LABELS_COUNT && numeral_parse(NULL, labels->sorted[0].word, &first) &&
        first == 0 && labels->sorted[labels->count - 1].value == labels->count - 1)
      return NULL;
    if (kinds[n] == LABELS_DATE || !parse_number(labels->sorted[stage].word, &value) ||
        !is_integer(value))
      return labels->sorted[stage].word;
    snprintf(text, NUMBER_SIZE, "%.0f", value); /* and not 2027.0 */
    return text;
  }
  return NULL;
}

static int by_date(const void *seconds, const void *label) {
  const double a = *(const double *)seconds;
  const double b = ((const StageLabel *)label)->value;
  return (a > b) - (a < b);
}

/* Only a date that begins with its year is certain by itself. */
int frame_find_date(const Frame *frame, const char *word) {
  const StageLabels *dates = &frame->calendars[LABELS_DATE];
  double seconds = 0;
  double months = 0;
  for (int notation = 0;
       dates->count > 0 && strspn(word, "0123456789") == 4 && notation < date_notations();
       notation++) {
    if (!parse_date(word, notation, &seconds, &months)) continue;
    const StageLabel *found =
        bsearch(&seconds, dates->sorted, (size_t)dates->count, sizeof *found, by_date);
    return found && found - dates->sorted < frame->horizon ? (int)(found - dates->sorted) : -1;
  }
  return -1;
}

Code frame_note_column(Frame *frame, const char *path, int column, const char *title, bool read) {
  ColumnUse **link = &frame->columns;
  while (*link && ((*link)->column != column || strcmp((*link)->path, path) != 0))
    link = &(*link)->next;
  if (!*link) *link = TAKE(&frame->import->pool, ColumnUse, 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  **link = (ColumnUse){path, title, column, read || (*link)->read, (*link)->next};
  return ISOMDP_OK;
}

/* Returns how many there are, from `use` on. */
static int list_ignored(const ColumnUse *use, const char *path, char list[LIST_SIZE]) {
  int count = 0;
  *list = '\0';
  for (; use; use = use->next) {
    char quoted[64];
    if (use->read || strcmp(use->path, path) != 0) continue;
    snprintf(quoted, sizeof quoted, "'%.56s'", use->title);
    list_add(list, quoted);
    count++;
  }
  return count;
}

Code frame_blame_columns(const Frame *frame, const char *path, Code code) {
  char list[LIST_SIZE];
  if (!code || !path || list_ignored(frame->columns, path, list) == 0) return code;
  const bool by_kind = !frame->kinds && strcasestr(list, "'kind'");
  return FAIL(frame->context, code, "%s; not taken for a key: %s%s", frame->context->message, list,
              by_kind
                  ? "; kinds need that column among the transitions, or their names under 'kinds'"
                  : "");
}

static const char ignored_columns[] = "%s: the column%s %s %s no part of the model, and ignored";

void frame_warn_of_ignored_columns(Frame *frame) {
  char list[LIST_SIZE];
  const int count = frame->columns ? list_ignored(frame->columns, frame->columns->path, list) : 0;
  if (count > 0)
    frame_warn(frame, WARN_IGNORED_COLUMN, ignored_columns, frame->columns->path, plural(count),
               list, count == 1 ? "is" : "are");
}

bool frame_fits_states(const Frame *frame, int64_t length) {
  const int states = frame->states.count;
  if (length == states) return true;
  return length == states - 1 && frame->problem && frame->problem->mdp.states == states &&
         model_ending(frame->problem, states - 1) == RUN_IS_OVER;
}

/* Only rank 0 can warn, so a warning travels there as a failure's message would. */
void frame_log_warnings(const Frame *frame) {
  Context *context = frame->context;
  bool any = false;
  for (int kind = 0; kind < WARNING_KINDS; kind++) any |= *frame->warnings[kind] != '\0';
  any = any_rank(context, any);
  for (int kind = 0; any && kind < WARNING_KINDS; kind++) {
    const char *warning = frame->warnings[kind];
    if (first_failure(context, *warning ? BAD_INPUT(context, "%s", warning) : ISOMDP_OK))
      say(context, ISOMDP_LOG_WARNING, "%s", context->message);
  }
  for (const ColumnUse *use = frame->columns; use; use = use->next) {
    char list[LIST_SIZE];
    const int all = use->read ? 0 : list_ignored(frame->columns, use->path, list);
    if (all > 0 && list_ignored(use, use->path, list) == all)
      say(context, ISOMDP_LOG_WARNING, ignored_columns, use->path, plural(all), list,
          all == 1 ? "is" : "are");
  }
}

Code frame_check_stages(Frame *frame, const char *what, int64_t stages) {
  if (frame->stationary)
    return BAD_INPUT(frame->context,
                     "the %.80s varies by stage, but with an infinite horizon every stage is the "
                     "same; give a 'period' if the stages repeat",
                     what);
  if (stages < frame->horizon)
    return BAD_INPUT(frame->context, "the %.80s has %" PRId64 " stages, and the %s is %" PRId64,
                     what, stages, frame->repeats ? "period" : "horizon", frame->horizon);
  if (stages > frame->horizon)
    frame_warn(frame, WARN_CUT_SHORT,
               "the %.80s has %" PRId64 " stages, of which the horizon takes the first %" PRId64,
               what, stages, frame->horizon);
  return ISOMDP_OK;
}

/* Counts from 0 and from 1 are the same stages, and so are those that have no value in common with
 * such a count. */
static bool lines_up_by_value(const StageLabels *a, const StageLabels *b) {
  if (a->count == 0) return false;
  if (a->kind != LABELS_COUNT) return true;
  const double firsts[] = {a->sorted[0].value, b->sorted[0].value};
  const bool counted[] = {firsts[0] == 0 || firsts[0] == 1, firsts[1] == 0 || firsts[1] == 1};
  const bool apart =
      firsts[0] > b->sorted[b->count - 1].value || firsts[1] > a->sorted[a->count - 1].value;
  return !(counted[0] && counted[1]) && !(apart && (counted[0] || counted[1]));
}

static Code place_by_value(Frame *frame, const char *path, const StageLabels *labels, bool may_lack,
                           int *stage_of_rank) {
  const StageLabels *calendar = &frame->calendars[labels->kind];
  const StageLabel *own = labels->sorted;
  const char *missing = NULL;
  int rank = 0;
  for (int stage = 0; stage < frame->horizon; stage++) {
    const StageLabel *wanted = &calendar->sorted[stage];
    for (; rank < labels->count && own[rank].value < wanted->value; rank++)
      if (stage > 0)
        return BAD_INPUT(
            frame->context,
            "line %d: the stage '%.80s' lies between the model's stages '%.80s' and '%.80s'",
            own[rank].line, own[rank].word, wanted[-1].word, wanted->word);
    if (rank < labels->count && own[rank].value == wanted->value)
      stage_of_rank[rank++] = stage;
    else if (!missing)
      missing = wanted->word;
  }
  const bool shifted = own[0].value != calendar->sorted[0].value && rank > 0 &&
                       own[rank - 1].value >= calendar->sorted[0].value;
  if (missing && !(may_lack && shifted))
    return BAD_INPUT(
        frame->context,
        "its stages are '%.80s' to '%.80s', and it has no row for the model's stage '%.80s'",
        own[0].word, own[labels->count - 1].word, missing);
  if (missing)
    frame_warn(frame, WARN_NO_LIMIT,
               "%s: its stages are '%.80s' to '%.80s', so it sets no limit at '%.80s' or at any "
               "other stage that it lacks",
               path, own[0].word, own[labels->count - 1].word, missing);
  if (stage_of_rank[0] < 0 || rank < labels->count)
    frame_warn(frame, WARN_CUT_SHORT,
               "%s: the model's stages are '%.80s' to '%.80s', so its rows for others, such as "
               "'%.80s', are left out",
               path, calendar->sorted[0].word, calendar->sorted[frame->horizon - 1].word,
               own[stage_of_rank[0] < 0 ? 0 : rank].word);
  return ISOMDP_OK;
}

static Code place_in_order(Frame *frame, const char *path, const StageLabels *labels,
                           int *stage_of_rank) {
  if (frame->horizon == 0) frame->horizon = labels->count;
  TRY(frame_check_stages(frame, "table", labels->count));
  for (int rank = 0; rank < labels->count; rank++) stage_of_rank[rank] = rank;
  if (frame->calendars[labels->kind].count == 0) frame->calendars[labels->kind] = *labels;
  if (labels->kind == LABELS_COUNT && labels->sorted[0].value != 0)
    frame_warn(frame, WARN_RENUMBERED,
               "%s: its stage %.80s is stage 0 in the result's arrays, for --stage and --stages, "
               "and in a configuration",
               path, labels->sorted[0].word);
  return ISOMDP_OK;
}

Code frame_place_stages(Frame *frame, const char *path, const StageLabels *labels, bool may_lack,
                        const int **stages) {
  Pool *pool = &frame->import->pool;
  int *stage_of_rank = TAKE(pool, int, labels->count);
  int *stage_of_word = TAKE(pool, int, labels->words);
  TRY(pool_check(frame->context, pool));
  for (int rank = 0; rank < labels->count; rank++) stage_of_rank[rank] = -1;
  TRY(lines_up_by_value(&frame->calendars[labels->kind], labels)
          ? place_by_value(frame, path, labels, may_lack, stage_of_rank)
          : place_in_order(frame, path, labels, stage_of_rank));
  if (labels->uneven > 0)
    frame_warn(
        frame, WARN_UNEVEN,
        "%s: line %d: its stages are not evenly spaced: '%.80s' is taken for the one after '%.80s'",
        path, labels->sorted[labels->uneven].line, labels->sorted[labels->uneven].word,
        labels->sorted[labels->uneven - 1].word);
  for (int w = 0; w < labels->words; w++) stage_of_word[w] = stage_of_rank[labels->rank[w]];
  *stages = stage_of_word;
  return ISOMDP_OK;
}
