#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include <string.h>

static void format_line(char line[MESSAGE_SIZE], const char *format, va_list arguments) {
  vsnprintf(line, MESSAGE_SIZE, format, arguments);
  for (char *c = line; *c; c++)
    if ((unsigned char)*c < ' ' || *c == '\x7f') *c = '?';
}

void explain(Context *context, const char *format, ...) {
  char line[MESSAGE_SIZE]; /* an argument may be the old message */
  va_list arguments;
  va_start(arguments, format);
  format_line(line, format, arguments);
  va_end(arguments);
  memcpy(context->message, line, strlen(line) + 1);
}

Code locate(Context *context, Code code, const char *format, ...) {
  if (code == ISOMDP_OK) return code;
  char place[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_line(place, format, arguments);
  va_end(arguments);
  return FAIL(context, code, "%s: %s", place, context->message);
}

Code first_failure(Context *context, Code code) {
  int failed = code == ISOMDP_OK ? context->ranks : context->rank;
  MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, context->comm);
  if (failed == context->ranks) return ISOMDP_OK;
  int shared = (int)code;
  MPI_Bcast(&shared, 1, MPI_INT, failed, context->comm);
  MPI_Bcast(context->message, MESSAGE_SIZE, MPI_CHAR, failed, context->comm);
  return (Code)shared;
}

void say(const Context *context, isomdp_log_level level, const char *format, ...) {
  if (context->rank != 0 || !context->logger) return;
  char line[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  format_line(line, format, arguments);
  va_end(arguments);
  context->logger(level, line, context->logger_data);
}

void sum_over_ranks(const Context *context, double *values, int count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, context->comm);
}

void max_over_ranks(const Context *context, double *values, int count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, context->comm);
}

bool same_on_all_ranks(const Context *context, const double *values, int count) {
  double first[8];
  share_first_rank(context, memcpy(first, values, sizeof *first * (size_t)count), count);
  return !any_rank(context, memcmp(first, values, sizeof *first * (size_t)count) != 0);
}

bool any_rank(const Context *context, bool condition) {
  double any = condition;
  max_over_ranks(context, &any, 1);
  return any > 0;
}

void share_first_rank(const Context *context, double *values, int count) {
  if (count > 0) MPI_Bcast(values, count, MPI_DOUBLE, 0, context->comm);
}
