/* The interior-point method's layouts and its Schur complement, against its own scalar sweeps. */
#include <stdio.h>

#include "answer.h"
#include "base/stop.h"
#include "methods/newton/price_system.h"
#include "methods/newton/schur.h"

/* Each state moves only within its kind, which is its number modulo `kinds`, by at most `reach`
 * places. The last `unreachable` states lead into the others, but nothing leads to them. */
typedef struct {
  int horizon, states, actions, kinds, reach, unreachable;
  bool varying;
} Shape;

static void draw_moves(Toy *toy, const Shape *shape, uint64_t *seed) {
  const int places = (shape->states - shape->unreachable) / shape->kinds;
  for (int k = 0; k < toy->stored; k++)
    for (int j = 0; j < toy->states * toy->actions; j++) {
      const int x = j / toy->actions;
      double *row = toy_row(toy, k, x, j % toy->actions);
      double sum = 0;
      for (int by = -shape->reach; by <= shape->reach; by++) {
        const int aim = x / shape->kinds + by;
        const int place = (int)fmin(fmax(aim, 0), places - 1);
        const double weight = by == 0 || random_uniform(seed) < 0.7 ? random_uniform(seed) : 0;
        row[place * shape->kinds + x % shape->kinds] += weight;
        sum += weight;
      }
      for (int y = 0; y < toy->states; y++) row[y] /= sum;
      const bool forbidden = j % toy->actions == 1 && (x + k) % 5 == 0;
      toy_payoff(toy, k, x)[j % toy->actions] = forbidden ? INFINITY : random_uniform(seed);
    }
}

/* It has a dense limit at each stage, a cap on one state, and a discounted total. */
static Toy draw_toy(Shape shape) {
  uint64_t seed = (uint64_t)shape.states;
  Toy toy = toy_blank(shape.horizon, shape.states, shape.actions, shape.varying);
  const int reached = shape.states - shape.unreachable;
  toy.discount = 0.97;
  draw_moves(&toy, &shape, &seed);
  for (int x = 0; x < toy.states; x++) toy.initial[x] = x < reached ? 1.0 / reached : 0;
  toy_limit_action(&toy, "crew", 1, ISOMDP_PER_STAGE, 0.02, 0.1);
  toy_limit(&toy, "cap", ISOMDP_PER_STAGE, -INFINITY, 0.5 / reached)->usage[2 * toy.actions] = 1;
  const double stages = (1 - pow(0.99, toy.horizon)) / 0.01;
  ToyLimit *total = toy_limit(&toy, "parts", ISOMDP_PER_HORIZON, -INFINITY, 0.53 * stages);
  total->discount = 0.99;
  for (int j = 0; j < toy.states * toy.actions; j++) total->usage[j] = random_uniform(&seed);
  for (int x = 0; x < toy.states; x++) total->terminal[x] = random_uniform(&seed);
  return toy;
}

static const Shape few_states = {21, 7, 3, 1, 2, 0, true};
static const Shape many_kinds = {12, 203, 2, 40, 1, 3, false};
static const Shape banded = {10, 700, 3, 1, 2, 0, false};
static const Shape long_rows = {9, 92, 2, 2, 12, 2, true};
static const Shape long_horizon = {200, 500, 3, 1, 1, 0, false};

/* A point off the path. It must not move, since its parts point into each other. */
typedef struct {
  isomdp_problem *problem;
  Pool pool;
  StateModel model;
  PricedLimits limits;
  PathSweeper sweeper;
  Point point;
  double *change, *price, *used;
} Rig;

static void rig_start(Rig *rig, Shape shape) {
  const Toy toy = draw_toy(shape);
  *rig = (Rig){.problem = toy_problem(&toy, world)};
  assert_ok(state_model_create(rig->problem, BLOCK, &rig->pool, &rig->model));
  assert_ok(priced_limits_create(&rig->model, &rig->pool, &rig->limits));
  assert_int_equal(rig->limits.count, 2 * shape.horizon + 1);
  assert_ok(path_sweeper_create(&rig->model, &rig->limits, &rig->pool, &rig->sweeper));
  rig->point = point_create(&rig->sweeper, &rig->pool);
  rig->change = TAKE(&rig->pool, double, (shape.horizon + 1) * rig->model.pairs);
  rig->price = TAKE(&rig->pool, double, rig->limits.count);
  rig->used = TAKE(&rig->pool, double, rig->limits.count);
  assert_false(rig->pool.exhausted);
  copy_doubles(rig->sweeper.unit, rig->sweeper.weight, shape.horizon + 1);
  rig->point.smoothing = 0.05;
  path_sweep_backward(&rig->sweeper, &rig->point);
  path_sweep_forward(&rig->sweeper, &rig->point, &(PolicyStep){.from = rig->point.central});
}

