#include "report/kind_rules.h"

#include <limits.h>
#include <stdlib.h>

#include "base/wording.h"
#include "io/import/dictionary.h"
#include "report/kind_views.h"
#include "report/rule_text.h"

enum { INDENT = 12, COMMON_RULES = 8 };

/* The kinds that share a rule, as a list. */
typedef struct {
  int rule, count, first, last;
} Alike;

typedef struct {
  View *view;
  FILE *out;
  Paragraph text;
  RuleWriter *writers; /* by kind */
  Period *periods;
  int *next;
  Alike *groups;
} Printer;

static int by_count(const void *first, const void *second) {
  const Alike *a = first;
  const Alike *b = second;
  return a->count != b->count ? b->count - a->count : a->rule - b->rule;
}

static Code gather(Printer *self, int64_t stage, Pool *scratch, Dictionary *rules) {
  const View *view = self->view;
  for (int k = 0; k < view->kind_count; k++) {
    TRY(period_start(&view->kinds[k], &self->periods[k], stage));
    Period *period = &self->periods[k];
    for (int j = 0; !view->in_full && j < view->kinds[k].saved.states * view->saved.actions; j++)
      if (period->high[j] < slight_probability) period->low[j] = period->high[j] = 0;
    write_rule(&self->writers[k], &self->periods[k], SIZE_MAX, &self->text);
    TRY(pool_check(view->context, view->pool));
    const int before = rules->count;
    const int rule = dictionary_add(rules, scratch, self->text.text, 0);
    TRY(pool_check(view->context, scratch));
    self->text.length = 0;
    if (rule == before) self->groups[rule] = (Alike){rule, 0, k, k};
    Alike *group = &self->groups[rule];
    self->next[group->last] = k;
    group->last = k;
    group->count++;
  }
  if (!view_has_lines(view))
    qsort(self->groups, (size_t)rules->count, sizeof *self->groups, by_count);
  return ISOMDP_OK;
}

static void print_group(Printer *self, const Alike *group, const char *rule) {
  const View *view = self->view;
  char label[NUMBER_SIZE];
  const bool lines = view_has_lines(view);
  snprintf(label, sizeof label, "%d kind%s", group->count, plural(group->count));
  if (lines) *label = '\0';
  for (int n = 0, k = group->first; n < group->count && (view->in_full || n < LINE_WIDTH);
       n++, k = self->next[k])
    paragraph_add(&self->text, "%s%s", n ? (lines ? "; " : ", ") : "", view->kinds[k].name);
  paragraph_print(&self->text, self->out, label, lines ? 0 : INDENT, view->in_full ? INT_MAX : 1);
  paragraph_add(&self->text, "%s", rule);
  paragraph_print(&self->text, self->out, "", lines ? 2 : INDENT,
                  view->in_full ? INT_MAX : 2 + lines);
}

static void print_stage(Printer *self, int64_t stage, const Dictionary *rules) {
  const View *view = self->view;
  const bool lines = view_has_lines(view);
  const int most = lines ? FEW_LINES : COMMON_RULES;
  const int shown = view->in_full || rules->count <= most ? rules->count : most;
  char text[PHRASE_SIZE];
  int left = view->kind_count;
  if (lines)
    fprintf(self->out, "%s%s, along %s:\n", stage > view->first ? "\n" : "",
            view_stages_text(view, stage, stage, text),
            view->saved.names.axes.at[view->saved.lines.axis].name);
  else
    fprintf(self->out, "%s%s, by kind%s:\n", stage > view->first ? "\n" : "",
            view_stages_text(view, stage, stage, text),
            view->saved.names.states ? "" : ", with each kind's states counted from 0");
  for (const Alike *group = self->groups; group < self->groups + shown; group++) {
    print_group(self, group, rules->words[group->rule]);
    left -= group->count;
  }
  if (left > 0)
    fprintf(self->out, "and %d more rule%s for %d %s%s\n", rules->count - shown,
            plural(rules->count - shown), left, lines ? "line" : "kind", plural(left));
}

Code print_rules_by_kind(View *view, FILE *out) {
  const int count = view->kind_count;
  Printer self = {view,
                  out,
                  {.pool = view->pool},
                  TAKE(view->pool, RuleWriter, count),
                  TAKE(view->pool, Period, count),
                  TAKE(view->pool, int, count),
                  TAKE(view->pool, Alike, count)};
  TRY(pool_check(view->context, view->pool));
  for (int k = 0; k < count; k++) TRY(rule_writer_create(&view->kinds[k], &self.writers[k]));
  for (int64_t stage = view->first;
       stage <= (view->in_full ? view->last : view->first) && !ferror(out); stage++) {
    ScratchPool scratch = {0};
    Dictionary rules = {0};
    TRY(gather(&self, stage, &scratch, &rules));
    print_stage(&self, stage, &rules);
  }
  if (!view->in_full && view_has_lines(view))
    fprintf(out,
            "\n--stages or --at prints other stages, and --kind '%s' that line over "
            "time.\n--curves writes them all as a table, and --plot draws them.\n",
            view->kinds->name);
  else if (!view->in_full)
    fputs("\n--kind NAME prints one kind's rules over time, and --stages or --at all rules of a "
          "stage.\n",
          out);
  return ISOMDP_OK;
}
