/* Writing an HDF5 file from all ranks: describe its contents, then write them at once.
 *
 * Rank 0 lays out the file and reserves its space on the disk. Only then do all ranks open it with
 * parallel HDF5 and write their rows collectively. So a full disk is met by one rank alone, before
 * any collective call that it could leave hanging. */
#ifndef ISOMDP_IO_HDF5_H5_WRITE_H
#define ISOMDP_IO_HDF5_H5_WRITE_H

#include "base/memory.h"
#include "io/files.h"

typedef enum { FLOAT64, INT32, INT64, UINT64, TEXT /* const char * */ } Element;

/* One dataset or attribute. Groups are made as they are needed. */
typedef struct Item {
  const char *path;
  const char *attribute; /* its name, if this is an attribute of the group `path` */
  Element element;
  int rank;
  int64_t shape[4];
  const void *data; /* must last until the file is written */

  /* A distributed dataset: this rank has `count` rows of the first axis, from `first` on. Anything
   * else is written whole, from rank 0. Text cannot be distributed. */
  bool distributed;
  int64_t first, count;
  int64_t stride; /* elements from one row to the next in memory; 0 if they are adjacent */

  struct Item *next;
} Item;

/* Starts as {.context = context}. Every rank adds the same items in the same order. */
typedef struct {
  Context *context;
  Pool pool;       /* for the items, and for any data made for them */
  bool fixed_text; /* keeps text attributes in their object's header, under its checksum */
  Item *first, *last;
} Contents;

/* These copy the strings and values. A failure to allocate is reported by the write. */
void contents_add(Contents *contents, Item item);
void contents_text(Contents *contents, const char *group, const char *name, const char *text);
void contents_number(Contents *contents, const char *group, const char *name, double value);
void contents_integer(Contents *contents, const char *group, const char *name, int64_t value);

/* Collective. Writes a draft of `path`, for rank 0 to commit. Leaves nothing after a failure. */
Code contents_draft(Contents *contents, const char *path, Draft *draft);

/* Collective. Writes and commits, and frees the contents. The message names the path. */
Code contents_write(Contents *contents, const char *path);

#endif
