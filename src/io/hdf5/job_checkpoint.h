/* The checkpoint of a job that consists of many runs or solves: what those that are done have
 * found, as one array. All collective. */
#ifndef ISOMDP_JOB_CHECKPOINT_H
#define ISOMDP_JOB_CHECKPOINT_H

#include "base/setting_table.h"
#include "io/lock.h"

/* Starts with the first five set. Without the setting "checkpoint" it only keeps the time. */
typedef struct {
  Context *context;
  const Settings *settings;
  const char *job;     /* such as "simulation" or "sweep" */
  int64_t fingerprint; /* of all that decides the job's outcome */
  int64_t length;

  /* Unless 0, the length of an older release's array, which is the start of this one. */
  int64_t least_length;
  int64_t first_checksum; /* of the array when the job began */
  Lock lock;
  double started, saved_time; /* by MPI_Wtime() */
} JobCheckpoint;

/* Local. Adds numbers to a fingerprint. */
int64_t job_checkpoint_hash(int64_t fingerprint, const double *values, int64_t count);

/* Locks the file and, if it exists, reads it into `values` on every rank. */
Code job_checkpoint_open(JobCheckpoint *checkpoint, double *values);

/* Why the job should stop now, or NULL; and whether it should save. */
const char *job_checkpoint_poll(const JobCheckpoint *checkpoint, bool *save);

/* Writes rank 0's values, or warns that it could not. */
void job_checkpoint_save(JobCheckpoint *checkpoint, const double *values);

void job_checkpoint_close(JobCheckpoint *checkpoint);

#endif
