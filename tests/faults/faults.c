/* A library for LD_PRELOAD that makes a chosen file operation go wrong, the same way on every run.
 *
 *   FAULT_FILE    only operations on paths that contain this count
 *   FAULT_RANK    only on this rank (all)
 *   FAULTS        words CALL:N:ACTION:NUMBER, where CALL is write, sync, reserve, link, rename or
 * lock
 *
 *   error         from its Nth time on, the call fails with that errno
 *   quota         from its Nth time on, it fails once the file takes that many KiB
 *   signal        before its Nth time, the process gets that signal
 *   await         before its Nth time, it creates the file "waiting" and waits for that signal,
 *                 unless an earlier run has done so */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef enum { WRITE, SYNC, RESERVE, LINK, RENAME, LOCK, CALLS } Call;

static const char *const call_names[] = {"write", "sync", "reserve", "link", "rename", "lock"};

static struct sigaction program_action;
static volatile sig_atomic_t arrived;

static void pass_on(int number) {
  program_action.sa_handler(number);
  arrived = 1;
}

static void await(int number) {
  if (access("waiting", F_OK) == 0) return;
  struct sigaction action = {0};
  action.sa_handler = pass_on;
  sigaction(number, &action, &program_action);
  fclose(fopen("waiting", "w"));
  while (!arrived) nanosleep(&(struct timespec){0, 5000000}, NULL);
}

static bool is_chosen(const char *path) {
  const char *file = getenv("FAULT_FILE");
  const char *wanted = getenv("FAULT_RANK");
  const char *rank = getenv("OMPI_COMM_WORLD_RANK");
  if (!rank) rank = getenv("PMI_RANK");
  if (!rank) rank = getenv("PMIX_RANK");
  return file && strstr(path, file) && (!wanted || strcmp(wanted, rank ? rank : "0") == 0);
}

static bool fails(Call call, const char *path) {
  static long counts[CALLS];
  const char *faults = getenv("FAULTS");
  const char *word = faults ? strstr(faults, call_names[call]) : NULL;
  if (!word || !is_chosen(path)) return false;
  char *action = NULL;
  const long due = strtol(strchr(word, ':') + 1, &action, 10);
  const int number = (int)strtol(strchr(++action, ':') + 1, NULL, 10);
  const long count = ++counts[call];
  if (count == due && *action == 's') raise(number);
  if (count == due && *action == 'a') await(number);
  if (count < due) return false;
  struct stat status;
  const bool full = *action == 'q' && stat(path, &status) == 0 && status.st_blocks / 2 >= number;
  if (full || *action == 'e') errno = full ? EDQUOT : number;
  return full || *action == 'e';
}

static const char *path_of(int file, char target[PATH_MAX]) {
  char entry[64];
  snprintf(entry, sizeof entry, "/proc/self/fd/%d", file);
  const long length = readlink(entry, target, PATH_MAX - 1);
  target[length > 0 ? length : 0] = '\0';
  return target;
}

#define PATH_OF(file) path_of(file, (char[PATH_MAX]){0})

/* Defines the function `name`, under a C name that cannot clash with the system's declaration. */
#define REPLACE(type, name, parameters, call, path, ...)                                           \
  __attribute__((visibility("default"))) type faulty_##name parameters __asm__(#name);             \
  type faulty_##name parameters {                                                                  \
    __typeof__(faulty_##name) *real = NULL;                                                        \
    *(void **)&real = dlsym(RTLD_NEXT, #name);                                                     \
    return fails(call, path) ? -1 : real(__VA_ARGS__);                                             \
  }

REPLACE(long, pwrite, (int file, const void *data, size_t size, long at), WRITE, PATH_OF(file),
        file, data, size, at)
REPLACE(long, pwrite64, (int file, const void *data, size_t size, long at), WRITE, PATH_OF(file),
        file, data, size, at)
REPLACE(long, pwritev, (int file, const void *parts, int count, long at), WRITE, PATH_OF(file),
        file, parts, count, at)
REPLACE(int, fsync, (int file), SYNC, PATH_OF(file), file)
REPLACE(int, fallocate, (int file, int mode, long at, long size), RESERVE, PATH_OF(file), file,
        mode, at, size)
REPLACE(int, flock, (int file, int operation), LOCK, PATH_OF(file), file, operation)
REPLACE(int, link, (const char *from, const char *to), LINK, to, from, to)
REPLACE(int, rename, (const char *from, const char *to), RENAME, to, from, to)
