/* The expected total until a run ends, and the probability of reaching the goal.
 *
 * A run ends in the goal. Unless it must arrive there, it may also stay for ever in an end
 * component whose choices are free: they cost nothing, and use nothing that is limited. A policy is
 * admissible if it does one or the other with probability 1.
 *
 * The work is a search of the graph and a sequence of small systems, so the first rank does all of
 * it, and shares the results. This header holds what the files of the horizon share. Most functions
 * are entries of the tables in bellman.h, which documents them. */
#ifndef ISOMDP_TOTAL_H
#define ISOMDP_TOTAL_H

#include <float.h>
#include <stdio.h>

#include "bellman/bellman.h"
#include "bellman/total/priced_paths.h"

struct HorizonState {
  const Model *model;
  Pool pool;
  bool is_worker; /* the first rank; only it has the graph and what follows */
  bool must_arrive;
  bool stoppable, stopped;
  double *multiplier; /* a limit array; the first is NaN until prices are set */
  bool without_cost, is_done, is_weak;
  double bound;
  char obstacle[MESSAGE_SIZE]; /* or empty */

  ChoiceGraph graph;
  bool *usable;     /* by choice */
  bool *admissible; /* by state */
  int32_t *stay;    /* by state */
  int32_t *toward;  /* by state: an admissible policy */
  double *cost;     /* by choice */
  PricedPaths paths;
  AbsorbingChain chain; /* of a given policy */
  double *weight;       /* by choice: that policy */
  double *mass;         /* by state */
  double *table;        /* scratch: [X*U] where there are constraints, and else [X + U] */
  double *sums;         /* 2 (1 + constraints) + 1 of scratch */
};
typedef HorizonState Total;

/* Gives every rank the first one's data. */
static inline void total_share(const Total *self, void *data, int64_t count, size_t size) {
  layout_share_stage(&self->model->layout, 0, data, size * (size_t)count);
}

static inline bool total_is_goal(const Total *self, int x) {
  return self->model->mdp.goal && self->model->mdp.goal[x];
}

/* admissibility.c. The first is local, on the first rank. */
void total_find_admissible(Total *self, bool with_limits);
Code total_is_infeasible(Total *self, char reason[MESSAGE_SIZE], bool *infeasible);
void total_admissible(Total *self, bool *pair, bool *stay);
Code total_refuse(const Total *self, const int32_t *actions);

/* total_optimum.c. The first is local, on the first rank: it starts again at the current prices. */
void total_start_paths(Total *self);
extern const Iterative total_iterative;
double total_optimise(Sweeper *sweeper, const Pricing *pricing, int32_t *greedy);
bool total_cycle(Total *self, int32_t *actions);

/* total_run.c */
double total_occupy(Sweeper *sweeper, const Proposal *proposal, double *used, double *mass);
double total_circulate(Sweeper *sweeper, const int32_t *actions, double *used, double *mass);
void total_visit(Total *self, const int32_t *actions, double *occupation);
void total_reach(Sweeper *sweeper, const double *policy, bool *reached);
void total_q_values(Sweeper *sweeper, const QValues *request);
Code total_warn(Total *self, const double *occupation);

#endif
