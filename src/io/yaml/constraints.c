#include "io/yaml/constraints.h"

#include <strings.h>

#include "io/import/stages.h"
#include "model/stationary_model.h"

enum { MOST_CONSTRAINTS = 1000 };

typedef struct {
  Part usage, terminal, at_least, at_most;
} Parts;

/* A table for two limits needs a column for each, of which only the upper may go by other titles.
 */
static Code load_limit(Sources *sources, const Node *constraint, const char *key, Part *part) {
  const Node *node = node_find(constraint, key);
  const bool alone = !node_find(constraint, "at_least") || !node_find(constraint, "at_most");
  const Node *other = node_find(constraint, strcmp(key, "at_most") == 0 ? "at_least" : "at_most");
  *part = (Part){.node = node ? node : constraint, .what = "limit"};
  if (!node) return ISOMDP_OK;
  const bool own_table =
      alone || strcmp(key, "at_most") == 0 || strcmp(node->text, other->text) != 0;
  const char *titles[] = {key, own_table ? constraint->key : NULL, "limit", "value", NULL};
  TRY(sources_load(sources, FOR_STAGES, titles, part));
  bool empty = node->kind != NODE_SCALAR;
  FOR_CHILDREN(stage, node) { empty = empty && !*stage->text; }
  if (empty)
    frame_warn(sources->transition.frame, WARN_NO_LIMIT,
               "line %d: %s of '%.80s' is empty at every stage, so it limits nothing", node->line,
               key, constraint->key);
  return ISOMDP_OK;
}

/* Limits by stage make the constraint one per stage. */
static Code read_scope(Context *context, const Node *per, bool staged, isomdp_scope *scope) {
  *scope = staged ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON;
  if (!per) return ISOMDP_OK;
  TRY(node_check_scalar(context, per));
  if (strcasecmp(per->text, "stage") == 0) {
    *scope = ISOMDP_PER_STAGE;
    return ISOMDP_OK;
  }
  if (strcasecmp(per->text, "horizon") != 0)
    return BAD_NODE(context, per, "per: '%.80s' is neither stage nor horizon", per->text);
  return staged
             ? BAD_NODE(context, per, "a limit per horizon is one number, not one for each stage")
             : ISOMDP_OK;
}

static Code add_constraint(const Frame *frame, const Node *node, bool staged, int *index) {
  Context *context = frame->context;
  isomdp_scope scope = ISOMDP_PER_HORIZON;
  double discount = frame->stationary ? isomdp_problem_discount(frame->problem) : 1;
  TRY(read_scope(context, node_find(node, "per"), staged, &scope));
  TRY(node_number(context, node_find(node, "discount"), &discount));
  return at_node(context, node,
                 isomdp_problem_add_constraint(frame->problem, node->key, scope, discount, index));
}

static Code read_terminal(Sources *sources, const Node *constraint, int index, Part *part) {
  const Frame *frame = sources->transition.frame;
  *part = (Part){.node = node_find(constraint, "terminal"), .what = "terminal usage"};
  if (!part->node) return ISOMDP_OK;
  const char *titles[] = {constraint->key, "usage", "terminal", "value", NULL};
  double *values = NULL;
  TRY(sources_load(sources, FOR_STATES, titles, part));
  TRY(stages_by_state(frame, part, &values));
  return at_node(frame->context, part->node,
                 isomdp_problem_set_terminal_usage(frame->problem, index, values));
}

static Code read_constraint(Sources *sources, const Node *node, Parts *parts) {
  static const char *const keys[] = {"usage",    "at_most",  "at_least", "per",
                                     "terminal", "discount", NULL};
  Frame *frame = sources->transition.frame;
  TRY(node_check_keys(frame->context, node, keys));
  parts->usage = (Part){.node = node_find(node, "usage"), .what = "usage"};
  if (!parts->usage.node || (!node_find(node, "at_most") && !node_find(node, "at_least")))
    return BAD_NODE(frame->context, node, "the constraint '%.80s' needs %s", node->key,
                    parts->usage.node ? "'at_most' or 'at_least'" : "'usage'");
  TRY(load_limit(sources, node, "at_least", &parts->at_least));
  TRY(load_limit(sources, node, "at_most", &parts->at_most));
  int index = 0;
  TRY(add_constraint(frame, node, parts->at_least.staged || parts->at_most.staged, &index));
  TRY(stages_set_limits(frame, index, &parts->at_least, &parts->at_most));
  TRY(sources_load(sources, FOR_USAGE, (const char *[]){node->key, "usage", "value", NULL},
                   &parts->usage));
  TRY(stages_set_usage(frame, index, &parts->usage));
  TRY(read_terminal(sources, node, index, &parts->terminal));
  if (!frame->stationary) return ISOMDP_OK;
  const Constraint *read = &frame->problem->limits.constraints[index];
  return at_node(frame->context, node, stationary_check_constraint(frame->problem, read));
}

Code constraints_read(Sources *sources, const Node *map) {
  Context *context = sources->transition.frame->context;
  if (map->kind == NODE_LIST ? map->count > 0 : *map->text != '\0')
    return BAD_NODE(context, map, "the constraints go by name: 'crew: {usage: ..., at_most: ...}'");
  if (map->count > MOST_CONSTRAINTS)
    return BAD_NODE(context, map, "more than the limit of %d constraints", MOST_CONSTRAINTS);
  FOR_CHILDREN(node, map) {
    Parts parts = {0};
    const Code code = read_constraint(sources, node, &parts);
    part_free(&parts.usage);
    part_free(&parts.terminal);
    part_free(&parts.at_least);
    part_free(&parts.at_most);
    TRY(code);
  }
  return ISOMDP_OK;
}
