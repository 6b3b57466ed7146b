/* The parts of the projected subgradient method for problem (24). Each penalty term couples two
 * neighbouring states, so one pass over the states gives a subgradient. The
 * projection onto the simplex uses Michelot's algorithm. */
#include "methods/isotonic/isotonic.h"

#include "bellman/proposal.h"

/* Returns direction * (mu(x) - mu(x + 1)), which the penalty (19) charges where it is positive. */
static double descent(const Relaxed *self, const double *theta, int64_t x) {
  const double *here = theta + x * self->actions;
  return self->direction * (expected_action(here, self->actions) -
                            expected_action(here + self->actions, self->actions));
}

/* At a kink, 0 is a valid subgradient. It is also used within this distance of the kink, so that
 * rounding, which differs with the number of ranks, does not determine the step. */
static const double kink = 1e-9;

/* Returns the Euclidean norm of theta(x + 1) - theta(x). */
static double jump(const Relaxed *self, const double *theta, int64_t x) {
  const double *here = theta + x * self->actions;
  double squares = 0;
  for (int u = 0; u < self->actions; u++) squares += pow(here[self->actions + u] - here[u], 2);
  return sqrt(squares);
}

static void fused_subgradient(const Relaxed *self, const double *theta, double *subgradient) {
  const int actions = self->actions;
  double below = 0; /* lambda divided by the jump from the previous state */
  for (int x = 0; x < self->states; x++) {
    const double size = x + 1 < self->states ? jump(self, theta, x) : 0;
    const double above = size > kink ? self->lambda / size : 0;
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      const double slope = (below > 0 ? below * (theta[j] - theta[j - actions]) : 0) +
                           (above > 0 ? above * (theta[j] - theta[j + actions]) : 0);
      subgradient[j] = self->cost[j] < INFINITY ? self->cost[j] * self->mass[x] + slope : 0;
    }
    below = above;
  }
}

void isotonic_subgradient(const Relaxed *problem, const double *theta, double *subgradient) {
  if (problem->fused) {
    fused_subgradient(problem, theta, subgradient);
    return;
  }
  bool below = false;
  for (int x = 0; x < problem->states; x++) {
    const bool above = x + 1 < problem->states && descent(problem, theta, x) > kink;
    /* This is the derivative of (19). Appendix A drops the factor u, which would make the penalty
     * vanish. */
    const double slope = problem->lambda * problem->direction * (above - below);
    for (int u = 0, j = x * problem->actions; u < problem->actions; u++, j++)
      subgradient[j] =
          problem->cost[j] < INFINITY ? problem->cost[j] * problem->mass[x] + slope * u : 0;
    below = above;
  }
}

/* Projects a row onto the simplex by Michelot's algorithm. The result is max(row - level, 0), and
 * the level is raised until that sums to 1. */
static void project_row(const double *cost, double *row, int actions) {
  double level = -INFINITY;
  for (int before = actions + 1;;) {
    double sum = 0;
    int count = 0;
    for (int u = 0; u < actions; u++)
      if (cost[u] < INFINITY && row[u] > level) {
        sum += row[u];
        count++;
      }
    if (count >= before || count == 0) break;
    level = (sum - 1) / count;
    before = count;
  }
  for (int u = 0; u < actions; u++) row[u] = cost[u] < INFINITY ? greater(row[u] - level, 0) : 0;
}

void isotonic_project(const Relaxed *problem, double *theta) {
  for (int j = 0; j < problem->states * problem->actions; j += problem->actions)
    project_row(problem->cost + j, theta + j, problem->actions);
}
