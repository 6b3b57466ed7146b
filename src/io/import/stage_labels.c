#include "io/import/stage_labels.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "io/import/moment.h"

typedef struct {
  Context *context;
  const Dictionary *words;
  StageLabels *labels;
  double *value, *months; /* [words] */
} Reading;

/* The first of the sorted labels whose step, in `values` [words], is not the least; or 0. */
static int first_uneven(const StageLabels *labels, const double *values) {
  double step = INFINITY;
  for (int pass = 0; pass < 2; pass++)
    for (int n = 1; n < labels->count; n++) {
      const double own = values[labels->sorted[n].index] - values[labels->sorted[n - 1].index];
      step = fmin(step, own);
      if (pass == 1 && own != step) return n;
    }
  return 0;
}

static void sort(const Reading *self) {
  StageLabels *labels = self->labels;
  StageLabel *sorted = labels->sorted;
  for (int w = 0; w < labels->words; w++)
    sorted[w] = (StageLabel){self->value[w], w, self->words->lines[w], self->words->words[w]};
  qsort(sorted, (size_t)labels->words, sizeof *sorted, compare_ranked);
  labels->count = 0;
  for (int n = 0; n < labels->words; n++) {
    const StageLabel label = sorted[n];
    if (n == 0 || label.value != sorted[labels->count - 1].value) sorted[labels->count++] = label;
    labels->rank[label.index] = labels->count - 1;
  }
  labels->uneven = first_uneven(labels, self->value);
}

/* November, December, January: rows that go once past the end of a cycle in even steps continue in
 * the next. `spare` more than the cycle may end it, as week 53 does. */
static void unwrap(const Reading *self, double cycle, double spare) {
  double *value = self->value;
  int wrap = 0;
  for (int w = 1; w < self->words->count; w++) {
    if (value[w] > value[w - 1]) continue;
    if (wrap) return;
    wrap = w;
  }
  const int last = self->words->count - 1;
  if (cycle == 0 || wrap == 0) return;
  double step = wrap > 1 ? value[1] - value[0] : value[last] - value[last - 1];
  if (last == 1) step = value[1] + cycle - value[0] <= cycle / 7 ? value[1] + cycle - value[0] : 0;
  const double length = value[wrap - 1] + step - value[wrap];
  for (int w = wrap;
       length >= cycle && length <= cycle + spare && value[last] < value[0] && w <= last; w++)
    value[w] += length;
}

/* "3", or "week 3" if all begin so. Returns how many words are such. */
static int read_numbers(const Reading *self, const Marks *marks) {
  const char *const *words = self->words->words;
  double ignored = 0;
  const size_t prefix =
      numeral_parse(marks, words[0], &ignored) ? 0 : strcspn(words[0], "0123456789");
  int w = 0;
  while (w < self->words->count && strncmp(words[w], words[0], prefix) == 0 &&
         numeral_parse(marks, words[w] + prefix, &self->value[w]) && is_integer(self->value[w]))
    w++;
  return w;
}

static int read_dates(const Reading *self, int notation) {
  int w = 0;
  while (w < self->words->count &&
         parse_date(self->words->words[w], notation, &self->value[w], &self->months[w]))
    w++;
  if (w < self->words->count) return w;
  sort(self);
  if (first_uneven(self->labels, self->months) == 0) self->labels->uneven = 0;
  return w;
}

/* Of the notations that fit, the one that spaces the dates evenly, or else that has them in order.
 * `*furthest` is raised to the first word that none fits. */
static Code choose_dates(const Reading *self, int *chosen, int *furthest) {
  int best = -1;
  uint64_t order = 0;
  bool ambiguous = false;
  for (int notation = 0; notation < date_notations(); notation++) {
    const int read = read_dates(self, notation);
    if (read > *furthest) *furthest = read;
    if (read < self->words->count) continue;
    bool in_order = true;
    uint64_t own = 0;
    for (int w = 0; w < read; w++) {
      in_order = in_order && (w == 0 || self->value[w] >= self->value[w - 1]);
      own = 1000003 * own + (uint64_t)self->labels->rank[w];
    }
    const int merit = 2 * (self->labels->uneven == 0) + in_order;
    ambiguous = merit > best ? false : ambiguous || (merit == best && own != order);
    if (merit <= best) continue;
    best = merit;
    order = own;
    *chosen = notation;
  }
  if (!ambiguous) return ISOMDP_OK;
  return BAD_INPUT(self->context,
                   "line %d: in dates such as '%.80s' the day or the month may come first; write "
                   "them as 2026-03-02",
                   self->words->lines[0], self->words->words[0]);
}

static bool read_cyclic(const Reading *self, bool names) {
  double cycle = 86400;
  for (int w = 0; w < self->words->count; w++) {
    const char *word = self->words->words[w];
    if (!(names ? parse_calendar_name(word, &self->value[w], &cycle)
                : parse_clock(word, &self->value[w])))
      return false;
  }
  self->labels->kind = names ? LABELS_NAME : LABELS_CLOCK;
  unwrap(self, cycle, 0);
  sort(self);
  return true;
}

static Code order_numbers(const Reading *self, StageUnit unit) {
  StageLabels *labels = self->labels;
  unwrap(self, unit.cycle, unit.cycle == 28 ? 3 : unit.cycle == 52);
  sort(self);
  const StageLabel *sorted = labels->sorted;
  labels->kind = sorted[0].value >= 1000 ? LABELS_YEAR : LABELS_COUNT;
  if (unit.calendar && labels->uneven == 0) return ISOMDP_OK;
  for (int n = 1; n < labels->count; n++)
    if (sorted[n].value != sorted[n - 1].value + 1)
      return BAD_INPUT(self->context, "line %d: there is a stage %.0f, but no row for stage %.0f",
                       sorted[n].line, sorted[n].value, sorted[n - 1].value + 1);
  return ISOMDP_OK;
}

Code stage_labels_read(Context *context, Pool *pool, const Dictionary *words, const Marks *marks,
                       StageUnit unit, StageLabels *labels) {
  *labels = (StageLabels){.kind = LABELS_DATE,
                          .words = words->count,
                          .sorted = TAKE(pool, StageLabel, words->count),
                          .rank = TAKE(pool, int, words->count)};
  const Reading self = {context, words, labels, TAKE(pool, double, words->count),
                        TAKE(pool, double, words->count)};
  TRY(pool_check(context, pool));
  int furthest = read_numbers(&self, marks);
  int notation = -1;
  if (furthest == words->count) return order_numbers(&self, unit);
  TRY(choose_dates(&self, &notation, &furthest));
  if (notation >= 0) read_dates(&self, notation);
  if (notation >= 0 || read_cyclic(&self, false) || (unit.calendar && read_cyclic(&self, true)))
    return ISOMDP_OK;
  return BAD_INPUT(context, "line %d: the stage '%.80s' is not a whole number, a date or a time%s",
                   words->lines[furthest], words->words[furthest],
                   furthest > 0 ? " like those above it" : "");
}

bool stage_labels_are_times(Context *context, Pool *pool, const Dictionary *words,
                            StageLabels *times) {
  return words->count > 0 && stage_labels_read(context, pool, words, &(Marks){0},
                                               (StageUnit){.calendar = true}, times) == ISOMDP_OK;
}

bool stage_labels_are_in_order(const StageLabels *labels) {
  for (int w = 0; w < labels->words; w++)
    if (labels->rank[w] != w) return false;
  return true;
}
