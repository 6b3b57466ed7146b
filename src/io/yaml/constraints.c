#include "io/yaml/constraints.h"

#include <strings.h>

#include "io/import/stages.h"
#include "io/yaml/stage_groups.h"
#include "io/yaml/weighted_part.h"
#include "model/soft_limits.h"
#include "model/stationary_model.h"

enum { MOST_CONSTRAINTS = 1000 };

typedef struct {
  Part usage, terminal, at_least, at_most, penalty;
} Parts;

/* A table for two limits needs a column for each, of which only the upper may go by other titles.
 */
static Code load_limit(Sources *sources, const Node *constraint, const char *key, Part *part) {
  const Node *node = node_find(constraint, key);
  const bool alone = !node_find(constraint, "at_least") || !node_find(constraint, "at_most");
  const Node *other = node_find(constraint, strcmp(key, "at_most") == 0 ? "at_least" : "at_most");
  *part = (Part){.node = node ? node : constraint, .what = "limit"};
  if (!node) return ISOMDP_OK;
  const char *paths[] = {node->text, alone ? "" : other->text};
  Import *import = sources->transition.frame->import;
  if (node_is(node, VALUE_TABLE) && node_is(other, VALUE_TABLE)) {
    TRY(node_path(import, node, sources->base, &paths[0]));
    TRY(node_path(import, other, sources->base, &paths[1]));
  }
  const bool own_table = alone || strcmp(key, "at_most") == 0 || strcmp(paths[0], paths[1]) != 0;
  const char *titles[] = {key, own_table ? constraint->key : NULL, "limit", "value", NULL};
  TRY(sources_load(sources, FOR_STAGES, titles, part));
  char place[PLACE_SIZE];
  bool empty = node->kind != NODE_SCALAR && !node_is(node, VALUE_ARRAY);
  FOR_CHILDREN(stage, node) { empty = empty && !*stage->text; }
  if (empty)
    frame_warn(sources->transition.frame, WARN_NO_LIMIT,
               "%s: %s of '%.80s' is empty at every stage, so it limits nothing",
               node_place(node, place), key, constraint->key);
  return ISOMDP_OK;
}

/* Limits by stage make the constraint one per stage. */
static Code read_scope(Context *context, const Node *per, bool staged, isomdp_scope *scope) {
  if (staged) *scope = ISOMDP_PER_STAGE;
  if (!per) return ISOMDP_OK;
  *scope = ISOMDP_PER_HORIZON;
  TRY(node_check_scalar(context, per));
  if (strcasecmp(per->text, "stage") == 0) {
    *scope = ISOMDP_PER_STAGE;
    return ISOMDP_OK;
  }
  if (strcasecmp(per->text, "horizon") != 0 && strcasecmp(per->text, "period") != 0)
    return BAD_NODE(context, per, "%s'%.80s' is neither stage nor horizon",
                    per->value ? "" : "per: ", per->text);
  return staged
             ? BAD_NODE(context, per, "a limit per horizon is one number, not one for each stage")
             : ISOMDP_OK;
}

