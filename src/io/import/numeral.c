#include "io/import/numeral.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

enum { MOST_CHARACTERS = 400, UNSURE = '?', GROUP = '\'' };

static const char digits[] = "0123456789";

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_inside_number(char c) { return c && strchr("0123456789.,eEinfINF", c); }

/* Takes a character off the text, in ASCII. A currency sign gives '$'. */
static char next_sign(const char **text) {
  static const char *const signs[][2] = {{"−", "-"}, {"–", "-"},      {"’", "'"},     {"€", "$"},
                                         {"£", "$"}, {"\u00a0", " "}, {"\u202f", " "}};
  for (int s = 0; (unsigned char)**text >= 0x80 && s < LENGTH(signs); s++) {
    if (strncmp(*text, signs[s][0], strlen(signs[s][0])) != 0) continue;
    *text += strlen(signs[s][0]);
    return signs[s][1][0];
  }
  return *(*text)++;
}

/* Drops the spaces and the currency sign around a number. A space within it becomes GROUP. */
static bool simplify(const char *text, char simple[MOST_CHARACTERS + 1]) {
  if (strlen(text) > MOST_CHARACTERS) return false;
  char *out = simple;
  while (*text) {
    const char sign = next_sign(&text);
    if (sign != ' ' && sign != '$') {
      *out++ = sign;
    } else if (out > simple && is_inside_number(out[-1]) && is_inside_number(*text)) {
      if (sign == '$') return false;
      *out++ = GROUP;
    }
  }
  *out = '\0';
  return true;
}

/* The decimal mark that the number itself shows: '.', ',', UNSURE, or 0 if it has neither. */
static int own_mark(const char *simple) {
  const char *first = strpbrk(simple, ".,");
  if (!first) return 0;
  const char *last = first;
  for (const char *c = first; c; c = strpbrk(c + 1, ".,")) last = c;
  if (*last != *first) return *last;
  if (last != first) return *last == '.' ? ',' : '.';
  const char *start = simple + strspn(simple, "+-(");
  const bool like_thousands = first > start && first - start <= 3 && *start != '0' &&
                              strspn(first + 1, digits) == 3 && !strpbrk(first, "eE");
  return like_thousands ? UNSURE : *first;
}

static int settle_mark(const Marks *marks, const char *simple) {
  const int mark = own_mark(simple);
  if (mark != UNSURE) return mark;
  if (marks && marks->point != marks->comma) return marks->point ? '.' : ',';
  const bool ambiguous = marks && (marks->point || marks->semicolons);
  return !ambiguous && strchr(simple, '.') ? '.' : UNSURE;
}

/* Drops the separators of thousands, which must stand where those do, and writes the mark as '.'.
 */
static bool ungroup(char *simple, int mark) {
  char *out = simple;
  bool fraction = false;
  for (const char *c = simple; *c; c++) {
    if (*c == mark) {
      fraction = true;
      *out++ = '.';
    } else if (*c != '.' && *c != ',' && *c != GROUP) {
      *out++ = *c;
    } else if (fraction || out == simple || !is_digit(out[-1]) || strspn(c + 1, digits) != 3) {
      return false;
    }
  }
  *out = '\0';
  return true;
}

static bool parse_plain(char *plain, double *value) {
  const size_t length = strlen(plain);
  if (length > 2 && plain[0] == '(' && plain[length - 1] == ')') { /* an accountant's minus */
    plain[0] = '-';
    plain[length - 1] = '\0';
  }
  double divisor = 1;
  char *end = strpbrk(plain, "/%");
  if (end && *end == '%' && !end[1])
    divisor = 100;
  else if (end && (*end == '%' || !parse_number(end + 1, &divisor) || !isnormal(divisor)))
    return false;
  if (end) *end = '\0';
  if (!parse_number(plain, value)) return false;
  *value /= divisor;
  return !end || isfinite(*value);
}

void numeral_observe(Marks *marks, const char *text) {
  char simple[MOST_CHARACTERS + 1];
  const bool news = (!marks->point && strchr(text, '.')) || (!marks->comma && strchr(text, ','));
  if (!news || !simplify(text, simple)) return;
  const int mark = own_mark(simple);
  double value = 0;
  if (mark == UNSURE || !ungroup(simple, mark) || !parse_plain(simple, &value)) return;
  marks->point |= mark == '.';
  marks->comma |= mark == ',';
}

/* A spreadsheet's accounting format prints 0 as a currency sign and a dash. */
static bool is_accounting_zero(const char *text, const char *simple) {
  bool currency = false;
  while (strcmp(simple, "-") == 0 && *text) currency |= next_sign(&text) == '$';
  return currency;
}

bool numeral_parse(const Marks *marks, const char *text, double *value) {
  char simple[MOST_CHARACTERS + 1];
  if (!simplify(text, simple)) return false;
  if (is_accounting_zero(text, simple)) simple[0] = '0';
  const int mark = settle_mark(marks, simple);
  return mark != UNSURE && ungroup(simple, mark) && parse_plain(simple, value);
}

Code numeral_read(Context *context, const Marks *marks, const char *what, const char *text,
                  double *value) {
  if (numeral_parse(marks, text, value)) return ISOMDP_OK;
  if (!*text) return BAD_INPUT(context, "the %.80s is empty", what);
  if (!numeral_parse(&(Marks){.point = true}, text, value))
    return BAD_INPUT(context, "the %.80s '%.80s' is not a number", what, text);
  return BAD_INPUT(context,
                   "the %.80s '%.80s' is ambiguous: its mark may be decimal or separate thousands; "
                   "leave the mark out, or add a 0 after the decimals",
                   what, text);
}

int numeral_decimals(const char *text) {
  if (strchr(text, '/')) return 0;
  const char *mark = strpbrk(text, ".,");
  const char *exponent = strpbrk(text, "eE");
  double decimals = (mark ? (double)strspn(mark + 1, digits) : 0) + (strchr(text, '%') ? 2 : 0);
  if (exponent) decimals -= (double)strtol(exponent + 1, NULL, 10);
  return (int)fmin(fmax(decimals, 0), 99);
}