/* Leaves the policy as it is. */
static void rig_reprice(Rig *rig) {
  for (int r = 0; r < rig->limits.count; r++) rig->point.price[r] = 0.1 * sin(r);
  path_sweep_backward(&rig->sweeper, &rig->point);
}

/* used = -H price */
static void rig_respond(Rig *rig) {
  path_respond_backward(&rig->sweeper, &rig->point, (Perturbation){.price = rig->price},
                        rig->change);
  path_respond_forward(&rig->sweeper, &rig->point, rig->change, rig->used);
}

static void rig_end(Rig *rig) {
  pool_free(&rig->pool);
  isomdp_problem_destroy(rig->problem);
}

TEST(the_layout_follows_the_moves) {
  Rig rig;
  rig_start(&rig, many_kinds);
  double held = rig.model.states;
  sum_over_ranks(world, &held, 1);
  assert_int_equal(held, many_kinds.states - many_kinds.unreachable);
  assert_false(state_layout_is_coupled(&rig.model.layout));
  rig_end(&rig);
  rig_start(&rig, banded);
  assert_int_equal(state_layout_is_coupled(&rig.model.layout), world->ranks > 1);
  assert_true(rig.model.states <= banded.states / world->ranks + 5);
  rig_end(&rig);
  rig_start(&rig, few_states);
  assert_true(rig.model.layout.is_whole);
  rig_end(&rig);
}

TEST(the_response_is_the_derivative_of_the_central_policys_use) {
  const Shape shapes[] = {few_states, many_kinds, banded};
  for (int n = 0; n < LENGTH(shapes); n++) {
    Rig rig;
    rig_start(&rig, shapes[n]);
    const double step = 1e-5;
    Point sides[2];
    for (int r = 0; r < rig.limits.count; r++) rig.price[r] = cos(3 * r);
    rig_respond(&rig);
    for (int s = 0; s < 2; s++) {
      sides[s] = point_create(&rig.sweeper, &rig.pool);
      sides[s].smoothing = rig.point.smoothing;
      add_scaled(sides[s].price, s ? step : -step, rig.price, rig.limits.count);
      path_sweep_backward(&rig.sweeper, &sides[s]);
      path_sweep_forward(&rig.sweeper, &sides[s], &(PolicyStep){.from = sides[s].central});
    }
    for (int r = 0; r < rig.limits.count; r++)
      assert_close((sides[1].used[r] - sides[0].used[r]) / (2 * step), rig.used[r], 1e-3);
    rig_end(&rig);
  }
}

static Schur all_columns(Rig *rig) {
  const int size = price_system_size(rig->limits.count);
  const Schur schur = schur_create(&rig->sweeper, size, &rig->pool);
  for (int c = 0; c < size; c++) {
    schur.limit[c] = (int)fmax(c - (size - rig->limits.count), -1);
    if (schur.limit[c] >= 0) schur.column[schur.limit[c]] = c;
  }
  return schur;
}

static void compare_columns(Rig *rig, const Schur *schur) {
  const Dense matrix = {TAKE(&rig->pool, double, schur->size * schur->size), schur->size};
  const int count = rig->limits.count;
  assert_true(schur_form(schur, &rig->point, matrix));
  for (int k = count - 1; k >= 0; k -= 1 + count / 20) {
    zero_doubles(rig->price, count);
    rig->price[k] = 1;
    rig_respond(rig);
    assert_true(rig->used[k] < 0);
    for (int j = 0; world->rank == 0 && j < count; j++) {
      const int row = schur->column[j < k ? j : k];
      assert_close(matrix.data[row * matrix.stride + schur->column[j < k ? k : j]], -rig->used[j],
                   1e-11);
    }
  }
}

TEST(both_block_sweeps_give_the_columns_of_the_scalar_ones) {
  const Shape shapes[] = {few_states, many_kinds, banded, long_rows, long_horizon};
  int merged = 0;
  int segmented = 0;
  for (int n = 0; n < LENGTH(shapes); n++) {
    Rig rig;
    rig_start(&rig, shapes[n]);
    rig_reprice(&rig);
    Schur schur = all_columns(&rig);
    merged += schur.by_states != NULL;
    segmented += schur.segments > 1;
    compare_columns(&rig, &schur);
    schur_destroy(&schur);
    schur.by_states = NULL;
    schur.by_pairs = pair_sweeper_create(&rig.model, &rig.pool);
    compare_columns(&rig, &schur);
    rig_end(&rig);
  }
  assert_true(merged > 0 && merged < LENGTH(shapes));
  assert_true(segmented > 0 || world->ranks > 2);
}

