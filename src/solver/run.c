/* The loop that drives every method. It takes a step, evaluates the certificate, reports progress,
 * writes checkpoints and handles stop requests. */
#include "solver/run.h"

#include "base/petsc.h"
#include "base/stop.h"
#include "certificate/least_prices.h"

/* Marks the certificate as stale. A method uses it as scratch, and the method's sweeps must not
 * depend on those of an earlier evaluation. */
static void forget_proof(Run *run) {
  run->evaluated = run->result->certificate.sweeper.parallel = false;
}

void run_finish_method(Run *run) {
  if (run->state && run->method->finish) run->method->finish(run->state);
  run->state = NULL;
  pool_free(&run->method_pool);
}

Code run_start_method(Run *run, const Method *method) {
  const Model *model = run->screen.working;
  run_finish_method(run);
  certificate_switch(&run->result->certificate, model);
  run->infeasibility.sweeper.model = model;
  forget_proof(run);
  run->method = method;
  run->result->method = method->name;
  run->estimates = (Estimates){0};
  const Scope scope = model_scope(model);
  if (!method_suits(method, model))
    return BAD_INPUT(run->context, "method %s is not for %s; use method auto or %s", method->name,
                     run->sweeper.horizon->phrase,
                     method_choose(model, run->settings, scope, all_methods).method->name);
  const Iterative *iterative = run->sweeper.horizon->iterative;
  if (iterative) iterative->serve(run->sweeper.state, !method->has_own_ksp);
  run->on_trial = method->scope > scope;
  if (run->on_trial && run->settings->method != METHOD_AUTO)
    return BAD_INPUT(run->context, "method %s cannot keep to %s; use method auto or %s",
                     method->name, method->scope == NO_LIMITS ? "constraints" : "per-stage limits",
                     method_choose(model, run->settings, scope, all_methods).method->name);
  char purpose[64];
  snprintf(purpose, sizeof purpose, "method %s", method->name);
  Code code = memory_check(run->context, method_bytes(method, model, run->settings), purpose);
  if (code && model->source) return locate(run->context, code, "%s", model->source);
  TRY(code);
  Result *result = run->result;
  if (method_is_dense(method, model, run->settings)) TRY(result_make_dense(result));
  result->certificate.is_compact = false;
  const Job job = {model,         run->settings,       &result->certificate, &run->method_pool,
                   result->lines, result->priced_value};
  return method->start(&job, &run->state);
}

static void evaluate(Run *run) {
  if (run->evaluated) return;
  run->result->certificate.obstacle = NULL;
  run->result->certificate.crosses = false;
  run->method->propose(run->state);
  certificate_evaluate(&run->result->certificate);
  run->evaluated = true;
}

static void end(Run *run, isomdp_status status, const char *reason) {
  run->ended = true;
  run->result->status = status;
  snprintf(run->result->reason, MESSAGE_SIZE, "%s", reason);
}

static bool is_proved_infeasible(Run *run) {
  for (int guess = 0; run->method->farkas_ray; guess++) {
    if (!run->method->farkas_ray(run->state, guess, run->infeasibility.weight)) break;
    if (infeasibility_holds(&run->infeasibility)) return true;
  }
  return false;
}

static const char overflow[] = "a value or a price is too large for double precision";

/* Ends the run if the solved working model's certificate holds for the whole model, and otherwise
 * restarts the method with more of the model admitted. */
static Code confirm(Run *run, isomdp_status status) {
  Screen *screen = &run->screen;
  const bool confirmed =
      status == ISOMDP_OPTIMAL
          ? screen_confirms_optimum(screen, &run->result->certificate, run->settings->tolerance)
          : screen_confirms_infeasible(screen, run->infeasibility.weight);
  if (confirmed) end(run, status, "");
  if (run->result->iterations > 0) run_report(run);
  if (confirmed) return ISOMDP_OK;
  bool released = false;
  bool infeasible = false;
  TRY(screen_release(screen, &released, &infeasible));
  if (!released) {
    end(run, ISOMDP_STALLED, overflow);
    return ISOMDP_OK;
  }
  say(run->context, ISOMDP_LOG_PROGRESS,
      "actions that were set aside for their large cost or usage are needed; starting again with "
      "them");
  if (infeasible) end(run, ISOMDP_INFEASIBLE, "");
  return run_start_method(run, run->method);
}

