/* Checks, before a solve, that the files it will write are distinct from its inputs and can be
 * written. */
#include <petscsys.h>
#include <stdio.h>

#include "io/formats.h"
#include "io/hdf5/warm_start.h"
#include "io/suffixes.h"
#include "methods/method_choice.h"
#include "solver/run.h"

typedef enum { PROBLEM, WARM_START, OUTPUT, HISTORY, ROLES } Role;

static const char *const role_names[] = {"problem", "warm start", "output", "history"};

static Code clash(Context *context, const char *path, const char *writer, Role victim) {
  return BAD_INPUT(context, "%s: the %s would overwrite the %s", path, writer, role_names[victim]);
}

/* Fails if one of the run's files would overwrite another. Only rank 0 calls it. */
static Code check_apart(const Run *run) {
  Context *context = run->context;
  const Settings *settings = run->settings;
  const char *paths[ROLES] = {run->model->source, settings->warm_start, settings->output,
                              settings->history};
  for (Role victim = PROBLEM; victim < ROLES; victim++) {
    const char *path = paths[victim];
    if (!path) continue;
    /* A run may warm-start from the result or the checkpoint that it then updates. */
    if (victim != WARM_START && settings->checkpoint && checkpoint_uses(&run->checkpoint, path))
      return clash(context, path, "checkpoint", victim);
    for (Role writer = OUTPUT; writer < ROLES; writer++) {
      if (writer <= victim || !paths[writer] || !file_is_same(paths[writer], path)) continue;
      if (victim != WARM_START || writer != OUTPUT || warm_start_is_checkpoint(context, path))
        return clash(context, paths[writer], role_names[writer], victim);
    }
  }
  for (Role writer = OUTPUT; writer < ROLES; writer++)
    if (paths[writer]) TRY(file_check_not_a_model(context, paths[writer]));
  return ISOMDP_OK;
}

/* Checks the file of a PETSc viewer. Only rank 0 calls it. `value` is TYPE:FILE:FORMAT, and any
 * part may be missing. */
static Code check_viewer(const Run *run, const char *value) {
  const char *colon = strchr(value, ':');
  const char *file = colon ? colon + 1 : "";
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%.*s", (int)strcspn(file, ":"), file);
  if (!*path || strcmp(path, "stdout") == 0 || strcmp(path, "stderr") == 0) return ISOMDP_OK;
  if (run->model->source && file_is_same(path, run->model->source))
    return clash(run->context, path, "PETSc viewer", PROBLEM);
  return file_exists(path) ? ISOMDP_OK : file_check_writable(run->context, path);
}

/* PETSc opens the file of -log_view only when it finalises, even after a failure, so a rejected
 * option is also cleared. */
static Code check_viewers(const Run *run) {
  Context *context = run->context;
  for (char *const *word = context->petsc_words; word[0] && word[1]; word++) {
    if (**word != '-' || !(strstr(*word, "_view") || strstr(*word, "_monitor"))) continue;
    const Code code = agree(context, context->rank == 0 ? check_viewer(run, word[1]) : ISOMDP_OK);
    if (code) (void)PetscOptionsClearValue(NULL, *word);
    TRY(code);
  }
  return ISOMDP_OK;
}

/* Returns the bytes of the result's large arrays. */
static int64_t least_result_bytes(const Run *run) {
  const Mdp *mdp = &run->model->mdp;
  const int64_t full = 16 * (int64_t)mdp->pairs + 8 * (int64_t)mdp->states;
  return mdp->horizon *
         ((run->settings->store == STORE_FULL ? full : 0) + 12 * (int64_t)mdp->states);
}

static Code check_output(const Run *run) {
  Context *context = run->context;
  TRY(result_check_name(context, run->settings->output));
  const bool leader = context->rank == 0;
  Draft draft = {0};
  TRY(agree(context, leader ? draft_create(context, run->settings->output, &draft) : ISOMDP_OK));
  Code code = draft_share(context, &draft);
  if (!code && leader) code = draft_reserve(context, &draft, least_result_bytes(run));
  if (leader) draft_discard(&draft);
  return agree(context, code);
}

Code run_claim_files(Run *run) {
  Context *context = run->context;
  const Settings *settings = run->settings;
  const Method *method = method_of_setting(settings->method);
  if (settings->checkpoint)
    TRY(checkpoint_name(run->model, settings->checkpoint, method ? method->name : "auto",
                        &run->checkpoint));
  TRY(agree(context, context->rank == 0 ? check_apart(run) : ISOMDP_OK));
  TRY(check_viewers(run));
  if (settings->checkpoint) TRY(checkpoint_open(&run->checkpoint));
  if (run->checkpoint.lock.inherited) {
    if (settings->output) draft_remove_stale(settings->output);
    if (settings->history) draft_remove_stale(settings->history);
  }
  if (settings->output) TRY(locate(context, check_output(run), "%s", settings->output));
  if (settings->history) warn_of_other_format(context, settings->history, FORMAT_CSV);
  if (settings->checkpoint) warn_of_other_format(context, settings->checkpoint, FORMAT_HDF5);
  const bool recording = settings->history && context->rank == 0;
  return agree(context, recording ? file_check_writable(context, settings->history) : ISOMDP_OK);
}
