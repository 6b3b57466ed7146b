/* A method's state as a checkpoint holds it: named arrays and scalars. Every function here is
 * local. */
#ifndef ISOMDP_METHODS_SAVED_STATE_H
#define ISOMDP_METHODS_SAVED_STATE_H

#include "model/model.h"

typedef enum {
  BY_PAIR,  /* [count,X,U] */
  BY_STAGE, /* [count,width] */
  SHARED    /* [width], saved from the owner of stage N and restored on all ranks */
} Extent;

/* A named array. */
typedef struct {
  char path[64];
  Extent extent;
  int64_t width;
  double *data;
  bool is_optional; /* a checkpoint may lack it */
} Field;

/* A number that is the same on all ranks. Exactly one of the three pointers is set. */
typedef struct {
  const char *group, *name;
  double *real;
  int64_t *integer;
  bool *flag;
} Scalar;

enum { MOST_FIELDS = 96, MOST_SCALARS = 64 };

/* A list of pointers into a method's state, through which it is saved or restored. Initialise it to
 * {0}. */
typedef struct {
  Field field[MOST_FIELDS];
  Scalar scalar[MOST_SCALARS];
  int field_count, scalar_count;
} SavedState;

/* Lists an array. One of width 0 is left out, unless its extent is BY_PAIR. */
void saved_add_field(SavedState *saved, const char *path, Extent extent, int64_t width,
                     double *data);

/* Lists a limit array as two fields, `path`_by_stage and `path`_total. */
void saved_add_limits(SavedState *saved, const Model *model, const char *path, double *values);

/* Lists a scalar. Its strings are not copied, so they must outlive the list. */
void saved_add_scalar(SavedState *saved, Scalar scalar);

/* Lists a member of a struct under the name `key`; `type` is real, integer or flag. */
#define SAVED_AS(saved, group_path, key, owner, type, member)                                      \
  saved_add_scalar(saved, (Scalar){.group = (group_path), .name = (key), .type = &(owner)->member})

/* Lists a member under its own name, which is then part of the checkpoint format. */
#define SAVED_MEMBER(saved, group_path, owner, type, member)                                       \
  SAVED_AS(saved, group_path, #member, owner, type, member)

/* These read and write a scalar of any type as a double. */
double scalar_get(const Scalar *scalar);
void scalar_set(const Scalar *scalar, double value);

#endif
