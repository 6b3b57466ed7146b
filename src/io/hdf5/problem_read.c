#include <inttypes.h>

#include "base/number.h"
#include "io/hdf5/name_read.h"
#include "io/hdf5/problem_file.h"
#include "model/transition_input.h"

/* Stages are read in batches of about this many numbers. */
static const int64_t batch_numbers = 1 << 17;

typedef struct {
  Reader reader;
  Model *model;
  Array payoff;
  int64_t horizon, states, actions;
  bool stationary; /* the horizon is infinite, and 1 here */
  isomdp_goal goal;
} Source;

static Code read_sizes(Source *self) {
  Reader *reader = &self->reader;
  double horizon = 0;
  TRY(reader_check_format(reader, "isomdp-problem", NEWEST_VERSION));
  TRY(reader_number(reader, "/", "horizon", &horizon));
  self->stationary = horizon == INFINITY && reader->version > 1;
  if (self->stationary) horizon = 1;
  if (!is_integer(horizon) || horizon < 1)
    return BAD_INPUT(reader->context,
                     "attribute 'horizon' is %.17g, and must be a whole number from 1 to 2^53%s",
                     horizon, horizon == INFINITY ? "; an infinite one needs version 2" : "");
  const bool reward = reader_has(reader, "/reward");
  if (reward == reader_has(reader, "/cost"))
    return BAD_INPUT(reader->context, "needs one of /cost and /reward, and has %s",
                     reward ? "both" : "neither");
  const Array *payoff = &self->payoff;
  TRY(reader_array(reader, reward ? "/reward" : "/cost", &self->payoff));
  array_close(payoff); /* only its shape is kept */
  if (payoff->rank < 2 || payoff->rank > 3 || payoff->size == 0)
    return BAD_INPUT(reader->context, "%s has shape %s; expected [X,U] or [N,X,U], none of them 0",
                     payoff->path, payoff->shape_text);
  self->horizon = (int64_t)horizon;
  self->states = payoff->shape[payoff->rank - 2];
  self->actions = payoff->shape[payoff->rank - 1];
  self->goal = reward ? ISOMDP_MAXIMIZE : ISOMDP_MINIMIZE;
  return ISOMDP_OK;
}

/* The parts of a model that have a table for each stage. A constraint's usage is its index. */
enum { PAYOFF = -1, TRANSITION = -2 };

static Code set_table(Model *model, int part, int64_t stage, const double *table) {
  if (part == PAYOFF) return isomdp_problem_set_payoff(model, stage, table);
  if (part == TRANSITION) return isomdp_problem_set_transition(model, stage, table);
  return isomdp_problem_set_usage(model, part, stage, table);
}

static const char reversed_hint[] = "; the shapes fit if every array's dimensions are reversed, as "
                                    "MATLAB and Fortran write them: permute each before writing it";

static bool fits_reversed(const Source *self, const Array *array, int rank) {
  const int64_t *payoff = self->payoff.shape;
  const int64_t expected[] = {self->horizon, payoff[1], payoff[0], payoff[1]};
  const int staged = array->rank - rank;
  bool fits =
      (staged == 0 || staged == 1) && (self->payoff.rank == 2 || payoff[2] == self->horizon);
  for (int axis = staged == 1 ? 0 : 1; fits && axis <= rank && axis < 4; axis++)
    fits = array->shape[rank - axis] == expected[axis];
  return fits;
}

static Code refuse_stages(const Source *self, const Array *array) {
  return BAD_INPUT(self->reader.context,
                   "%s has shape %s, so it varies by stage, but with an infinite horizon every "
                   "stage is the same",
                   array->path, array->shape_text);
}

