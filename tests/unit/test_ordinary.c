/* Ordinary files of every kind, each with its right objective and with the warning that it
 * deserves. */
#include "reading.h"

#define HEADER "state,action,next_state,probability,reward\n"
#define ALONE(horizon) "problem: m.csv\nhorizon: " #horizon "\n==> m.csv\n"

/* One state, in which the reward of action `go` is earned at each stage. */
#define STEADY "problem:\n  horizon: 3\n  states: [ok]\n  transition: {go: ok, rest: ok}\n"
#define EARNING STEADY "  reward: r.csv\n==> r.csv\n"

/* Only the last stage may earn, so the objective shows which row became that. */
#define LAST_ONLY                                                                                  \
  STEADY "  reward: r.csv\n  constraints: {c: {usage: {go: 1}, at_most: [0, 0, 1]}}\n==> r.csv\n"

static void check_reads(const char *bundle, double objective, const char *warning, int line) {
  Model *model = NULL;
  isomdp_result *result = NULL;
  check_ok(read_text(bundle, NULL, &model), __FILE__, line);
  _assert_true(warning ? strstr(warnings, warning) != NULL : !*warnings, warnings, __FILE__, line);
  check_ok(isomdp_solve(model, NULL, &result), __FILE__, line);
  _assert_true(isomdp_result_status(result) == ISOMDP_OPTIMAL, "optimal", __FILE__, line);
  check_close(isomdp_result_objective(result), objective, 2e-6, __FILE__, line);
  isomdp_result_destroy(result);
  isomdp_problem_destroy(model);
}

#define reads(bundle, objective, warning) check_reads(bundle, objective, warning, __LINE__)
#define refuses(bundle, part) assert_fails(read_text(bundle, NULL, &(Model *){NULL}), part)

TEST(stages_may_be_dates_or_times) {
  reads(LAST_ONLY "date,go,rest\n2026-03-01,4,0\n2026-01-01,1,0\n2026-02-01,2,0\n", 4, NULL);
  reads(LAST_ONLY "Month,go,rest\nNov,1,0\nDec,2,0\nJan,4,0\n", 4, NULL);
  reads(LAST_ONLY "Month,go,rest\nFebruary,2,0\nJanuary,1,0\nMarch,4,0\n", 4, NULL);
  reads(LAST_ONLY "month,go,rest\n11,1,0\n12,2,0\n1,4,0\n", 4, "11 is stage 0");
  reads(LAST_ONLY "day,go,rest\nSat,1,0\nSun,2,0\nMon,4,0\n", 4, NULL);
  reads(LAST_ONLY "hour,go,rest\n23:00,1,0\n0:00,2,0\n1:00,4,0\n", 4, NULL);
  reads(LAST_ONLY "time,go,rest\n11:30 AM,1,0\n12:00 PM,2,0\n12:30 PM,4,0\n", 4, NULL);
  reads(LAST_ONLY "date;go;rest\n01.01.2027;4;0\n30.12.2026;1;0\n31.12.2026;2;0\n", 4, NULL);
  reads(LAST_ONLY "date,go,rest\n31/01/2026,1,0\n28/02/2026,2,0\n31/03/2026,4,0\n", 4, NULL);
  reads(LAST_ONLY "date,go,rest\n1/31/26,1,0\n2/1/26,2,0\n2/2/26,4,0\n", 4, NULL);
  reads(LAST_ONLY "timestamp,go,rest\n2026-10-25T02:00:00+01:00,4,0\n2026-10-25T01:00:00+02:00,1,"
                  "0\n2026-10-25T02:00:00+02:00,2,0\n",
        4, NULL);
  reads(LAST_ONLY "week,go,rest\n2026-W53,2,0\n2027-W01,4,0\n2026-W52,1,0\n", 4, NULL);
  reads(LAST_ONLY "quarter,go,rest\nQ3 2026,1,0\nQ4 2026,2,0\nQ1 2027,4,0\n", 4, NULL);
  reads(LAST_ONLY "year,go,rest\n2025,1,0\n2030,2,0\n2035,4,0\n", 4, NULL);
  reads(LAST_ONLY "year,go,rest\n2026/27,1,0\n2027/28,2,0\n2028/29,4,0\n", 4, NULL);
  reads(LAST_ONLY "week,go,rest\nWeek 10,4,0\nWeek 8,1,0\nWeek 9,2,0\n", 4, "Week 8 is stage 0");
  reads(LAST_ONLY "date,hour,go,rest\n2026-03-02,0,1,0\n2026-03-02,1,2,0\n2026-03-02,2,4,0\n", 4,
        NULL);
  reads(LAST_ONLY "date,go,rest\n2026-03-05,1,0\n2026-03-06,2,0\n2026-03-09,4,0\n", 4,
        "not evenly spaced: '2026-03-09'");
  refuses(EARNING "year,go,rest\n2025,1,0\n2026,2,0\n2028,4,0\n", "no row for stage 2027");
  refuses(EARNING "date,go,rest\n2026-01-01,1,0\nsoon,2,0\n", "line 3: the stage 'soon'");
  refuses(EARNING "date,go,rest\n5/1/2026,1,0\n2/7/2026,2,0\n3/3/2026,4,0\n", "day or the month");
}

