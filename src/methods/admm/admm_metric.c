/* The adaptive diagonal metric of ADMM. Each variable has its own rho, and after each round
 *
 *     rho = reduced cost / z,    mu = mu * clip(sqrt(residual / mu))
 *
 * A variable that is positive at the optimum then moves freely, and one that is zero is held there.
 * The smoothed projection keeps z and its reduced cost positive, with the product mu. At that rho a
 * step is close to Newton's for the barrier problem, so mu falls from round to round as fast as the
 * residual allows. */
#include "methods/admm/admm.h"

/* The parameters of an attempt; each stall starts a new one. Rounding is the usual cause: a small
 * rho lets z move but not the duals, and for a barely feasible limit those must grow far beyond the
 * typical cost. */
typedef struct {
  double scale;       /* of the costs, relative to the typical cost */
  double least_rho;   /* relative to the typical rho */
  double most_growth; /* of a rho in one round */
  double least_fall;  /* the smallest factor on mu in one round */
  double least_unit;  /* of a stage */
} Attempt;

static const Attempt attempts[ATTEMPTS] = {{1, 1e-12, 100, 0.02, 0},   {1, 1e-3, 20, 0.2, 1e-3},
                                           {1e3, 1e-3, 20, 0.2, 1e-3}, {1e6, 1e-3, 20, 0.2, 1e-3},
                                           {1e9, 1e-3, 20, 0.2, 1e-3}, {1, 1e-12, 20, 0.2, 1e-3}};

static const double greatest_rho = 1e20;

static const Attempt *attempt(const Admm *self) { return &attempts[self->counters.attempt]; }

double admm_typical_rho(const Admm *self) {
  const Model *model = self->job.model;
  return attempt(self)->scale * model->mdp.pairs * model->mdp.sizes.typical / model_visits(model);
}

/* Returns the initial mu, which is a typical z times a typical cost. */
static double first_smoothing(const Admm *self) {
  const Model *model = self->job.model;
  return attempt(self)->scale * model->mdp.sizes.typical * model_visits(model) / model->mdp.pairs;
}

/* Near the optimum the system is so ill-conditioned that low-precision solves would undo the
 * progress. */
bool admm_is_early(const Admm *self) {
  const Counters *counters = &self->counters;
  return counters->attempt == 0 && !counters->by_mass && counters->best_error > 1e-3 &&
         counters->smoothing > 1e-4 * first_smoothing(self);
}

/* Scaling each stage by its discount weight makes it as easy as the first, however strong the
 * discount. The units have a floor, because a limit can make a late stage matter more than its
 * costs do. A whole-horizon limit with a milder discount always does. */
void admm_set_units(Admm *self) {
  const Model *model = self->job.model;
  double mildest = 0;
  for (int n = 0; n < model->limits.constraint_count; n++)
    if (!model->limits.constraints[n].per_stage)
      mildest = fmax(mildest, model->limits.constraints[n].discount);
  for (int64_t i = 0; i < model->layout.count; i++) {
    const double own = fmax(admm_weight(model, i), 1e-3 * model_weight(model, mildest, i));
    self->unit[i] = self->as_printed ? 1 : fmax(own, attempt(self)->least_unit);
  }
}

INLINE void set_metric(const Admm *self, Span span, double rho) {
  for (int64_t j = span.begin; j < span.end; j++) self->lp.metric[j] = 1 / (rho * span.unit);
}

void admm_start_metric(Admm *self) {
  const Model *model = self->job.model;
  double rho = self->job.settings->rho;
  if (isnan(rho) || self->counters.attempt > 0)
    rho = self->as_printed ? self->as_printed->rho : admm_typical_rho(self);
  self->counters.smoothing = self->adaptive ? first_smoothing(self) : 0;
  self->counters.by_mass = false;
  self->counters.fallen_to = self->counters.smoothing;
  self->counters.fallen_round = self->counters.rounds;
  admm_set_units(self);
  FOR_SPANS(set_metric, self, rho);
  for (int64_t i = 0; i < model->layout.count; i++)
    for (int j = 0; j < model->mdp.pairs; j++)
      if (model_cost(model, i)[j] == INFINITY) self->lp.metric[i * model->mdp.pairs + j] = 0;
  for (int bank = 1; bank < self->lp.banks; bank++)
    for (int64_t r = 0; r < self->lp.slacks; r++)
      if (!(lp_excess_cost(&self->lp, bank, r) < INFINITY))
        self->lp.metric[lp_slack(&self->lp, bank, r)] = 0;
}