static Code check_table_shape(const Source *self, const Array *array, int rank) {
  const int64_t expected[] = {self->horizon, self->states, self->actions, self->states};
  const int staged = array->rank - rank;
  const bool ranked = staged == 0 || staged == 1;
  if (self->stationary && staged == 1) return refuse_stages(self, array);
  if (ranked && memcmp(array->shape, expected + 1 - staged, sizeof(int64_t) * array->rank) == 0)
    return ISOMDP_OK;
  const int64_t *last = array->shape + (ranked ? staged : 0);
  const char *hint = "";
  if (fits_reversed(self, array, rank))
    hint = reversed_hint;
  else if (ranked && rank == 3 && last[0] == self->actions && last[1] == self->states)
    hint = "; it looks like [U,X,X], as pymdptoolbox keeps it: swap the first two of these axes";
  else if (ranked && rank == 3 && last[1] == self->states && last[2] == self->actions)
    hint = "; it looks like [X,X,U], as MDPtoolbox keeps it: swap the last two axes";
  return BAD_INPUT(self->reader.context,
                   "%s has shape %s; expected [X,U%s] or [N,X,U%s] with N = %" PRId64
                   ", X = %" PRId64 ", U = %" PRId64 "%s",
                   array->path, array->shape_text, rank == 3 ? ",X" : "", rank == 3 ? ",X" : "",
                   self->horizon, self->states, self->actions, hint);
}

/* A file can declare far more than it stores. */
static Code check_fits(const Source *self, const char *path, double numbers) {
  return memory_check_locally(self->reader.context, numbers * sizeof(double), path);
}

/* This rank's rows alone, of a matrix that all stages share. */
static Code set_own_moves(Model *model, const int64_t *start, const int64_t *target,
                          const double *chance) {
  TransitionInput input = transition_input(model, start, target, chance);
  input.skipped_rows = input.first_row;
  return model_set_transition(model, ISOMDP_EVERY_STAGE, input);
}

static Code read_own_dense_moves(Source *self, const Array *array, Pool *scratch) {
  const Layout *layout = &self->model->layout;
  const int64_t count = layout->end_state - layout->first_state;
  TRY(check_fits(self, array->path, 3.0 * (double)(count * self->model->mdp.pairs)));
  double *chance = TAKE(scratch, double, count * self->model->mdp.pairs);
  TRY(pool_check(self->reader.context, scratch));
  TRY(array_read_rows(&self->reader, array, layout->first_state, count, chance));
  return set_own_moves(self->model, NULL, NULL, chance);
}

static Code read_stages(Source *self, const Array *array, int part, Pool *scratch) {
  Model *model = self->model;
  const Layout *layout = &model->layout;
  const int rank = part == TRANSITION ? 3 : 2;
  TRY(check_table_shape(self, array, rank));
  const bool staged = array->rank > rank;
  if (part == TRANSITION && !staged) return read_own_dense_moves(self, array, scratch);
  const int64_t width = staged ? array->size / self->horizon : array->size;
  const int64_t batch = staged ? batch_numbers / width + 1 : 1;
  TRY(check_fits(self, array->path, 3.0 * (double)width));
  double *tables = TAKE(scratch, double, batch *width);
  TRY(pool_check(model->context, scratch));
  if (!staged) {
    TRY(array_read_all(&self->reader, array, tables));
    return set_table(model, part, ISOMDP_EVERY_STAGE, tables);
  }
  for (int64_t done = 0; done < layout->deciding; done += batch) {
    const int64_t count = layout->deciding - done < batch ? layout->deciding - done : batch;
    TRY(array_read_rows(&self->reader, array, layout_stage(layout, done), count, tables));
    for (int64_t i = 0; i < count; i++)
      TRY(set_table(model, part, layout_stage(layout, done + i), tables + i * width));
    TRY(check_fits(self, array->path, model->pool.bytes / sizeof(double)));
  }
  return ISOMDP_OK;
}

static Code read_table(Source *self, const char *path, int part) {
  Array array;
  TRY(reader_array(&self->reader, path, &array));
  Pool scratch = {0};
  const Code code = read_stages(self, &array, part, &scratch);
  pool_free(&scratch);
  array_close(&array);
  return code;
}

typedef struct {
  Array indptr, indices, data;
} Compressed;

/* Indices may be stored as any type, MATLAB's doubles included. */
static Code read_integers(Source *self, const Array *array, int64_t first, int64_t count,
                          Pool *scratch, int64_t **integers) {
  double *numbers = TAKE(scratch, double, count);
  *integers = TAKE(scratch, int64_t, count);
  TRY(pool_check(self->reader.context, scratch));
  TRY(array_read_range(&self->reader, array, first, count, numbers));
  for (int64_t i = 0; i < count; i++) {
    if (!is_integer(numbers[i]))
      return BAD_INPUT(self->reader.context,
                       "%s[%" PRId64 "] is %g, which is out of range or no whole number",
                       array->path, first + i, numbers[i]);
    (*integers)[i] = (int64_t)numbers[i];
  }
  return ISOMDP_OK;
}

