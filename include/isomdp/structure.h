/* The structure of a large model: axes for the state, a transition that is a product of steps,
 * payoffs and usages that are weighted sums, and limits over groups of stages.
 *
 * The setters here follow the rules of those in problem.h, but every rank must be given all of
 * their data, for all stages. */
#ifndef ISOMDP_STRUCTURE_H
#define ISOMDP_STRUCTURE_H

#include "isomdp/problem.h"

/* Adds a last axis to the state, which is then a tuple of coordinates whose index in C order is its
 * number. The sizes must multiply to X. `labels` has `size` distinct names, or is NULL. */
ISOMDP_API isomdp_code isomdp_problem_add_axis(isomdp_problem *problem, const char *name,
                                               int64_t size, const char *const *labels);

/* Returns an axis's name, or NULL if there is no such axis. */
ISOMDP_API const char *isomdp_problem_axis_name(const isomdp_problem *problem, int axis);
/* Returns an axis's size, or 0 if there is no such axis. */
ISOMDP_API int64_t isomdp_problem_axis_size(const isomdp_problem *problem, int axis);
/* Returns a coordinate's label, or NULL if it has none. */
ISOMDP_API const char *isomdp_problem_axis_label(const isomdp_problem *problem, int axis,
                                                 int64_t coordinate);

/* Adds a last step to the transition, which is the product of its steps. The first has X*U rows and
 * the last X columns. The first call replaces any transition that the problem had.
 *
 * The step is the Kronecker product I(outer) x M x I(inner). At stage k, M is number index[k] of
 * `matrices` stochastic matrices of `rows` x `columns`. With one matrix `index` may be NULL. The
 * matrices are stacked in one of three forms, and the arrays that a form does not use are NULL:
 *
 *     compressed rows   start, target and probability, as for a sparse transition
 *     dense             probability [matrices,rows,columns]
 *     certain           target [matrices,rows], the one column to which each row leads */
ISOMDP_API isomdp_code isomdp_problem_add_step(isomdp_problem *problem, int64_t outer,
                                               int64_t inner, int64_t matrices, int64_t rows,
                                               int64_t columns, const int64_t *start,
                                               const int64_t *target, const double *probability,
                                               const int64_t *index);

/* Sets all stages. Stage k's table is the sum over j of weights[k,j] tables[j], where `tables`
 * is [terms,X,U] and `weights` is [N,terms], or [terms] for an infinite horizon. An infinite payoff
 * forbids its action at each stage where the weight of its table is not 0. */
ISOMDP_API isomdp_code isomdp_problem_set_weighted_payoff(isomdp_problem *problem, int64_t terms,
                                                          const double *tables,
                                                          const double *weights);
/* Sets a constraint's usage in the same way. */
ISOMDP_API isomdp_code isomdp_problem_set_weighted_usage(isomdp_problem *problem, int constraint,
                                                         int64_t terms, const double *tables,
                                                         const double *weights);

/* Adds a constraint with one limit for each of `groups` groups of stages. `group` [N] has each
 * stage's, or -1 for none. Each group becomes a whole-horizon constraint that counts only its own
 * stages. They are numbered from `*first` on, and named NAME[0], NAME[1] and so on. Each has its
 * own limits, and a usage that is set for any of them is that of all. */
ISOMDP_API isomdp_code isomdp_problem_add_grouped_constraint(isomdp_problem *problem,
                                                             const char *name, int64_t groups,
                                                             const int64_t *group, double discount,
                                                             int *first);

/* Returns the number of a constraint's group, or -1 if it is not one of those. Unless `name` is
 * NULL, stores the name without that number. */
ISOMDP_API int isomdp_problem_constraint_group(const isomdp_problem *problem, int constraint,
                                               const char **name);

#endif
