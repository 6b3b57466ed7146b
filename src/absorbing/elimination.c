/* Eliminating state k with the pivot s(k) adds p(i,k) p(k,j) / s(k) to p(i,j), for each remaining
 * i and j other than i. The states are taken in rounds, by a rising limit on Markowitz's count of
 * the fill that each may cause. */
#include "absorbing/elimination.h"

#include <math.h>
#include <stdlib.h>

#include "absorbing/core_solver.h"

/* A core has at least this many states. */
enum { SMALLEST_CORE = 200 };

/* A complete elimination may visit this many links. */
static const double most_work = 2e10;

void elimination_clear(Elimination *self) {
  cores_destroy(&self->cores);
  self->used = 0;
  self->exhausted = false;
}

void elimination_destroy(Elimination *self) {
  elimination_clear(self);
  pool_free(&self->pool);
  free(self->arena);
}

/* Moves a list to the end of the arena, with room for `room` links. */
static void move_list(Elimination *self, Links *list, int64_t room) {
  if (self->used + room > self->room) {
    const int64_t wanted = 2 * (self->used + room) + 1024;
    Link *grown = (double)wanted * sizeof(Link) < 0.5 * memory_limit()
                      ? realloc(self->arena, sizeof(Link) * (size_t)wanted)
                      : NULL;
    self->exhausted |= !grown;
    if (!grown) return;
    self->arena = grown;
    self->room = wanted;
  }
  for (int e = 0; e < list->length; e++) self->arena[self->used + e] = self->arena[list->at + e];
  *list = (Links){self->used, list->length, (int32_t)room};
  self->used += room;
}

static inline void append(Elimination *self, Links *list, Link link) {
  if (list->length == list->room) move_list(self, list, 2L * list->room + 2);
  if (list->length < list->room) self->arena[list->at + list->length++] = link;
}

static inline void add_link(Elimination *self, int from, int to, double probability) {
  append(self, &self->state[from].out, (Link){to, probability});
  append(self, &self->state[to].in, (Link){from, 0});
  self->state[to].sources++;
}

/* Copies the block's rows, and returns the number of their entries. */
static int64_t load(Elimination *self, const ChainRows *rows, const Block *block) {
  int64_t entries = 0;
  for (int m = 0; m < block->size; m++)
    self->state[block->member[m]] = (Pivot){.place = -1, .slot = -1};
  for (int m = 0; m < block->size && !self->exhausted; m++) {
    const int x = block->member[m];
    Pivot *own = &self->state[x];
    own->leaving = rows->is_cut[x] ? 1 : rows->leaving[x];
    if (rows->is_cut[x]) continue;
    move_list(self, &own->out, rows->graph.start[x + 1] - rows->graph.start[x] + 1);
    for (int e = rows->graph.start[x]; e < rows->graph.start[x + 1] && !self->exhausted; e++) {
      const int y = rows->graph.target[e];
      if (block->set && block->set[y] != block->number) {
        own->leaving += rows->probability[e];
      } else if (self->state[y].slot >= 0) {
        self->arena[own->out.at + self->state[y].slot].probability += rows->probability[e];
      } else {
        self->state[y].slot = own->out.length;
        add_link(self, x, y, rows->probability[e]);
      }
    }
    for (int e = 0; e < own->out.length; e++)
      self->state[self->arena[own->out.at + e].state].slot = -1;
    entries += own->out.length;
  }
  return entries;
}

/* Replaces the link from i to k by k's own links, whose slots are set. Returns its probability. */
static double bypass(Elimination *self, int i, int k) {
  const Links through = self->state[k].out;
  Pivot *own = &self->state[i];
  Link *row = self->arena + own->out.at;
  int at = 0;
  while (row[at].state != k) at++;
  const double weight = row[at].probability;
  row[at] = row[--own->out.length];
  own->leaving += weight * self->state[k].leaving;
  for (int e = 0; e < own->out.length; e++) {
    const int slot = self->state[row[e].state].slot;
    if (slot < 0) continue;
    row[e].probability += weight * self->arena[through.at + slot].probability;
    self->matched[slot] = i;
  }
  self->work += own->out.length + through.length;
  for (int e = 0; e < through.length; e++) {
    const Link link = self->arena[through.at + e];
    if (self->matched[e] != i && link.state != i)
      add_link(self, i, link.state, weight * link.probability);
  }
  return weight;
}

