#include "io/hdf5/h5_read.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/number.h"
#include "io/files.h"
#include "io/hdf5/lzf_filter.h"

enum { CAUSE_SIZE = 256, LONGEST_STRING = 1 << 16, MOST_MEMBERS = 1 << 20 };

H5Silence h5_silence(void) {
  H5Silence silence = {0};
  H5Eget_auto2(H5E_DEFAULT, &silence.handler, &silence.data);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return silence;
}

void h5_unsilence(const H5Silence *silence) {
  H5Eset_auto2(H5E_DEFAULT, silence->handler, silence->data);
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *data) {
  const char **cause = data;
  (void)depth;
  /* Below a missing filter lies only the search for its plugin. */
  if (error->desc && (!*cause || strstr(error->desc, "filter"))) *cause = error->desc;
  return *cause && strstr(*cause, "filter");
}

static int silence_at_end(MPI_Comm comm, int key, void *value, void *data) {
  (void)comm, (void)key, (void)value, (void)data;
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return MPI_SUCCESS;
}

/* HDF5 leaks on damaged metadata, and would print "infinite loop closing library" when
 * MPI_Finalize() ends it. MPI deletes attributes in reverse order, so this one goes first. */
static void keep_quiet_at_end(void) {
  int key = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, silence_at_end, &key, NULL);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
  MPI_Comm_free_keyval(&key);
}

const char *h5_cause(char *text, size_t size) {
  keep_quiet_at_end();
  const char *cause = NULL;
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  /* A failed system call comes with a page of details. */
  static const char mark[] = "error message = '";
  const char *system = cause ? strstr(cause, mark) : NULL;
  if (system) cause = system + strlen(mark);
  snprintf(text, size, "%s", cause ? cause : "unknown HDF5 error");
  if (system) text[strcspn(text, "'")] = '\0';
  return text;
}

static Code unreadable(Reader *reader, const char *path) {
  char cause[CAUSE_SIZE];
  return BAD_INPUT(reader->context, "%s cannot be read: %s", path, h5_cause(cause, sizeof cause));
}

hid_t h5_file_access(void) {
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 12, 0))
  H5Pset_file_locking(access, false, true);
#endif
  return access;
}

Code reader_open(Context *context, const char *path, Reader *reader) {
  *reader = (Reader){.context = context, .file = H5I_INVALID_HID, .silence = h5_silence()};
  const bool lent = context->lent.name && strcmp(path, context->lent.name) == 0;
  if (!lent) TRY(file_check_readable(context, path));
  lzf_register();
  const hid_t access = h5_file_access();
  H5Pset_fclose_degree(access, H5F_CLOSE_STRONG); /* closing the file closes what is open in it */
  /* Stages are read one by one, so a compressed chunk that spans many must stay in the cache. */
  H5Pset_cache(access, 0, 12421, (size_t)256 << 20, 1);

  if (lent) {
    H5Pset_fapl_core(access, (size_t)1 << 16, false);
    H5Pset_file_image(access, (void *)context->lent.bytes, context->lent.size);
  }
  char cause[CAUSE_SIZE];
  char image[64]; /* HDF5 wants a name that no file and no other open image has */
  snprintf(image, sizeof image, "/dev/null/%p", (void *)reader);
  reader->file = H5Fopen(lent ? image : path, H5F_ACC_RDONLY, access);
  if (reader->file < 0) h5_cause(cause, sizeof cause);
  H5Pclose(access);
  if (reader->file >= 0) return ISOMDP_OK;
  if (strstr(cause, "signature")) return BAD_INPUT(context, "is not an HDF5 file");
  return BAD_INPUT(context, "is truncated or damaged: %s", cause);
}

void reader_close(Reader *reader) {
  if (reader->file >= 0) H5Fclose(reader->file);
  reader->file = H5I_INVALID_HID;
  pool_free(&reader->pool);
  h5_unsilence(&reader->silence);
}

