/* The block Cholesky solver of equation (14), against MUMPS and against its own residual. */
#include <petscconf.h>
#include <stdio.h>

#include "base/stop.h"
#include "linear/cholesky/blocks.h"
#include "linear/system.h"
#include "toy.h"

typedef struct {
  int horizon, states, actions;
  bool varying;
  ToyPattern pattern;
  int per_stage, totals;
  bool forbidding;
} Shape;

static Toy draw_toy(const Shape *shape, uint64_t seed) {
  Toy toy = toy_random(shape->horizon, shape->states, shape->actions, shape->varying,
                       shape->pattern, seed);
  for (int k = 0; shape->forbidding && k < toy.stored; k++)
    for (int x = k % 2; x < toy.states; x += 2) {
      const int u = (x + k) % toy.actions;
      toy_payoff(&toy, k, x)[u] = INFINITY;
      if (x % 3) zero_doubles(toy_row(&toy, k, x, u), toy.states);
    }
  /* Whole-horizon constraints stand on both sides of the per-stage ones. */
  for (int c = 0; c < shape->per_stage + shape->totals; c++) {
    const int before = shape->totals / 2;
    const bool per_stage = c >= before && c < before + shape->per_stage;
    const double middle = per_stage ? 0.5 : 0.5 * toy.horizon;
    char name[16];
    snprintf(name, sizeof name, "limit%d", c);
    ToyLimit *limit = toy_limit(&toy, name, per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON,
                                c % 3 ? 0.9 * middle : -INFINITY, c % 3 == 1 ? INFINITY : middle);
    limit->discount = c % 2 ? 0.99 : 1;
    for (int j = 0; j < toy.states * toy.actions; j++) limit->usage[j] = random_uniform(&seed);
    for (int x = 0; !per_stage && x < toy.states; x++) limit->terminal[x] = random_uniform(&seed);
  }
  return toy;
}

/* One model's linear system. It must not move, since the system points into it. */
typedef struct {
  isomdp_problem *model;
  Pool pool;
  StandardLp lp;
  double *target, *dual, *correction;
  System *system;
} Rig;

static void rig_start(Rig *rig, const Toy *toy, Context *context) {
  *rig = (Rig){.model = toy_problem(toy, context)};
  assert_ok(lp_create(rig->model, &rig->pool, &rig->lp));
  const int64_t variables = rig->lp.occupied + rig->model->limits.count;
  rig->target = TAKE(&rig->pool, double, variables);
  rig->dual = TAKE(&rig->pool, double, variables);
  rig->correction = TAKE(&rig->pool, double, variables);
  assert_ok(system_create(&rig->lp, &rig->pool, rig->correction, &rig->system));
}

static void rig_end(Rig *rig) {
  system_destroy(rig->system);
  pool_free(&rig->pool);
  isomdp_problem_destroy(rig->model);
}

/* A metric that spans `decades`, and a target that is 0 for forbidden actions. */
static void rig_draw(Rig *rig, double decades, uint64_t seed) {
  const Model *model = rig->model;
  seed += 1000 * (uint64_t)world->rank;
  for (int64_t j = 0; j < rig->lp.variables; j++) {
    const bool allowed = j >= rig->lp.occupied ||
                         isfinite(model_cost(model, j / model->mdp.pairs)[j % model->mdp.pairs]);
    rig->lp.metric[j] = allowed * pow(10, decades * (random_uniform(&seed) - 0.5));
    rig->target[j] = allowed * (2 * random_uniform(&seed) - 1);
  }
}

static bool rig_factor(Rig *rig) {
  Factoring outcome = ABANDONED;
  assert_ok(system_factor(rig->system, &outcome));
  assert_int_not_equal(outcome, ABANDONED);
  return outcome == FACTORED;
}

/* The maximum norm of a - b over all ranks, where `b` may be NULL. NaN counts as infinite. */
static double distance(const double *a, const double *b, int64_t count) {
  double most = 0;
  for (int64_t j = 0; j < count; j++) {
    const double apart = fabs(a[j] - (b ? b[j] : 0));
    most = isnan(apart) ? INFINITY : fmax(most, apart);
  }
  max_over_ranks(world, &most, 1);
  return most;
}

