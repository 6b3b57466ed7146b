/* Reading HDF5. Each rank opens the file for itself, so everything here is local and a fault that
 * one rank meets cannot strand the others. Messages name the object, but not the file. */
#ifndef ISOMDP_IO_HDF5_H5_READ_H
#define ISOMDP_IO_HDF5_H5_READ_H

#include <hdf5.h>

#include "base/memory.h"

/* HDF5 prints its errors unless told not to; the caller's choice is put back afterwards. */
typedef struct {
  H5E_auto2_t handler;
  void *data;
} H5Silence;

H5Silence h5_silence(void);
void h5_unsilence(const H5Silence *silence);

/* The innermost cause of the HDF5 call that has just failed. */
const char *h5_cause(char *text, size_t size);

/* Returns a list of access properties without file locks, which many cluster file systems lack. */
hid_t h5_file_access(void);

/* An open file. It owns the arrays opened in it, and a pool for what is read from it. */
typedef struct {
  Context *context;
  Pool pool;
  hid_t file;
  H5Silence silence;
  int version; /* after reader_check_format() */
} Reader;

/* Close the reader even if this fails. */
Code reader_open(Context *context, const char *path, Reader *reader);
void reader_close(Reader *reader);

/* Fails unless the file has this `format` attribute, and a version from 1 to `newest`. */
Code reader_check_format(Reader *reader, const char *format, int newest);

/* Whether it has that attribute, of any version. */
bool reader_is(Reader *reader, const char *format);

bool reader_has(const Reader *reader, const char *path);
bool reader_has_group(const Reader *reader, const char *path);
bool reader_has_attribute(const Reader *reader, const char *object, const char *name);

/* An attribute that is one number, or one string. */
Code reader_number(Reader *reader, const char *object, const char *name, double *value);
Code reader_text(Reader *reader, const char *object, const char *name, const char **text);

/* The names in a group, in alphabetical order. */
Code reader_members(Reader *reader, const char *group, const char ***names, int *count);

/* A dataset of `count` strings. */
Code reader_strings(Reader *reader, const char *path, int64_t count, const char ***strings);

/* The length of a dataset of any type. */
Code reader_length(Reader *reader, const char *path, int64_t *length);

enum { ARRAY_RANK = 4 };

/* A dataset of numbers of any type. */
typedef struct {
  const char *path;
  hid_t id;
  int rank;
  int64_t shape[ARRAY_RANK];
  int64_t size;        /* the product of the shape */
  char shape_text[96]; /* such as "[3,2]" */
} Array;

Code reader_array(Reader *reader, const char *path, Array *array);

/* Optional: frees the cache of its chunks before the reader is closed. */
void array_close(const Array *array);

/* Reads `count` slices along the first axis, starting at `first`. */
Code array_read_rows(Reader *reader, const Array *array, int64_t first, int64_t count,
                     double *values);
Code array_read_all(Reader *reader, const Array *array, double *values);

/* Whether the shape is [length], apart from axes of length 1 such as MATLAB adds. */
bool array_is_vector(const Array *array, int64_t length);

/* Reads the elements from `first` on of such a vector. */
Code array_read_range(Reader *reader, const Array *array, int64_t first, int64_t count,
                      double *values);

#endif
