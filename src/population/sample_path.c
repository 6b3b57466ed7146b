/* One Monte Carlo sample path of the population. At each stage the units are allocated to actions
 * (allocation.h), and the units of each pair make their transitions independently:
 *
 *     next count = sum over x, u of Multinomial(units(x, u), P(. | x, u)). */
#include "population/sample_path.h"

#include "model/soft_limits.h"
#include "population/draws.h"

Code sample_path_prepare(SamplePath *sample, Pool *pool) {
  const Model *model = sample->replica;
  const double units = ceil(sample->scale * model->mdp.population) + 1;
  sample->start = TAKE(pool, int64_t, model->mdp.horizon + 2);
  sample->groups =
      TAKE(pool, Group, (model->mdp.horizon + 1) * (int64_t)fmin(units, model->mdp.pairs));
  sample->broken = TAKE(pool, signed char, model->limits.count);
  sample->allocation = allocation_create(model, sample->scale, pool);
  sample->count = TAKE(pool, double, model->mdp.states);
  sample->next = TAKE(pool, double, model->mdp.states);
  sample->used = TAKE(pool, double, model->limits.constraint_count);
  sample->gross = TAKE(pool, double, model->limits.constraint_count);
  return pool_check(model->context, pool);
}

/* Counts that are not whole are rounded by systematic sampling, which preserves each count's
 * expectation, and the total if that is an integer. */
static void draw_start(SamplePath *self, double lot) {
  const Mdp *mdp = &self->replica->mdp;
  double total = 0;
  double carried = fmin(fmax(lot, 1e-7), 1 - 1e-7);
  for (int x = 0; x < mdp->states; x++) {
    const double count = self->scale * (mdp->count ? mdp->count : mdp->initial)[x];
    carried += count - floor(count);
    self->count[x] = floor(count) + floor(carried);
    carried -= floor(carried);
    total += self->count[x];
  }
  self->lone = total == 1;
}

/* A run pays the penalty on its own excess, of which `weight` is the discount. */
static void note_excess(SamplePath *self, int64_t r, double excess, double weight) {
  const Model *model = self->replica;
  self->broken[r] = (signed char)((excess > 0) - (excess < 0));
  if (!limit_is_soft(model, r)) return;
  const double penalty = limit_penalty(model, r) * weight * fabs(excess);
  self->penalty += penalty;
  self->payoff += model->mdp.sign * penalty;
}

static Code decide_stage(SamplePath *self, int64_t k, uint64_t key, bool *finished) {
  const Model *model = self->replica;
  Demand demand = {self->reduced, k, self->count, self->lone ? draw_uniform(key) : -1};
  Replanning outcome = REPLANNED;
  if (self->replanner) TRY(replan(self->replanner, k, self->used, &demand, &outcome));
  self->not_replanned += outcome == NOT_REPLANNED;
  *finished = outcome != REPLAN_STOPPED;
  if (!*finished) return ISOMDP_OK;
  for (int x = 0; !self->replanner && x < model->mdp.states; x++)
    if (self->count[x] > 0)
      TRY(policy_check_state(self->reduced->policy, k, x,
                             "the limits lead there, since not all units get their action"));
  if (self->as_is)
    allocate_freely(&self->allocation, k, &demand, draw_key(key, (uint64_t)model->mdp.pairs));
  else
    allocate(&self->allocation, k, &demand);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    const double excess = allocation_overrun(&self->allocation, n);
    if (c->per_stage)
      note_excess(self, model_limit_index(model, c, k), excess,
                  model_weight(model, c->discount, k));
  }
  return ISOMDP_OK;
}

static void record_stage(SamplePath *self, int64_t k) {
  const Model *model = self->replica;
  const double *units = self->allocation.units;
  const double *cost = model_cost(model, k);
  int64_t end = self->start[k];
  double paid = 0;
  for (int j = 0; j < model->mdp.pairs; j++) {
    if (units[j] == 0) continue;
    self->groups[end++] = (Group){j, units[j]};
    paid += units[j] * cost[j];
  }
  self->start[k + 1] = end;
  self->payoff += model->mdp.sign * model_weight(model, model->mdp.discount, k) * paid;
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (c->per_stage) continue;
    const double use =
        model_weight(model, c->discount, k) * row_dot(model_usage(model, c, k), units);
    self->used[n] += use;
    self->gross[n] += fabs(use);
  }
}

static void move_units(SamplePath *self, int64_t k, uint64_t key) {
  double *next = self->next;
  zero_doubles(next, self->replica->mdp.states);
  for (const Group *group = self->groups + self->start[k];
       group < self->groups + self->start[k + 1]; group++) {
    const Row row = transition_row(model_transition(self->replica, k), group->pair);
    draw_transitions(draw_key(key, (uint64_t)group->pair), group->units, &row, next);
  }
  self->next = self->count;
  self->count = next;
}

static void end_run(SamplePath *self) {
  const Model *model = self->replica;
  zero_doubles(self->allocation.units, model->mdp.pairs);
  for (int x = 0; x < model->mdp.states; x++)
    self->allocation.units[x * model->mdp.actions] = self->count[x];
  record_stage(self, model->mdp.horizon);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    if (c->per_stage) continue;
    const int64_t r = model_limit_index(model, c, 0);
    const double used = self->used[n];
    const double excess = used - fmin(fmax(used, self->scale * model->limits.given_lower[r]),
                                      self->scale * model->limits.given_upper[r]);
    note_excess(self, r, fabs(excess) > 1e-12 * self->gross[n] ? excess : 0, 1);
  }
}

Code sample_path_run(SamplePath *sample, int64_t run, bool *finished) {
  const Model *model = sample->replica;
  const uint64_t key = draw_key(draw_key(sample->seed, 0), (uint64_t)run);
  sample->payoff = sample->penalty = 0;
  sample->not_replanned = 0;
  zero_doubles(sample->used, model->limits.constraint_count);
  zero_doubles(sample->gross, model->limits.constraint_count);
  draw_start(sample, draw_uniform(key));
  for (int64_t k = 0; k < model->mdp.horizon; k++) {
    const uint64_t stage_key = draw_key(key, (uint64_t)k);
    TRY(decide_stage(sample, k, stage_key, finished));
    if (!*finished) return ISOMDP_OK;
    record_stage(sample, k);
    move_units(sample, k, stage_key);
  }
  end_run(sample);
  return ISOMDP_OK;
}
