#include "io/import/dictionary.h"

#include <limits.h>
#include <xxhash.h>

/* The word's slot, or the empty one where it would go. */
static int *find_slot(const Dictionary *self, const char *word) {
  const uint64_t mask = 2 * (uint64_t)self->capacity - 1;
  for (uint64_t hash = XXH3_64bits(word, strlen(word));; hash++) {
    int *slot = &self->slots[hash & mask];
    if (*slot == 0 || strcmp(self->words[*slot - 1], word) == 0) return slot;
  }
}

int dictionary_find(const Dictionary *dictionary, const char *word) {
  return dictionary->count > 0 ? *find_slot(dictionary, word) - 1 : -1;
}

static bool grow(Dictionary *self, Pool *pool) {
  if (self->capacity > INT_MAX / 4) pool->exhausted = true;
  if (pool->exhausted) return false;
  Dictionary grown = *self;
  grown.capacity = self->capacity ? 2 * self->capacity : 8;
  grown.words = TAKE(pool, const char *, grown.capacity);
  grown.lines = TAKE(pool, int, grown.capacity);
  grown.slots = TAKE(pool, int, 2 * (int64_t)grown.capacity);
  if (pool->exhausted) return false;
  for (int i = 0; i < self->count; i++) {
    grown.words[i] = self->words[i];
    grown.lines[i] = self->lines[i];
    *find_slot(&grown, self->words[i]) = i + 1;
  }
  *self = grown;
  return true;
}

int dictionary_add(Dictionary *dictionary, Pool *pool, const char *word, int line) {
  const int found = dictionary_find(dictionary, word);
  if (found >= 0) return found;
  if (dictionary->count == dictionary->capacity && !grow(dictionary, pool)) return -1;
  const char *copy = pool_text(pool, "%s", word);
  if (!copy) return -1;
  dictionary->words[dictionary->count] = copy;
  dictionary->lines[dictionary->count] = line;
  *find_slot(dictionary, word) = dictionary->count + 1;
  return dictionary->count++;
}
