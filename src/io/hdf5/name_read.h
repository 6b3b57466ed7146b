/* The names that problem and result files hold in the same way. All local. */
#ifndef ISOMDP_IO_HDF5_NAME_READ_H
#define ISOMDP_IO_HDF5_NAME_READ_H

#include "io/hdf5/h5_read.h"
#include "model/model.h"

/* Of those two formats. */
enum { NEWEST_VERSION = 3 };

/* They last as long as the reader. */
Code names_read(Reader *reader, int64_t horizon, int states, int actions, Names *names);

/* Reads them, and gives them to a problem. */
Code names_read_into(Reader *reader, Model *model);

#endif
