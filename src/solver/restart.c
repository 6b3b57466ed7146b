/* Writes checkpoints, and starts a run from a checkpoint or a warm start. */
#include <inttypes.h>

#include "base/batch.h"
#include "io/hdf5/warm_start.h"
#include "methods/method_choice.h"
#include "solver/run.h"
#include "solver/windows.h"

static void list_screen(Screen *screen, SavedState *saved) {
  SAVED_MEMBER(saved, "/screen", screen, flag, active);
  SAVED_MEMBER(saved, "/screen", screen, flag, forced);
  SAVED_MEMBER(saved, "/screen", &screen->ceilings, real, cost);
  SAVED_MEMBER(saved, "/screen", &screen->ceilings, flag, zero_limits);
  if (screen->active)
    saved_add_field(saved, "/screen/usage", SHARED, screen->whole->limits.constraint_count,
                    screen->ceilings.usage);
}

/* Rebuilds the working model of the checkpoint, because the method's state is valid only for that
 * model. */
static Code restore_screen(Run *run, const char *path) {
  SavedState saved = {0};
  run_finish_method(run);
  run->screen.active = false;
  list_screen(&run->screen, &saved);
  TRY(checkpoint_read_scalars(run->model, path, &saved));
  saved = (SavedState){0};
  list_screen(&run->screen, &saved);
  if (saved.field_count > 0) TRY(checkpoint_read(run->model, path, &saved, run->result->price));
  return screen_restore(&run->screen);
}

static void list_fields(Run *run, bool saving, SavedState *saved) {
  *saved = (SavedState){0};
  SAVED_MEMBER(saved, "/estimates", &run->estimates, flag, round_over);
  SAVED_MEMBER(saved, "/estimates", &run->estimates, real, cost);
  SAVED_MEMBER(saved, "/estimates", &run->estimates, real, gap);
  SAVED_MEMBER(saved, "/estimates", &run->estimates, real, violation);
  SAVED_AS(saved, "/estimates", "suspicious", &run->estimates, flag, diverging);
  SAVED_MEMBER(saved, "/estimates", &run->estimates, integer, stall);
  SAVED_MEMBER(saved, "/estimates", &run->estimates, flag, struggling);
  SAVED_MEMBER(saved, "/auto", run, integer, struggled);
  SAVED_MEMBER(saved, "/auto", run, integer, stalled);
  list_screen(&run->screen, saved);
  run->method->fields(run->state, saving, saved);
}

/* A method writes to the result's certificate, so the observer is swapped with it temporarily. A
 * second call swaps them back. */
static void swap_in_observer(Run *run) {
  if (!run->observer.model) return;
  const Certificate other = run->observer;
  run->observer = run->result->certificate;
  run->result->certificate = other;
}

void run_save(Run *run) {
  const Model *model = run->model;
  Result *result = run->result;
  if (!run->settings->checkpoint || !run->method->fields || run->is_start_proved ||
      run->saved_iteration == result->iterations)
    return;
  Header header = {.iterations = result->iterations};
  snprintf(header.method, sizeof header.method, "%s", run->method->name);
  const double *multiplier = result->certificate.multiplier;
  const bool priced = run->method->scope != NO_LIMITS;
  swap_in_observer(run);
  if (!run->evaluated && priced) {
    run->method->propose(run->state);
    multiplier = result->certificate.multiplier;
  }
  for (int64_t r = 0; r < model->limits.count; r++)
    result->price[r] =
        priced ? 0.0 + model_price_unit(model) * run->screen.working->cost_unit * multiplier[r] : 0;
  SavedState saved;
  list_fields(run, true, &saved);
  swap_in_observer(run);
  run->evaluated &= run_scratch(run) != &result->certificate;
  /* The history is written first: a restart drops rows that are too new, but cannot recover missing
   * ones. */
  if (history_publish(&run->history))
    say(run->context, ISOMDP_LOG_WARNING, "%s", run->context->message);
  const Code code = checkpoint_write(&run->checkpoint, &header, &saved, result->price);
  if (!code && result->iterations > result->resumed_at) batch_note_progress(run->context);
  if (code)
    say(run->context, ISOMDP_LOG_WARNING, "checkpoint %s %s%s%s", run->checkpoint.name,
        run->context->message, run->checkpoint.exists ? "; the last good one stays" : "",
        run->ended ? "" : "; the solve goes on");
  else
    run->saved_iteration = result->iterations;
  run->saved_time = MPI_Wtime();
}

