/* The parts of the projected subgradient method for problem (24). Each penalty term couples two
 * neighbouring states, so one pass over the states gives a subgradient. The
 * projection onto the simplex uses Michelot's algorithm. */
#include "methods/isotonic/isotonic.h"

#include "bellman/proposal.h"

static int stride_of(const Relaxed *self) { return self->stride ? self->stride : 1; }

/* Returns whether state x exists, and another follows it on its line. */
static bool has_next(const Relaxed *self, int x) {
  if (x < 0 || !self->stride) return x >= 0 && x + 1 < self->states;
  return x / self->stride % self->length + 1 < self->length;
}

/* Returns direction * (mu(x) - mu(x + 1)), which the penalty (19) charges where it is positive. */
static double descent(const Relaxed *self, const double *theta, int64_t x) {
  const double *here = theta + x * self->actions;
  return self->direction *
         (expected_action(here, self->actions) -
          expected_action(here + (int64_t)stride_of(self) * self->actions, self->actions));
}

/* At a kink, 0 is a valid subgradient. It is also used within this distance of the kink, so that
 * rounding, which differs with the number of ranks, does not determine the step. */
static const double kink = 1e-9;

/* Returns the Euclidean norm of theta(x + 1) - theta(x). */
static double jump(const Relaxed *self, const double *theta, int64_t x) {
  const double *here = theta + x * self->actions;
  double squares = 0;
  for (int u = 0; u < self->actions; u++)
    squares += pow(here[stride_of(self) * self->actions + u] - here[u], 2);
  return sqrt(squares);
}

/* Returns lambda divided by the jump from state x to the next, or 0 if there is none. */
static double pull_of(const Relaxed *self, const double *theta, int x) {
  const double size = has_next(self, x) ? jump(self, theta, x) : 0;
  return size > kink ? self->lambda / size : 0;
}

static void fused_subgradient(const Relaxed *self, const double *theta, double *subgradient) {
  const int actions = self->actions;
  const int step = stride_of(self) * actions;
  for (int x = 0; x < self->states; x++) {
    const double below = pull_of(self, theta, x - stride_of(self));
    const double above = pull_of(self, theta, x);
    for (int j = x * actions; j < (x + 1) * actions; j++) {
      const double slope = (below > 0 ? below * (theta[j] - theta[j - step]) : 0) +
                           (above > 0 ? above * (theta[j] - theta[j + step]) : 0);
      subgradient[j] = self->cost[j] < INFINITY ? self->cost[j] * self->mass[x] + slope : 0;
    }
  }
}

static bool descends(const Relaxed *self, const double *theta, int x) {
  return has_next(self, x) && descent(self, theta, x) > kink;
}

void isotonic_subgradient(const Relaxed *problem, const double *theta, double *subgradient) {
  if (problem->fused) {
    fused_subgradient(problem, theta, subgradient);
    return;
  }
  const int stride = stride_of(problem);
  bool above = false;
  for (int x = 0; x < problem->states; x++) {
    const bool below = stride == 1 ? above : descends(problem, theta, x - stride);
    above = descends(problem, theta, x);
    /* This is the derivative of (19). Appendix A drops the factor u, which would make the penalty
     * vanish. */
    const double slope = problem->lambda * problem->direction * (above - below);
    for (int u = 0, j = x * problem->actions; u < problem->actions; u++, j++)
      subgradient[j] =
          problem->cost[j] < INFINITY ? problem->cost[j] * problem->mass[x] + slope * u : 0;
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
