#include "io/yaml/stage_groups.h"

#include <inttypes.h>

#include "io/import/numeral.h"
#include "io/yaml/number_grid.h"
#include "io/yaml/series.h"
#include "model/model.h"

bool has_stage_groups(const Node *constraint, const Constraint *earlier) {
  const Node *per = node_find(constraint, "per");
  if (!per) return earlier && earlier->groups.count > 0;
  return per->kind != NODE_SCALAR || node_names_file(per);
}

static Code load_groups(Sources *sources, const Node *constraint, const Constraint *earlier,
                        int64_t **group, int64_t *count) {
  Frame *frame = sources->transition.frame;
  const Node *per = node_find(constraint, "per");
  const Groups old = earlier ? earlier->groups : (Groups){0};
  if (frame->stationary || (!per && !old.of_stage))
    return BAD_NODE(
        frame->context, per,
        "it has groups of stages, but with an infinite horizon every stage is the same");
  if (per)
    TRY(series_load_whole(sources, per, node_find(constraint, "column"), group));
  else
    *group = TAKE(&frame->import->pool, int64_t, frame->horizon);
  bool *present = TAKE(&frame->import->pool, bool, frame->horizon + 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int64_t k = 0; k < frame->horizon; k++) {
    const int64_t own = (*group)[k] = per ? (*group)[k] : old.of_stage[k];
    if (own >= *count) *count = own + 1;
    if (own >= 0 && own < frame->horizon) present[own] = true;
  }
  int64_t missing = 0;
  while (present[missing]) missing++;
  if (!per) *count = old.count;
  if (!per || (missing == *count && missing > 0)) return ISOMDP_OK;
  return BAD_NODE(frame->context, per,
                  "no stage is in group %" PRId64
                  "; number the groups 0, 1, 2 and so on, with -1 for a stage in none",
                  missing);
}

static Code load_by_number(Context *context, const Node *map, int64_t count, double *limits) {
  FOR_CHILDREN(item, map) {
    int64_t g = 0;
    if (!parse_integer(item->key, &g) || g < 0 || g >= count)
      return BAD_NODE(context, item, "there is no group '%.80s'; the groups are 0 to %" PRId64,
                      item->key, count - 1);
    TRY(node_check_scalar(context, item));
    TRY(at_node(context, item, numeral_read(context, NULL, "limit", item->text, &limits[g])));
  }
  return ISOMDP_OK;
}

/* A side is one number for all groups, one for each, or a map from the groups that have one. */
static Code load_side(Sources *sources, const Node *node, int64_t count, double *limits) {
  Import *import = sources->transition.frame->import;
  for (int64_t g = 0; g < count; g++) limits[g] = INFINITY;
  if (!node) return ISOMDP_OK;
  if (node->kind == NODE_MAP) return load_by_number(import->context, node, count, limits);
  NumberGrid grid;
  TRY(number_grid_load(import, node, sources->base, &(GridForm){.is_list = true}, &grid));
  if (grid.axes > 0 && (grid.size != count || (grid.shape[0] != count && grid.shape[0] != 1)))
    return BAD_NODE(import->context, node,
                    "it has %" PRId64 " rows of %" PRId64
                    ", and needs one number for each of the %" PRId64 " groups of stages",
                    grid.shape[0], grid.size / grid.shape[0], count);
  for (int64_t g = 0; g < count; g++) limits[g] = grid.numbers[grid.axes > 0 ? g : 0];
  return ISOMDP_OK;
}

Code stage_groups_add(Sources *sources, const Node *constraint, const Constraint *earlier,
                      int *first) {
  Frame *frame = sources->transition.frame;
  Context *context = frame->context;
  int64_t *group = NULL;
  int64_t count = 0;
  double discount = frame->repeats ? frame->problem->mdp.discount : 1;
  if (earlier) discount = earlier->discount;
  TRY(load_groups(sources, constraint, earlier, &group, &count));
  TRY(node_number(context, node_find(constraint, "discount"), &discount));
  TRY(at_node(context, constraint,
              isomdp_problem_add_grouped_constraint(frame->problem, constraint->key, count, group,
                                                    discount, first)));
  double *limits = TAKE(&frame->import->pool, double, 3 * count);
  TRY(pool_check(context, &frame->import->pool));
  TRY(load_side(sources, node_find(constraint, "at_least"), count, limits));
  TRY(load_side(sources, node_find(constraint, "at_most"), count, limits + count));
  for (int g = 0; g < count; g++)
    TRY(at_node(context, constraint,
                isomdp_problem_set_limits(frame->problem, *first + g, ISOMDP_EVERY_STAGE, limits[g],
                                          limits[count + g])));
  const Node *penalty = node_find(constraint, "penalty");
  TRY(load_side(sources, penalty, count, limits + 2 * count));
  for (int g = 0; penalty && g < count; g++)
    TRY(at_node(context, penalty,
                isomdp_problem_set_penalty(frame->problem, *first + g, ISOMDP_EVERY_STAGE,
                                           limits[2 * count + g])));
  return ISOMDP_OK;
}
