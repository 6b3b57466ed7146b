#include "base/wording.h"

#include <stdio.h>
#include <string.h>

void list_add(char list[LIST_SIZE], const char *word) {
  const size_t length = strlen(list);
  snprintf(list + length, LIST_SIZE - length, "%s%.60s", length ? ", " : "", word);
}

const char *list_some(char list[LIST_SIZE], const char *const *words, int count) {
  enum { MOST = 6 };
  *list = '\0';
  for (int i = 0; i < count && i <= MOST; i++) list_add(list, i < MOST ? words[i] : "...");
  return list;
}
