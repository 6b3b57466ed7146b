#include "io/hdf5/h5_write.h"

#include <sys/stat.h>
#include <unistd.h>

#include "io/hdf5/h5_read.h"

/* MPI counts bytes in an int. */
static const int64_t largest_transfer = (int64_t)1 << 29;

void contents_add(Contents *contents, Item item) {
  Pool *pool = &contents->pool;
  if (pool->exhausted) return; /* the item's strings may be NULL */
  item.path = pool_text(pool, "%s", item.path);
  if (item.attribute) item.attribute = pool_text(pool, "%s", item.attribute);
  Item *added = TAKE(pool, Item, 1);
  if (!added) return;
  *added = item;
  *(contents->last ? &contents->last->next : &contents->first) = added;
  contents->last = added;
}

static void add_attribute(Contents *contents, const char *group, const char *name, Element element,
                          const void *value, size_t size) {
  void *copy = pool_take(&contents->pool, 1, size);
  if (copy) memcpy(copy, value, size);
  contents_add(contents,
               (Item){.path = group, .attribute = name, .element = element, .data = copy});
}

void contents_text(Contents *contents, const char *group, const char *name, const char *text) {
  const char *copy = pool_text(&contents->pool, "%s", text);
  add_attribute(contents, group, name, TEXT, &copy, sizeof copy);
}

void contents_number(Contents *contents, const char *group, const char *name, double value) {
  add_attribute(contents, group, name, FLOAT64, &value, sizeof value);
}

void contents_integer(Contents *contents, const char *group, const char *name, int64_t value) {
  add_attribute(contents, group, name, INT64, &value, sizeof value);
}

static hid_t number_type(Element element) {
  if (element == FLOAT64) return H5T_NATIVE_DOUBLE;
  if (element == INT32) return H5T_NATIVE_INT32;
  return element == INT64 ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
}

static int64_t element_size(const Item *item) { return item->element == INT32 ? 4 : 8; }

static int64_t row_length(const Item *item) {
  int64_t length = 1;
  for (int axis = 1; axis < item->rank; axis++) length *= item->shape[axis];
  return length;
}

static int64_t item_length(const Item *item) {
  return item->rank ? item->shape[0] * row_length(item) : 1;
}

/* More than the file will take. */
static int64_t bytes_needed(const Contents *contents) {
  int64_t bytes = 16384;
  for (const Item *item = contents->first; item; item = item->next) {
    bytes += 1024 + item_length(item) * element_size(item);
    for (int64_t i = 0; item->element == TEXT && i < item_length(item); i++)
      bytes += 64 + (int64_t)strlen(((const char *const *)item->data)[i]);
  }
  return bytes;
}

/* Takes the result of an HDF5 call at once, as the next call forgets the cause. */
static Code checked(Context *context, int64_t result) {
  char cause[256];
  if (result >= 0) return ISOMDP_OK;
  return FAIL(context, ISOMDP_ERROR_OUTPUT, "cannot be written: %s", h5_cause(cause, sizeof cause));
}

static Code first_of(Code earlier, Code later) { return earlier ? earlier : later; }

/* The property lists of the layout. */
typedef struct {
  hid_t file, link, group, dataset;
} FileLists;

