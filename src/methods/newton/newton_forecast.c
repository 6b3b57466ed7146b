/* A cost model of the interior-point method, in nanoseconds. It assumes 28 steps, each with sweeps
 * over all stages, block sweeps that form the Schur complement, and one dense factorisation:
 *
 *     time = 28 * (stages * (sweeps + blocks * block) + factorisation)
 *
 * With the filter, the work for each stage does not depend on the horizon. The factors are fitted
 * to the benchmark's cases.
 */
#include "methods/newton/newton_forecast.h"

#include "methods/newton/block.h"
#include "methods/newton/filter.h"
#include "methods/newton/price_system.h"

/* One rank's part of the work. */
typedef struct {
  double stages, states, pairs;
  double entries;     /* of P and of the usages, in an average stage */
  double stored;      /* the same, summed over the distinct stages */
  bool varies;        /* whether P varies by stage */
  double tile;        /* the states in the largest tile */
  double limits;      /* the number of finite limits */
  double size;        /* of the Schur complement */
  double blocks, own; /* its blocks of columns: in an average stage, and in all */
} Work;

typedef struct {
  double seconds, bytes;
} Cost;

/* These are sums over the stages. OPEN counts the whole-horizon limits that a stage's window
 * carries, WORK the multiplications in a product with P, TABLES the costs that need a copy, and
 * UNSLICED the distinct explicit matrices. */
enum { LIMITS, REACH, OPEN, ENTRIES, STORED, WORK, TABLES, UNSLICED, TALLIES };

/* Adds up the finite limits, the stages that they reach, and the usages' entries. */
static void tally_limits(const Model *model, double tally[TALLIES]) {
  const Limits *limits = &model->limits;
  for (int n = 0; n < limits->constraint_count; n++) {
    const Constraint *c = &limits->constraints[n];
    for (int64_t i = c->begin; i < c->end; i++) {
      if (model_skips(model, c, i)) continue;
      const Row *usage = model_usage(model, c, i);
      tally[OPEN] += !c->per_stage;
      tally[ENTRIES] += usage->length;
      if (i == c->begin || usage != model_usage(model, c, i - 1)) tally[STORED] += usage->length;
    }
    tally[OPEN] += !c->per_stage && layout_owns_start(&model->layout) ? FILTER_MARGIN : 0;
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      if (isinf(limits->lower[r]) && isinf(limits->upper[r])) continue;
      tally[LIMITS] += c->per_stage || layout_owns_start(&model->layout);
      tally[REACH] += (double)(c->per_stage ? layout_stage(&model->layout, i) + 1 : c->end);
    }
  }
}

static void tally_stages(const Model *model, double tally[TALLIES]) {
  ScratchPool pool = {0};
  Interner seen = {0};
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const Transition *p = model_transition(model, i);
    tally[ENTRIES] += (double)p->entries;
    tally[WORK] += (double)p->work;
    tally[TABLES] += i == 0 || model_allowed(model, i) != model_allowed(model, i - 1);
    if (i == 0 || p != model_transition(model, i - 1)) tally[STORED] += (double)p->entries;
    tally[UNSLICED] +=
        interner_is_new(&seen, &pool, &p, sizeof(const Transition *)) && p->stored.start;
  }
}

/* Fills in `work`. Returns false if there is not enough memory even for that. */
static bool measure(const Model *model, const double tally[TALLIES], Work *work) {
  ScratchPool pool = {0};
  const StateGraph *graph = NULL;
  StateLayout layout = {0};
  if (!state_graph(model, REACHABLE_GRAPH, &graph))
    layout = layout_by_states(model->context->comm, graph, 0, &pool);
  if (any_rank(model->context, layout.states == 0)) return false;
  const double stages = (double)model->mdp.horizon + 1;
  const double share = (double)layout.states / model->mdp.states;
  const double size = price_system_size((int64_t)tally[LIMITS]);
  const double own = size / BLOCK * state_layout_task_share(&layout);
  *work = (Work){.stages = stages,
                 .states = layout.states,
                 .pairs = share * model->mdp.pairs,
                 .entries = share * tally[ENTRIES] / stages,
                 .stored = share * tally[STORED],
                 .varies = model_varies(model, &model->mdp.transition),
                 .tile = layout.largest_tile,
                 .limits = tally[LIMITS],
                 .size = size,
                 .blocks = own * tally[REACH] / fmax(tally[LIMITS], 1) / stages + 0.5,
                 .own = own};
  return true;
}

/* Times are in nanoseconds. Limits that are not factored need conjugate gradient iterations, of a
 * few sweeps each. The merged matrices of state_sweeps.h are not counted, since they are built only
 * if they fit. */