static Code add_constraint(const Frame *frame, const Node *node, const Constraint *earlier,
                           bool staged, int *index) {
  Context *context = frame->context;
  isomdp_scope scope = earlier && earlier->per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON;
  double discount = frame->repeats ? isomdp_problem_discount(frame->problem) : 1;
  if (earlier) discount = earlier->discount;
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

/* It is copied, so that the earlier constraint need not last. */
static Code keep_terminal(const Frame *frame, const Constraint *earlier, int index) {
  const Row *terminal = earlier->usage.terminal;
  if (terminal->length == 0) return ISOMDP_OK;
  double *values = TAKE(&frame->import->pool, double, frame->states.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  for (int e = 0; e < terminal->length; e++)
    if (terminal->value[e] != 0)
      values[row_column(terminal, e) / frame->actions.count] = terminal->value[e];
  return isomdp_problem_set_terminal_usage(frame->problem, index, values);
}

static Code read_usage(Sources *sources, const Node *node, const Constraint *earlier, int index,
                       Part *usage) {
  Frame *frame = sources->transition.frame;
  if (!usage->node && earlier) {
    Constraint *c = &frame->problem->limits.constraints[index];
    for (int g = 0; g < constraint_members(c); g++) {
      c[g].usage = earlier->usage;
      c[g].usage.terminal = &no_usage;
    }
    return ISOMDP_OK;
  }
  TRY(weighted_part_load(sources, FOR_USAGE, (const char *[]){node->key, "usage", "value", NULL},
                         usage));
  return stages_set_usage(frame, index, usage);
}

static Code add_with_limits(Sources *sources, const Node *node, const Constraint *earlier,
                            Parts *parts, int *index) {
  const Frame *frame = sources->transition.frame;
  TRY(load_limit(sources, node, "at_least", &parts->at_least));
  TRY(load_limit(sources, node, "at_most", &parts->at_most));
  TRY(add_constraint(frame, node, earlier, parts->at_least.staged || parts->at_most.staged, index));
  TRY(stages_set_limits(frame, *index, &parts->at_least, &parts->at_most));
  parts->penalty = (Part){.node = node_find(node, "penalty"), .what = "penalty"};
  if (!parts->penalty.node) return ISOMDP_OK;
  TRY(sources_load(sources, FOR_STAGES, (const char *[]){"penalty", "value", NULL},
                   &parts->penalty));
  return stages_set_penalty(frame, *index, &parts->penalty);
}

/* Penalties by stage or by group are kept only if the limits are still divided in that way. */
static Code keep_penalties(const Frame *frame, const Node *node, const Constraint *earlier,
                           int index) {
  const Constraint *c = &frame->problem->limits.constraints[index];
  const bool same = c->per_stage == earlier->per_stage && c->groups.count == earlier->groups.count;
  bool varies = earlier->penalty.own != NULL;
  for (int g = 1; g < constraint_members(earlier); g++)
    varies |= earlier[g].penalty.every != earlier->penalty.every;
  if (varies && !same)
    return BAD_NODE(frame->context, node,
                    "the penalties of '%.80s' no longer fit its limits; give 'penalty' again",
                    node->key);
  for (int g = 0; g < constraint_members(c); g++)
    TRY(soft_limits_copy(earlier + (same ? g : 0), frame->problem, index + g));
  return ISOMDP_OK;
}

/* A limit of 0 or infinity means the same, however it is discounted. */
static bool limits_something(const Node *limit) {
  double value = 0;
  return numeral_parse(NULL, limit->text, &value) && isnormal(value);
}

static Code read_parts(Sources *sources, const Node *node, const Constraint *earlier,
                       Parts *parts) {
  static const char *const keys[] = {"usage",    "at_most", "at_least", "per", "terminal",
                                     "discount", "column",  "penalty",  NULL};
  Frame *frame = sources->transition.frame;
  TRY(node_check_keys(frame->context, node, keys));
  parts->usage = (Part){.node = node_find(node, "usage"), .what = "usage"};
  const bool has_usage = parts->usage.node || earlier;
  if (!has_usage || (!node_find(node, "at_most") && !node_find(node, "at_least")))
    return BAD_NODE(frame->context, node, "the constraint '%.80s' needs %s", node->key,
                    has_usage ? "'at_most' or 'at_least'; an infinite at_most only tracks its use"
                              : "'usage'");
  int index = 0;
  const bool grouped = has_stage_groups(node, earlier);
  if (node_find(node, "column") && (!grouped || !node_find(node, "per")))
    return BAD_NODE(frame->context, node_find(node, "column"),
                    "'column' goes with a file of groups in 'per'");
  TRY(grouped ? stage_groups_add(sources, node, earlier, &index)
              : add_with_limits(sources, node, earlier, parts, &index));
  TRY(read_usage(sources, node, earlier, index, &parts->usage));
  if (earlier && !node_find(node, "terminal")) TRY(keep_terminal(frame, earlier, index));
  if (earlier && !node_find(node, "penalty")) TRY(keep_penalties(frame, node, earlier, index));
  TRY(read_terminal(sources, node, index, &parts->terminal));
  if (!frame->repeats) return ISOMDP_OK;
  const Constraint *read = &frame->problem->limits.constraints[index];
  const Node *limit = node_find(node, node_find(node, "at_most") ? "at_most" : "at_least");
  if (read->per_stage && read->discount < 1 && node_is_number(limit) && !frame->stationary &&
      limits_something(limit))
    frame_warn(frame, WARN_DISCOUNTED_LIMIT,
               "under a discount, each limit of '%.80s' bounds a stage's discounted total over all "
               "periods; to allow L at stage k of every period, give L * %g^k / %.6g for each k",
               node->key, read->discount, 1 / model_periods(frame->problem));
  return at_node(frame->context, node, stationary_check_constraint(frame->problem, read));
}

Code constraint_read(Sources *sources, const Node *node, const Constraint *earlier) {
  Parts parts = {0};
  const Code code = read_parts(sources, node, earlier, &parts);
  part_free(&parts.usage);
  part_free(&parts.terminal);
  part_free(&parts.at_least);
  part_free(&parts.at_most);
  part_free(&parts.penalty);
  return code;
}

Code constraints_read(Sources *sources, const Node *map) {
  Context *context = sources->transition.frame->context;
  if (map->kind == NODE_LIST ? map->count > 0 : *map->text != '\0')
    return BAD_NODE(context, map, "the constraints go by name: 'crew: {usage: ..., at_most: ...}'");
  if (map->count > MOST_CONSTRAINTS)
    return BAD_NODE(context, map, "more than the limit of %d constraints", MOST_CONSTRAINTS);
  FOR_CHILDREN(node, map) { TRY(constraint_read(sources, node, NULL)); }
  return ISOMDP_OK;
}
