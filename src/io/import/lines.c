#include "io/import/lines.h"

#include "base/number.h"

enum { MOST_MIB = 1024, MOST_LINE_BYTES = 1 << 20 };

static const char spaces[] = " \t\v\f";

static Code take_line(TextLines *self, Text text, LineVisitor visit, void *data) {
  if (text.size >= MOST_LINE_BYTES)
    return BAD_INPUT(self->context, "the line is longer than the limit of %d MiB",
                     MOST_LINE_BYTES >> 20);
  self->cursor = memcpy(self->buffer, text.data, text.size);
  self->buffer[text.size] = '\0';
  for (char *c = self->buffer; (c = strstr(c, "\u00a0"));) c[0] = c[1] = ' ';
  return visit(self, data);
}

Code lines_scan(Import *import, const char *path, LineVisitor visit, void *data) {
  TextLines lines = {.context = import->context};
  TRY(import_text(import, path, MOST_MIB, &lines.rest));
  ScratchPool pool = {0};
  const size_t longest = lines.rest.size < MOST_LINE_BYTES ? lines.rest.size : MOST_LINE_BYTES;
  lines.buffer = TAKE(&pool, char, (int64_t)longest + 1);
  TRY(pool_check(lines.context, &pool));
  for (Text text; text_next_line(&lines.rest, &text);) {
    lines.line++;
    lines.untrimmed = text;
    text = text_trim(text);
    if (text.size > 0)
      TRY(locate(lines.context, take_line(&lines, text, visit, data), "line %d", lines.line));
  }
  return ISOMDP_OK;
}

const char *lines_word(TextLines *lines) {
  char *word = lines->cursor + strspn(lines->cursor, spaces);
  char *end = word + strcspn(word, spaces);
  lines->cursor = *end ? end + 1 : end;
  *end = '\0';
  return word;
}

Code lines_index(const TextLines *lines, const char *what, const char *word, int end, int *index) {
  int64_t value = 0;
  if (!*word) return BAD_INPUT(lines->context, "the %s is missing", what);
  if (!parse_integer(word, &value) || value < 0 || value >= end)
    return BAD_INPUT(lines->context, "the %s '%.80s' is not a whole number from 0 to %d", what,
                     word, end - 1);
  *index = (int)value;
  return ISOMDP_OK;
}
