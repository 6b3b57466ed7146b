/* Column generation (Dantzig-Wolfe decomposition) for whole-horizon limits. A column is a
 * deterministic policy. The master problem (master.c) finds the best mixture of the columns, and
 * its duals y are the prices of the next pricing problem, which a backward sweep solves:
 *
 *     bound(y) = min over policies of  cost + y' (use - limit)
 *
 * A column stores its prices and not its policy, so the memory does not grow with the columns: the
 * same sweep regenerates the policy when the mixture is needed. Policy iteration would not
 * reproduce it, so with an infinite horizon the actions are stored too.
 *
 * Under a total, the pricing problem may be unbounded along a cycle. That cycle is then a ray of
 * the master.
 *
 * While no mixture satisfies the limits (phase 1), the master minimises the excess and the sweeps
 * ignore the cost. */
#include "certificate/monotonicity.h"
#include "methods/columns/master.h"
#include "methods/columns/mixture.h"
#include "methods/columns/occupation_mixture.h"
#include "methods/columns/price_bracket.h"
#include "methods/method.h"
#include "model/soft_limits.h"

/* The layout of a column's record. It ends with the prices and then the uses, each with one entry
 * per whole-horizon constraint. */
enum { WEIGHT, COST, WITHOUT_COST, PRICES };

typedef struct {
  int64_t count;     /* of columns */
  bool without_cost; /* the next sweep ignores the cost (phase 1) */
  bool inexact;      /* the newest column need not be the best policy at its prices */
  double allowance;  /* the excess that counts as feasible; NaN until it is known */
  double value;      /* the master's optimum */
  double best_bound;
  int64_t sweeps;
  double trust;     /* the relative radius of the box around the best prices, or 0 for none */
  bool is_adjusted; /* that box, or interpolation, has changed the master's prices */
} Tally;

struct MethodState {
  Job job;
  int totals, width, capacity;
  Tally tally;
  double *records;            /* [capacity,width] */
  double *next;               /* [totals]: the multipliers of the next sweep */
  double *best;               /* those of the best bound */
  double *ray;                /* those of the last sweep without cost: a candidate Farkas ray */
  double *eta;                /* zeros, for checkpoints */
  const Iterative *iterative; /* the horizon's, or NULL */
  int64_t kept;               /* the number of actions stored per column */
  double *actions;            /* [capacity,kept] */
  double *mixing;             /* scratch for a Mixture */
  OccupationMixture proposed; /* over a finite horizon */
  const Constraint **by_slot;
  Master master;
  double *costs, *excess, *answer;
  bool *is_ray; /* [capacity], as of the last master problem */
};

static double *record(const MethodState *self, int j) {
  return self->records + (int64_t)j * self->width;
}

static int64_t kept_actions(const Model *model) {
  return horizon_of(model)->iterative ? model->mdp.states : 0;
}

static double memory(const Model *model, const Settings *settings) {
  (void)settings;
  const double totals = model->limits.total_count;
  const double actions = (double)kept_actions(model);
  return sizeof(double) * (8 * totals + 32) * (4 * (totals + 2) + actions);
}

/* Each further limit needs more columns than the one before, and makes every master problem more
 * expensive. */
static Forecast forecast(const Model *model, const Settings *settings) {
  (void)settings;
  const double limits = model_limited_totals(model);
  const double columns = 4 + limits * (7 + 0.5 * limits);
  const double sweeps = horizon_of(model)->iterative ? 2.5 * columns : 10 + 1.1 * columns;
  return (Forecast){sweeps * sweep_seconds(model) + 1e-5 * columns * pow(limits, 3),
                    .why = "there are few limits, all over the whole horizon",
                    .is_favoured =
                        limits > 0 && model->names.axes.count > 0 && !model->mdp.stationary};
}

