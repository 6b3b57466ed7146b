/* A layout by states, in which every rank sees all stages, and the exchanges with a layout by
 * stages. Functions are local unless they say otherwise.
 *
 * Kinds never turn into each other, so ranks that own different kinds need only add up their sums.
 * Where the kinds are too few to share out evenly, every rank holds all states, and the ranks take
 * turns at tasks instead. */
#ifndef ISOMDP_LAYOUT_STATE_LAYOUT_H
#define ISOMDP_LAYOUT_STATE_LAYOUT_H

#include "base/memory.h"
#include "layout/layout.h"

typedef struct {
  int states;       /* this rank's, numbered from 0 with each kind together */
  const int *state; /* [states]: the model's number for each */
  int *local;       /* [X]: the other way round, or -1 */
  bool is_whole;    /* it has all of the model's states, in the model's order */
  int tiles;        /* runs of whole kinds, of a size that stays in cache */
  int largest_tile;
  int *tile_start; /* [tiles + 1] */
  struct {
    MPI_Comm comm;
    int rank, ranks;
    int model_states;
    bool split;         /* else every rank has the same states */
    int *order;         /* all ranks' states, one rank after another */
    int *start, *count; /* [ranks], into `order` */
    int *sizes;         /* [2,ranks] of scratch */
  } owners;             /* for this folder alone */
} StateLayout;

/* `kind` [X] numbers the kinds from 0 up to `kinds`, and is -1 for a state that nobody needs. Check
 * the pool afterwards. */
StateLayout layout_by_kinds(MPI_Comm comm, const int *kind, int states, int kinds, Pool *pool);

/* The share of all ranks' work on states, and on tasks, that falls to this one. */
double state_layout_share(const StateLayout *layout);
double state_layout_task_share(const StateLayout *layout);

/* Whether this rank does task number `task`, of a list that is sorted by falling cost. */
bool state_layout_takes(const StateLayout *layout, int64_t task);

/* Collective. Turns sums over each rank's states into sums over all, with the same bits on all. */
void state_layout_sum(const StateLayout *layout, double *values, int count);

/* Collective. The same for sums over states and tasks. Only the first rank gets them. */
void state_layout_sum_tasks(const StateLayout *layout, double *values, int64_t count);

/* Collective. One stage of `width` numbers for each state goes from `own` [states,width] on all
 * ranks to `all` [X,width] on the part that owns the stage, or back. States that nobody holds are
 * left as they are. `scratch` is [X,width]. */
void state_layout_gather(const StateLayout *layout, int part, int width, const double *own,
                         double *all, double *scratch);
void state_layout_scatter(const StateLayout *layout, int part, int width, const double *all,
                          double *own, double *scratch);

#endif
