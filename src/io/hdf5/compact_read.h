/* The policy of a compact result file, which holds each state's action and a list of those that
 * randomise. Local; messages do not name the file. */
#ifndef ISOMDP_COMPACT_READ_H
#define ISOMDP_COMPACT_READ_H

#include "io/hdf5/h5_read.h"

typedef struct {
  Array action;
  int64_t stages; /* 0 for an infinite horizon */
  int64_t states, actions, mixed;
  double *state;  /* [mixed]: stage * X + state, rising */
  double *weight; /* [mixed,U] */
} CompactFile;

Code compact_file_open(Reader *reader, bool stationary, CompactFile *file);

/* Stores the probabilities [count,X,U] of the stages from `first` on. */
Code compact_file_read(Reader *reader, const CompactFile *file, int64_t first, int64_t count,
                       double *policy);

#endif