static Code start(const Job *job, MethodState **state) {
  const Model *model = job->model;
  Pool *pool = job->pool;
  const int64_t totals = model->limits.total_count;
  const int64_t width = PRICES + 2 * totals;
  const int64_t capacity = 8 * totals + 32;
  const MethodState draft = {
      .job = *job,
      .totals = (int)totals,
      .width = (int)width,
      .capacity = (int)capacity,
      .tally = {.allowance = NAN, .value = INFINITY, .best_bound = -INFINITY},
      .records = TAKE(pool, double, capacity *width),
      .next = TAKE(pool, double, totals),
      .best = TAKE(pool, double, totals),
      .ray = TAKE(pool, double, totals),
      .eta = TAKE(pool, double,
                  job->settings->checkpoint && job->certificate->policy
                      ? model->layout.count * model->mdp.pairs
                      : 0),
      .iterative = horizon_of(model)->iterative,
      .kept = kept_actions(model),
      .actions = TAKE(pool, double, capacity *kept_actions(model)),
      .mixing = TAKE(pool, double, mixture_scratch(model)),
      .proposed = {job->certificate, job->by_state, job->lines.axis >= 0,
                   .pool = job->certificate->pool},
      .by_slot = TAKE(pool, const Constraint *, totals),
      .master = master_create((int)capacity, (int)(2 * totals), pool),
      .costs = TAKE(pool, double, capacity),
      .excess = TAKE(pool, double, capacity * 2 * totals),
      .answer = TAKE(pool, double, capacity + 2 * totals + 2),
      .is_ray = TAKE(pool, bool, capacity)};
  *state = TAKE(pool, MethodState, 1);
  TRY(pool_agree(model->context, pool));
  **state = draft;
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (!model->limits.constraints[n].per_stage)
      draft.by_slot[model->limits.constraints[n].slot] = &model->limits.constraints[n];
  return ISOMDP_OK;
}

static void set_limits(const MethodState *self, double *values, const double *totals) {
  const int64_t first = model_first_total(self->job.model);
  zero_doubles(values, first);
  copy_doubles(values + first, totals, self->totals);
}

static void warm(MethodState *self) {
  copy_doubles(self->next, self->job.certificate->multiplier + model_first_total(self->job.model),
               self->totals);
  if (!self->iterative) self->tally.trust = 0.02;
}

/* Stores the greedy actions as those of the newest column. Returns the record of an older column
 * with the same actions, or NULL. */
static const double *keep_actions(const MethodState *self) {
  const int64_t states = self->job.model->mdp.states;
  double *kept = self->actions + (self->tally.count - 1) * states;
  for (int64_t x = 0; x < states; x++) kept[x] = self->job.certificate->greedy[x];
  for (int j = 0; j + 1 < self->tally.count; j++)
    if (memcmp(kept, self->actions + j * states, sizeof *kept * (size_t)states) == 0)
      return record(self, j);
  return NULL;
}

/* Evaluates the greedy policy, and stores its cost and use in the column. */
static void run_greedy(const MethodState *self, double *column) {
  Certificate *scratch = self->job.certificate;
  const Proposal policy = {.greedy = scratch->greedy};
  const double *twin = self->iterative ? keep_actions(self) : NULL;
  column[COST] =
      twin ? twin[COST] : sweep_occupy(&scratch->sweeper, &policy, scratch->used, scratch->mass);
  copy_doubles(column + PRICES + self->totals,
               twin ? twin + PRICES + self->totals
                    : scratch->used + model_first_total(self->job.model),
               self->totals);
}

/* Replaces the newest column by a cycle that makes the pricing problem unbounded, if there is one.
 * The first column must be a policy. */
static void run_cycle(MethodState *self, double *column) {
  Certificate *scratch = self->job.certificate;
  const Transient *transient = scratch->sweeper.horizon->transient;
  if (!transient || !transient->cycle(scratch->sweeper.state, scratch->greedy)) return;
  self->tally.inexact = self->tally.count == 1;
  if (self->tally.inexact) return;
  for (int64_t x = 0; x < self->kept; x++)
    self->actions[(self->tally.count - 1) * self->kept + x] = ray_action(scratch->greedy[x]);
  column[COST] = transient->circulate(&scratch->sweeper, scratch->greedy,
                                      column + PRICES + self->totals, NULL);
}

/* Solves the pricing problem at a column's prices and evaluates its policy, in the certificate's
 * arrays. Returns the sweep's bound. */
static double run_column(const MethodState *self, double *column) {
  Certificate *scratch = self->job.certificate;
  set_limits(self, scratch->multiplier, column + PRICES);
  const Pricing pricing = {.multiplier = scratch->multiplier,
                           .without_cost = column[WITHOUT_COST] != 0};
  const double bound = sweep_optimise(&scratch->sweeper, &pricing, scratch->greedy);
  run_greedy(self, column);
  return bound;
}

/* Returns whether a column, at its prices, is better than the mixture by more than the
 * tolerance. */