/* Solves, and returns |A (v - D A' nu) - b|, which is the residual of A D A' nu = A v - b. */
static double rig_solve(Rig *rig) {
  const StandardLp *lp = &rig->lp;
  double *rhs = TAKE(&rig->pool, double, lp->equations);
  lp_multiply(lp, rig->target, rhs);
  lp_subtract_level(lp, rhs);
  assert_ok(system_solve(rig->system, rhs, rig->dual));
  lp_multiply_transpose(lp, rig->dual, rig->correction);
  double *alpha = TAKE(&rig->pool, double, lp->variables);
  double *residual = TAKE(&rig->pool, double, lp->equations);
  lp_multiply_transpose(lp, rig->dual, alpha);
  assert_close(distance(alpha, rig->correction, lp->variables), 0, 1e-9);
  for (int64_t j = 0; j < lp->variables; j++) alpha[j] = rig->target[j] - lp->metric[j] * alpha[j];
  lp_multiply(lp, alpha, residual);
  lp_subtract_level(lp, residual);
  return distance(residual, NULL, lp->equations);
}

#if defined(PETSC_HAVE_MUMPS)
static const char *const direct[] = {"-isomdp_pc_type", "cholesky", NULL};
#else
static const char *const direct[] = {"-isomdp_pc_type", "redundant", NULL};
#endif

/* Each solver takes two metrics in turn, so that nothing of the first factors may linger. */
static void compare_on(const Toy *toy) {
  Context *assembling = NULL;
  assert_ok(isomdp_context_create(MPI_COMM_WORLD, direct, &assembling));
  Rig blocks;
  Rig mumps;
  rig_start(&blocks, toy, world);
  rig_start(&mumps, toy, assembling);
  for (uint64_t seed = 1; seed <= 2; seed++) {
    rig_draw(&blocks, 2.0 * (double)seed, seed);
    rig_draw(&mumps, 2.0 * (double)seed, seed);
    assert_true(rig_factor(&blocks));
    assert_true(rig_factor(&mumps));
    assert_close(rig_solve(&blocks), 0, 1e-8);
    assert_close(rig_solve(&mumps), 0, 1e-8);
    const int64_t count = blocks.lp.equations;
    const double size = distance(mumps.dual, NULL, count);
    assert_close(distance(blocks.dual, mumps.dual, count) / size, 0, 1e-8);
  }
  rig_end(&blocks);
  rig_end(&mumps);
  isomdp_context_destroy(assembling);
}

static void compare(Shape shape) {
  const Toy toy = draw_toy(&shape, 7 * (uint64_t)shape.horizon + (uint64_t)shape.states);
  compare_on(&toy);
}

static bool prefers_reversed(const Toy *toy, bool transposed) {
  Rig rig;
  rig_start(&rig, toy, world);
  const Blocks blocks = blocks_create(&rig.lp, &rig.pool);
  const bool reversed = blocks_prefer_reversed(&blocks, transposed);
  rig_end(&rig);
  return reversed;
}

/* Each state moves up to `reach` states on, or is reset to state 0 by another action. */
static Toy leaning_toy(int states, int reach, bool scattered) {
  Toy toy = toy_blank(15, states, 2, false);
  for (int x = 0; x < states; x++) {
    toy_row(&toy, 0, x, 0)[0] = 1;
    for (int step = 0; step <= reach; step++)
      toy_row(&toy, 0, x, 1)[scattered && step == 1 ? 0 : (int)fmin(x + step, states - 1)] +=
          2.0 * (step + 1) / ((reach + 1) * (reach + 2));
  }
  return toy;
}

