#include "base/petsc.h"

#include <ctype.h>
#include <petscsys.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static PetscErrorCode record(MPI_Comm comm, int line, const char *function, const char *file,
                             PetscErrorCode error, PetscErrorType type, const char *text,
                             void *context) {
  (void)comm, (void)line, (void)file;
  if (type == PETSC_ERROR_INITIAL) explain(context, "PETSc, in %s: %s", function, text ? text : "");
  return error;
}

void petsc_catch_errors(Context *context) { (void)PetscPushErrorHandler(record, context); }

static Code petsc_code(int error) {
  switch (error) {
  case 0: return ISOMDP_OK;
  case PETSC_ERR_MEM: return ISOMDP_ERROR_MEMORY;
  /* Our own calls are the same on every run, so these come from the user's options. */
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_WRONGSTATE:
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_SUP:
  case PETSC_ERR_MISSING_FACTOR:
  case PETSC_ERR_USER:
  case PETSC_ERR_FILE_OPEN: return ISOMDP_ERROR_INPUT;
  default: return ISOMDP_ERROR_INTERNAL;
  }
}

Code petsc_conclude(Context *context, int error) {
  (void)PetscPopErrorHandler();
  return agree(context, petsc_code(error));
}

/* Signals are the caller's: PETSc's handler would abort the program. From 3.19 on it would also
 * print the options that nothing took, which petsc_check_options() reports. */
static const char *const own[] = {"isomdp", "-no_signal_handler", "-options_left", "0"};

/* PETSc keeps pointers into its arguments until it ends. */
static Code copy_words(Context *context, const char *const *options, int *count) {
  int given = 0;
  while (options && options[given]) given++;
  *count = LENGTH(own) + given;
  char **words = context->petsc_words = calloc((size_t)*count + 1, sizeof *words);
  for (int i = 0; words && i < *count; i++) {
    words[i] = strdup(i < LENGTH(own) ? own[i] : options[i - LENGTH(own)]);
    if (!words[i]) words = NULL;
  }
  return words ? ISOMDP_OK : FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
}

static char *const *given_words(const Context *context) {
  return context->petsc_words + LENGTH(own);
}

Context context_alone(const Context *context) {
  static char *no_options[LENGTH(own) + 1];
  return (Context){.comm = MPI_COMM_SELF,
                   .node = MPI_COMM_SELF,
                   .ranks = 1,
                   .started_petsc = context->started_petsc,
                   .petsc_words = no_options,
                   .deadline = context->deadline};
}

static bool is_option(const char *word) {
  return word[0] == '-' && isalpha((unsigned char)word[1]);
}

static PetscErrorCode insert_options(const Context *context) {
  for (char *const *word = given_words(context); *word; word++)
    if (is_option(*word))
      PetscCall(PetscOptionsSetValue(NULL, *word, word[1] && !is_option(word[1]) ? word[1] : NULL));
  return 0;
}

/* PETSc outlives this context, and the next one must not inherit its options. */
static void remove_options(const Context *context) {
  if (!context->petsc_words || !PetscInitializeCalled) return;
  for (char *const *word = given_words(context); *word; word++)
    if (is_option(*word)) (void)PetscOptionsClearValue(NULL, *word);
}

static Code initialize(Context *context, int count) {
  /* PetscInitialize() may switch allocators, and the handler must be freed by its own. */
  __typeof__(PetscTrFree) first_free = PetscTrFree;
  char **words = context->petsc_words;
  PETSC_COMM_WORLD = context->comm;
  petsc_catch_errors(context);
  const Code code = petsc_code(PetscInitialize(&count, &words, NULL, NULL));
  __typeof__(PetscTrFree) later_free = PetscTrFree;
  PetscTrFree = first_free;
  (void)PetscPopErrorHandler();
  PetscTrFree = later_free;
  context->started_petsc = code == ISOMDP_OK;
  return code;
}

Code petsc_start(Context *context, const char *const *options) {
  int count = 0;
  TRY(agree(context, copy_words(context, options, &count)));
  if (!PetscInitializeCalled) return agree(context, initialize(context, count));
  petsc_catch_errors(context);
  return petsc_conclude(context, insert_options(context));
}

void petsc_end(Context *context) {
  if (context->started_petsc) {
    (void)PetscFinalize();
    PETSC_COMM_WORLD = MPI_COMM_NULL;
  } else {
    remove_options(context);
  }
  for (char **word = context->petsc_words; word && *word; word++) free(*word);
  free(context->petsc_words);
}

const char *petsc_prefix(const Context *context) {
  return context->started_petsc ? NULL : "isomdp_";
}

bool petsc_has_option(const Context *context, const char *name) {
  PetscBool found = PETSC_FALSE;
  return !PetscOptionsHasName(NULL, petsc_prefix(context), name, &found) && found;
}

bool petsc_has_solver_options(const Context *context) {
  for (char *const *word = given_words(context); *word; word++)
    if (is_option(*word) &&
        (strstr(*word, "ksp_") || strstr(*word, "pc_") || strstr(*word, "mat_")))
      return true;
  return false;
}

/* These are read by PetscFinalize(), or as PETSc parses its arguments. */
static bool is_read_elsewhere(const char *name) {
  static const char *const names[] = {
      "log_view",    "log_view_memory", "options_left",   "options_view", "options_file",
      "malloc_dump", "malloc_view",     "memory_view",    "objects_dump", "citations",
      "prefix_push", "prefix_pop",      "get_total_flops"};
  for (int i = 0; i < LENGTH(names); i++)
    if (strcasecmp(name, names[i]) == 0) return true;
  return false;
}

/* A KSP of type preonly never reads these. */
static bool is_for_krylov_method(const char *name) {
  static const char *const names[] = {"ksp_max_it",
                                      "ksp_min_it",
                                      "ksp_rtol",
                                      "ksp_atol",
                                      "ksp_divtol",
                                      "ksp_norm_type",
                                      "ksp_initial_guess_nonzero",
                                      "ksp_gmres_restart"};
  for (int i = 0; i < LENGTH(names); i++)
    if (strcasestr(name, names[i]) && strlen(strcasestr(name, names[i])) == strlen(names[i]))
      return true;
  return false;
}

Code petsc_check_options(Context *context) {
  for (char *const *word = given_words(context); *word; word++) {
    if (!is_option(*word) || is_read_elsewhere(*word + 1)) continue;
    PetscBool used = PETSC_FALSE;
    double taken = !PetscOptionsUsed(NULL, *word + 1, &used) && used;
    max_over_ranks(context, &taken, 1);
    if (taken == 0 && is_for_krylov_method(*word))
      return BAD_INPUT(
          context,
          "option %s: it is for an iterative solver, and this method solves its linear system "
          "directly or has none; leave it out, or choose a Krylov method with -ksp_type",
          *word);
    if (taken == 0)
      return BAD_INPUT(context,
                       "option %s: PETSc did not take it; check its spelling and that the method "
                       "has a linear system (isomdp's own options have two dashes)",
                       *word);
  }
  return ISOMDP_OK;
}
