/* What `isomdp show` prints: the outcome, the prices and the rules, on one screen. */
#include <inttypes.h>
#include <limits.h>

#include "base/wording.h"
#include "report/kind_rules.h"
#include "report/kind_views.h"
#include "report/price_text.h"
#include "report/rule_text.h"
#include "report/survey.h"

enum {
  INDENT = 12,
  RULE_LINES = MOST_PERIODS,
  FEWEST_PERIODS = 8, /* long rules are cut, rather than merged further */
  FEW_CONSTRAINTS = 4,
  ENOUGH = 4 * LINE_WIDTH * (RULE_LINES + 1) /* bytes, to fill all those lines */
};

typedef struct {
  View *view;
  FILE *out;
  Paragraph text;
  Survey survey;
  RuleWriter writer;
  int lines;          /* that the rules may take */
  bool vague, cut;    /* some rule that was printed is */
  int64_t unfinished; /* the first stage that had no room, or 0 */
} Report;

static void print_entry(Report *self, const char *label) {
  paragraph_print(&self->text, self->out, label, INDENT, self->view->in_full ? INT_MAX : 3);
}

static void print_outcome(Report *self) {
  const SavedResult *saved = &self->view->saved;
  Paragraph *text = &self->text;
  paragraph_add(text, "%s%s%s", saved->status, *saved->reason ? ": " : "", saved->reason);
  if (*saved->status == 's')
    paragraph_add(text, "; this is the policy so far, with gap %.1e and violation %.1e", saved->gap,
                  saved->violation);
  print_entry(self, "status");
  if (view_is_infeasible(self->view)) return;
  if (saved->criterion == ISOMDP_PROBABILITY)
    paragraph_add(text, "%.10g %s the goal, by method %s", saved->objective,
                  saved->count ? "units are expected to reach" : "of reaching", saved->method);
  else if (saved->criterion == ISOMDP_TOTAL)
    paragraph_add(text, "%.10g expected in all, until the run ends, by method %s", saved->objective,
                  saved->method);
  else if (saved->criterion == ISOMDP_FINITE)
    paragraph_add(text, "%.10g expected over %" PRId64 " stage%s, by method %s", saved->objective,
                  saved->horizon, plural(saved->horizon), saved->method);
  else if (saved->discount < 1)
    paragraph_add(text, "%.10g expected in all, at a discount of %.10g, by method %s",
                  saved->objective, saved->discount, saved->method);
  else
    paragraph_add(text, "%.10g a stage in the long run, by method %s", saved->objective,
                  saved->method);
  if (saved->is_robust) paragraph_add(text, "; this and each use are of their worst case");
  print_entry(self, view_payoff(self->view));
  if (!saved->stationary && saved->criterion != ISOMDP_FINITE)
    paragraph_add(text, "%" PRId64 " stages, which repeat for ever", saved->horizon);
  print_entry(self, "period");
  const View *whole = self->view->whole ? self->view->whole : self->view;
  double units = 0;
  for (int x = 0; saved->count && x < whole->saved.states; x++) units += saved->count[x];
  if (saved->count)
    paragraph_add(text, "%.15g%s", whole_if_near(units),
                  whole->kinds && !view_has_lines(whole) ? " of " : "");
  if (whole->kinds && !view_has_lines(whole))
    paragraph_add(text, "%d kind%s", whole->kind_count, plural(whole->kind_count));
  print_entry(self, "units");
}

/* On one screen, those that have a price come first. */
static void print_constraints(Report *self) {
  const View *view = self->view;
  const int count = view->saved.constraint_count;
  const int most = view->in_full || count <= FEW_CONSTRAINTS + 1 ? count : FEW_CONSTRAINTS;
  for (int pass = 0, printed = 0; pass < 2; pass++)
    for (int n = 0; n < count && printed < most; n++) {
      const SavedConstraint *c = &view->saved.constraints[n];
      bool early = most == count;
      for (int64_t limit = 0; limit < (c->per_stage ? view->saved.horizon : 1) && !early; limit++)
        early = view_price(view, c, limit) != 0;
      if (early != (pass == 0)) continue;
      describe_constraint(view, c, &self->text);
      print_entry(self, "constraint");
      printed++;
    }
  if (most < count)
    fprintf(self->out, "%*sand %d more, which --stages lists\n", INDENT, "", count - most);
  if (count > 0 && *view->saved.status == 'f' && !view->saved.is_robust)
    fprintf(self->out, "%*sthe prices are the optimum's, not this rule's\n", INDENT, "");
}

