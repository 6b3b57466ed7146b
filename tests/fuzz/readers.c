/* libFuzzer's entry to every reader but HDF5's. An input is a bundle; run.sh builds and runs it. */
#include <stdio.h>
#include <stdlib.h>

#include "../unit/bundle.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The linker puts these two in place of the library's. */
Code small_memory(Context *context, double bytes,
                  const char *purpose) __asm__("__wrap_memory_check");
Code own_files(Context *context, const char *path) __asm__("__wrap_file_check_readable");
Code any_files(Context *context, const char *path) __asm__("__real_file_check_readable");

/* A few bytes can ask for a valid model of gigabytes, which would only slow the search. */
Code small_memory(Context *context, double bytes, const char *purpose) {
  return bytes < 1e5 ? ISOMDP_OK : FAIL(context, ISOMDP_ERROR_MEMORY, "%s is too large", purpose);
}

/* An input may name only the files that it brought, which are in the working directory. */
Code own_files(Context *context, const char *path) {
  const bool here = strncmp(path, "./", 2) == 0 && !strchr(path + 2, '/');
  return here ? any_files(context, path) : BAD_INPUT(context, "is not in the bundle");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static Context *context;
  if (!context && isomdp_context_create(MPI_COMM_WORLD, NULL, &context)) abort();
  isomdp_problem *problem = NULL;
  const Code code = bundle_read(context, ".", (Text){(const char *)data, size}, NULL, &problem);
  const bool names_file = strncmp(context->message, "./", 2) == 0;
  if (code ? problem || !names_file || code == ISOMDP_ERROR_INTERNAL : !problem) {
    fprintf(stderr, "code %d: %s\n", code, context->message);
    abort();
  }
  if (problem && memmem(data, size, "==> rule.csv", strlen("==> rule.csv")) &&
      bundle_decide(context, ".", (Text){(const char *)data, size}, problem) ==
          ISOMDP_ERROR_INTERNAL)
    abort();
  isomdp_problem_destroy(problem);
  return 0;
}