/* The band leans against the first rank, and the reset is in the way of the last. */
TEST(the_end_ranks_reverse_the_states_where_that_saves_work) {
  static const int cases[][3] = {{19, 4, 0}, {40, 7, 1}, {41, 6, 0}, {40, 25, 0}, {270, 30, 0}};
  for (int i = 0; i < LENGTH(cases); i++) {
    Toy toy = leaning_toy(cases[i][0], cases[i][1], cases[i][2]);
    const Toy mirror = toy_reversed(&toy, true, false);
    for (int transposed = 0; transposed < 2; transposed++) {
      assert_true(prefers_reversed(&toy, transposed));
      assert_false(prefers_reversed(&mirror, transposed));
    }
    for (int n = 0; n < i % 3; n++) {
      ToyLimit *limit = toy_limit(&toy, n ? "b" : "a", ISOMDP_PER_STAGE, -INFINITY, 0.5);
      for (int j = 0; j < 2 * toy.states; j++) limit->usage[j] = j % (5 + n);
    }
    compare_on(&toy);
  }
}

TEST(horizons_shorter_and_longer_than_the_ranks) {
  static const int horizons[] = {1, 2, 3, 4, 5, 6, 9, 37};
  for (int i = 0; i < LENGTH(horizons); i++)
    compare((Shape){horizons[i], 5, 3, i % 2, TOY_DENSE, 1, 2, i % 3 == 0});
}

TEST(blocks_of_every_size) {
  static const int states[] = {1, 2, 3, 4, 7, 8, 13, 30, 62, 63, 64, 70, 133, 255, 270};
  for (int i = 0; i < LENGTH(states); i++)
    compare((Shape){11, states[i], 2, i % 2, (ToyPattern)(i % 3), 1, i % 2, false});
}

TEST(transitions_of_every_layout_in_small_and_large_blocks) {
  for (int i = 0; i < 12; i++)
    compare((Shape){12, i < 6 ? 27 : 67, 3, i % 2, (ToyPattern)(i / 2 % 3), 2, 1, true});
}

TEST(any_number_of_actions) {
  for (int actions = 1; actions <= 6; actions++)
    compare((Shape){10, 9, actions, false, TOY_BANDED, 1, 1, actions > 2});
}

TEST(constraints_of_neither_scope_or_many_of_one) {
  compare((Shape){14, 10, 3, false, TOY_DENSE, 0, 0, false});
  compare((Shape){14, 10, 3, true, TOY_SCATTERED, 7, 0, true});
  compare((Shape){14, 10, 3, true, TOY_BANDED, 0, 9, true});
}

/* State 1 has two caps, of which only the first can go. */
TEST(limits_on_single_states_are_eliminated_among_others) {
  static const int capped[] = {1, 8, 1, 0, 5};
  for (int i = 0; i < 6; i++) {
    uint64_t seed = (uint64_t)i;
    Toy toy =
        draw_toy(&(Shape){13, 9, 3, i % 2, (ToyPattern)(i % 3), i / 3, 2 * (i / 3), true}, seed);
    for (int n = 0; n < LENGTH(capped); n++) {
      const char name[] = {(char)('a' + n), 0};
      ToyLimit *cap = toy_limit(&toy, name, ISOMDP_PER_STAGE, n == 1 ? 0.01 : -INFINITY, 0.2);
      for (int u = n % 2; u < toy.actions; u++)
        cap->usage[capped[n] * toy.actions + u] = n == 0 ? 1 : 0.5 + random_uniform(&seed);
    }
    isomdp_problem *problem = toy_problem(&toy, world);
    assert_int_equal(state_limits_kept(problem), toy.states + i / 3 + 1);
    isomdp_problem_destroy(problem);
    compare_on(&toy);
  }
}

TEST(a_factorisation_is_abandoned_by_all_once_one_rank_is_overdue) {
  const Toy toy = draw_toy(&(Shape){12, 70, 2, false, TOY_BANDED, 1, 1, false}, 1);
  Rig rig;
  Factoring outcome = FACTORED;
  rig_start(&rig, &toy, world);
  rig_draw(&rig, 2, 1);
  if (world->rank == world->ranks - 1) stop_set_deadline(world, -INFINITY);
  assert_ok(system_factor(rig.system, &outcome));
  assert_int_equal(outcome, ABANDONED);
  stop_set_deadline(world, INFINITY);
  assert_true(rig_factor(&rig));
  assert_close(rig_solve(&rig), 0, 1e-8);
  rig_end(&rig);
}

