/* One kind's description, from that of the whole model. Local. */
#ifndef ISOMDP_IO_YAML_KIND_MAP_H
#define ISOMDP_IO_YAML_KIND_MAP_H

#include "io/import/kind_set.h"
#include "io/import/node.h"

/* Whether a value is a map from kinds. */
bool goes_by_kind(const KindSet *kinds, const Node *node);

/* Such a map's value for the current kind, or NULL. */
Code find_own_value(const KindSet *kinds, const Node *node, const Node **own);

/* Of the current kind. `own` is its entry under `kinds`, or NULL. */
Code kind_map_create(const KindSet *kinds, const Node *whole, const Node *own, Node *map);

#endif
