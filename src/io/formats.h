/* The table of formats, and the functions that pick one for a file. */
#ifndef ISOMDP_IO_FORMATS_H
#define ISOMDP_IO_FORMATS_H

#include "base/error.h"

/* Local. Fails if writing to `path` would destroy what reads as a model, or as a part of one. */
Code file_check_not_a_model(Context *context, const char *path);

#endif
