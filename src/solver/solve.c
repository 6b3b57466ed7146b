/* isomdp_solve(), which checks the files that it will write, chooses a method and runs it. */
#include <inttypes.h>

#include "base/batch.h"
#include "base/stop.h"
#include "base/wording.h"
#include "certificate/idle_end.h"
#include "methods/method_choice.h"
#include "rule_search/rule_form.h"
#include "rule_search/rule_rounds.h"
#include "solver/robust_solve.h"
#include "solver/run.h"

static Code start_afresh(Run *run) {
  const Method *named = method_of_setting(run->settings->method);
  const Choice choice = named ? (Choice){.method = named} : run_choose_method(run);
  const Method *method = choice.method;
  const char *why = choice.forecast.why;
  if (!method->is_scale_free && model_has_end(run->model))
    TRY(screen_start(&run->screen, &run->ended));
  if (run->ended) run->result->status = ISOMDP_INFEASIBLE;
  TRY(run_start_method(run, method));
  if (run->warm || run->settings->warm_start) TRY(run_warm_start(run));
  if (why) say(run->context, ISOMDP_LOG_PROGRESS, "auto: %s, because %s", method->name, why);
  return ISOMDP_OK;
}

static Code create_observer(Run *run) {
  const Settings *settings = run->settings;
  if (!run->sweeper.horizon->iterative || !(settings->history || settings->checkpoint))
    return ISOMDP_OK;
  Sweeper sweeper;
  TRY(sweeper_open(run->model->viable, settings->tolerance, &run->pool, &sweeper));
  run->observer = certificate_create(&sweeper, true, &run->pool);
  return pool_agree(run->context, &run->pool);
}

static Code prepare(Run *run) {
  Context *context = run->context;
  const Model *model = run->model;
  const Settings *settings = run->settings;
  if (!model->assembled) return BAD_INPUT(context, "the problem is not assembled");
  TRY(rule_check_settings(context, settings));
  const Horizon *horizon = horizon_of(model);
  if (settings->rule != RULE_ANY && !(horizon->kind & (FINITE_HORIZON | STATIONARY_HORIZON)))
    return BAD_INPUT(context, "the search for a simple rule is not for %s", horizon->phrase);
  if (settings->rule != RULE_ANY && model->limits.penalty)
    return BAD_INPUT(context,
                     "the search for a simple rule needs hard limits; leave out the penalty");
  if (settings->rule != RULE_ANY && is_robust(settings))
    return BAD_INPUT(
        context, "the search for a simple rule does not take the worst case; give one of the two");
  if (is_robust(settings)) TRY(adversary_create(model, settings, &run->pool, &run->adversary));
  Lines lines;
  TRY(axes_find_lines(context, &model->names.axes, settings->axis, model->mdp.states, &lines));
  TRY(run_claim_files(run));
  run->started = run->saved_time = MPI_Wtime();
  stop_set_deadline(context, run->started + settings->time_limit);
  TRY(sweeper_open(model->viable, settings->tolerance, &run->pool, &run->sweeper));
  TRY(result_create(model, &run->sweeper, settings->store == STORE_COMPACT, &run->result));
  run->result->lines = lines;
  run->result->tolerance = settings->tolerance;
  TRY(screen_open(&run->sweeper, settings->tolerance, &run->screen));
  run->infeasibility = infeasibility_create(&run->sweeper, &run->pool, settings->tolerance);
  TRY(pool_agree(context, &run->pool));
  TRY(create_observer(run));
  TRY(run->checkpoint.exists ? run_resume(run) : start_afresh(run));
  if (settings->history)
    TRY(history_open(context, settings->history, run->result->resumed_at, &run->history));
  char stages[2 * NUMBER_SIZE];
  snprintf(stages, sizeof stages, "%s", horizon->phrase);
  if (!model->mdp.stationary)
    snprintf(stages, sizeof stages, "%s%" PRId64 " stage%s",
             model->mdp.periodic ? "a period of " : "", model->mdp.horizon,
             plural(model->mdp.horizon));
  say(context, ISOMDP_LOG_PROGRESS,
      "%s, %d state%s, %d action%s, %d constraint%s; method %s on %d rank%s", stages,
      model->mdp.states, plural(model->mdp.states), model->mdp.actions, plural(model->mdp.actions),
      model->limits.constraint_count, plural(model->limits.constraint_count), run->method->name,
      context->ranks, plural(context->ranks));
  return ISOMDP_OK;
}

