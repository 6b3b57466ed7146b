/* The program: a client of the public API and of nothing else. */
#ifndef ISOMDP_CLI_CLI_H
#define ISOMDP_CLI_CLI_H

#include <stdbool.h>
#include <stdio.h>

#include "isomdp/isomdp.h"

enum { EXIT_OPTIMAL = 0, EXIT_OTHER = 1, EXIT_INPUT = 2, EXIT_INFEASIBLE = 3, EXIT_STOPPED = 75 };

enum { MOST_FILES = 2, MOST_OPTIONS = 128, LIMIT_NAME_SIZE = 1024 };

/* A long option, without its dashes. A switch has the value "true". */
typedef struct {
  char name[64];
  const char *value;
} Option;

/* An option that is no setting; see invocation_option(). A switch has an empty argument. */
typedef struct {
  const char *name, *argument, *help;
} Extra;

#define POLICY_OPTION                                                                              \
  { "policy", "FILE", "a result, or a table of states and actions" }
#define LIMIT_OPTION                                                                               \
  { "limit", "NAME=VALUE", "replace a limit for this run; 1.1x is a tenth more" }
#define COURSE_OPTION                                                                              \
  { "plot", "FILE.svg", "draw the units in each state over time, and their use" }

/* Those of a command that solves on its way to something else. */
#define SOLVING_SETTINGS                                                                           \
  "json quiet horizon discount method tolerance max-iterations time-limit checkpoint "             \
  "checkpoint-every "

typedef struct Command Command;

/* The command line, and what every command works with. */
typedef struct {
  const Command *command;
  const char *files[MOST_FILES];
  int file_count;
  Option options[MOST_OPTIONS];
  int option_count;
  const char *petsc[2 * MOST_OPTIONS + 1]; /* NULL-terminated */
  bool help, version;
  char error[512]; /* what is wrong with it, if anything */

  isomdp_context *context;
  isomdp_settings *settings;
  int rank, ranks;
} Invocation;

struct Command {
  const char *name;
  const char *operands; /* such as "PROBLEM OUT" */
  int file_count;
  const char *summary;
  /* The settings that it takes, each followed by a space; NULL for all of them. */
  const char *settings;
  const Extra *extras; /* NULL, or ended by one without a name */
  bool solves;         /* so it takes PETSc's options, and a signal makes it checkpoint and stop */
  int (*run)(Invocation *invocation); /* collective; returns the exit code */
};

extern const Command *const commands[]; /* NULL-terminated */
extern const Command solve_command, check_command, show_command, convert_command, evaluate_command,
    decide_command, simulate_command, sweep_command, least_command, stress_command;

/* Says what is wrong with the command line. The second form yields a code. */
#define REFUSE(self, ...) ((void)snprintf((self)->error, sizeof(self)->error, __VA_ARGS__))
#define REFUSED(self, ...) (REFUSE(self, __VA_ARGS__), ISOMDP_ERROR_INPUT)

/* arguments.c: needs no MPI. A fault is left in `error`. */
void parse_arguments(int count, char **words, Invocation *invocation);

/* arguments.c: gives the options to the settings. */
isomdp_code apply_options(Invocation *invocation);

/* arguments.c: the last value of an option, or NULL. */
const char *invocation_option(const Invocation *invocation, const char *name);

/* arguments.c: whether a switch is on, from the command line or a configuration. */
bool invocation_switch(const Invocation *invocation, const char *name);

/* arguments.c: whether an extra switch is on. */
bool invocation_flag(const Invocation *invocation, const char *name);

/* options.c: collective. The problem with every --limit, and the file of --policy. Destroy them
 * even if this fails. */
isomdp_code read_problem(Invocation *invocation, isomdp_problem **problem);
isomdp_code read_problem_and_policy(Invocation *invocation, isomdp_problem **problem,
                                    isomdp_policy **policy);

/* options.c: stores the NAME of NAME=REST, and returns the rest. */
const char *split_limit(const char *option, char name[LIMIT_NAME_SIZE]);

/* options.c: takes a number, or a factor such as 1.1x, off the text. */
bool parse_limit_value(const char **text, double *value, isomdp_change *change);

/* options.c: leaves `value` as it is without that option. */
isomdp_code read_whole_option(Invocation *invocation, const char *name, int64_t *value);

/* options.c: collective. Before the work, checks the tables and the plot that it will write. */
isomdp_code check_outputs(Invocation *invocation, const isomdp_problem *problem);

/* figures.c: "cost" or "reward". */
const char *payoff_word(const isomdp_problem *problem);

/* The same for a whole objective, which may be a long-run average cost. */
const char *objective_words(const isomdp_problem *problem);

/* figures.c: a loss as "12 (3%) worse", where the share is of `whole`. */
void print_loss(double loss, double whole);

/* figures.c: the name, or else the word and the index. */
void print_name(const char *word, int64_t index, const char *name);
void print_stage(const isomdp_problem *problem, int64_t stage);

/* figures.c: the start of a constraint's line. */
void print_use(const isomdp_problem *problem, int constraint, double least, double most);

/* figures.c: the constraints that get a line. Those are all of them, unless there are too many for
 * a summary; then the few of greatest interest. Start with {.total = their number}. */
enum { MOST_LISTED = 16, FEW_LISTED = 5 };
typedef struct {
  int total, count;
  int constraint[MOST_LISTED];
  double interest[MOST_LISTED];
} Shortlist;

void shortlist_offer(Shortlist *list, int constraint, double interest);

/* figures.c: says how many constraints were left out, if any, and what lists them. */
void shortlist_end(const Shortlist *list, const char *lister);

/* figures.c: a constraint's limits are at the stages from the first up to the end. */
int64_t first_limit(const isomdp_problem *problem, int constraint);
int64_t end_of_limits(const isomdp_problem *problem, int constraint, int64_t stages);

/* figures.c: JSON. A name or else its index; a constraint's key; and the entry for one of its
 * limits, in an array if it has one for each stage. */
void print_json_name(int64_t index, const char *name);
void print_constraint_key(const isomdp_problem *problem, int constraint);
void print_limit_entry(int64_t stages, int64_t stage, double value);

/* figures.c: for a command to which an infeasible problem is an answer like any other. */
int exit_of_answer(isomdp_status status);

/* help.c */
void print_help(FILE *out);

/* environment.c: before MPI starts. */
void prepare_process(void);

/* environment.c: from now on SIGUSR1, SIGTERM and SIGINT make a solve checkpoint and stop. */
void stop_on_signals(void);

/* False under Open MPI's launcher for an MPICH without PMIx, which would abort in MPI_Init(). */
bool mpi_can_start(void);

/* Whether this is the first process of those that a launcher started. */
bool is_first_of_launch(void);

/* print.c: prints the context's error on rank 0, and returns the exit code for `code`. */
int report_failure(const Invocation *invocation, isomdp_code code);

/* print.c: a user's text, with anything that a terminal would act on replaced. */
void print_text(FILE *out, const char *text);

/* print.c: JSON values. A number that is not finite is null. */
void print_json_text(FILE *out, const char *text);
void print_json_number(FILE *out, double value);

/* print.c: a comma, a key and such a number, on standard output. */
void print_member(const char *key, double value);

/* print.c: "increasing", "decreasing", "constant" or "none". */
const char *direction_word(isomdp_direction direction);

/* summary.c: collective; rank 0 prints. */
void print_summary(const Invocation *invocation, const isomdp_problem *problem,
                   const isomdp_result *result);

#endif
