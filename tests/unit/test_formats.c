/* One model in every format and in every way of saving it, against the same from the C API. */
#include <iconv.h>
#include <stdio.h>

#include "io/import/numeral.h"
#include "reading.h"

#define SIZES "problem:\n  horizon: 3\n  states: [broken, working]\n  actions: [replace, run]\n"
#define MOVES "  transition: {replace: [[0, 1], [0, 1]], run: [[1, 0], [0.125, 0.875]]}\n"
#define COST "  cost: {replace: [5, 5], run: [1250.5, 0]}\n"
#define ALONE "problem: m.csv\nhorizon: 3\n==> m.csv\n"
#define HEADER "state,action,next_state,probability,cost\n"
#define ROWS                                                                                       \
  "broken,replace,working,1,5\nbroken,run,broken,1,1250.5\nworking,replace,working,1,5\n"          \
  "working,run,broken,0.125,7\nworking,run,working,0.875,-1\n"

static Model *machine(void) {
  Model *model = NULL;
  assert_ok(isomdp_problem_create(world, 3, 2, 2, ISOMDP_MINIMIZE, &model));
  isomdp_problem_set_payoff(model, ISOMDP_EVERY_STAGE, (double[]){5, 1250.5, 5, 0});
  isomdp_problem_set_transition(model, ISOMDP_EVERY_STAGE,
                                (double[]){0, 1, 1, 0, 0, 1, .125, .875});
  return model;
}

/* Destroys the reference. */
static void assert_all_read_as(Model *reference, const char *const *bundles, int count) {
  assert_ok(isomdp_problem_assemble(reference));
  for (int i = 0; i < count; i++) {
    Model *model = must_read(bundles[i]);
    _assert_true(is_same_model(model, reference, 1e-13), bundles[i], __FILE__, __LINE__);
    isomdp_problem_destroy(model);
  }
  isomdp_problem_destroy(reference);
}

#define ALL_READ_AS(reference, ...)                                                                \
  do {                                                                                             \
    const char *const bundles[] = {__VA_ARGS__};                                                   \
    assert_all_read_as(reference, bundles, LENGTH(bundles));                                       \
  } while (0)

TEST(every_shape_in_yaml_gives_one_model) {
  ALL_READ_AS(
      machine(), (SIZES MOVES COST), ("problem:\n  horizon: 3\n" MOVES COST),
      (SIZES "  transition: [[[0, 1], [1, 0]], [[0, 1], [1/8, 87.5%]]]\n"
             "  cost: [[5, 1250.5], [5, 0]]\n  initial: uniform\n"),
      (SIZES "  transition: {replace: working,\n"
             "    run: {broken: broken, working: {broken: 0.125, Working: 0.875}}}\n"
             "  cost: {replace: 5, run: {broken: 1250.5}}\n"),
      (SIZES "  transition: {broken: {replace: working, run: [1, 0]},\n"
             "    working: {replace: &new [0, 1], run: [0.125, 0.875]}}\n"
             "  cost: {broken: [5, 1250.5], working: {replace: 5}}\n  terminal: 0\n"),
      ("problem:\n  transition: [&p [[[0, 1], [1, 0]], [[0, 1], [.125, .875]]], *p, *p]\n"
       "  cost: [&c [[5, 1250.5], [5, 0]], *c, *c]\n"),
      ("\xef\xbb\xbf---\r\nproblem:\r\n  horizon: 9\r\n" MOVES COST "horizon: 3\r\n---\r\n"));
}

