/* Plain files: checking them, and replacing one only by a complete new one. */
#ifndef ISOMDP_IO_FILES_H
#define ISOMDP_IO_FILES_H

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "base/error.h"

/* The failure to write a file, without its path. It leaves `error` in errno. */
static inline Code file_cannot_write(Context *context, int error) {
  explain(context, "cannot be written: %s", strerror(error));
  errno = error;
  return ISOMDP_ERROR_OUTPUT;
}

/* Fails, with the cause but not the path, unless `path` is a regular file that can be read. */
Code file_check_readable(Context *context, const char *path);

/* Fails, naming the path, unless a file can be created beside `path` and renamed onto it. */
Code file_check_writable(Context *context, const char *path);

/* Whether two paths name one file, whether or not it exists yet. */
bool file_is_same(const char *a, const char *b);

bool file_exists(const char *path);

/* Whether `path` ends in `extension`, such as ".h5", in any letter case. */
bool file_has_extension(const char *path, const char *extension);

/* `extensions` ends with NULL. */
bool file_has_any_extension(const char *path, const char *const *extensions);

/* The length of `path` before `extension`, which ".gz" may follow; SIZE_MAX if it has another. */
size_t input_stem(const char *path, const char *extension);

/* Whether it has one of these, up to a NULL. */
bool input_has_extension(const char *path, const char *const *extensions);

/* `path` with `suffix` appended. */
Code file_name_with(Context *context, const char *path, const char *suffix, char name[PATH_MAX]);

/* Where a write to `path` belongs: the end of its symbolic links, even if nothing is there yet. */
Code file_follow(Context *context, const char *path, char target[PATH_MAX]);

/* A new version of a file, under a temporary name in the same folder until it is complete. */
typedef struct {
  char target[PATH_MAX]; /* after following symbolic links */
  char path[PATH_MAX];
} Draft;

/* Creates the empty temporary file. These four name no path in their messages. */
Code draft_create(Context *context, const char *target, Draft *draft);

/* Collective, unlike all else here. Gives every rank rank 0's draft, and fails if one of them
 * cannot write to it. A draft that is {0} passes. */
Code draft_share(Context *context, Draft *draft);

/* Local. Stores a path to the draft that any MPI can open: a short one without a colon, which ROMIO
 * would take for the end of a file system's name. Returns a descriptor that has to stay open
 * meanwhile, or -1. */
int draft_name_for_mpi(const Draft *draft, char path[PATH_MAX]);

/* Makes sure that the disk has room for `bytes` in the draft, which grows to that size. */
Code draft_reserve(Context *context, const Draft *draft, int64_t bytes);

/* Syncs the draft and renames it onto its target. */
Code draft_commit(Context *context, const Draft *draft);

void draft_discard(const Draft *draft);

/* Removes the drafts that killed runs left of `target`. Call it only under that file's lock. */
void draft_remove_stale(const char *target);

#endif
