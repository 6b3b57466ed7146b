/* Bad files: each is refused on every rank, with its name, the line and the cause. */
#include <stdio.h>
#include <unistd.h>

#include "reading.h"

#define SIZES "problem:\n  horizon: 3\n  states: [a, b, c]\n  actions: [u, v]\n"
#define MOVES SIZES "  transition: {u: a, v: b}\n"
#define VALID MOVES "  cost: 1\n"
#define TABLE "problem: m.csv\nhorizon: 2\n==> m.csv\n"
#define HEADER "state,action,next_state,probability,cost\n"
#define COSTS MOVES "  cost: c.csv\n==> c.csv\n"
#define TRA "problem: m.tra\nhorizon: 2\n==> m.tra\n"
#define LOOP TRA "1 1 1\n0 0 0 1\n"
#define BIN "problem: {transition: p.bin, cost: 1, horizon: 2}\n==> p.bin hex\n00127b50"

static void refused(const char *bundle, const char *part) {
  Model *model = NULL;
  const Code code = read_text(bundle, NULL, &model);
  _assert_true(code == ISOMDP_ERROR_INPUT || code == ISOMDP_ERROR_MEMORY, part, __FILE__, __LINE__);
  assert_fails(code, part);
  assert_fails(code, scratch_path("./"));
  assert_null(model);
}

TEST(bad_configurations) {
  refused("", "p.yaml: is empty");
  refused("# nothing\n", "is empty, but for comments");
  refused("- a\n", "line 1: a configuration consists of keys");
  refused("method: admm\n", "the key 'problem' is missing");
  refused("problem:\n", "line 1: problem has no value");
  refused("problem: x.h5\n\nspeed: 3\n", "p.yaml: line 3: unknown key 'speed'");
  refused("problem: x.h5\nmax_iterations: 3\n",
          "line 2: unknown key 'max_iterations'; write 'max-");
  refused("problem: x.h5\ntolerance: tiny\n", "line 2: tolerance: 'tiny' is not a number");
  refused("problem: x.h5\nmethod: [a]\n", "line 2: method takes one value");
  refused("problem: x.h5\nproblem: y.h5\n", "line 2: the key 'problem' is on line 1 too");
  refused("problem: x.h5\n---\nrho: 1\n", "line 3: a second document");
  refused("\nproblem: x.h5\n", "x.h5: cannot be read");
  refused("problem: p.yaml\n", "cannot be another configuration");
  refused("problem:\n\tfamily: random\n", "indent with spaces, not tabs");
  refused("problem:\n  family: [random\n", "line 3: not YAML");
  refused("problem: x\n\nrho: \x01\n", "line 3: not YAML: control characters");
  refused("problem: \"a\\0b\"\n", "line 1: a value holds a NUL");
  refused("problem:\n  family: random\n  size: 3\n",
          "line 3: unknown key 'size'; the family random");
  refused("problem:\n  family: random\n  states: -1\n", "line 3: states: -1 is below");
  refused("problem: {family: random, horizon: 1e15}\n", "is too large");
}