static Code handle_stall(Run *run) {
  const char *cause = run->estimates.stall == STALL_BREAKDOWN
                          ? "broke down in rounding, and could not recover"
                          : "stalled: it no longer gets nearer the tolerance";
  const Certificate *certificate = &run->result->certificate;
  const char *obstacle = certificate->obstacle;
  if (!obstacle && 5 * certificate->mass_error > run->settings->tolerance &&
      !run->model->mdp.is_total)
    obstacle = unresolved_mixing;
  if (!obstacle && isfinite(certificate->objective)) obstacle = sweeper_obstacle(&run->sweeper);
  bool switched = false;
  /* Folding a period may get round an obstacle. */
  if (!obstacle || run->model->mdp.periodic) TRY(run_switch_method(run, STUCK, cause, &switched));
  if (switched) return ISOMDP_OK;
  if (obstacle) {
    end(run, ISOMDP_STALLED, obstacle);
    return ISOMDP_OK;
  }
  char reason[MESSAGE_SIZE];
  snprintf(reason, sizeof reason, "method %s %s", run->method->name, cause);
  const double size = fabs(run->result->certificate.objective * run_payoff_unit(run));
  end(run, ISOMDP_STALLED, size < 1e295 ? reason : overflow);
  return ISOMDP_OK;
}

/* Decides after a round whether to end, switch method or continue. The certificate's sweeps run
 * only if the method has stalled, or its own estimates suggest that they will succeed. */
static Code judge(Run *run) {
  const Estimates *estimates = &run->estimates;
  const double tolerance = run->settings->tolerance;
  const bool stalled = estimates->stall != STALL_NONE;

  /* A policy that will be simplified along an axis needs room for a wider gap. */
  const double widening = run->method->simplify && run->result->lines.axis >= 0 ? 3 : 1;
  const bool near =
      fmax(widening * estimates->gap, estimates->violation) <= run->method->leeway * tolerance;
  if (stalled || (near && run->result->iterations >= run->settings->min_iterations)) evaluate(run);
  if (run->evaluated && certificate_holds(&run->result->certificate, tolerance))
    return confirm(run, ISOMDP_OPTIMAL);
  if ((stalled || estimates->diverging) && is_proved_infeasible(run))
    return confirm(run, ISOMDP_INFEASIBLE);
  run_report(run);
  if (stalled) return handle_stall(run);
  bool switched = false;
  const Certificate *certificate = &run->result->certificate;
  if (run->on_trial && run->evaluated &&
      (certificate->violation > tolerance || certificate->penalty > 0))
    return run_switch_method(run, STUCK, "breaks a limit at some stage", &switched);
  if (estimates->struggling && !(run->struggled & method_alone(run->method)))
    return run_switch_method(run, STRUGGLING, "is making slow progress", &switched);
  return ISOMDP_OK;
}

/* The requests from any rank's clock or signal handler, which are the same on every rank. */
typedef struct {
  const char *stop; /* the reason, or NULL */
  bool save;
} Requests;

static Requests poll(const Run *run) {
  const Settings *settings = run->settings;
  const double now = MPI_Wtime();
  double asked[] = {stop_is_interrupted(), now - run->started >= settings->time_limit,
                    now - run->saved_time >= settings->checkpoint_every};
  max_over_ranks(run->context, asked, LENGTH(asked));
  Requests requests = {.save = asked[2] != 0};
  if (asked[1] != 0) requests.stop = "the time limit was reached";
  if (asked[0] != 0) requests.stop = "it was interrupted";
  if (run->result->iterations >= settings->max_iterations)
    requests.stop = "the iteration limit was reached";
  return requests;
}

static Code step(Run *run, bool observed, bool *abandoned) {
  Result *result = run->result;
  Iteration iteration = {.number = ++result->iterations,
                         .observed = observed,
                         .measured = run->settings->history ? run_scratch(run) : NULL,
                         .residual = NAN};
  forget_proof(run);
  TRY(run->method->step(run->state, &iteration, &run->estimates));
  TRY(sweeper_status(&run->sweeper));
  TRY(sweeper_status(&run->observer.sweeper));
  if (iteration.abandoned) {
    result->iterations--;
    *abandoned = true;
    return ISOMDP_OK;
  }
  if (iteration.inner > result->iterations) result->iterations = iteration.inner;
  history_add(&run->history, &iteration, run_payoff_unit(run));
  if (iteration.number == result->resumed_at + 1) TRY(petsc_check_options(run->context));
  return run->estimates.round_over ? judge(run) : ISOMDP_OK;
}

