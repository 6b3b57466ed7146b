#include "report/price_text.h"

#include <inttypes.h>
#include <math.h>

#include "base/setting_table.h"
#include "base/wording.h"
#include "model/soft_limits.h"

static void add_effect(const View *view, double price, Paragraph *text) {
  paragraph_add(text, "%s the %s by %.4g", price < 0 ? "lowers" : "raises", view_payoff(view),
                fabs(price));
}

static void describe_limit(const View *view, const SavedConstraint *c, int64_t limit,
                           Paragraph *text) {
  paragraph_add(text, "uses %.6g", c->used[limit]);
  if (c->at_least && isfinite(c->at_least[limit]))
    paragraph_add(text, ", at least %.6g", c->at_least[limit]);
  if (c->at_most && isfinite(c->at_most[limit]))
    paragraph_add(text, ", at most %.6g", c->at_most[limit]);
  if (!c->price) return;
  const double price = view_price(view, c, limit);
  if (price == 0) {
    paragraph_add(text, "; one more unit is worth nothing");
    return;
  }
  paragraph_add(text, "; one more unit ");
  add_effect(view, price, text);
}

/* A constraint over the view's stages. */
typedef struct {
  double least, most, worth;
  int64_t priced, first_priced, last_priced, dearest;
} Digest;

static Digest digest(const View *view, const SavedConstraint *c) {
  Digest d = {.least = INFINITY, .most = -INFINITY, .dearest = view->first};
  for (int64_t stage = view->first; stage <= view->last; stage++) {
    const double price = view_price(view, c, stage);
    d.least = fmin(d.least, c->used[stage]);
    d.most = fmax(d.most, c->used[stage]);
    if (price == 0) continue;
    if (d.priced++ == 0) d.first_priced = stage;
    d.last_priced = stage;
    d.worth += fabs(price);
    if (fabs(price) > fabs(c->price[d.dearest])) d.dearest = stage;
  }
  return d;
}

static void describe_stages(const View *view, const SavedConstraint *c, Paragraph *text) {
  const Digest d = digest(view, c);
  paragraph_add(text, "uses %.4g to %.4g a stage", d.least, d.most);
  if (!d.priced) {
    paragraph_add(text, "; one more unit is worth nothing");
    return;
  }
  paragraph_add(text, ", and has a price at %" PRId64 " of %" PRId64 " stages; ", d.priced,
                view->last - view->first + 1);
  char stage[PHRASE_SIZE];
  paragraph_add(text, "one more unit at %s ", view_stages_text(view, d.dearest, d.dearest, stage));
  add_effect(view, c->price[d.dearest], text);
  if (d.priced > 1) paragraph_add(text, ", the most; the mean is %.4g", d.worth / (double)d.priced);
}

static void describe_clash(const View *view, const SavedConstraint *c, Paragraph *text) {
  const Digest d = c->per_stage ? digest(view, c) : (Digest){.priced = view_price(view, c, 0) != 0};
  paragraph_add(text, d.priced ? "is part of the clash" : "is no part of the clash");
  char stages[PHRASE_SIZE];
  if (d.priced && c->per_stage)
    paragraph_add(text, " at %s", view_stages_text(view, d.first_priced, d.last_priced, stages));
  if (d.priced > 1)
    paragraph_add(text, ", most at %s", view_stages_text(view, d.dearest, d.dearest, stages));
  if (d.priced) paragraph_add(text, ", with weight %.4g", c->price[d.dearest]);
}

static void describe_excesses(const View *view, const SavedConstraint *c, Paragraph *text) {
  /* A result file does not record its solve's tolerance. */
  const double margin = SOFT_EXCESS_TOLERANCES * default_tolerance;
  double cost = 0;
  int64_t count = 0;
  for (int64_t k = c->per_stage ? view->first : 0; k <= (c->per_stage ? view->last : 0); k++) {
    const double excess = fmax(c->used[k] - c->at_most[k], c->at_least[k] - c->used[k]);
    if (isinf(c->penalty[k]) || !(excess > margin * fabs(c->used[k]) + 1e-12)) continue;
    cost += c->penalty[k] * excess;
    count++;
  }
  if (count == 0) return;
  paragraph_add(text, "; its soft limit is exceeded");
  if (c->per_stage) paragraph_add(text, " at %" PRId64 " stage%s", count, plural(count));
  paragraph_add(text, ", which costs %.6g", cost);
}

void describe_constraint(const View *view, const SavedConstraint *c, Paragraph *text) {
  paragraph_add(text, "%s: ", c->name);
  if (view_is_infeasible(view))
    describe_clash(view, c, text);
  else if (c->per_stage && view->first < view->last)
    describe_stages(view, c, text);
  else
    describe_limit(view, c, c->per_stage ? view->first : 0, text);
  if (c->penalty && c->at_least && c->at_most && !view_is_infeasible(view))
    describe_excesses(view, c, text);
}
