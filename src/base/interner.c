/* Open addressing with linear probing, in a table that is at most half full. */
#include "base/interner.h"

#include <xxhash.h>

typedef struct InternerSlot {
  uint64_t hash; /* 0 in an empty slot */
  const void *object;
} Slot;

uint64_t hash_bytes(const void *data, size_t bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(data, bytes, seed);
}

static Slot *probe(const Interner *self, uint64_t hash) {
  const uint64_t mask = (uint64_t)self->capacity - 1;
  uint64_t at = hash >> 1 & mask;
  while (self->slots[at].hash != 0 && self->slots[at].hash != hash) at = (at + 1) & mask;
  return &self->slots[at];
}

static bool grow(Interner *self, Pool *pool) {
  const int64_t capacity = self->capacity ? 4 * self->capacity : 16;
  const Interner grown = {TAKE(pool, Slot, capacity), capacity, self->count};
  if (!grown.slots) return false;
  for (int64_t n = 0; n < self->capacity; n++)
    if (self->slots[n].hash != 0) *probe(&grown, self->slots[n].hash) = self->slots[n];
  *self = grown;
  return true;
}

const void **interner_find(Interner *interner, Pool *pool, uint64_t hash) {
  if (2 * interner->count >= interner->capacity && !grow(interner, pool)) return NULL;
  Slot *slot = probe(interner, hash | 1);
  interner->count += slot->hash == 0;
  slot->hash = hash | 1;
  return &slot->object;
}

static const void *intern(Interner *self, Pool *pool, const void *data, size_t bytes,
                          bool *is_new) {
  const void **known = interner_find(self, pool, hash_bytes(data, bytes, 0));
  *is_new = !known || !*known || memcmp(*known, data, bytes) != 0;
  if (!known) return NULL;
  if (!*is_new) return *known;
  void *copy = pool_take(pool, 1, bytes);
  return *known = copy ? memcpy(copy, data, bytes) : NULL;
}

const void *intern_bytes(Interner *interner, Pool *pool, const void *data, size_t bytes) {
  bool is_new = false;
  return intern(interner, pool, data, bytes, &is_new);
}

bool interner_is_new(Interner *interner, Pool *pool, const void *data, size_t bytes) {
  bool is_new = false;
  intern(interner, pool, data, bytes, &is_new);
  return is_new;
}
