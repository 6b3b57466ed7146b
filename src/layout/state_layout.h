/* A layout by states, in which every rank sees all stages, and its exchanges. Functions are local
 * unless they say otherwise. It is the first of these that balances the load:
 *
 *     by kinds    No transition joins two kinds, so the ranks only add up their sums.
 *     by bands    One kind with a narrow-banded P is cut into runs of states. A rank also holds
 *                 ghosts of its neighbours' nearest states, and exchanges them at every stage.
 *     in full     Every rank holds all states, and the ranks take turns at tasks instead.
 */
#ifndef ISOMDP_LAYOUT_STATE_LAYOUT_H
#define ISOMDP_LAYOUT_STATE_LAYOUT_H

#include "base/memory.h"
#include "layout/layout.h"

/* The connectivity of a model's states. It is the same on all ranks. */
typedef struct {
  int states;   /* X */
  int reached;  /* those of them that a run can reach */
  int kinds;    /* connected components of those, under the transitions of all stages */
  int largest;  /* the most states in one */
  int *kind;    /* [X]: numbered in the order of their first states, or -1 */
  int down, up; /* the lower and the upper bandwidth of the transitions */
} StateGraph;

typedef struct {
  int states;             /* that this rank holds, numbered from 0 with each kind together */
  int own_begin, own_end; /* those that are not ghosts */
  const int *state;       /* [states]: the model's number for each */
  int *local;             /* [X]: the other way round, or -1 */
  bool is_whole;          /* it owns all of the model's states, in the model's order */
  int tiles;              /* runs of whole kinds, of a size that stays in cache */
  int largest_tile;
  int *tile_start; /* [tiles + 1] */
  struct {
    MPI_Comm comm;
    int rank, ranks;
    bool split;         /* if false, every rank holds all states */
    int down, up;       /* the ghosts on either side of a band */
    int *order;         /* all ranks' states, one rank after another */
    int *start, *count; /* [ranks], into `order` */
    int *sizes;         /* [2,ranks] of scratch */
    double *inbox;
  } owners; /* for this folder alone */
} StateLayout;

/* Returns the layout. No later exchange may have more than `widest` numbers for each state. Check
 * the pool afterwards. */
StateLayout layout_by_states(MPI_Comm comm, const StateGraph *graph, int widest, Pool *pool);

/* Returns the fraction of all tasks that this rank does. */
double state_layout_task_share(const StateLayout *layout);

/* Returns whether this rank does task number `task` of a list sorted by decreasing cost. */
bool state_layout_takes(const StateLayout *layout, int64_t task);

/* Returns whether there are ghosts. All ranks then have one tile, and must process it in
 * lockstep. */
bool state_layout_is_coupled(const StateLayout *layout);

/* Collective where there are ghosts, for `values` [states,width]. The first sets the ghosts to
 * their owners' values. The second adds theirs to the owners', and zeroes them. */
void state_layout_fill_ghosts(const StateLayout *layout, double *values, int width);
void state_layout_drain_ghosts(const StateLayout *layout, double *values, int width);

/* Collective. Turns sums over each rank's states into sums over all, with the same bits on all. */
void state_layout_sum(const StateLayout *layout, double *values, int count);

/* Collective. Does the same for sums over states and tasks. Only the first rank gets them. */
void state_layout_sum_tasks(const StateLayout *layout, double *values, int64_t count);

/* Collective. These copy one stage of `width` numbers for each state from `own` [states,width] on
 * all ranks to `all` [X,width] on the part that owns the stage, or back. Ghosts, and states that no
 * rank holds, are left as they are. `scratch` is [X,width]. */
void state_layout_gather(const StateLayout *layout, int part, int width, const double *own,
                         double *all, double *scratch);
void state_layout_scatter(const StateLayout *layout, int part, int width, const double *all,
                          double *own, double *scratch);

#endif
