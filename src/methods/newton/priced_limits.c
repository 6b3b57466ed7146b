/* Presolves and scales the limits for the interior-point method. The range of each limit's use is
 * bounded stage by stage, and a side whose bound lies beyond that range is dropped. Each limit is
 * scaled by 1 / (typical usage * discount^k), with k = 0 for a whole-horizon limit. */
#include "methods/newton/priced_limits.h"

#include <stdlib.h>

#include "model/soft_limits.h"

/* The facts about a limit: its bounds, the range of its use under any policy, and its penalty. */
enum { LOWER, UPPER, LEAST, MOST, PENALTY, FACTS };

static int64_t first_total(const Model *model) {
  return (model->mdp.horizon + 1) * model->limits.per_stage_count;
}

static int64_t number_of(const Model *model, const Constraint *c, int64_t stage) {
  return (c->per_stage ? stage * model->limits.per_stage_count : first_total(model)) + c->slot;
}

/* Returns a limit's index in this rank's limit arrays, or -1. */
static int64_t local_index(const Model *model, const PricedLimit *limit) {
  const Constraint *c = &model->limits.constraints[limit->constraint];
  if (c->per_stage && !layout_decides(&model->layout, limit->last)) return -1;
  return model_limit_index(model, c, layout_local(&model->layout, limit->last));
}

/* Collective. Stores the facts of each limit, by its number, in `facts`, and in `ends`
 * [constraints,2] each constraint's last stage and how far its first is before N. */
static void gather_facts(const Model *model, double *facts, double *ends) {
  const Limits *limits = &model->limits;
  for (int n = 0; n < limits->constraint_count; n++) {
    const Constraint *c = &limits->constraints[n];
    for (int64_t i = c->begin; i < c->end; i++) {
      if (model_skips(model, c, i)) continue;
      double range[2];
      double *own = facts + FACTS * number_of(model, c, layout_stage(&model->layout, i));
      model_usage_range(model, c, i, range);
      own[LEAST] += range[0];
      own[MOST] += range[1];
      ends[2 * n] = (double)layout_stage(&model->layout, i);
      ends[2 * n + 1] = fmax(ends[2 * n + 1], (double)model->mdp.horizon - ends[2 * n]);
    }
    if (!c->per_stage && !layout_owns_start(&model->layout)) continue;
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      double *own = facts + FACTS * number_of(model, c, layout_stage(&model->layout, i));
      own[LOWER] = limits->lower[model_limit_index(model, c, i)];
      own[UPPER] = limits->upper[model_limit_index(model, c, i)];
      own[PENALTY] = limit_penalty(model, model_limit_index(model, c, i));
    }
  }
  sum_over_ranks(model->context, facts, (int)(FACTS * (first_total(model) + limits->total_count)));
  max_over_ranks(model->context, ends, 2 * limits->constraint_count);
}

/* Counts the limits that can bind, and lists them if the list has been allocated. */
static void list_limits(PricedLimits *self, double *facts, const double *ends) {
  const Model *model = self->model;
  self->count = 0;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double typical = fmax(c->sizes.typical, 1e-100 * c->sizes.largest);
    for (int64_t k = 0; k < (c->per_stage ? model->mdp.horizon : 1); k++) {
      const int64_t number = number_of(model, c, k);
      double *own = facts + FACTS * number;
      if (!limit_can_bind(c, own + LEAST, own + LOWER)) continue;
      if (self->limit)
        self->limit[self->count] =
            (PricedLimit){number, c->per_stage ? k : model->mdp.horizon - (int64_t)ends[2 * n + 1],
                          c->per_stage ? k : (int64_t)ends[2 * n], n,
                          1 / (typical * pow(c->discount, (double)k))};
      self->count++;
    }
  }
}

static int by_last_stage(const void *a, const void *b) {
  const PricedLimit *left = a;
  const PricedLimit *right = b;
  if (left->last != right->last) return left->last < right->last ? -1 : 1;
  return left->constraint - right->constraint;
}

