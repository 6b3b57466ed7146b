/* The response of the values at a window's end is  V = B c + O y,  where y has the prices of the
 * open limits, and c has a unit prior that stands for all later stages. For z = (c, the window's
 * own prices), the window adds a Gram matrix whose partial Cholesky factorisation is
 *
 *     [ G_zz   .   ]   [ L   0 ] [ I   0 ] [ L'  K' ]
 *     [ G_yz  G_yy ] = [ K   I ] [ 0   S ] [ 0   I  ]
 *
 * Then g = L' z + K' y has a unit prior too, and the response at the window's beginning is linear
 * in g and y. Its leading singular directions in g, weighted by the states' probabilities, are the
 * next c. The S of all windows add up to the Schur complement in y.
 *
 * On several ranks, each first filters its earliest windows from nothing, and sends that B and O to
 * the rank before. It then filters all its windows from what it has received, and turns its last g
 * to fit what it has sent. If the chain does not forget within that first pass, the ranks take
 * turns.
 *
 * BLAS is column-major, so it sees a block [X,width] as width by X. */
#include "methods/newton/filter.h"

#include <petscsys.h>

#include <petscblaslapack.h> /* needs petscsys.h first */

#include "base/stop.h"

static const double one = 1, minus_one = -1, zero = 0;

#define INT(value) (&(PetscBLASInt){(PetscBLASInt)(value)})

/* Copies the carried directions, and the limits that are open in both, to a block for `to`. */
static void rearrange(const Filter *self, const Window *from, const double *in, const Window *to,
                      double *out) {
  const int states = self->sweeper->model->states;
  zero_doubles(out, (int64_t)states * to->width);
  for (int64_t x = 0; in && x < states; x++)
    copy_doubles(out + x * to->width, in + x * from->width, self->rank);
  for (int a = 0, b = 0; in && a < from->open; a++) {
    while (b < to->open && open_limits(self, to)[b] < open_limits(self, from)[a]) b++;
    if (b == to->open || open_limits(self, to)[b] != open_limits(self, from)[a]) continue;
    for (int64_t x = 0; x < states; x++)
      out[x * to->width + to->eliminated + b] = in[x * from->width + from->eliminated + a];
  }
}

/* If rounding makes the factorisation fail, it is tried again with a larger diagonal. */
static bool eliminate(Filter *self, Window *window, double *gram, const double *diagonal) {
  const int64_t width = window->width;
  const int size = window->eliminated;
  PetscBLASInt failure = 1;
  for (int attempt = 0; failure && attempt < 6; attempt++) {
    copy_doubles(window->factor, gram, size * width);
    for (int c = 0; c < size; c++)
      window->factor[c * (width + 1)] =
          (1 + 1e-13 * pow(100, attempt)) * gram[c * (width + 1)] +
          (c < self->rank ? 1 : diagonal[window->limit[c - self->rank]]);
    LAPACKpotrf_("L", INT(size), window->factor, INT(width), &failure);
  }
  if (failure || !isfinite(window->factor[(size - 1) * (width + 1)])) return false;
  double *k = window->factor + size;
  double *s = gram + size * (width + 1);
  BLAStrsm_("R", "L", "T", "N", INT(window->open), INT(size), &one, window->factor, INT(width), k,
            INT(width));
  for (int a = 0; a < window->open; a++) s[a * (width + 1)] *= 1 + 1e-13;
  BLASsyrk_("L", "N", INT(window->open), INT(size), &minus_one, k, INT(width), &one, s, INT(width));
  const int *open = open_limits(self, window);
  for (int a = 0; a < window->open; a++)
    for (int b = a; b < window->open; b++)
      self->corner[(int64_t)self->place[open[a]] * self->totals + self->place[open[b]]] +=
          s[a * width + b];
  return true;
}

/* Expresses the response in g and y, without its mean, which no policy sees. Stores it with each
 * state scaled by the root of its probability in `weighted`. */
