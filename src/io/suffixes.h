/* A file's suffix is a request for a format, so one that is not honoured is reported. Local. */
#ifndef ISOMDP_SUFFIXES_H
#define ISOMDP_SUFFIXES_H

#include "base/error.h"

typedef enum { FORMAT_HDF5, FORMAT_CSV } WrittenFormat;

/* Warns if `path` has the suffix of another well-known format than the one that is written. */
void warn_of_other_format(const Context *context, const char *path, WrittenFormat format);

/* Fails, without naming the path, if it has the suffix of another output than a result. */
Code result_check_name(Context *context, const char *path);

#endif
