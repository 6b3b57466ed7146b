/* Small pieces of messages. All local. */
#ifndef ISOMDP_BASE_WORDING_H
#define ISOMDP_BASE_WORDING_H

#include <stdint.h>

enum { LIST_SIZE = 512 };

/* Adds a word, cut to 60 bytes, to a list with commas. What does not fit is left out. */
void list_add(char list[LIST_SIZE], const char *word);

/* The first few of `count` words as such a list, with "..." for the rest. Returns `list`. */
const char *list_some(char list[LIST_SIZE], const char *const *words, int count);

/* "s", unless the count is 1. */
static inline const char *plural(int64_t count) { return count == 1 ? "" : "s"; }

#endif
