/* Block substitution. The values go from the last components to the first, and the visits the other
 * way. A component of one state needs one division, and elimination.h solves the others. */
#include "absorbing/absorbing_chain.h"

#include <math.h>

AbsorbingChain absorbing_create(Context *context, int states, int64_t entries, Pool *pool) {
  return (AbsorbingChain){{{states, TAKE(pool, int32_t, states + 1L), TAKE(pool, int32_t, entries)},
                           TAKE(pool, double, entries),
                           TAKE(pool, double, states),
                           TAKE(pool, bool, states)},
                          strong_components_create(states, pool),
                          .elimination = {.context = context, .states = states}};
}

void absorbing_destroy(AbsorbingChain *chain) { elimination_destroy(&chain->elimination); }

void absorbing_classify(AbsorbingChain *chain, const double *root) {
  memset(chain->rows.is_cut, 0, (size_t)chain->rows.graph.nodes);
  strong_components_find(&chain->rows.graph, root, &chain->components);
}

bool absorbing_is_closed(const AbsorbingChain *chain, int n) {
  const StrongComponents *found = &chain->components;
  for (int m = found->first[n]; m < found->first[n + 1]; m++)
    if (chain->rows.leaving[found->member[m]] > 0) return false;
  return component_is_closed(&chain->rows.graph, found, n);
}

static Block block_of(const AbsorbingChain *self, int n) {
  const StrongComponents *found = &self->components;
  return (Block){found->first[n], component_size(found, n), found->member + found->first[n],
                 found->of_node, n};
}

bool absorbing_factor(AbsorbingChain *chain, bool whole) {
  const StrongComponents *found = &chain->components;
  Elimination *elimination = &chain->elimination;
  chain->factored = found->reached;
  elimination_clear(elimination);
  if (whole)
    return eliminate_block(elimination, &chain->rows,
                           &(Block){0, chain->rows.graph.nodes, found->member, NULL, 0});
  for (int n = 0; n < chain->factored; n++) {
    const Block block = block_of(chain, n);
    if (block.size > 1 && !eliminate_block(elimination, &chain->rows, &block)) return false;
  }
  return true;
}

/* Returns s(x). */
static double row_sum(const ChainRows *rows, int x) {
  double sum = rows->leaving[x];
  for (int e = rows->graph.start[x]; e < rows->graph.start[x + 1]; e++) sum += rows->probability[e];
  return rows->is_cut[x] ? 1 : sum;
}

double absorbing_values(AbsorbingChain *chain, double *x) {
  const ChainRows *rows = &chain->rows;
  double residual = 0;
  for (int n = 0; n < chain->factored; n++) {
    const Block block = block_of(chain, n);
    double sum = 0;
    for (const int32_t *state = block.member; state < block.member + block.size; state++) {
      for (int e = rows->graph.start[*state];
           !rows->is_cut[*state] && e < rows->graph.start[*state + 1]; e++)
        if (block.set[rows->graph.target[e]] != n)
          x[*state] += rows->probability[e] * x[rows->graph.target[e]];
      sum += x[*state];
    }
    if (block.size == 1) x[*block.member] /= row_sum(rows, *block.member);
    for (int m = 0; block.size > 1 && !isfinite(sum) && m < block.size; m++)
      x[block.member[m]] = sum;
    if (block.size > 1 && isfinite(sum))
      residual = fmax(residual, block_values(&chain->elimination, &block, x));
  }
  return residual;
}

double absorbing_visits(AbsorbingChain *chain, double *x) {
  const ChainRows *rows = &chain->rows;
  double residual = 0;
  for (int n = chain->factored - 1; n >= 0; n--) {
    const Block block = block_of(chain, n);
    if (block.size == 1) x[*block.member] /= row_sum(rows, *block.member);
    if (block.size > 1) residual += block_visits(&chain->elimination, &block, x);
    for (const int32_t *state = block.member; state < block.member + block.size; state++)
      for (int e = rows->graph.start[*state];
           !rows->is_cut[*state] && e < rows->graph.start[*state + 1]; e++)
        if (block.set[rows->graph.target[e]] != n)
          x[rows->graph.target[e]] += rows->probability[e] * x[*state];
  }
  return residual;
}
