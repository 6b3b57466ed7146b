/* Block cyclic reduction on a binary tree of ranks. A merge factors the middle separator as R'R and
 * divides its left and right links by R', which gives V and W. The Schur complement is then
 *
 *     left -= V'V,    right -= W'W,    cross = -V'W
 *
 * A solve passes the right-hand side up the tree and the solution down. */
#include "linear/cholesky/separators.h"

void separators_create(const Layout *layout, int size, Pool *pool, Separators *separators) {
  const int rank = layout_part(layout);
  const bool working = rank < layout_parts(layout);
  const int64_t area = (int64_t)size * size;
  Separators *self = separators;
  *self = (Separators){.layout = layout,
                       .size = size,
                       .parent = working && rank > 0 ? rank & (rank - 1) : NO_PART,
                       .ends = TAKE(pool, double, 2 * (int64_t)size)};
  for (int64_t reach = 1; !(rank & reach) && rank + reach < layout_parts(layout); reach *= 2)
    self->level[self->levels++] = (Level){(int)(rank + reach),
                                          {TAKE(pool, double, 3 * area), 3 * (int64_t)size},
                                          TAKE(pool, double, triangle_length(size)),
                                          TAKE(pool, double, size)};
  self->inbox = TAKE(pool, double, self->levels ? 3 * area : 0);
  double *matrix = TAKE(pool, double, 3 * area);
  if (!matrix) return;
  self->left = (Dense){matrix, size};
  self->cross = (Dense){matrix + area, size};
  self->right = (Dense){matrix + 2 * area, size};
}

/* Merges the child's matrix, which is in the inbox, into this rank's. */
static bool merge(Separators *self, const Level *level) {
  const int size = self->size;
  const int64_t area = (int64_t)size * size;
  const Dense v = dense_from(level->panel, size);
  const Dense w = dense_from(v, size);
  dense_copy(level->panel, self->right, size, size);
  dense_add(level->panel, (Dense){self->inbox, size}, size, size);
  dense_transpose(v, self->cross, size);
  dense_copy(w, (Dense){self->inbox + area, size}, size, size);
  dense_copy(self->right, (Dense){self->inbox + 2 * area, size}, size, size);
  if (!dense_factor(level->panel, size)) return false;
  dense_divide(v, level->panel, size, 2 * size);
  triangle_pack((Triangle){level->triangle, false}, level->panel, size);
  dense_product(self->left, DENSE_SUBTRACT, v, v, size, size);
  dense_product(self->right, DENSE_SUBTRACT, w, w, size, size);
  dense_product(self->cross, DENSE_NEGATE, v, w, size, size);
  return true;
}

bool separators_factor(Separators *separators) {
  const int numbers = 3 * separators->size * separators->size;
  bool positive = true;
  for (int l = 0; l < separators->levels; l++) {
    const Level *level = &separators->level[l];
    layout_receive(separators->layout, level->child, separators->inbox, numbers);
    positive = merge(separators, level) && positive;
  }
  layout_send(separators->layout, separators->parent, separators->left.data, numbers);
  return positive;
}

KERNEL void separators_solve(const Separators *separators) {
  const Layout *layout = separators->layout;
  const int size = separators->size;
  double *ends = separators->ends;
  double *right = ends + size;
  double *inbox = separators->inbox;
  for (int l = 0; l < separators->levels; l++) {
    const Level *level = &separators->level[l];
    layout_receive(layout, level->child, inbox, 2 * size);
    for (int j = 0; j < size; j++) level->middle[j] = right[j] + inbox[j];
    copy_doubles(right, inbox + size, size);
    triangle_forward(level->triangle, size, level->middle);
    for (int j = 0; j < size; j++)
      add_scaled(ends, -level->middle[j], level->panel.data + j * level->panel.stride + size,
                 2 * (int64_t)size);
  }
  layout_send(layout, separators->parent, ends, 2 * size);
  layout_receive(layout, separators->parent, ends, 2 * size);
  for (int l = separators->levels - 1; l >= 0; l--) {
    const Level *level = &separators->level[l];
    for (int j = 0; j < size; j++)
      inbox[j] = level->middle[j] -
                 dot(level->panel.data + j * level->panel.stride + size, ends, 2 * (int64_t)size);
    triangle_backward(level->triangle, size, inbox);
    copy_doubles(inbox + size, right, size);
    layout_send(layout, level->child, inbox, 2 * size);
    copy_doubles(right, inbox, size);
  }
}