static bool improves_master(const MethodState *self, const double *column) {
  const Model *model = self->job.model;
  const double tolerance = self->job.settings->tolerance;
  const double value = self->tally.value;
  double priced = column[WITHOUT_COST] != 0 ? 0 : column[COST];
  for (int g = 0; g < self->totals; g++) {
    const double y = column[PRICES + g];
    if (y != 0)
      priced += y * (column[PRICES + self->totals + g] -
                     priced_limit(model, model_first_total(model) + g, y));
  }
  if (column[WITHOUT_COST] != 0 || isinf(value)) return priced < value - tolerance;
  return priced < value && estimated_gap(model, value, priced) > tolerance;
}

/* Returns the number of sweeps after which all pricing is exact, which guarantees termination. */
static int64_t most_inexact_columns(const MethodState *self) {
  return 16 + 12 * (int64_t)self->totals;
}

/* Inexact pricing. Any policy that improves the master will do as a column, and one step of policy
 * iteration usually finds one. The prices and the policy then converge together. Returns whether it
 * found such a column, and stores that step's bound. */
static bool price_inexactly(const MethodState *self, double *column, double *bound) {
  Certificate *scratch = self->job.certificate;
  HorizonState *solver = scratch->sweeper.state;
  double distance = 0;
  if (!self->iterative || self->tally.sweeps >= most_inexact_columns(self)) return false;
  set_limits(self, scratch->multiplier, column + PRICES);
  if (!self->iterative->price(solver, scratch->multiplier, column[WITHOUT_COST] != 0) ||
      self->iterative->improve(solver, bound, &distance))
    return false;
  *bound = self->iterative->bound(solver, scratch->greedy);
  run_greedy(self, column);
  return improves_master(self, column);
}

/* Side 2g is constraint g's upper limit and 2g + 1 its lower. Returns the factor that turns use
 * minus that limit into a relative excess, or 0 if there is no limit. */
static double side_factor(const MethodState *self, int side, double *limit) {
  const Model *model = self->job.model;
  const int64_t limit_index = model_first_total(model) + side / 2;
  *limit = side % 2 ? model->limits.lower[limit_index] : model->limits.upper[limit_index];
  return (side % 2 ? -1 : 1) / limit_scale(self->by_slot[side / 2], *limit);
}

/* Solves the master on rank 0, and broadcasts its weights and prices. Returns false if it finds no
 * optimum. */
static bool solve_master(MethodState *self, bool with_cost) {
  const Layout *layout = &self->job.model->layout;
  Master *master = &self->master;
  master->columns = (int)self->tally.count;
  master->cost = with_cost ? self->costs : NULL;
  master->excess = self->excess;
  master->is_ray = self->is_ray;
  master->has_long_runs = self->job.model->mdp.is_total;
  master->allowance = self->tally.allowance;
  master->weight = self->answer + 2;
  master->dual = master->weight + master->columns;
  double limit = 0;
  for (int j = 0; j < master->columns; j++) {
    const double *use = record(self, j) + PRICES + self->totals;
    self->costs[j] = record(self, j)[COST];
    self->is_ray[j] = self->kept > 0 && self->actions[j * self->kept] < 0;
    for (int s = 0; s < master->sides; s++) {
      const double factor = side_factor(self, s, &limit);
      self->excess[j * master->sides + s] =
          factor != 0 ? factor * (use[s / 2] - (self->is_ray[j] ? 0 : limit))
                      : !self->is_ray[j] * -1.0;
    }
  }
  const int64_t first = model_first_total(self->job.model);
  for (int s = 0; s < master->sides; s++)
    master->penalty[s] =
        limit_penalty(self->job.model, first + s / 2) / fabs(side_factor(self, s, &limit));
  if (layout_owns_start(layout)) {
    self->answer[0] = master_solve(master) ? master->value : NAN;
    self->answer[1] = master->unbounded;
  }
  layout_share_start(layout, self->answer, 2 + master->columns + master->sides);
  master->unbounded = (int)self->answer[1];
  if (isnan(self->answer[0])) return false;
  self->tally.value = self->answer[0];
  self->tally.without_cost = !with_cost;
  for (int j = 0; j < master->columns; j++) record(self, j)[WEIGHT] = master->weight[j];
  zero_doubles(self->next, self->totals);
  for (int s = 0; s < master->sides; s++)
    self->next[s / 2] += side_factor(self, s, &limit) * master->dual[s];
  for (int g = 0; g < self->totals; g++)
    self->next[g] = copysign(fmin(fabs(self->next[g]), limit_penalty(self->job.model, first + g)),
                             self->next[g]);
  return true;
}

