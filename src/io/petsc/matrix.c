/* PETSc's binary matrices, as madupite keeps a model in them. They are decoded here because MatLoad
 * trusts a file's sizes and reads only the index width of its own build.
 *
 * The layout, all big-endian: a class id, rows, columns and entries; then each row's length, each
 * entry's column, and each entry's value. With -1 entries the values follow at once, by rows. */

#include <inttypes.h>
#include <math.h>

#include "io/files.h"
#include "io/import/format.h"

enum { MATRIX_CLASS = 1211216, DENSE = -1, HEADER_INTEGERS = 4 };

typedef struct {
  const char *data;
  int width; /* the bytes of an integer */
  int64_t rows, columns, entries;
  bool dense;
} Matrix;

static uint64_t big_endian(const char *bytes, int width) {
  uint64_t bits = 0;
  for (int i = 0; i < width; i++) bits = bits << 8 | (unsigned char)bytes[i];
  return bits;
}

static int integer_width(Text bytes) {
  if (bytes.size >= 4 && big_endian(bytes.data, 4) == MATRIX_CLASS) return 4;
  return bytes.size >= 8 && big_endian(bytes.data, 8) == MATRIX_CLASS ? 8 : 0;
}

static bool claims(Import *import, const char *path, Purpose purpose) {
  Text bytes;
  if (purpose != FOR_MOVES && !is_by_pair(purpose)) return false;
  return file_has_extension(path, ".bin") ||
         (!import_bytes(import, path, &bytes) && integer_width(bytes) > 0);
}

static int64_t integer_at(const Matrix *self, int64_t index) {
  const uint64_t bits = big_endian(self->data + index * self->width, self->width);
  return self->width == 4 ? (int32_t)bits : (int64_t)bits;
}

static double value_at(const Matrix *self, int64_t entry) {
  const int64_t integers = HEADER_INTEGERS + (self->dense ? 0 : self->rows + self->entries);
  const uint64_t bits = big_endian(self->data + integers * self->width + 8 * entry, 8);
  double value = 0;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static Code read_header(Import *import, const char *path, Matrix *self) {
  Context *context = import->context;
  Text bytes;
  TRY(import_bytes(import, path, &bytes));
  *self = (Matrix){.data = bytes.data, .width = integer_width(bytes)};
  if (self->width == 0) return BAD_INPUT(context, "is not a PETSc binary matrix");
  if (bytes.size < (size_t)HEADER_INTEGERS * self->width)
    return BAD_INPUT(context, "is truncated within its header");
  self->rows = integer_at(self, 1);
  self->columns = integer_at(self, 2);
  self->entries = integer_at(self, 3);
  self->dense = self->entries == DENSE;
  if (self->rows < 1 || self->columns < 1 || self->entries < DENSE)
    return BAD_INPUT(context,
                     "the header is damaged: %" PRId64 " rows, %" PRId64 " columns, %" PRId64
                     " entries",
                     self->rows, self->columns, self->entries);
  const double rows = (double)self->rows;
  const double entries = self->dense ? rows * (double)self->columns : (double)self->entries;
  const double size =
      self->width * (HEADER_INTEGERS + (self->dense ? 0 : rows + entries)) + 8 * entries;
  if (size != (double)bytes.size)
    return BAD_INPUT(context, "has %zu bytes, and its header calls for %.0f: it %s", bytes.size,
                     size,
                     size > (double)bytes.size
                         ? "is truncated, or not in double precision"
                         : "holds more than one matrix of real numbers in double precision");
  self->entries = (int64_t)entries;
  return ISOMDP_OK;
}

static Code add_entry(const Frame *frame, Part *part, bool moves, int64_t row, int column,
                      double value) {
  const int actions = frame->actions.count;
  if (isnan(value)) return BAD_INPUT(frame->context, "it is NaN");
  if (value == 0) return ISOMDP_OK;
  if (!moves)
    return part_add(frame, part, (PartEntry){.state = (int)row, .action = column, .value = value});
  const PartEntry entry = {.state = (int)(row / actions),
                           .action = (int)(row % actions),
                           .target = column,
                           .value = value};
  return part_add_move(frame, part, entry);
}

static Code load(const Frame *frame, const Matrix *self, bool moves, Part *part) {
  Context *context = frame->context;
  int64_t entry = 0;
  for (int64_t row = 0; row < self->rows; row++) {
    const int64_t length = self->dense ? self->columns : integer_at(self, HEADER_INTEGERS + row);
    if (length < 0 || length > self->entries - entry)
      return BAD_INPUT(context, "row %" PRId64 ": its length, %" PRId64 ", is out of range", row,
                       length);
    for (int64_t i = 0; i < length; i++, entry++) {
      const int64_t column =
          self->dense ? i : integer_at(self, HEADER_INTEGERS + self->rows + entry);
      const Code code =
          column < 0 || column >= self->columns
              ? BAD_INPUT(context, "the index is out of range")
              : add_entry(frame, part, moves, row, (int)column, value_at(self, entry));
      TRY(locate(context, code, "row %" PRId64 ", column %" PRId64, row, column));
    }
  }
  if (entry == self->entries) return ISOMDP_OK;
  return BAD_INPUT(context, "the rows hold %" PRId64 " entries, and the header says %" PRId64,
                   entry, self->entries);
}

/* X*U rows and X columns. */
static Code survey_moves(TransitionSource *source) {
  Frame *frame = source->frame;
  Part *part = &source->moves;
  Matrix matrix;
  TRY(read_header(frame->import, part->path, &matrix));
  if (matrix.rows % matrix.columns != 0)
    return BAD_INPUT(frame->context,
                     "is %" PRId64 " by %" PRId64 ", and a transition has X*U rows and X columns",
                     matrix.rows, matrix.columns);
  TRY(axis_set_count(&frame->states, matrix.columns));
  TRY(axis_set_count(&frame->actions, matrix.rows / matrix.columns));
  frame->states.base_known = frame->actions.base_known = true;
  return load(frame, &matrix, true, part);
}

/* X rows and U columns. */
static Code load_values(const TransitionSource *source, Purpose purpose, const char *const *titles,
                        Part *part) {
  (void)purpose, (void)titles;
  const Frame *frame = source->frame;
  Matrix matrix;
  TRY(read_header(frame->import, part->path, &matrix));
  if (matrix.rows != frame->states.count || matrix.columns != frame->actions.count)
    return BAD_INPUT(frame->context,
                     "is %" PRId64 " by %" PRId64 ", and the model has %d states and %d actions",
                     matrix.rows, matrix.columns, frame->states.count, frame->actions.count);
  return load(frame, &matrix, false, part);
}

const Format petsc_format = {.extensions = (const char *const[]){".bin", NULL},
                             .claims = claims,
                             .survey_moves = survey_moves,
                             .load_values = load_values};
