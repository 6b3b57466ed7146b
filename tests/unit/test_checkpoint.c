/* Restarts from every iteration, and from checkpoints that are harmed all over. */
#include <inttypes.h>
#include <stdio.h>

#include "certificate/result.h"
#include "io/hdf5/fingerprint.h"
#include "support.h"

enum { HORIZON = 9, STATES = 4, ACTIONS = 2, PAIRS = STATES * ACTIONS, LARGEST_FILE = 1 << 17 };

/* The part of the model that is changed a little, if any. */
typedef enum {
  NOTHING,
  COST,
  PROBABILITY,
  TERMINAL,
  INITIAL,
  DISCOUNT,
  USAGE,
  LIMIT,
  PARTS
} Change;

static double nudge(Change change, Change part) { return change == part ? 1e-9 : 0; }

/* A machine wears until action 1 renews it. Repairs have a budget, and may have a crew limit. */
static Model *machine(bool with_crew, Change change) {
  Model *model = NULL;
  assert_ok(isomdp_problem_create(world, HORIZON, STATES, ACTIONS, ISOMDP_MINIMIZE, &model));
  for (int stage = 0; stage < HORIZON; stage++) {
    const Change here = stage == HORIZON - 1 ? change : NOTHING;
    double cost[STATES][ACTIONS];
    double probability[STATES][ACTIONS][STATES] = {0};
    for (int x = 0; x < STATES; x++) {
      cost[x][0] = x * x * (1 + 0.3 * sin(stage));
      cost[x][1] = 2 + nudge(here, COST);
      probability[x][0][x] = 0.6 - nudge(here, PROBABILITY);
      probability[x][0][x + 1 < STATES ? x + 1 : x] += 0.4 + nudge(here, PROBABILITY);
      probability[x][1][0] = 1;
    }
    isomdp_problem_set_payoff(model, stage, (const double *)cost);
    isomdp_problem_set_transition(model, stage, (const double *)probability);
  }
  const double shift = nudge(change, INITIAL);
  const double usage[PAIRS] = {0, 1, 0, 1, 0, 1, 0, 1 + nudge(change, USAGE)};
  isomdp_problem_set_terminal(model, (double[]){0, 1, 2, 3 + nudge(change, TERMINAL)});
  isomdp_problem_set_initial(model, (double[]){0.4 + shift, 0.3 - shift, 0.2, 0.1});
  isomdp_problem_set_discount(model, 0.98 + nudge(change, DISCOUNT));
  for (int c = 0; c <= with_crew; c++) {
    isomdp_problem_add_constraint(model, c ? "crew" : "budget",
                                  c ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON, 1, NULL);
    isomdp_problem_set_usage(model, c, ISOMDP_EVERY_STAGE, usage);
    isomdp_problem_set_limits(model, c, ISOMDP_EVERY_STAGE, -INFINITY,
                              (c ? 0.2 : 1.1) + nudge(change, LIMIT));
  }
  assert_ok(isomdp_problem_assemble(model));
  return model;
}

/* `words` are names and values. Without a `checkpoint` the solve has none. */
static Code solve(const Model *model, const char *const *words, const char *checkpoint,
                  int64_t limit, Result **result) {
  isomdp_settings *settings = NULL;
  char text[32];
  snprintf(text, sizeof text, "%" PRId64, limit);
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "max-iterations", text));
  if (checkpoint) assert_ok(isomdp_settings_set(settings, "checkpoint", checkpoint));
  for (; *words; words += 2) assert_ok(isomdp_settings_set(settings, words[0], words[1]));
  const Code code = isomdp_solve(model, settings, result);
  isomdp_settings_destroy(settings);
  return code;
}

static void assert_identical(const Result *a, const Result *b) {
  const Model *model = a->model;
  assert_int_equal(a->status, b->status);
  assert_int_equal(a->iterations, b->iterations);
  assert_memory_equal(a->certificate.policy, b->certificate.policy,
                      sizeof(double) * PAIRS * (size_t)model->layout.deciding);
  assert_memory_equal(a->price, b->price, sizeof(double) * (size_t)model->limits.count);
  assert_memory_equal(&a->certificate.bound, &b->certificate.bound, sizeof(double));
}

