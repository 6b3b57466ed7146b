/* The two projections, and the subgradient of the relaxed problem (24). */
#include "methods/admm/projection.h"
#include "methods/isotonic/isotonic.h"
#include "support.h"

enum { STATES = 7, ACTIONS = 4, PAIRS = STATES * ACTIONS };

typedef struct {
  double cost[PAIRS], mass[STATES], theta[PAIRS];
} Stage;

static Relaxed draw(Stage *stage, uint64_t seed) {
  for (int x = 0; x < STATES; x++) stage->mass[x] = random_uniform(&seed);
  for (int j = 0; j < PAIRS; j++) {
    stage->cost[j] = j % 11 == 5 ? INFINITY : random_uniform(&seed) - 0.5;
    stage->theta[j] = 2 * random_uniform(&seed) - 0.5;
  }
  return (Relaxed){STATES, ACTIONS,           stage->cost,   stage->mass,
                   0.7,    seed % 2 ? 1 : -1, .fused = false};
}

/* The objective of (24), or of the fused group LASSO. */
static double isotonic_objective(const Relaxed *problem, const double *theta) {
  const int actions = problem->actions;
  double sum = 0;
  for (int x = 0; x < problem->states; x++) {
    double fall = 0;
    double squares = 0;
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      const double step = x + 1 < problem->states ? theta[j] - theta[j + actions] : 0;
      if (problem->cost[j] < INFINITY) sum += problem->cost[j] * theta[j] * problem->mass[x];
      fall += problem->direction * (j - x * actions) * step;
      squares += step * step;
    }
    sum += problem->lambda * (problem->fused ? sqrt(squares) : fmax(fall, 0));
  }
  return sum;
}

TEST(the_subgradient_matches_finite_differences) {
  const double step = 1e-7;
  for (uint64_t seed = 0; seed < 20; seed++) {
    Stage stage;
    Relaxed problem = draw(&stage, seed);
    problem.fused = seed >= 14;
    double subgradient[PAIRS];
    isotonic_subgradient(&problem, stage.theta, subgradient);
    for (int j = 0; j < PAIRS; j++) {
      stage.theta[j] += step;
      const double above = isotonic_objective(&problem, stage.theta);
      stage.theta[j] -= 2 * step;
      const double below = isotonic_objective(&problem, stage.theta);
      stage.theta[j] += step;
      assert_close(subgradient[j], isinf(stage.cost[j]) ? 0 : (above - below) / (2 * step), 1e-6);
    }
  }
}

TEST(the_penalty_charges_only_steps_against_the_direction) {
  const double cost[9] = {0};
  const double mass[3] = {1, 1, 1};
  const double theta[9] = {0, 0, 1, 0.5, 0.5, 0, 0, 1, 0}; /* expected actions 2, 0.5 and 1 */
  Relaxed problem = {3, 3, cost, mass, 10, 1, false, 0, 0};
  assert_close(isotonic_objective(&problem, theta), 15, 1e-14);
  problem.direction = -1;
  assert_close(isotonic_objective(&problem, theta), 5, 1e-14);
}

/* At the nearest point, every action in use was lowered by one level, and no other is above it. */
TEST(the_projection_is_the_nearest_distribution) {
  for (uint64_t seed = 0; seed < 20; seed++) {
    Stage stage;
    const Relaxed problem = draw(&stage, seed);
    const Stage before = stage;
    isotonic_project(&problem, stage.theta);
    for (int first = 0; first < PAIRS; first += ACTIONS) {
      double sum = 0;
      double level = -INFINITY;
      for (int j = first; j < first + ACTIONS; j++) {
        sum += stage.theta[j];
        if (isfinite(stage.cost[j])) level = fmax(level, before.theta[j] - stage.theta[j]);
      }
      assert_close(sum, 1, 1e-14);
      for (int j = first; j < first + ACTIONS; j++)
        assert_close(stage.theta[j], isinf(stage.cost[j]) ? 0 : fmax(before.theta[j] - level, 0),
                     1e-14);
    }
  }
}

static const double points[] = {-1e9, -3, -1e-3, 0, 0.4, 1.7, 2.5, 1e9};
static const double widths[] = {0, 2, INFINITY};

TEST(without_a_bend_a_point_is_clamped) {
  for (int p = 0; p < LENGTH(points); p++)
    for (int w = 0; w < LENGTH(widths); w++) {
      const Split parts = split(points[p], 0, widths[w]);
      assert_close(parts.z, fmin(fmax(points[p], 0), widths[w]), 1e-15);
      assert_close(parts.z + parts.eta, points[p], 1e-15);
    }
}

TEST(a_bend_keeps_z_inside_even_far_from_the_corner) {
  const double barrier = 0.01;
  for (int p = 0; p < LENGTH(points); p++) {
    const Split open = split(points[p], barrier, INFINITY);
    assert_close(open.z * -open.eta / barrier, 1, 1e-14);
    const Split boxed = split(points[p], barrier, 2);
    assert_true(boxed.z >= 0 && boxed.z <= 2);
    assert_close(boxed.z + boxed.eta, points[p], 1e-15);
  }
}

TEST(the_slope_matches_finite_differences) {
  for (int p = 1; p + 1 < LENGTH(points); p++)
    for (int w = 0; w < LENGTH(widths); w++) {
      const Split above = split(points[p] + 1e-5, 0.01, widths[w]);
      const Split below = split(points[p] - 1e-5, 0.01, widths[w]);
      assert_close(split_slope(split(points[p], 0.01, widths[w]), 0.01, widths[w]),
                   (above.z - below.z) / (above.eta - below.eta), 1e-6);
    }
}

RUN_TESTS(cmocka_unit_test(the_subgradient_matches_finite_differences),
          cmocka_unit_test(the_penalty_charges_only_steps_against_the_direction),
          cmocka_unit_test(the_projection_is_the_nearest_distribution),
          cmocka_unit_test(without_a_bend_a_point_is_clamped),
          cmocka_unit_test(a_bend_keeps_z_inside_even_far_from_the_corner),
          cmocka_unit_test(the_slope_matches_finite_differences))
