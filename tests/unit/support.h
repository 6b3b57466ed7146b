/* What every unit test shares. Each test runs on every rank. */
#ifndef ISOMDP_TESTS_SUPPORT_H
#define ISOMDP_TESTS_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h> /* needs the headers above */

#include "base/memory.h"
#include "isomdp/isomdp.h"

/* The context of all ranks. */
extern Context *world;

/* A path in a scratch folder that all ranks share. It lasts until the tests end. */
const char *scratch_path(const char *name);

int run_tests_on_ranks(const struct CMUnitTest *tests, size_t count);

#define TEST(name) static void name(void **unused __attribute__((unused)))
#define RUN_TESTS(...)                                                                             \
  int main(void) {                                                                                 \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                               \
    return run_tests_on_ranks(tests, LENGTH(tests));                                               \
  }

void check_ok(Code code, const char *file, int line);
void check_fails(Code code, const char *part, const char *file, int line);
void check_close(double actual, double expected, double tolerance, const char *file, int line);

#define assert_ok(call) check_ok(call, __FILE__, __LINE__)

/* The call fails, with `part` in its message. */
#define assert_fails(call, part) check_fails(call, part, __FILE__, __LINE__)

/* Relative to the expected value, or absolute where that is below 1. */
#define assert_close(actual, expected, tolerance)                                                  \
  check_close(actual, expected, tolerance, __FILE__, __LINE__)

/* The value of an environment variable, if it is set. */
long environment_number(const char *name, long otherwise);

/* The next number in [0, 1) of a seeded sequence. */
double random_uniform(uint64_t *state);

#endif
