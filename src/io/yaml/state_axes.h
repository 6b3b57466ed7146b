/* The key `axes` of a description, and a state that is given by its coordinates. Local; a message
 * names the place. */
#ifndef ISOMDP_STATE_AXES_H
#define ISOMDP_STATE_AXES_H

#include "io/import/input_text.h"
#include "io/import/node.h"
#include "model/model.h"

/* Reads the axes into the import's pool. Without a node there are none. */
Code state_axes_read(Import *import, const Node *node, Axes *axes);

/* Gives them to a problem. */
Code state_axes_set(const Axes *axes, Model *model);

/* If the node is a map from every axis to a coordinate, stores that state, and otherwise -1. */
Code state_axes_find(const Model *model, const Node *node, int *state);

#endif
