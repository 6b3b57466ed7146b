/* The rules of one form for a model, and a pass that changes one of them period by period.
 *
 * A period is a run of stages that share a rule. With all other periods fixed, the cost and every
 * limit are linear in the rule of a single stage, and nearly so in that of a longer period or of an
 * infinite horizon. A finite model is a replica, and all of this is local. With an infinite horizon
 * it is collective, and every rank does the same. */
#ifndef ISOMDP_RULE_SPACE_H
#define ISOMDP_RULE_SPACE_H

#include "certificate/certificate.h"
#include "rule_search/rule_form.h"
#include "rule_search/rule_step.h"

/* The figures by which rules are compared. */
enum { RULE_COST, RULE_VIOLATION, RULE_MERIT, RULE_FIGURES };

/* A rule is stored in one array, which begins at `figures`. Its merit is the cost plus a steep
 * penalty on any violation. */
typedef struct {
  double *figures;
  double *direction;   /* [kinds] */
  double *price;       /* a limit array of multipliers */
  double *used;        /* likewise */
  double *probability; /* [N,X,U] */
  double *mass;        /* [N+1,X] */
  int64_t length;
} Rule;

typedef struct {
  const Model *model;
  KindOrder kinds;
  int64_t hold, periods; /* the stages of a period, and the number of those */
  Sweeper sweeper;
  RuleStep step;
  double *penalty_weight; /* by constraint: a weight far above any plausible price */
  bool *by_state;  /* by constraint: it is per-stage, and no action of that stage changes its use */
  double *penalty; /* by period; see RuleLine */
  uint64_t random;
  double sweep_work; /* what one sweep adds to `work` */
  double work;       /* excluding the step's own, in approximate nanoseconds */

  int total[MOST_ROWS]; /* the whole-horizon constraints that are rows in this pass */
  int totals;
  double *to_go;            /* [periods + 1, 1 + most totals, X] */
  int streams;              /* the length of that second axis */
  double *value, *pair, *q; /* [X], [X*U] and [X*U] of scratch */
  int32_t *unused;          /* [N,X] of greedy actions */
} RuleSpace;

/* The change that a pass makes. */
typedef struct {
  bool forward;      /* else it goes from the last period to the first */
  double share;      /* of the periods, drawn at random, that move by `reach` */
  int reach, least;  /* how far thresholds may move in those periods, and in the others */
  double firmness;   /* the relative range of a whole-horizon limit's price */
  double width;      /* the relative violation that doubles that price; 0 for none */
  double restraint;  /* the weight that a threshold rule's present probabilities keep */
  bool keeps_prices; /* the prices of the firm limits are not updated */
  bool fitting;      /* the rule need not have the form yet, so states without mass are free */
  bool soft;         /* penalties replace the form, and grow where a rule lacks it */
  bool randomised;   /* the moving periods get costs at random */
  bool still;        /* nothing moves: it only prepares a forward pass */
  double
      *evidence; /* for a still pass, or NULL: each direction's loss is added to these [2 kinds] */
} RulePass;

typedef enum { PASS_DONE, PASS_FALLS_SHORT, PASS_FAILED } PassOutcome;

/* Creates the space of rules with periods of `hold` stages. `multiplier` is the optimum's limit
 * array. */
Code rule_space_create(const Model *model, const Sweeper *sweeper, const Lines *lines, int bands,
                       int64_t hold, const double *multiplier, Pool *pool, RuleSpace *space);

/* Local. Allocates a rule. Check the pool afterwards. */
Rule rule_create(const RuleSpace *space, Pool *pool);

static inline void rule_copy(const Rule *to, const Rule *from) {
  copy_doubles(to->figures, from->figures, to->length);
}

/* Evaluates the rule by a forward sweep, and stores its state distribution, its use and its
 * figures. */
void rule_evaluate(RuleSpace *space, const Rule *rule);

/* Updates the rule period by period. A backward pass needs an evaluated rule, and a forward pass
 * needs a preceding backward pass. Returns PASS_FALLS_SHORT if a soft pass leaves the rule without
 * the form, and PASS_FAILED if some period has no rule. */
PassOutcome rule_pass(RuleSpace *space, const RulePass *pass, const Rule *rule);

/* Local. Returns the updated price of a whole-horizon limit in an augmented Lagrangian of that
 * width. */
double rule_shared_price(const RuleSpace *space, const Rule *rule, const Constraint *c,
                         double width);

/* Local. Returns a uniform random number in [0, 1). */
double rule_random(RuleSpace *space);

#endif
