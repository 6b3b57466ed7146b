/* Checked allocation. Everything that an object needs comes from its pool and goes with it. */
#ifndef ISOMDP_BASE_MEMORY_H
#define ISOMDP_BASE_MEMORY_H

#include <stddef.h>
#include <string.h>

#include "base/error.h"

/* Starts as {0}. */
typedef struct {
  struct PoolBlock *last;
  double bytes;   /* taken so far */
  bool exhausted; /* a request has failed */
  char *spare;    /* see pool_reserve() */
  size_t spare_bytes;
} Pool;

/* `count` zeroed elements, or NULL if that overflows or fails. Take several, then pool_check(). */
void *pool_take(Pool *pool, int64_t count, size_t size);
#define TAKE(pool, type, count) ((type *)pool_take(pool, count, sizeof(type)))

/* The same without the zeros, for a large array that a job may never touch. */
void *pool_take_scratch(Pool *pool, int64_t count, size_t size);
#define TAKE_SCRATCH(pool, type, count) ((type *)pool_take_scratch(pool, count, sizeof(type)))

char *pool_text(Pool *pool, const char *format, ...) PRINTS(2);

static inline Code pool_check(Context *context, const Pool *pool) {
  return pool->exhausted ? FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory") : ISOMDP_OK;
}

/* Collective. Fails on every rank if a request has failed on any. */
static inline Code pool_agree(Context *context, const Pool *pool) {
  return agree(context, pool_check(context, pool));
}

/* Lets the next arrays, of about this many bytes in all, share huge pages. Each would otherwise
 * take a page fault for every 4 KiB. */
void pool_reserve(Pool *pool, double bytes);

/* Makes pool_free() call release(object), before it frees the blocks that were taken earlier. If
 * memory is short, it releases the object at once and returns false. */
bool pool_adopt(Pool *pool, void (*release)(void *object), void *object);

/* Frees everything. The pool may itself live in one of its blocks. */
void pool_free(Pool *pool);

/* The type of a local pool, which is freed on every path out of its block. */
#define ScratchPool __attribute__((cleanup(pool_free))) Pool

/* Collective. Ends the creation of a handle from a `draft` that holds its own `pool`. Moves the
 * draft into that pool, and stores its new address in the pointer at `handle`. If `code` or the
 * pool has failed on any rank, it frees the pool and stores NULL instead. */
Code handle_publish(Context *context, Code code, const void *draft, size_t size, Pool *pool,
                    void *handle);
#define PUBLISH(context, code, draft, handle)                                                      \
  handle_publish(context, code, &(draft), sizeof(draft), &(draft).pool, handle)

/* The bytes that this process may use: the least of the node's memory, its control group's limit
 * and its address-space limit. */
double memory_limit(void);

/* Collective. Fails unless the ranks of each node can hold their `bytes` together. Ask before a
 * large allocation: the kernel grants more than it has, and kills the process later. */
Code memory_check(Context *context, double bytes, const char *purpose);

/* Local. The same for this process alone, for a reader whose needs show only as it goes. */
Code memory_check_locally(Context *context, double bytes, const char *purpose);

static inline void copy_doubles(double *to, const double *from, int64_t count) {
  if (count > 0) memcpy(to, from, (size_t)count * sizeof *to);
}

static inline void zero_doubles(double *values, int64_t count) {
  if (count > 0) memset(values, 0, (size_t)count * sizeof *values);
}

#endif
