/* Finding the states of a model that a run can reach, and its kinds. */
#ifndef ISOMDP_MODEL_STATE_GRAPH_H
#define ISOMDP_MODEL_STATE_GRAPH_H

#include "layout/relay.h"
#include "layout/state_layout.h"
#include "model/model.h"

typedef enum {
  /* The allowed actions join the states that a run can reach. With an infinite horizon all states
   * count as reached. */
  REACHABLE_GRAPH,
  /* Every action joins states, all states count, and the states of a named kind stay together. */
  WHOLE_GRAPH,
  GRAPHS
} GraphScope;

/* Local. Allocates a model's graphs. Check the pool afterwards. */
StateGraph *state_graphs_create(const Model *model, Pool *pool);

/* Collective. Stores a pointer to the graph, which is computed at the first call and lasts as long
 * as the model. */
Code state_graph(const Model *model, GraphScope scope, const StateGraph **graph);

/* Collective. Creates the relay for sweeps over the model's stages. That of a period is a ring. */
Code model_relay(const Model *model, Pool *pool, Relay *relay);

#endif