static Code write_attribute(Context *context, const FileLists *plists, const Item *item, hid_t type,
                            hid_t space, const void *data) {
  if (strcmp(item->path, "/") != 0 && H5Lexists(plists->file, item->path, H5P_DEFAULT) <= 0) {
    const hid_t group =
        H5Gcreate2(plists->file, item->path, plists->link, plists->group, H5P_DEFAULT);
    TRY(checked(context, group));
    H5Gclose(group);
  }
  const hid_t id = H5Acreate_by_name(plists->file, item->path, item->attribute, type, space,
                                     H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  TRY(checked(context, id));
  const Code code = checked(context, H5Awrite(id, type, data));
  H5Aclose(id);
  return code;
}

static Code create_dataset(Context *context, const FileLists *plists, const Item *item, hid_t type,
                           hid_t space) {
  const hid_t id = H5Dcreate2(plists->file, item->path, type, space, plists->link,
                              item->distributed ? plists->dataset : H5P_DEFAULT, H5P_DEFAULT);
  TRY(checked(context, id));
  Code code = ISOMDP_OK;
  if (!item->distributed && item_length(item) > 0)
    code = checked(context, H5Dwrite(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, item->data));
  return first_of(code, checked(context, H5Dclose(id)));
}

static Code lay_out_item(const Contents *contents, const FileLists *plists, const Item *item) {
  hsize_t shape[LENGTH(item->shape)];
  for (int axis = 0; axis < item->rank; axis++) shape[axis] = (hsize_t)item->shape[axis];
  const hid_t space =
      item->rank ? H5Screate_simple(item->rank, shape, NULL) : H5Screate(H5S_SCALAR);
  const hid_t type = H5Tcopy(item->element == TEXT ? H5T_C_S1 : number_type(item->element));
  const void *data = item->data;
  if (item->element == TEXT) {
    const bool fixed = contents->fixed_text && item->attribute;
    if (fixed) data = *(const char *const *)item->data;
    H5Tset_size(type, fixed ? strlen(data) + 1 : H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
  }
  const Code code = item->attribute
                        ? write_attribute(contents->context, plists, item, type, space, data)
                        : create_dataset(contents->context, plists, item, type, space);
  H5Tclose(type);
  H5Sclose(space);
  return code;
}

static hid_t file_access(void) {
  const hid_t access = h5_file_access();
  /* The format of HDF5 1.8: any reader opens it, and all its metadata have checksums. */
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);

  return access;
}

static Code lay_out_items(const Contents *contents, const char *path) {
  const hid_t access = file_access();
  const hid_t creation = H5Pcreate(H5P_FILE_CREATE);
  FileLists plists = {.link = H5Pcreate(H5P_LINK_CREATE),
                      .group = H5Pcreate(H5P_GROUP_CREATE),
                      .dataset = H5Pcreate(H5P_DATASET_CREATE)};
  H5Pset_create_intermediate_group(plists.link, 1);
  H5Pset_char_encoding(plists.link, H5T_CSET_UTF8);
  H5Pset_alloc_time(plists.dataset, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(plists.dataset, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(creation, false);
  H5Pset_obj_track_times(plists.group, false);
  H5Pset_obj_track_times(plists.dataset, false);
  plists.file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
  Code code = checked(contents->context, plists.file);
  for (const Item *item = contents->first; item && !code; item = item->next)
    code = lay_out_item(contents, &plists, item);
  if (plists.file >= 0) code = first_of(code, checked(contents->context, H5Fclose(plists.file)));
  const hid_t lists[] = {access, creation, plists.link, plists.group, plists.dataset};
  for (int i = 0; i < LENGTH(lists); i++) H5Pclose(lists[i]);
  return code;
}

/* On rank 0. HDF5 copes badly with a disk that fills, so there must be room before it starts. */
static Code lay_out(const Contents *contents, const Draft *draft) {
  struct stat status;
  TRY(draft_reserve(contents->context, draft, bytes_needed(contents)));
  TRY(lay_out_items(contents, draft->path));
  if (stat(draft->path, &status) != 0) return ISOMDP_OK; /* opening it will say why */
  return draft_reserve(contents->context, draft, status.st_size);
}

/* Writes `count` of this rank's rows from `done` on. They are contiguous in the file, so a
 * collective transfer would gain little; and in HDF5 2 one that fails on one rank hangs the others.
 */
static Code write_rows(Context *context, hid_t dataset, const Item *item, int64_t done,
                       int64_t count) {
  const int64_t stride = item->stride ? item->stride : row_length(item);
  hsize_t start[LENGTH(item->shape)] = {(hsize_t)(item->first + done)};
  hsize_t extent[LENGTH(item->shape)] = {(hsize_t)count};
  for (int axis = 1; axis < item->rank; axis++) extent[axis] = (hsize_t)item->shape[axis];
  const hsize_t origin[] = {0, 0};
  const hsize_t held[] = {(hsize_t)count, (hsize_t)stride};
  const hsize_t taken[] = {(hsize_t)count, (hsize_t)row_length(item)};
  const hid_t stored = H5Dget_space(dataset);
  const hid_t memory = H5Screate_simple(2, held, NULL);
  const void *data = (const char *)item->data + done * stride * element_size(item);
  H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, extent, NULL);
  H5Sselect_hyperslab(memory, H5S_SELECT_SET, origin, NULL, taken, NULL);
  const Code code = checked(
      context, H5Dwrite(dataset, number_type(item->element), memory, stored, H5P_DEFAULT, data));
  H5Sclose(memory);
  H5Sclose(stored);
  return code;
}

/* Collective. Closing writes too, and HDF5 hangs or crashes if that fails. So a draft that has met
 * a full disk first gives its room back. */
static void abandon(const Context *context, const char *path) {
  if (context->rank == 0) (void)!truncate(path, 0);
  MPI_Barrier(context->comm);
}

/* Collective. */
static Code write_distributed(Context *context, const char *path, hid_t file, const Item *item) {
  const int64_t fitting = largest_transfer / (row_length(item) * element_size(item));
  const int64_t batch = fitting > 0 ? fitting : 1;
  const hid_t dataset = H5Dopen2(file, item->path, H5P_DEFAULT);
  Code code = checked(context, dataset);
  for (int64_t done = 0; !code && done < item->count; done += batch) {
    const int64_t left = item->count - done;
    code = write_rows(context, dataset, item, done, left < batch ? left : batch);
  }
  code = agree(context, code);
  /* Without MPI, HDF5 holds small writes back. */
  if (!code && context->ranks == 1) code = checked(context, H5Dflush(dataset));
  if (code) abandon(context, path);
  if (dataset >= 0) code = first_of(code, checked(context, H5Dclose(dataset)));
  return agree(context, code);
}

/* Collective. */
static Code fill(const Contents *contents, const char *path) {
  Context *context = contents->context;
  const hid_t access = file_access();
  if (context->ranks > 1) H5Pset_fapl_mpio(access, context->comm, MPI_INFO_NULL);
  const hid_t file = H5Fopen(path, H5F_ACC_RDWR, access);
  Code code = agree(context, checked(context, file));
  for (const Item *item = contents->first; item && !code; item = item->next)
    if (item->distributed && item_length(item) > 0)
      code = write_distributed(context, path, file, item);
  /* The flush syncs every rank's data; closing would not. */
  if (!code) code = checked(context, H5Fflush(file, H5F_SCOPE_GLOBAL));
  if (file >= 0) code = first_of(code, checked(context, H5Fclose(file)));
  H5Pclose(access);
  return agree(context, code);
}

Code contents_draft(Contents *contents, const char *path, Draft *draft) {
  Context *context = contents->context;
  const bool leader = context->rank == 0;
  TRY(pool_agree(context, &contents->pool));
  TRY(agree(context, leader ? draft_create(context, path, draft) : ISOMDP_OK));
  const H5Silence silence = h5_silence();
  Code code = agree(context, leader ? lay_out(contents, draft) : ISOMDP_OK);
  if (!code) code = draft_share(context, draft);
  if (!code) {
    char name[PATH_MAX];
    const int folder = draft_name_for_mpi(draft, name);
    code = fill(contents, name);
    if (folder >= 0) close(folder);
  }
  h5_unsilence(&silence);
  if (code && leader) draft_discard(draft);
  return code;
}

Code contents_write(Contents *contents, const char *path) {
  Context *context = contents->context;
  Draft draft = {0};
  Code code = contents_draft(contents, path, &draft);
  if (!code) {
    code = agree(context, context->rank == 0 ? draft_commit(context, &draft) : ISOMDP_OK);
    if (code && context->rank == 0) draft_discard(&draft);
  }
  pool_free(&contents->pool);
  return locate(context, code, "%s", path);
}
