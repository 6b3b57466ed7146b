/* Reading a result file a few stages at a time. All local; messages do not name the file. */
#ifndef ISOMDP_IO_HDF5_RESULT_READ_H
#define ISOMDP_IO_HDF5_RESULT_READ_H

#include "io/hdf5/compact_read.h"
#include "io/hdf5/name_read.h"

/* A dataset with a row for each stage, of which some are in memory. */
typedef struct {
  Array array;
  int64_t width, capacity, first, count;
  double *rows; /* NULL if the file lacks it */
} StageCache;

/* Its arrays have N numbers, or one for a total. Each group of stages is a total of its own. */
typedef struct {
  const char *name;
  bool per_stage;
  double *used, *price;
  double *at_least, *at_most; /* or NULL */
  double *used_by_stage;      /* [N + 1], of a total; or NULL */
  double *penalty;            /* or NULL */
} SavedConstraint;

typedef struct {
  Reader reader;
  const char *status, *method;
  const char *reason, *goal; /* empty where the file has none */
  double objective, gap, violation;
  double threshold_rule, bands, crosses; /* 0 where the file has none */
  bool is_robust;
  int64_t horizon;
  bool stationary; /* the horizon is infinite, and 1 here */
  isomdp_criterion criterion;
  double discount; /* of an infinite horizon */
  int states, actions;
  Names names;
  const double *count;   /* [X] or NULL */
  const double *block;   /* [X] or NULL: the kinds of a population that does not name them */
  const double *reached; /* [X] or NULL: of a long-run average */
  StageCache policy, occupation, value, priced_value;
  CompactFile compact; /* its `states` is 0 unless the policy comes from it */
  Lines lines;
  SavedConstraint *constraints;
  int constraint_count;
} SavedResult;

/* Close `saved->reader` even if this fails. */
Code saved_open(Context *context, const char *path, SavedResult *saved);

/* Whether the run that wrote it read a part of its model from `path`. */
bool saved_has_input(SavedResult *saved, const char *path);

/* One stage of the policy, the occupation or the value, until the next call for that dataset; NULL
 * if the file lacks it. The policy's rows are checked to be distributions. */
Code saved_stage(SavedResult *saved, StageCache *cache, int64_t stage, const double **row);

#endif
