#include "io/xlsx/cell_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <utf8proc.h>

unsigned builtin_format_shows(int64_t id) {
  if (id == 22) return SHOWS_DATE | SHOWS_TIME;
  if ((id >= 18 && id <= 21) || id == 32 || id == 33 || id == 45 || id == 47) return SHOWS_TIME;
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? SHOWS_DATE
                                                                                    : 0;
}

unsigned format_code_shows(const char *code) {
  unsigned shows = 0;
  bool digits = false;
  bool months = false;  /* an "m" is a month unless it stands beside hours or seconds */
  bool elapsed = false; /* as in [h]:mm */
  for (const char *c = code; *c && *c != ';'; c++) {
    elapsed |= *c == '[' && c[1] && strchr("hH", c[1]);
    if (*c == '"' || *c == '[')
      c += 1 + strcspn(c + 1, *c == '"' ? "\"" : "]");
    else if (strchr("\\_*", *c))
      c++;
    else if (strchr("yYdD", *c))
      shows |= SHOWS_DATE;
    else if (strchr("hHsS", *c))
      shows |= SHOWS_TIME;
    else if (strchr("mM", *c))
      months = true;
    else if ((strchr("0#?", *c) || strncasecmp(c, "General", 7) == 0) && !shows)
      digits = true; /* and any letters are a unit */
    if (!*c) break;
  }
  if (digits) return 0;
  return !shows && months && !elapsed ? SHOWS_DATE : shows;
}

const char *boolean_text(const char *value) {
  if (strcmp(value, "0") == 0 || strcasecmp(value, "false") == 0) return "FALSE";
  return strcmp(value, "1") == 0 || strcasecmp(value, "true") == 0 ? "TRUE" : value;
}

static bool write_moment(double days, unsigned shows, bool from_1904, char text[NUMBER_SIZE]) {
  if (!shows || days < 0 || days > 2958465) return false; /* the last day of 9999 */
  const bool dated = shows & SHOWS_DATE || days > 1;
  /* The days before 1970. Excel takes 1900 for a leap year. */
  const double epoch = from_1904 ? 24107 : 25569 - (days < 60);
  const time_t seconds = (time_t)llround((days - (dated ? epoch : 0)) * 86400);
  struct tm moment;
  if (!gmtime_r(&seconds, &moment)) return false;
  size_t length = dated ? strftime(text, NUMBER_SIZE, "%Y-%m-%d ", &moment) : 0;
  if (!dated && seconds == 86400)
    snprintf(text, NUMBER_SIZE, "24:00");
  else if (shows & SHOWS_TIME || seconds % 86400 != 0)
    strftime(text + length, NUMBER_SIZE - length, moment.tm_sec ? "%H:%M:%S" : "%H:%M", &moment);
  else
    text[length - 1] = '\0';
  return true;
}

const char *number_text(double value, unsigned shows, bool from_1904, char text[NUMBER_SIZE]) {
  if (write_moment(value, shows, from_1904, text)) return text;
  /* A spreadsheet shows, and a user types, no more than 15 digits. */
  snprintf(text, NUMBER_SIZE, "%.15g", value + 0.0);
  return with_plain_mark(text);
}

void unescape_text(char *text) {
  char *out = text;
  for (const char *c = text; *c;) {
    const bool escaped =
        c[0] == '_' && c[1] == 'x' && strspn(c + 2, "0123456789abcdefABCDEF") == 4 && c[6] == '_';
    const long point = escaped ? strtol(c + 2, NULL, 16) : (unsigned char)*c;
    if (point < ' ')
      *out++ = ' ';
    else if (!escaped)
      *out++ = *c;
    else
      out += utf8proc_encode_char(utf8proc_codepoint_valid((int)point) ? (int)point : '?',
                                  (utf8proc_uint8_t *)out);
    c += escaped ? 7 : 1;
  }
  *out = '\0';
}