static Code take_steps(Run *run) {
  /* Steps in the middle of a round skip what only a proposal or a checkpoint would read. */
  bool observed = true;
  if (!run->ended && run->estimates.round_over) TRY(judge(run));
  while (!run->ended) {
    const Requests requests = poll(run);
    if (requests.stop && observed) {
      end(run, ISOMDP_STOPPED, requests.stop);
      break;
    }
    if (requests.save && run->estimates.round_over) run_save(run);
    observed = requests.stop || run->result->iterations + 1 >= run->settings->max_iterations;
    bool abandoned = false; /* Only the first step of a round can be abandoned. */
    TRY(step(run, observed, &abandoned));
    observed = observed || abandoned || run->estimates.round_over;
  }
  return ISOMDP_OK;
}

/* Leaves the final policy, prices and bound in the certificate. */
static Code conclude(Run *run) {
  Result *result = run->result;
  Screen *screen = &run->screen;
  Certificate *certificate = &result->certificate;
  const double tolerance = run->settings->tolerance;
  evaluate(run);
  if (result->status == ISOMDP_INFEASIBLE) {
    screen_transfer(screen, certificate);
    if (!*result->reason) infeasibility_explain(&screen->proof, result->reason);
    copy_doubles(certificate->multiplier, screen->proof.weight, run->model->limits.count);
    certificate->bound = certificate->gap = INFINITY;
    result_take_potential(result);
    return ISOMDP_OK;
  }
  const bool holds = screen_confirms_optimum(screen, certificate, tolerance) &&
                     certificate_holds(certificate, tolerance);
  /* With a checkpoint, a certificate that holds in the middle of a round is not accepted yet,
   * because the resumed run must end exactly as an uninterrupted one would. */
  if (result->status == ISOMDP_STOPPED && !run->settings->checkpoint && !run->inner &&
      result->iterations > 0 && holds)
    end(run, ISOMDP_OPTIMAL, "");
  if (result->status == ISOMDP_OPTIMAL && run->method->simplify && !run->inner)
    TRY(run->method->simplify(run->state));
  if (result->status == ISOMDP_OPTIMAL && !certificate->settled)
    certificate_clean(certificate, tolerance);
  screen_transfer(screen, certificate);
  if (result->status == ISOMDP_OPTIMAL && certificate_holds(certificate, tolerance))
    TRY(certificate_lower_prices(certificate, tolerance));
  result_take_potential(result);
  if (result->status != ISOMDP_OPTIMAL) return ISOMDP_OK;
  if (!certificate_holds(certificate, tolerance))
    end(run, ISOMDP_STALLED, "rounding spoiled the proof at the very edge of the tolerance");
  else if (certificate->crosses && run->model->mdp.is_total)
    say(run->context, ISOMDP_LOG_WARNING,
        "the optimum sends a tiny fraction of the runs round a cycle for a very long time; its "
        "totals "
        "are expectations that a typical run is far from");
  else if (certificate->crosses)
    say(run->context, ISOMDP_LOG_WARNING,
        "the optimum keeps its units in separate sets of states, and the policy moves them between "
        "those by tiny probabilities; its average is that of a very long run");
  return ISOMDP_OK;
}

/* A total may be infeasible, or not finite, by its graph alone. */
static Code check_graph(Run *run) {
  const Transient *transient = run->sweeper.horizon->transient;
  char reason[MESSAGE_SIZE];
  bool infeasible = false;
  if (transient) TRY(transient->is_infeasible(run->sweeper.state, reason, &infeasible));
  if (infeasible) end(run, ISOMDP_INFEASIBLE, reason);
  return ISOMDP_OK;
}

Code run_iterate(Run *run) {
  run->evaluated = run->is_start_proved;
  if (run->is_start_proved) end(run, ISOMDP_OPTIMAL, "");
  TRY(check_graph(run));
  if (!run->ended && infeasibility_by_range(&run->screen.proof)) end(run, ISOMDP_INFEASIBLE, "");
  while (!run->ended && run->screen.active && infeasibility_by_range(&run->infeasibility))
    TRY(confirm(run, ISOMDP_INFEASIBLE));
  TRY(take_steps(run));
  const bool stepped = run->result->iterations > run->result->resumed_at;
  if (!stepped && !petsc_has_solver_options(run->context)) TRY(petsc_check_options(run->context));
  if (run->result->status == ISOMDP_STOPPED && !run->inner) stop_clear_interrupt();
  /* A checkpoint is also written at the optimum, so that a run with a tighter tolerance can resume
   * from it. */
  if (run->estimates.stall != STALL_BREAKDOWN) run_save(run);
  if (run->result->status == ISOMDP_STOPPED && run->saved_iteration == run->result->iterations)
    say(run->context, ISOMDP_LOG_PROGRESS, "saved in %s; another run goes on from there",
        run->checkpoint.name);
  return conclude(run);
}
