/* A hash table by which equal data is stored once. All functions are local. */
#ifndef ISOMDP_INTERNER_H
#define ISOMDP_INTERNER_H

#include "base/memory.h"

/* Starts as {0}. It grows in the pool that its functions are given, which must always be the same.
 */
typedef struct {
  struct InternerSlot *slots;
  int64_t capacity, count;
} Interner;

/* Returns a hash of some bytes, which continues from `seed`. */
uint64_t hash_bytes(const void *data, size_t bytes, uint64_t seed);

/* Returns the place of the object with this hash, which holds NULL if there is none yet. The caller
 * compares a candidate with its own data, and may store a new object there. The place is valid
 * until the next call. Returns NULL if memory runs out. */
const void **interner_find(Interner *interner, Pool *pool, uint64_t hash);

/* Returns a copy of the bytes in `pool`, or an earlier equal copy, or NULL if memory runs out. */
const void *intern_bytes(Interner *interner, Pool *pool, const void *data, size_t bytes);

/* Returns whether these bytes were not given before. After a failure of the pool all are new. */
bool interner_is_new(Interner *interner, Pool *pool, const void *data, size_t bytes);

#endif