/* Stops after each of the first iterations and then at growing distances, up to `limit`. */
static void check_restarts(const char *name, bool with_crew, const char *const *words,
                           int64_t limit) {
  Model *model = machine(with_crew, NOTHING);
  Result *straight = NULL;
  Result *resumed = NULL;
  assert_ok(solve(model, words, NULL, limit, &straight));
  assert_true(straight->iterations > 2);
  const int64_t dense = world->ranks <= 2 ? 18 : 3;
  int64_t done = 0;
  for (int64_t stop = 0; !resumed || done < straight->iterations; stop += stop < dense ? 1 : stop) {
    isomdp_result_destroy(resumed);
    assert_ok(solve(model, words, scratch_path(name), stop < limit ? stop : limit, &resumed));
    assert_int_equal(resumed->resumed_at, done);
    assert_true(resumed->iterations > done || stop == 0);
    done = resumed->iterations;
  }
  assert_identical(straight, resumed);
  isomdp_result_destroy(straight);
  isomdp_result_destroy(resumed);
  isomdp_problem_destroy(model);
}

TEST(admm_resumes_bit_for_bit) {
  const char *const words[] = {"method", "admm", NULL};
  check_restarts("admm.h5", true, words, 100000);
}

TEST(admm_resumes_among_isotonic_steps) {
  const char *const words[] = {
      "method", "admm", "isotonic", "on", "admm-steps", "4", "subgradient-steps", "3", NULL};
  check_restarts("isotonic.h5", true, words, 18);
}

TEST(paper_resumes_bit_for_bit) {
  const char *const words[] = {"method", "paper", "isotonic", "on", NULL};
  check_restarts("paper.h5", false, words, 40);
}

TEST(columns_resumes_bit_for_bit) {
  const char *const words[] = {"method", "columns", NULL};
  check_restarts("columns.h5", false, words, 100000);
}

TEST(newton_resumes_bit_for_bit) {
  const char *const words[] = {"method", "newton", NULL};
  check_restarts("newton.h5", true, words, 100000);
}

TEST(the_fingerprint_sees_every_part_of_the_problem) {
  int64_t prints[PARTS];
  for (Change change = NOTHING; change < PARTS; change++) {
    Model *model = machine(true, change);
    assert_ok(model_fingerprint(model, &prints[change]));
    isomdp_problem_destroy(model);
    if (change != NOTHING) assert_int_not_equal(prints[change], prints[NOTHING]);
  }
}

static size_t load(const char *path, unsigned char *bytes) {
  FILE *file = fopen(path, "rb");
  assert_non_null(file);
  const size_t size = fread(bytes, 1, LARGEST_FILE, file);
  fclose(file);
  assert_in_range(size, 1, LARGEST_FILE - 1);
  return size;
}

static void store(const char *path, const unsigned char *bytes, size_t size) {
  FILE *file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, size, file), size);
  fclose(file);
}

/* A flipped bit is found, or lies in padding and changes nothing. A cut is always found. */
TEST(no_damage_goes_unnoticed) {
  static unsigned char bytes[LARGEST_FILE];
  const char *const words[] = {"method", "admm", NULL};
  const char *path = scratch_path("harmed.h5");
  Model *model = machine(true, NOTHING);
  Result *intact = NULL;
  assert_ok(solve(model, words, path, 7, &intact));
  const size_t size = load(path, bytes);
  const int trials = world->ranks == 1 ? 600 : 10;
  uint64_t seed = (uint64_t)world->ranks;
  int found = 0;
  for (int trial = 0; trial < trials; trial++) {
    /* The first ones go through the superblock and the root's attributes. */
    const bool cut = trial % 10 == 0;
    const size_t place =
        trial < trials / 2 ? (size_t)trial : (size_t)(random_uniform(&seed) * (double)size);
    const unsigned char bit = (unsigned char)(1U << trial % 8);
    MPI_Barrier(world->comm);
    bytes[place] ^= bit;
    if (world->rank == 0) store(path, bytes, cut ? place : size);
    bytes[place] ^= bit;
    Result *result = NULL;
    const Code code = solve(model, words, path, 7, &result);
    if (code || cut)
      assert_fails(code, "harmed.h5 is damaged");
    else
      assert_identical(intact, result);
    found += code != ISOMDP_OK;
    isomdp_result_destroy(result);
  }
  assert_true(found > trials / 2);
  isomdp_result_destroy(intact);
  isomdp_problem_destroy(model);
}

RUN_TESTS(cmocka_unit_test(admm_resumes_bit_for_bit),
          cmocka_unit_test(admm_resumes_among_isotonic_steps),
          cmocka_unit_test(paper_resumes_bit_for_bit),
          cmocka_unit_test(columns_resumes_bit_for_bit),
          cmocka_unit_test(newton_resumes_bit_for_bit),
          cmocka_unit_test(the_fingerprint_sees_every_part_of_the_problem),
          cmocka_unit_test(no_damage_goes_unnoticed))
