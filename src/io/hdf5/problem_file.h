/* The HDF5 problem file. */
#ifndef ISOMDP_IO_HDF5_PROBLEM_FILE_H
#define ISOMDP_IO_HDF5_PROBLEM_FILE_H

#include "model/model.h"

/* Collective. Each rank reads its own stages. The model comes back assembled, and the message names
 * the path. */
Code problem_file_read(Context *context, const char *path, Model **model);

/* Collective. The message names the path. */
Code problem_file_write(const Model *problem, const char *path);

#endif