TEST(tables_line_up_by_their_stages) {
#define LIMITED                                                                                    \
  STEADY "  reward: r.csv\n  constraints: {c: {usage: {go: 1}, at_most: l.csv}}\n==> r.csv\n"
  reads(LIMITED "year,go,rest\n2026,1,0\n2027,2,0\n2028,4,0\n==> "
                "l.csv\nyear,c\n2025,1\n2026,0\n2027,1\n2028,0\n",
        2, "such as '2025', are left out");
  reads(LIMITED "stage,go,rest\n0,1,0\n1,2,0\n2,4,0\n==> l.csv\nstage,c\n1,1\n2,0\n3,0\n", 1,
        "its stage 1 is stage 0");
  reads(LIMITED "month,go,rest\n4,1,0\n5,2,0\n6,4,0\n==> l.csv\nmonth,c\n3,1\n4,0\n5,0\n6,1\n", 4,
        "left out");
  reads(LIMITED "date,go,rest\n2026-01-02,1,0\n2026-01-03,2,0\n2026-01-04,4,0\n==> "
                "l.csv\ndate,c\n1.1.2026,1\n2.1.2026,0\n3.1.2026,1\n4.1.2026,0\n",
        2, "left out");
  refuses(LIMITED
          "year,go,rest\n2026,1,0\n2027,2,0\n2028,4,0\n==> l.csv\nyear,c\n2036,1\n2037,0\n2038,1\n",
          "no row for the model's stage '2026'");
  reads(STEADY
        "  reward: {go: 1}\n  constraints: {c: {usage: {go: 1}, at_most: [null, null, null]}}\n",
        3, "'c' is empty at every stage");
}

TEST(a_column_that_is_ignored_is_named_unless_it_is_a_note) {
  reads(EARNING "year,state,action,reward\n2030,ok,go,2\n2030,ok,rest,0\n", 6, NULL);
  reads(EARNING "state,action,reward,notes\nok,go,2,new\nok,rest,0,old\n", 6, NULL);
  reads(EARNING "season,state,action,reward\nwet,ok,go,2\ndry,ok,rest,0\n", 6,
        "the column 'season' is no part");
  reads(EARNING "state,action,reward,Time (h)\nok,go,2,1\nok,rest,0,2\n", 6,
        "'Time (h)' is not taken");
  reads(ALONE(2) "state,action,to,p,reward,time\na,go,b,1,1,0.5\nb,go,a,1,3,8\n", 4,
        "'time' is not taken");
  reads(ALONE(2) "state,action,to,p,reward,gamma\na,go,a,1,1,0.9\n", 2, "'gamma'");
  refuses(EARNING "season,state,action,reward\nwet,ok,go,2\ndry,ok,go,0\n",
          "given before, on line 2; not taken for a key: 'season'");
  reads(ALONE(1) "state,action,to,p,reward,comment\na,go,a,1,2,5\na,rest,a,1,1,\n", 2,
        "line 2: a comma");
}