/* If the table is full, drops the oldest column that is not in the mixture. A mixture has at most
 * one more column than there are limits. */
static void make_room(MethodState *self) {
  if (self->tally.count < self->capacity) return;
  int j = 0;
  while (j + 1 < self->capacity && record(self, j)[WEIGHT] > 0) j++;
  const int64_t states = self->kept;
  for (; j + 1 < self->capacity; j++) {
    copy_doubles(record(self, j), record(self, j + 1), self->width);
    copy_doubles(self->actions + j * states, self->actions + (j + 1) * states, states);
  }
  self->tally.count--;
}

/* Adds the column at the next prices. Returns the sweep's bound. */
static double add_column(MethodState *self) {
  make_room(self);
  double *column = record(self, (int)self->tally.count++);
  column[WEIGHT] = self->tally.count == 1;
  column[WITHOUT_COST] = self->tally.without_cost && !self->tally.is_adjusted;
  copy_doubles(column + PRICES, self->next, self->totals);
  double bound = 0;
  self->tally.inexact = price_inexactly(self, column, &bound);
  if (!self->tally.inexact) bound = run_column(self, column);
  if (bound == -INFINITY) run_cycle(self, column);
  if (column[WITHOUT_COST] != 0) {
    copy_doubles(self->ray, self->next, self->totals);
  } else if (bound > self->tally.best_bound) {
    self->tally.best_bound = bound;
    copy_doubles(self->best, self->next, self->totals);
  }
  return bound;
}

/* Returns whether the newest column left the prices unchanged, so that pricing would only generate
 * it again. */
static bool is_repeating(const MethodState *self) {
  if (self->tally.count == 0 || self->tally.inexact || self->tally.is_adjusted) return false;
  const double *newest = record(self, (int)self->tally.count - 1);
  for (int g = 0; g < self->totals; g++)
    if (newest[PRICES + g] != self->next[g]) return false;
  return newest[WITHOUT_COST] == self->tally.without_cost;
}

static bool update_master(MethodState *self) {
  Tally *tally = &self->tally;
  const double tolerance = self->job.settings->tolerance;
  const double rounding = fmin(1e-12, 1e-3 * tolerance);
  if (isnan(tally->allowance)) {
    if (!solve_master(self, false)) return false;
    /* A minimum excess that is within the tolerance, and too small to prove infeasibility, counts
     * as feasible. */
    if (tally->value > rounding && !(is_repeating(self) && tally->value < tolerance)) return true;
    tally->allowance = tally->value * (1 + 1e-9) + rounding;
  }
  return solve_master(self, true);
}

/* The boxstep method (Marsten, Hogan and Blankenship, 1975). The first masters of a warm start have
 * too few columns for good prices, so those stay near the best so far. The box grows whenever it
 * binds, until it is dropped. A limit without a price is left to the master. */
static void keep_in_box(MethodState *self) {
  Tally *tally = &self->tally;
  tally->is_adjusted = false;
  for (int g = 0; g < self->totals; g++)
    if (self->best[g] == 0 && self->next[g] != 0) tally->trust = 0;
  for (int g = 0; tally->trust > 0 && g < self->totals; g++) {
    const double radius = tally->trust * fabs(self->best[g]);
    double wanted = self->next[g];
    if (tally->without_cost)
      wanted = self->best[g] + (wanted != 0 ? copysign(2 * radius, wanted) : 0);
    self->next[g] = fmin(fmax(wanted, self->best[g] - radius), self->best[g] + radius);
    tally->is_adjusted |= self->next[g] != wanted;
    const double penalty = limit_penalty(self->job.model, model_first_total(self->job.model) + g);
    self->next[g] = fmin(fmax(self->next[g], -penalty), penalty);
  }
  if (tally->is_adjusted) tally->trust = tally->trust < 0.2 ? 3 * tally->trust : 0;
}

/* Under a single limit, moves the next price from the master's toward the likely optimum. The
 * master's price is kept once two columns have the same use, since few kinks are then left. It is
 * also kept under long-run average cost, where an inexact column can be far from optimal at its
 * price. */
