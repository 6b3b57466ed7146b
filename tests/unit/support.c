#include "support.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

Context *world;
static char folder[] = "/tmp/isomdp-test-XXXXXX";
static Pool paths;

const char *scratch_path(const char *name) { return pool_text(&paths, "%s/%s", folder, name); }

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(path);
}

int run_tests_on_ranks(const struct CMUnitTest *tests, size_t count) {
  if (isomdp_context_create(MPI_COMM_WORLD, NULL, &world)) return EXIT_FAILURE;
  /* A rank that failed alone and went on to the next test would hang the others. */
  if (world->ranks > 1) setenv("CMOCKA_TEST_ABORT", "1", 1);
  if (world->rank == 0 && !mkdtemp(folder)) return EXIT_FAILURE;
  MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, world->comm);
  const int failed = _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
  MPI_Barrier(world->comm);
  if (world->rank == 0) nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
  pool_free(&paths);
  isomdp_context_destroy(world);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

void check_ok(Code code, const char *file, int line) {
  _assert_true(code == ISOMDP_OK, world->message, file, line);
}

void check_fails(Code code, const char *part, const char *file, int line) {
  _assert_true(code != ISOMDP_OK, "the call did not fail", file, line);
  _assert_true(strstr(world->message, part) != NULL, world->message, file, line);
}

void check_close(double actual, double expected, double tolerance, const char *file, int line) {
  char text[128];
  snprintf(text, sizeof text, "%.17g is not within %g of %.17g", actual, tolerance, expected);
  _assert_true(fabs(actual - expected) <= tolerance * fmax(fabs(expected), 1), text, file, line);
}

/* SplitMix64 (Steele, Lea and Flood, 2014). */
long environment_number(const char *name, long otherwise) {
  const char *text = getenv(name);
  return text ? strtol(text, NULL, 10) : otherwise;
}

double random_uniform(uint64_t *state) {
  uint64_t bits = *state += 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
  return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
}
