#include "io/xlsx/package.h"

#include <expat.h>
#include <stdlib.h>
#include <zip.h>

#include "io/files.h"

enum { CHUNK = 1 << 22, MOST_DEPTH = 64, SEPARATOR = '\n' };

static Code check_size(Context *context, const zip_stat_t *entry) {
  if (entry->size <= (zip_uint64_t)MOST_PART_MIB << 20) return ISOMDP_OK;
  return BAD_INPUT(
      context,
      "its part %.80s is larger than the limit of %d MiB once unpacked; save the sheets as CSV",
      entry->name, MOST_PART_MIB);
}

/* Pictures and the like are never unpacked, so they do not count. */
static Code check_sizes(const Package *self) {
  zip_uint64_t total = 0;
  for (zip_int64_t n = zip_get_num_entries(self->archive, 0) - 1; n >= 0; n--) {
    zip_stat_t entry;
    if (zip_stat_index(self->archive, (zip_uint64_t)n, 0, &entry) != 0 || !entry.name ||
        !file_has_extension(entry.name, ".xml"))
      continue;
    TRY(check_size(self->context, &entry));
    total += entry.size;
  }
  if (total <= (zip_uint64_t)MOST_PACKAGE_MIB << 20) return ISOMDP_OK;
  return BAD_INPUT(self->context,
                   "is larger than the limit of %d MiB once unpacked; save the sheets as CSV",
                   MOST_PACKAGE_MIB);
}

Code package_open(Context *context, const void *data, size_t size, Package *package) {
  *package = (Package){.context = context};
  if (size >= 4 && memcmp(data, "\xd0\xcf\x11\xe0", 4) == 0)
    return BAD_INPUT(context,
                     "has a password, or is in the old format .xls; save it as a plain .xlsx");
  if (size < 2 || memcmp(data, "PK", 2) != 0)
    return BAD_INPUT(context, "is not a workbook; if it is text, name it *.csv");
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t *source = zip_source_buffer_create(data, size, 0, &error);
  if (source) package->archive = zip_open_from_source(source, ZIP_RDONLY, &error);
  if (source && !package->archive) zip_source_free(source);
  const Code code = package->archive ? check_sizes(package)
                                     : BAD_INPUT(context, "is damaged, or cut short: %s",
                                                 zip_error_strerror(&error));
  zip_error_fini(&error);
  return code;
}

void package_close(Package *package) {
  if (package->archive) zip_discard(package->archive);
  package->archive = NULL;
}

typedef struct {
  Context *context;
  const char *part;
  XML_Parser parser;
  const PartHandlers *handlers;
  void *data;
  int depth;
  Code code;
} Parsing;

static const char *local_name(const char *name) {
  const char *separator = strrchr(name, SEPARATOR);
  return separator ? separator + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name) {
  for (; *attributes; attributes += 2)
    if (strcmp(local_name(*attributes), name) == 0) return attributes[1];
  return "";
}

static void note(Parsing *self, Code code) {
  self->code = code;
  if (code) XML_StopParser(self->parser, XML_FALSE);
}

static void on_open(void *data, const char *name, const char **attributes) {
  Parsing *self = data;
  if (!self->code && ++self->depth > MOST_DEPTH)
    note(self, BAD_INPUT(self->context, "its part %.80s is nested deeper than the limit of %d",
                         self->part, MOST_DEPTH));
  if (!self->code && self->handlers->open)
    note(self, self->handlers->open(self->data, local_name(name), attributes));
}

static void on_close(void *data, const char *name) {
  Parsing *self = data;
  self->depth--;
  if (!self->code && self->handlers->close)
    note(self, self->handlers->close(self->data, local_name(name)));
}

static void on_text(void *data, const char *text, int size) {
  Parsing *self = data;
  if (!self->code && self->handlers->text)
    note(self, self->handlers->text(self->data, text, (size_t)size));
}

/* No workbook has one, and its entities could stand for any amount of text. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int subset) {
  Parsing *self = data;
  (void)name, (void)system, (void)public, (void)subset;
  note(self, BAD_INPUT(self->context,
                       "its part %.80s has a document type, which a workbook may not", self->part));
}

static Code damaged(const Parsing *self, const char *cause) {
  return BAD_INPUT(self->context, "is damaged: its part %.80s: %s", self->part, cause);
}

/* The directory may lie about the size. */
static Code parse(Parsing *self, zip_file_t *file, zip_uint64_t left) {
  XML_SetUserData(self->parser, self);
  XML_SetElementHandler(self->parser, on_open, on_close);
  XML_SetCharacterDataHandler(self->parser, on_text);
  XML_SetStartDoctypeDeclHandler(self->parser, on_doctype);
  for (zip_int64_t size = 1; size > 0; left -= (zip_uint64_t)size) {
    const int room = left < CHUNK ? (int)left + 1 : CHUNK;
    void *chunk = XML_GetBuffer(self->parser, room);
    if (!chunk) return FAIL(self->context, ISOMDP_ERROR_MEMORY, "out of memory");
    size = zip_fread(file, chunk, (zip_uint64_t)room);
    if (size < 0) return damaged(self, zip_file_strerror(file));
    if ((zip_uint64_t)size > left) return damaged(self, "it is larger than it says");
    if (XML_ParseBuffer(self->parser, (int)size, size == 0) != XML_STATUS_OK)
      return self->code ? self->code
                        : damaged(self, XML_ErrorString(XML_GetErrorCode(self->parser)));
  }
  return ISOMDP_OK;
}

Code package_read(const Package *package, const char *part, const PartHandlers *handlers,
                  void *data) {
  Parsing self = {.context = package->context, .part = part, .handlers = handlers, .data = data};
  zip_stat_t entry;
  if (zip_stat(package->archive, part, ZIP_FL_NOCASE, &entry) != 0)
    return BAD_INPUT(self.context, "is not a workbook, or is damaged: it has no part %.80s", part);
  TRY(check_size(self.context, &entry));
  zip_file_t *file = zip_fopen_index(package->archive, entry.index, 0);
  if (!file) return damaged(&self, zip_strerror(package->archive));
  self.parser = XML_ParserCreateNS(NULL, SEPARATOR);
  const Code code = self.parser ? parse(&self, file, entry.size)
                                : FAIL(self.context, ISOMDP_ERROR_MEMORY, "out of memory");
  XML_ParserFree(self.parser);
  zip_fclose(file);
  return code;
}

Code buffer_add(Context *context, Buffer *buffer, const void *bytes, size_t size) {
  if (buffer->size + size >= buffer->capacity) {
    if (buffer->size + size > (size_t)MOST_PACKAGE_MIB << 20)
      return BAD_INPUT(context, "its cells come to more than the limit of %d MiB",
                       MOST_PACKAGE_MIB);
    const size_t capacity = 2 * (buffer->size + size) + 64;
    TRY(memory_check_locally(context, (double)capacity, "the sheet"));
    char *grown = realloc(buffer->data, capacity);
    if (!grown) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
    buffer->data = grown;
    buffer->capacity = capacity;
  }
  if (size > 0) memcpy(buffer->data + buffer->size, bytes, size);
  buffer->size += size;
  buffer->data[buffer->size] = '\0';
  return ISOMDP_OK;
}
