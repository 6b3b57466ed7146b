/* A constraint in words: what is used of it, and what one more unit is worth. */
#ifndef ISOMDP_POLICY_PRICE_TEXT_H
#define ISOMDP_POLICY_PRICE_TEXT_H

#include "policy/paragraph.h"
#include "policy/view.h"

void describe_constraint(const View *view, const SavedConstraint *c, Paragraph *text);

#endif
