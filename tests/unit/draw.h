/* Seeded random models of every awkward kind, as plain dense arrays that are the same on all ranks.
 */
#ifndef ISOMDP_TESTS_DRAW_H
#define ISOMDP_TESTS_DRAW_H

#include "draw_steps.h"

enum { MOST_LIMITS = 3 };

/* The tables [terms,X,U] and the weights [N,terms] of a weighted sum. */
typedef struct {
  int terms;
  double *tables, *weights;
} DrawnSum;

typedef struct {
  DrawnSum sum; /* from which `usage` was formed, if it has terms */
  bool per_stage;
  double discount;
  double *usage;         /* [N+1,X,U] */
  double typical;        /* of its usage, without penalties */
  double *lower, *upper; /* [N], or [1] for the whole horizon */
  double *penalty;       /* the same, or NULL if all are hard */
} DrawnLimit;

typedef struct {
  Pool pool;
  uint64_t random;
  int horizon, states, actions, pairs;
  double sign, discount;
  double *cost;       /* [N+1,X,U]: sign * payoff, with the terminal one at stage N */
  double *transition; /* [N,X,U,X] */
  double *initial;
  double typical; /* of its costs, without penalties */
  bool penalised;
  int limit_count;
  DrawnLimit limits[MOST_LIMITS];
  char kinds[256]; /* what is special about it */

  /* What the library is given in place of the arrays above, in a structured draw. */
  DrawnSteps steps;
  DrawnSum cost_sum;
  int groups;     /* the first limits are those of one constraint's groups of stages */
  int64_t *group; /* [N] */
} Draw;

/* Sizes are at most these. Free the draw's pool afterwards. */
Draw draw_model(uint64_t seed, int horizon, int states, int actions);

/* The same with axes, steps, weighted sums and groups of stages. Its arrays are their expansion. */
Draw draw_structured(uint64_t seed, int horizon, int states, int actions);

/* Puts penalties of any size up to the largest double into the costs or the usages of a draw, in
 * place of its forbidden actions or anywhere; or it makes dead ends. */
void draw_penalties(Draw *draw);

/* Makes most limits soft, with penalties from far below their prices to far above. */
void draw_soften(Draw *draw);

/* Whether some policy keeps clear of the dead ends. */
bool draw_is_viable(const Draw *draw);

/* The floor of the proof under a sum of `table`, over one stage or, if that is -1, over all. */
double draw_floor(const Draw *draw, const double *table, double discount, const double *occupation,
                  int stage);

/* Collective. The draw through the public API, assembled. */
isomdp_problem *draw_problem(const Draw *draw);

/* The same before it is assembled. */
isomdp_problem *draw_parts(const Draw *draw);

/* The occupation measure [N+1,X,U] of a policy [N,X,U]. */
void draw_run(const Draw *draw, const double *policy, double *occupation);

/* The discounted sum of table * occupation, over one stage or, if that is -1, over all. */
double draw_sum(const Draw *draw, const double *table, double discount, const double *occupation,
                int stage);

/* The geometric mean of the finite, non-zero magnitudes before stage N, or 1. */
double draw_typical(const Draw *draw, const double *table);

static inline int draw_rows(const Draw *draw, const DrawnLimit *limit) {
  return limit->per_stage ? draw->horizon : 1;
}

#endif
