/* Data that may differ from stage to stage, for one rank's stages. Local. */
#ifndef ISOMDP_MODEL_STAGED_H
#define ISOMDP_MODEL_STAGED_H

#include <stddef.h>

#include "layout/layout.h"

/* Stages with the same data share it, so a change of pointer is a cheap test for a change. */
typedef struct {
  const void *every;
  const void **own;     /* [layout.count] or NULL; a NULL entry means `every` */
  const void *terminal; /* at stage N */
} Staged;

/* Returns the data of local stage `i`. */
static inline const void *staged_at(const Layout *layout, const Staged *staged, int64_t i) {
  if (i == layout->deciding) return staged->terminal;
  return staged->own && staged->own[i] ? staged->own[i] : staged->every;
}

#endif