static void interpolate_price(MethodState *self) {
  Tally *tally = &self->tally;
  const double *ends[2];
  int mixed = 0;
  if (self->totals != 1 || tally->without_cost || tally->is_adjusted ||
      self->job.certificate->sweeper.horizon->recurrent)
    return;
  for (int j = 0; j < tally->count; j++) {
    const double *column = record(self, j);
    for (int k = 0; k < j && column[WITHOUT_COST] == 0; k++)
      if (record(self, k)[PRICES + 1] == column[PRICES + 1]) return;
    if (column[WEIGHT] == 0) continue;
    if (mixed == 2 || column[WITHOUT_COST] != 0 || self->is_ray[j]) return;
    ends[mixed++] = column;
  }
  if (mixed < 2) return;
  const double *low = ends[ends[0][PRICES] > ends[1][PRICES]];
  const double *high = ends[ends[0][PRICES] <= ends[1][PRICES]];
  const double price =
      bracket_next_price(&(PriceBracket){{low[PRICES], high[PRICES]}, high[WEIGHT], self->next[0]});
  tally->is_adjusted = price != self->next[0];
  self->next[0] = price;
}

/* A barely feasible limit can have a price so large that rounding spoils the certificate. The price
 * is smaller if the limits are relaxed by half the tolerance. Returns whether that remains to be
 * tried. */
static bool can_relax(const MethodState *self) {
  return self->tally.allowance < 0.5 * self->job.settings->tolerance;
}

/* Under long-run average cost, an inexact column's actions are arbitrary in its transient states.
 * If no stationary policy is found for a mixture of such columns, exact columns may do better. */
static void drop_inexact_columns(MethodState *self) {
  self->tally = (Tally){.allowance = NAN,
                        .value = INFINITY,
                        .best_bound = self->tally.best_bound,
                        .sweeps = most_inexact_columns(self)};
  zero_doubles(self->next, self->totals);
}

static Code refuse_ray(const MethodState *self, int j) {
  const Certificate *scratch = self->job.certificate;
  for (int64_t x = 0; x < self->kept; x++)
    scratch->greedy[x] = (int32_t)ray_action(self->actions[j * self->kept + x]);
  return scratch->sweeper.horizon->transient->refuse(scratch->sweeper.state, scratch->greedy);
}

static Code step(MethodState *self, Iteration *iteration, Estimates *estimates) {
  Tally *tally = &self->tally;
  if (self->job.certificate->obstacle && tally->sweeps < most_inexact_columns(self))
    drop_inexact_columns(self);
  if (can_relax(self) && is_repeating(self)) {
    tally->allowance = 0.5 * self->job.settings->tolerance;
    tally->best_bound = -INFINITY;
    (void)solve_master(self, true); /* If this fails, so does the next solve. */
  }
  const bool was_without_cost = tally->without_cost && !tally->is_adjusted;
  const double bound = add_column(self);
  iteration->abandoned =
      self->iterative && self->iterative->was_stopped(self->job.certificate->sweeper.state);
  tally->count -= iteration->abandoned;
  if (iteration->abandoned) return ISOMDP_OK;
  const bool solved = update_master(self);
  if (solved && self->master.unbounded >= 0) return refuse_ray(self, self->master.unbounded);
  keep_in_box(self);
  if (solved) interpolate_price(self);
  const bool feasible = !tally->without_cost;
  *estimates = (Estimates){.round_over = true,
                           .gap = INFINITY,
                           .violation = feasible ? tally->allowance : tally->value,
                           .diverging = was_without_cost && bound > 0};
  for (int j = 0; j < tally->count; j++)
    estimates->cost += record(self, j)[WEIGHT] * record(self, j)[COST];
  if (feasible && self->job.model->limits.penalty) estimates->cost = tally->value;
  if (feasible)
    estimates->gap =
        estimated_gap(self->job.model, estimates->cost, fmin(tally->best_bound, estimates->cost));
  if (!solved)
    estimates->stall = STALL_BREAKDOWN;
  else if ((is_repeating(self) && !can_relax(self)) || ++tally->sweeps > 200 + 100 * self->totals)
    estimates->stall = STALL_NO_PROGRESS;
  iteration->kind = "sweep";
  iteration->cost = estimates->cost;
  return ISOMDP_OK;
}

/* Returns the column in the mixture whose prices are those of the best bound, or -1. */
static int best_column(const MethodState *self) {
  for (int j = 0; j < self->tally.count; j++) {
    const double *column = record(self, j);
    bool same = column[WEIGHT] > 0 && column[WITHOUT_COST] == 0;
    for (int g = 0; g < self->totals; g++) same = same && column[PRICES + g] == self->best[g];
    if (same) return j;
  }
  return -1;
}