static Code print_shape(Report *self) {
  const Survey *survey = &self->survey;
  View *view = self->view;
  Paragraph *text = &self->text;
  const bool thresholds = survey->is_threshold || view->saved.threshold_rule == 1;
  const int axis = view->saved.lines.axis;
  if (axis >= 0)
    paragraph_add(text,
                  "along %s: ", (view->whole ? view->whole : view)->saved.names.axes.at[axis].name);
  if (survey->direction == ISOMDP_NOT_MONOTONE && thresholds)
    paragraph_add(text, "a threshold rule, in each %s's states that have a choice",
                  axis < 0 ? "kind" : "line");
  else if (survey->direction == ISOMDP_NOT_MONOTONE && *view->saved.status == 'f')
    paragraph_add(text, "not monotone in the state; up to %.0f bands", view->saved.bands);
  else if (survey->direction == ISOMDP_NOT_MONOTONE)
    paragraph_add(text, "not monotone in the state");
  else if (!thresholds)
    paragraph_add(text, "monotone only in its expected action");
  else if (survey->direction != ISOMDP_CONSTANT)
    paragraph_add(text, "monotone, so its rules are thresholds");
  else
    paragraph_add(text, "the same in every state");
  if (view->saved.crosses != 0)
    paragraph_add(text,
                  "; but it also needs probabilities too small to show here, which move units "
                  "between sets of states that they would never leave; --csv has them");
  else if (!survey->randomised_states)
    paragraph_add(text, "; never randomises");
  print_entry(self, "policy");
  if (!survey->randomised_states) return ISOMDP_OK;

  Period first = {0};
  char stage[PHRASE_SIZE];
  TRY(period_start(view, &first, survey->first_randomised));
  if (survey->randomised_stages > 1)
    paragraph_add(text, "in %s%d state%s at %" PRId64 " stages, up to %s; first ",
                  survey->randomised_states > survey->randomised_stages ? "up to " : "",
                  survey->most_randomised, plural(survey->most_randomised),
                  survey->randomised_stages,
                  view_stages_text(view, survey->last_randomised, survey->last_randomised, stage));
  paragraph_add(text, "at %s%s",
                view_stages_text(view, survey->first_randomised, survey->first_randomised, stage),
                view->kinds ? "" : ": ");
  const size_t length = text->length;
  if (!view->kinds) write_randomised(&self->writer, &first, ENOUGH, text);
  if (!view->kinds && text->length == length) paragraph_add(text, "where no unit is yet");
  paragraph_print(text, self->out, "randomises", INDENT, 2);
  return ISOMDP_OK;
}

/* As paragraph_print(). */
static int print_period(Report *self, const Period *period, FILE *out, int most) {
  const View *view = self->view;
  char stages[PHRASE_SIZE];
  char label[PHRASE_SIZE + 2];
  const int widest =
      (int)strlen(view_stages_text(view, view->last, view->last, stages)) - (int)strlen("stage ");
  const int usual =
      (int)strlen("stages : ") + 2 * widest + (int)strlen(stage_joint(stages + strlen("stage ")));
  const int length = snprintf(label, sizeof label,
                              "%s: ", view_stages_text(view, period->first, period->last, stages));
  const int indent =
      (int)fmin(view->saved.stationary ? length : fmax(usual, length), 0.6 * LINE_WIDTH);
  if (period->cycle)
    paragraph_add(&self->text, "the actions of %s again, every %" PRId64 " stages",
                  view_stages_text(view, period->first - period->cycle, period->first - 1, stages),
                  period->cycle);
  else
    write_rule(&self->writer, period, most == INT_MAX ? SIZE_MAX : ENOUGH, &self->text);
  return paragraph_print(&self->text, out, label, indent, most);
}

/* Prints exact rules from the first stage on, as far as they fit in `lines`. `*next` is the first
 * stage that is left. */
static Code print_exact_rules(Report *self, int64_t lines, int64_t *next) {
  View *view = self->view;
  Period period = {0};
  for (*next = view->first; *next <= view->last && !ferror(self->out); *next = period.last + 1) {
    TRY(period_start(view, &period, *next));
    for (bool extended = true; extended && period.last < view->last;)
      TRY(period_extend(view, &period, &extended));
    const int most = view->in_full ? INT_MAX : self->lines / 2;
    if (!view->in_full) lines -= print_period(self, &period, NULL, most);
    if (lines < 0) break;
    print_period(self, &period, self->out, most);
  }
  return ISOMDP_OK;
}

