/* The kinds of a model that is being read. Each is read as a model of its own, from the parts that
 * are its own and from those that all share. All local. */
#ifndef ISOMDP_IO_IMPORT_KIND_SET_H
#define ISOMDP_IO_IMPORT_KIND_SET_H

#include "io/import/axis.h"

/* In place of a kind: all at once, which needs their states to have different names. */
enum { ALL_KINDS = -1 };

typedef struct {
  Axis names;
  int current; /* the kind being read, or ALL_KINDS */

  /* From a table of transitions. */
  Dictionary states; /* its words, each with the kind that it first had as its line */
  bool closed;       /* every transition stays among the states that have rows of its kind */
  bool apart;        /* no state has rows of two kinds */
  bool repeated;     /* some state and action has whole rows of two kinds */

  bool needs_split;        /* a table goes by kind, and not by state */
  struct KindRows *tables; /* where each kind's rows are, in the tables read so far */
  Strangers strange_states, strange_actions;
} KindSet;

/* One kind of a model whose kinds are stacked already. */
typedef struct {
  Axis states;
  const int *members; /* their indices in the model */
} KindBlock;

#endif
