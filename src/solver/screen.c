/* A certificate is lifted from the restricted model to the whole one by raising the prices until a
 * backward sweep of the whole model avoids the forbidden actions. For increasing charges,
 *
 *     |price| = max(|the method's price|, charge / the smallest forbidden usage)
 *
 * If no charge gives a valid bound, the ceilings that the greedy policy exceeds are raised by one
 * tier. */
#include "solver/screen.h"

#include "solver/tiers.h"

/* The entries of Screen.blamed that follow those of the constraints. */
enum { BLAME_COST, BLAME_ZERO, OTHER_BLAMES };

static int constraint_count(const Screen *self) { return self->whole->limits.constraint_count; }

Code screen_open(const Sweeper *sweeper, double tolerance, Screen *screen) {
  const Model *model = sweeper->model;
  Pool *pool = &screen->pool;
  const Limits *limits = &model->limits;
  *screen = (Screen){.whole = model->viable, .working = model->viable, .ceilings.cost = INFINITY};
  screen->ceilings.usage = TAKE(pool, double, limits->constraint_count);
  screen->proof = infeasibility_create(sweeper, pool, tolerance);
  screen->base = TAKE(pool, double, limits->count);
  screen->lifted = TAKE(pool, double, limits->count);
  screen->mass = TAKE(pool, double, model->layout.count * model->mdp.states);
  screen->blamed = TAKE(pool, double, limits->constraint_count + OTHER_BLAMES);
  return pool_agree(model->context, pool);
}

void screen_close(Screen *screen) {
  pool_free(&screen->working_pool);
  pool_free(&screen->pool);
}

/* Returns the optimal cost of a model without its limits. */
static double unlimited_optimum(Screen *self, const Model *model) {
  Sweeper sweeper = self->proof.sweeper;
  sweeper.model = model;
  return sweep_optimise(&sweeper, &(Pricing){0}, NULL);
}

static Code restrict_to(Screen *self, const Ceilings *ceilings, Model **model) {
  pool_free(&self->working_pool);
  self->working = self->whole;
  TRY(model_restrict(self->whole, ceilings, &self->working_pool, model));
  self->working = *model;
  return ISOMDP_OK;
}

/* Divides the costs by a power of two, so that their squares do not overflow. */
static Code rescale_costs(Screen *self, Model *model) {
  Magnitudes *sizes = &model->mdp.sizes;
  const Model old = *model;
  const double unit = model->cost_unit = ldexp(1, ilogb(sizes->largest) - 100);
  model->mdp.cost.own = TAKE(&self->working_pool, const void *, model->layout.count);
  double *table = NULL;
  for (int64_t i = 0; i < model->layout.count && !self->working_pool.exhausted; i++) {
    if (i == 0 || model_cost(&old, i) != model_cost(&old, i - 1)) {
      table = TAKE(&self->working_pool, double, model->mdp.pairs);
      for (int j = 0; table && j < model->mdp.pairs; j++) table[j] = model_cost(&old, i)[j] / unit;
    }
    *(i < model->layout.deciding ? &model->mdp.cost.own[i] : &model->mdp.cost.terminal) = table;
  }
  model->mdp.cost.schedule = NULL;
  *sizes =
      (Magnitudes){fmax(fmin(sizes->least, 1) / unit, 1e-300), sizes->largest / unit,
                   sizes->typical / unit, sizes->mixed_signs, fmax(sizes->grain / unit, 1e-300)};
  return pool_agree(model->context, &self->working_pool);
}

/* Sets the magnitudes by which a method should scale a restricted model. Its floors remain those of
 * the whole model. */
