/* A stochastic shortest path problem on one strongly connected component, and its solution by
 * policy iteration with a proof. All functions are local.
 *
 * The nodes are states, or end components of zero cost. An option is a choice of one of a node's
 * states, or the option to stay in the node for ever. What leaves the component has a known value.
 */
#ifndef ISOMDP_PATH_PROBLEM_H
#define ISOMDP_PATH_PROBLEM_H

#include "absorbing/absorbing_chain.h"

typedef struct {
  int32_t choice; /* of the graph, or NO_CHOICE to stay */
  double cost;    /* its own */
  double leaving; /* the probability of leaving the component */
  double ahead;   /* the expected value outside, less the problem's level, times that probability */
  double gross;   /* the magnitudes of the terms of `cost` and `ahead` */
  double sum;     /* the probability of leaving the node */
  double margin;  /* see path_problem.c */
  double excuse;  /* likewise */
} Option;

typedef enum {
  PATH_GOES_ON,
  PATH_SOLVED,
  PATH_WEAK,     /* the values are lower bounds, but not accurate ones */
  PATH_UNPROVED, /* the policy is admissible, but there are no values */
  PATH_UNBOUNDED /* `trial` has a cycle of negative cost, on the nodes where `cycle` is set */
} PathOutcome;

typedef struct {
  /* The caller fills in these. */
  int nodes;
  int32_t *first; /* [nodes + 1]: the options of each node */
  Option *option;
  int32_t *start; /* by option: its entries to other nodes */
  int32_t *node;
  double *probability;
  double level; /* the value outside from which the others are measured */
  double accuracy,
      floor;       /* a value may be too low by the first times itself, or times the second */
  int32_t *policy; /* [nodes]: an option that leaves in the end, or -1 for a cold start */

  bool by_differences; /* the values are a tree */
  bool is_lenient;     /* a cycle whose costs cancel counts as free */
  bool is_proving;
  int rounds;
  bool is_factored;
  int32_t *trial,
      *accepted;    /* [nodes]: the policy to evaluate next, and the last one that leaves */
  double *value;    /* [nodes] */
  double *estimate; /* [nodes]: the values before the proof */
  double *rhs;
  bool *cycle;
  double excused;
  ValueTree tree;
  AbsorbingChain chain;
  int32_t *in_start, *in_option, *owner; /* scratch for a cold start */
  int room[3];                           /* for nodes, options and entries */
  Pool pool;
} PathProblem;

/* Makes room for a problem of these sizes in one that starts as {0}, and returns whether it could.
 */
bool path_problem_reserve(PathProblem *self, Context *context, const int sizes[3]);
void path_problem_destroy(PathProblem *self);

/* Starts to solve the problem that the caller has filled in. */
void path_problem_start(PathProblem *self, bool by_differences, bool is_lenient);

/* Takes one step of policy iteration. At the end, `policy` is the best found, and `value` holds
 * lower bounds that are true in exact arithmetic. */
PathOutcome path_problem_step(PathProblem *self);

#endif
