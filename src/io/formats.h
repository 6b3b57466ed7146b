/* The table of formats, and the functions that pick one for a file. */
#ifndef ISOMDP_IO_FORMATS_H
#define ISOMDP_IO_FORMATS_H

#include "io/import/input_text.h"

/* Local. An import that knows every format. The settings must outlast it. */
Import import_begin(Settings *settings);

/* Local. Fails if writing to `path` would destroy what reads as a model, or as a part of one. */
Code file_check_not_a_model(Context *context, const char *path);

#endif
