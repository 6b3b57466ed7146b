/* One kind's description, from that of the whole model. Local. */
#ifndef ISOMDP_IO_YAML_KIND_MAP_H
#define ISOMDP_IO_YAML_KIND_MAP_H

#include "io/import/kind_set.h"
#include "io/import/node.h"

/* Of the current kind. `own` is its entry under `kinds`, or NULL. */
Code kind_map_create(const KindSet *kinds, const Node *whole, const Node *own, Node *map);

#endif
