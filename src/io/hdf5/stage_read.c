#include "io/hdf5/stage_read.h"

#include <inttypes.h>

#include "base/number.h"

/* Stages are read in batches of about this many numbers. */
static const int64_t batch_numbers = 1 << 17;

static Code set_table(Model *model, int part, int64_t stage, const double *table) {
  if (part == PAYOFF) return isomdp_problem_set_payoff(model, stage, table);
  if (part == TRANSITION) return isomdp_problem_set_transition(model, stage, table);
  return isomdp_problem_set_usage(model, part, stage, table);
}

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

Code source_refuse_stages(const Source *self, const Array *array) {
  return BAD_INPUT(self->reader.context,
                   "%s has shape %s, so it varies by stage, but with an infinite horizon every "
                   "stage is the same",
                   array->path, array->shape_text);
}

static Code check_table_shape(const Source *self, const Array *array, int rank) {
  const int64_t expected[] = {self->horizon, self->states, self->actions, self->states};
  const int staged = array->rank - rank;
  const bool ranked = staged == 0 || staged == 1;
  if (self->stationary && staged == 1) return source_refuse_stages(self, array);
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

Code source_check_fits(const Source *self, const char *path, double numbers) {
  return memory_check_locally(self->reader.context, numbers * sizeof(double), path);
}

/* This rank's rows alone, of a matrix that all stages share. */
static Code set_own_moves(Model *model, const int64_t *start, const int64_t *target,
                          const double *probability) {
  MatrixInput input = transition_input(model, start, target, probability);
  input.skipped_rows = input.first_row;
  return model_set_transition(model, ISOMDP_EVERY_STAGE, input);
}

static Code read_own_dense_moves(Source *self, const Array *array, Pool *scratch) {
  const Layout *layout = &self->model->layout;
  const int64_t count = layout->end_state - layout->first_state;
  TRY(source_check_fits(self, array->path, 3.0 * (double)(count * self->model->mdp.pairs)));
  double *probability = TAKE(scratch, double, count * self->model->mdp.pairs);
  TRY(pool_check(self->reader.context, scratch));
  TRY(array_read_rows(&self->reader, array, layout->first_state, count, probability));
  return set_own_moves(self->model, NULL, NULL, probability);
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
  TRY(source_check_fits(self, array->path, 3.0 * (double)width));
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
    TRY(source_check_fits(self, array->path, model->pool.bytes / sizeof(double)));
  }
  return ISOMDP_OK;
}

Code source_read_table(Source *self, const char *path, int part) {
  Array array;
  TRY(reader_array(&self->reader, path, &array));
  ScratchPool scratch = {0};
  TRY(read_stages(self, &array, part, &scratch));
  array_close(&array);
  return ISOMDP_OK;
}

Code source_warn_of_unknown(Source *self, const char *group, const char *const *known) {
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

Code source_open_compressed(Source *self, const char *group, Compressed *csr) {
  static const char *const names[] = {"indptr", "indices", "data"};
  Reader *reader = &self->reader;
  Array *const arrays[] = {&csr->indptr, &csr->indices, &csr->data};
  for (int n = 0; n < LENGTH(names); n++) {
    const char *path = pool_text(&reader->pool, "%s/%s", group, names[n]);
    TRY(pool_check(reader->context, &reader->pool));
    TRY(reader_array(reader, path, arrays[n]));
  }
  if (array_is_vector(&csr->data, csr->data.size) && array_is_vector(&csr->indices, csr->data.size))
    return ISOMDP_OK;
  return BAD_INPUT(reader->context, "%s has shape %s and %s %s; expected two vectors of one length",
                   csr->indices.path, csr->indices.shape_text, csr->data.path,
                   csr->data.shape_text);
}

/* The numbers are converted where they were read. */
Code source_read_integers(Source *self, const Array *array, int64_t first, int64_t count,
                          Pool *scratch, int64_t **integers) {
  double *numbers = TAKE(scratch, double, count);
  *integers = (int64_t *)numbers;
  TRY(pool_check(self->reader.context, scratch));
  TRY(array_read_range(&self->reader, array, first, count, numbers));
  for (int64_t i = 0; i < count; i++) {
    if (!is_integer(numbers[i]))
      return BAD_INPUT(self->reader.context,
                       "%s[%" PRId64 "] is %g, which is out of range or no whole number",
                       array->path, first + i, numbers[i]);
    memcpy(numbers + i, &(int64_t){(int64_t)numbers[i]}, sizeof(int64_t));
  }
  return ISOMDP_OK;
}

Code source_check_offsets(const Source *self, const Compressed *csr, int64_t first_row,
                          const int64_t *start, int64_t rows) {
  for (int64_t r = 0; r <= rows; r++) {
    const int64_t row = first_row + r;
    const int64_t least = row + 1 == csr->indptr.size ? csr->data.size : r ? start[r - 1] : 0;
    const int64_t most = row == 0 ? 0 : csr->data.size;
    if (start[r] < least || start[r] > most)
      return BAD_INPUT(self->reader.context,
                       "%s[%" PRId64 "] is %" PRId64
                       ", out of range: it must rise from 0 to %" PRId64 ", the length of data",
                       csr->indptr.path, row, start[r], csr->data.size);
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
  TRY(source_read_integers(self, &csr->indptr, first_row, rows + 1, scratch, &start));
  TRY(source_check_offsets(self, csr, first_row, start, rows));
  const int64_t begin = start[0];
  const int64_t entries = start[rows] - begin;
  TRY(source_check_fits(self, "/transition",
                        6.0 * (double)entries + model->pool.bytes / sizeof(double)));
  TRY(source_read_integers(self, &csr->indices, begin, entries, scratch, &target));
  double *probability = TAKE(scratch, double, entries);
  TRY(pool_check(model->context, scratch));
  TRY(array_read_range(&self->reader, &csr->data, begin, entries, probability));
  for (int64_t r = 0; r <= rows; r++) start[r] -= begin;
  if (first == ISOMDP_EVERY_STAGE) return set_own_moves(model, start, target, probability);
  for (int64_t i = 0; i < count; i++)
    TRY(isomdp_problem_set_sparse_transition(model, first + i, start + i * model->mdp.pairs, target,
                                             probability));
  return ISOMDP_OK;
}

Code source_read_compressed(Source *self) {
  Reader *reader = &self->reader;
  const Layout *layout = &self->model->layout;
  const int64_t pairs = self->model->mdp.pairs;
  Compressed csr;
  TRY(source_open_compressed(self, "/transition", &csr));
  const bool staged = !array_is_vector(&csr.indptr, pairs + 1);
  if (staged && self->stationary && csr.indptr.size % pairs == 1 % pairs)
    return source_refuse_stages(self, &csr.indptr);
  if (staged && !array_is_vector(&csr.indptr, self->horizon * pairs + 1))
    return BAD_INPUT(reader->context,
                     "/transition/indptr has shape %s; expected [X*U+1] = [%" PRId64
                     "] or [N*X*U+1] = [%" PRId64 "]",
                     csr.indptr.shape_text, pairs + 1, self->horizon * pairs + 1);

  const int64_t stages = staged ? layout->deciding : 1;
  const int64_t batch = batch_numbers / (csr.data.size / self->horizon + pairs) + 1;
  Code code = ISOMDP_OK;
  for (int64_t done = 0; !code && done < stages; done += batch) {
    ScratchPool scratch = {0};
    code =
        read_compressed_stages(self, &csr, staged ? layout_stage(layout, done) : ISOMDP_EVERY_STAGE,
                               stages - done < batch ? stages - done : batch, &scratch);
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
