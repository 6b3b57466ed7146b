#include "io/import/gzip.h"

#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/memory.h"

enum { GZIP_WINDOW = 16 + MAX_WBITS, FIRST_ROOM = 1 << 16 };

bool is_gzip(const char *data, size_t size) {
  return size >= 2 && memcmp(data, "\x1f\x8b", 2) == 0;
}

static Code grow(Context *context, z_stream *stream, size_t most, char **out, size_t length) {
  const size_t wanted = 2 * length + FIRST_ROOM;
  const size_t room = wanted > most ? most + 1 : wanted;
  TRY(memory_check_locally(context, (double)room, "unpacking it"));
  char *grown = realloc(*out, room);
  if (!grown) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory while unpacking it");
  *out = grown;
  stream->next_out = (Bytef *)grown + length;
  stream->avail_out = (uInt)(room - length);
  return ISOMDP_OK;
}

static Code inflate_all(Context *context, z_stream *stream, size_t most, char **out,
                        size_t *length) {
  while (*length <= most) {
    if (stream->avail_out == 0) TRY(grow(context, stream, most, out, *length));
    const int status = inflate(stream, Z_NO_FLUSH);
    *length = (size_t)((char *)stream->next_out - *out);
    if (status == Z_MEM_ERROR)
      return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory while unpacking it");
    if (status != Z_OK && status != Z_STREAM_END)
      return BAD_INPUT(context, "is compressed, and %s",
                       status == Z_BUF_ERROR ? "truncated" : "damaged");
    if (status == Z_OK) continue;
    /* Files that were joined are one text, and a tape pads with zeros. */
    for (; stream->avail_in > 0 && *stream->next_in == 0; stream->avail_in--) stream->next_in++;
    if (stream->avail_in == 0) break;
    inflateReset(stream);
  }
  return ISOMDP_OK;
}

Code gunzip(Context *context, const char *data, size_t size, size_t most, char **out,
            size_t *length) {
  z_stream stream = {.next_in = (const Bytef *)data, .avail_in = (uInt)size};
  *length = 0;
  if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
    return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory while unpacking it");
  const Code code = inflate_all(context, &stream, most, out, length);
  inflateEnd(&stream);
  return code;
}

/* The fields of a ustar header (POSIX.1, pax). */
enum { TAR_BLOCK = 512, TAR_SIZE = 124, TAR_SIZE_LENGTH = 12, TAR_TYPE = 156, TAR_MAGIC = 257 };

static bool is_tar_header(const char *data, size_t size) {
  return size >= TAR_BLOCK && memcmp(data + TAR_MAGIC, "ustar", 5) == 0 &&
         memchr(data, 0, TAR_MAGIC);
}

Code untar_single_file(Context *context, const char **data, size_t *size) {
  const char *archive = *data;
  const size_t total = *size;
  int files = 0;
  if (!is_tar_header(archive, total)) return ISOMDP_OK;
  for (size_t at = 0; at < total && is_tar_header(archive + at, total - at);) {
    char octal[TAR_SIZE_LENGTH + 1] = "";
    memcpy(octal, archive + at + TAR_SIZE, TAR_SIZE_LENGTH);
    const size_t length = strtoull(octal, NULL, 8);
    const char type = archive[at + TAR_TYPE];
    at += TAR_BLOCK;
    if (length > total - at) return BAD_INPUT(context, "is a tar archive, and truncated");
    if (type == '0' || type == '\0') {
      *data = archive + at;
      *size = length;
      files++;
    }
    at += (length + TAR_BLOCK - 1) / TAR_BLOCK * TAR_BLOCK;
  }
  return files == 1 ? ISOMDP_OK
                    : BAD_INPUT(context, "is a tar archive of %d files; unpack it first", files);
}
