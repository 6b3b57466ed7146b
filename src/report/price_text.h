/* A constraint in words: what is used of it, and what one more unit is worth. */
#ifndef ISOMDP_PRICE_TEXT_H
#define ISOMDP_PRICE_TEXT_H

#include "report/paragraph.h"
#include "report/view.h"

void describe_constraint(const View *view, const SavedConstraint *c, Paragraph *text);

#endif