TEST(every_way_of_saving_a_table_gives_one_model) {
  ALL_READ_AS(
      machine(), (ALONE HEADER ROWS), (ALONE "\xef\xbb\xbf" HEADER ROWS "\x1a"),
      (ALONE "Cost by state and action, with next state and \"probability\n\n,,,,\n" HEADER
             "\n# a remark, or two\n" ROWS ",,,,\n" HEADER),
      (ALONE "sep=;\r\nCost (EUR);Probability;Next State;ACTION;State;note\r\n"
             "5 €;1;working;replace;broken\r\n1.250,5;1;broken;run;broken;\"a;\r\n\"\"b\"\"\"\r\n"
             "5;100%;working;replace;working\r\n7;0,125;broken;run;working\r\n"
             "−1;0,875;working;run;working"),
      (ALONE "from\taction\tto\tp\tcost\r broken \t\"replace\"\tworking\u00a0\t1\t5\r"
             "broken\trun\tbroken\t1\t1,250.5\rworking\tReplace\tworking\t1\t5\r"
             "working\trun\tbroken\t0.125\t0\rworking\trun\tworking\t0.875\t0\r"),
      (ALONE "state  action to prob  cost\n0      0      1  1     5\n0 1 0 1 1250.5\n1 0 1 1 5\n"
             "1 1 0 0.125 0\n1 1 1 0.875 0\n"),
      (ALONE "\"idstatefrom\",\"idaction\",\"idstateto\",\"probability\",\"cost\"\n"
             "2,2,2,0.5,0\n2,2,2.0,0.375,0\n2,2,1,0.125,0\n2,1,2,1,5\n1,2,1,1,1250.5\n1,1,2,1,5\n"),
      (ALONE "idstatefrom,idaction,idoutcome,idstateto,probability,cost\n0,0,0,1,1,4\n0,0,1,1,1,6\n"
             "0,1,0,0,1,1250.5\n1,0,0,1,1,5\n1,1,0,1,1,0\n1,1,1,0,0.25,0\n1,1,1,1,0.75,0\n"),
      (SIZES "  transition: m.csv\n  cost: c.csv\n==> m.csv\nstateFrom,action,stateTo,probability\n"
             "1,1,2,1\n1,2,1,1\n2,1,2,1\n2,2,1,0.125\n2,2,2,0.875\n"
             "==> c.csv\nstateFrom,action,cost\n1,1,5\n1,2,1250.5\n2,replace,5\n2,2,0\n"),
      (SIZES MOVES "  cost: c.csv\n==> c.csv\nState,Run,Replace\nworking,0,5\nbroken,1250.5,5\n"));
}

/* The bundle of m.csv in an encoding. */
static const char *encoded(Pool *pool, const char *encoding, const char *text) {
  char bytes[2048];
  char *in = (char *)text;
  char *out = bytes;
  size_t left = strlen(text);
  size_t room = sizeof bytes;
  iconv_t converter = iconv_open(encoding, "UTF-8");
  assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
  iconv_close(converter);
  char *bundle = TAKE(pool, char, 3 * sizeof bytes);
  char *end = stpcpy(bundle, "problem: m.csv\nhorizon: 3\n==> m.csv hex\n");
  for (const char *c = bytes; c < out; c++) end += sprintf(end, "%02x", (unsigned char)*c);
  return bundle;
}