/* Returns the change in the number of entries that remain. */
static int64_t eliminate(Elimination *self, int k, int place) {
  Pivot *own = &self->state[k];
  Link *row = self->arena + own->out.at;
  int64_t change = -own->out.length;
  own->pivot = own->leaving;
  for (int e = 0; e < own->out.length; e++) own->pivot += row[e].probability;
  own->leaving /= own->pivot;
  for (int e = 0; e < own->out.length; e++) {
    row[e].probability /= own->pivot;
    self->state[row[e].state].slot = e;
    self->state[row[e].state].sources--;
    self->matched[e] = -1;
  }
  self->order[own->place = place] = k;
  int kept = 0;
  for (int e = 0; e < own->in.length && !self->exhausted; e++) {
    const int i = self->arena[own->in.at + e].state;
    if (self->state[i].place >= 0) continue;
    change -= self->state[i].out.length;
    const double weight = bypass(self, i, k);
    change += self->state[i].out.length;
    self->arena[own->in.at + kept++] = (Link){i, weight};
  }
  own->in.length = kept;
  for (int e = 0; e < own->out.length; e++)
    self->state[self->arena[own->out.at + e].state].slot = -1;
  return change;
}

/* Makes the remaining states a core, whose rows are scaled to a diagonal of 1. */
static bool hand_over(Elimination *self, const int32_t *member, int size) {
  int64_t entries = size;
  for (int m = 0; m < size; m++) {
    self->state[member[m]].slot = m;
    entries += self->state[member[m]].out.length;
  }
  const CoreRows *rows = core_add(&self->cores, member, size, entries);
  for (int m = 0, end = 0; rows && m < size; rows->start[++m] = end) {
    const Pivot *own = &self->state[member[m]];
    const Link *row = self->arena + own->out.at;
    rows->diagonal[m] = own->leaving;
    for (int e = 0; e < own->out.length; e++) rows->diagonal[m] += row[e].probability;
    for (int e = -1; e < own->out.length; e++) {
      rows->column[end] = e < 0 ? m : self->state[row[e].state].slot;
      rows->value[end++] = e < 0 ? 1 : -row[e].probability / rows->diagonal[m];
    }
  }
  return rows != NULL;
}

bool eliminate_block(Elimination *self, const ChainRows *rows, const Block *block) {
  if (!self->state) {
    self->state = TAKE(&self->pool, Pivot, self->states);
    self->order = TAKE(&self->pool, int32_t, self->states);
    self->matched = TAKE(&self->pool, int32_t, self->states);
  }
  if (self->pool.exhausted) return false;
  const bool complete = self->is_thorough || !block->set;
  const double entries = (double)load(self, rows, block);
  const double budget = self->work + (complete ? most_work : 60 * entries + 5e6);
  int32_t *waiting = self->order + block->first; /* behind those that are done */
  double live = entries;
  int done = 0;
  memcpy(waiting, block->member, sizeof *waiting * (size_t)block->size);
  for (int64_t limit = 1; done < block->size && !self->exhausted;) {
    const int before = done;
    for (int m = done; m < block->size && !self->exhausted && self->work <= budget; m++) {
      const int k = waiting[m];
      if ((int64_t)self->state[k].sources * self->state[k].out.length > limit) continue;
      waiting[m] = waiting[done];
      live += (double)eliminate(self, k, block->first + done++);
    }
    if (8 * (done - before) <= block->size - done) limit += limit / 2 + 1;
    const bool is_large = !complete && block->size - done >= SMALLEST_CORE;
    if (self->work > budget || (is_large && live > 2 * entries + 2e4)) break;
  }
  self->work += entries;
  self->state[*block->member].eliminated = done;
  if (done == block->size || self->exhausted || complete)
    return done == block->size && !self->exhausted;
  return hand_over(self, waiting + done, block->size - done);
}

