/* An input file in memory, and the one place where text is decoded. All local. */
#ifndef ISOMDP_IO_IMPORT_INPUT_TEXT_H
#define ISOMDP_IO_IMPORT_INPUT_TEXT_H

#include "base/setting_table.h"

/* What the readers of one problem share. Everything lasts until import_close(). */
typedef struct Import {
  Context *context;
  Settings *settings;                  /* a configuration adds to them */
  const struct Format *const *formats; /* up to a NULL */

  Pool pool;
  struct Mapping *mappings;
  struct MemoryTable *tables;
  bool warned_of_comment; /* see sheet_scan() */
} Import;

/* Bytes that do not end in a NUL. */
typedef struct {
  const char *data;
  size_t size;
} Text;

/* Fails if the settings would write over this input. No message of this file names the path. */
Code import_check_not_written(const Import *import, const char *path);

/* Checks that too, and maps the file, so that the ranks of a node share one copy. */
Code import_bytes(Import *import, const char *path, Text *bytes);

/* The same as UTF-8 with no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252, and
 * unpacked if it is gzip. A text of more than `most_mib` MiB is refused. */
Code import_text(Import *import, const char *path, int most_mib, Text *text);

/* The workbook of a path, which may go on to name a sheet. For import_text() a sheet is CSV. */
struct Workbook;
Code import_workbook(Import *import, const char *path, struct Workbook **workbook);

/* The full paths of the files read so far, in `pool`. Check it afterwards. */
const char **import_paths(const Import *import, Pool *pool, int *count);

void import_close(Import *import);

/* Takes the next line off `rest`, without its LF, CRLF or CR. False at the end. */
bool text_next_line(Text *rest, Text *line);

/* Without the spaces at its ends, no-break and zero-width ones included. */
Text text_trim(Text text);

/* Whether two words have the same letters and digits, in any case: "Next state" and "next_state".
 */
bool same_word(const char *a, const char *b);

#endif
