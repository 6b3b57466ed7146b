/* What the row labels of a table in memory stand for, where they have no title. Local. */
#ifndef ISOMDP_ROW_LABELS_H
#define ISOMDP_ROW_LABELS_H

#include "io/csv/sheet.h"
#include "io/import/frame.h"

/* The keys that a table may have, and that no titled column holds. */
typedef struct {
  bool state, action, stage;
  bool all; /* it has no key at all */
} MissingKeys;

/* Makes each column of row labels the key whose labels it has. In a table with no other key they
 * are its states or else its stages; beside one, integers only number the rows. `frame` may be
 * NULL. */
Code row_labels_entitle(Sheet *sheet, const Frame *frame, MissingKeys missing);

#endif