TEST(a_move_may_end_the_run) {
#define ENDING "state,action,next_state,probability,reward,terminated\n"
  reads(ALONE(5) ENDING "a,go,a,0.5,1,0\na,go,a,0.5,1,1\n", 1.9375, NULL);
  reads("problem: {transition: m.csv, horizon: 4, initial: [1, 0], terminal: 9, constraints: {c: "
        "{usage: 1, at_most: 1}}}\n==> m.csv\n" ENDING "a,go,b,1,2,TRUE\n",
        2, NULL);
  reads("problem: {transition: m.csv, horizon: 4, initial: a, reach: won}\n==> "
        "m.csv\nstate,action,to,p,done\na,go,won,0.25,true\na,go,a,0.75,true\n",
        0.25, NULL);
  refuses(ALONE(1) ENDING "a,go,a,1,1,maybe\n", "line 2: 'maybe' under 'terminated'");
  /* A state that already stays for nothing needs no other. */
  Model *model = must_read(ALONE(3) ENDING "0,0,1,1,1,True\n1,0,1,1,0,True\n");
  assert_int_equal(model->mdp.states, 2);
  isomdp_problem_destroy(model);
}

TEST(a_value_may_depend_on_the_next_state) {
#define COIN(horizon)                                                                              \
  "problem:\n  horizon: " #horizon                                                                 \
  "\n  states: [l, h]\n  initial: l\n  transition: {go: [[0.75, 0.25], [0, 1]]}\n"
  reads(COIN(1) "  reward: {by_move: {go: [[0, 8], [0, 1]]}}\n", 2, NULL);
  reads(COIN(2) "  reward: {by_stage: {go: [[0, 8], [0, 1]]}}\n", 0.25, NULL);
  reads(COIN(1) "  reward: {go: {l: {h: 8}}}\n", 2, NULL);
  reads(COIN(3) "  reward: [[[0, 8]], [[0, 0]]]\n", 2 + 1.5 + 1.125, NULL);
  reads(COIN(2) "  reward: r.csv\n==> r.csv\nnext_state,reward\nh,4\n", 1 + 1.75, NULL);
  reads(COIN(2) "  reward: r.csv\n==> r.csv\nstage,state,s',reward\n0,l,h,4\n1,h,h,8\n", 3, NULL);
  reads("problem: {horizon: 1, states: [l, h], initial: l, reward: {go: 1}, transition: {go: "
        "[[0.75, 0.25], [0, 1]], rest: l},\n"
        "  constraints: {c: {usage: {go: {l: {h: 4}}}, at_most: 0.5}}}",
        0.5, NULL);
}

TEST(rounded_probabilities_are_normalised_only_where_rounding_explains_them) {
#define ROW(row)                                                                                   \
  "problem: {horizon: 1, initial: 0, transition: {go: [" row                                       \
  ", [0, 1, 0], [0, 0, 1]]}, reward: 0, terminal: [3, 0, 0]}"
  reads(ROW("[0.33, 0.33, 0.33]"), 1, "sum to 0.99");
  reads(ROW("[33.3%, 33.3%, 33.3%]"), 1, "sum to 0.999");
  reads(ROW("[0.17, 0.17, 0.67]"), 0.51 / 1.01, "sum to 1.01");
  refuses(ROW("[0.3, 0.3, 0.3]"), "sum to 0.9, not 1");
  refuses(ROW("[0.5, 0.49, 0]"), "sum to 0.99, not 1");
  refuses(ROW("[0.333, 0.333, 0.330]"), "sum to 0.996, not 1");
  reads("problem: {horizon: 1, states: [a, b, c], initial: [0.333, 0.333, 0.333], transition: {go: "
        "a}, reward: [3, 0, 0]}",
        1, "initial probabilities sum to 0.999");
}