TEST(bad_written_models) {
  refused(VALID "  costs: 2\n", "line 7: unknown key 'costs'");
  refused(VALID "  reward: 2\n", "line 7: 'cost' and 'reward' are two objectives");
  refused(MOVES, "there is no cost or reward");
  refused(TABLE "season," HEADER "1,a,u,a,1,0\n2,a,u,a,1,0\n",
          "need a column titled 'stage'; not taken for a key: 'season'");
  refused(SIZES "  cost: 1\n", "needs 'transition' or 'family'");
  refused("problem: {transition: [[[1]]], cost: 1}", "the number of stages is missing");
  refused("problem: {transition: [], cost: 1}", "line 1: 0 states");
  refused("problem: {transition: a.csv, states: [a, b, a]}", "two states are named 'a'");
  refused(MOVES "  cost: {u: 1, w: 2}\n", "line 6: unknown action 'w'; the actions are u, v");
  refused(MOVES "  cost:\n    u: [1, 2]\n", "line 7: the cost lists 2 items for 3 states");
  refused(MOVES "  cost: [[1, 2, 3], [1, 2, 3]]\n", "it looks like [U,X]");
  refused(MOVES "  cost: {u: 2,000, v: 1}\n", "line 6: the comma in '2,000' ends the value");
  refused(MOVES "  cost: {u: .nan}\n", "line 6: the cost '.nan' is not a number");
  refused(MOVES "  cost: 5o\n", "line 6: the cost '5o' is not a number");
  refused(MOVES "  cost: {u: -.inf}\n", "line 6: state 'a', action 'u': the cost is -inf");
  refused(MOVES "  cost: [1, .inf, 1]\n",
          "line 6: state 'b', action 'u': the state has no allowed");
  refused(MOVES "  cost: {u: [[1, 1, 1], [1, 1, 1]]}\n", "has 2 stages, and the horizon is 3");
  refused(SIZES "  cost: 1\n  transition:\n    u: a\n    v: [a, b,\n      [0.5, 0, 0.4]]\n",
          "line 9: state 'c', action 'v': the probabilities sum to 0.9, not 1");
  refused(SIZES "  cost: 1\n  transition: {u: a, v: [a, b, [0, 0.1, 0]]}\n", "sum to 0.1, not 1");
  refused(SIZES "  cost: 1\n  transition: {u: [a, b, [1, -1, 1]]}\n", "-1 is negative");
  refused(SIZES "  cost: 1\n  transition: {u: [0, 1, 0]}\n", "where a list of probabilities");
  refused(SIZES "  cost: 1\n  transition: {u: {a: b, c: c}}\n", "state 'b' has no transitions");
  refused("problem: {horizon: 1, cost: 1, transition: [&p [[1, 0, 0], [0, 1, 0], [0, 0, 1]], *p]}",
          "is [2,3,3], and must be [X,U,X]; it looks like [U,X,X]");
  refused("problem: {horizon: 1, cost: 1, transition: [[[1], [0]], [[0], [1]]]}", "like [X,X,U]");
  refused(VALID "  initial: d\n", "line 7: unknown state 'd'; the states are a, b, c");
  refused(VALID "  initial: [0.5, 0.1, 0]\n", "line 7: initial: the probabilities sum to 0.6");
  refused(VALID "  terminal: [0, .inf, 0]\n",
          "line 7: state 'b': the terminal payoff must be finite");
  refused(VALID "  discount: 2\n", "line 7: the discount is 2");
  refused(MOVES "  reach: []\n", "line 6: reach takes a label, a state or a list of them");
  refused(VALID "  goal: up\n", "line 7: goal: 'up' is neither");
  refused(MOVES "  reach: a\n  discount: 0.5\n", "line 6: a probability to reach has no discount");
}

TEST(bad_constraints) {
#define CREW VALID "  constraints:\n    crew: "
  refused(VALID "  constraints: [{usage: 1}]\n", "line 7: the constraints go by name");
  refused(CREW "{usage: 1, at_most: {0: 0,2}}\n", "line 8: the comma in '0,2' ends the value");
  refused(CREW "3\n", "line 8: crew needs keys");
  refused(CREW "{usage: 1}\n", "line 8: the constraint 'crew' needs 'at_most' or 'at_least'");
  refused(CREW "{usage: 1, atmost: 1}\n", "line 8: unknown key 'atmost'");
  refused(CREW "{usage: .inf, at_most: 1}\n", "line 8: state 'a', action 'u': the usage must be");
  refused(CREW "{usage: 1, at_most: 1, per: day}\n", "'day' is neither stage nor horizon");
  refused(CREW "{usage: 1, at_most: [1, 1, 1], per: horizon}\n", "is one number");
  refused(CREW "{usage: 1, at_most: {3: 1}}\n", "'3' is not a stage from 0 to 2");
  refused(CREW "{usage: 1, at_most: [3, 3, 1], at_least: 2}\n",
          "line 8: constraint 'crew': limit at stage 2: at_least (2) is above at_most (1)");
  refused(CREW "{usage: 1, at_most: l.csv}\n==> l.csv\nstage,crew\n0,1\n1,1\n2,1\n2,3\n",
          "l.csv: line 5: the limit was given before, on line 4");
}

