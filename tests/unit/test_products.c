/* Products with a transition matrix, in every layout, against the dense ones. */
#include "toy.h"
#include "transition/sparse_transition.h"
#include "transition/transition.h"

static void check_products(const Toy *toy, bool shared, uint64_t seed) {
  const int states = toy->states;
  const int pairs = states * toy->actions;
  const MatrixInput input = {pairs, states, NULL, NULL, toy->transition, .end_row = pairs};
  Pool pool = {0};
  const Transition *p = NULL;
  assert_ok(sparse_transition_create(world, &pool, &input, shared, NULL, &p));
  double *flow = TAKE(&pool, double, pairs);
  double *expected = TAKE(&pool, double, pairs);
  double *mass = TAKE(&pool, double, states);

  /* A product that breaks down must leave nothing behind for the next. */
  for (int j = 0; j < pairs; j++) flow[j] = NAN;
  transition_expect(p, flow, expected);
  transition_push(p, flow, mass);

  for (int j = 0; j < pairs; j++) flow[j] = j % 5 ? random_uniform(&seed) - 0.5 : 0;
  for (int y = 0; y < states; y++) mass[y] = y;
  transition_expect(p, flow, expected);
  transition_push(p, flow, mass);

  for (int j = 0; j < pairs; j++)
    for (int y = 0; y < states; y++) {
      expected[j] -= toy->transition[j * states + y] * flow[y];
      mass[y] -= toy->transition[j * states + y] * flow[j];
    }
  for (int j = 0; j < pairs; j++) assert_close(expected[j], 0, 1e-13);
  for (int y = 0; y < states; y++) assert_close(mass[y], y, 1e-13);
  pool_free(&pool);
}

TEST(every_layout_gives_the_dense_products) {
  static const int sizes[] = {1, 2, 7, 8, 9, 30, 67, 150};
  for (int s = 0; s < LENGTH(sizes); s++)
    for (int actions = 1; actions <= 5; actions++)
      for (int kind = 0; kind < 6; kind++) {
        const Toy toy = toy_random(1, sizes[s], actions, false, (ToyPattern)(kind / 2), s + kind);
        check_products(&toy, kind % 2, actions);
      }
}

TEST(rows_that_are_shifted_copies_give_them_too) {
  const Toy toy = toy_fleet(1, 75);
  check_products(&toy, true, 1);
}

RUN_TESTS(cmocka_unit_test(every_layout_gives_the_dense_products),
          cmocka_unit_test(rows_that_are_shifted_copies_give_them_too))
