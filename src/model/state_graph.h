/* Finding the states of a model that a run can reach, and its kinds. */
#ifndef ISOMDP_MODEL_STATE_GRAPH_H
#define ISOMDP_MODEL_STATE_GRAPH_H

#include "layout/state_layout.h"
#include "model/model.h"

/* Collective. With an infinite horizon all states count as reached. */
Code state_graph_find(const Model *model, Pool *pool, StateGraph *graph);

/* Collective. The same where every state counts as reached and every action as allowed, and where
 * the states of a named kind stay together. */
Code state_graph_find_whole(const Model *model, Pool *pool, StateGraph *graph);

#endif