static Code check_offsets(const Source *self, const Compressed *csr, int64_t first_row,
                          const int64_t *start, int64_t rows) {
  for (int64_t r = 0; r <= rows; r++) {
    const int64_t row = first_row + r;
    const int64_t least = row + 1 == csr->indptr.size ? csr->data.size : r ? start[r - 1] : 0;
    const int64_t most = row == 0 ? 0 : csr->data.size;
    if (start[r] < least || start[r] > most)
      return BAD_INPUT(self->reader.context,
                       "/transition/indptr[%" PRId64 "] is %" PRId64
                       ", out of range: it must rise from 0 to %" PRId64 ", the length of data",
                       row, start[r], csr->data.size);
  }
  return ISOMDP_OK;
}

/* Reads `count` stages from `first` on; `first` may be ISOMDP_EVERY_STAGE. */
static Code read_compressed_stages(Source *self, const Compressed *csr, int64_t first,
                                   int64_t count, Pool *scratch) {
  Model *model = self->model;
  const Layout *layout = &model->layout;
  const int64_t first_row =
      first > 0 ? first * model->mdp.pairs : layout->first_state * self->actions;
  const int64_t rows = count * (layout->end_state - layout->first_state) * self->actions;
  int64_t *start = NULL;
  int64_t *target = NULL;
  TRY(read_integers(self, &csr->indptr, first_row, rows + 1, scratch, &start));
  TRY(check_offsets(self, csr, first_row, start, rows));
  const int64_t begin = start[0];
  const int64_t entries = start[rows] - begin;
  TRY(check_fits(self, "/transition", 6.0 * (double)entries + model->pool.bytes / sizeof(double)));
  TRY(read_integers(self, &csr->indices, begin, entries, scratch, &target));
  double *chance = TAKE(scratch, double, entries);
  TRY(pool_check(model->context, scratch));
  TRY(array_read_range(&self->reader, &csr->data, begin, entries, chance));
  for (int64_t r = 0; r <= rows; r++) start[r] -= begin;
  if (first == ISOMDP_EVERY_STAGE) return set_own_moves(model, start, target, chance);
  for (int64_t i = 0; i < count; i++)
    TRY(isomdp_problem_set_sparse_transition(model, first + i, start + i * model->mdp.pairs, target,
                                             chance));
  return ISOMDP_OK;
}

static Code read_compressed(Source *self) {
  Reader *reader = &self->reader;
  const Layout *layout = &self->model->layout;
  const int64_t pairs = self->model->mdp.pairs;
  Compressed csr;
  TRY(reader_array(reader, "/transition/indptr", &csr.indptr));
  TRY(reader_array(reader, "/transition/indices", &csr.indices));
  TRY(reader_array(reader, "/transition/data", &csr.data));
  const bool staged = !array_is_vector(&csr.indptr, pairs + 1);
  if (staged && self->stationary && csr.indptr.size % pairs == 1 % pairs)
    return refuse_stages(self, &csr.indptr);
  if (staged && !array_is_vector(&csr.indptr, self->horizon * pairs + 1))
    return BAD_INPUT(reader->context,
                     "/transition/indptr has shape %s; expected [X*U+1] = [%" PRId64
                     "] or [N*X*U+1] = [%" PRId64 "]",
                     csr.indptr.shape_text, pairs + 1, self->horizon * pairs + 1);
  if (!array_is_vector(&csr.data, csr.data.size) || !array_is_vector(&csr.indices, csr.data.size))
    return BAD_INPUT(reader->context,
                     "/transition/indices has shape %s and /transition/data %s; expected two "
                     "vectors of one length",
                     csr.indices.shape_text, csr.data.shape_text);
  const int64_t stages = staged ? layout->deciding : 1;
  const int64_t batch = batch_numbers / (csr.data.size / self->horizon + pairs) + 1;
  Code code = ISOMDP_OK;
  for (int64_t done = 0; !code && done < stages; done += batch) {
    Pool scratch = {0};
    code =
        read_compressed_stages(self, &csr, staged ? layout_stage(layout, done) : ISOMDP_EVERY_STAGE,
                               stages - done < batch ? stages - done : batch, &scratch);
    pool_free(&scratch);
  }
  if (code && strstr(reader->context->message, "the next state's index") &&
      self->actions > self->states && fits_reversed(self, &self->payoff, 2))
    explain(reader->context,
            "%s; with %s of shape %s, check whether its dimensions are reversed, as MATLAB and "
            "Fortran write them",
            reader->context->message, self->payoff.path, self->payoff.shape_text);
  array_close(&csr.indptr);
  array_close(&csr.indices);
  array_close(&csr.data);
  return code;
}

