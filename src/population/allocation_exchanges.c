/* A greedy exchange heuristic, as for a knapsack problem. Units move between the actions of a state
 * in order of priority, and then of the ratio
 *
 *     (loss(to) - loss(from)) / (resource freed, or priced usage added).
 *
 * The moves wait in a binary heap, and each is evaluated again when it reaches the top. */
#include <stdlib.h>

#include "population/allocation.h"

/* The goal of the moves: to repair one side of a constraint or, if `side` is 0, to use spare
 * capacity. */
typedef struct {
  int constraint, side;
  bool unlimited; /* moves need not fit */
} Aim;

/* What a move does to the limits, for each unit. */
typedef struct {
  double room;   /* the units that can make it */
  double freed;  /* of the aim's constraint */
  double priced; /* the usage that it adds, at the prices */
} Effect;

/* Adds a move's effect on constraint n. A move may not cause or increase a violation, except that
 * it may violate a lower limit to repair an upper one. */
static void add_change(const Allocation *self, const Aim *aim, int n, double change,
                       Effect *effect) {
  effect->priced += self->price[n] * change;
  if (aim->side != 0 && n == aim->constraint) effect->freed = -aim->side * change;
  if (change == 0 || aim->unlimited || (change < 0 && aim->side > 0)) return;
  const double left = change > 0 ? self->upper[n] - self->used[n] : self->used[n] - self->lower[n];
  effect->room = fmin(effect->room, floor((left + 0.5 * self->rounding[n]) / fabs(change)));
}

static Effect effect_of(const Allocation *self, const Aim *aim, int from, int to) {
  const UsageColumns *usages = &self->usages;
  const int none = self->model->limits.constraint_count;
  Effect effect = {.room = self->units[from]};
  int64_t a = usages->start[from];
  int64_t b = usages->start[to];
  for (;;) {
    const int old = a < usages->start[from + 1] ? usages->constraint[a] : none;
    const int new = b < usages->start[to + 1] ? usages->constraint[b] : none;
    if (old == none && new == none) return effect;
    const double removed = old <= new ? usages->value[a++] : 0;
    const double added = new <= old ? usages->value[b++] : 0;
    add_change(self, aim, old < new ? old : new, added - removed, &effect);
  }
}

/* Returns the move between two pairs. Its `units` is below 1 if it does not serve the aim. */
static Move weigh(const Allocation *self, const Aim *aim, int from, int to) {
  const double loss = self->loss[to] - self->loss[from];
  const double priority = self->priority[from / self->model->mdp.actions];
  const Effect effect = effect_of(self, aim, from, to);
  const double displaced =
      fmin(self->wanted[to] - self->units[to], self->units[from] - self->wanted[from]);
  Move move = {.from = from, .to = to, .gain = NAN};
  if (aim->side != 0) {
    if (effect.freed <= 0) return move;
    const double excess = aim->side * allocation_excess(self, aim->constraint);
    const double needed = ceil((excess - 0.5 * self->rounding[aim->constraint]) / effect.freed);
    move.units = fmin(effect.room, fmax(needed, 1));
    /* The units that are served last give up as much of the resource as they can, rather than take
     * their next best action. */
    const bool ranked = aim->side > 0 && isfinite(priority);
    move.order[0] = aim->side > 0 ? -priority : 0;
    move.order[1] = ranked ? -effect.freed : loss / effect.freed;
  } else if (self->priced) {
    move.gain = effect.priced - loss;
    move.order[0] = priority;
    if (effect.priced > 0 && move.gain > 1e-9 * effect.priced) {
      move.units = effect.room;
      move.order[1] = loss / effect.priced;
    } else if (aim->unlimited && effect.priced == 0 && loss < 0) {
      /* A limit that had no price in the plan has held these units back. */
      move.units = displaced;
      move.order[1] = loss;
    }
  } else {
    move.units = fmin(effect.room, displaced);
    move.order[0] = priority;
    move.order[1] = loss;
  }
  return move;
}

static int by_order(const void *first, const void *second) {
  const Move *a = first;
  const Move *b = second;
  for (int n = 0; n < 2; n++)
    if (a->order[n] != b->order[n]) return a->order[n] < b->order[n] ? -1 : 1;
  return a->from - b->from;
}

static Move best_move(const Allocation *self, const Aim *aim, int from) {
  const int actions = self->model->mdp.actions;
  const int first = from - from % actions;
  Move best = {0};
  for (int to = first; to < first + actions && self->units[from] > 0; to++) {
    if (to == from || isinf(self->loss[to])) continue;
    const Move move = weigh(self, aim, from, to);
    if (move.units >= 1 && (best.units == 0 || by_order(&move, &best) < 0)) best = move;
  }
  return best;
}

static void push(Allocation *self, Move move) {
  if (move.units == 0 || self->in_heap[move.from]) return;
  self->in_heap[move.from] = true;
  int at = self->queued++;
  for (; at > 0 && by_order(&move, &self->heap[(at - 1) / 2]) < 0; at = (at - 1) / 2)
    self->heap[at] = self->heap[(at - 1) / 2];
  self->heap[at] = move;
}

static Move pop(Allocation *self) {
  Move *heap = self->heap;
  const Move top = heap[0];
  const Move last = heap[--self->queued];
  int at = 0;
  for (int child = 1; child < self->queued; at = child, child = 2 * at + 1) {
    child += child + 1 < self->queued && by_order(&heap[child + 1], &heap[child]) < 0;
    if (by_order(&heap[child], &last) >= 0) break;
    heap[at] = heap[child];
  }
  heap[at] = last;
  self->in_heap[top.from] = false;
  return top;
}

static void add_units(Allocation *self, int pair, double units) {
  const UsageColumns *usages = &self->usages;
  self->units[pair] += units;
  for (int64_t e = usages->start[pair]; e < usages->start[pair + 1]; e++)
    self->used[usages->constraint[e]] += units * usages->value[e];
}

static void fill_heap(Allocation *self, const Aim *aim) {
  while (self->queued > 0) self->in_heap[self->heap[--self->queued].from] = false;
  for (int j = 0; j < self->model->mdp.pairs; j++)
    if (self->units[j] > 0) push(self, best_move(self, aim, j));
}

static void pursue(Allocation *self, const Aim *aim) {
  fill_heap(self, aim);
  /* The steps are bounded, because two limits could trade their slack one unit at a time. */
  const int64_t most = 8 * (int64_t)self->model->mdp.pairs * self->model->mdp.actions;
  for (int64_t steps = 0; self->queued > 0 && steps < most; steps++) {
    if (aim->side != 0 && aim->side * allocation_excess(self, aim->constraint) <= 0) return;
    const Move queued = pop(self);
    const Move move = best_move(self, aim, queued.from);
    if (move.units > 0 && by_order(&move, &queued) <= 0) {
      add_units(self, move.from, -move.units);
      add_units(self, move.to, move.units);
      push(self, best_move(self, aim, move.to));
      push(self, best_move(self, aim, move.from));
    } else {
      push(self, move);
    }
  }
}

void allocation_relieve(Allocation *allocation, int n, int side) {
  pursue(allocation, &(Aim){.constraint = n, .side = side});
}

void allocation_spend(Allocation *allocation) { pursue(allocation, &(Aim){0}); }

int allocation_list_next(Allocation *allocation) {
  fill_heap(allocation, &(Aim){.unlimited = true});
  qsort(allocation->heap, (size_t)allocation->queued, sizeof *allocation->heap, by_order);
  return allocation->queued;
}
