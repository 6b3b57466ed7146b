/* Unpacking a .gz file in memory. Local. */
#ifndef ISOMDP_IO_IMPORT_GZIP_H
#define ISOMDP_IO_IMPORT_GZIP_H

#include <stddef.h>

#include "base/error.h"

bool is_gzip(const char *data, size_t size);

/* Leaves the contents in `*out`, which the caller frees even after a failure. Stops as soon as they
 * are longer than `most` bytes. */
Code gunzip(Context *context, const char *data, size_t size, size_t most, char **out,
            size_t *length);

#endif