/* Proposes the mixture of the stored policies of an infinite horizon. `for_proof` says that the
 * policy will be evaluated, so it is repaired if necessary. */
static void propose_kept(MethodState *self, bool for_proof) {
  Certificate *certificate = self->job.certificate;
  const Tally *tally = &self->tally;
  const double tolerance = self->job.settings->tolerance;
  const Mixture mixture = {(int)tally->count, self->costs, self->actions, self->mixing};
  for (int j = 0; j < tally->count; j++) self->costs[j] = record(self, j)[WEIGHT];
  mixture_propose(&mixture, certificate);
  const bool feasible = !tally->without_cost && tally->count > 0;
  const bool solved = feasible && estimated_gap(self->job.model, tally->value,
                                                fmin(tally->best_bound, tally->value)) <= tolerance;
  /* The bounds from inexact pricing are too weak to tell which prices are best. */
  const bool newest = feasible && !solved && tally->inexact;
  set_limits(self, certificate->multiplier, newest ? self->next : self->best);
  certificate->rescaling = tolerance;
  if (for_proof && solved) mixture_repair(&mixture, certificate, tolerance);
}

/* Returns how many of the first `count` columns are in the mixture. */
static int mixed_before(const MethodState *self, int count) {
  int mixed = 0;
  for (int j = 0; j < count; j++) mixed += record(self, j)[WEIGHT] != 0;
  return mixed;
}

/* Proposes the mixture's occupation measure. By equation (10), one Markov policy has the same
 * measure. */
static void propose(MethodState *self) {
  Certificate *certificate = self->job.certificate;
  if (self->iterative) {
    propose_kept(self, true);
    return;
  }
  occupation_mixture_clear(&self->proposed);
  /* If the column of the best bound is in the mixture, it is regenerated last, so that its sweep
   * remains in the certificate. */
  const int best = best_column(self);
  for (int n = 0; n < self->tally.count; n++) {
    const int j = (best + 1 + n) % (int)self->tally.count;
    double *column = record(self, j);
    const double weight = column[WEIGHT];
    if (weight == 0) continue;
    certificate->bound = run_column(self, column);
    occupation_mixture_add(&self->proposed, mixed_before(self, j), weight);
  }
  occupation_mixture_finish(&self->proposed);
  set_limits(self, certificate->multiplier, self->best);
  certificate->weighted = certificate->is_compact = true;
  certificate->priced = best >= 0;
  certificate->rescaling = self->job.settings->tolerance;
}

/* Evaluates the policy that has the master's weights in every state. What it uses beyond the
 * mixture is then charged to the columns and the master is solved again, which is a chord method
 * for the weights. Returns whether that gives a certificate. */
static bool fit_weights(MethodState *self) {
  enum { MOST_CORRECTIONS = 12 };
  Certificate *certificate = self->job.certificate;
  const double tolerance = self->job.settings->tolerance;
  const double *used = certificate->used + model_first_total(self->job.model);
  certificate->priced = certificate->settled = true;
  certificate->rescaling = 0;
  for (int correction = 0; correction < MOST_CORRECTIONS; correction++) {
    certificate_evaluate(certificate);
    if (certificate_holds(certificate, tolerance) && certificate->violation <= 0.1 * tolerance)
      return true;
    for (int g = 0; g < self->totals; g++) {
      const int at = PRICES + self->totals + g;
      double excess = used[g];
      for (int j = 0; j < self->tally.count; j++)
        excess -= record(self, j)[WEIGHT] * record(self, j)[at];
      for (int j = 0; j < self->tally.count; j++) record(self, j)[at] += excess;
    }
    if (!solve_master(self, true)) return false;
    occupation_mixture_weigh(&self->proposed, self->master.weight);
  }
  return false;
}

/* Equation (10) weighs the columns differently in each state, which can spoil their monotonicity
 * along an axis. The same weights in all states cannot. */
