/* A long call in a program that jobs/solve.sbatch runs. The script names a directory in
 * ISOMDP_CHECKPOINTS. There the call keeps its checkpoint, and leaves the empty files "progressed"
 * and "stopped", from which the script decides whether to requeue the job. Without that variable,
 * these functions do nothing. */
#ifndef ISOMDP_BASE_BATCH_H
#define ISOMDP_BASE_BATCH_H

#include <limits.h>
#include <signal.h>

#include "base/setting_table.h"

typedef struct {
  bool is_open;
  Settings settings;
  char checkpoint[PATH_MAX];
  struct sigaction before[2];
} BatchCall;

typedef enum { SAVES_NOTHING, SAVES_A_SOLVE, SAVES_A_JOB } Saving;

/* Collective. Catches SIGUSR1 and SIGTERM, unless the program does. Returns the settings for the
 * call: those given, which may be NULL, or a copy with a checkpoint if they name none. */
const Settings *batch_enter(BatchCall *call, Context *context, const Settings *settings,
                            Saving saving);

/* Local. Restores the signals, and returns `code`. */
Code batch_leave(const BatchCall *call, Code code);

/* Local. Notes that a checkpoint now holds work that it did not hold before. */
void batch_note_progress(const Context *context);

#endif
