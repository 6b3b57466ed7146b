/* The datasets /constraints/NAME/price of an earlier run. */
#ifndef ISOMDP_IO_HDF5_PRICE_READ_H
#define ISOMDP_IO_HDF5_PRICE_READ_H

#include "io/hdf5/h5_read.h"
#include "model/model.h"

/* Collective. Reads them into the limit array `price`, and verifies those that have a checksum.
 * Unless `all` are required, a constraint that the file lacks or has in another scope is skipped.
 * Unless `shift` is negative, the file's stage of that number is the model's first, and the stages
 * beyond the file's last are skipped too. */
Code prices_read(Reader *reader, const Model *model, bool all, int64_t shift, double *price);

#endif
