/* A payoff or a usage that is written as a weighted sum of tables. Local; a message names the
 * place. */
#ifndef ISOMDP_WEIGHTED_PART_H
#define ISOMDP_WEIGHTED_PART_H

#include "io/yaml/sources.h"

/* Loads part->node as sources_load() does, also if it is such a sum. */
Code weighted_part_load(Sources *sources, Purpose purpose, const char *const *titles, Part *part);

#endif
