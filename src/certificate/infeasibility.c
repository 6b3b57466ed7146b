/* By Farkas' lemma, the limits cannot be met if some weights w, signed like multipliers, give
 *
 *     min over policies of  w . (use - limit)  >  0
 *
 * One backward sweep without the cost evaluates this excess. To explain a conflict, a deletion
 * filter removes the constraints that the certificate does not need, and bisection narrows its
 * stages. */
#include "certificate/infeasibility.h"

#include <stdio.h>

#include "certificate/certificate.h"
#include "model/soft_limits.h"

InfeasibilityProof infeasibility_create(const Sweeper *sweeper, Pool *pool, double tolerance) {
  const Model *model = sweeper->model;
  /* The margin is well above rounding error, so that a feasible problem is never called infeasible.
   * It is below the tolerance, so that a problem that misses by less can still be solved. */
  return (InfeasibilityProof){.sweeper = sweeper_share(sweeper, pool),
                              .margin = fmin(fmax(0.1 * tolerance, 1e-11), 1e-7),
                              .weight = TAKE(pool, double, model->limits.count),
                              .used = TAKE(pool, double, model->limits.count),
                              .kept = TAKE(pool, double, model->limits.count),
                              .greedy =
                                  TAKE(pool, int32_t, model->layout.count * model->mdp.states)};
}

/* Collective. Scales the largest weight to 1, and returns whether any weight is nonzero. */
static bool normalise(const Model *model, double *weight) {
  clip_multipliers(model, weight);
  for (int64_t r = 0; r < model->limits.count; r++)
    if (limit_is_soft(model, r)) weight[r] = 0;
  const double largest = largest_magnitude(model, weight);
  for (int64_t r = 0; largest > 0 && r < model->limits.count; r++) weight[r] /= largest;
  return largest > 0;
}

/* Collective. Returns the smallest excess that proves infeasibility: the margin times each limit's
 * scale, plus the rounding error of the best policy's usage. `gross` is as in a Sweeper, or NULL to
 * omit that usage. */
static double least_overspending(const InfeasibilityProof *self, const double *gross) {
  const Model *model = self->sweeper.model;
  double sum = 0;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double stages = c->per_stage ? 1 : model_mean_stages(model);
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      if (self->weight[r] == 0 || !(c->per_stage || layout_owns_start(&model->layout))) continue;
      const double size = gross ? fmin(gross[r], 1e300) : 0;
      const double scale =
          fmax(fabs(priced_limit(model, r, self->weight[r])), magnitudes_floor(&c->sizes, size));
      sum += fabs(self->weight[r]) * (self->margin * scale + 1e-13 * stages * size);
    }
  }
  layout_sum(&model->layout, &sum, 1);
  return sum;
}

static double overspending(InfeasibilityProof *self) {
  const Pricing pricing = {.multiplier = self->weight, .without_cost = true};
  return sweep_optimise(&self->sweeper, &pricing, self->greedy);
}

bool infeasibility_holds(InfeasibilityProof *proof) {
  if (!normalise(proof->sweeper.model, proof->weight)) return false;
  const double excess = overspending(proof);
  if (!(excess > least_overspending(proof, NULL))) return false;
  sweep_occupy(&proof->sweeper, &(Proposal){.greedy = proof->greedy}, proof->used, NULL);
  return excess > least_overspending(proof, proof->sweeper.gross_use);
}

static double range_weight(const InfeasibilityProof *self, const Constraint *c, int64_t r,
                           const double range[2]) {
  const Model *model = self->sweeper.model;
  if (range[0] - model->limits.upper[r] > 2 * self->margin * limit_scale(c, model->limits.upper[r]))
    return 1;
  if (model->limits.lower[r] - range[1] > 2 * self->margin * limit_scale(c, model->limits.lower[r]))
    return -1;
  return 0;
}

bool infeasibility_by_range(InfeasibilityProof *proof) {
  const Model *model = proof->sweeper.model;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    double total[2] = {0};
    for (int64_t i = 0; i < model->layout.count; i++) {
      double range[2];
      model_usage_range(model, c, i, range);
      total[0] += range[0];
      total[1] += range[1];
      const int64_t r = model_limit_index(model, c, i);
      if (c->per_stage) proof->weight[r] = range_weight(proof, c, r, range);
    }
    if (c->per_stage) continue;
    layout_sum(&model->layout, total, 2);
    const int64_t r = model_limit_index(model, c, 0);
    proof->weight[r] = range_weight(proof, c, r, total);
  }
  return model->limits.constraint_count > 0 && infeasibility_holds(proof);
}

/* The stages from `first` to `last`. */
typedef struct {
  int64_t first, last;
} Span;

enum { ALL_PER_STAGE = -1 };

/* Zeroes the weights outside `span` of constraint number `only`, or of all per-stage constraints.
 * Returns whether the certificate still holds, and restores the weights if not. */
static bool try_keeping(InfeasibilityProof *self, int only, Span span) {
  const Model *model = self->sweeper.model;
  double dropped = 0;
  copy_doubles(self->kept, self->weight, model->limits.count);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (only == ALL_PER_STAGE ? !c->per_stage : n != only) continue;
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t stage = layout_stage(&model->layout, i);
      if (stage >= span.first && stage <= span.last) continue;
      dropped += self->weight[model_limit_index(model, c, i)] != 0;
      self->weight[model_limit_index(model, c, i)] = 0;
    }
  }
  max_over_ranks(model->context, &dropped, 1);
  if (dropped == 0 || infeasibility_holds(self)) return true;
  copy_doubles(self->weight, self->kept, model->limits.count);
  return false;
}

