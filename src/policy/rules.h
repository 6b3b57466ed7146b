/* One period's policy in words: "run at wear 6 or less; replace at wear 7 or more". */
#ifndef ISOMDP_POLICY_RULES_H
#define ISOMDP_POLICY_RULES_H

#include "policy/paragraph.h"
#include "policy/periods.h"

typedef struct {
  const View *view;
  /* States are on a scale if their names are one word and rising or falling numbers. */
  const char *word; /* such as "wear "; NULL if they are not */
  bool falling;
  uint64_t *kind; /* [X]; states that are told alike have the same, and 0 once they are told */
} RuleWriter;

Code rule_writer_create(const View *view, RuleWriter *writer);

/* Adds the rule, or at least its first `enough` bytes. */
void write_rule(const RuleWriter *writer, const Period *period, size_t enough, Paragraph *text);

/* Adds only the states that always randomise in the period. */
void write_randomised(const RuleWriter *writer, const Period *period, size_t enough,
                      Paragraph *text);

/* Whether the period leaves the action open in some state, as it differs between its stages. */
bool period_is_vague(const View *view, const Period *period);

#endif
