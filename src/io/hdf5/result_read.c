#include "io/hdf5/result_read.h"

#include <inttypes.h>

#include "model/limits.h"
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "io/files.h"

/* Stages are read in batches of about this many numbers. */
static const int64_t batch_numbers = 1 << 15;

/* Far more than the sum of a stored distribution misses 1 by, even in single precision. */
static const double slack = 1e-4;

static Code optional_text(Reader *reader, const char *name, const char **text) {
  *text = "";
  return reader_has_attribute(reader, "/", name) ? reader_text(reader, "/", name, text) : ISOMDP_OK;
}

static Code read_criterion(SavedResult *self) {
  Reader *reader = &self->reader;
  const char *name = NULL;
  self->stationary = reader->version < 3 || !reader_has_attribute(reader, "/", "period");
  TRY(reader_number(reader, "/", "discount", &self->discount));
  TRY(optional_text(reader, "criterion", &name));
  self->criterion = self->discount < 1 ? ISOMDP_DISCOUNTED : ISOMDP_AVERAGE;
  for (isomdp_criterion other = ISOMDP_TOTAL; other <= ISOMDP_PROBABILITY; other++)
    if (strcmp(name, isomdp_criterion_name(other)) == 0) self->criterion = other;
  return ISOMDP_OK;
}

static Code read_figures(SavedResult *self) {
  Reader *reader = &self->reader;
  TRY(reader_check_format(reader, "isomdp-result", NEWEST_VERSION));
  TRY(reader_text(reader, "/", "status", &self->status));
  if (strcmp(self->status, "optimal") != 0 && strcmp(self->status, "infeasible") != 0 &&
      strcmp(self->status, "stopped") != 0 && strcmp(self->status, "feasible") != 0)
    return BAD_INPUT(
        reader->context,
        "attribute 'status' is '%s'; expected optimal, feasible, infeasible or stopped",
        self->status);
  TRY(reader_text(reader, "/", "method", &self->method));
  TRY(optional_text(reader, "reason", &self->reason));
  TRY(optional_text(reader, "goal", &self->goal));
  TRY(reader_number(reader, "/", "objective", &self->objective));
  if (reader_has_attribute(reader, "/", "threshold_rule"))
    TRY(reader_number(reader, "/", "threshold_rule", &self->threshold_rule));
  if (reader_has_attribute(reader, "/", "bands"))
    TRY(reader_number(reader, "/", "bands", &self->bands));
  if (reader_has_attribute(reader, "/", "crosses"))
    TRY(reader_number(reader, "/", "crosses", &self->crosses));
  self->is_robust = reader_has_attribute(reader, "/", "radius");
  double horizon = 0;
  if (reader->version > 1 && reader_has_attribute(reader, "/", "horizon"))
    TRY(reader_number(reader, "/", "horizon", &horizon));
  if (horizon == INFINITY) TRY(read_criterion(self));
  TRY(reader_number(reader, "/", "gap", &self->gap));
  return reader_number(reader, "/", "violation", &self->violation);
}

/* A file can declare far more than it stores. */
static Code check_fits(const Reader *reader, const char *path, double bytes) {
  return memory_check_locally(reader->context, bytes + reader->pool.bytes, path);
}

static Code make_room(SavedResult *self, StageCache *cache) {
  Reader *reader = &self->reader;
  cache->width = cache->array.size / (self->stationary ? 1 : cache->array.shape[0]);
  cache->capacity = batch_numbers / cache->width + 1;
  cache->rows = TAKE(&reader->pool, double, cache->capacity * cache->width);
  return pool_check(reader->context, &reader->pool);
}

static Code open_policy(SavedResult *self) {
  Reader *reader = &self->reader;
  Array *policy = &self->policy.array;
  if (reader->version > 2 && !reader_has(reader, "/policy")) {
    const CompactFile *compact = &self->compact;
    TRY(compact_file_open(reader, self->stationary, &self->compact));
    *policy = compact->action;
    policy->shape[policy->rank++] = compact->actions;
    policy->size *= compact->actions;
    snprintf(policy->shape_text + strlen(policy->shape_text) - 1, NUMBER_SIZE, ",%" PRId64 "]",
             compact->actions);
  } else {
    TRY(reader_array(reader, "/policy", policy));
  }
  const int64_t *pair = policy->shape + !self->stationary;
  if (policy->rank != 3 - self->stationary || policy->size == 0 || pair[0] * pair[1] > INT_MAX / 2)
    return BAD_INPUT(reader->context,
                     "/policy has shape %s; expected [%sX,U] with X*U from 1 to 2^30",
                     policy->shape_text, self->stationary ? "" : "N,");
  self->horizon = self->stationary ? 1 : policy->shape[0];
  self->states = (int)pair[0];
  self->actions = (int)pair[1];
  /* A view keeps a number for each stage, and a few dozen stages of the policy. */
  TRY(check_fits(reader, "/policy",
                 8.0 * (double)self->horizon +
                     (64 + 8 * fmin((double)self->horizon, 32)) * self->states * self->actions));
  return make_room(self, &self->policy);
}

