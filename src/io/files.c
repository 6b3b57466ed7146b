#include "io/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

static const char draft_mark[] = ".part-";

/* Open MPI 4.1.4 overflows a buffer with a path of 228 bytes
 * (github.com/open-mpi/ompi/issues/13565). */
enum { LONGEST_STEM = 100, LONGEST_MPI_PATH = 200 };

Code file_check_readable(Context *context, const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0)
    return BAD_INPUT(context, "cannot be read: %s", strerror(errno));
  if (S_ISDIR(status.st_mode)) return BAD_INPUT(context, "is a directory, not a file");
  return S_ISREG(status.st_mode) ? ISOMDP_OK : BAD_INPUT(context, "is not a regular file");
}

Code file_check_writable(Context *context, const char *path) {
  Draft draft;
  Code code = draft_create(context, path, &draft);
  if (!code) {
    code = draft_reserve(context, &draft, 1);
    draft_discard(&draft);
  }
  return locate(context, code, "%s", path);
}

bool file_exists(const char *path) { return access(path, F_OK) == 0; }

/* Stores the folder of `path`, and returns its last part. */
static const char *split(const char *path, char folder[PATH_MAX]) {
  const char *slash = strrchr(path, '/');
  snprintf(folder, PATH_MAX, "%.*s.", slash ? (int)(slash - path + 1) : 0, path);
  return slash ? slash + 1 : path;
}

/* Returns an errno. */
static int follow(const char *path, char target[PATH_MAX]) {
  enum { MOST_LINKS = 40 };
  if (snprintf(target, PATH_MAX, "%s", path) >= PATH_MAX) return ENAMETOOLONG;
  for (int links = 0; links < MOST_LINKS; links++) {
    char next[PATH_MAX];
    const ssize_t length = readlink(target, next, sizeof next);
    if (length <= 0) return 0;
    const char *slash = next[0] == '/' ? NULL : strrchr(target, '/');
    const ssize_t kept = slash ? slash - target + 1 : 0;
    if (kept + length >= PATH_MAX) return ENAMETOOLONG;
    memcpy(target + kept, next, (size_t)length);
    target[kept + length] = '\0';
  }
  return ELOOP;
}