/* Returns one scaled side of a limit. `least` and `most` are the range of the side's signed use. */
static Side shape_side(const Constraint *c, double scale, double penalty, double bound,
                       double least, double most) {
  if (bound >= most) return (Side){.bound = INFINITY, .penalty = INFINITY};
  const double room = fmax(scale * (bound - least), 1e-2 * fmin(scale * (most - least), 1));
  return (Side){scale * (penalty < INFINITY ? bound : fmax(bound, least)), room,
                scale * limit_scale(c, bound), penalty / scale};
}

/* Sorts the limits, and fills in their sides and terms. `place` maps a limit's number to its
 * position in the list, plus 1. */
static void shape(PricedLimits *self, const StateModel *states, const double *facts, int *place) {
  const Model *model = self->model;
  qsort(self->limit, (size_t)self->count, sizeof *self->limit, by_last_stage);
  for (int r = 0; r < self->count; r++) {
    const PricedLimit *limit = &self->limit[r];
    const Constraint *c = &model->limits.constraints[limit->constraint];
    const double *own = facts + FACTS * limit->number;
    self->side[2 * r] =
        shape_side(c, limit->scale, own[PENALTY], own[UPPER], own[LEAST], own[MOST]);
    self->side[2 * r + 1] =
        shape_side(c, limit->scale, own[PENALTY], -own[LOWER], -own[MOST], -own[LEAST]);
    place[limit->number] = r + 1;
  }
  for (int64_t i = 0, k = states->first; i < states->count; i++, k++) {
    const StageUsage *usage = states->stage[i].usage;
    self->first_term[i + 1] = self->first_term[i] + usage->terms;
    for (int t = 0; t < usage->terms; t++) {
      const Constraint *c = &model->limits.constraints[usage->constraint[t]];
      const int r = place[number_of(model, c, k)] - 1;
      const double weight = (usage->weight ? usage->weight[t] : 1) * pow(c->discount, (double)k);
      self->term[self->first_term[i] + t] = (Term){r, r < 0 ? 0 : self->limit[r].scale * weight};
    }
  }
}

Code priced_limits_create(const StateModel *states, Pool *pool, PricedLimits *limits) {
  const Model *model = states->whole;
  const int64_t numbers = first_total(model) + model->limits.total_count;
  ScratchPool scratch = {0};
  double *facts = TAKE(&scratch, double, FACTS *numbers);
  double *ends = TAKE(&scratch, double, 2 * (int64_t)model->limits.constraint_count);
  int *place = TAKE(&scratch, int, numbers);
  *limits = (PricedLimits){.model = model};
  TRY(pool_agree(model->context, &scratch));
  gather_facts(model, facts, ends);
  list_limits(limits, facts, ends);
  int64_t terms = 0;
  for (int64_t k = 0; k < states->count; k++) terms += states->stage[k].usage->terms;
  limits->limit = TAKE(pool, PricedLimit, limits->count);
  limits->side = TAKE(pool, Side, 2 * (int64_t)limits->count);
  limits->first_term = TAKE(pool, int64_t, states->count + 1);
  limits->term = TAKE(pool, Term, terms);
  TRY(pool_agree(model->context, pool));
  list_limits(limits, facts, ends);
  shape(limits, states, facts, place);
  return ISOMDP_OK;
}

void priced_limits_export(const PricedLimits *limits, const double *values, int step,
                          double *limit_array) {
  zero_doubles(limit_array, limits->model->limits.count);
  for (int64_t r = 0; r < limits->count; r++) {
    const int64_t index = local_index(limits->model, &limits->limit[r]);
    if (index >= 0) limit_array[index] = values[r * step];
  }
}

void priced_limits_import(const PricedLimits *limits, const double *limit_array, double *values) {
  const Model *model = limits->model;
  for (int r = 0; r < limits->count; r++) {
    const int64_t index = local_index(model, &limits->limit[r]);
    const bool counts = index < model_first_total(model) || layout_owns_start(&model->layout);
    values[r] = index >= 0 && counts ? limit_array[index] : 0;
  }
  sum_over_ranks(model->context, values, limits->count);
}
