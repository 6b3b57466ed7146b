#include "io/yaml/weighted_part.h"

#include "io/yaml/array_parts.h"
#include "io/yaml/series.h"
#include "model/model.h"

/* A state may be named "weighted" too, but its actions are not maps with a table. */
static bool is_weighted(const Node *node) {
  const Node *terms =
      node->kind == NODE_MAP && node->count == 1 ? node_find(node, "weighted") : NULL;
  return terms && terms->kind == NODE_LIST && terms->first && terms->first->kind == NODE_MAP &&
         (node_find(terms->first, "table") || node_find(terms->first, "weight"));
}

/* For a model that cannot keep the sum as it is. */
static Code fill_from_sum(Frame *frame, const Part *part, int64_t stage, double *table) {
  const WeightedTables *sum = part->weighted;
  const double forbidding = strcmp(part->what, "reward") == 0 ? -INFINITY : INFINITY;
  const double *weights = sum->weights + (stage > 0 ? stage : 0) * sum->terms;
  zero_doubles(table, frame->pairs);
  for (int64_t t = 0; t < sum->terms; t++)
    for (int j = 0; weights[t] != 0 && j < frame->pairs; j++) {
      const double entry = sum->tables[t * frame->pairs + j];
      table[j] += isinf(entry) ? forbidding : weights[t] * entry;
    }
  return ISOMDP_OK;
}

static Code load_table(Sources *sources, Purpose purpose, const char *const *titles, Part *own,
                       double *table) {
  Frame *frame = sources->transition.frame;
  TRY(sources_load(sources, purpose, titles, own));
  if (own->staged || own->combination == COMBINE_BY_MOVE)
    return BAD_NODE(frame->context, own->node,
                    "a table of a weighted sum has one value for each state and action, and is the "
                    "same at all stages");
  return part_fill_table(frame, own, ISOMDP_EVERY_STAGE, table);
}

static Code load_term(Sources *sources, Purpose purpose, const char *const *titles,
                      const Node *term, const Part *part, int64_t t) {
  Frame *frame = sources->transition.frame;
  const WeightedTables *sum = part->weighted;
  TRY(node_check_keys(frame->context, term, (const char *[]){"table", "weight", "column", NULL}));
  const Node *weight = node_find(term, "weight");
  const Node *column = node_find(term, "column");
  Part own = {.node = node_find(term, "table"), .what = part->what};
  if (!own.node || (column && !weight))
    return BAD_NODE(frame->context, term, "this term needs its '%s'",
                    own.node ? "weight" : "table");
  const Code code = load_table(sources, purpose, titles, &own, sum->tables + t * frame->pairs);
  part_free(&own);
  TRY(code);
  double *weights = NULL;
  if (weight) TRY(series_load(sources, weight, column, &weights));
  for (int64_t k = 0; k < frame->horizon; k++)
    sum->weights[k * sum->terms + t] = weights ? weights[k] : 1;
  return ISOMDP_OK;
}

Code weighted_part_load(Sources *sources, Purpose purpose, const char *const *titles, Part *part) {
  if (!is_weighted(part->node)) return sources_load(sources, purpose, titles, part);
  Frame *frame = sources->transition.frame;
  Pool *pool = &frame->import->pool;
  const Node *terms = part->node->first;
  TRY(at_node(
      frame->context, terms,
      memory_check_locally(frame->context,
                           24.0 * terms->count * ((double)frame->pairs + (double)frame->horizon),
                           "the tables")));
  WeightedTables *sum = TAKE(pool, WeightedTables, 1);
  const WeightedTables draft = {terms->count,
                                TAKE(pool, double, (int64_t)terms->count * frame->pairs),
                                TAKE(pool, double, terms->count * frame->horizon)};
  TRY(pool_check(frame->context, pool));
  *sum = draft;
  part->weighted = sum;
  part->staged = !frame->stationary;
  part->fill = fill_from_sum;
  int64_t t = 0;
  FOR_CHILDREN(term, terms) { TRY(load_term(sources, purpose, titles, term, part, t++)); }
  return ISOMDP_OK;
}