static Code measure(Screen *self, Model *model) {
  Magnitudes *sizes = &model->mdp.sizes;
  for (int n = -1; n < constraint_count(self); n++) {
    Constraint *c = n < 0 ? NULL : &model->limits.constraints[n];
    Magnitudes *own = c ? &c->sizes : sizes;
    const Magnitudes found = model_measure(model, c);
    own->largest = found.largest;
    own->typical = found.typical;
  }
  /* If the unconstrained optimum pays penalties, they set the scale. */
  const double paid = fabs(unlimited_optimum(self, model)) / ((double)model->mdp.horizon + 1);
  if (paid > 1e3 * sizes->typical) sizes->typical = fmin(paid, sizes->largest);
  if (self->forced) sizes->typical = fmax(sizes->typical, 1e-2 * sizes->largest);
  return sizes->largest > 1e60 ? rescale_costs(self, model) : ISOMDP_OK;
}

Code screen_restore(Screen *screen) {
  Model *model = NULL;
  screen->working = screen->whole;
  if (!screen->active) return ISOMDP_OK;
  TRY(restrict_to(screen, &screen->ceilings, &model));
  return measure(screen, model);
}

/* Evaluates the greedy policy of the last sweep in the whole model, and marks in `blamed` each
 * ceiling that it exceeds. Returns whether a higher price could deter it. */
static bool find_blame(Screen *self) {
  const Model *model = self->whole;
  const int count = constraint_count(self);
  InfeasibilityProof *scratch = &self->proof;
  double *blamed = self->blamed;
  double deterrable = 0;
  sweep_occupy(&scratch->sweeper, &(Proposal){.greedy = scratch->greedy}, scratch->used,
               self->mass);
  double *taken = scratch->sweeper.pair;
  for (int64_t i = 0; i < model->layout.count; i++) {
    zero_doubles(taken, model->mdp.pairs);
    for (int64_t x = 0, state = i * model->mdp.states; x < model->mdp.states; x++, state++) {
      const int64_t j =
          x * model->mdp.actions + (i < model->layout.deciding ? scratch->greedy[state] : 0);
      taken[j] = self->mass[state];
      if (taken[j] > 0 && fabs(model_cost(model, i)[j]) > self->ceilings.cost)
        blamed[count + BLAME_COST] = 1;
    }
    for (int n = 0; n < count; n++) {
      const UsageBan ban = usage_ban(model, &self->ceilings, n, i);
      const Row *usage = model_usage(model, &model->limits.constraints[n], i);
      for (int e = 0; e < usage->length; e++)
        if (taken[row_column(usage, e)] > 0 && usage_is_banned(&ban, usage->value[e]))
          deterrable = blamed[ban.closed != 0 ? count + BLAME_ZERO : n] = 1;
    }
  }
  max_over_ranks(model->context, blamed, count + OTHER_BLAMES);
  return any_rank(model->context, deterrable > 0);
}

/* Returns the forbidden usage of least magnitude, of constraint n at local stage i, that one of the
 * constraint's limits can penalise. Returns infinity if there is none. */
static double least_banned(const Screen *self, int n, int64_t i) {
  const Model *model = self->whole;
  const Constraint *c = &model->limits.constraints[n];
  const UsageBan ban = usage_ban(model, &self->ceilings, n, i);
  const Row *usage = model_usage(model, c, i);
  const int64_t r = model_limit_index(model, c, i);
  double least = INFINITY;
  for (int e = 0; e < usage->length; e++) {
    const double amount = usage->value[e];
    if (usage_is_banned(&ban, amount) && fabs(amount) < fabs(least) &&
        amount * self->base[r] >= 0 && isfinite(priced_limit(model, r, amount)))
      least = amount;
  }
  return least;
}

/* Sets `lifted` to `base`, raised until each forbidden usage is charged at least `charge`. Unless
 * `without_cost`, the charge is in the units of its stage. */
