/* Depth-first backtracking lists the rules in lexicographic order. It abandons a partial rule as
 * soon as that takes a forbidden action, changes direction or has too many bands. */
#include "rule_search/rule_listing.h"

RuleListing rule_listing_create(const RuleStep *step, int states, Pool *pool) {
  return (RuleListing){.step = step,
                       .action = TAKE(pool, int32_t, states),
                       .shape = TAKE(pool, int32_t, states),
                       .begins = TAKE(pool, bool, states)};
}

/* Sets the state's shape, and returns whether its action is allowed and extends the partial rule
 * within the form. */
static bool fits(const RuleListing *self, int64_t x) {
  const RuleLine *line = &self->step->mixture.line;
  if (!self->step->allowed[x * line->actions + self->action[x]]) return false;
  if (self->begins[x]) {
    self->shape[x] = line->bands > 0;
    return true;
  }
  const int turn =
      (self->action[x] > self->action[x - 1]) - (self->action[x] < self->action[x - 1]);
  if (line->bands > 0) {
    self->shape[x] = self->shape[x - 1] + (turn != 0);
    return self->shape[x] <= line->bands;
  }
  self->shape[x] = turn != 0 ? turn : self->shape[x - 1];
  return turn * self->shape[x - 1] >= 0;
}

bool rule_listing_next(RuleListing *listing) {
  const RuleLine *line = &listing->step->mixture.line;
  for (; listing->place >= 0 && listing->tries > 0; listing->tries--) {
    if (++listing->action[listing->place] == line->actions) {
      listing->action[listing->place--] = -1;
    } else if (fits(listing, listing->place)) {
      if (listing->place + 1 == line->count) return true;
      listing->place++;
    }
  }
  return false;
}

static void rewind_listing(RuleListing *self, int most) {
  const RuleLine *line = &self->step->mixture.line;
  for (int kind = 0, x = 0; kind < line->kinds; kind++)
    for (const int first = x; x < line->end[kind]; x++) {
      self->action[x] = -1;
      self->begins[x] = x == first;
    }
  self->place = line->count > 0 ? 0 : -1;
  self->tries = (int64_t)most * line->count * (line->actions + 1);
}

bool rule_listing_begin(RuleListing *listing, int most) {
  rewind_listing(listing, most);
  for (int count = 0; count <= most && rule_listing_next(listing);) count++;
  const bool few = listing->place < 0;
  rewind_listing(listing, most);
  return few;
}
