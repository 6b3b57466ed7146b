/* What a checkpoint file holds. */
#include "io/hdf5/checkpoint.h"

#include <stdio.h>

#include "base/number.h"
#include "io/hdf5/checkpoint_scalars.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/h5_read.h"
#include "io/hdf5/model_items.h"
#include "io/hdf5/price_read.h"

static const char format[] = "isomdp-checkpoint";

/* Whether a file that HDF5 cannot open looks as if it once could: it starts with most of the
 * signature, or with the zeros of blocks that were never written. */
static bool was_hdf5(const char *path) {
  static const unsigned char signature[] = {0x89, 'H', 'D', 'F', '\r', '\n', 0x1a, '\n'};
  unsigned char start[sizeof signature];
  FILE *file = fopen(path, "rb");
  if (!file) return false;
  const size_t length = fread(start, 1, sizeof start, file);
  const bool failed = ferror(file);
  fclose(file);
  size_t matches = 0;
  size_t zeros = 0;
  for (size_t i = 0; i < length; i++) {
    matches += start[i] == signature[i];
    zeros += start[i] == 0;
  }
  return !failed && (2 * matches >= length || zeros == length);
}

static Code read_header(const Checkpoint *self, Reader *reader, Header *header, bool *damaged) {
  /* The root's attributes are under HDF5's checksums: if they can be read, they are as written. */
  const char *method = NULL;
  double number = 0;
  *damaged = reader_has_attribute(reader, "/", "format") &&
             (reader_text(reader, "/", "format", &method) ||
              reader_number(reader, "/", "version", &number));
  TRY(reader_check_format(reader, format, NEWEST_CHECKPOINT));
  *damaged = true;
  TRY(reader_number(reader, "/", "fingerprint", &number));
  if (number != (double)self->fingerprint) {
    *damaged = false;
    return BAD_INPUT(reader->context, "is the checkpoint of another problem; name another "
                                      "checkpoint, and give this one to --warm-start if it helps");
  }
  TRY(reader_text(reader, "/", "method", &method));
  TRY(reader_number(reader, "/", "iterations", &number));
  if (!is_integer(number) || number < 0)
    return BAD_INPUT(reader->context, "attribute 'iterations' is %g", number);
  snprintf(header->method, sizeof header->method, "%s", method);
  header->iterations = (int64_t)number;
  return ISOMDP_OK;
}

Code checkpoint_read_header(const Checkpoint *checkpoint, const char *path, Header *header,
                            bool *damaged) {
  Context *context = checkpoint->model->context;
  Code code = ISOMDP_OK;
  if (context->rank == 0) {
    Reader reader;
    code = reader_open(context, path, &reader);
    if (code)
      *damaged = was_hdf5(path);
    else
      code = read_header(checkpoint, &reader, header, damaged);
    reader_close(&reader);
  }
  MPI_Bcast(header, sizeof *header, MPI_BYTE, 0, context->comm);
  MPI_Bcast(damaged, 1, MPI_C_BOOL, 0, context->comm);
  return agree(context, code);
}

static Item field_item(const Model *model, const Field *field) {
  if (field->extent == BY_PAIR)
    return stage_item(model, field->path, FLOAT64, field->data, true, model->mdp.states,
                      model->mdp.actions);
  if (field->extent == BY_STAGE)
    return stage_item(model, field->path, FLOAT64, field->data, true, field->width, 0);
  return (Item){.path = field->path,
                .element = FLOAT64,
                .rank = 1,
                .shape = {field->width},
                .data = field->data};
}

static Code read_field(Reader *reader, const Model *model, const Field *field, double *checksum) {
  const Item item = field_item(model, field);
  Array array;
  TRY(reader_array(reader, field->path, &array));
  if (array.rank != item.rank || memcmp(array.shape, item.shape, sizeof(int64_t) * item.rank) != 0)
    return BAD_INPUT(reader->context, "%s has the wrong shape, %s", field->path, array.shape_text);
  TRY(reader_number(reader, field->path, "checksum", checksum));
  return item.distributed ? array_read_rows(reader, &array, item.first, item.count, field->data)
                          : array_read_all(reader, &array, field->data);
}

/* Collective. */
static Code read_verified(Reader *reader, const Model *model, const Field *field) {
  Context *context = model->context;
  double checksum = 0;
  if (field->is_optional && !any_rank(context, reader_has(reader, field->path))) return ISOMDP_OK;
  TRY(agree(context, read_field(reader, model, field, &checksum)));
  const bool intact = checksum == (double)field_checksum(model, field);
  return agree(context, intact ? ISOMDP_OK
                               : BAD_INPUT(context, "%s does not match its checksum", field->path));
}

