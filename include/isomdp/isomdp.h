/* libisomdp: a distributed solver for Markov decision processes with constraints.
 *
 * X is the number of states, U of actions and N of stages. Everything is numbered from 0, and
 * arrays are in C order. A function marked "Collective" is called by every rank of the context and
 * returns the same code on each; any other is local. */
#ifndef ISOMDP_ISOMDP_H
#define ISOMDP_ISOMDP_H

#include "isomdp/binding.h"
#include "isomdp/check.h"
#include "isomdp/context.h"
#include "isomdp/convert.h"
#include "isomdp/curve.h"
#include "isomdp/decide.h"
#include "isomdp/describe.h"
#include "isomdp/evaluate.h"
#include "isomdp/families.h"
#include "isomdp/parts.h"
#include "isomdp/problem.h"
#include "isomdp/settings.h"
#include "isomdp/show.h"
#include "isomdp/simulate.h"
#include "isomdp/solve.h"
#include "isomdp/stress.h"
#include "isomdp/structure.h"

#endif
