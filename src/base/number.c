#include "base/number.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool parse_number(const char *text, double *value) {
  if (!*text || isspace((unsigned char)*text) || strpbrk(text, "xX")) return false;
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain) return false;
  char *end = NULL;
  errno = 0;
  *value = strtod_l(text, &end, plain);
  const bool overflow = errno == ERANGE && isinf(*value);
  freelocale(plain);
  return !*end && !overflow && !isnan(*value);
}

int compare_numbers(const void *first, const void *second) {
  const double a = *(const double *)first;
  const double b = *(const double *)second;
  return (a > b) - (a < b);
}

int compare_ranked(const void *first, const void *second) {
  const int order = compare_numbers(first, second);
  return order ? order : ((const Ranked *)first)->index - ((const Ranked *)second)->index;
}

bool is_integer(double value) { return fabs(value) < 0x1p53 && value == floor(value); }

bool parse_integer(const char *text, int64_t *value) {
  double number = 0;
  if (!parse_number(text, &number) || !is_integer(number)) return false;
  *value = (int64_t)number;
  return true;
}

bool is_infinite_horizon(const char *text) {
  double number = 0;
  return (parse_number(text + (*text == '.'), &number) && number == INFINITY) ||
         strcasecmp(text, "infinite") == 0;
}

static bool take_digits(const char **text, double *value) {
  if (!isdigit((unsigned char)**text)) return false;
  for (*value = 0; isdigit((unsigned char)**text); ++*text) *value = 10 * *value + (**text - '0');
  return true;
}

bool parse_duration(const char *text, double *seconds) {
  if (strcasecmp(text, "unlimited") == 0) return parse_number("inf", seconds);
  if (parse_number(text, seconds)) return true;
  double days = 0;
  const bool has_days = strchr(text, '-') != NULL;
  if (has_days && (!take_digits(&text, &days) || *text++ != '-')) return false;
  double part[3] = {0};
  int parts = 0;
  do {
    if (parts == 3 || !take_digits(&text, &part[parts++])) return false;
  } while (*text++ == ':');
  if (text[-1]) return false;
  *seconds = has_days || parts == 3 ? 86400 * days + 3600 * part[0] + 60 * part[1] + part[2]
                                    : 60 * part[0] + part[1];
  return true;
}

double whole_if_near(double value) {
  return fabs(value - round(value)) <= 1e-12 * fabs(value) ? round(value) : value;
}

Code check_bounds(Context *context, const char *text, double value, double least, double most) {
  if (value < least && least == DBL_MIN) return BAD_INPUT(context, "%.80s is not above 0", text);
  if (value < least) return BAD_INPUT(context, "%.80s is below the least value, %g", text, least);
  if (value > most) return BAD_INPUT(context, "%.80s is above the greatest value, %g", text, most);
  return ISOMDP_OK;
}

Code read_bounded(Context *context, const char *text, bool whole, double least, double most,
                  double *value) {
  if (!parse_number(text, value)) return BAD_INPUT(context, "'%.80s' is not a number", text);
  if (whole && !is_integer(*value))
    return BAD_INPUT(context, "'%.80s' is not a whole number below 2^53", text);
  return check_bounds(context, text, *value, least, most);
}

const char *with_plain_mark(char text[NUMBER_SIZE]) {
  char *digits = text + (*text == '-');
  char *mark = digits + strspn(digits, "0123456789");
  if (mark == digits || !*mark || *mark == 'e') return text;
  *mark = '.';
  /* 1.234 could be taken for a thousand, and 1.2340 cannot. */
  if (strlen(mark) == 4 && *digits != '0' && !strchr(mark, 'e')) memcpy(mark + 4, "0", 2);
  return text;
}

const char *exact_number(double value, char text[NUMBER_SIZE]) {
  snprintf(text, NUMBER_SIZE, "%.15g", value + 0.0);
  if (strtod(text, NULL) != value) snprintf(text, NUMBER_SIZE, "%.17g", value);
  return text;
}

const char *number_to_text(double value, char text[NUMBER_SIZE]) {
  exact_number(value, text);
  return with_plain_mark(text);
}
