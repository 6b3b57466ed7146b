/* Numbers in text, read the same way in every locale. All local. */
#ifndef ISOMDP_BASE_NUMBER_H
#define ISOMDP_BASE_NUMBER_H

#include "base/error.h"

/* Room for any number as text. */
enum { NUMBER_SIZE = 32 };

/* Whether the whole of `text` is a decimal number or an infinity. NaN and overflow are not. */
bool parse_number(const char *text, double *value);

/* Whether it is a whole number below 2^53 in size; "1e6" is one. */
bool parse_integer(const char *text, int64_t *value);

/* Whether it is an infinite horizon: inf, or YAML's .inf. */
bool is_infinite_horizon(const char *text);

/* Whether it is a number of seconds or a time as Slurm writes it: MM:SS, HH:MM:SS, D-HH, D-HH:MM,
 * D-HH:MM:SS or UNLIMITED. */
bool parse_duration(const char *text, double *seconds);

/* Gives a printed number a decimal point, whatever the locale, that cannot be taken for a separator
 * of thousands. Returns `text`. */
const char *with_plain_mark(char text[NUMBER_SIZE]);

/* A short decimal form that reads back as exactly `value`. Returns `text`. */
const char *exact_number(double value, char text[NUMBER_SIZE]);

/* The same for parse_number(), so without a doubtful decimal mark. */
const char *number_to_text(double value, char text[NUMBER_SIZE]);

/* These order structures for qsort(). The first takes any that begin with a double. The second
 * takes those that begin as a Ranked does, and breaks ties by the index. */
typedef struct {
  double value;
  int index;
} Ranked;
int compare_numbers(const void *first, const void *second);
int compare_ranked(const void *first, const void *second);

/* Whether `value` is a whole number below 2^53 in size. */
bool is_integer(double value);

/* The whole number that `value` is but for rounding, or else `value`. */
double whole_if_near(double value);

/* Fails unless the `value` of `text` is from `least` to `most`. A least of DBL_MIN means above 0.
 */
Code check_bounds(Context *context, const char *text, double value, double least, double most);

/* Parses a number, which may have to be `whole`, and checks that. */
Code read_bounded(Context *context, const char *text, bool whole, double least, double most,
                  double *value);

#endif
