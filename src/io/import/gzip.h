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

/* Storm packs its one file as a tar archive before it compresses it. If `*data` is such an archive,
 * narrows it to that file. Fails if it has several. */
Code untar_single_file(Context *context, const char **data, size_t *size);

#endif