static Code open_optional(SavedResult *self, const char *path, int rank, StageCache *cache) {
  Reader *reader = &self->reader;
  const int64_t expected[] = {self->horizon + (self->criterion == ISOMDP_FINITE), self->states,
                              self->actions};
  if (!reader_has(reader, path)) return ISOMDP_OK;
  TRY(reader_array(reader, path, &cache->array));
  const int axes = rank - self->stationary;
  if (cache->array.rank != axes ||
      memcmp(cache->array.shape, expected + self->stationary, sizeof(int64_t) * (size_t)axes) != 0)
    return BAD_INPUT(reader->context, "%s has shape %s; expected [%sX%s], as /policy has %s", path,
                     cache->array.shape_text, self->stationary ? "" : "N+1,", rank == 3 ? ",U" : "",
                     self->policy.array.shape_text);
  return make_room(self, cache);
}

static Code open_leaf(Reader *reader, const SavedConstraint *c, const char *leaf, bool required,
                      Array *array) {
  const char *path = pool_text(&reader->pool, "/constraints/%s/%s", c->name, leaf);
  TRY(pool_check(reader->context, &reader->pool));
  *array = (Array){0};
  return required || reader_has(reader, path) ? reader_array(reader, path, array) : ISOMDP_OK;
}

static Code read_leaf(Reader *reader, const Array *array, int64_t length, double **values) {
  if (!array->path) return ISOMDP_OK;
  if (!array_is_vector(array, length))
    return BAD_INPUT(reader->context, "%s has shape %s; expected %" PRId64 " number%s", array->path,
                     array->shape_text, length, length == 1 ? "" : "s");
  TRY(check_fits(reader, array->path, 8.0 * (double)length));
  *values = TAKE(&reader->pool, double, length + 1); /* a period's use by stage lacks stage N */
  TRY(pool_check(reader->context, &reader->pool));
  return array_read_all(reader, array, *values);
}

/* Stores the number of a constraint's groups, or 0. */
static Code count_groups(Reader *reader, const char *name, int64_t *groups) {
  const SavedConstraint c = {.name = name};
  Array array;
  TRY(open_leaf(reader, &c, "group", false, &array));
  *groups = 0;
  if (!array.path || reader->version < 3) return ISOMDP_OK;
  TRY(open_leaf(reader, &c, "used", true, &array));
  *groups = array.size;
  return *groups >= 1 && *groups <= MOST_GROUPS
             ? ISOMDP_OK
             : BAD_INPUT(reader->context, "%s has shape %s; expected from 1 to %d groups",
                         array.path, array.shape_text, MOST_GROUPS);
}

/* Makes `c`, which has the arrays of all groups, and those after it one group each. */
static Code split_groups(Reader *reader, SavedConstraint *c, int64_t groups) {
  const SavedConstraint all = *c;
  for (int g = 0; g < groups; g++)
    c[g] = (SavedConstraint){pool_text(&reader->pool, "%s[%d]", all.name, g),
                             false,
                             all.used + g,
                             all.price + g,
                             all.at_least ? all.at_least + g : NULL,
                             all.at_most ? all.at_most + g : NULL,
                             NULL,
                             all.penalty ? all.penalty + g : NULL};
  return pool_check(reader->context, &reader->pool);
}

static Code read_constraint(SavedResult *self, SavedConstraint *c, int64_t groups) {
  static const char *const leaves[] = {"used", "price", "at_least", "at_most", "penalty"};
  double **fields[] = {&c->used, &c->price, &c->at_least, &c->at_most, &c->penalty};
  Reader *reader = &self->reader;
  Array array;
  for (int i = 0; i < LENGTH(leaves); i++) {
    TRY(open_leaf(reader, c, leaves[i], i < 2, &array));
    if (i == 0) c->per_stage = !groups && array.rank > 0 && (array.size > 1 || self->horizon == 1);
    TRY(read_leaf(reader, &array, c->per_stage ? self->horizon : groups + !groups, fields[i]));
  }
  if (groups) return split_groups(reader, c, groups);
  TRY(open_leaf(reader, c, "used_by_stage", false, &array));
  return read_leaf(reader, &array, self->horizon + (self->criterion == ISOMDP_FINITE),
                   &c->used_by_stage);
}

