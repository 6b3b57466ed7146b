/* Distinct words, numbered as they are added and found in constant time. All local. */
#ifndef ISOMDP_IO_IMPORT_DICTIONARY_H
#define ISOMDP_IO_IMPORT_DICTIONARY_H

#include "base/memory.h"

/* Starts as {0}. */
typedef struct {

  int count, capacity;
  const char **words;
  int *lines; /* where each was first seen */
  int *slots; /* [2 * capacity]: a word's number plus 1, or 0 */
} Dictionary;

/* The word's number, or -1. */
int dictionary_find(const Dictionary *dictionary, const char *word);

/* The word's number, adding a copy if it is new. -1 if the pool is exhausted. */
int dictionary_add(Dictionary *dictionary, Pool *pool, const char *word, int line);

#endif