/* Of width 0 if the state has no such scalars. */
static Field vector_field(const SavedState *saved, const ScalarVector *vector, double *values) {
  Field field = {.extent = SHARED, .width = scalars_pack(saved, vector, values), .data = values};
  snprintf(field.path, sizeof field.path, "%s", vector->path);
  return field;
}

/* Collective. */
static Code read_scalars(Reader *reader, const Model *model, const SavedState *saved) {
  if (any_rank(model->context, scalars_are_named(reader)))
    return agree(model->context, scalars_read(reader, saved));
  for (const ScalarVector *vector = scalar_vectors; vector->path; vector++) {
    double values[MOST_VECTOR_LENGTH];
    const Field field = vector_field(saved, vector, values);
    if (field.width > 0) TRY(read_verified(reader, model, &field));
    scalars_unpack(saved, vector, values);
  }
  return ISOMDP_OK;
}

Code checkpoint_read_scalars(const Model *model, const char *path, const SavedState *saved) {
  Reader reader;
  Code code = agree(model->context, reader_open(model->context, path, &reader));
  if (!code) code = read_scalars(&reader, model, saved);
  reader_close(&reader);
  return code;
}

Code checkpoint_read(const Model *model, const char *path, const SavedState *saved, double *price) {
  Reader reader;
  Code code = agree(model->context, reader_open(model->context, path, &reader));
  for (int n = 0; !code && n < saved->field_count; n++)
    code = read_verified(&reader, model, &saved->field[n]);
  if (!code) code = prices_read(&reader, model, true, -1, price);
  reader_close(&reader);
  return code;
}

static void add_field(Contents *contents, const Model *model, const Field *field) {
  const Layout *layout = &model->layout;
  Item item = field_item(model, field);
  const int64_t checksum = field_checksum(model, field);
  /* Rank 0 writes what is shared, and the last rank's copy is the one that counts. */
  if (field->extent == SHARED) layout_share_end(layout, field->data, (int)field->width);
  contents_add(contents, item);
  contents_integer(contents, field->path, "checksum", checksum);
}

static void add_scalars(Contents *contents, const Model *model, const SavedState *saved) {
  for (const Scalar *s = saved->scalar; s < saved->scalar + saved->scalar_count; s++)
    if (s->real)
      contents_number(contents, s->group, s->name, *s->real);
    else
      contents_integer(contents, s->group, s->name, (int64_t)scalar_get(s));
  for (const ScalarVector *vector = scalar_vectors; vector->path; vector++) {
    double spare[MOST_VECTOR_LENGTH]; /* if the pool is exhausted, nothing will be written */
    double *values = TAKE(&contents->pool, double, MOST_VECTOR_LENGTH);
    const Field field = vector_field(saved, vector, values ? values : spare);
    if (field.width > 0) add_field(contents, model, &field);
  }
}

static void add_price(Contents *contents, const Model *model, const Constraint *c,
                      const double *price) {
  if (c->group > 0) return;
  add_constraint_limits(contents, model, c, "price", price);
  contents_integer(contents,
                   pool_text(&contents->pool, "/constraints/%s/price", constraint_title(c)),
                   "checksum", constraint_checksum(model, c, price));
}

Code checkpoint_write(Checkpoint *checkpoint, const Header *header, const SavedState *saved,
                      const double *price) {
  const Model *model = checkpoint->model;
  Context *context = model->context;
  Contents contents = {.context = context, .fixed_text = true};
  contents_text(&contents, "/", "format", format);
  contents_integer(&contents, "/", "version", model->mdp.stationary ? 2 : 1);
  contents_integer(&contents, "/", "fingerprint", checkpoint->fingerprint);
  contents_text(&contents, "/", "method", header->method);
  contents_integer(&contents, "/", "iterations", header->iterations);
  add_scalars(&contents, model, saved);
  for (int n = 0; n < saved->field_count; n++) add_field(&contents, model, &saved->field[n]);
  for (int n = 0; n < model->limits.constraint_count; n++)
    add_price(&contents, model, &model->limits.constraints[n], price);
  const Code code = checkpoint_replace(checkpoint, &contents);
  pool_free(&contents.pool);
  return code;
}
