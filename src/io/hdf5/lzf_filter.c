#include "io/hdf5/lzf_filter.h"

#include <hdf5.h>
#include <limits.h>
#include <lzf.h>

/* h5py's registered filter, and the parameter in which it keeps a chunk's bytes. */
enum { FILTER = 32000, CHUNK_BYTES = 2 };

static size_t decode(unsigned flags, size_t count, const unsigned parameters[], size_t size,
                     size_t *capacity, void **buffer) {
  if (!(flags & H5Z_FLAG_REVERSE) || count <= CHUNK_BYTES) return 0;
  /* Variable strings take twice the bytes in a file that h5py counts for them. */
  const size_t room = 2 * (size_t)parameters[CHUNK_BYTES];
  void *chunk =
      room && room <= UINT_MAX && size && size <= UINT_MAX ? H5allocate_memory(room, true) : NULL;
  const size_t written = chunk ? lzf_decompress(*buffer, (unsigned)size, chunk, (unsigned)room) : 0;
  H5free_memory(written ? *buffer : chunk);
  if (!written) return 0;
  *buffer = chunk;
  *capacity = room;
  return written;
}

void lzf_register(void) {
  static const H5Z_class2_t filter = {.version = H5Z_CLASS_T_VERS,
                                      .id = FILTER,
                                      .decoder_present = 1,
                                      .name = "lzf",
                                      .filter = decode};
  if (H5Zfilter_avail(FILTER) <= 0) H5Zregister(&filter);
}
