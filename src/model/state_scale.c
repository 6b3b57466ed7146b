#include "model/state_scale.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "model/mdp.h"

/* Finds the number that ends at or before `end`, with its sign if that follows a space or '='. */
static bool find_number(const char *name, size_t end, StateScale *self) {
  while (end > 0 && !isdigit((unsigned char)name[end - 1])) end--;
  size_t at = end;
  while (at > 0 && (isdigit((unsigned char)name[at - 1]) || name[at - 1] == '.')) at--;
  self->prefix =
      at > 0 && name[at - 1] == '-' && (at == 1 || strchr(" =(", name[at - 2])) ? at - 1 : at;
  self->suffix = strlen(name) - end;
  return end > 0;
}

static bool sort_marks(const StateScale *self, const char *const *names, Ranked *marks) {
  const char *suffix = names[0] + strlen(names[0]) - self->suffix;
  for (int x = 0; x < self->count; x++) {
    const size_t length = strlen(names[x]);
    char number[64];
    if (length <= self->prefix + self->suffix ||
        length - self->prefix - self->suffix >= sizeof number ||
        strncmp(names[x], names[0], self->prefix) != 0 ||
        strcmp(names[x] + length - self->suffix, suffix) != 0)
      return false;
    snprintf(number, sizeof number, "%.*s", (int)(length - self->prefix - self->suffix),
             names[x] + self->prefix);
    marks[x].index = x;
    if (!parse_number(number, &marks[x].value)) return false;
  }
  qsort(marks, (size_t)self->count, sizeof *marks, compare_numbers);
  for (int x = 1; x < self->count; x++)
    if (marks[x].value == marks[x - 1].value) return false;
  return true;
}

StateScale state_scale(Pool *pool, const char *const *names, int states) {
  StateScale self = {
      .count = states - (names && states > 1 && strcmp(names[states - 1], end_of_run_name) == 0),
      .order = TAKE(pool, int, states),
      .numbered = !names};
  Ranked *marks = TAKE(pool, Ranked, names ? states : 0);
  if (pool->exhausted) return self;
  /* The last number is tried first, as in "pump 2, wear 3". */
  for (size_t end = names ? strlen(names[0]) : 0;
       !self.numbered && names && find_number(names[0], end, &self); end = self.prefix)
    self.numbered = sort_marks(&self, names, marks);
  for (int x = 0; x < states; x++)
    self.order[x] = names && self.numbered && x < self.count ? marks[x].index : x;
  return self;
}
