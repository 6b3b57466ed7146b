/* h5py's compression="lzf", which HDF5 itself cannot read. */
#ifndef ISOMDP_IO_HDF5_LZF_FILTER_H
#define ISOMDP_IO_HDF5_LZF_FILTER_H

/* Local. Gives HDF5 a decoder, unless it has one or finds a plugin. */
void lzf_register(void);

#endif