KERNEL static void whiten(const Filter *self, const Window *window, const double *mass,
                          double *weighted) {
  const int states = self->sweeper->model->states;
  const int64_t width = window->width;
  double *value = self->stages.value;
  double *mean = self->scratch;
  zero_doubles(mean, width);
  for (int x = 0; x < states; x++) add_scaled(mean, mass[x], value + x * width, width);
  for (int x = 0; x < states; x++) add_scaled(value + x * width, -1, mean, width);
  BLAStrsm_("L", "L", "N", "N", INT(window->eliminated), INT(states), &one, window->factor,
            INT(width), value, INT(width));
  BLASgemm_("N", "N", INT(window->open), INT(states), INT(window->eliminated), &minus_one,
            window->factor + window->eliminated, INT(width), value, INT(width), &one,
            value + window->eliminated, INT(width));
  for (int x = 0; x < states; x++) {
    const double root = sqrt(mass[x]);
    for (int64_t c = 0; c < width; c++) weighted[x * width + c] = root * value[x * width + c];
  }
}

/* The directions are the leading eigenvectors of the weighted response's Gram matrix. */
static bool choose_directions(const Filter *self, const Window *window, double *weighted) {
  const int64_t width = window->width;
  const int size = window->eliminated;
  const Dense gram = {self->scratch, width};
  double *values = self->scratch + width * width;
  PetscBLASInt failure = 0;
  dense_zero(gram, window->width, window->width);
  dense_product(gram, DENSE_ADD, (Dense){weighted, width}, (Dense){weighted, width},
                self->sweeper->model->states, (int)padded(size));
  for (int c = 0; c < size; c++)
    if (!isfinite(gram.data[c * (width + 1)])) return false;
  LAPACKsyev_("V", "L", INT(size), gram.data, INT(width), values, values + width, INT(64 * width),
              &failure);
  for (int64_t n = 0; n < self->rank; n++)
    copy_doubles(window->turn + n * size, gram.data + (size - 1 - n) * width, size);
  return failure == 0;
}

/* At a border they are the orthonormal ones that come nearest to what was sent, which is
 * Procrustes' problem. */
static bool fit_directions(const Filter *self, const Window *window, const double *mass,
                           double *weighted) {
  const int states = self->sweeper->model->states;
  const int64_t size = window->eliminated;
  const int64_t rank = self->rank;
  double *cross = self->scratch;
  double *right = cross + size * rank;
  double *values = right + rank * rank;
  PetscBLASInt failure = 0;
  for (int x = 0; x < states; x++)
    for (int c = 0; c < size; c++) weighted[(int64_t)x * window->width + c] *= sqrt(mass[x]);
  BLASgemm_("N", "T", INT(size), INT(rank), INT(states), &one, weighted, INT(window->width),
            self->sent, INT(self->border[0].width), &zero, cross, INT(size));
  if (!isfinite(dot(cross, cross, size * rank))) return false;
  LAPACKgesvd_("O", "S", INT(size), INT(rank), cross, INT(size), values, NULL, INT(1), right,
               INT(rank), values + rank, INT(64 * size), &failure);
  BLASgemm_("N", "N", INT(size), INT(rank), INT(rank), &one, cross, INT(size), right, INT(rank),
            &zero, window->turn, INT(size));
  return failure == 0;
}

typedef struct {
  const Point *point;
  const double *diagonal;
  bool has_sent;
} Pass;

/* Takes the response after a window, from `next` in the form of `later`, to that at its beginning,
 * which it leaves in `next`. */
static bool filter_window(Filter *self, const Pass *pass, const Window *later,
                          const double *response, Window *window) {
  const StateModel *model = self->sweeper->model;
  const int64_t width = window->width;
  const Dense gram = {self->scratch + width, width};
  const double *mass = pass->point->mass + window->begin * model->stride;
  rearrange(self, later, response, window, self->stages.value);
  for (int c = self->rank; c < window->eliminated + window->open; c++)
    self->column[window->limit[c - self->rank]] = c;
  dense_zero(gram, window->width, window->width);
  window_sweep(&self->stages, &(WindowTask){pass->point, window->begin, window->end, window->width,
                                            self->column, gram});
  if (!eliminate(self, window, gram.data, pass->diagonal)) return false;
  double *value = self->stages.value;
  double *next = self->stages.next;
  if (model->first + window->begin == 0) return true; /* Its `turn` stays 0. */
  whiten(self, window, mass, next);
  if (pass->has_sent && window->begin == 0) return fit_directions(self, window, mass, next);
  if (!choose_directions(self, window, next)) return false;
  BLASgemm_("T", "N", INT(self->rank), INT(model->states), INT(window->eliminated), &one,
            window->turn, INT(window->eliminated), value, INT(width), &zero, next, INT(width));
  for (int64_t x = 0; x < model->states; x++)
    copy_doubles(next + x * width + window->eliminated, value + x * width + window->eliminated,
                 window->open);
  return true;
}

