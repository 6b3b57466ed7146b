#include "report/paragraph.h"

#include <stdarg.h>
#include <utf8proc.h>

#include "isomdp/show.h"

int isomdp_printable_length(const char *text) {
  utf8proc_int32_t point = 0;
  const int length = (int)utf8proc_iterate((const utf8proc_uint8_t *)text,
                                           (utf8proc_ssize_t)strnlen(text, 4), &point);
  const bool reserved = point == 0xfffe || point == 0xffff; /* XML forbids these two */
  return length > 0 && !reserved && utf8proc_category(point) != UTF8PROC_CATEGORY_CC ? length : 0;
}

const char *text_printable(Pool *pool, const char *text) {
  char *copy = NULL;
  for (size_t at = 0; text[at];) {
    const int length = isomdp_printable_length(text + at);
    at += (size_t)length;
    if (length) continue;
    if (!copy) copy = pool_text(pool, "%s", text);
    if (!copy) return "";
    copy[at] = strchr("\t\r\n", text[at]) ? ' ' : '?';
    at++;
  }
  return copy ? copy : text;
}

size_t text_prefix(const char *text, int64_t characters) {
  size_t at = 0;
  for (; text[at]; at++)
    if ((text[at] & 0xc0) != 0x80 && characters-- == 0) break;
  return at;
}

void paragraph_add(Paragraph *paragraph, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const size_t needed = paragraph->length + (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  if (needed > paragraph->capacity) {
    char *grown = TAKE(paragraph->pool, char, 2 * (int64_t)needed);
    if (!grown) return;
    if (paragraph->length) memcpy(grown, paragraph->text, paragraph->length);
    paragraph->text = grown;
    paragraph->capacity = 2 * needed;
  }
  va_start(arguments, format);
  vsnprintf(paragraph->text + paragraph->length, needed - paragraph->length, format, arguments);
  va_end(arguments);
  paragraph->length = needed - 1;
}

/* The bytes that go on one line: up to the end of a clause if one ends late enough, else a word. */
static size_t line_length(const char *text, int width) {
  const size_t fitting = text_prefix(text, width);
  if (!text[fitting]) return fitting;
  for (const char *const *marks = (const char *const[]){";", ",", NULL}; *marks; marks++)
    for (size_t at = fitting; at > 2 * fitting / 3; at--)
      if (text[at] == ' ' && text[at - 1] == **marks) return at;
  for (size_t at = fitting; at > 0; at--)
    if (text[at] == ' ') return at;
  return fitting;
}

int paragraph_print(Paragraph *paragraph, FILE *out, const char *label, int indent, int most) {
  const char *text = paragraph->length ? paragraph->text : "";
  const int width = LINE_WIDTH - indent;
  int lines = 0;
  paragraph->length = 0;
  while (*text) {
    size_t length = line_length(text, width);
    const bool cut = ++lines == most && text[length];
    if (cut) length = line_length(text, width - 4);
    if (out)
      fprintf(out, "%-*s%.*s%s\n", indent, lines == 1 ? label : "", (int)length, text,
              cut ? " ..." : "");
    if (cut) return most + 1;
    text += length + (text[length] == ' ');
  }
  return lines;
}
