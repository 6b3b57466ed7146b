/* Substitution with the filter's factors, whose notation filter.c explains.
 *
 * The carried directions that leave a rank's windows are an affine function of those that enter:
 *
 *     backward, out = T in + b;    forward, out = T' in + f.
 *
 * On three or more ranks, all compute b or f at once, by a pass with in = 0. Only the small
 * products with T are then sequential, and a second pass starts from the true `in`. */
#include "methods/newton/filter.h"

#include <petscsys.h>

#include <petscblaslapack.h> /* needs petscsys.h first */

/* Solves L h = (carried, the right-hand side), and takes K h from that of the open limits. */
KERNEL static void solve_backward(const Filter *self, const Window *window, const double *rhs,
                                  double *carried, double *open) {
  const int size = window->eliminated;
  double *h = self->scratch + self->totals + 2 * (int64_t)self->rank;
  copy_doubles(h, carried, self->rank);
  for (int c = self->rank; c < size + window->open; c++)
    h[c] = rhs && c < size ? rhs[window->limit[c - self->rank]] : 0;
  for (int c = 0; c < size; c++) {
    const double *column = window->factor + (int64_t)c * window->width;
    h[c] /= column[c];
    add_scaled(h + c + 1, -h[c], column + c + 1, size + window->open - c - 1);
  }
  for (int a = 0; a < window->open; a++)
    open[self->place[open_limits(self, window)[a]]] += h[size + a];
  copy_doubles(window->whitened, h, size);
  for (int64_t n = 0; n < self->rank; n++) carried[n] = dot(window->turn + n * size, h, size);
}

/* Given the directions that were carried on, and y, finds g and solves L' z = g - K' y. */
KERNEL static void solve_forward(const Filter *self, const Window *window, const double *open,
                                 double *carried, double *x) {
  const int size = window->eliminated;
  double *g = self->scratch + self->totals + 2 * (int64_t)self->rank;
  copy_doubles(g, window->whitened, size);
  /* The old components can be far larger than the new, so one projection would not remove them. */
  for (int pass = 0; pass < 2; pass++)
    for (int64_t n = 0; n < self->rank; n++)
      add_scaled(g, pass * carried[n] - dot(window->turn + n * size, g, size),
                 window->turn + n * size, size);
  for (int a = 0; a < window->open; a++)
    g[size + a] = open[self->place[open_limits(self, window)[a]]];
  for (int c = size - 1; c >= 0; c--) {
    const double *column = window->factor + (int64_t)c * window->width;
    g[c] = (g[c] - dot(column + c + 1, g + c + 1, size + window->open - c - 1)) / column[c];
  }
  copy_doubles(carried, g, self->rank);
  for (int c = self->rank; c < size; c++) x[window->limit[c - self->rank]] = g[c];
}

/* The scratch of a solve. */
typedef struct {
  double *open;    /* [totals] */
  double *carried; /* [rank] */
  double *passed;  /* [rank]: what leaves this rank's windows */
} Carry;

static Carry carry_of(const Filter *self) {
  double *carried = self->scratch + self->totals;
  return (Carry){self->scratch, carried, carried + self->rank};
}

static void pass_backward(const Filter *self, const double *rhs, double *carried) {
  double *open = carry_of(self).open;
  zero_doubles(open, self->totals);
  for (int64_t n = self->windows - 1; n >= 0; n--)
    solve_backward(self, &self->window[n], rhs, carried, open);
}

static void pass_forward(const Filter *self, double *carried, double *x) {
  for (int64_t n = 0; n < self->windows; n++)
    solve_forward(self, &self->window[n], carry_of(self).open, carried, x);
}

void filter_find_transfer(const Filter *filter) {
  for (int64_t n = 0; filter->transfer && n < filter->rank; n++) {
    double *column = filter->transfer + n * filter->rank;
    zero_doubles(column, filter->rank);
    column[n] = 1;
    pass_backward(filter, NULL, column);
  }
}

static void backward_in_turn(const Filter *self, const Layout *layout, const double *rhs) {
  double *carried = carry_of(self).carried;
  zero_doubles(carried, self->rank);
  layout_receive_from_later(layout, carried, self->rank);
  pass_backward(self, rhs, carried);
  layout_send_to_earlier(layout, carried, self->rank);
}

static void forward_in_turn(const Filter *self, const Layout *layout, double *x) {
  double *carried = carry_of(self).carried;
  layout_receive_from_earlier(layout, carried, self->rank);
  pass_forward(self, carried, x);
  layout_send_to_later(layout, carried, self->rank);
}

static void backward_at_once(const Filter *self, const Layout *layout, const double *rhs) {
  const Carry carry = carry_of(self);
  zero_doubles(carry.carried, self->rank);
  zero_doubles(carry.passed, self->rank);
  pass_backward(self, rhs, carry.passed);
  layout_receive_from_later(layout, carry.carried, self->rank);
  for (int64_t n = 0; n < self->rank; n++)
    add_scaled(carry.passed, carry.carried[n], self->transfer + n * self->rank, self->rank);
  layout_send_to_earlier(layout, carry.passed, self->rank);
  pass_backward(self, rhs, carry.carried);
}

static void forward_at_once(const Filter *self, const Layout *layout, double *x) {
  const Carry carry = carry_of(self);
  zero_doubles(carry.passed, self->rank);
  pass_forward(self, carry.passed, x);
  layout_receive_from_earlier(layout, carry.carried, self->rank);
  for (int64_t n = 0; n < self->rank; n++)
    carry.passed[n] += dot(self->transfer + n * self->rank, carry.carried, self->rank);
  layout_send_to_later(layout, carry.passed, self->rank);
  pass_forward(self, carry.carried, x);
}

void filter_solve(const Filter *filter, double *x) {
  const Filter *self = filter;
  const Layout *layout = &self->sweeper->model->whole->layout;
  const int count = self->sweeper->limits->count;
  double *open = carry_of(self).open;
  PetscBLASInt totals = self->totals;
  PetscBLASInt failure = 0;
  (self->transfer ? backward_at_once : backward_in_turn)(self, layout, x);
  layout_sum(layout, open, self->totals);
  for (int n = 0; n < self->totals; n++) open[n] += x[self->total[n]];
  if (totals > 0)
    LAPACKpotrs_("L", &totals, &(PetscBLASInt){1}, self->corner, &totals, open, &totals, &failure);
  zero_doubles(x, count);
  (self->transfer ? forward_at_once : forward_in_turn)(self, layout, x);
  layout_sum(layout, x, count);
  for (int n = 0; n < self->totals; n++) x[self->total[n]] = open[n];
}
