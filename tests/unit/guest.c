#include "guest.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"

typedef struct {
  isomdp_context *context;
  isomdp_settings *settings;
  isomdp_problem *problem, *copy;
  isomdp_result *result, *reference;
  char folder[32], problem_path[64], result_path[64], plot_path[64];
  int lines; /* that the logger has had */
} Visit;

static bool visiting;

/* exit(0) would pass for a success. */
static void forbid_exit(void) {
  if (visiting) _exit(EXIT_FAILURE);
}

static void count_line(isomdp_log_level level, const char *line, void *visit) {
  (void)level, (void)line;
  ((Visit *)visit)->lines++;
}

static Code expect(const Visit *self, bool holds, const char *fault) {
  return holds ? ISOMDP_OK : FAIL(self->context, ISOMDP_ERROR_INTERNAL, "%s", fault);
}

static Code work(Visit *self, const char *horizon) {
  const char *const parameters[] = {"states", "6", "horizon", horizon, "limit", "horizon", NULL};
  isomdp_context *context = self->context;
  TRY(isomdp_problem_from_family(context, "maintenance", parameters, &self->problem));
  TRY(isomdp_settings_create(context, &self->settings));
  TRY(isomdp_settings_set(self->settings, "method", "admm"));
  TRY(isomdp_settings_set(self->settings, "output", self->result_path));
  TRY(isomdp_solve(self->problem, self->settings, &self->result));
  TRY(isomdp_show_plot(context, self->result_path, NULL, self->plot_path));
  TRY(expect(self, isomdp_problem_read(context, self->result_path, NULL, &self->copy) != ISOMDP_OK,
             "a result was read as a problem"));
  TRY(expect(self, isomdp_show_rules(context, self->plot_path, NULL, stdout) != ISOMDP_OK,
             "a plot was read as a result"));
  TRY(isomdp_problem_write(self->problem, self->problem_path));
  TRY(isomdp_problem_read(context, self->problem_path, NULL, &self->copy));
  isomdp_context_set_logger(context, count_line, self);
  TRY(isomdp_solve(self->copy, NULL, &self->reference));
  TRY(expect(self, (self->lines > 0) == (context->rank == 0), "the log is not rank 0's"));
  const double ratio =
      isomdp_result_objective(self->result) / isomdp_result_objective(self->reference);
  return expect(self,
                isomdp_result_status(self->result) == ISOMDP_OPTIMAL && fabs(ratio - 1) < 1e-5,
                "two methods disagree");
}

static bool visit(Visit *self, MPI_Comm comm, const char *const *options, const char *horizon) {
  Code code = isomdp_context_create(comm, options, &self->context);
  if (!code) code = work(self, horizon);
  if (code) fprintf(stderr, "%s\n", isomdp_context_error(self->context));
  isomdp_result_destroy(self->reference);
  isomdp_result_destroy(self->result);
  isomdp_problem_destroy(self->copy);
  isomdp_problem_destroy(self->problem);
  isomdp_settings_destroy(self->settings);
  isomdp_context_destroy(self->context);
  return code == ISOMDP_OK;
}

/* Sends both standard streams to `file`, and keeps the old ones in `saved`. */
static void capture(FILE *file, int saved[2]) {
  fflush(NULL);
  for (int i = 0; i < 2; i++) {
    saved[i] = dup(STDOUT_FILENO + i);
    dup2(fileno(file), STDOUT_FILENO + i);
  }
}

/* Puts them back, and returns whether nothing was printed. */
static bool release(FILE *file, const int saved[2]) {
  bool silent = true;
  fflush(NULL);
  for (int i = 0; i < 2; i++) {
    dup2(saved[i], STDOUT_FILENO + i);
    close(saved[i]);
  }
  rewind(file);
  for (int c = fgetc(file); c != EOF; c = fgetc(file)) silent = fputc(c, stderr) == EOF;
  fclose(file);
  return silent;
}

bool guest_behaves(MPI_Comm comm, const char *const *petsc_options, const char *horizon) {
  Visit self = {.folder = "/tmp/isomdp-guest-XXXXXX"};
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  FILE *printed = tmpfile();
  if (!printed || (rank == 0 && !mkdtemp(self.folder))) abort();
  MPI_Bcast(self.folder, sizeof self.folder, MPI_CHAR, 0, comm);
  snprintf(self.problem_path, sizeof self.problem_path, "%s/problem.h5", self.folder);
  snprintf(self.result_path, sizeof self.result_path, "%s/result.h5", self.folder);
  snprintf(self.plot_path, sizeof self.plot_path, "%s/plot.svg", self.folder);

  int saved[2];
  atexit(forbid_exit);
  signal(SIGUSR1, SIG_IGN);
  capture(printed, saved);
  visiting = true;
  const bool worked = visit(&self, comm, petsc_options, horizon);
  visiting = false;
  const bool silent = release(printed, saved);
  const bool unsignalled = signal(SIGUSR1, SIG_DFL) == SIG_IGN;
  if (!unsignalled) fputs("the library has taken SIGUSR1\n", stderr);

  MPI_Barrier(comm);
  const char *paths[] = {self.problem_path, self.result_path, self.plot_path, self.folder};
  for (int i = 0; rank == 0 && i < LENGTH(paths); i++) remove(paths[i]);
  return worked && silent && unsignalled;
}