Code reader_check_format(Reader *reader, const char *format, int newest) {
  Context *context = reader->context;
  const char *found = NULL;
  double version = 0;
  if (!reader_has_attribute(reader, "/", "format"))
    return BAD_INPUT(context, "is not an %s file: it has no attribute 'format'", format);
  TRY(reader_text(reader, "/", "format", &found));
  if (strcmp(found, format) != 0)
    return BAD_INPUT(context, "is not an %s file: its attribute 'format' is '%s'", format, found);
  TRY(reader_number(reader, "/", "version", &version));
  if (!is_integer(version) || version < 1)
    return BAD_INPUT(context, "attribute 'version' is %g, which is no version", version);
  if (version > newest)
    return BAD_INPUT(context,
                     "has format version %g, newer than this isomdp reads (%d); upgrade it",
                     version, newest);
  reader->version = (int)version;
  return ISOMDP_OK;
}

bool reader_is(Reader *reader, const char *format) {
  const char *found = "";
  return !reader_text(reader, "/", "format", &found) && strcmp(found, format) == 0;
}

bool reader_has(const Reader *reader, const char *path) {
  return H5Lexists(reader->file, path, H5P_DEFAULT) > 0;
}

bool reader_has_group(const Reader *reader, const char *path) {
  const hid_t group = H5Gopen2(reader->file, path, H5P_DEFAULT);
  return group >= 0 && H5Gclose(group) >= 0;
}

bool reader_has_attribute(const Reader *reader, const char *object, const char *name) {
  /* An error counts as yes, so that reading the attribute reports it. */
  return H5Aexists_by_name(reader->file, object, name, H5P_DEFAULT) != 0;
}

/* An attribute or a dataset, with its type and its number of elements. */
typedef struct {
  hid_t id, type;
  bool attribute;
  int64_t size;
} H5Object;

static H5Object describe_object(hid_t id, bool attribute) {
  const hid_t space = attribute ? H5Aget_space(id) : H5Dget_space(id);
  const H5Object item = {id, attribute ? H5Aget_type(id) : H5Dget_type(id), attribute,
                         H5Sget_simple_extent_npoints(space)};
  H5Sclose(space);
  return item;
}

static void release(const H5Object *item) {
  H5Tclose(item->type);
  if (item->attribute)
    H5Aclose(item->id);
  else
    H5Dclose(item->id);
}

static herr_t read_object(const H5Object *item, hid_t type, void *data) {
  return item->attribute ? H5Aread(item->id, type, data)
                         : H5Dread(item->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data);
}

static bool is_numeric(hid_t type) {
  const H5T_class_t class = H5Tget_class(type);
  return class == H5T_INTEGER || class == H5T_FLOAT || class == H5T_ENUM; /* h5py's bool */
}

static Code read_strings(Reader *reader, const H5Object *item, const char *what,
                         const char **strings) {
  if (H5Tget_class(item->type) != H5T_STRING)
    return BAD_INPUT(reader->context, "%s must hold text", what);
  const bool variable = H5Tis_variable_str(item->type) > 0;
  const size_t width = variable ? sizeof(char *) : H5Tget_size(item->type);
  if (width > LONGEST_STRING) return BAD_INPUT(reader->context, "%s: the text is too long", what);
  void *raw = pool_take(&reader->pool, item->size, width);
  TRY(pool_check(reader->context, &reader->pool));
  if (read_object(item, item->type, raw) < 0) return unreadable(reader, what);
  const bool spaced = !variable && H5Tget_strpad(item->type) == H5T_STR_SPACEPAD;
  for (int64_t i = 0; i < item->size; i++) {
    char *text = variable ? ((char **)raw)[i] : (char *)raw + (size_t)i * width;
    size_t length = text ? strnlen(text, variable ? LONGEST_STRING : width) : 0;
    while (spaced && length > 0 && text[length - 1] == ' ') length--;
    strings[i] = pool_text(&reader->pool, "%.*s", (int)length, text ? text : "");
    if (variable) H5free_memory(text);
  }
  return pool_check(reader->context, &reader->pool);
}