TEST(bad_tables) {
  refused("==> m.csv\n" HEADER "a,u,a,1,0\n", "m.csv: the number of stages is missing; give --hor");
  refused(TABLE "0,0,0,1,0\n", "m.csv: line 1: found no header");
  refused(TABLE "Title\nstate,action,next_state,odds\n", "line 2: the header has no column 'prob");
  refused(TABLE "state,action,to,p,cost,State\n", "line 1: two columns are titled 'state'");
  refused(TABLE "state,action,to,p,cost,reward\na,u,a,1,1,1\n", "a column 'cost' and a column 're");
  refused(TABLE "state,action,to,p\na,u,a,1\n", "there is no cost or reward with it");
  refused(TABLE HEADER, "no rows below the header");
  refused(TABLE HEADER "a,u,a,0,5,1\n", "line 2: 6 cells under a header of 5; a decimal comma");
  refused(TABLE HEADER "\"a\nb\",u,a,1,0\r\n\r\na,,a,1,0\n",
          "line 5: the cell under 'action' is empty");
  refused(TABLE HEADER "a,u,a,1,0\n\"b,u,a,1,0\n", "line 3: a quote is never closed");
  refused(TABLE HEADER "a,u,a,1\n", "line 2: the cost is empty");
  refused(TABLE HEADER "a,u,a,1,\"1,250\"\n", "line 2: the cost '1,250' is ambiguous");
  refused(TABLE "state;action;to;p;cost\na;u;a;1;1.250\n", "line 2: the cost '1.250' is ambiguous");
  refused(TABLE HEADER "a,u,a,1,0\na,v,b,1,0\n", "line 3: state 'b' has no transitions of its own");
  refused(TABLE HEADER "a,u,a,75,0\n", "line 2: the probability 75 is not from 0 to 1");
  refused(TABLE "stage," HEADER "0,a,u,a,1,0\n1,a,u,a,0.5,0\n",
          "line 3: state 'a', action 'u': the probabilities sum to 0.5, not 1 (at stage 1)");
  refused(TABLE "stage," HEADER "0,a,u,a,1,0\n2,a,u,a,1,0\n",
          "line 3: there is a stage 2, but no row");
  refused(TABLE "stage," HEADER "May,a,u,a,1,0\n", "line 2: the stage 'May' is not a whole number");
  refused(TABLE HEADER "é,u,é,1,0\n\xe9,u,a,1,0\n", "line 3: UTF-8 is mixed with another encoding");
  refused("==> m.csv hex\nfffe 6100 0a00 00d8", "line 2: the text is neither UTF-8 nor UTF-16LE");
  refused("==> m.csv hex\n610a6200", "line 2: a NUL byte");
  refused("==> m.xlsx hex\n504b0304", "is damaged, or cut short");
  refused(COSTS "state,action,reward\na,u,1\n", "c.csv: line 1: the header has no column 'cost'");
  refused(COSTS "state,action,cost\na,u,1\nd,u,1\n", "c.csv: line 3: unknown state 'd'");
  refused(COSTS "state,action,cost\na,u,1\na,u,2\n",
          "line 3: state 'a', action 'u': the cost was given");
  refused(COSTS "state,action,cost\n1,u,1\n2,u,1\n", "line 2: state 1 is ambiguous");
  refused(COSTS "state,action,to,cost\na,u,a,1\na,u,a,2\n",
          "line 3: state 'a', action 'u': the cost was given before, on line 2");
  refused(COSTS "state,u,w\na,1,1\n", "line 1: unknown action 'w'");
}

TEST(bad_matrices) {
  refused("==> p.bin\ntext\n", "p.bin: is not a PETSc binary matrix");
  refused(BIN "00000001", "truncated within its header");
  refused(BIN "ffffffff 00000001 00000000", "the header is damaged");
  refused(BIN "7fffffff 7fffffff ffffffff", "is truncated");
  refused(BIN "00000001 00000002 00000000 00000000", "a transition has X*U rows");
  refused(BIN "00000001 00000001 00000000 00000001", "row 0: its length, 1, is out of range");
  refused(BIN "00000001 00000001 00000001 00000001 00000001 3ff0000000000000",
          "row 0, column 1: the index is out of range");
  refused(BIN "00000001 00000001 ffffffff 7ff8000000000000", "row 0, column 0: it is NaN");
  refused(BIN "00000001 00000001 ffffffff 3fe0000000000000", "p.bin: state 0, action 0: the prob");
  refused(MOVES "  cost: g.bin\n==> g.bin hex\n00127b50 00000001 00000001 00000000 00000000",
          "g.bin: is 1 by 1, and the model has 3 states and 2 actions");
}

