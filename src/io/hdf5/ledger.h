/* The checkpoint of a job that consists of many runs or solves: what those that are done have
 * found, as one array. All collective. */
#ifndef ISOMDP_IO_HDF5_LEDGER_H
#define ISOMDP_IO_HDF5_LEDGER_H

#include "base/setting_table.h"
#include "io/lock.h"

/* Starts with the first five set. Without the setting "checkpoint" it only keeps the time. */
typedef struct {
  Context *context;
  const Settings *settings;
  const char *job;     /* "simulation" or "sweep" */
  int64_t fingerprint; /* of all that decides the job's outcome */
  int64_t length;

  Lock lock;
  double started, saved_time; /* by MPI_Wtime() */
} Ledger;

/* Local. Adds numbers to a fingerprint. */
int64_t ledger_hash(int64_t fingerprint, const double *values, int64_t count);

/* Locks the file and, if it exists, reads it into `values` on every rank. */
Code ledger_open(Ledger *ledger, double *values);

/* Why the job should stop now, or NULL; and whether it should save. */
const char *ledger_poll(const Ledger *ledger, bool *save);

/* Writes rank 0's values, or warns that it could not. */
void ledger_save(Ledger *ledger, const double *values);

void ledger_close(Ledger *ledger);

#endif