/* An optional [X] dataset; `*values` is NULL without it. */
static Code read_by_state(Source *self, const char *path, double **values) {
  Reader *reader = &self->reader;
  Array array;
  *values = NULL;
  if (!reader_has(reader, path)) return ISOMDP_OK;
  TRY(reader_array(reader, path, &array));
  if (!array_is_vector(&array, self->states))
    return BAD_INPUT(reader->context, "%s has shape %s; expected [X] = [%" PRId64 "]%s", path,
                     array.shape_text, self->states,
                     array_is_vector(&array, self->payoff.shape[1]) ? reversed_hint : "");
  *values = TAKE(&reader->pool, double, self->states);
  TRY(pool_check(reader->context, &reader->pool));
  return array_read_all(reader, &array, *values);
}

/* One side of a constraint: a number, or one for each of this rank's stages. */
typedef struct {
  bool present, per_stage;
  double *values;
} Limit;

static Code read_limit(Source *self, const char *path, bool total, Limit *limit) {
  Reader *reader = &self->reader;
  const Layout *layout = &self->model->layout;
  Array array;
  *limit = (Limit){.present = reader_has(reader, path)};
  if (!limit->present) return ISOMDP_OK;
  TRY(reader_array(reader, path, &array));
  if (self->stationary && array.size > 1) return refuse_stages(self, &array);
  limit->per_stage = !total && array.rank > 0 && array_is_vector(&array, self->horizon);
  if (!limit->per_stage && array.size != 1)
    return BAD_INPUT(reader->context, "%s has shape %s; expected a scalar or [N] = [%" PRId64 "]",
                     path, array.shape_text, self->horizon);
  limit->values = TAKE(&reader->pool, double, limit->per_stage ? layout->deciding : 1);
  TRY(pool_check(reader->context, &reader->pool));
  return limit->per_stage ? array_read_range(reader, &array, layout_stage(layout, 0),
                                             layout->deciding, limit->values)
                          : array_read_all(reader, &array, limit->values);
}

/* A misspelt optional part would change the model in silence, but a file may also hold notes. */
static Code warn_of_unknown_members(Source *self, const char *group, const char *const *known) {
  const char **names = NULL;
  int count = 0;
  TRY(reader_members(&self->reader, group, &names, &count));
  for (int i = 0; i < count; i++) {
    const char *const *name = known;
    while (*name && strcmp(*name, names[i]) != 0) name++;
    if (!*name)
      say(self->reader.context, ISOMDP_LOG_WARNING,
          "%s: '%s' in %s is no part of a problem file of version %d, and is ignored",
          self->model->source, names[i], group, self->reader.version);
  }
  return ISOMDP_OK;
}

/* Leaves `discount` as it is where the group has none. */
static Code read_discount(Source *self, const char *group, double *discount) {
  if (!reader_has_attribute(&self->reader, group, "discount")) return ISOMDP_OK;
  return reader_number(&self->reader, group, "discount", discount);
}

