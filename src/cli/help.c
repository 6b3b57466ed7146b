#include <string.h>

#include "cli.h"

enum { COLUMN = 26 };

static void print_entry(FILE *out, const char *term, const char *meaning) {
  const bool fits = strlen(term) < COLUMN;
  fprintf(out, "  %-*s%s%*s%s\n", COLUMN, term, fits ? "" : "\n", fits ? 0 : COLUMN + 2, "",
          meaning);
}

static void print_families(FILE *out) {
  char term[128];
  fputs("\nFamilies and their defaults, for a configuration's problem: {family: NAME, ...}\n", out);
  for (int f = 0; isomdp_family_name(f); f++) {
    print_entry(out, isomdp_family_name(f), isomdp_family_help(f));
    for (int p = 0; isomdp_family_parameter_name(f, p); p++) {
      snprintf(term, sizeof term, "  %s: %s", isomdp_family_parameter_name(f, p),
               isomdp_family_parameter_default(f, p));
      print_entry(out, term, isomdp_family_parameter_help(f, p));
    }
  }
}

static void print_extras(FILE *out, const Command *command) {
  char term[128];
  fprintf(out,
          command->settings ? "\nOptions of %s:\n" : "\nAnd of %s, on the command line only:\n",
          command->name);
  for (const Extra *extra = command->extras; extra->name; extra++) {
    snprintf(term, sizeof term, "--%s %s", extra->name, extra->argument);
    print_entry(out, term, extra->help);
  }
}

void print_help(FILE *out) {
  char term[128];
  fputs("isomdp solves Markov decision processes with constraints.\n"
        "Run it alone, or on any number of ranks under mpirun or srun.\n\nCommands:\n",
        out);
  for (const Command *const *command = commands; *command; command++) {
    snprintf(term, sizeof term, "%s %s", (*command)->name, (*command)->operands);
    print_entry(out, term, (*command)->summary);
  }
  fputs(
      "\nPROBLEM is a problem file (.h5), a configuration (.yaml) or a workbook (.xlsx); or, with\n"
      "--horizon, a table (.csv) or a PRISM or Storm model (.tra, .drn). A text file may be "
      "packed\n"
      "as .gz. Any table may be a sheet, as plan.xlsx#counts.\n",
      out);
  fputs("\nOptions of solve, which are also the keys of a YAML configuration:\n", out);
  for (int i = 0; isomdp_setting_name(i); i++) {
    snprintf(term, sizeof term, "--%s %s", isomdp_setting_name(i), isomdp_setting_argument(i));
    print_entry(out, term, isomdp_setting_help(i));
  }
  print_entry(out, "-ksp_type cg, -log_view", "an option with one dash goes to PETSc");
  for (const Command *const *command = commands; *command; command++)
    if ((*command)->extras) print_extras(out, *command);
  print_families(out);
  fputs("\nExit codes: 0 optimal, 2 bad input, 3 infeasible, 75 stopped by a limit or a signal,\n"
        "1 anything else.\n",
        out);
}