static Code read_constraints(SavedResult *self) {
  Reader *reader = &self->reader;
  const char **names = NULL;
  if (!reader_has(reader, "/constraints")) return ISOMDP_OK;
  int count = 0;
  int64_t total = 0;
  int64_t groups = 0;
  TRY(reader_members(reader, "/constraints", &names, &count));
  for (int n = 0; n < count; n++, total += groups + !groups)
    TRY(count_groups(reader, names[n], &groups));
  self->constraints = TAKE(&reader->pool, SavedConstraint, total < INT_MAX ? total : -1);
  TRY(pool_check(reader->context, &reader->pool));
  for (int n = 0; n < count; n++, self->constraint_count += (int)groups + !groups) {
    SavedConstraint *c = &self->constraints[self->constraint_count];
    TRY(count_groups(reader, c->name = names[n], &groups));
    TRY(read_constraint(self, c, groups));
  }
  return ISOMDP_OK;
}

static Code read_optional(SavedResult *self, const char *path, const double **values) {
  Array array;
  double *read = NULL;
  if (!reader_has(&self->reader, path)) return ISOMDP_OK;
  TRY(reader_array(&self->reader, path, &array));
  TRY(read_leaf(&self->reader, &array, self->states, &read));
  *values = read;
  return ISOMDP_OK;
}

Code saved_open(Context *context, const char *path, SavedResult *saved) {
  Reader *reader = &saved->reader;
  *saved = (SavedResult){0};
  TRY(reader_open(context, path, reader));
  TRY(read_figures(saved));
  TRY(open_policy(saved));
  TRY(open_optional(saved, "/occupation", 3, &saved->occupation));
  TRY(open_optional(saved, "/value", 2, &saved->value));
  TRY(names_read(reader, saved->horizon, saved->states, saved->actions, &saved->names));
  const char *axis = NULL;
  if (saved->names.axes.count > 0 && reader_has_attribute(reader, "/", "axis"))
    TRY(reader_text(reader, "/", "axis", &axis));
  TRY(axes_find_lines(context, &saved->names.axes, axis, saved->states, &saved->lines));
  TRY(open_optional(saved, "/priced_value", 2, &saved->priced_value));
  TRY(read_optional(saved, "/count", &saved->count));
  TRY(read_optional(saved, "/block", &saved->block));
  TRY(read_optional(saved, "/reached", &saved->reached));
  return read_constraints(saved);
}

bool saved_has_input(SavedResult *saved, const char *path) {
  Reader *reader = &saved->reader;
  for (int n = 0; reader_has(reader, "/inputs"); n++) {
    char name[32];
    const char *input = NULL;
    snprintf(name, sizeof name, "%d", n);
    if (reader_text(reader, "/inputs", name, &input) != ISOMDP_OK) break;
    if (file_is_same(input, path)) return true;
  }
  return false;
}

static Code check_policy(const SavedResult *self) {
  const StageCache *cache = &self->policy;
  for (int64_t state = 0; state < cache->count * self->states; state++) {
    const double *probability = cache->rows + state * self->actions;
    double sum = 0;
    for (int u = 0; u < self->actions; u++) sum += probability[u] > -slack ? probability[u] : NAN;
    if (!(fabs(sum - 1) <= slack))
      return BAD_INPUT(self->reader.context,
                       "/policy at stage %" PRId64 ", state %" PRId64
                       ": the probabilities are not a distribution",
                       cache->first + state / self->states, state % self->states);
  }
  return ISOMDP_OK;
}

Code saved_stage(SavedResult *saved, StageCache *cache, int64_t stage, const double **row) {
  *row = NULL;
  if (!cache->rows) return ISOMDP_OK;
  if (stage < cache->first || stage >= cache->first + cache->count) {
    const int64_t left = saved->horizon - stage;
    cache->first = stage;
    cache->count = left < cache->capacity ? left : cache->capacity;
    if (cache == &saved->policy && saved->compact.states)
      TRY(compact_file_read(&saved->reader, &saved->compact, stage, cache->count, cache->rows));
    else
      TRY(saved->stationary
              ? array_read_all(&saved->reader, &cache->array, cache->rows)
              : array_read_rows(&saved->reader, &cache->array, stage, cache->count, cache->rows));
    if (cache == &saved->policy) TRY(check_policy(saved));
  }
  *row = cache->rows + (stage - cache->first) * cache->width;
  return ISOMDP_OK;
}
