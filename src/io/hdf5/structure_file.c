#include "io/hdf5/structure_file.h"

#include <inttypes.h>

Code source_read_by_stage(Source *self, const char *path, Pool *scratch, int64_t **values) {
  Array array;
  TRY(reader_array(&self->reader, path, &array));
  if (!array_is_vector(&array, self->horizon))
    return BAD_INPUT(self->reader.context, "%s has shape %s; expected [N] = [%" PRId64 "]", path,
                     array.shape_text, self->horizon);
  return source_read_integers(self, &array, 0, self->horizon, scratch, values);
}

static Code read_size(Reader *reader, const char *group, const char *name, bool required,
                      int64_t *size) {
  double number = 1;
  if (required || reader_has_attribute(reader, group, name))
    TRY(reader_number(reader, group, name, &number));
  if (!is_integer(number) || number < 1)
    return BAD_INPUT(reader->context,
                     "%s: attribute '%s' is %g, and must be a whole number above 0", group, name,
                     number);
  *size = (int64_t)number;
  return ISOMDP_OK;
}

/* Finds whether each row has one entry, of 1. It reads in batches, since a factor that is certain
 * is often the largest part of a model. */
static Code is_certain(Reader *reader, const Compressed *csr, bool *certain) {
  enum { BATCH = 1 << 16 };
  const int64_t entries = csr->data.size;
  ScratchPool pool = {0};
  double *numbers = TAKE(&pool, double, 2 * (int64_t)BATCH + 1);
  TRY(pool_check(reader->context, &pool));
  *certain = csr->indptr.size == entries + 1;
  for (int64_t first = 0; *certain && first < entries; first += BATCH) {
    const int64_t count = entries - first < BATCH ? entries - first : BATCH;
    TRY(array_read_range(reader, &csr->data, first, count, numbers));
    TRY(array_read_range(reader, &csr->indptr, first, count + 1, numbers + BATCH));
    for (int64_t n = 0; n <= count; n++)
      *certain &= numbers[BATCH + n] == (double)(first + n) && (n == count || numbers[n] == 1);
  }
  return ISOMDP_OK;
}

/* Leaves `start` and `value` NULL if the factor is certain. */
static Code read_rows(Source *self, const Compressed *csr, Pool *scratch, RowLists *rows) {
  Reader *reader = &self->reader;
  bool certain = false;
  TRY(source_check_fits(self, csr->data.path,
                        5.0 * (double)csr->data.size + 2.0 * (double)csr->indptr.size));
  TRY(is_certain(reader, csr, &certain));
  TRY(source_read_integers(self, &csr->indices, 0, csr->indices.size, scratch, &rows->column));
  if (certain) return ISOMDP_OK;
  TRY(source_read_integers(self, &csr->indptr, 0, csr->indptr.size, scratch, &rows->start));
  TRY(source_check_offsets(self, csr, 0, rows->start, csr->indptr.size - 1));
  rows->value = TAKE(scratch, double, csr->data.size);
  TRY(pool_check(reader->context, scratch));
  return array_read_all(reader, &csr->data, rows->value);
}

static Code read_factor(Source *self, const char *group) {
  static const char *const names[] = {"rows", "columns", "outer", "inner"};
  Reader *reader = &self->reader;
  ScratchPool scratch = {0};
  int64_t size[LENGTH(names)];
  for (int n = 0; n < LENGTH(names); n++) TRY(read_size(reader, group, names[n], n < 2, &size[n]));
  Compressed csr;
  TRY(source_open_compressed(self, group, &csr));
  const int64_t rows = csr.indptr.size - 1;
  if (!array_is_vector(&csr.indptr, rows + 1) || rows < 1 || rows % size[0] != 0)
    return BAD_INPUT(reader->context,
                     "%s has shape %s; expected one more than a multiple of the %" PRId64 " rows",
                     csr.indptr.path, csr.indptr.shape_text, size[0]);
  const char *path = pool_text(&reader->pool, "%s/index", group);
  TRY(pool_check(reader->context, &reader->pool));
  int64_t *index = NULL;
  RowLists lists = {0};
  if (reader_has(reader, path)) TRY(source_read_by_stage(self, path, &scratch, &index));
  TRY(read_rows(self, &csr, &scratch, &lists));
  TRY(source_warn_of_unknown(self, group,
                             (const char *[]){"indptr", "indices", "data", "index", NULL}));
  return isomdp_problem_add_step(self->model, size[2], size[3], rows / size[0], size[0], size[1],
                                 lists.start, lists.column, lists.value, index);
}

