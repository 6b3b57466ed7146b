/* From what a workbook stores in a cell to the text that a table would have there. All local. */
#ifndef ISOMDP_IO_XLSX_CELL_TEXT_H
#define ISOMDP_IO_XLSX_CELL_TEXT_H

#include "base/number.h"

/* What a number format shows, as bits. A date is stored as a number of days. */
enum { SHOWS_DATE = 1, SHOWS_TIME = 2 };

/* For the formats that ECMA-376 (18.8.30) numbers, and for a format's own code. */
unsigned builtin_format_shows(int64_t id);
unsigned format_code_shows(const char *code);

/* Returns `text`. A date is written as in ISO 8601. */
const char *number_text(double value, unsigned shows, bool from_1904, char text[NUMBER_SIZE]);

/* Undoes escapes such as _x000D_ in place, and makes each control character a space. */
void unescape_text(char *text);

/* "TRUE" or "FALSE" for a boolean, which is stored as 1 and 0 or as true and false. */
const char *boolean_text(const char *value);

#endif
