#include "io/import/moment.h"

#include <ctype.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/error.h"

/* For strptime(), and then three of our own. */
static const char *const formats[] = {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y",
                                      "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y", "%d-%m-%Y",
                                      "%m-%d-%Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%b %d, %Y",
                                      "%b %d %Y", "%Y-%m",    "%Y/%m",    "%YM%m",    "%m/%Y",
                                      "%m.%Y",    "%b %Y",    "%b-%Y",    "%Y-%b",    "%b-%y"};
enum { QUARTER = LENGTH(formats), WEEK, FISCAL_YEAR, NOTATIONS };

int date_notations(void) { return NOTATIONS; }

static const char *parse_format(const char *text, const char *format, struct tm *date) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain) return NULL;
  const char *rest = strptime_l(text, format, date, plain);
  freelocale(plain);
  return rest;
}

static const char *take_number(const char *text, int least, int most, int *number) {
  char *end = NULL;
  const long value = text && isdigit((unsigned char)*text) ? strtol(text, &end, 10) : -1;
  *number = value >= least && value <= most ? (int)value : 0;
  return value >= least && value <= most ? end : NULL;
}

static const char *take_mark(const char *text, char mark) {
  if (text) text += strspn(text, " -/");
  return text && toupper((unsigned char)*text) == mark ? text + 1 : NULL;
}

/* 2026-Q1 or Q1 2026, 2026-W05, and 2026/27. */
static const char *parse_period(const char *text, int notation, struct tm *date) {
  int year = 0;
  int number = 0;
  const char *rest = take_number(text, 1000, 9999, &year);
  if (notation == FISCAL_YEAR) {
    rest = rest && *rest && strchr("/-", *rest) ? take_number(rest + 1, 0, 9999, &number) : NULL;
    if (number % 100 != (year + 1) % 100) rest = NULL;
  } else if (rest) {
    rest = take_number(take_mark(rest, notation == WEEK ? 'W' : 'Q'), 1, notation == WEEK ? 53 : 4,
                       &number);
  } else if (notation == QUARTER && (rest = take_number(take_mark(text, 'Q'), 1, 4, &number))) {
    rest = take_number(rest + strspn(rest, " -/"), 1000, 9999, &year);
  }
  date->tm_year = year - 1900;
  if (notation == QUARTER) date->tm_mon = 3 * (number - 1);
  if (notation == WEEK) { /* ISO 8601: the first week has 4 January in it */
    struct tm fourth = {.tm_year = date->tm_year, .tm_mday = 4};
    timegm(&fourth);
    date->tm_mday = 4 - (fourth.tm_wday + 6) % 7 + 7 * (number - 1);
  }
  return rest;
}

static const char *take_clock(const char *text, double *seconds) {
  int parts[3] = {0};
  text = take_number(text, 0, 24, &parts[0]);
  bool is_clock = false;
  for (int n = 1; text && *text == ':' && n < 3; n++, is_clock = true)
    text = take_number(text + 1, 0, 59, &parts[n]);
  if (!text) return NULL;
  if (*text == '.') text += 1 + strspn(text + 1, "0");
  const char *half = text + strspn(text, " ");
  const bool afternoon = strncasecmp(half, "pm", 2) == 0;
  if (afternoon || strncasecmp(half, "am", 2) == 0) {
    parts[0] = parts[0] % 12 + 12 * afternoon;
    text = half + 2;
    is_clock = true;
  }
  *seconds = 3600 * parts[0] + 60 * parts[1] + parts[2];
  return is_clock ? text : NULL;
}

bool parse_clock(const char *text, double *seconds) {
  const char *rest = take_clock(text, seconds);
  return rest && !*rest;
}

bool parse_date(const char *text, int notation, double *seconds, double *months) {
  struct tm date = {.tm_mday = 1};
  struct tm zone = {0};
  double clock = 0;
  const char *rest = notation < QUARTER ? parse_format(text, formats[notation], &date)
                                        : parse_period(text, notation, &date);
  if (rest && *rest)
    rest = strchr(" T,", *rest) ? take_clock(rest + strspn(rest, " T,"), &clock) : NULL;
  if (rest && *rest) rest = strcmp(rest, " UTC") == 0 ? "" : parse_format(rest, "%z", &zone);
  if (!rest || *rest || date.tm_year < 1000 - 1900) return false;
  *seconds = (double)timegm(&date) + clock - (double)zone.tm_gmtoff;
  struct tm next = date;
  next.tm_mday++;
  timegm(&next);
  /* The last days of all months count alike. */
  *months = 12 * date.tm_year + date.tm_mon +
            ((next.tm_mday == 1 ? 31 : date.tm_mday) + clock / 131072) / 64;
  return true;
}

bool parse_calendar_name(const char *text, double *number, double *cycle) {
  struct tm date = {0};
  const char *rest = parse_format(text, "%b", &date);
  *cycle = rest && !*rest ? 12 : 7;
  if (*cycle == 7) rest = parse_format(text, "%a", &date);
  *number = *cycle == 12 ? date.tm_mon + 1 : (date.tm_wday + 6) % 7 + 1;
  return rest && !*rest;
}