Code source_read_factors(Source *self) {
  Reader *reader = &self->reader;
  const char **members = NULL;
  int count = 0;
  if (reader_has(reader, "/transition"))
    return BAD_INPUT(reader->context, "has both /transition and /factors; give one");
  TRY(reader_members(reader, "/factors", &members, &count));
  for (int n = 0; n < count || n == 0; n++) {
    const char *group = pool_text(&reader->pool, "/factors/%d", n);
    TRY(pool_check(reader->context, &reader->pool));
    if (!reader_has_group(reader, group))
      return BAD_INPUT(
          reader->context,
          "the group %s is missing; /factors must hold the groups 0, 1, ... and nothing else",
          group);
    TRY(read_factor(self, group));
  }
  return ISOMDP_OK;
}

Code source_read_weighted(Source *self, const char *path, int part) {
  Reader *reader = &self->reader;
  const char *weight_path = pool_text(&reader->pool, "%s_weight", path);
  TRY(pool_check(reader->context, &reader->pool));
  if (reader->version < 3 || !reader_has(reader, weight_path))
    return source_read_table(self, path, part);
  Array tables;
  Array weights;
  TRY(reader_array(reader, path, &tables));
  TRY(reader_array(reader, weight_path, &weights));
  const int64_t terms = tables.shape[0];
  if (tables.rank != 3 || tables.shape[1] != self->states || tables.shape[2] != self->actions)
    return BAD_INPUT(reader->context,
                     "%s has shape %s; beside %s expected [J,X,U] with X = %" PRId64
                     ", U = %" PRId64,
                     path, tables.shape_text, weight_path, self->states, self->actions);
  if (weights.rank != 2 || weights.shape[0] != self->horizon || weights.shape[1] != terms)
    return BAD_INPUT(reader->context, "%s has shape %s; expected [N,J] = [%" PRId64 ",%" PRId64 "]",
                     weight_path, weights.shape_text, self->horizon, terms);
  TRY(source_check_fits(self, path, 2.0 * ((double)tables.size + (double)weights.size)));
  ScratchPool scratch = {0};
  double *numbers = TAKE(&scratch, double, tables.size + weights.size);
  TRY(pool_check(reader->context, &scratch));
  TRY(array_read_all(reader, &tables, numbers));
  TRY(array_read_all(reader, &weights, numbers + tables.size));
  return part == PAYOFF ? isomdp_problem_set_weighted_payoff(self->model, terms, numbers,
                                                             numbers + tables.size)
                        : isomdp_problem_set_weighted_usage(self->model, part, terms, numbers,
                                                            numbers + tables.size);
}

static void add_vector(Contents *contents, const char *group, const char *name, Element element,
                       int64_t length, const void *data) {
  contents_add(contents, (Item){.path = pool_text(&contents->pool, "%s/%s", group, name),
                                .element = element,
                                .rank = 1,
                                .shape = {length},
                                .data = data});
}

static void add_step(Contents *contents, const Model *model, const char *group, const Step *step) {
  const Factor *first = step->factors;
  const int64_t rows = (int64_t)step->count * first->rows;
  int64_t entries = 0;
  for (int m = 0; m < step->count; m++) entries += first[m].entries;
  const RowLists lists = row_lists_create(rows, entries, &contents->pool);
  if (contents->pool.exhausted) return;
  for (int64_t r = 0; r < rows; r++) {
    const Row row = factor_row(&first[r / first->rows], r % first->rows);
    row_lists_append(&lists, r, &row);
  }
  contents_integer(contents, group, "rows", first->rows);
  contents_integer(contents, group, "columns", first->columns);
  contents_integer(contents, group, "outer", first->outer);
  contents_integer(contents, group, "inner", first->inner);
  add_vector(contents, group, "indptr", INT64, rows + 1, lists.start);
  add_vector(contents, group, "indices", INT64, lists.start[rows], lists.column);
  add_vector(contents, group, "data", FLOAT64, lists.start[rows], lists.value);
  if (step->index) add_vector(contents, group, "index", INT32, model->mdp.horizon, step->index);
}

void add_factors(Contents *contents, const Model *model, const Steps *steps) {
  for (int n = 0; n < steps->count; n++) {
    char group[NUMBER_SIZE];
    snprintf(group, sizeof group, "/factors/%d", n);
    add_step(contents, model, group, &steps->steps[n]);
  }
}

void add_weighted(Contents *contents, const Model *model, const char *path, const WeightedSum *sum,
                  double sign) {
  const int64_t size = (int64_t)sum->terms * sum->pairs;
  double *tables = TAKE(&contents->pool, double, size);
  for (int64_t n = 0; tables && n < size; n++) tables[n] = sign * sum->tables[n] + 0.0;
  contents_add(contents, (Item){.path = path,
                                .element = FLOAT64,
                                .rank = 3,
                                .shape = {sum->terms, model->mdp.states, model->mdp.actions},
                                .data = tables});
  contents_add(contents, (Item){.path = pool_text(&contents->pool, "%s_weight", path),
                                .element = FLOAT64,
                                .rank = 2,
                                .shape = {sum->stages, sum->terms},
                                .data = sum->weights});
}
