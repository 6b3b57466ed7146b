/* Data that may differ from stage to stage, for one rank's stages. Local. */
#ifndef ISOMDP_MODEL_STAGED_H
#define ISOMDP_MODEL_STAGED_H

#include <stddef.h>

#include "layout/layout.h"

/* A rule that gives the data of any stage, on every rank: Steps, or a WeightedSum. */
typedef struct Schedule {
  const void *(*at)(struct Schedule *schedule, int64_t stage);
  bool varies;
} Schedule;

/* Stages with the same data share it, so a change of pointer is a cheap test for a change. */
typedef struct {
  const void *every;
  const void **own;     /* [layout.count] or NULL; a NULL entry means the schedule, or `every` */
  const void *terminal; /* at stage N */
  Schedule *schedule;   /* or NULL */
  int64_t skipped;      /* the schedule's stages before this model's first */
} Staged;

/* Returns whether the schedule gives the data of local stage `i`. */
static inline bool staged_is_scheduled(const Layout *layout, const Staged *staged, int64_t i) {
  return staged->schedule && i != layout->deciding && !(staged->own && staged->own[i]);
}

/* Returns the data of local stage `i`. */
static inline const void *staged_at(const Layout *layout, const Staged *staged, int64_t i) {
  if (i == layout->deciding) return staged->terminal;
  if (staged->own && staged->own[i]) return staged->own[i];
  Schedule *schedule = staged->schedule;
  return schedule ? schedule->at(schedule, staged->skipped + layout_stage(layout, i))
                  : staged->every;
}

#endif