static void drop_constraints(InfeasibilityProof *self) {
  const Model *model = self->sweeper.model;
  for (int n = 0; n < model->limits.constraint_count; n++) try_keeping(self, n, (Span){0, -1});
}

/* Bisects for the earliest last stage that a proof needs, and then for the latest first one. */
static void drop_stages(InfeasibilityProof *self, int only) {
  int64_t last = self->sweeper.model->mdp.horizon - 1;
  for (int64_t low = 0; low < last;) {
    const int64_t middle = low + (last - low) / 2;
    if (try_keeping(self, only, (Span){0, middle}))
      last = middle;
    else
      low = middle + 1;
  }
  /* A single stage may suffice even though a longer tail of the weights does not. */
  if (try_keeping(self, only, (Span){last, last})) return;
  for (int64_t first = 0, high = last; first < high;) {
    const int64_t middle = high - (high - first) / 2;
    if (try_keeping(self, only, (Span){middle, last}))
      first = middle;
    else
      high = middle - 1;
  }
}

static void narrow(InfeasibilityProof *self) {
  const Model *model = self->sweeper.model;
  drop_constraints(self);
  if (model->limits.per_stage_count == 0) return;
  drop_stages(self, ALL_PER_STAGE);
  drop_constraints(self);
  for (int n = 0; model->limits.per_stage_count > 1 && n < model->limits.constraint_count; n++)
    if (model->limits.constraints[n].per_stage) drop_stages(self, n);
}

/* A constraint's part in a proof. Each field is a maximum over its weighted limits. */
typedef struct {
  double minus_first, last, upper, minus_lower;
} Part;

/* Collective. Stores the constraint's part, and returns false if it has no weight. */
static bool find_part(const InfeasibilityProof *self, const Constraint *c, Part *part) {
  const Model *model = self->sweeper.model;
  double most[] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
  for (int64_t i = 0; i < model_limit_count(model, c); i++) {
    const int64_t r = model_limit_index(model, c, i);
    const double stage = c->per_stage ? (double)(layout_stage(&model->layout, i)) : 0;
    if (self->weight[r] == 0) continue;
    most[0] = fmax(most[0], -stage);
    most[1] = fmax(most[1], stage);
    if (self->weight[r] > 0)
      most[2] = fmax(most[2], model->limits.given_upper[r]);
    else
      most[3] = fmax(most[3], -model->limits.given_lower[r]);
  }
  max_over_ranks(model->context, most, LENGTH(most));
  *part = (Part){most[0], most[1], most[2], most[3]};
  return isfinite(part->last);
}

static void describe(const Model *model, const Constraint *c, const Part *part, char *text,
                     size_t size) {
  char when[PHRASE_SIZE];
  snprintf(when, sizeof when, "%s", horizon_of(model)->sum_phrase);
  char numbers[2][NUMBER_SIZE];
  const char *first = model_stage_text(model, (int64_t)-part->minus_first, numbers[0]);
  const char *last = model_stage_text(model, (int64_t)part->last, numbers[1]);
  if (c->per_stage && part->last == -part->minus_first)
    snprintf(when, sizeof when, "at stage %.80s", last);
  else if (c->per_stage)
    snprintf(when, sizeof when, "at stages %.80s%s%.80s", first, stage_joint(first), last);
  const bool upper = isfinite(part->upper);
  const bool lower = isfinite(part->minus_lower);
  if (part->last == -part->minus_first)
    snprintf(text, size, "'%s' at %s %.10g %s", c->name, upper ? "most" : "least",
             upper ? part->upper : 0.0 - part->minus_lower, when);
  else
    snprintf(text, size, "the %slimits of '%s' %s",
             upper == lower ? "" : (upper ? "upper " : "lower "), c->name, when);
}

/* Collective. Returns a lower bound on how far one constraint's limits must be relaxed, namely the
 * excess divided by the sum of the weights. It is exact for a single limit. */
static double least_move(InfeasibilityProof *self, const Constraint *c) {
  const Model *model = self->sweeper.model;
  double sum = 0;
  for (int64_t i = 0; i < model_limit_count(model, c); i++)
    sum += fabs(self->weight[model_limit_index(model, c, i)]);
  if (c->per_stage) layout_sum(&model->layout, &sum, 1);
  return model_use_unit(model) * overspending(self) / sum;
}

void infeasibility_explain(InfeasibilityProof *proof, char reason[MESSAGE_SIZE]) {
  const Model *model = proof->sweeper.model;
  narrow(proof);
  char list[MESSAGE_SIZE - 128] = "";
  int parts = 0;
  Part part = {0};
  const Constraint *culprit = model->limits.constraints;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    Part found;
    if (!find_part(proof, &model->limits.constraints[n], &found)) continue;
    part = found;
    culprit = &model->limits.constraints[n];
    if (parts++) strncat(list, " and ", sizeof list - strlen(list) - 1);
    describe(model, culprit, &part, list + strlen(list), sizeof list - strlen(list));
  }
  if (parts > 1) {
    snprintf(reason, MESSAGE_SIZE, "no policy meets %s together", list);
    return;
  }
  const double move = least_move(proof, culprit);
  /* The certificate ignores the other limits, which may require a larger relaxation. */
  const bool alone = model->limits.constraint_count == 1 && !culprit->per_stage;
  if (part.last != -part.minus_first)
    snprintf(reason, MESSAGE_SIZE, "no policy meets %s together: one must move by at least %.10g",
             list, move);
  else
    snprintf(reason, MESSAGE_SIZE,
             "no policy meets %s: %sthe nearest value that can be met is %.10g", list,
             alone ? "" : "with no other limit, ",
             isfinite(part.upper) ? part.upper + move : -part.minus_lower - move);
}
