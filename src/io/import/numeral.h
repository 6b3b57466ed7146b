/* Numbers as people and spreadsheets write them: 0,5 and 1,234.5 and 20% and 1/3 and $12. */
#ifndef ISOMDP_IO_IMPORT_NUMERAL_H
#define ISOMDP_IO_IMPORT_NUMERAL_H

#include "base/error.h"

/* What a file has shown of its decimal mark. Only "1.234" and "1,234" need it. Starts as {0}. */
typedef struct {
  bool point, comma; /* some number can only be read with this mark */
  bool semicolons;   /* between its cells, so that a point is not the obvious mark */
} Marks;

void numeral_observe(Marks *marks, const char *text);

/* An infinity is a number, and NaN is not. `marks` may be NULL. */
bool numeral_parse(const Marks *marks, const char *text, double *value);

/* The decimals to which a number was printed, as 3 for 0.333 and for 33.3%. 0 if it is exact as it
 * stands: a whole number or a fraction. */
int numeral_decimals(const char *text);

/* The same as numeral_parse(), with a message that says what is wrong with `what`. */
Code numeral_read(Context *context, const Marks *marks, const char *what, const char *text,
                  double *value);

#endif
