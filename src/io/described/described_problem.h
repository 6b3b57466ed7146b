/* A description in any of its forms, from a configuration or from memory. */
#ifndef ISOMDP_DESCRIBED_PROBLEM_H
#define ISOMDP_DESCRIBED_PROBLEM_H

#include "io/import/input_text.h"
#include "io/import/value.h"
#include "isomdp/problem.h"

/* Collective. The assembled problem. `base` is the path that its files are relative to. */
Code described_problem_read(Import *import, const Node *map, const char *base,
                            isomdp_problem **problem);

/* Collective. The same for a description in memory. */
Code described_problem_from_memory(Import *import, const Value *description,
                                   isomdp_problem **problem);

#endif