static Cost dense_cost(const Model *model, const double tally[TALLIES]) {
  Work work;
  if (!measure(model, tally, &work)) return (Cost){INFINITY, INFINITY};
  const double sweeps = 500 + 40 * work.pairs + (work.varies ? 12 : 3) * work.entries;
  const double block = 20 * work.states + 2 * work.entries;
  const double stage =
      sweeps * sqrt(fmax(work.limits / fmax(work.size, 1), 1)) + work.blocks * block;
  const double factor = 1e5 + work.size * work.size * (10 + 0.012 * work.size);
  const double points = work.stages * (6 * work.pairs + 6 * work.states);
  const double blocks = BLOCK * work.stages * work.tile * (1 + work.own / 8);
  const double limits = 2 * work.size * work.size + 40 * work.limits;
  return (Cost){1e-9 * 28 * (work.stages * stage + factor),
                sizeof(double) * (points + blocks + limits + 3 * work.stored)};
}

/* A rank is taken to sweep 300 stages twice, or half of the others' if that is less. An explicit
 * matrix that varies has no sliced copy. */
static Cost filter_cost(const Model *model, const double tally[TALLIES]) {
  const Mdp *mdp = &model->mdp;
  const double stages = (double)mdp->horizon + 1;
  const double own = (double)model->layout.count;
  const double totals = model->limits.total_count;
  const double per_stage = (tally[LIMITS] - fmin(totals, tally[LIMITS])) / stages;
  const double width = filter_width(FIRST_RANK, per_stage, (int)fmin(tally[OPEN] / stages, totals));
  const double windows = fmax(fmin(per_stage / 12, 1), 1.0 / 64);
  const double products = (tally[UNSLICED] > model->context->ranks ? 40 : 8) * tally[WORK] / stages;
  const double sweeps = 15000 + 80.0 * mdp->pairs + products;
  const double filter =
      width * (3 * mdp->states + 0.2 * width * fmin(2 * width, mdp->states) * mdp->actions / 2) +
      windows * width * width * (0.3 * mdp->states + 4 * width);
  const double seconds =
      1e-9 * 18 *
      ((own + fmin(300, (stages - own) / 2)) * (sweeps + filter) + 0.05 * pow(totals, 3));
  const double numbers =
      own * (5.0 * mdp->pairs + 6.0 * mdp->states + 2 * windows * width * width) +
      own / stages * tally[TABLES] * mdp->pairs + totals * totals + 40 * tally[LIMITS] +
      4 * width * mdp->states;
  return (Cost){seconds, sizeof(double) * numbers};
}

/* Collective. Stores the cost of the faster way that fits in memory, and returns whether that is
 * the filter. */
static bool choose(const Model *model, const Settings *settings, Cost *cost) {
  double tally[TALLIES] = {0};
  tally_limits(model, tally);
  tally_stages(model, tally);
  sum_over_ranks(model->context, tally, TALLIES);
  if (model->mdp.periodic) { /* only a model by stages closes the ring */
    *cost = filter_cost(model, tally);
    cost->seconds *= horizon_of(model)->sweeps(model);
    max_over_ranks(model->context, &cost->seconds, 1);
    return true;
  }
  const Cost both[] = {dense_cost(model, tally), filter_cost(model, tally)};
  const double rest = model->pool.bytes + model_result_bytes(model, true);
  double seconds[2];
  for (int n = 0; n < 2; n++) seconds[n] = both[n].seconds;
  max_over_ranks(model->context, seconds, 2);
  /* On a chain that forgets slowly, the filter's rank grows until it does more work than the dense
   * complement of a few limits. */
  bool filters = seconds[1] * (tally[LIMITS] <= 2 * MOST_RANK ? 2 : 1) < seconds[0];
  if (memory_check(model->context, rest + both[filters].bytes, "") &&
      !memory_check(model->context, rest + both[!filters].bytes, ""))
    filters = !filters;
  if (settings->schur != SCHUR_AUTO) filters = settings->schur == SCHUR_FILTER;
  *cost = (Cost){seconds[filters], both[filters].bytes};
  return filters;
}

bool newton_filters(const Model *model, const Settings *settings) {
  return choose(model, settings, &(Cost){0});
}

Forecast newton_forecast(const Model *model, const Settings *settings) {
  Cost cost;
  const bool filters = choose(model, settings, &cost);
  if (settings->schur != SCHUR_AUTO)
    return (Forecast){0, .why = "options that only it takes were given"};
  return (Forecast){
      cost.seconds,
      .why = filters ? "its work is linear in both the states and the stages"
                     : "its work is linear in the states, and the limits are not too many",
      .repeats_stages = !filters};
}

double newton_memory(const Model *model, const Settings *settings) {
  Cost cost;
  choose(model, settings, &cost);
  return cost.bytes;
}