TEST(a_transition_may_be_a_matrix) {
#define BY_ACTION                                                                                  \
  "problem: {horizon: 2, transition: {go: g.csv, rest: r.csv}, reward: {go: [0, 4]}}\n==> r.csv\n"
#define GO "==> g.csv\nfrom/to,a,b\na,0.5,0.5\nb,,1\n"
  reads(BY_ACTION ",a,b\na,1,0\nb,1,0\n" GO, 5, NULL);
  reads(BY_ACTION "b,a\n0,1\n0,1\n==> g.csv\nb,a\n0.5,0.5\n0,1\n", 6, NULL);
  reads(BY_ACTION "\"a\" \"b\"\n\"a\" 1 0\n\"b\" 1 0\n" GO, 5, NULL);
  reads(BY_ACTION "state,next_state,probability\na,a,1\nb,a,1\n" GO, 5, NULL);
  reads(BY_ACTION "1;0\n1;0\n==> g.csv\n0,5;0,5\n0;1\n", 5, NULL);
  reads(BY_ACTION "1.0e+00 0.0e+00\n1.0e+00 0.0e+00\n==> g.csv\n0,1\n0.5,0.5\n0,1\n", 5, NULL);
  reads(BY_ACTION "b,a,state\n0,1,a\n0,1,b\n" GO, 5, NULL);
  reads(ALONE(2) "reward,s,a,action,state\n0,0.5,0.5,go,a\n4,1,0,go,s\n", 5, NULL);
  refuses(ALONE(2) "state,action,a,reward\na,go,1,\n", "the reward is empty");
  reads(ALONE(2) "state,action,a,s,reward\na,go,0.5,0.5,0\ns,go,0,1,4\ns,rest,NA,NA,\n", 5, NULL);
  reads("problem: {horizon: 2, transition: p.csv, reward: r.csv}\n==> "
        "p.csv\n.5,.5\n1,0\n0,1\n1,0\n==> r.csv\n0,0\n4,0\n",
        5, NULL);
  refuses("problem: {horizon: 2, transition: p.csv, reward: r.csv}\n==> "
          "p.csv\n.5,.5\n1,0\n0,1\n1,0\n==> r.csv\nwear,gain\n0,0\n1,4\n",
          "header");
  refuses(BY_ACTION "1,0\n1,0\n==> g.csv\n0.5,0.4\n0,1\n",
          "action 'go': the probabilities sum to 0.9");
  reads(ALONE(1) "state\u00a0,action,next\u00a0state,p,reward\nwear\u00a00,go,wear 0,1,2\n", 2,
        "one state");
}

TEST(a_dead_end_is_avoided_or_named) {
#define TRAP "==> m.csv\n" HEADER "a,safe,a,1,1\na,bold,pit,0.01,9\na,bold,a,0.99,9\n"
  reads("problem: {transition: m.csv, horizon: 3, initial: a}\n" TRAP, 11,
        "state 'pit' has no transitions of its own");
  refuses("problem: {transition: m.csv, horizon: 3}\n" TRAP, "at stage 0, state 1 ('pit')");
  refuses(
      "problem: {transition: m.csv, horizon: 9, initial: a}\n==> m.csv\n" HEADER
      "a,go,b,1,0\nb,go,c,1,0\nc,go,d,1,0\nd,go,e,1,0\ne,go,f,1,0\n",
      "line 6: state 'f' has no transitions of its own; if it is final, let it lead to itself; at "
      "stage 5");
  reads(ALONE(1) HEADER "a,go,a,1,1\na,rest,,,\n", 1, NULL);
  reads("problem: {horizon: 1, transition: [[[1], null]], reward: [[3, null]]}", 3, NULL);
  refuses("problem: {horizon: 1, transition: [[[1], [1]]], reward: [[3, null]]}",
          "the reward is empty");
}