TEST(every_encoding_gives_the_same_names) {
  const char *encodings[] = {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32", "WINDOWS-1252"};
  for (int i = 0; i < LENGTH(encodings); i++) {
    Pool pool = {0};
    Model *model = must_read(encoded(&pool, encodings[i], HEADER "usé,5 €,usé,1,2\r\n"));
    assert_string_equal(isomdp_problem_state_name(model, 0), "usé");
    assert_string_equal(isomdp_problem_action_name(model, 0), "5 €");
    assert_int_equal(strstr(warnings, "line 2 is not UTF-8") != NULL, i == LENGTH(encodings) - 1);
    isomdp_problem_destroy(model);
    pool_free(&pool);
  }
}

TEST(petsc_matrices_give_the_model) {
#define ONE "3ff0000000000000"
#define P_VALUES ONE ONE ONE "3fc0000000000000 3fec000000000000\n"
#define G_VALUES "4014000000000000 40938a0000000000 4014000000000000"
#define FILES "problem: {horizon: 3, transition: p.bin, cost: g.bin}\n==> p.bin hex\n"
  ALL_READ_AS(machine(),
              (FILES "00127b50 00000004 00000002 00000005  00000001 00000001 00000001 00000002\n"
                     "00000001 00000000 00000001 00000000 00000001" P_VALUES "==> g.bin hex\n"
                     "00127b50 00000002 00000002 00000003  00000002 00000001\n"
                     "00000000 00000001 00000000" G_VALUES),
              (SIZES MOVES "  cost: g.bin\n==> g.bin hex\n0000000000127b50 0000000000000002\n"
                           "0000000000000002 ffffffffffffffff" G_VALUES "0000000000000000"));
}

TEST(prism_and_storm_files_give_the_model) {
  Model *reference = machine();
  isomdp_problem_set_initial(reference, (double[]){0, 1});
  ALL_READ_AS(reference,
              "problem: {horizon: 3, transition: m.tra, cost: [m.srew, m.trew]}\n"
              "==> m.tra\n# Transitions\n2 4 5\n0 0 1 1 fix\n0 1 0 1 run\n"
              "1 0 0 1/8 run\n1 0 1 0.875 run\n1 1 1 1 fix\n"
              "==> m.lab\n0=\"init\" 1=\"deadlock\"\n1: 0\n==> m.srew\n2 1\n0 5\n"
              "==> m.trew\n2 4 4\n0 1 0 1245.5\n1 1 1 5\n1 0 0 7\n1 0 1 -1\n",
              "problem: {horizon: 3, transition: m.tra, cost: m.trans.rew}\n"
              "==> m.tra\nmdp\n0 0 1 1 \n0 1 0 1\n1 0 1 1\n1 1 0 0.125\n1 1 1 0.875\n"
              "==> m.LAB\n#DECLARATION\ninit down\n#END\n0 down\n1 init\n"
              "==> m.trans.rew\n0 0 1 5\n0 1 0 1250.5\n1 0 1 5\n");
}

TEST(staged_parts_and_constraints_come_from_yaml_or_tables) {
  Model *reference = machine();
  for (int stage = 0; stage < 3; stage++)
    isomdp_problem_set_payoff(reference, stage, (double[]){5, 8 + stage, stage ? 5 : INFINITY, 0});
  isomdp_problem_set_transition(reference, 2, (double[]){0, 1, 1, 0, 0, 1, 1, 0});
  isomdp_problem_set_terminal(reference, (double[]){3, 0});
  isomdp_problem_set_initial(reference, (double[]){0.25, 0.75});
  isomdp_problem_set_discount(reference, 0.5);
  isomdp_problem_add_constraint(reference, "crew", ISOMDP_PER_STAGE, 1, NULL);
  isomdp_problem_set_usage(reference, 0, ISOMDP_EVERY_STAGE, (double[]){1, 0, 1, 0});
  isomdp_problem_set_limits(reference, 0, 0, 0.1, 0.5);
  isomdp_problem_set_limits(reference, 0, 2, -INFINITY, 0.2);
  isomdp_problem_add_constraint(reference, "time", ISOMDP_PER_HORIZON, 0.9, NULL);
  isomdp_problem_set_usage(reference, 1, ISOMDP_EVERY_STAGE, (double[]){0, 0, 1, 1});
  isomdp_problem_set_terminal_usage(reference, 1, (double[]){0, 2});
  isomdp_problem_set_limits(reference, 1, ISOMDP_EVERY_STAGE, 1, INFINITY);
  ALL_READ_AS(
      reference,
      (SIZES
       "  transition: {replace: working, run: [&p [[1, 0], [.125, .875]], *p, [[1, 0], [1, 0]]]}\n"
       "  cost: {replace: [[5, .inf], [5, 5], [5, 5]], run: [[8, 0], [9, 0], [10, 0]]}\n"
       "  terminal: {broken: 3}\n  initial: [0.25, 0.75]\n  discount: 0.5\n  constraints:\n"
       "    crew: {usage: {replace: 1}, at_least: {0: 0.1}, at_most: [0.5, null, 0.2]}\n"
       "    time: {usage: [0, 1], terminal: [0, 2], at_least: 1, discount: 0.9}\n"),
      "problem:\n  transition: m.csv\n  terminal: s.csv\n  initial: s.csv\n  discount: 0.5\n"
      "  constraints:\n    crew: {usage: m.csv, at_least: l.csv, at_most: l.csv, per: stage}\n"
      "    time: {usage: s.csv, terminal: t.csv, at_least: 1, discount: 0.9}\n"
      "==> m.csv\nstage,state,action,next_state,probability,cost,crew\n"
      "3,b,fix,w,1,5,1\n3,b,run,b,1,10\n3,w,fix,w,1,5,1\n3,w,run,b,1,0\n"
      "1,b,fix,w,1,5,1\n1,b,run,b,1,8\n1,w,fix,w,1,inf,1\n1,w,run,b,.125,0\n1,w,run,w,.875,0\n"
      "2,b,fix,w,1,5,1\n2,b,run,b,1,9\n2,w,fix,w,1,5,1\n2,w,run,b,.125,0\n2,w,run,w,.875,0\n"
      "==> s.csv\nstate,terminal,probability,time\nb,3,0.25,0\nw,,0.75,1\n==> "
      "t.csv\nstate,usage\nw,2\n"
      "==> l.csv\nstage,at least,at most\n2025,0.1,0.5\n2026,,\n2027,,0.2\n");
}

static double optimum(const char *bundle) {
  Model *model = must_read(bundle);
  isomdp_result *result = NULL;
  assert_ok(isomdp_solve(model, NULL, &result));
  const double objective = isomdp_result_objective(result);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(model);
  return objective;
}

TEST(a_state_that_is_reached_counts_once_and_for_good) {
  /* Each toss reaches state 1 with the probability 1/2 or 1/4, and state 1 leads back. */
#define TOSSES                                                                                     \
  "==> m.tra\nmdp\n0 0 0 0.5\n0 0 1 0.5\n0 1 0 0.75\n0 1 1 0.25\n1 0 0 1\n"                        \
  "==> m.lab\n#DECLARATION\ninit won\n#END\n0 init\n1 won\n"
  assert_close(optimum("problem: {transition: m.tra, horizon: 3, reach: won}\n" TOSSES), 0.875,
               1e-14);
  assert_close(optimum("problem: {transition: m.tra, horizon: 2, reach: [1], goal: min}\n" TOSSES),
               1 - 0.75 * 0.75, 1e-14);
  assert_close(optimum("problem: {transition: m.tra, horizon: 2, reach: 1, initial: won}\n" TOSSES),
               1, 0);
  assert_close(optimum("problem: m.tra\nhorizon: 3\n" TOSSES "==> m.state.rew\n1 8\n"), 4 + 2,
               1e-14);
  assert_close(optimum("problem: m.tra\nhorizon: 3\n==> m.tra\n2 2\n0 1 1\n1 1 1\n"
                       "==> m.trew\n2 1\n1 1 2.5\n"),
               5, 1e-14);
}

TEST(what_is_left_out_is_forbidden_or_warned_of) {
  assert_close(optimum(ALONE HEADER "0,0,1,1,4\n0,1,1,1,6\n1,1,2,1,2\n"), (6 + 2 + 0) / 3.0, 1e-14);
  Model *model = must_read(ALONE "stage," HEADER "0,0,0,1,1,4\n0,1,0,1,1,4\n1,0,0,1,1,4\n"
                                 "1,1,0,1,1,4\n2,0,0,1,1,4\n3,0,0,1,1,4\n");
  assert_non_null(strstr(warnings, "state 1 has no transitions of its own"));
  assert_non_null(strstr(warnings, "has 4 stages, of which the horizon takes the first 3"));
  isomdp_problem_destroy(model);
  isomdp_problem_destroy(must_read(SIZES MOVES "  cost: c.csv\n==> c.csv\naction,cost\nrun,1\n"));
  assert_non_null(strstr(warnings, "state 'broken', action 'replace': no cost is given"));
}

static void assert_state_names(const char *bundle, const char *expected) {
  char names[64] = "";
  Model *model = must_read(bundle);
  for (int x = 0; x < model->mdp.states; x++) {
    const char *name = isomdp_problem_state_name(model, x);
    snprintf(names + strlen(names), sizeof names - strlen(names), "%s ", name ? name : "-");
  }
  assert_string_equal(names, expected);
  isomdp_problem_destroy(model);
}

TEST(a_table_keeps_its_own_words_for_names) {
  assert_state_names(ALONE HEADER "1,a,0,1,0\n0,a,1,1,0\n", "- - ");
  assert_state_names(ALONE HEADER "10,a,9,1,0\n9,a,10,1,0\n", "9 10 ");
  assert_state_names(ALONE HEADER "z,a,y,1,0\nx,a,y,1,0\ny,a,y,1,0\n", "z x y ");
  assert_state_names(ALONE HEADER "Usé,a,USÉ,0.5,0\nuse\u0301,a,usé,0.5,0\n", "Usé ");
  assert_non_null(strstr(warnings, "are taken for one state"));
  assert_state_names(ALONE HEADER "AA,a,Aa,1,0\nAa,a,aa,1,0\naa,a,aa,1,0\n", "AA Aa aa ");
  assert_state_names("problem: {transition: m.csv, states: 1, horizon: 1}\n==> m.csv\n" HEADER
                     "1,a,1,1,0\n",
                     "1 ");
  assert_state_names("problem: {transition: m.tra, horizon: 1, cost: 1}\n==> m.tra\n1 1\n0 0 1\n"
                     "==> m.sta\n(x,y)\n0:(1,true)\n",
                     "(1,true) ");
}

TEST(numbers_are_read_as_people_write_them) {
  const Marks comma = {.comma = true};
  const Marks point = {.point = true};
  const struct {
    const Marks *marks;
    const char *text;
    double value;
  } cases[] = {{NULL, "1.234", 1.234},    {&comma, "1.234", 1234},   {&comma, "1,234", 1.234},
               {&point, "1,234", 1234},   {NULL, "0,125", 0.125},    {NULL, "1,234,567", 1234567},
               {NULL, "1 234,5", 1234.5}, {NULL, "1'234.5", 1234.5}, {NULL, "(3)", -3},
               {NULL, "-$2.50", -2.5},    {NULL, "12,5 %", 0.125},   {NULL, "1,5E-03", 0.0015},
               {NULL, "3/4", 0.75},       {NULL, "−Inf", -INFINITY}};
  double value = 0;
  for (int i = 0; i < LENGTH(cases); i++) {
    assert_true(numeral_parse(cases[i].marks, cases[i].text, &value));
    assert_true(value == cases[i].value);
  }
  const char *bad[] = {"",    "1,234",    "1 2",  "1$2",  "1.2.3", "1,23,456",
                       "1/0", "1/2/2024", "nan",  "0x10", "1e999", "5%%",
                       "$",   "1e308/.1", "1 e5", "1  2", "1 $2",  "(-3)"};
  for (int i = 0; i < LENGTH(bad); i++)
    _assert_true(!numeral_parse(NULL, bad[i], &value), bad[i], __FILE__, __LINE__);
}

TEST(options_that_are_set_already_win) {
  isomdp_settings *settings = NULL;
  Model *model = NULL;
  assert_ok(isomdp_settings_create(world, &settings));
  assert_ok(isomdp_settings_set(settings, "method", "backward"));
  assert_ok(isomdp_settings_set(settings, "horizon", "5"));
  assert_ok(read_text("problem: {family: replacement, horizon: 7}\nmethod: admm\nquiet: yes\n"
                      "output: out.h5\ntime-limit: 1:30:00\n",
                      settings, &model));
  assert_int_equal(isomdp_problem_horizon(model), 5);
  assert_string_equal(isomdp_settings_get(settings, "method"), "backward");
  assert_string_equal(isomdp_settings_get(settings, "quiet"), "true");
  assert_string_equal(isomdp_settings_get(settings, "output"), "out.h5");
  isomdp_problem_destroy(model);
  assert_ok(isomdp_settings_set(settings, "history", scratch_path("m.csv")));
  assert_fails(read_text(ALONE HEADER ROWS, settings, &model),
               "m.csv: the history would overwrite");
  isomdp_settings_destroy(settings);
}

RUN_TESTS(cmocka_unit_test(every_shape_in_yaml_gives_one_model),
          cmocka_unit_test(every_way_of_saving_a_table_gives_one_model),
          cmocka_unit_test(every_encoding_gives_the_same_names),
          cmocka_unit_test(petsc_matrices_give_the_model),
          cmocka_unit_test(prism_and_storm_files_give_the_model),
          cmocka_unit_test(staged_parts_and_constraints_come_from_yaml_or_tables),
          cmocka_unit_test(a_state_that_is_reached_counts_once_and_for_good),
          cmocka_unit_test(what_is_left_out_is_forbidden_or_warned_of),
          cmocka_unit_test(a_table_keeps_its_own_words_for_names),
          cmocka_unit_test(numbers_are_read_as_people_write_them),
          cmocka_unit_test(options_that_are_set_already_win))