static Code solve(Run *run) {
  TRY(prepare(run));
  TRY(run_iterate(run));
  TRY(sweeper_status(&run->sweeper));
  Result *result = run->result;
  result->seconds = MPI_Wtime() - run->started;
  run_finish_method(run); /* This frees its memory for the result. */
  if (run->settings->rule != RULE_ANY && result->status != ISOMDP_INFEASIBLE) {
    TRY(rule_simplify(&(RuleJob){run->context, run->model, run->settings, result, run->started}));
    result->seconds = MPI_Wtime() - run->started;
  }
  if (run->adversary.model && result->status == ISOMDP_OPTIMAL) {
    TRY(robust_solve(&run->adversary, run->settings, run->started, result));
    result->seconds = MPI_Wtime() - run->started;
  }
  max_over_ranks(run->context, &result->seconds, 1);
  TRY(result_complete(result));
  if (!run->inner) result_find_priced_value(result);
  if (!run->inner) TRY(rule_form_find(result));
  if (run->is_asked) TRY(result_find_idle_end(result));
  TRY(sweeper_status(&run->sweeper));
  const Horizon *horizon = run->sweeper.horizon;
  if (horizon->warn && !run->inner)
    TRY(horizon->warn(run->sweeper.state, result_stage_occupation(result, 0, run->sweeper.pair)));
  if (run->settings->output) TRY(isomdp_result_write(result, run->settings->output));
  return history_publish(&run->history);
}

static Code solve_and_close(Run run, Result **result) {
  run.context = run.model->context;
  run.saved_iteration = -1;
  const unsigned mode = subnormals_flush();
  const Code code = solve(&run);
  subnormals_restore(mode);
  run_finish_method(&run);
  history_close(&run.history);
  checkpoint_close(&run.checkpoint);
  screen_close(&run.screen);
  pool_free(&run.pool);
  if (code) isomdp_result_destroy(run.result);
  *result = code ? NULL : run.result;
  return code;
}

Code solve_as_checked(const Model *model, const Settings *settings, Result **result) {
  return solve_and_close((Run){.model = model, .settings = settings}, result);
}

Code isomdp_solve(const Model *problem, const Settings *settings, Result **result) {
  const Settings defaults = settings_default(problem->context);
  *result = NULL;
  TRY(check_settings(problem, settings, JOB_SOLVE));
  BatchCall call;
  settings = batch_enter(&call, problem->context, settings ? settings : &defaults, SAVES_A_SOLVE);
  const Run run = {.model = problem, .settings = settings, .is_asked = true};
  return batch_leave(&call, solve_and_close(run, result));
}

Settings settings_for_optimum(Context *context, const Settings *settings) {
  const Settings plain = settings_default(context);
  Settings copy = settings ? *settings : plain;
  copy.rule = plain.rule;
  copy.bands = plain.bands;
  copy.rule_stages = plain.rule_stages;
  copy.rule_effort = plain.rule_effort;
  copy.rule_start = plain.rule_start;
  return copy;
}

Settings settings_without_files(Context *context, const Settings *settings) {
  Settings copy = settings_for_optimum(context, settings);
  copy.output = copy.checkpoint = copy.warm_start = copy.history = NULL;
  copy.radius = NULL;
  copy.radii = NULL;
  copy.confidence = NAN;
  copy.warm_shift = -1;
  copy.store = STORE_FULL; /* the next solve starts from the occupation measure */
  return copy;
}

Code solve_quietly(const Model *model, const Settings *settings, const WarmStart *warm,
                   Result **result) {
  Context *context = model->context;
  const isomdp_logger logger = context->logger;
  context->logger = NULL;
  const Code code = solve_and_close(
      (Run){.model = model, .settings = settings, .warm = warm, .inner = true}, result);
  context->logger = logger;
  return code;
}
