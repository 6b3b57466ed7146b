#include "base/batch.h"

#include <stdio.h>
#include <stdlib.h>

#include "isomdp/binding.h"

static const int signals[] = {SIGUSR1, SIGTERM};

/* The job is about to end, so every later call of this process stops at once too. */
static volatile sig_atomic_t is_ending;

static const char *directory(void) {
  const char *path = getenv("ISOMDP_CHECKPOINTS");
  return path && *path ? path : NULL;
}

static void leave_mark(const char *name) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/%s", directory(), name);
  FILE *file = fopen(path, "w");
  if (file) fclose(file);
}

static void end_job(int number) {
  is_ending = 1;
  isomdp_interrupt_by_signal(number);
}

/* Returns the rank that the context's first rank has in the whole job. */
static int leader_in_world(const Context *context) {
  MPI_Group group = MPI_GROUP_NULL;
  MPI_Group world = MPI_GROUP_NULL;
  int leader = 0;
  MPI_Comm_group(context->comm, &group);
  MPI_Comm_group(MPI_COMM_WORLD, &world);
  MPI_Group_translate_ranks(group, 1, &(int){0}, world, &leader);
  MPI_Group_free(&group);
  MPI_Group_free(&world);
  return leader;
}

const Settings *batch_enter(BatchCall *call, Context *context, const Settings *settings,
                            Saving saving) {
  call->is_open = directory();
  if (!call->is_open) return settings;
  for (int n = 0; n < LENGTH(signals); n++) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = end_job;
    sigaction(signals[n], NULL, &call->before[n]);
    if (call->before[n].sa_handler == SIG_DFL) sigaction(signals[n], &action, NULL);
  }
  if (is_ending) isomdp_interrupt();
  if (saving == SAVES_NOTHING || (settings && settings->checkpoint)) return settings;

  /* A restarted program makes the same calls in the same order. Only the first rank's count is
   * used, since the others may have made calls of their own. */
  static int calls;
  int number = ++calls;
  MPI_Bcast(&number, 1, MPI_INT, 0, context->comm);
  snprintf(call->checkpoint, sizeof call->checkpoint, "%s/rank-%d-call-%d%s.h5", directory(),
           leader_in_world(context), number, saving == SAVES_A_SOLVE ? "-{id}" : "");
  call->settings = settings ? *settings : settings_default(context);
  call->settings.checkpoint = call->checkpoint;
  return &call->settings;
}

Code batch_leave(const BatchCall *call, Code code) {
  if (!call->is_open) return code;
  for (int n = 0; n < LENGTH(signals); n++) sigaction(signals[n], &call->before[n], NULL);
  if (is_ending) leave_mark("stopped");
  return code;
}

void batch_note_progress(const Context *context) {
  if (context->rank == 0 && directory()) leave_mark("progressed");
}