static void raise_prices(Screen *self, double charge, bool without_cost) {
  const Model *model = self->whole;
  const int64_t first_total = model_first_total(model);
  double *sides[] = {self->proof.kept, self->proof.used}; /* the upper and the lower price needed */
  for (int s = 0; s < LENGTH(sides); s++) zero_doubles(sides[s], model->limits.count);
  for (int n = 0; n < constraint_count(self); n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = c->begin; i < c->end; i++) {
      const double amount = least_banned(self, n, i);
      const double factor = without_cost ? 1 : fmax(stage_price_factor(model, c, i), 1e-100);
      double *needed = &sides[amount < 0][model_limit_index(model, c, i)];
      if (isfinite(amount))
        *needed = fmax(*needed, fmin(fmax(charge / factor / fabs(amount), 1e-305), 1e300));
    }
  }
  for (int s = 0; s < LENGTH(sides); s++)
    max_over_ranks(model->context, sides[s] + first_total, model->limits.total_count);
  for (int64_t r = 0; r < model->limits.count; r++) {
    const double needed = sides[0][r] >= sides[1][r] ? sides[0][r] : -sides[1][r];
    self->lifted[r] = fabs(needed) > fabs(self->base[r]) ? needed : self->base[r];
  }
}

/* The first charges grow slowly, since a price on a nonzero limit lowers the bound. */
static double next_charge(double charge, double first) {
  if (charge == 0) return first;
  return charge * (charge < 1e8 * first ? 4 : 1e12);
}

static void clear_blame(Screen *self) {
  zero_doubles(self->blamed, constraint_count(self) + OTHER_BLAMES);
}

bool screen_confirms_optimum(Screen *screen, Certificate *certificate, double tolerance) {
  const Model *model = screen->whole;
  const double unit = screen->working->cost_unit;
  for (int64_t r = 0; r < model->limits.count; r++)
    screen->lifted[r] = screen->base[r] = unit * certificate->multiplier[r];
  if (!screen->active) return true;
  clear_blame(screen);
  Certificate trial = *certificate;
  certificate_switch(&trial, model);
  trial.multiplier = screen->lifted;
  trial.objective *= unit;
  trial.gross_cost *= unit;
  const double first = 0.1 * unit * screen->working->mdp.sizes.typical;
  double charge = 0;
  double best = -INFINITY;
  while (charge < INFINITY) {
    if (charge > 0) raise_prices(screen, charge, false);
    certificate_set_bound(&trial, sweep_optimise(&screen->proof.sweeper,
                                                 &(Pricing){.multiplier = screen->lifted},
                                                 screen->proof.greedy));
    const bool holds = certificate_holds(&trial, tolerance);
    /* Even if the bound holds, the prices are raised further while that brings it closer to the
     * restricted model's bound. */
    const bool recovered =
        trial.bound >= unit * certificate->bound - 1e-3 * tolerance * certificate_scale(&trial);
    const bool falling = trial.bound < best - 1e-3 * tolerance * certificate_scale(&trial);
    if (holds &&
        (recovered || falling || !find_blame(screen) || next_charge(charge, first) > 1e8 * first)) {
      certificate_set_bound(certificate, trial.bound / unit);
      return true;
    }
    if (!holds && (!find_blame(screen) || falling)) break;
    best = fmax(best, trial.bound);
    charge = next_charge(charge, first);
  }
  return false;
}

bool screen_confirms_infeasible(Screen *screen, const double *weight) {
  const int64_t count = screen->whole->limits.count;
  for (int64_t r = 0; r < count; r++) screen->lifted[r] = screen->base[r] = weight ? weight[r] : 0;
  clear_blame(screen);
  double first = INFINITY;
  for (int n = 0; n < constraint_count(screen); n++)
    first = fmin(first, 0.1 * screen->whole->limits.constraints[n].sizes.least);
  double charge = 0;
  while (charge < INFINITY) {
    if (charge > 0) raise_prices(screen, charge, true);
    copy_doubles(screen->proof.weight, screen->lifted, count);
    if (infeasibility_holds(&screen->proof)) return true;
    if (!screen->active) break;
    sweep_optimise(&screen->proof.sweeper,
                   &(Pricing){.multiplier = screen->lifted, .without_cost = true},
                   screen->proof.greedy);
    if (!find_blame(screen)) break;
    charge = next_charge(charge, first);
  }
  return false;
}

/* Admits the next tier of each blamed usage or, if none is blamed, the actions that the limits of 0
 * forbid. Returns whether it admitted anything. */