/* Statistics of the squared residuals times rho. */
enum { COUNT, SUM, WORST, MEASURES };

INLINE void measure(const Admm *self, Span span, double measures[MEASURES]) {
  const double *metric = self->lp.metric;
  double count = 0;
  double sum = 0;
  double worst = measures[WORST];
#pragma omp simd reduction(+ : count, sum) reduction(max : worst)
  for (int64_t j = span.begin; j < span.end; j++) {
    const double residual = self->z[j] + self->eta[j] - self->point[j];
    const double square = residual * residual / greater(metric[j] * span.unit, 1e-300);
    count += metric[j] > 0 ? 1.0 : 0.0;
    sum += square;
    worst = greater(worst, square);
  }
  measures[COUNT] += count;
  measures[SUM] += sum;
  measures[WORST] = worst;
}

KERNEL void admm_measure_residual(Admm *self) {
  const Context *context = self->job.model->context;
  double measures[MEASURES] = {0};
  FOR_SPANS(measure, self, measures);
  sum_over_ranks(context, measures, WORST);
  max_over_ranks(context, &measures[WORST], 1);
  /* A single variable that lags far behind takes many rounds to catch up, so the largest residual
   * counts too. */
  self->counters.residual = measures[SUM] / measures[COUNT] + 0.01 * measures[WORST];
}

/* The change of parameters from one round to the next. */
typedef struct {
  double before, after; /* the barrier parameter */
  double rho;           /* the typical rho */
  double least_rho, least_ratio;
} Change;

static Change change_to(const Admm *self, double smoothing) {
  return (Change){self->counters.smoothing, smoothing, admm_typical_rho(self),
                  attempt(self)->least_rho, 1 / attempt(self)->most_growth};
}

/* Returns the predicted z and eta at the new mu. Scaled by the typical rho, the larger of the two
 * stays nearly fixed and the smaller one moves. */
INLINE Split predict(const Admm *self, Span span, const Change *change, int64_t j) {
  const double relative = greater(self->lp.metric[j] * change->rho * span.unit, 1e-300);
  const double weight = span_weight(span, j);
  const Split guess =
      split(self->z[j] / weight + self->eta[j] / relative, change->after / change->rho, span.width);
  return (Split){weight * guess.z, guess.eta};
}

/* Sets variable j's point and metric. `relative` is the new 1 / rho relative to the typical one. */
INLINE void move(const Admm *self, Span span, const Change *change, int64_t j, Split guess,
                 double relative) {
  const bool allowed = self->lp.metric[j] > 0;
  const double bounded = lesser(greater(relative, 1 / greatest_rho), 1 / change->least_rho);
  self->point[j] = allowed ? guess.z + guess.eta * bounded : 0;
  self->lp.metric[j] = allowed ? bounded * (1 / (change->rho * span.unit)) : 0;
}

INLINE void follow_path(const Admm *self, Span span, const Change *change) {
#pragma omp simd
  for (int64_t j = span.begin; j < span.end; j++) {
    const double metric = self->lp.metric[j] * span.unit;
    const Split now = {self->z[j], self->eta[j]};
    const double ratio = split_slope(now, change->before * metric, span.width);
    move(self, span, change, j, predict(self, span, change, j),
         change->rho * metric * greater(ratio, change->least_ratio));
  }
}

/* If some states can have only a tiny probability, the LP has almost no interior. A uniform barrier
 * then keeps those states far from the central path, and keeps mu from falling. The remedy has
 * three parts: each state's barrier is weighted by its probability, the right-hand side gets a
 * perturbation that vanishes with mu, and mu changes slowly. This slows other models down, so it
 * starts only when mu has not fallen tenfold for this many rounds. */
