/* The checkpoint file. The one before it is kept beside it, as FILE.previous. All collective. */
#ifndef ISOMDP_IO_HDF5_CHECKPOINT_H
#define ISOMDP_IO_HDF5_CHECKPOINT_H

#include "io/hdf5/h5_write.h"
#include "io/lock.h"
#include "methods/saved_state.h"

/* Version 2 is that of an infinite horizon. */
enum { NEWEST_CHECKPOINT = 2 };

/* Starts as {0}. */
typedef struct {
  const Model *model;
  char name[PATH_MAX];                     /* for messages */
  char path[PATH_MAX], previous[PATH_MAX]; /* after following symbolic links */
  Lock lock;
  int64_t fingerprint;
  bool exists; /* `path` is there */
  bool good;   /* and was read or written by this run */
} Checkpoint;

/* Touches no file. An "{id}" in `name` stands for `method` and the problem's fingerprint. */
Code checkpoint_name(const Model *model, const char *name, const char *method,
                     Checkpoint *checkpoint);

/* Local, on rank 0. Whether `path` is the checkpoint or one of the files kept beside it. */
bool checkpoint_uses(const Checkpoint *checkpoint, const char *path);

/* Locks it, and checks that all ranks can write it. Close the checkpoint even if this fails. */
Code checkpoint_open(Checkpoint *checkpoint);
void checkpoint_close(Checkpoint *checkpoint);

/* Makes `contents` the checkpoint. After a failure the files are as they were. */
Code checkpoint_replace(Checkpoint *checkpoint, Contents *contents);

/* What a checkpoint says of its run. */
typedef struct {
  char method[16];
  int64_t iterations;
} Header;

/* Reads the header of `path`, which is the checkpoint or the one before. After a failure `*damaged`
 * tells a checkpoint that has been harmed from a file that is not this problem's checkpoint. These
 * three do not name the path in their messages. */
Code checkpoint_read_header(const Checkpoint *checkpoint, const char *path, Header *header,
                            bool *damaged);

/* Read and verify the scalars, or the arrays and the limit array `price`. A failure means damage.
 */
Code checkpoint_read_scalars(const Model *model, const char *path, const SavedState *saved);
Code checkpoint_read(const Model *model, const char *path, const SavedState *saved, double *price);

/* Replaces the checkpoint by these fields, with the limit array `price` for warm starts. */
Code checkpoint_write(Checkpoint *checkpoint, const Header *header, const SavedState *saved,
                      const double *price);

#endif
