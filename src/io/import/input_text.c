#include "io/import/input_text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utf8proc.h>

#include "io/files.h"
#include "io/import/advice.h"
#include "io/import/gzip.h"
#include "io/xlsx/worksheet.h"

struct Mapping {
  struct Mapping *previous;
  const char *path;
  void *address;
  size_t size;
  char *unpacked;    /* of a .gz file, or NULL */
  Text text;         /* once it is decoded */
  Workbook workbook; /* once it is open */
};

Code import_check_not_written(const Import *import, const char *path) {
  const Settings *settings = import->settings;
  const char *roles[] = {"output", "history", "checkpoint"};
  const char *written[] = {settings->output, settings->history, settings->checkpoint};
  for (int i = 0; i < LENGTH(written); i++)
    if (written[i] && file_is_same(written[i], path))
      return BAD_INPUT(import->context, "the %s would overwrite this part of the problem",
                       roles[i]);
  return ISOMDP_OK;
}

/* One table often holds several parts, and is mapped and decoded once. */
static Code map_file(Import *import, const char *path, struct Mapping **found) {
  Context *context = import->context;
  for (*found = import->mappings; *found; *found = (*found)->previous)
    if (strcmp((*found)->path, path) == 0) return ISOMDP_OK;
  TRY(file_check_readable(context, path));
  TRY(import_check_not_written(import, path));
  struct Mapping *mapping = TAKE(&import->pool, struct Mapping, 1);
  const char *kept = pool_text(&import->pool, "%s", path);
  TRY(pool_check(context, &import->pool));
  struct stat status = {0};
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  const bool opened = file >= 0 && fstat(file, &status) == 0;
  const size_t size = (size_t)status.st_size;
  void *address = opened ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0) : MAP_FAILED;
  const int error = errno;
  if (file >= 0) close(file);
  if (opened && size == 0) return BAD_INPUT(context, "is empty");
  if (address == MAP_FAILED && error == ENOMEM)
    return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory: its %.0f MiB do not fit",
                (double)size / 0x1p20);
  if (address == MAP_FAILED) return BAD_INPUT(context, "cannot be read: %s", strerror(error));
  *mapping = (struct Mapping){import->mappings, kept, address, size, .unpacked = NULL};
  *found = import->mappings = mapping;
  return ISOMDP_OK;
}

Code import_bytes(Import *import, const char *path, Text *bytes) {
  struct Mapping *mapping = NULL;
  TRY(map_file(import, path, &mapping));
  *bytes = (Text){mapping->address, mapping->size};
  return ISOMDP_OK;
}

Code import_workbook(Import *import, const char *path, Workbook **workbook) {
  char file[PATH_MAX];
  struct Mapping *mapping = NULL;
  snprintf(file, sizeof file, "%.*s", (int)workbook_path_length(path), path);
  TRY(map_file(import, file, &mapping));
  *workbook = &mapping->workbook;
  if (mapping->workbook.sheet_count > 0) return ISOMDP_OK;
  const Code code = workbook_open(import->context, mapping->address, mapping->size, *workbook);
  if (code) workbook_close(*workbook);
  return code;
}

static Code sheet_text(Import *import, const char *path, Text *text) {
  const char *mark = path + workbook_path_length(path);
  Workbook *book = NULL;
  TRY(import_workbook(import, path, &book));
  Worksheet *sheet = book->sheet_count == 1 ? book->sheets : NULL;
  if (*mark) sheet = workbook_find_sheet(book, mark + 1);
  char list[LIST_SIZE];
  if (!sheet)
    return BAD_INPUT(import->context,
                     *mark ? "there is no such sheet, only %s"
                           : "has the sheets %s; name one, as in plan.xlsx#costs",
                     workbook_list_sheets(book, list));
  TRY(worksheet_read(book, path, sheet));
  *text = (Text){sheet->table.data, sheet->table.size};
  return ISOMDP_OK;
}

const char **import_paths(const Import *import, Pool *pool, int *count) {
  *count = 0;
  for (const struct Mapping *m = import->mappings; m; m = m->previous) ++*count;
  const char **paths = TAKE(pool, const char *, *count);
  int n = *count;
  for (const struct Mapping *m = import->mappings; paths && m; m = m->previous) {
    char full[PATH_MAX];
    paths[--n] = pool_text(pool, "%s", realpath(m->path, full) ? full : m->path);
  }
  return paths;
}