enum { STUCK_ROUNDS = 6 };
static const double lightest_weight = 1e-4;

/* Collective. Returns whether the uniform policy over the allowed actions gives many states a
 * negligible probability. */
static bool has_minute_masses(const Admm *self) {
  const Model *model = self->job.model;
  Certificate *scratch = self->job.certificate;
  const int64_t states = model->layout.count * model->mdp.states;
  for (int64_t j = 0; j < self->lp.occupied; j++) scratch->policy[j] = self->lp.metric[j] > 0;
  const Proposal alike = {scratch->policy, INT64_MAX, scratch->greedy, .least_probability = -1};
  sweep_occupy(&scratch->sweeper, &alike, scratch->used, scratch->mass);
  double excess = 0; /* the number of such states, minus a twentieth of all */
  for (int64_t x = 0; x < states; x++) excess += (scratch->mass[x] < 1e-14) - 0.05;
  layout_sum(&model->layout, &excess, 1);
  return excess > 0;
}

static void weigh_by_mass(Admm *self) {
  const Mdp *mdp = &self->job.model->mdp;
  Counters *counters = &self->counters;
  if (counters->smoothing < 0.1 * counters->fallen_to) {
    counters->fallen_to = counters->smoothing;
    counters->fallen_round = counters->rounds;
  }
  const bool was_weighted = counters->by_mass;
  if (!was_weighted && counters->attempt == 0 &&
      counters->rounds == counters->fallen_round + STUCK_ROUNDS)
    counters->by_mass = has_minute_masses(self);
  if (counters->by_mass && !was_weighted) counters->best_round = counters->rounds;
  for (int64_t j = 0; counters->by_mass && j < self->lp.occupied; j += mdp->actions) {
    double mass = 0;
    for (int u = 0; u < mdp->actions; u++) mass += self->z[j + u];
    const double least = fmax(0.1 * (was_weighted ? self->weight[j] : 1), lightest_weight);
    const double weight =
        fmin(fmax(mdp->states * mass * 3 / model_visits(self->job.model), least), 1);
    for (int u = 0; u < mdp->actions; u++) self->weight[j + u] = weight;
  }
}

void admm_set_inflow(Admm *self) {
  const Mdp *mdp = &self->job.model->mdp;
  const double total = fmin(0.02 * self->counters.smoothing / first_smoothing(self), 0.1);
  self->lp.inflow = self->counters.by_mass ? total / mdp->states / (double)(mdp->horizon + 1) : 0;
}

KERNEL void admm_adapt_metric(Admm *self) {
  weigh_by_mass(self);
  const Admm copy = *self;
  const double smoothing = self->counters.smoothing;
  const double off_centre = sqrt(self->counters.residual / smoothing);
  const double factor = self->counters.by_mass
                            ? fmin(fmax(off_centre, 0.3), 1.5)
                            : fmin(fmax(off_centre, attempt(self)->least_fall), 4);
  const Change change = change_to(self, fmax(smoothing * factor, 1e-24 * first_smoothing(self)));
  FOR_SPANS(follow_path, &copy, &change);
  self->counters.smoothing = change.after;
}

INLINE void join_path(const Admm *self, Span span, const Change *change) {
  for (int64_t j = span.begin; j < span.end; j++) {
    const Split guess = predict(self, span, change, j);
    move(self, span, change, j, guess, split_slope(guess, change->after / change->rho, span.width));
  }
}

void admm_adopt_point(Admm *self, double error) {
  for (int64_t j = 0; j < self->lp.variables; j++) self->point[j] = self->z[j] + self->eta[j];
  if (!self->adaptive) return;
  const Change change = change_to(self, fmin(fmax(3 * error, 1e-6), 0.1) * first_smoothing(self));
  FOR_SPANS(join_path, self, &change);
  self->counters.smoothing = change.after;
}