static bool same_inode(const char *a, const char *b) {
  struct stat first;
  struct stat second;
  return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

bool file_is_same(const char *a, const char *b) {
  char target[2][PATH_MAX];
  char folder[2][PATH_MAX];
  if (same_inode(a, b)) return true;
  if (follow(a, target[0]) != 0 || follow(b, target[1]) != 0) return false;
  return strcmp(split(target[0], folder[0]), split(target[1], folder[1])) == 0 &&
         same_inode(folder[0], folder[1]);
}

bool file_has_extension(const char *path, const char *extension) {
  const size_t length = strlen(path);
  return length >= strlen(extension) &&
         strcasecmp(path + length - strlen(extension), extension) == 0;
}

bool file_has_any_extension(const char *path, const char *const *extensions) {
  while (*extensions && !file_has_extension(path, *extensions)) extensions++;
  return *extensions != NULL;
}

Code file_name_with(Context *context, const char *path, const char *suffix, char name[PATH_MAX]) {
  const int length = snprintf(name, PATH_MAX, "%s%s", path, suffix);
  return length < PATH_MAX ? ISOMDP_OK : file_cannot_write(context, ENAMETOOLONG);
}

Code file_follow(Context *context, const char *path, char target[PATH_MAX]) {
  const int error = follow(path, target);
  return error ? file_cannot_write(context, error) : ISOMDP_OK;
}

/* Stores how the names of a file's drafts begin. They are short and have no colon, for MPI's sake;
 * a hash keeps those apart that had to be changed. */
static void draft_stem(const char *name, char stem[NAME_MAX]) {
  const size_t length = strcspn(name, ":");
  if (name[length] == '\0' && length <= LONGEST_STEM) {
    snprintf(stem, NAME_MAX, "%s%s", name, draft_mark);
    return;
  }
  size_t kept = length < LONGEST_STEM ? length : LONGEST_STEM;
  while (kept > 0 && (name[kept] & 0xC0) == 0x80) kept--; /* whole characters of UTF-8 */
  snprintf(stem, NAME_MAX, "%.*s-%016" PRIx64 "%s", (int)kept, name,
           (uint64_t)XXH3_64bits(name, strlen(name)), draft_mark);
}

Code draft_create(Context *context, const char *target, Draft *draft) {
  struct stat old;
  const bool replacing = stat(target, &old) == 0;
  if (replacing && S_ISDIR(old.st_mode)) return file_cannot_write(context, EISDIR);
  if (replacing && !S_ISREG(old.st_mode)) {
    errno = EINVAL;
    return FAIL(context, ISOMDP_ERROR_OUTPUT, "cannot be written: it is not a regular file");
  }
  if (replacing && access(target, W_OK) != 0) return file_cannot_write(context, errno);
  TRY(file_follow(context, target, draft->target));

  /* A name that no other run has had: Open MPI keeps locks by file name, even a killed run's. */
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  char folder[PATH_MAX];
  char stem[NAME_MAX];
  const char *name = split(draft->target, folder);
  draft_stem(name, stem);
  if (snprintf(draft->path, PATH_MAX, "%.*s%s%x%08lx", (int)(name - draft->target), draft->target,
               stem, (unsigned)getpid(), now.tv_nsec) >= PATH_MAX ||
      strlen(name) > NAME_MAX)
    return file_cannot_write(context, ENAMETOOLONG);
  const int file = open(draft->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) return file_cannot_write(context, errno);
  if (replacing) (void)fchmod(file, old.st_mode & 0777);
  close(file);
  return ISOMDP_OK;
}

Code draft_share(Context *context, Draft *draft) {
  MPI_Bcast(draft, sizeof *draft, MPI_BYTE, 0, context->comm);
  const bool seen = !*draft->path || access(draft->path, W_OK) == 0;
  return agree(context, seen ? ISOMDP_OK
                             : FAIL(context, ISOMDP_ERROR_OUTPUT,
                                    "cannot be written: rank %d does not see its folder; use one "
                                    "that all nodes share",
                                    context->rank));
}

int draft_name_for_mpi(const Draft *draft, char path[PATH_MAX]) {
  char folder[PATH_MAX];
  const char *name = split(draft->path, folder);
  const bool plain = strlen(draft->path) <= LONGEST_MPI_PATH && !strchr(folder, ':');
  const int handle = plain ? -1 : open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (handle < 0)
    snprintf(path, PATH_MAX, "%s", draft->path);
  else
    snprintf(path, PATH_MAX, "/proc/self/fd/%d/%s", handle, name);
  return handle;
}

/* Where nothing can be reserved: looks at the free space, and tries the quota with a real write
 * that has room for a file's metadata. */
static int probe(int file, int64_t bytes) {
  static const char zeros[1 << 14];
  static const int64_t most = 1 << 20;
  struct statvfs disk;
  struct stat status;
  if (fstat(file, &status) == 0 && status.st_size > 0) return 0; /* it was tried while empty */
  if (fstatvfs(file, &disk) == 0 && disk.f_blocks > 0 &&
      (double)disk.f_bavail * (double)disk.f_frsize < (double)bytes)
    return ENOSPC;
  for (int64_t done = 0; done < bytes && done < most; done += sizeof zeros)
    if (pwrite(file, zeros, sizeof zeros, done) < 0) return errno;
  return fsync(file) == 0 && ftruncate(file, bytes) == 0 ? 0 : errno;
}

Code draft_reserve(Context *context, const Draft *draft, int64_t bytes) {
  const int file = open(draft->path, O_WRONLY | O_CLOEXEC);
  if (file < 0) return file_cannot_write(context, errno);
#if defined(__linux__)
  /* Where the file system cannot reserve, posix_fallocate() would write the whole file instead. */
  int error = fallocate(file, 0, 0, bytes) == 0 ? 0 : errno;
#else
  int error = posix_fallocate(file, 0, bytes);
#endif
  if (error == EOPNOTSUPP || error == ENOSYS || error == EINVAL) error = probe(file, bytes);
  close(file);
  return error ? file_cannot_write(context, error) : ISOMDP_OK;
}

static int sync_path(const char *path) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  const int error = file >= 0 && fsync(file) == 0 ? 0 : errno;
  if (file >= 0) close(file);
  return error;
}

Code draft_commit(Context *context, const Draft *draft) {
  const int error = sync_path(draft->path);
  if (error) return file_cannot_write(context, error);
  if (rename(draft->path, draft->target) != 0) return file_cannot_write(context, errno);
  char folder[PATH_MAX];
  split(draft->target, folder);
  (void)sync_path(folder); /* not every file system can sync a folder */
  return ISOMDP_OK;
}

void draft_discard(const Draft *draft) { unlink(draft->path); }

void draft_remove_stale(const char *target) {
  char resolved[PATH_MAX];
  char folder[PATH_MAX];
  char stem[NAME_MAX];
  draft_stem(split(follow(target, resolved) == 0 ? resolved : target, folder), stem);
  DIR *listing = opendir(folder);
  if (!listing) return;
  for (const struct dirent *entry; (entry = readdir(listing));)
    if (strncmp(entry->d_name, stem, strlen(stem)) == 0) unlinkat(dirfd(listing), entry->d_name, 0);
  closedir(listing);
}

size_t input_stem(const char *path, const char *extension) {
  const size_t end = strlen(path) - (file_has_extension(path, ".gz") ? strlen(".gz") : 0);
  const size_t length = strlen(extension);
  return end >= length && strncasecmp(path + end - length, extension, length) == 0 ? end - length
                                                                                   : SIZE_MAX;
}

bool input_has_extension(const char *path, const char *const *extensions) {
  while (*extensions && input_stem(path, *extensions) == SIZE_MAX) extensions++;
  return *extensions != NULL;
}
