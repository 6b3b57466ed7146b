/* Errors that every rank agrees on, and the log.
 *
 * A local function returns its own rank's code. A collective one returns the same code on all, so
 * it passes each local code through agree() before it communicates again. */
#ifndef ISOMDP_BASE_ERROR_H
#define ISOMDP_BASE_ERROR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "isomdp/context.h"

enum { MESSAGE_SIZE = 1536 };

typedef isomdp_code Code;

typedef struct isomdp_context {
  MPI_Comm comm; /* a private duplicate */
  MPI_Comm node; /* the ranks that share this one's memory */
  int rank, ranks;
  bool started_mpi, started_petsc;
  char **petsc_words; /* a program name and the caller's PETSc options, NULL-terminated */
  isomdp_logger logger;
  void *logger_data;
  int absent; /* 1 more than a rank that has left, or 0; see roll_call.c */
  MPI_Request roll_call;
  /* An HDF5 file in memory; see isomdp_context_lend_file(). */
  struct {
    const char *name;
    const void *bytes;
    size_t size;
  } lent;
  double deadline; /* see stop.h */
  char message[MESSAGE_SIZE];
} Context;

#define PRINTS(position) __attribute__((format(printf, position, (position) + 1)))
#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Returns from the caller if `call` failed. */
#define TRY(call)                                                                                  \
  do {                                                                                             \
    const Code tried = (call);                                                                     \
    if (tried != ISOMDP_OK) return tried;                                                          \
  } while (0)

/* Records a message and yields the code: `return BAD_INPUT(context, "line %d: ...", line);` */
#define FAIL(context, code, ...) (explain(context, __VA_ARGS__), code)
#define BAD_INPUT(context, ...) FAIL(context, ISOMDP_ERROR_INPUT, __VA_ARGS__)

/* Sets the message. Control characters become '?', so it is one line whatever names it quotes. */
void explain(Context *context, const char *format, ...) PRINTS(2);

/* Returns `code`, and if that is a failure puts "PLACE: " before the message. */
Code locate(Context *context, Code code, const char *format, ...) PRINTS(3);

/* Returns `code`, and if that is a failure in another context takes over its message. */
static inline Code adopt_failure(Context *context, const Context *other, Code code) {
  if (code) explain(context, "%s", other->message);
  return code;
}

/* Collective. The code and message of the lowest rank that failed, on every rank. */
Code first_failure(Context *context, Code code);

/* The same, written so that static analysis sees that a local failure never becomes a success. */
static inline Code agree(Context *context, Code code) {
  const Code agreed = first_failure(context, code);
  return agreed != ISOMDP_OK ? agreed : code;
}

/* Passes a line to the logger, on rank 0. */
void say(const Context *context, isomdp_log_level level, const char *format, ...) PRINTS(3);

/* Collective. Replace `values` by their sums or maxima over the ranks. */
void sum_over_ranks(const Context *context, double *values, int count);
void max_over_ranks(const Context *context, double *values, int count);

/* Collective. Gives all ranks the first one's `values`. Ranks that repeat a computation may round
 * differently on different processors, and must not branch apart. */
void share_first_rank(const Context *context, double *values, int count);

/* Collective. Whether all ranks have the same `values`, of which there are at most 8. */
bool same_on_all_ranks(const Context *context, const double *values, int count);

/* Collective. Whether `condition` holds on any rank. */
bool any_rank(const Context *context, bool condition);

#endif