TEST(bad_explicit_files) {
  refused(TRA "ctmc\n0 0 1\n", "m.tra: line 1: the file must begin with 'mdp' or 'dtmc'");
  refused(TRA "2 2 2\n0 0 1 1\n", "line 1: it promises 2 transitions, and the file has 1");
  refused(TRA "2 2 2\n0 0 2 1\n", "line 2: the next state '2' is not a whole number from 0 to 1");
  refused(TRA "mdp\n0 0 0\n", "line 2: the probability is empty");
  refused(TRA "mdp\n0 0 99999999 1\n", "cannot have only 1 transitions");
  refused(LOOP, "there is no cost or reward with it");
  refused(LOOP "==> m.srew\n2 1\n0 1\n", "m.srew: line 1: the header is for 2 states");
  refused(LOOP "==> m.srew\n1 2\n0 1\n", "it promises 2 rewards");
  refused(LOOP "==> m.trew\n1 1 1\n0 1 0 1\n", "m.trew: line 2: the model has no such transition");
  refused(LOOP "==> m.lab\n0=\"init\"\n0: 1\n", "m.lab: line 2: the label '1' is not declared");
  refused(LOOP "==> m.lab\n#DECLARATION\ninit\n", "#DECLARATION has no #END");
  refused(LOOP "==> m.sta\n(x)\n1:(0)\n", "m.sta: line 2: the line must begin with '0:'");
  refused("problem: {transition: m.tra, horizon: 1, reach: lost}\n==> m.tra\nmdp\n0 0 0 1\n"
          "==> m.lab\n0=\"won\"\n",
          "unknown state 'lost'; the states are 0 to 0, and the labels won");
  refused(MOVES "  cost: m.srew\n", "belong with a transition in a .tra file");
}

/* `head`, and then `unit` as a format of n + 1 and n, for each n below `count`. */
static void refused_repeat(const char *head, const char *unit, int count, const char *part) {
  Pool pool = {0};
  char *text = TAKE(&pool, char, (int64_t)(strlen(head) + (strlen(unit) + 16) * count));
  char *end = stpcpy(text, head);
  for (int i = 0; i < count; i++) end += sprintf(end, unit, i + 1, i);
  refused(text, part);
  pool_free(&pool);
}

TEST(sizes_beyond_the_limits) {
  refused_repeat("problem: ", "[", 100000, "line 1: nested deeper than the limit of 32");
  refused_repeat("- &a0 x\n", "- &a%1$d [*a%2$d, *a%2$d, *a%2$d, *a%2$d]\n", 60,
                 "line 13: the aliases stand for more than the limit");
  refused("problem: &a [*a]", "is inside its own anchor");
  refused_repeat("", "- &a%d x\n", 10001, "line 10001: more than the limit of 10000 anchors");
  refused_repeat(VALID "  constraints:\n", "    c%d: 1\n", 1001, "the limit of 1000 constraints");
  refused_repeat(MOVES "  cost:\n", "    - m%d.srew\n", 17,
                 "line 6: more than the limit of 16 files");
  refused_repeat(TABLE HEADER, "a,", 5000, "line 2: more than the limit of 4096 columns");
  refused_repeat(TABLE HEADER "\"", "row %d\n", 200000, "line 2: the row is longer than the limit");
  refused_repeat(TRA, "%d ", 200000, "line 1: the line is longer than the limit");
  refused("problem: {transition: {u: a}, states: 1e9}", "from 1 to the limit of 100000000");
  refused("problem: {transition: {u: a}, states: 1e8, horizon: 1e6, cost: 1}", "GiB of memory");

  const char *huge = scratch_path("huge.yaml");
  FILE *file = world->rank == 0 ? fopen(huge, "w") : NULL;
  if (file) {
    assert_int_equal(ftruncate(fileno(file), 65 << 20), 0);
    fclose(file);
  }
  MPI_Barrier(world->comm);
  Model *model = NULL;
  assert_fails(isomdp_problem_read(world, huge, NULL, &model), "larger than the limit of 64 MiB");
}

RUN_TESTS(cmocka_unit_test(bad_configurations), cmocka_unit_test(bad_written_models),
          cmocka_unit_test(bad_constraints), cmocka_unit_test(bad_tables),
          cmocka_unit_test(bad_matrices), cmocka_unit_test(bad_explicit_files),
          cmocka_unit_test(sizes_beyond_the_limits))
