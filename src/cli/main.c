#include <stdlib.h>
#include <unistd.h>

#include "cli.h"

const Command *const commands[] = {&solve_command,
                                   &check_command,
                                   &show_command,
                                   &evaluate_command,
                                   &decide_command,
                                   &simulate_command,
                                   &sweep_command,
                                   &least_command,
                                   &stress_command,
                                   &convert_command,
                                   NULL};

static void print_log(isomdp_log_level level, const char *line, void *invocation) {
  if (level == ISOMDP_LOG_WARNING)
    fprintf(stderr, "isomdp: warning: %s\n", line);
  else if (!invocation_switch(invocation, "quiet"))
    fprintf(stderr, "%s\n", line);
}

static int run_command(Invocation *self) {
  isomdp_code code = isomdp_context_create(MPI_COMM_WORLD, self->petsc, &self->context);
  if (!code) code = isomdp_settings_create(self->context, &self->settings);
  if (!code) code = apply_options(self);
  if (!code) isomdp_context_set_logger(self->context, print_log, self);
  const int status = code ? report_failure(self, code) : self->command->run(self);
  fflush(stdout);
  isomdp_settings_destroy(self->settings);
  isomdp_context_destroy(self->context);
  return status;
}

static int run(Invocation *self) {
  const bool printing = self->rank == 0;
  const char *lone = isomdp_launch_message(isomdp_launch_check(self->ranks));
  if (self->help) {
    if (printing) print_help(stdout);
  } else if (self->version) {
    if (printing) printf("isomdp %s\n", isomdp_version());
  } else if (lone) {
    /* The first to end makes the launcher kill the rest, so the one that speaks gets a start. */
    if (is_first_of_launch())
      fprintf(stderr, "isomdp: %s\n", lone);
    else
      sleep(1);
    return EXIT_INPUT;
  } else if (*self->error) {
    return report_failure(self, ISOMDP_ERROR_INPUT);
  } else {
    return run_command(self);
  }
  return EXIT_SUCCESS;
}

int main(int count, char **words) {
  static Invocation invocation;
  prepare_process();
  parse_arguments(count, words, &invocation);
  if (invocation.command && invocation.command->solves) stop_on_signals();
  if (!mpi_can_start()) return run(&invocation);
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &invocation.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &invocation.ranks);
  int status = run(&invocation);
  if (fflush(stdout) != 0 || ferror(stdout)) {
    fputs("isomdp: standard output cannot be written\n", stderr);
    status = EXIT_OTHER;
  }
  MPI_Finalize();
  return status;
}
