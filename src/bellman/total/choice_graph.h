/* The graph of a stationary model, and what follows from it alone. All functions are local.
 *
 * A choice is an allowed pair of a state that does not end the run. Its transition to its own state
 * is left out, and stands for whatever the others leave of 1. */
#ifndef ISOMDP_CHOICE_GRAPH_H
#define ISOMDP_CHOICE_GRAPH_H

#include "base/digraph.h"
#include "model/model.h"

enum { NO_CHOICE = -1 };

typedef struct {
  int states, choices;
  int32_t *first;        /* [states + 1]: the choices of each state */
  int32_t *pair, *owner; /* by choice */
  int32_t *start;        /* [choices + 1]: the entries of each choice */
  int32_t *target;
  double *probability;
  int32_t *in_start, *in_choice; /* by state: the choices that lead to it */

  Digraph chosen;          /* scratch */
  StrongComponents within; /* scratch */
  int32_t *queue, *left;   /* [states] of scratch */
} ChoiceGraph;

/* Builds the graph from all rows of P, which are in `gathered` unless that is NULL. */
Code choice_graph_create(const Model *model, const RowLists *gathered, Pool *pool,
                         ChoiceGraph *graph);

/* Finds the strongly connected components of the `kept` choices. See strong_components_find(). */
void choice_components(ChoiceGraph *graph, const bool *kept, const double *root,
                       StrongComponents *found);

/* Finds the maximal end components of the choices `inside`: the largest sets of states in which
 * those can keep a run for ever, and lead from any state to any other. Unmarks the choices that can
 * leave them. Stores each state's end component in `label`, or -1. `coarse` holds the strongly
 * connected components of some larger set of choices, or is NULL. */
void end_components(ChoiceGraph *graph, const StrongComponents *coarse, bool *inside,
                    int32_t *label);

/* Searches backward along the `kept` choices, from the `count` states that are first in the graph's
 * queue. Each state that is not yet `seen` gets the choice by which it was found in `toward`.
 * Returns the new length of the queue. */
int search_backward(const ChoiceGraph *graph, const bool *kept, int count, bool *seen,
                    int32_t *toward);

/* Marks as `sure` the states from which the `kept` choices can lead, with probability 1, to the
 * `goal` or to a state that has a choice in `stay`. Either may be NULL. Unmarks the choices that
 * can leave those states, and stores a policy in `toward` that prefers the goal. */
void almost_surely(const ChoiceGraph *graph, const bool *goal, const int32_t *stay, bool *kept,
                   bool *sure, int32_t *toward);

#endif