/* Filters the first `count` windows, from the response `received` or from nothing. */
static bool filter_windows(Filter *self, const Pass *pass, int64_t count, const double *received) {
  Context *context = self->sweeper->model->whole->context;
  zero_doubles(self->corner, (int64_t)self->totals * self->totals);
  for (int64_t n = count - 1; n >= 0; n--) {
    const bool is_last = n + 1 == count;
    if (stop_is_overdue(context) ||
        !filter_window(self, pass, is_last ? &self->border[1] : &self->window[n + 1],
                       is_last ? received : self->stages.next, &self->window[n]))
      return false;
  }
  return true;
}

static bool factor_corner(const Filter *self, const double *diagonal) {
  const int64_t size = self->totals;
  PetscBLASInt failure = 0;
  layout_sum(&self->sweeper->model->whole->layout, self->corner, (int)(size * size));
  /* The other triangle keeps the matrix for another attempt. */
  for (int64_t a = 0; a < size; a++) {
    self->scratch[a] = fabs(self->corner[a * (size + 1)]);
    for (int64_t b = a + 1; b < size; b++) self->corner[b * size + a] = self->corner[a * size + b];
  }
  for (int attempt = 0; size > 0 && attempt < 8 && (failure || attempt == 0); attempt++) {
    for (int64_t a = 0; a < size; a++) {
      self->corner[a * (size + 1)] =
          (1 + 1e-13 * pow(100, attempt)) * self->scratch[a] + diagonal[self->total[a]];
      for (int64_t b = a + 1; b < size; b++)
        self->corner[a * size + b] = self->corner[b * size + a];
    }
    LAPACKpotrf_("L", INT(size), self->corner, INT(size), &failure);
  }
  return failure == 0;
}

/* Returns the stages that a first pass needs, or 0 if the ranks must take turns. The sweeps have
 * shown how many the chain takes to forget five to eight digits, and the filter needs half of them.
 */
static double first_pass(const Filter *self) {
  const StateModel *model = self->sweeper->model;
  const int parts = layout_parts(&model->whole->layout);
  const double share = (double)model->horizon / parts;
  double forgetting = *self->sweeper->relay.repeated;
  *self->sweeper->relay.repeated = 0;
  max_over_ranks(model->whole->context, &forgetting, 1);
  return forgetting >= fmin(share * (parts - 1.1), 12 * share) ? 0 : fmax(forgetting / 2, 16);
}

bool filter_factor(Filter *filter, const Point *point, const double *diagonal) {
  Filter *self = filter;
  const StateModel *model = self->sweeper->model;
  const Layout *layout = &model->whole->layout;
  const int sizes[] = {model->states * self->border[0].width,
                       model->states * self->border[1].width};
  const double stages = first_pass(self);
  bool good = true;
  if (stages > 0 && layout_has_earlier(layout)) {
    int64_t count = 1;
    while (count < self->windows && (double)self->window[count].begin < stages) count++;
    good = filter_windows(self, &(Pass){point, diagonal, false}, count, NULL);
    rearrange(self, &self->window[0], good ? self->stages.next : NULL, &self->border[0],
              self->sent);
  }
  if (stages > 0)
    layout_exchange_earlier(layout, self->sent, sizes[0], self->received, sizes[1]);
  else
    layout_receive_from_later(layout, self->received, sizes[1]);
  good = good &&
         filter_windows(self, &(Pass){point, diagonal, stages > 0}, self->windows, self->received);
  if (stages == 0 && layout_has_earlier(layout)) {
    rearrange(self, &self->window[0], good ? self->stages.next : NULL, &self->border[0],
              self->sent);
    layout_send_to_earlier(layout, self->sent, sizes[0]);
  }
  if (good) filter_find_transfer(self);
  return !any_rank(model->whole->context, !good) &&
         !any_rank(model->whole->context, !factor_corner(self, diagonal));
}