TEST(conjugate_gradients_make_up_for_the_limits_that_are_not_factored) {
  Rig rig;
  rig_start(&rig, few_states);
  rig_reprice(&rig);
  const int count = rig.limits.count;
  double *slack_diagonal = TAKE(&rig.pool, double, count);
  double *rhs = TAKE(&rig.pool, double, count);
  for (int r = 0; r < count; r++) {
    slack_diagonal[r] = r % 3 ? 2 : 1e-3;
    rhs[r] = sin(r);
  }
  for (int size = BLOCK; size <= 3 * BLOCK; size += 2 * BLOCK) {
    PriceSystem *system = NULL;
    Factoring outcome = ABANDONED;
    assert_ok(price_system_create(&rig.sweeper, size, &rig.pool, rig.change, &system));
    assert_ok(price_system_factor(system, &rig.point, slack_diagonal, slack_diagonal, &outcome));
    assert_int_equal(outcome, FACTORED);
    assert_ok(price_system_solve(system, rhs, 1e-6, rig.price));
    rig_respond(&rig);
    for (int r = 0; r < count; r++)
      assert_close(slack_diagonal[r] * rig.price[r] - rig.used[r], rhs[r],
                   size < count ? 1e-4 : 1e-10);
    if (world->rank == 0) stop_set_deadline(world, -INFINITY);
    assert_ok(price_system_solve(system, rhs, 1e-6, rig.price));
    stop_set_deadline(world, INFINITY);
    assert_int_equal(price_system_was_abandoned(system), size < count);
    price_system_destroy(system);
  }
  rig_end(&rig);
}

TEST(the_sweeps_are_abandoned_by_all_once_one_rank_is_overdue) {
  const Shape shapes[] = {few_states, many_kinds, banded};
  for (int n = 0; n < LENGTH(shapes); n++) {
    Rig rig;
    rig_start(&rig, shapes[n]);
    Schur schur = all_columns(&rig);
    const Dense matrix = {TAKE(&rig.pool, double, schur.size *schur.size), schur.size};
    if (world->rank == 0) stop_set_deadline(world, -INFINITY);
    assert_false(schur_form(&schur, &rig.point, matrix));
    stop_set_deadline(world, INFINITY);
    compare_columns(&rig, &schur);
    schur_destroy(&schur);
    rig_end(&rig);
  }
}

TEST(every_layout_is_solved_and_resumed) {
  const Shape shapes[] = {few_states, many_kinds, banded, long_rows};
  for (int n = 0; n < LENGTH(shapes); n++) {
    const Toy toy = draw_toy(shapes[n]);
    const Answer straight = assert_solved(&toy, "method=newton");
    char options[512];
    char name[] = "layout0.h5";
    name[6] = (char)('0' + n);
    snprintf(options, sizeof options, "method=newton checkpoint=%s max-iterations=3",
             scratch_path(name));
    assert_int_equal(answer_of(&toy, options).status, ISOMDP_STOPPED);
    *strrchr(options, ' ') = '\0';
    const Answer resumed = assert_solved(&toy, options);
    assert_int_equal(resumed.iterations, straight.iterations);
    assert_memory_equal(&resumed.objective, &straight.objective, sizeof(double));
  }
}

TEST(every_layout_is_proved_infeasible) {
  const Shape shapes[] = {few_states, many_kinds, banded};
  for (int n = 0; n < LENGTH(shapes); n++) {
    Toy toy = draw_toy(shapes[n]);
    toy_limit_action(&toy, "more", 1, ISOMDP_PER_HORIZON, 0.101 * toy.horizon, INFINITY);
    assert_refuted(&toy, "method=newton");
  }
}

RUN_TESTS(cmocka_unit_test(the_layout_follows_the_moves),
          cmocka_unit_test(the_response_is_the_derivative_of_the_central_policys_use),
          cmocka_unit_test(both_block_sweeps_give_the_columns_of_the_scalar_ones),
          cmocka_unit_test(conjugate_gradients_make_up_for_the_limits_that_are_not_factored),
          cmocka_unit_test(the_sweeps_are_abandoned_by_all_once_one_rank_is_overdue),
          cmocka_unit_test(every_layout_is_solved_and_resumed),
          cmocka_unit_test(every_layout_is_proved_infeasible))
