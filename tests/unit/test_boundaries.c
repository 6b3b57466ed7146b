/* Sweeps that are parallel in time against those in turn. */
#include "certificate/certificate.h"
#include "toy.h"

/* From guesses that know nothing. Returns whether the forward sweep left a mismatch, as only one
 * that settled early can. */
static bool compare_sweeps(const Toy *toy) {
  isomdp_problem *model = toy_problem(toy, world);
  Pool pool = {0};
  Sweeper sweeper;
  assert_ok(sweeper_open(model->viable, 0, &pool, &sweeper));
  Certificate both[] = {certificate_create(&sweeper, true, &pool),
                        certificate_create(&sweeper, true, &pool)};
  for (int n = 0; n < 2; n++) {
    uint64_t seed = 7;
    for (int64_t r = model->limits.count - 1; r >= 0; r--)
      both[n].multiplier[r] = random_uniform(&seed);
    if (n) sweeper.horizon->guess(&both[n].sweeper, both[n].policy, both[n].policy, 1);
    certificate_evaluate(&both[n]);
  }
  assert_close(both[1].bound, both[0].bound, 1e-11);
  assert_close(both[1].objective, both[0].objective, 1e-9);
  assert_close(both[1].gross_cost, both[0].gross_cost, 1e-9);
  for (int64_t r = 0; r < model->limits.count; r++)
    assert_close(both[1].used[r], both[0].used[r], 1e-9);
  for (int64_t x = 0; x < model->layout.count * toy->states; x++)
    assert_close(both[1].mass[x], both[0].mass[x], 1e-11);
  const bool settled_early = both[1].mass_error > 0;
  pool_free(&pool);
  isomdp_problem_destroy(model);
  return settled_early;
}

static Toy limited(Toy toy) {
  toy_limit_action(&toy, "crew", 1, ISOMDP_PER_STAGE, -INFINITY, 0.3);
  toy_limit_action(&toy, "spares", 1, ISOMDP_PER_HORIZON, -INFINITY, 0.2 * toy.horizon);
  return toy;
}

TEST(a_chain_that_forgets_settles_early) {
  int early = 0;
  for (int horizon = 2; horizon < 300; horizon += 1 + horizon / 4) {
    Toy toy = limited(toy_random(horizon, 7, 3, true, TOY_DENSE, (uint64_t)horizon));
    toy.discount = horizon % 2 ? 1 : 0.97;
    early += compare_sweeps(&toy);
  }
  assert_int_equal(early > 0, world->ranks > 1);
}

TEST(one_that_never_forgets_is_right_too) {
  Toy toy = limited(toy_random(61, 5, 2, false, TOY_DENSE, 1));
  for (int x = 0; x < toy.states; x++) {
    toy.initial[x] = x == 0;
    for (int u = 0; u < toy.actions; u++)
      for (int y = 0; y < toy.states; y++) toy_row(&toy, 0, x, u)[y] = y == (x + 1) % toy.states;
  }
  assert_false(compare_sweeps(&toy));
}

TEST(huge_penalties_make_it_sweep_in_turn) {
  static const double penalties[] = {1e12, 1e300};
  for (int n = 0; n < LENGTH(penalties); n++) {
    const Toy toy = limited(toy_random(50, 7, 3, false, TOY_DENSE, 2));
    toy_payoff(&toy, 0, 3)[0] = penalties[n];
    assert_false(compare_sweeps(&toy));
  }
}

RUN_TESTS(cmocka_unit_test(a_chain_that_forgets_settles_early),
          cmocka_unit_test(one_that_never_forgets_is_right_too),
          cmocka_unit_test(huge_penalties_make_it_sweep_in_turn))
