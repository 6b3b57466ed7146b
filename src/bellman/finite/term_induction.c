/* The Bellman backup
 *
 *     value(x) = min over u of  sum over t of factor(t) table(t, u, x)  +  carry (P later)(u, x)
 *
 * where the terms t are those of the cost and of the priced usages. Each table is copied once into
 * action-major order, so that the loop over the states is vectorised whatever the number of
 * actions. */
#include "bellman/finite/term_induction.h"

#include "transition/slices.h"

enum { MOST_STEP_TERMS = 8 };

/* How a table is copied. Each way keeps +inf, so that its factor can be positive. */
typedef enum { AS_IT_IS, NEGATED, ONLY_FORBIDDEN } Copying;

typedef struct {
  TermInduction *induction;
  const Mdp *mdp;
  int count;
  const double *table[MOST_STEP_TERMS];
  double factor[MOST_STEP_TERMS];
} Terms;

static const double *by_action(const Terms *self, const Row *source, Copying copying) {
  TermInduction *induction = self->induction;
  const int actions = self->mdp->actions;
  const int64_t stride = sliced(self->mdp->states);
  const void **known = interner_find(&induction->tables, &induction->pool,
                                     hash_bytes(&source->value, sizeof source->value, copying));
  if (!known || *known) return known ? *known : NULL;
  double *copy = TAKE(&induction->pool, double, actions *stride);
  for (int e = 0; copy && e < source->length; e++) {
    const int j = row_column(source, e);
    const double entry = source->value[e];
    const double factor = copying == ONLY_FORBIDDEN ? 0 : (copying == NEGATED ? -1 : 1);
    copy[j % actions * stride + j / actions] = isinf(entry) ? entry : factor * entry;
  }
  return *known = copy;
}

/* Returns false if there is no room for the term. */
static bool add_term(Terms *self, const Row *source, double factor, Copying copying) {
  if (factor == 0 || source->length == 0) return true;
  const double *table = by_action(self, source, factor < 0 ? NEGATED : copying);
  int t = 0;
  while (t < self->count && self->table[t] != table) t++;
  if (!table || t == MOST_STEP_TERMS) return false;
  if (t == self->count) self->table[self->count++] = table;
  self->factor[t] += fabs(factor);
  return true;
}

/* Adds `factor` times the cost, or a usage. Returns false if the stage has a table of its own. */
static bool add_table(Terms *self, const Model *model, const Constraint *c, int64_t i,
                      double factor) {
  const Staged *staged = c ? &c->usage : &model->mdp.cost;
  const int pairs = model->mdp.pairs;
  const double *weights = NULL;
  const WeightedSum *sum = staged_terms(&model->layout, staged, i, &weights);
  if (staged->own && staged->own[i]) return false;
  if (factor == 0)
    return add_term(self, &(Row){pairs, .value = model_allowed(model, i)}, 1, ONLY_FORBIDDEN);
  if (!sum) {
    const Row table = model_table(model, c, i);
    return add_term(self, &table, factor, AS_IT_IS);
  }
  bool fits = true;
  for (int64_t t = 0; fits && t < sum->terms; t++)
    fits = add_term(self, &(Row){pairs, .value = sum->tables + t * pairs}, factor * weights[t],
                    AS_IT_IS);
  return fits;
}

static bool gather_terms(Terms *self, const Model *model, const Pricing *pricing, int64_t i) {
  bool fits = add_table(self, model, NULL, i, !pricing->without_cost);
  for (int n = 0; fits && pricing->multiplier && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double y = pricing->multiplier[model_limit_index(model, c, i)];
    if (y == 0 || i < c->begin || i >= c->end || model_skips(model, c, i)) continue;
    const double factor = y * stage_price_factor(model, c, i);
    fits = fabs(factor) < 1e80 && (factor == 0 || add_table(self, model, c, i, factor));
  }
  return fits;
}

/* A higher action replaces a lower one only if it is better by more than a tie. */
INLINE void minimise_terms(const int count, const Terms *terms, const Induction *step) {
  const int64_t stride = sliced(step->states);
  const double carry = step->carry;
  const Terms own = *terms;
  double *restrict least = own.induction->least;
  double *restrict chosen = own.induction->chosen;
  const double *restrict expected = own.induction->expected;
  for (int64_t x = 0; x < stride; x++) least[x] = INFINITY;
  for (int u = 0; u < step->actions; u++) {
    const double action = u;
#pragma omp simd
    for (int64_t x = 0; x < stride; x++) {
      double now = 0;
      for (int t = 0; t < count; t++) now += own.factor[t] * own.table[t][u * stride + x];
      const double total = now + carry * expected[u * stride + x];
      const double before = least[x];
      const double held = chosen[x];
      chosen[x] = total + induction_tie * (fabs(now) + fabs(total)) < before ? action : held;
      least[x] = lesser(total, before);
    }
  }
}

KERNEL static void minimise(const Terms *terms, const Induction *step) {
  if (terms->count == 1)
    minimise_terms(1, terms, step);
  else if (terms->count <= 4)
    WITH_COUNT(minimise_terms, terms->count, terms, step);
  else
    minimise_terms(MOST_STEP_TERMS, terms, step);
  const double *chosen = terms->induction->chosen;
  int32_t *greedy = step->greedy;
  for (int x = 0, states = step->states; x < states; x++) greedy[x] = (int32_t)chosen[x];
  copy_doubles(step->value, terms->induction->least, step->states);
}

bool term_induction_step(TermInduction *self, const Model *model, const Pricing *pricing, int64_t i,
                         const Induction *step) {
  const int64_t stride = sliced(step->states);
  if (!self->expected) {
    self->expected = TAKE(&self->pool, double, step->actions *stride);
    self->least = TAKE(&self->pool, double, stride);
    self->chosen = TAKE(&self->pool, double, stride);
  }
  Terms terms = {.induction = self, .mdp = &model->mdp};
  if (self->pool.exhausted || !gather_terms(&terms, model, pricing, i)) return false;
  /* The kernel for many terms reads them all. The expected values are finite. */
  for (int t = terms.count; t < MOST_STEP_TERMS; t++) terms.table[t] = self->expected;
  transition_expect_by_action(step->transition, step->later, self->expected);
  minimise(&terms, step);
  return true;
}