/* Reads one number or, if `text` is not NULL, one string. */
static Code read_attribute(Reader *reader, const char *object, const char *name, double *value,
                           const char **text) {
  Context *context = reader->context;
  char what[MESSAGE_SIZE / 2];
  snprintf(what, sizeof what, "attribute '%s' of %s", name, object);
  if (!reader_has_attribute(reader, object, name)) return BAD_INPUT(context, "%s is missing", what);
  const hid_t id = H5Aopen_by_name(reader->file, object, name, H5P_DEFAULT, H5P_DEFAULT);
  if (id < 0) return unreadable(reader, what);
  const H5Object item = describe_object(id, true);
  Code code = ISOMDP_OK;
  if (item.size != 1)
    code = BAD_INPUT(context, "%s must be a single value", what);
  else if (text)
    code = read_strings(reader, &item, what, text);
  else if (!is_numeric(item.type))
    code = BAD_INPUT(context, "%s must be a number", what);
  else if (read_object(&item, H5T_NATIVE_DOUBLE, value) < 0)
    code = unreadable(reader, what);
  release(&item);
  return code;
}

Code reader_number(Reader *reader, const char *object, const char *name, double *value) {
  return read_attribute(reader, object, name, value, NULL);
}

Code reader_text(Reader *reader, const char *object, const char *name, const char **text) {
  return read_attribute(reader, object, name, NULL, text);
}

typedef struct {
  Pool *pool;
  const char **names;
  int count, capacity;
} Listing;

static herr_t list_member(hid_t group, const char *name, const H5L_info_t *link, void *data) {
  Listing *listing = data;
  (void)group, (void)link;
  if (listing->count == listing->capacity) return -1;
  listing->names[listing->count++] = pool_text(listing->pool, "%s", name);
  return 0;
}

Code reader_members(Reader *reader, const char *group, const char ***names, int *count) {
  H5G_info_t info;
  if (!reader_has_group(reader, group))
    return BAD_INPUT(reader->context, "%s must be a group", group);
  if (H5Gget_info_by_name(reader->file, group, &info, H5P_DEFAULT) < 0)
    return unreadable(reader, group);
  if (info.nlinks > MOST_MEMBERS)
    return BAD_INPUT(reader->context, "%s has more than %d members", group, MOST_MEMBERS);
  Listing listing = {&reader->pool, TAKE(&reader->pool, const char *, (int64_t)info.nlinks), 0,
                     (int)info.nlinks};
  TRY(pool_check(reader->context, &reader->pool));
  if (H5Literate_by_name(reader->file, group, H5_INDEX_NAME, H5_ITER_INC, NULL, list_member,
                         &listing, H5P_DEFAULT) < 0)
    return unreadable(reader, group);
  *names = listing.names;
  *count = listing.count;
  return pool_check(reader->context, &reader->pool);
}

static Code open_dataset(Reader *reader, const char *path, hid_t *id) {
  if (H5Lexists(reader->file, path, H5P_DEFAULT) == 0)
    return BAD_INPUT(reader->context, "%s is missing", path);
  *id = H5Dopen2(reader->file, path, H5P_DEFAULT);
  return *id < 0 ? unreadable(reader, path) : ISOMDP_OK;
}

Code reader_strings(Reader *reader, const char *path, int64_t count, const char ***strings) {
  hid_t id = H5I_INVALID_HID;
  *strings = TAKE(&reader->pool, const char *, count);
  TRY(pool_check(reader->context, &reader->pool));
  TRY(open_dataset(reader, path, &id));
  const H5Object item = describe_object(id, false);
  const Code code = item.size == count
                        ? read_strings(reader, &item, path, *strings)
                        : BAD_INPUT(reader->context, "%s has %" PRId64 " names; expected %" PRId64,
                                    path, item.size, count);
  release(&item);
  return code;
}

Code reader_length(Reader *reader, const char *path, int64_t *length) {
  hid_t id = H5I_INVALID_HID;
  TRY(open_dataset(reader, path, &id));
  const H5Object item = describe_object(id, false);
  *length = item.size;
  release(&item);
  return ISOMDP_OK;
}

