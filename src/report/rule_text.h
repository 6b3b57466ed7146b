/* One period's policy in words: "run at wear 6 or less; replace at wear 7 or more". */
#ifndef ISOMDP_RULE_TEXT_H
#define ISOMDP_RULE_TEXT_H

#include "report/paragraph.h"
#include "report/periods.h"

typedef struct {
  const View *view;
  const char *word; /* before the numbers of a scale, such as "wear "; NULL if there is none */
  uint64_t *kind;   /* [X]; states that are told alike have the same, and 0 once they are told */
} RuleWriter;

Code rule_writer_create(const View *view, RuleWriter *writer);

/* Adds the rule, or at least its first `enough` bytes. */
void write_rule(const RuleWriter *writer, const Period *period, size_t enough, Paragraph *text);

/* Adds only the states that always randomise in the period. */
void write_randomised(const RuleWriter *writer, const Period *period, size_t enough,
                      Paragraph *text);

/* The share of the states reached in which the period leaves the action open, as it differs between
 * its stages. */
double period_vagueness(const View *view, const Period *period);

#endif
