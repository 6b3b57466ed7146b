/* Buffers in which a family generates one stage at a time for the public setters. */
#ifndef ISOMDP_MODEL_FAMILIES_MODEL_BUILDER_H
#define ISOMDP_MODEL_FAMILIES_MODEL_BUILDER_H

#include "base/memory.h"
#include "isomdp/problem.h"

/* The parts of a stage, as bits. */
enum { PART_PAYOFF = 1, PART_TRANSITION = 2, PART_USAGE = 4, ALL_PARTS = 7 };

typedef struct {
  double states, actions;
  double row_length; /* the most transitions from one state under one action */
  int constraints;
  isomdp_goal goal;
  unsigned varying; /* the parts that differ between stages */
} Shape;

typedef struct ModelBuilder ModelBuilder;

/* Fills in at least the given parts of a stage, as a function of the parameters and stage alone. */
typedef void (*StageGenerator)(ModelBuilder *builder, int64_t stage, unsigned parts);

struct ModelBuilder {
  Context *context;
  const double *value; /* the family's parameters */
  Pool pool;
  isomdp_problem *problem;
  bool stationary;
  int64_t horizon; /* if infinite, the finite horizon that approximates it to derive a limit */
  double stages;   /* the weights of all stages in a total */
  double limit_discount; /* of a constraint */
  double discount;
  int states, actions, pairs, constraints;
  unsigned varying;
  StageGenerator fill;

  double *payoff;             /* [X,U] */
  double *usage;              /* [constraints,X,U] */
  double *terminal, *initial; /* [X] */
  double *scratch;            /* the generator's own */
  int64_t *start, *target;    /* the transition, in compressed rows */
  double *probability;
};

/* Collective. Creates the problem and the arrays. The caller sets `context` and `value` first. */
Code builder_start(ModelBuilder *builder, int64_t horizon, double discount, const Shape *shape);

/* Rows are written in order: open each, then add its transitions. */
static inline void builder_open_row(ModelBuilder *builder, int row) {
  builder->start[row + 1] = builder->start[row];
}

static inline void builder_add_entry(ModelBuilder *builder, int row, int target,
                                     double probability) {
  builder->target[builder->start[row + 1]] = target;
  builder->probability[builder->start[row + 1]++] = probability;
}

/* Names the states, or the actions, "`word` 0", "`word` `step`", and so on. */
Code builder_number_states(ModelBuilder *builder, const char *word);
Code builder_number_actions(ModelBuilder *builder, const char *word, int step);

/* Returns 1 + swing * sin(2 pi stage / period). */
double builder_season(int64_t stage, double period, double swing);

/* Gives the problem its terminal payoff, its initial distribution and this rank's stages. What does
 * not vary is generated and stored once. The caller adds the constraints first. */
Code builder_generate(ModelBuilder *builder, StageGenerator fill);

/* Stores the expected total use of each constraint (under long-run average cost, the use per stage)
 * by the policy of least cost, or by the one that always takes action 0. Every rank sweeps the
 * whole horizon, one stage at a time, so that a limit derived from it has the same bits on any
 * number of ranks. Call it after builder_generate(). */
Code builder_unlimited_use(ModelBuilder *builder, bool always_first_action, double *used);

#endif