/* Where the stages' metrics are alike, the chain is as ill-conditioned as it gets: like N^2. */
TEST(a_long_chain_is_solved_accurately) {
  const Toy toy = draw_toy(&(Shape){3000, 6, 2, false, TOY_BANDED, 1, 1, false}, 1);
  Rig rig;
  rig_start(&rig, &toy, world);
  rig_draw(&rig, 0, 1);
  assert_true(rig_factor(&rig));
  assert_close(rig_solve(&rig), 0, 1e-7);
  rig_end(&rig);
}

/* The solution without rounding is the reference. */
TEST(wide_triangles_keep_five_digits_in_single_precision) {
  const Toy toy = draw_toy(&(Shape){14, 101, 3, false, TOY_BANDED, 1, 1, false}, 1);
  Rig rigs[2];
  for (int rounded = 0; rounded < 2; rounded++) {
    rig_start(&rigs[rounded], &toy, world);
    rig_draw(&rigs[rounded], 2, 1);
    rigs[rounded].lp.is_refined = rounded;
    assert_true(rig_factor(&rigs[rounded]));
    assert_close(rig_solve(&rigs[rounded]), 0, rounded ? 1e-3 : 1e-8);
  }
  const int64_t count = rigs[0].lp.equations;
  const double apart =
      distance(rigs[0].dual, rigs[1].dual, count) / distance(rigs[0].dual, NULL, count);
  assert_true(apart > 1e-10 && apart < 1e-5);
  rig_end(&rigs[0]);
  rig_end(&rigs[1]);
}

/* Two equal limit rows whose slacks weigh a little less than nothing, as if by rounding. */
TEST(a_singular_matrix_is_shifted_until_it_factors) {
  Toy toy = toy_fleet(12, 6);
  toy_limit_action(&toy, "crew", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.1);
  toy_limit_action(&toy, "again", TOY_REPLACE, ISOMDP_PER_STAGE, -INFINITY, 0.1);
  Rig rig;
  rig_start(&rig, &toy, world);
  rig_draw(&rig, 2, 1);
  for (int64_t r = 0; r < rig.model->layout.deciding * toy.limits; r++) {
    rig.lp.metric[rig.lp.occupied + r] = -1e-12;
    rig.target[rig.lp.occupied + r] = 0;
  }
  assert_true(rig_factor(&rig));
  assert_close(rig_solve(&rig), 0, 1e-4);
  rig_end(&rig);
}

TEST(a_breakdown_on_one_rank_is_seen_by_all_and_leaves_no_trace) {
  const Toy toy = draw_toy(&(Shape){12, 6, 2, false, TOY_DENSE, 1, 1, false}, 1);
  Rig rig;
  rig_start(&rig, &toy, world);
  for (int rank = 0; rank < world->ranks; rank++) {
    rig_draw(&rig, 2, 1);
    if (rank == world->rank) rig.lp.metric[0] = rank % 2 ? NAN : -1e6;
    assert_false(rig_factor(&rig));
    rig_draw(&rig, 2, 1);
    assert_true(rig_factor(&rig));
    assert_close(rig_solve(&rig), 0, 1e-8);
  }
  rig_end(&rig);
}

RUN_TESTS(cmocka_unit_test(the_end_ranks_reverse_the_states_where_that_saves_work),
          cmocka_unit_test(horizons_shorter_and_longer_than_the_ranks),
          cmocka_unit_test(blocks_of_every_size),
          cmocka_unit_test(transitions_of_every_layout_in_small_and_large_blocks),
          cmocka_unit_test(any_number_of_actions),
          cmocka_unit_test(constraints_of_neither_scope_or_many_of_one),
          cmocka_unit_test(limits_on_single_states_are_eliminated_among_others),
          cmocka_unit_test(a_factorisation_is_abandoned_by_all_once_one_rank_is_overdue),
          cmocka_unit_test(a_long_chain_is_solved_accurately),
          cmocka_unit_test(wide_triangles_keep_five_digits_in_single_precision),
          cmocka_unit_test(a_singular_matrix_is_shifted_until_it_factors),
          cmocka_unit_test(a_breakdown_on_one_rank_is_seen_by_all_and_leaves_no_trace))