static Code keep_monotone(MethodState *self) {
  Certificate *certificate = self->job.certificate;
  int mixed = 0;
  for (int j = 0; j < self->tally.count; j++)
    if (record(self, j)[WEIGHT] != 0) {
      self->costs[mixed] = record(self, j)[WEIGHT];
      memmove(record(self, mixed++), record(self, j), sizeof(double) * (size_t)self->width);
    }
  self->tally.count = mixed;
  if (self->iterative || !self->proposed.lists_unreached || mixed < 2) return ISOMDP_OK;
  isomdp_direction direction = ISOMDP_NOT_MONOTONE;
  occupation_mixture_weigh(&self->proposed, self->costs);
  TRY(policy_direction(self->job.model, &certificate->compact, &self->job.lines, NULL, &direction));
  if (direction != ISOMDP_NOT_MONOTONE && fit_weights(self)) return ISOMDP_OK;
  certificate->settled = false;
  occupation_mixture_finish(&self->proposed);
  if (direction != ISOMDP_NOT_MONOTONE) certificate_evaluate(certificate);
  return ISOMDP_OK;
}

static bool farkas_ray(MethodState *self, int guess, double *weight) {
  set_limits(self, weight, self->ray);
  return guess == 0;
}

/* Stores the mixture's occupation measure over a finite horizon in the certificate's `policy`. */
static void occupy_densely(const MethodState *self) {
  const Model *model = self->job.model;
  Certificate *certificate = self->job.certificate;
  const int64_t deciding = model->layout.deciding * model->mdp.states;
  zero_doubles(certificate->policy, model->layout.count * model->mdp.pairs);
  for (int j = 0; j < self->tally.count; j++) {
    double *column = record(self, j);
    if (column[WEIGHT] == 0) continue;
    run_column(self, column);
    for (int64_t state = 0; state < model->layout.count * model->mdp.states; state++)
      certificate->policy[state * model->mdp.actions +
                          (state < deciding ? certificate->greedy[state] : 0)] +=
          column[WEIGHT] * certificate->mass[state];
  }
}

/* The occupation measure is saved only for other programs and for warm starts, so a compact run
 * leaves it out. */
static void list_fields(MethodState *self, bool saving, SavedState *saved) {
  double *occupation = self->job.certificate->policy;
  if (saving && self->iterative) propose_kept(self, false);
  if (saving && !self->iterative && occupation) occupy_densely(self);
  if (occupation) {
    saved_add_field(saved, "/pi", BY_PAIR, 0, occupation);
    saved_add_field(saved, "/z", BY_PAIR, 0, occupation);
    saved_add_field(saved, "/eta", BY_PAIR, 0, self->eta);
    for (int n = 1; n <= 3; n++)
      saved->field[saved->field_count - n].is_optional = !self->iterative;
  }
  SAVED_MEMBER(saved, "/columns", &self->tally, integer, count);
  SAVED_MEMBER(saved, "/columns", &self->tally, flag, without_cost);
  SAVED_MEMBER(saved, "/columns", &self->tally, real, allowance);
  SAVED_MEMBER(saved, "/columns", &self->tally, real, value);
  SAVED_MEMBER(saved, "/columns", &self->tally, real, best_bound);
  SAVED_MEMBER(saved, "/columns", &self->tally, integer, sweeps);
  SAVED_MEMBER(saved, "/columns", &self->tally, real, trust);
  SAVED_AS(saved, "/columns", "is_boxed", &self->tally, flag, is_adjusted);
  saved_add_field(saved, "/columns/records", SHARED, (int64_t)self->capacity * self->width,
                  self->records);
  saved_add_field(saved, "/columns/next", SHARED, self->totals, self->next);
  saved_add_field(saved, "/columns/best", SHARED, self->totals, self->best);
  saved_add_field(saved, "/columns/suspected", SHARED, self->totals, self->ray);
  if (!self->iterative) return;
  SAVED_AS(saved, "/columns", "sketched", &self->tally, flag, inexact);
  saved_add_field(saved, "/columns/actions", SHARED, self->tally.count * self->kept, self->actions);
}

const Method columns_method = {.name = "columns",
                               .horizons = FINITE_HORIZON | STATIONARY_HORIZON | TOTAL_HORIZON |
                                           PERIODIC_HORIZON,
                               .successors = {"admm", "newton", "fold"},
                               .leeway = 1,
                               .compact_horizons = FINITE_HORIZON | PERIODIC_HORIZON,
                               .scope = TOTAL_LIMITS,
                               .forecast = forecast,
                               .memory = memory,
                               .start = start,
                               .warm = warm,
                               .warms_from_prices = true,
                               .step = step,
                               .propose = propose,
                               .simplify = keep_monotone,
                               .farkas_ray = farkas_ray,
                               .fields = list_fields};
