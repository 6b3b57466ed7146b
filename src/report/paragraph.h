/* Text that stays text, and lines that fit a terminal. */
#ifndef ISOMDP_PARAGRAPH_H
#define ISOMDP_PARAGRAPH_H

#include <stdio.h>

#include "base/memory.h"

/* `text`, or a copy with ' ' for tabs and line ends and '?' for whatever else is not printable. */
const char *text_printable(Pool *pool, const char *text);

/* The bytes of the first `characters` of printable text, or of all if it has fewer. */
size_t text_prefix(const char *text, int64_t characters);

/* A growing paragraph. Starts as {.pool = pool}; check the pool after the last use. */
typedef struct {
  Pool *pool;
  char *text;
  size_t length, capacity;
} Paragraph;

void paragraph_add(Paragraph *paragraph, const char *format, ...) PRINTS(2);

enum { LINE_WIDTH = 100 };

/* Prints it after `label`, in at most `most` lines, of which the last ends in "..." if it is cut;
 * and empties it. Returns the lines that it needs, counted up to most + 1. `out` may be NULL. */
int paragraph_print(Paragraph *paragraph, FILE *out, const char *label, int indent, int most);

#endif