static void forward_values(const Elimination *self, int first, int end, double *x) {
  for (const int32_t *k = self->order + first; k < self->order + end; k++) {
    const Pivot *own = &self->state[*k];
    const double value = x[*k] /= own->pivot;
    for (const Link *link = self->arena + own->in.at, *last = link + own->in.length; link < last;
         link++)
      x[link->state] += link->probability * value;
  }
}

static double links_dot(const Elimination *self, Links list, const double *x) {
  double sum = 0;
  for (const Link *link = self->arena + list.at, *last = link + list.length; link < last; link++)
    sum += link->probability * x[link->state];
  return sum;
}

static double solve_core(Elimination *self, const Block *block, bool transposed, double *x) {
  const int done = self->state[*block->member].eliminated;
  if (done == block->size) return 0;
  const double residual =
      core_solve(self->context, self->cores, self->order + block->first + done, transposed, x);
  self->is_thorough |= isinf(residual);
  return residual;
}

double block_values(Elimination *self, const Block *block, double *x) {
  const int end = block->first + self->state[*block->member].eliminated;
  forward_values(self, block->first, end, x);
  const double residual = solve_core(self, block, false, x);
  for (int place = end - 1; place >= block->first; place--)
    x[self->order[place]] += links_dot(self, self->state[self->order[place]].out, x);
  return residual;
}

double block_visits(Elimination *self, const Block *block, double *x) {
  const int end = block->first + self->state[*block->member].eliminated;
  for (const int32_t *k = self->order + block->first; k < self->order + end; k++) {
    const Links row = self->state[*k].out;
    for (const Link *link = self->arena + row.at, *last = link + row.length; link < last; link++)
      x[link->state] += link->probability * x[*k];
  }
  const double residual = solve_core(self, block, true, x);
  for (int place = end - 1; place >= block->first; place--) {
    const int k = self->order[place];
    x[k] = (x[k] + links_dot(self, self->state[k].in, x)) / self->state[k].pivot;
  }
  return residual;
}

/* A base is eliminated after its state, so the two paths meet if the earlier one always moves. */
long double tree_difference(const Elimination *self, const ValueTree *tree, int y, int x,
                            long double *gross) {
  long double difference = 0;
  while (y != x && y >= 0 && x >= 0) {
    const bool moves_y = self->state[y].place < self->state[x].place;
    const double offset = tree->offset[moves_y ? y : x];
    difference += moves_y ? offset : -offset;
    *gross += fabs(offset);
    *(moves_y ? &y : &x) = tree->base[moves_y ? y : x];
  }
  if (y == x) return difference;
  *gross += tree->gross[y < 0 ? x : y];
  return y < 0 ? difference - tree->value[x] : difference + tree->value[y];
}

void tree_values(const Elimination *self, int count, double *rhs, const ValueTree *tree) {
  forward_values(self, 0, count, rhs);
  for (int place = count - 1; place >= 0; place--) {
    const int k = self->order[place];
    const Pivot *own = &self->state[k];
    const Link *row = self->arena + own->out.at;
    Link base = {-1, own->leaving};
    for (int e = 0; e < own->out.length; e++)
      if (row[e].probability > base.probability) base = row[e];
    long double unused = 0;
    long double offset =
        rhs[k] + own->leaving * tree_difference(self, tree, -1, base.state, &unused);
    for (int e = 0; e < own->out.length; e++)
      offset += row[e].probability * tree_difference(self, tree, row[e].state, base.state, &unused);
    tree->base[k] = base.state;
    tree->offset[k] = (double)offset;
    tree->value[k] = tree->offset[k] + (base.state < 0 ? 0 : tree->value[base.state]);
    tree->gross[k] = fabs(tree->offset[k]) + (base.state < 0 ? 0 : tree->gross[base.state]);
  }
}