static Code measure(Reader *reader, hid_t space, Array *array) {
  hsize_t shape[H5S_MAX_RANK];
  array->rank = H5Sget_simple_extent_dims(space, shape, NULL);
  if (array->rank < 0) return unreadable(reader, array->path);
  if (array->rank > ARRAY_RANK || H5Sget_simple_extent_type(space) == H5S_NULL)
    return BAD_INPUT(reader->context, "%s is empty or has too many axes", array->path);
  array->size = 1;
  size_t used = 0;
  for (int axis = 0; axis < array->rank; axis++) {
    array->shape[axis] = (int64_t)shape[axis];
    if (array->shape[axis] < 0 ||
        __builtin_mul_overflow(array->size, array->shape[axis], &array->size))
      return FAIL(reader->context, ISOMDP_ERROR_MEMORY, "%s is too large: its size overflows",
                  array->path);
    used += (size_t)snprintf(array->shape_text + used, sizeof array->shape_text - used,
                             "%c%" PRId64, axis ? ',' : '[', array->shape[axis]);
  }
  snprintf(array->shape_text + used, sizeof array->shape_text - used, used ? "]" : "[]");
  return ISOMDP_OK;
}

Code reader_array(Reader *reader, const char *path, Array *array) {
  *array = (Array){.path = pool_text(&reader->pool, "%s", path)};
  TRY(pool_check(reader->context, &reader->pool));
  TRY(open_dataset(reader, path, &array->id));
  const hid_t type = H5Dget_type(array->id);
  const bool numeric = is_numeric(type);
  H5Tclose(type);
  if (!numeric) return BAD_INPUT(reader->context, "%s must hold numbers", path);
  const hid_t space = H5Dget_space(array->id);
  const Code code = measure(reader, space, array);
  H5Sclose(space);
  return code;
}

void array_close(const Array *array) { H5Dclose(array->id); }

static Code read_along(Reader *reader, const Array *array, int axis, int64_t first, int64_t count,
                       double *values) {
  if (count == 0 || array->size == 0) return ISOMDP_OK;
  hsize_t start[ARRAY_RANK] = {0};
  hsize_t extent[ARRAY_RANK] = {0};
  for (int a = 0; a < array->rank; a++) extent[a] = (hsize_t)array->shape[a];
  start[axis] = (hsize_t)first;
  extent[axis] = (hsize_t)count;
  const hid_t stored = H5Dget_space(array->id);
  const hid_t memory = H5Screate_simple(array->rank, extent, NULL);
  Code code = ISOMDP_OK;
  if (H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, extent, NULL) < 0 ||
      H5Dread(array->id, H5T_NATIVE_DOUBLE, memory, stored, H5P_DEFAULT, values) < 0)
    code = unreadable(reader, array->path);
  H5Sclose(memory);
  H5Sclose(stored);
  return code;
}

Code array_read_rows(Reader *reader, const Array *array, int64_t first, int64_t count,
                     double *values) {
  return read_along(reader, array, 0, first, count, values);
}

Code array_read_all(Reader *reader, const Array *array, double *values) {
  if (array->size > 0 &&
      H5Dread(array->id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0)
    return unreadable(reader, array->path);
  return ISOMDP_OK;
}

static int longest_axis(const Array *array) {
  int longest = 0;
  for (int axis = 1; axis < array->rank; axis++)
    if (array->shape[axis] > array->shape[longest]) longest = axis;
  return longest;
}

bool array_is_vector(const Array *array, int64_t length) {
  return array->size == length && (length <= 1 || array->shape[longest_axis(array)] == length);
}

Code array_read_range(Reader *reader, const Array *array, int64_t first, int64_t count,
                      double *values) {
  if (array->rank == 0) return count > 0 ? array_read_all(reader, array, values) : ISOMDP_OK;
  return read_along(reader, array, longest_axis(array), first, count, values);
}
