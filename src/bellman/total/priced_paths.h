/* The least expected total of a priced cost, by the strongly connected components of the graph in
 * reverse order. All functions are local. */
#ifndef ISOMDP_PRICED_PATHS_H
#define ISOMDP_PRICED_PATHS_H

#include "bellman/total/choice_graph.h"
#include "bellman/total/path_problem.h"

typedef struct {
  /* The caller sets these before each start. */
  Context *context;
  ChoiceGraph *graph;
  const bool *goal; /* [states] or NULL */
  double goal_value;
  const double *root;  /* [states]: positive where a run can start */
  const bool *usable;  /* by choice: an admissible policy can take it */
  const int32_t *stay; /* by state: a free choice by which a run can stay for ever, or NO_CHOICE */
  bool is_all_free;    /* every choice is free, so `stay` is not needed */
  const double *cost;  /* by choice */
  double accuracy, floor; /* see PathProblem */

  bool is_warm; /* `choice` is worth starting from */

  int32_t *choice; /* [states]: always an admissible policy */
  double *value;   /* [states]: lower bounds; +inf where no policy is admissible */
  int32_t *cycle;  /* [states]: the choices of a cycle of negative cost, or NO_CHOICE */
  bool has_cycle;  /* a run can reach that cycle */
  bool is_weak;    /* some value that a run can reach is not accurate */
  bool is_done;

  StrongComponents components;
  int next;     /* the component to solve next */
  int attempt;  /* at that component, or -1 before the first */
  bool *open;   /* by choice: usable, and in a state that the graph does not settle */
  bool *inside; /* by choice: in an end component of zero cost */
  bool *settled, *seen;
  int32_t *end_component, *node, *node_of_label, *listed, *list_start;
  PathProblem problem;
} PricedPaths;

/* Allocates the solver. Check the pool afterwards. */
PricedPaths priced_paths_create(Context *context, ChoiceGraph *graph, Pool *pool);

/* Analyses the graph at the current costs. */
void priced_paths_start(PricedPaths *self);

/* Works for a fraction of a second or until it is done. */
void priced_paths_advance(PricedPaths *self);

#endif
