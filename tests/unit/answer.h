/* Solving a toy through the public API, and proving the answer with none of the solver's code. */
#ifndef ISOMDP_TESTS_ANSWER_H
#define ISOMDP_TESTS_ANSWER_H

#include "toy.h"

/* A whole result, on every rank. */
typedef struct {
  isomdp_status status;
  isomdp_direction direction;
  double objective, bound;
  int64_t iterations;
  double *policy;                 /* [N,X,U] */
  double *value;                  /* [N+1,X] */
  double *price[TOY_MOST_LIMITS]; /* as a ToyLimit's limits */
  char method[16], reason[MESSAGE_SIZE];
  char choices[512]; /* the lines of the log that begin with "auto: " */
} Answer;

/* Collective. `options` are settings such as "method=admm isotonic=on". */
Answer answer_in(Context *context, const Toy *toy, const char *options);

static inline Answer answer_of(const Toy *toy, const char *options) {
  return answer_in(world, toy, options);
}

static inline const double *answer_probabilities(const Toy *toy, const Answer *answer, int stage,
                                                 int state) {
  return answer->policy + ((int64_t)stage * toy->states + state) * toy->actions;
}

/* NULL if the policy is valid and, with the prices, proves the status; else what is wrong. */
const char *answer_fault(const Toy *toy, const Answer *answer);

/* The least of cost + price-weighted excess over all policies. `price` may be NULL. Stores the
 * first best action in `greedy` [N,X] unless that is NULL. */
double toy_bound(const Toy *toy, double *const *price, bool with_cost, double *greedy);

/* The options that select method 0, 1, ... of those that must solve the toy; then NULL. */
const char *toy_method(const Toy *toy, int index);

Answer check_answer(const Toy *toy, const char *options, isomdp_status status, const char *file,
                    int line);

/* Collective. Solves, and yields an answer that has this status and proves it. */
#define assert_solved(toy, options) check_answer(toy, options, ISOMDP_OPTIMAL, __FILE__, __LINE__)
#define assert_refuted(toy, options)                                                               \
  check_answer(toy, options, ISOMDP_INFEASIBLE, __FILE__, __LINE__)

#define assert_contains(text, part)                                                                \
  _assert_true(strstr(text, part) != NULL, text, __FILE__, __LINE__)

#endif
