/* The XML parts of a zip archive, read by libzip and expat. All local; messages name the part, and
 * not the file. */
#ifndef ISOMDP_IO_XLSX_PACKAGE_H
#define ISOMDP_IO_XLSX_PACKAGE_H

#include "base/memory.h"

/* Of one part, and of all XML parts together. */
enum { MOST_PART_MIB = 256, MOST_PACKAGE_MIB = 1024 };

typedef struct {
  Context *context;
  struct zip *archive;
} Package;

/* Refuses an archive whose directory declares more than the limits. `data` must outlast it. */
Code package_open(Context *context, const void *data, size_t size, Package *package);
void package_close(Package *package);

/* Names are without their namespace. Any of the three may be NULL. */
typedef struct {
  Code (*open)(void *data, const char *name, const char **attributes);
  Code (*close)(void *data, const char *name);
  Code (*text)(void *data, const char *text, size_t size);
} PartHandlers;

Code package_read(const Package *package, const char *part, const PartHandlers *handlers,
                  void *data);

/* The value of an attribute, or "". */
const char *xml_attribute(const char **attributes, const char *name);

/* Bytes that grow. Starts as {0}; free `data`. A NUL follows them. */
typedef struct {
  char *data;
  size_t size, capacity;
} Buffer;

/* Fails beyond the limit of a package. */
Code buffer_add(Context *context, Buffer *buffer, const void *bytes, size_t size);

#endif
