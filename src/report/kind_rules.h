/* The rules of many kinds, a stage at a time, with the kinds that have the same rule together. */
#ifndef ISOMDP_KIND_RULES_H
#define ISOMDP_KIND_RULES_H

#include "report/view.h"

/* Local. Unless the view is in full: only its first stage, and the commonest rules. */
Code print_rules_by_kind(View *view, FILE *out);

#endif