static Code read_constraint(Source *self, const char *name) {
  static const char *const parts[] = {"usage", "at_least", "at_most", "terminal", NULL};
  Model *model = self->model;
  Pool *pool = &self->reader.pool;
  const char *group = pool_text(pool, "/constraints/%s", name);
  const char *path[LENGTH(parts) - 1];
  for (int i = 0; i < LENGTH(path); i++)
    path[i] = pool_text(pool, "/constraints/%s/%s", name, parts[i]);
  TRY(pool_check(model->context, pool));
  Limit lower;
  Limit upper;
  /* With one stage MATLAB's scalar looks like [N], and only a terminal usage tells them apart. */
  const bool total = self->stationary || (self->horizon == 1 && reader_has(&self->reader, path[3]));
  TRY(read_limit(self, path[1], total, &lower));
  TRY(read_limit(self, path[2], total, &upper));
  if (!lower.present && !upper.present)
    return BAD_INPUT(model->context, "%s has no limit: it needs at_most, at_least or both", group);
  if (lower.present && upper.present && lower.per_stage != upper.per_stage)
    return BAD_INPUT(model->context, "%s: at_most and at_least differ in shape", group);
  TRY(warn_of_unknown_members(self, group, parts));

  const bool per_stage = lower.per_stage || upper.per_stage;
  double discount = self->stationary ? model->mdp.discount : 1;
  double *terminal = NULL;
  int index = 0;
  TRY(read_discount(self, group, &discount));
  TRY(isomdp_problem_add_constraint(model, name, per_stage ? ISOMDP_PER_STAGE : ISOMDP_PER_HORIZON,
                                    discount, &index));
  TRY(read_table(self, path[0], index));
  TRY(read_by_state(self, path[3], &terminal));
  if (terminal) TRY(isomdp_problem_set_terminal_usage(model, index, terminal));
  for (int64_t i = 0; i < (per_stage ? model->layout.deciding : 1); i++)
    TRY(isomdp_problem_set_limits(
        model, index, per_stage ? layout_stage(&model->layout, i) : ISOMDP_EVERY_STAGE,
        lower.present ? lower.values[i] : -INFINITY, upper.present ? upper.values[i] : INFINITY));
  return ISOMDP_OK;
}

/* Version 1 has no counts, so there the dataset is a note like any other. */
static Code read_count(Source *self) {
  double *count = NULL;
  if (self->reader.version > 1) TRY(read_by_state(self, "/count", &count));
  if (count && reader_has(&self->reader, "/initial"))
    return BAD_INPUT(self->reader.context, "has both /count and /initial; give one");
  return count ? isomdp_problem_set_count(self->model, count) : ISOMDP_OK;
}

static Code read_optional_parts(Source *self) {
  Reader *reader = &self->reader;
  Model *model = self->model;
  double discount = 1;
  double *values = NULL;
  const char **names = NULL;
  int count = 0;
  TRY(read_discount(self, "/", &discount));
  TRY(isomdp_problem_set_discount(model, discount));
  TRY(read_by_state(self, "/terminal", &values));
  if (values) TRY(isomdp_problem_set_terminal(model, values));
  TRY(read_by_state(self, "/initial", &values));
  if (values) TRY(isomdp_problem_set_initial(model, values));
  TRY(read_count(self));
  if (reader_has(reader, "/constraints"))
    TRY(reader_members(reader, "/constraints", &names, &count));
  for (int i = 0; i < count; i++) TRY(read_constraint(self, names[i]));
  return ISOMDP_OK;
}

static Code read_parts(Source *self, const char *path) {
  static const char *const parts[] = {
      "count",      "kinds",  "kind",    "cost",         "reward",      "terminal", "initial",
      "transition", "states", "actions", "stage_labels", "constraints", NULL};
  enum { NEW_IN_VERSION_2 = 3 };
  self->model->source = pool_text(&self->model->pool, "%s", path);
  TRY(pool_check(self->reader.context, &self->model->pool));
  TRY(names_read_into(&self->reader, self->model));
  TRY(read_table(self, self->payoff.path, PAYOFF));
  if (reader_has_group(&self->reader, "/transition"))
    TRY(read_compressed(self));
  else
    TRY(read_table(self, "/transition", TRANSITION));
  TRY(read_optional_parts(self));
  return warn_of_unknown_members(self, "/",
                                 parts + (self->reader.version > 1 ? 0 : NEW_IN_VERSION_2));
}

/* Collective. */
static Code read_model(Context *context, const char *path, Source *self) {
  TRY(agree(context, reader_open(context, path, &self->reader)));
  TRY(agree(context, read_sizes(self)));
  TRY(isomdp_problem_create(context, self->stationary ? ISOMDP_INFINITE : self->horizon,
                            self->states, self->actions, self->goal, &self->model));
  TRY(agree(context, read_parts(self, path)));
  return isomdp_problem_assemble(self->model);
}

Code problem_file_read(Context *context, const char *path, Model **model) {
  Source source = {0};
  const Code code = read_model(context, path, &source);
  reader_close(&source.reader);
  if (code) isomdp_problem_destroy(source.model);
  *model = code ? NULL : source.model;
  return locate(context, code, "%s", path);
}
