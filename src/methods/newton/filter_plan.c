/* Cuts a rank's stages into the filter's windows, and allocates their storage. */
#include "methods/newton/filter.h"

#include "transition/block_product.h"

/* A window is at most this long, and has room for at least this many limits of its own. */
enum { LONGEST_WINDOW = 64, FEWEST_OWN = 12 };

int filter_width(int rank, double limits_per_stage, int open) {
  const double columns =
      rank + open + fmax(limits_per_stage, limits_per_stage > 0 ? FEWEST_OWN : 0);
  return (int)ceil(fmax(columns, 1) / BLOCK_CHUNK) * BLOCK_CHUNK;
}

/* Counts the limits that are open at any of these stages, and lists them unless `list` is NULL. */
static int list_open(const Filter *self, int64_t begin, int64_t end, int *list) {
  const int64_t first = self->sweeper->model->first;
  int count = 0;
  for (int n = 0; n < self->totals; n++) {
    const PricedLimit *limit = &self->sweeper->limits->limit[self->total[n]];
    if (limit->first - FILTER_MARGIN >= first + end || limit->last < first + begin) continue;
    if (list) list[count] = self->total[n];
    count++;
  }
  return count;
}

static int list_own(const Filter *self, const int *start, int64_t begin, int64_t end, int *list) {
  int count = 0;
  for (int r = start[begin]; r < start[end]; r++) {
    if (self->place[r] >= 0) continue;
    if (list) list[count] = r;
    count++;
  }
  return count;
}

/* Returns the window from `begin` on, which is as long as its first stage's width allows. The
 * limits that end at local stage i are those from start[i] up to start[i + 1]. */
static Window plan_window(Filter *self, const int *start, int64_t begin) {
  const int64_t count = self->sweeper->model->count;
  Window window = {begin, begin + 1, .width = 0};
  int own = list_own(self, start, begin, begin + 1, NULL);
  const int room = filter_width(self->rank, fmax(own, 1), list_open(self, begin, begin + 1, NULL));
  for (; window.end < count && window.end - begin < LONGEST_WINDOW; window.end++) {
    const int more = list_own(self, start, window.end, window.end + 1, NULL);
    if (self->rank + own + more + list_open(self, begin, window.end + 1, NULL) > room) break;
    own += more;
  }
  window.eliminated = self->rank + own;
  window.open = list_open(self, begin, window.end, NULL);
  window.width = filter_width(window.eliminated, 0, window.open);
  window.limit = TAKE(&self->pool, int, own + window.open);
  window.factor = TAKE(&self->pool, double, (int64_t)window.eliminated *window.width);
  window.turn = TAKE(&self->pool, double, (int64_t)window.eliminated * self->rank);
  window.whitened = TAKE(&self->pool, double, window.eliminated);
  if (window.limit)
    list_open(self, begin, window.end,
              window.limit + list_own(self, start, begin, window.end, window.limit));
  return window;
}

static Window plan_border(Filter *self, int64_t at) {
  const int open = list_open(self, at, at + 1, NULL);
  const Window border = {
      at, at, self->rank, open, self->rank + open, .limit = TAKE(&self->pool, int, open)};
  if (border.limit) list_open(self, at, at + 1, border.limit);
  return border;
}

static void sort_limits(Filter *self, int *start) {
  const StateModel *model = self->sweeper->model;
  const PricedLimits *limits = self->sweeper->limits;
  for (int r = 0; r < limits->count; r++) {
    const PricedLimit *limit = &limits->limit[r];
    const bool per_stage = limits->model->limits.constraints[limit->constraint].per_stage;
    self->place[r] = per_stage ? -1 : self->totals;
    if (!per_stage) self->total[self->totals++] = r;
  }
  for (int i = 0, r = 0; i <= model->count; start[i++] = r)
    while (r < limits->count && limits->limit[r].last < model->first + i) r++;
}

Code filter_plan(Filter *filter, const PathSweeper *sweeper, int rank) {
  const StateModel *model = sweeper->model;
  Context *context = model->whole->context;
  Filter *self = filter;
  Pool *pool = &self->pool;
  pool_free(pool);
  *self = (Filter){.sweeper = sweeper, .rank = rank};
  self->window = TAKE(pool, Window, model->count);
  self->total = TAKE(pool, int, model->whole->limits.total_count);
  self->place = TAKE(pool, int, sweeper->limits->count);
  self->column = TAKE(pool, int, sweeper->limits->count);
  int *start = TAKE(pool, int, model->count + 1);
  TRY(pool_agree(context, pool));
  sort_limits(self, start);
  self->border[0] = plan_border(self, 0);
  self->border[1] = plan_border(self, model->count);
  int64_t width = self->border[0].width + BLOCK_CHUNK;
  for (int64_t begin = 0; begin < model->count; begin = self->window[self->windows++].end) {
    self->window[self->windows] = plan_window(self, start, begin);
    if (self->window[self->windows].width > width) width = self->window[self->windows].width;
  }
  self->corner = TAKE(pool, double, (int64_t)self->totals * self->totals);
  if (layout_parts(&model->whole->layout) > 2)
    self->transfer = TAKE(pool, double, (int64_t)rank *rank);
  self->stages = window_sweeper_create(sweeper, (int)width, pool);
  self->sent = TAKE(pool, double, (int64_t)model->states * self->border[0].width);
  self->received = TAKE(pool, double, (int64_t)model->states * self->border[1].width);
  self->scratch_size = 4 * width * (width + 32) + self->totals;
  self->scratch = TAKE(pool, double, self->scratch_size);
  return pool_agree(context, pool);
}