static bool release_usages(Screen *self) {
  bool released = false;
  for (int n = 0; n < constraint_count(self); n++) {
    if (self->blamed[n] == 0) continue;
    self->ceilings.usage[n] =
        tier_ceiling(self->whole, &self->whole->limits.constraints[n], self->ceilings.usage[n]);
    released = true;
  }
  if (released || self->blamed[constraint_count(self) + BLAME_ZERO] == 0) return released;
  self->ceilings.zero_limits = false;
  return true;
}

/* Builds the working model. It first raises the ceilings until some policy stays below them, and
 * until the screened costs would not improve the unconstrained optimum. */
static Code build(Screen *self, bool *infeasible) {
  Model *model = NULL;
  for (bool dead = true; dead;) {
    Ceilings usages = self->ceilings;
    usages.cost = INFINITY;
    TRY(restrict_to(self, &usages, &model));
    dead = model_dead_start(model) >= 0;
    *infeasible = dead && screen_confirms_infeasible(self, NULL);
    if (*infeasible || (dead && !release_usages(self))) self->active = false;
    if (!self->active) return screen_restore(self);
  }
  const double optimum = unlimited_optimum(self, model);
  for (bool enough = false; !enough && self->ceilings.cost < INFINITY;) {
    TRY(restrict_to(self, &self->ceilings, &model));
    enough = model_dead_start(model) < 0 &&
             unlimited_optimum(self, model) <= optimum + 1e-12 * fabs(optimum);
    if (!enough) self->ceilings.cost = tier_ceiling(self->whole, NULL, self->ceilings.cost);
  }
  return screen_restore(self);
}

static bool has_zero_limits(const Screen *self) {
  const Model *model = self->whole;
  bool found = false;
  for (int n = 0; n < constraint_count(self); n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = c->begin; i < c->end && !found; i++) {
      const UsageBan ban = usage_ban(model, &(Ceilings){.zero_limits = true}, n, i);
      const Row *usage = ban.closed != 0 ? model_usage(model, c, i) : &no_usage;
      for (int e = 0; e < usage->length; e++) found |= usage_is_banned(&ban, usage->value[e]);
    }
  }
  return any_rank(model->context, found);
}

Code screen_start(Screen *screen, bool *infeasible) {
  Ceilings *ceilings = &screen->ceilings;
  const Model *model = screen->whole;
  ceilings->cost = tier_ceiling(model, NULL, 0);
  ceilings->zero_limits = has_zero_limits(screen);
  screen->active =
      ceilings->cost < INFINITY || ceilings->zero_limits || model->mdp.sizes.largest > 1e60;
  for (int n = 0; n < constraint_count(screen); n++) {
    ceilings->usage[n] = tier_ceiling(model, &model->limits.constraints[n], 0);
    screen->active |= ceilings->usage[n] < INFINITY;
  }
  return screen->active ? build(screen, infeasible) : ISOMDP_OK;
}

Code screen_release(Screen *screen, bool *released, bool *infeasible) {
  *released = screen->blamed[constraint_count(screen) + BLAME_COST] != 0;
  if (*released) {
    screen->ceilings.cost = tier_ceiling(screen->whole, NULL, screen->ceilings.cost);
    screen->forced = true;
  } else {
    *released = release_usages(screen);
  }
  return *released ? build(screen, infeasible) : ISOMDP_OK;
}

void screen_transfer(const Screen *screen, Certificate *certificate) {
  const Model *working = screen->working;
  const Mdp *mdp = &working->mdp;
  certificate_settle(certificate);
  if (!screen->active) return;
  for (int64_t i = 0; i < working->layout.deciding; i++) {
    const bool *dead = model_dead(working, i);
    for (int x = 0; dead && x < mdp->states; x++)
      if (dead[x]) certificate_release_state(certificate, i * mdp->states + x);
  }
  certificate_switch(certificate, screen->whole);
  copy_doubles(certificate->multiplier, screen->lifted, working->limits.count);
  certificate->priced = false;
  certificate->rescaling = 0;
  certificate_evaluate(certificate);
  certificate_settle(certificate);
}
