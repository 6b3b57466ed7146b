/* The scalars of a checkpoint: typed attributes of their group, each under its name.
 *
 * Release 1.0.0 kept them in vectors of doubles, by position. A file with only those is read from
 * them, and they are still written, so that it can resume our checkpoints too. */
#ifndef ISOMDP_IO_HDF5_CHECKPOINT_SCALARS_H
#define ISOMDP_IO_HDF5_CHECKPOINT_SCALARS_H

#include "io/hdf5/h5_read.h"
#include "methods/saved_state.h"

enum { MOST_VECTOR_LENGTH = 14 };

/* One of those vectors. Its order is frozen. */
typedef struct {
  const char *path, *group;
  const char *names[MOST_VECTOR_LENGTH + 1]; /* up to a NULL */
} ScalarVector;

/* Up to one with no path. */
extern const ScalarVector scalar_vectors[];

/* Local. Packs the scalars into `values`, and returns how many; 0 if the state lacks the group. */
int scalars_pack(const SavedState *saved, const ScalarVector *vector, double *values);
void scalars_unpack(const SavedState *saved, const ScalarVector *vector, const double *values);

/* Local. Whether the file has its scalars by name. */
bool scalars_are_named(const Reader *reader);

/* Local. Reads them by name. One that the file lacks is newer than it, and keeps its value. */
Code scalars_read(Reader *reader, const SavedState *saved);

#endif