TEST(names_that_look_misspelt_get_a_warning) {
  reads(ALONE(1) HEADER "a,repair,b,1,1\nb,repiar,a,1,1\n", 1, "'repair' and 'repiar'");
  reads(ALONE(1) HEADER "good,go,good,1,1\ngodd,fix,good,1,1\n", 1, "'godd' and 'good'");
  reads(ALONE(1) HEADER "a,left,a,1,1\na,lift,a,1,1\n", 1, NULL);
  reads(ALONE(1) HEADER "a,plan A,b,1,1\nb,plan B,c,1,1\nc,order 1,d,1,1\nd,order 2,a,1,1\n", 1,
        NULL);
}

TEST(parallel_branches_have_their_own_rewards) {
#define BRANCHES                                                                                   \
  "problem: m.tra\nhorizon: 1\n==> m.tra\n2 3\n0 1 0.75 a\n0 1 0.25 b\n1 1 1\n==> m.trew\n"
  reads(BRANCHES "2 2\n0 1 4\n0 1 8\n", 5, NULL);
  reads(BRANCHES "2 1\n0 1 8 b\n", 2, NULL);
  refuses(BRANCHES "2 1\n0 1 8\n", "line 2: 2 branches lead from state 0 to state 1");
}

TEST(storms_direct_encoding) {
#define DRN_BODY                                                                                   \
  "@parameters\n\n@reward_models\nwear fuel\n@nr_states\n2\n@model\nstate 0 [0, 1] init\n"         \
  "\taction 0 [2, 0]\n\t\t0 : 1/2\n\t\t1 : 1/2\n\taction 1 [0, 3]\n\t\t1 : 1\nstate 1 [0, 0] "     \
  "\"at home\"\n\taction 0 [0, 0]\n\t\t1 : 1\n"
#define DRN "\n==> m.drn\n@type: MDP\n" DRN_BODY
  reads("problem: {transition: m.drn, horizon: 60, cost: fuel, reach: at home}" DRN, 2, NULL);
  reads("problem: {transition: m.drn, horizon: 1, reach: at home, goal: min, constraints: {wear: "
        "{usage: m.drn, at_most: 1}}}" DRN,
        0.75, NULL);
  refuses("problem: m.drn\nhorizon: 1" DRN, "several reward models: wear, fuel");
  refuses("problem: m.drn\nhorizon: 1\n==> m.drn\n@type: CTMC\n" DRN_BODY,
          "line 1: the model's type");
  refuses("problem: m.drn\nhorizon: 1\n==> m.drn\n@type: MDP\n@nr_states\n2\n@model\nstate "
          "0\naction 0\n1 : 1\n",
          "truncated");
  refuses("problem: {transition: m.drn, horizon: 1, cost: fuel, avoid: init}" DRN,
          "'avoid' goes with");
}

RUN_TESTS(cmocka_unit_test(stages_may_be_dates_or_times),
          cmocka_unit_test(tables_line_up_by_their_stages),
          cmocka_unit_test(a_column_that_is_ignored_is_named_unless_it_is_a_note),
          cmocka_unit_test(a_move_may_end_the_run),
          cmocka_unit_test(a_value_may_depend_on_the_next_state),
          cmocka_unit_test(rounded_probabilities_are_normalised_only_where_rounding_explains_them),
          cmocka_unit_test(a_transition_may_be_a_matrix),
          cmocka_unit_test(a_dead_end_is_avoided_or_named),
          cmocka_unit_test(names_that_look_misspelt_get_a_warning),
          cmocka_unit_test(parallel_branches_have_their_own_rewards),
          cmocka_unit_test(storms_direct_encoding))
