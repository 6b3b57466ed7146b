/* The files of a checkpoint: claiming them, and putting a new one in the old one's place. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "io/hdf5/checkpoint.h"
#include "io/hdf5/fingerprint.h"

static const char previous_mark[] = ".previous";
static const char damaged_mark[] = ".damaged";
static const char displaced_mark[] = ".displaced";
static const char linked_mark[] = ".part-old"; /* like a draft, worthless after a kill */

static Code expand_name(Checkpoint *self, const char *name, const char *method) {
  static const char mark[] = "{id}";
  const char *place = strstr(name, mark);
  if (!place) return file_name_with(self->model->context, name, "", self->name);
  char start[PATH_MAX];
  snprintf(start, sizeof start, "%.*s%s-%013" PRIx64, (int)(place - name), name, method,
           (uint64_t)self->fingerprint);
  return file_name_with(self->model->context, start, place + strlen(mark), self->name);
}

static Code resolve(Checkpoint *self) {
  Context *context = self->model->context;
  TRY(file_follow(context, self->name, self->path));
  return file_name_with(context, self->path, previous_mark, self->previous);
}

Code checkpoint_name(const Model *model, const char *name, const char *method,
                     Checkpoint *checkpoint) {
  Context *context = model->context;
  checkpoint->model = model;
  TRY(model_fingerprint(model, &checkpoint->fingerprint));
  Code code = expand_name(checkpoint, name, method);
  if (!code && context->rank == 0) code = resolve(checkpoint);
  TRY(locate(context, agree(context, code), "%.500s", name));
  MPI_Bcast(checkpoint->path, PATH_MAX, MPI_CHAR, 0, context->comm);
  MPI_Bcast(checkpoint->previous, PATH_MAX, MPI_CHAR, 0, context->comm);
  return ISOMDP_OK;
}

bool checkpoint_uses(const Checkpoint *checkpoint, const char *path) {
  const char *const marks[] = {"", previous_mark, damaged_mark, displaced_mark, lock_mark};
  char name[PATH_MAX];
  for (int i = 0; i < LENGTH(marks); i++)
    if (!file_name_with(checkpoint->model->context, checkpoint->path, marks[i], name) &&
        file_is_same(name, path))
      return true;
  return false;
}

/* On rank 0. Takes the lock, and tidies up after a run that was killed while it wrote. */
static Code claim(Checkpoint *self) {
  Context *context = self->model->context;
  char displaced[PATH_MAX];
  TRY(file_name_with(context, self->path, displaced_mark, displaced));
  TRY(lock_acquire(context, self->path, &self->lock));
  draft_remove_stale(self->path);
  if (file_exists(displaced))
    (void)rename(displaced, file_exists(self->path) ? self->previous : self->path);
  return ISOMDP_OK;
}

/* A disk that is too full even for an empty file is no reason not to solve. */
static Code forgive_full_disk(Code code) {
  return code == ISOMDP_ERROR_OUTPUT && (errno == ENOSPC || errno == EDQUOT) ? ISOMDP_OK : code;
}

Code checkpoint_open(Checkpoint *checkpoint) {
  Context *context = checkpoint->model->context;
  const bool leader = context->rank == 0;
  Draft draft = {0};
  Code code = leader ? claim(checkpoint) : ISOMDP_OK;
  if (!code && leader) code = draft_create(context, checkpoint->path, &draft);
  if (code) draft = (Draft){0};
  code = agree(context, forgive_full_disk(code));
  if (!code) code = draft_share(context, &draft);
  if (leader && *draft.path) draft_discard(&draft);
  TRY(locate(context, code, "%s", checkpoint->name));
  checkpoint->exists = leader && file_exists(checkpoint->path);
  MPI_Bcast(&checkpoint->exists, 1, MPI_C_BOOL, 0, context->comm);
  if (!checkpoint->exists && leader && file_exists(checkpoint->previous))
    say(context, ISOMDP_LOG_WARNING,
        "checkpoint %s is gone, so this run starts over; to go on instead, rename %s to it",
        checkpoint->name, checkpoint->previous);
  return ISOMDP_OK;
}

void checkpoint_close(Checkpoint *checkpoint) { lock_release(&checkpoint->lock); }

/* On rank 0. The old checkpoint is held under a second name while the new one takes its first, so
 * that a kill or a failure at any point leaves one of them to resume from. */
static Code install(Checkpoint *self, const Draft *draft) {
  Context *context = self->model->context;
  if (!file_exists(self->path)) {
    unlink(self->previous); /* of a run whose checkpoint was removed to start over */
    return draft_commit(context, draft);
  }
  char held[PATH_MAX];
  char retired[PATH_MAX];
  TRY(file_name_with(context, self->path, self->good ? previous_mark : damaged_mark, retired));
  TRY(file_name_with(context, self->path, linked_mark, held));
  const bool linked = link(self->path, held) == 0;
  if (!linked) {
    /* Without hard links the name is vacant for a moment, which claim() repairs. */
    TRY(file_name_with(context, self->path, displaced_mark, held));
    (void)rename(self->path, held);
  }
  const Code code = draft_commit(context, draft);
  if (code && linked)
    unlink(held);
  else
    (void)rename(held, code ? self->path : retired);
  return code;
}

Code checkpoint_replace(Checkpoint *checkpoint, Contents *contents) {
  Context *context = checkpoint->model->context;
  const bool leader = context->rank == 0;
  Draft draft = {0};
  /* The lock is still missing if the disk had no room for it. */
  TRY(agree(context, leader && !checkpoint->lock.held ? claim(checkpoint) : ISOMDP_OK));
  TRY(contents_draft(contents, checkpoint->path, &draft));
  const Code code = agree(context, leader ? install(checkpoint, &draft) : ISOMDP_OK);
  if (code && leader) draft_discard(&draft);
  if (!code) checkpoint->exists = checkpoint->good = true;
  return code;
}