static Code load(Run *run, const char *path, bool *damaged) {
  Context *context = run->context;
  Header header = {0};
  TRY(checkpoint_read_header(&run->checkpoint, path, &header, damaged));
  *damaged = false;
  const Method *method = method_named(header.method);
  const Method *wanted = method_of_setting(run->settings->method);
  if (!method || !method->fields)
    return BAD_INPUT(context, "was written by method '%s', which this isomdp cannot resume",
                     header.method);
  if (wanted && wanted != method)
    return BAD_INPUT(context,
                     "was written by method %s, not %s; name another checkpoint, and give this one "
                     "to --warm-start if it helps",
                     method->name, wanted->name);
  *damaged = true;
  TRY(restore_screen(run, path));
  *damaged = false;
  TRY(run_start_method(run, method));
  *damaged = true;
  /* Which fields exist depends on the scalars, so the scalars are read first. */
  SavedState saved;
  list_fields(run, false, &saved);
  TRY(checkpoint_read_scalars(run->model, path, &saved));
  list_fields(run, false, &saved);
  TRY(checkpoint_read(run->model, path, &saved, run->result->price));
  if (method->restored) method->restored(run->state);
  run->result->iterations = run->result->resumed_at = header.iterations;
  say(context, ISOMDP_LOG_PROGRESS, "resuming method %s at iteration %" PRId64 " from %s",
      method->name, header.iterations, path);
  return ISOMDP_OK;
}

Code run_resume(Run *run) {
  Context *context = run->context;
  Checkpoint *checkpoint = &run->checkpoint;
  const char *name = checkpoint->name;
  bool damaged = false;
  const Code code = load(run, checkpoint->path, &damaged);
  checkpoint->good = code == ISOMDP_OK;
  if (checkpoint->good) run->saved_iteration = run->result->iterations;
  if (checkpoint->good || !damaged) return locate(context, code, "checkpoint %s", name);

  char cause[MESSAGE_SIZE];
  memcpy(cause, context->message, sizeof cause);
  if (load(run, checkpoint->previous, &damaged))
    return BAD_INPUT(context,
                     "checkpoint %s is damaged (%s), and %s.previous cannot stand in (%s); remove "
                     "%s to start over",
                     name, cause, name, context->message, name);
  say(context, ISOMDP_LOG_WARNING,
      "checkpoint %s is damaged (%s); falling back to the previous one", name, cause);
  return ISOMDP_OK;
}

/* Turns the evaluated policy of the certificate into its occupation measure. */
static void occupy_policy(Certificate *certificate) {
  const Model *model = certificate->model;
  const int actions = model->mdp.actions;
  certificate_settle(certificate);
  for (int64_t j = 0; j < model->layout.count * model->mdp.pairs; j++)
    certificate->policy[j] =
        certificate->mass[j / actions] *
        (j < model->layout.deciding * model->mdp.pairs ? certificate->policy[j] : 1.0 / actions);
  certificate->weighted = certificate->settled = false;
}

/* Evaluates a start that is a policy. A state without weights takes the best action at the
 * multipliers. A shifted one is repaired first, and `*is_useful` says whether that succeeded. */
static Code adopt_policy(Run *run, bool *is_useful) {
  Certificate *certificate = &run->result->certificate;
  const Settings *settings = run->settings;
  const bool repairs =
      settings->warm_shift >= 0 && run->method->scope == ANY_LIMITS && !run->screen.active;
  certificate->weighted = true;
  if (repairs)
    TRY(windows_repair(certificate, settings));
  else
    certificate_evaluate(certificate);
  run->is_start_proved = repairs && settings->min_iterations == 0 &&
                         certificate_holds(certificate, settings->tolerance);
  /* An interior-point iteration is slower from a poor start than from its own. */
  *is_useful = !repairs || fmax(certificate->gap, certificate->violation) < 0.1;
  if (!run->is_start_proved) occupy_policy(certificate);
  return ISOMDP_OK;
}

Code run_warm_start(Run *run) {
  bool is_useful = true;
  bool is_policy = false;
  Certificate *certificate = &run->result->certificate;
  const Model *model = run->model;
  double *policy = run->method->warms_from_prices ? NULL : certificate->policy;
  if (run->warm) {
    if (policy) copy_doubles(policy, run->warm->occupation, model->layout.count * model->mdp.pairs);
    copy_doubles(certificate->multiplier, run->warm->multiplier, model->limits.count);
    clip_multipliers(model, certificate->multiplier);
  } else {
    TRY(warm_start_read(model, run->settings->warm_start, run->settings->warm_shift, policy,
                        certificate->multiplier, &is_policy));
  }
  for (int64_t r = 0; r < run->model->limits.count; r++)
    certificate->multiplier[r] /= run->screen.working->cost_unit;
  if (is_policy && policy) TRY(adopt_policy(run, &is_useful));
  if (run->method->warm && is_useful && !run->is_start_proved) run->method->warm(run->state);
  return ISOMDP_OK;
}
