/* Gauss-Seidel sweeps in alternating directions lower each gain until no action violates P g >= g.
 * The sums are formed in extended precision, and must exceed a bound on their rounding error. The
 * same sweeps, with the minimum over successors in place of the expectation, find the floor. */
#include "bellman/stationary/gain_check.h"

#include <float.h>
#include <math.h>

/* Returns the largest gain of `state` that a row allows. `all` holds the gains of all states. */
typedef double (*Ceiling)(const GainCheck *check, const Row *row, const double *all, int state);

static double least_successor(const GainCheck *check, const Row *row, const double *all,
                              int state) {
  (void)check;
  double least = all[state];
  for (int e = 0; e < row->length; e++)
    if (row->value[e] > 0) least = lesser(all[row_column(row, e)], least);
  return least;
}

static double expected_gain(const GainCheck *check, const Row *row, const double *all, int state) {
  long double drift = 0;
  long double gross = 0;
  long double leaving = 0;
  for (int e = 0; e < row->length; e++) {
    const int target = row_column(row, e);
    if (row->value[e] == 0 || target == state) continue;
    const long double term = row->value[e] * ((long double)all[target] - all[state]);
    drift += term;
    gross += fabsl(term);
    leaving += row->value[e];
  }
  const long double error = (DBL_EPSILON + (row->length + 2) * LDBL_EPSILON) * gross;
  if (drift >= error) return all[state];
  const double lowered = nextafter((double)(all[state] + (drift - 2 * error) / leaving), -INFINITY);
  return fmax(lowered, check->floor[state - check->shell->first]);
}

/* A Gauss-Seidel sweep over this rank's states, forward or backward. Afterwards each end component
 * gets its least value. Returns whether anything has changed on any rank. */
static bool lower_once(const GainCheck *self, Ceiling ceiling, bool backward, double *values) {
  ShellMatrix *shell = self->shell;
  const Context *context = shell->model->context;
  const int actions = shell->model->mdp.actions;
  double *all = shell_gather(shell, values);
  bool changed = false;
  for (int n = 0; n < shell->states; n++) {
    const int x = backward ? shell->states - 1 - n : n;
    const int state = shell->first + x;
    for (int u = 0; u < actions; u++) {
      if (self->cost[x * actions + u] == INFINITY) continue;
      const Row row = transition_row(shell->p, (int64_t)state * actions + u);
      all[state] = fmin(all[state], ceiling(self, &row, all, state));
    }
    changed |= all[state] < values[x];
    values[x] = all[state];
  }
  sets_range(context, self->components, values);
  for (int x = 0; x < shell->states; x++) {
    const int set = self->components->of_state[x];
    if (set < 0) continue;
    changed |= sets_least(self->components, set) < values[x];
    values[x] = sets_least(self->components, set);
  }
  return any_rank(context, changed);
}

void gains_find_floor(const GainCheck *check) {
  copy_doubles(check->floor, check->stay, check->shell->states);
  for (bool backward = true; lower_once(check, least_successor, backward, check->floor);)
    backward = !backward;
}

bool gains_round_down(const GainCheck *check, int sweeps, double *gain) {
  for (int x = 0; x < check->shell->states; x++)
    gain[x] = fmin(fmax(gain[x], check->floor[x]), check->stay[x]);
  for (int sweep = 0; sweep < sweeps; sweep++)
    if (!lower_once(check, expected_gain, sweep % 2 == 0, gain)) return true;
  return false;
}