void import_close(Import *import) {
  for (struct Mapping *m = import->mappings; m; m = m->previous) {
    workbook_close(&m->workbook);
    munmap(m->address, m->size);
    free(m->unpacked);
  }
  import->mappings = NULL;
  pool_free(&import->pool);
}

static bool begins(Text text, const char *mark, size_t size) {
  return text.size >= size && memcmp(text.data, mark, size) == 0;
}

/* The line that the byte at `offset` is on. */
static long line_at(Text text, size_t offset) {
  long line = 1;
  for (size_t i = 0; i < offset; i++)
    line += text.data[i] == '\r' || (text.data[i] == '\n' && (i == 0 || text.data[i - 1] != '\r'));
  return line;
}

/* How many bytes are UTF-8 before the first that is not, and whether any of them is not ASCII. */
static size_t utf8_prefix(Text text, bool *wide) {
  const utf8proc_uint8_t *bytes = (const utf8proc_uint8_t *)text.data;
  size_t at = 0;
  while (at < text.size) {
    utf8proc_int32_t point = 0;
    const utf8proc_ssize_t length =
        bytes[at] < 0x80 ? 1
                         : utf8proc_iterate(bytes + at, (utf8proc_ssize_t)(text.size - at), &point);
    if (length < 1) break;
    *wide |= length > 1;
    at += (size_t)length;
  }
  return at;
}

static Code convert(Import *import, const char *encoding, Text *text) {
  Context *context = import->context;
  size_t room = 3 * text->size;
  char *converted = TAKE(&import->pool, char, (int64_t)room);
  TRY(pool_check(context, &import->pool));
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    return BAD_INPUT(context, "this system cannot decode %s; save the file as UTF-8", encoding);
  char *in = (char *)text->data;
  char *out = converted;
  size_t left = text->size;
  const bool failed = iconv(converter, &in, &left, &out, &room) == (size_t)-1;
  iconv_close(converter);
  *text = (Text){converted, (size_t)(out - converted)};
  if (!failed) return ISOMDP_OK;
  return BAD_INPUT(context, "line %ld: the text is neither UTF-8 nor %s; save it as UTF-8",
                   line_at(*text, text->size), encoding);
}