/* Where merged periods would say little, the rules that are needed first are worth more. */
static Code print_first_rules(Report *self) {
  int64_t next = 0;
  TRY(print_exact_rules(self, self->lines, &next));
  if (next <= self->view->last && (self->unfinished == 0 || next < self->unfinished))
    self->unfinished = next;
  return ISOMDP_OK;
}

/* The lines that the periods take if each may have `most`. */
static int count_lines(Report *self, const Periods *periods, int most) {
  int total = 0;
  for (int i = 0; i < periods->count; i++) {
    const int lines = print_period(self, &periods->at[i], NULL, most);
    total += lines < most ? lines : most;
  }
  return total;
}

static Code print_screenful(Report *self) {
  Periods periods = {0};
  int most = self->lines;
  TRY(periods_gather(self->view, &self->survey.repeat, &periods));
  while (periods.count > FEWEST_PERIODS && count_lines(self, &periods, most) > self->lines)
    periods_merge(self->view, &periods);
  while (count_lines(self, &periods, most) > self->lines) most--;
  double vagueness = 0;
  double told = 0;
  for (const Period *p = periods.at; p < periods.at + periods.count; p++) {
    told += p->cycle ? 0 : (double)(p->last - p->first + 1);
    vagueness += (double)(p->last - p->first + 1) * period_vagueness(self->view, p);
  }
  if (vagueness > 0.5 * told) return print_first_rules(self);
  self->vague |= vagueness > 0;
  for (int i = 0; i < periods.count; i++)
    self->cut |= print_period(self, &periods.at[i], self->out, most) > most;
  return ISOMDP_OK;
}

static void print_hint(const Report *self) {
  if (self->unfinished)
    fprintf(self->out,
            "\n%sThe rule changes too often to fit here. --stages %" PRId64
            "- prints the rest, and --csv a table.\n",
            self->vague ? "\"A or B\" depends on the stage.\n" : "", self->unfinished);
  else if (self->cut && self->view->saved.stationary)
    fputs("\n--stages all prints the rule in full.\n", self->out);
  else if (self->vague || self->cut)
    fprintf(self->out, "\n%s--stages 0-9 or --stages all prints rules in full.\n",
            self->vague ? "\"A or B\" depends on the stage. " : "");
}

/* Of a view without kinds of its own, once it is surveyed. */
static Code print_rules(Report *self) {
  const View *view = self->view;
  int64_t next = 0;
  fputc('\n', self->out);
  if (view->whole && view->saved.names.states)
    fprintf(self->out, "%s\n", view->name);
  else if (view->whole)
    fprintf(self->out, "kind %s, whose states are counted from the model's state %d\n", view->name,
            view->members[0]);
  return view->in_full ? print_exact_rules(self, 0, &next) : print_screenful(self);
}

static Code survey_view(Report *self, View *view) {
  self->view = view;
  TRY(survey_policy(view, &self->survey));
  return rule_writer_create(view, &self->writer);
}

static Code print_policy(Report *self) {
  View *view = self->view;
  TRY(print_shape(self));
  if (view->kind_count > FEW_KINDS) {
    fputc('\n', self->out);
    return print_rules_by_kind(view, self->out);
  }
  self->lines = view->kind_count > 1
                    ? (int)fmax(FEWEST_PERIODS, (double)RULE_LINES / view->kind_count)
                    : RULE_LINES;
  if (!view->kinds) TRY(print_rules(self));
  for (int k = 0; k < view->kind_count; k++) {
    TRY(survey_view(self, &view->kinds[k]));
    TRY(print_rules(self));
  }
  print_hint(self);
  return ISOMDP_OK;
}

Code report_write(FILE *out, void *data) {
  View *view = data;
  Report self = {.view = view, .out = out, .text = {.pool = view->pool}};
  /* The survey meets any fault of the file before a line is printed. */
  TRY(survey_view(&self, view));
  print_outcome(&self);
  print_constraints(&self);
  if (view_is_infeasible(view)) {
    fprintf(out, "%-*snone meets the limits; loosen one that is part of the clash\n", INDENT,
            "policy");
  } else {
    TRY(print_policy(&self));
  }
  return pool_check(view->context, view->pool);
}
