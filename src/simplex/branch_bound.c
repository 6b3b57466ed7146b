/* Branch and bound (Land and Doig) on LP relaxations, each warm-started by the dual simplex method.
 * The search branches on the most fractional column v, into v <= floor(v) and v >= ceil(v). It
 * dives toward the nearer integer, and queues the other branch. With large counts a dive can follow
 * a face of the polytope almost indefinitely, so a long dive also goes to the back of the queue. */
#include "simplex/branch_bound.h"

#include <math.h>

static const Precise tolerance = 1e-14L;

/* A node adds one bound to those of its parent. */
typedef struct Node {
  const struct Node *parent;
  struct Node *next; /* in the queue */
  int column;
  double lower, upper;
  double least_cost;
} Node;

typedef struct {
  const GroupedLp *lp;
  Pool pool;
  double *lower, *upper; /* the root's */
  double *sums;          /* by row */
  Node *first, *last;
  double *best, best_cost;
  bool has_basis, is_open; /* the latter: some branch was neither searched nor ruled out */
} Tree;

static void enqueue(Tree *self, Node *node) {
  *(self->first ? &self->last->next : &self->first) = node;
  self->last = node;
}

static bool may_improve(const Tree *self, double cost) {
  return cost + 1e-9 * fabs(cost) < self->best_cost;
}

static LpOutcome relax(Tree *self, const Node *node) {
  const GroupedLp *lp = self->lp;
  copy_doubles(lp->lower, self->lower, lp->rows + lp->columns);
  copy_doubles(lp->upper, self->upper, lp->rows + lp->columns);
  for (; node->parent; node = node->parent) {
    lp->lower[node->column] = fmax(lp->lower[node->column], node->lower);
    lp->upper[node->column] = fmin(lp->upper[node->column], node->upper);
  }
  LpOutcome outcome = grouped_lp_solve(lp, tolerance, self->has_basis);
  if (outcome == LP_FAILED) outcome = grouped_lp_solve(lp, 100 * tolerance, false);
  self->has_basis = outcome != LP_FAILED;
  self->is_open |= outcome == LP_FAILED;
  return outcome;
}

static bool rounds_within_bounds(const Tree *self) {
  const GroupedLp *lp = self->lp;
  bool within = true;
  zero_doubles(self->sums, lp->rows);
  for (int j = lp->rows; j < lp->rows + lp->columns; j++)
    for (int64_t e = lp->start[j]; e < lp->start[j + 1]; e++)
      self->sums[lp->row[e]] += lp->entry[e] * round((double)lp->value[j]);
  for (int r = 0; r < lp->rows; r++)
    within &= self->sums[r] >= lp->lower[r] && self->sums[r] <= lp->upper[r];
  return within;
}

/* Returns the column strictly within its bounds that is furthest from an integer, or -1. */
static int choose_column(const GroupedLp *lp, double *distance) {
  int column = -1;
  *distance = 0;
  for (int j = lp->rows; j < lp->rows + lp->columns; j++) {
    const double value = (double)lp->value[j];
    if (value <= lp->lower[j] || value >= lp->upper[j]) continue;
    if (fabs(value - round(value)) <= *distance) continue;
    *distance = fabs(value - round(value));
    column = j;
  }
  return column;
}

/* Returns the branch to dive into, or NULL. */
static Node *visit(Tree *self, const Node *node) {
  const GroupedLp *lp = self->lp;
  if (relax(self, node) != LP_OPTIMAL) return NULL;
  double cost = 0;
  double distance = 0;
  for (int j = lp->rows; j < lp->rows + lp->columns; j++)
    cost += (double)(lp->cost[j] * lp->value[j]);
  if (!may_improve(self, cost)) return NULL;
  const int column = choose_column(lp, &distance);
  if (column < 0 || (distance < 1e-4 && rounds_within_bounds(self))) {
    for (int j = lp->rows; j < lp->rows + lp->columns; j++)
      self->best[j] = round((double)lp->value[j]) + 0.0;
    self->best_cost = cost;
    return NULL;
  }
  Node *pair = TAKE(&self->pool, Node, 2);
  if (!pair) return NULL;
  const double value = (double)lp->value[column];
  const bool upward = value - floor(value) > 0.5;
  pair[0] = (Node){node, NULL, column, -INFINITY, floor(value), cost};
  pair[1] = (Node){node, NULL, column, ceil(value), INFINITY, cost};
  enqueue(self, &pair[!upward]);
  return &pair[upward];
}

static void search(Tree *self, BranchSteps steps) {
  const int longest_dive = 20 + 4 * self->lp->rows;
  int taken = 0;
  while (self->first) {
    Node *node = self->first;
    self->first = node->next;
    for (int depth = 0; node && may_improve(self, node->least_cost); depth++) {
      if (depth == longest_dive) {
        enqueue(self, node);
        break;
      }
      if (++taken > (self->best_cost < INFINITY ? steps.to_improve : steps.to_find)) {
        self->is_open = true;
        return;
      }
      node = visit(self, node);
    }
  }
}

LpOutcome branch_and_bound(const GroupedLp *lp, BranchSteps steps, double *best) {
  const int variables = lp->rows + lp->columns;
  Tree self = {.lp = lp, .best_cost = INFINITY};
  self.best = best;
  self.lower = TAKE(&self.pool, double, variables);
  self.upper = TAKE(&self.pool, double, variables);
  self.sums = TAKE(&self.pool, double, lp->rows);
  self.first = self.last = TAKE(&self.pool, Node, 1);
  if (!self.pool.exhausted) {
    copy_doubles(self.lower, lp->lower, variables);
    copy_doubles(self.upper, lp->upper, variables);
    search(&self, steps);
  }
  self.is_open |= self.pool.exhausted;
  pool_free(&self.pool);
  if (self.best_cost < INFINITY) return LP_OPTIMAL;
  return self.is_open ? LP_FAILED : LP_INFEASIBLE;
}
