/* A cost model of the interior-point method, in nanoseconds. It assumes 28 steps, each with sweeps
 * over all stages, block sweeps that form the Schur complement, and one dense factorisation:
 *
 *     time = 28 * (stages * (sweeps + blocks * block) + factorisation)
 */
#include "methods/newton/newton_forecast.h"

#include "methods/newton/block.h"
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

enum { LIMITS, REACH, ENTRIES, STORED, TALLIES };

/* Adds up the finite limits, the stages that they reach, and the usages' entries. */
static void tally_limits(const Model *model, double tally[TALLIES]) {
  const Limits *limits = &model->limits;
  for (int n = 0; n < limits->constraint_count; n++) {
    const Constraint *c = &limits->constraints[n];
    for (int64_t i = c->begin; i < c->end; i++) {
      const Row *usage = model_usage(model, c, i);
      tally[ENTRIES] += usage->length;
      if (i == c->begin || usage != model_usage(model, c, i - 1)) tally[STORED] += usage->length;
    }
    for (int64_t i = 0; i < model_limit_count(model, c); i++) {
      const int64_t r = model_limit_index(model, c, i);
      if (isinf(limits->lower[r]) && isinf(limits->upper[r])) continue;
      tally[LIMITS] += c->per_stage || layout_owns_start(&model->layout);
      tally[REACH] += (double)(c->per_stage ? layout_stage(&model->layout, i) + 1 : c->end);
    }
  }
}

static void tally_transitions(const Model *model, double tally[TALLIES]) {
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const Transition *p = model_transition(model, i);
    tally[ENTRIES] += (double)p->entries;
    if (i == 0 || p != model_transition(model, i - 1)) tally[STORED] += (double)p->entries;
  }
}

/* Fills in `work`. Returns false if there is not enough memory even for that. */
static bool measure(const Model *model, Work *work) {
  ScratchPool pool = {0};
  const StateGraph *graph = NULL;
  StateLayout layout = {0};
  if (!state_graph(model, REACHABLE_GRAPH, &graph))
    layout = layout_by_states(model->context->comm, graph, 0, &pool);
  if (any_rank(model->context, layout.states == 0)) return false;
  double tally[TALLIES] = {0};
  tally_limits(model, tally);
  tally_transitions(model, tally);
  sum_over_ranks(model->context, tally, TALLIES);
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

Forecast newton_forecast(const Model *model, const Settings *settings) {
  (void)settings;
  Forecast forecast = {INFINITY,
                       .why = "its work is linear in the states, and the limits are not too many"};
  Work work;
  if (!measure(model, &work)) return forecast;
  /* Times are in nanoseconds. Limits that are not factored need conjugate gradient iterations, of a
   * few sweeps each. */
  const double sweeps = 500 + 40 * work.pairs + (work.varies ? 12 : 3) * work.entries;
  const double block = 20 * work.states + 2 * work.entries;
  const double stage =
      sweeps * sqrt(fmax(work.limits / fmax(work.size, 1), 1)) + work.blocks * block;
  const double factor = 1e5 + work.size * work.size * (10 + 0.012 * work.size);
  forecast.seconds = 1e-9 * 28 * (work.stages * stage + factor);
  max_over_ranks(model->context, &forecast.seconds, 1);
  return forecast;
}

/* The merged matrices of state_sweeps.h are not counted, since they are built only if they fit. */
double newton_memory(const Model *model) {
  Work work;
  if (!measure(model, &work)) return INFINITY;
  const double points = work.stages * (6 * work.pairs + 6 * work.states);
  const double blocks = BLOCK * work.stages * work.tile * (1 + work.own / 8);
  const double limits = 2 * work.size * work.size + 40 * work.limits;
  return sizeof(double) * (points + blocks + limits + 3 * work.stored);
}
