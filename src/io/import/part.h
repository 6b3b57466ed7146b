/* What every format is read into: one part of a model, as a list of entries. All local. */
#ifndef ISOMDP_IO_IMPORT_PART_H
#define ISOMDP_IO_IMPORT_PART_H

#include "io/import/frame.h"
#include "io/import/node.h"

/* What a column of a table, or a level of nested lists, stands for. */
typedef enum {
  ROLE_STAGE,
  ROLE_STATE,
  ROLE_ACTION,
  ROLE_TARGET,
  ROLE_OUTCOME,
  ROLE_DONE,
  ROLE_PROBABILITY,
  ROLE_KIND,
  ROLE_VALUE,
  ROLES
} Role;

/* What a part is read for. */
typedef enum { FOR_MOVES, FOR_PAYOFF, FOR_USAGE, FOR_STATES, FOR_STAGES } Purpose;

static inline bool is_by_pair(Purpose purpose) {
  return purpose == FOR_PAYOFF || purpose == FOR_USAGE;
}

/* In place of an index: every stage, state or action. */
enum { ALL = -1 };

typedef struct {
  int stage, state, action;
  int target;      /* of a transition, or of a value by transition */
  int outcome;     /* of a transition: which of its pair's distributions it belongs to */
  int line;        /* or 0 */
  int8_t decimals; /* of a probability; see numeral_decimals() */
  bool ends;       /* the transition ends the run */
  double value;    /* of a transition, its probability */
  double weight;   /* of a transition, its observations */
} PartEntry;

/* What is meant by several entries for one state and action. */
typedef enum {
  COMBINE_NEVER,
  COMBINE_SUM,
  COMBINE_MEAN,   /* by their weights */
  COMBINE_BY_MOVE /* each is for one next state, and is weighted by the transition */
} Combination;

/* A weighted sum of tables, for all stages. */
typedef struct {
  int64_t terms;
  double *tables;  /* [terms,X,U] */
  double *weights; /* [N,terms] */
} WeightedTables;

/* Starts with `node` and `what` set. It holds only this rank's stages. */
typedef struct Part {
  const Node *node; /* where it is written out, or named */
  const char *what; /* such as "cost" */
  const char *path; /* the file that it came from, or NULL */
  bool staged;      /* set before any entry is added */
  bool by_kind;     /* it has only the rows of the frame's kind */
  bool complete;    /* an allowed action with no entry deserves a warning */
  bool is_observed; /* its transitions have observations */
  bool repeated;    /* values that name no kind were given to each kind that has their state */
  Combination combination;
  /* Some parts have no entries, but store a stage's table [X,U] on request. */
  Code (*fill)(Frame *frame, const struct Part *part, int64_t stage, double *table);
  const void *source;             /* for that */
  const WeightedTables *weighted; /* if `fill` only forms this sum; else NULL */
  bool is_series;                 /* set before loading, if it has a number for each stage */
  bool in_entries;                /* set before loading, if it must not be one of those */
  PartEntry *entries;
  int64_t count, capacity;
  int64_t *stage_start; /* after part_sort() */
} Part;

/* Drops an entry of another rank's stage, or for what only another kind has. In a staged part,
 * stage ALL adds one for each stage. */
Code part_add(const Frame *frame, Part *part, PartEntry entry);

/* Checks the probability, and adds a transition for each state and action that the entry stands
 * for. */
Code part_add_move(const Frame *frame, Part *part, PartEntry entry);

/* Reads a probability into `entry`, with its decimals. `marks` may be NULL. */
Code part_read_probability(Context *context, const Marks *marks, const char *text,
                           PartEntry *entry);

/* Groups the entries by stage, for part_stage(), unless they are already. */
Code part_sort(const Frame *frame, Part *part);

/* The entries of one of this rank's stages; all of them if the part is not staged. */
const PartEntry *part_stage(const Frame *frame, const Part *part, int64_t stage, int64_t *count);

/* Puts the part's place, and `line` unless it is 0, before a failure's message. */
Code part_locate(Context *context, const Part *part, int line, Code code);

void part_free(Part *part);

#endif
