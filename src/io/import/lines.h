/* The lines of a text file whose words are separated by spaces. All local. */
#ifndef ISOMDP_IO_IMPORT_LINES_H
#define ISOMDP_IO_IMPORT_LINES_H

#include "io/import/input_text.h"

typedef struct {
  Context *context;
  Text rest;
  int line;
  Text untrimmed; /* the current line as it stands in the file */
  char *buffer;   /* the same without the spaces at its ends */
  char *cursor;   /* its words that are not taken yet */
} TextLines;

/* Visits each line that is not empty. A failure's message gets the line, but not the path. */
typedef Code (*LineVisitor)(TextLines *lines, void *data);
Code lines_scan(Import *import, const char *path, LineVisitor visit, void *data);

static inline bool lines_is_comment(const TextLines *lines) {
  return lines->buffer[0] == '#' || (lines->buffer[0] == '/' && lines->buffer[1] == '/');
}

/* The next word of the line; empty at its end. */
const char *lines_word(TextLines *lines);

/* A whole number from 0 up to, not including, `end`. */
Code lines_index(const TextLines *lines, const char *what, const char *word, int end, int *index);

#endif
