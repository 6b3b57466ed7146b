/* Writing a text file that replaces an older one only once it is complete. */
#ifndef ISOMDP_IO_TEXT_WRITE_H
#define ISOMDP_IO_TEXT_WRITE_H

#include <stdio.h>

#include "base/number.h"

/* Local. It need not check its writes, but may stop early once ferror(out) is set. */
typedef Code (*TextWriter)(FILE *out, void *data);

/* Calls `write` with a decimal point in numbers, whatever locale the program has chosen. */
Code text_write(Context *context, FILE *out, TextWriter write, void *data);

/* Collective. Each of the `sections`, a NULL-terminated list, is written by the first `ranks` ranks
 * in turn. A failure to write names the path; a writer's own message stays as it is. */
Code text_write_file(Context *context, const char *path, int ranks, const TextWriter *sections,
                     void *data);

#endif