/* By the byte-order mark, or by the zero bytes of two first characters that are ASCII. */
static const char *wide_encoding(Text text) {
  const char *c = text.data;
  if (begins(text, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (begins(text, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (begins(text, "\xff\xfe", 2)) return "UTF-16LE";
  if (begins(text, "\xfe\xff", 2)) return "UTF-16BE";
  if (text.size >= 4 && c[0] && !c[1] && c[2] && !c[3]) return "UTF-16LE";
  return text.size >= 4 && !c[0] && c[1] && !c[2] && c[3] ? "UTF-16BE" : NULL;
}

static Code check_is_text(Context *context, const char *path, Text text) {
  if (advice_for(path)) return BAD_INPUT(context, "%s", advice_for(path));
  if (begins(text, "PK\3\4", 4) || begins(text, "\xd0\xcf\x11\xe0", 4))
    return BAD_INPUT(context,
                     "is a workbook or an archive, not text; a workbook's name must end in .xlsx");
  if (begins(text, "\x1f\x8b", 2) || begins(text, "BZh9", 4) || begins(text, "\xfd\x37zXZ", 5) ||
      begins(text, "\x28\xb5\x2f\xfd", 4))
    return BAD_INPUT(context, "is compressed otherwise than once by gzip; unpack it first");
  if (begins(text, "\x89HDF", 4)) return BAD_INPUT(context, "is an HDF5 file; name it *.h5");
  const char *zero = memchr(text.data, 0, text.size);
  if (!zero) return ISOMDP_OK;
  return BAD_INPUT(context, "line %ld: a NUL byte, so this is not text",
                   line_at(text, (size_t)(zero - text.data)));
}

static Code decode(Import *import, const char *path, Text *text) {
  Context *context = import->context;
  if (wide_encoding(*text) && !advice_for(path)) TRY(convert(import, wide_encoding(*text), text));
  TRY(check_is_text(context, path, *text));
  bool wide = false;
  const size_t valid = utf8_prefix(*text, &wide);
  if (valid < text->size && wide)
    return BAD_INPUT(context, "line %ld: UTF-8 is mixed with another encoding; save it as UTF-8",
                     line_at(*text, valid));
  if (valid < text->size) {
    say(context, ISOMDP_LOG_WARNING, "%s: line %ld is not UTF-8, so it is read as Windows-1252",
        path, line_at(*text, valid));
    TRY(convert(import, "WINDOWS-1252", text));
  }
  while (begins(*text, "\xef\xbb\xbf", 3)) *text = (Text){text->data + 3, text->size - 3};
  if (text->size > 0 && text->data[text->size - 1] == '\x1a') text->size--; /* DOS's end of file */
  return ISOMDP_OK;
}

Code import_text(Import *import, const char *path, int most_mib, Text *text) {
  struct Mapping *mapping = NULL;
  if (workbook_path_length(path) > 0) return sheet_text(import, path, text);
  TRY(map_file(import, path, &mapping));
  const size_t most = (size_t)most_mib << 20;
  *text = mapping->text.data ? mapping->text : (Text){mapping->address, mapping->size};
  const bool packed = !mapping->text.data && is_gzip(text->data, text->size) && text->size <= most;
  if (packed) {
    TRY(gunzip(import->context, mapping->address, mapping->size, most, &mapping->unpacked,
               &text->size));
    text->data = mapping->unpacked;
  }
  if (text->size > most && !(mapping->text.data && mapping->size <= most))
    return BAD_INPUT(import->context,
                     "is larger than the limit of %d MiB%s; use an HDF5 problem file", most_mib,
                     packed ? " once unpacked" : "");
  if (packed) TRY(untar_single_file(import->context, &text->data, &text->size));
  if (text->size == 0 && packed) return BAD_INPUT(import->context, "is empty");
  if (!mapping->text.data) TRY(decode(import, path, text));
  mapping->text = *text;
  return ISOMDP_OK;
}

bool text_next_line(Text *rest, Text *line) {
  if (rest->size == 0) return false;
  size_t length = 0;
  while (length < rest->size && rest->data[length] != '\n' && rest->data[length] != '\r') length++;
  *line = (Text){rest->data, length};
  *rest = (Text){rest->data + length, rest->size - length};
  const size_t ending = begins(*rest, "\r\n", 2) ? 2 : rest->size > 0;
  *rest = (Text){rest->data + ending, rest->size - ending};
  return true;
}

/* The length of the space that begins the text, or that ends it; else 0. */
static size_t space_length(Text text, bool at_end) {
  if (text.size == 0) return 0;
  const unsigned char edge = (unsigned char)text.data[at_end ? text.size - 1 : 0];
  if (edge < 0x80) return edge == ' ' || (edge >= '\t' && edge <= '\r');
  size_t start = at_end ? text.size - 1 : 0;
  while (start > 0 && text.size - start < 4 && (text.data[start] & 0xc0) == 0x80) start--;
  utf8proc_int32_t point = 0;
  const utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)text.data + start,
                                                   (utf8proc_ssize_t)(text.size - start), &point);
  const bool invisible = point == 0x200b || point == 0xfeff;
  return length > 0 && (invisible || utf8proc_category(point) == UTF8PROC_CATEGORY_ZS)
             ? (size_t)length
             : 0;
}

Text text_trim(Text text) {
  for (size_t n; (n = space_length(text, false));) text = (Text){text.data + n, text.size - n};
  for (size_t n; (n = space_length(text, true));) text.size -= n;
  return text;
}

/* The next letter or digit in lower case, or 0 at the end. */
static int next_letter(const char **text) {
  for (int c; (c = (unsigned char)**text);) {
    const size_t space = space_length((Text){*text, strnlen(*text, 3)}, false);
    *text += space ? space : 1;
    if (c >= 'A' && c <= 'Z') return c - 'A' + 'a';
    if (strncmp(*text - 1, "\u2019", 3) == 0 || strncmp(*text - 1, "\u2032", 3) == 0) {
      *text += 2; /* an apostrophe or a prime */
      continue;
    }
    if (!space && (c >= 0x80 || (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))) return c;
  }
  return 0;
}

bool same_word(const char *a, const char *b) {
  for (;;) {
    const int letter = next_letter(&a);
    if (letter != next_letter(&b)) return false;
    if (!letter) return true;
  }
}
