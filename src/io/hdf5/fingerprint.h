/* Checksums that do not depend on how the stages are shared among ranks: each stage is hashed with
 * its number as the seed, and the hashes are added. Checkpoints store them, so they must never
 * change. They have 52 bits, which any HDF5 reader takes exactly. */
#ifndef ISOMDP_IO_HDF5_FINGERPRINT_H
#define ISOMDP_IO_HDF5_FINGERPRINT_H

#include "methods/saved_state.h"

/* Collective. Of all that defines the optimum; the names of states and actions are no part of it.
 */
Code model_fingerprint(const Model *model, int64_t *fingerprint);

/* Collective. */
int64_t field_checksum(const Model *model, const Field *field);

/* Collective. Of one constraint's part of a limit array. */
int64_t constraint_checksum(const Model *model, const Constraint *c, const double *values);

#endif
