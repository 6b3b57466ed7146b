#include "base/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { CACHE_LINE = 64, ALIGNED_FROM = 1024 };

struct PoolBlock {
  struct PoolBlock *previous;
  void (*release)(void *object); /* if the pool has adopted an object */
  void *object;
  max_align_t data[];
};

/* A large array on small pages costs several passes to touch first, and uses the caches unevenly.
 */
enum { HUGE_PAGE = 1 << 21 };

static void ask_for_huge_pages(char *data, size_t bytes) {
#ifdef MADV_HUGEPAGE
  (void)madvise(data, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
  (void)data;
  (void)bytes;
#endif
}

static void *take_spare(Pool *pool, size_t bytes) {
  const size_t taken = (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  pool->spare_bytes -= taken;
  pool->spare += taken;
  return pool->spare - taken;
}

static void *take(Pool *pool, int64_t count, size_t size, bool is_zeroed) {
  size_t bytes = 0;
  struct PoolBlock *block = NULL;
  const bool sane = count >= 0 && !__builtin_mul_overflow((size_t)count, size, &bytes) &&
                    bytes < (size_t)PTRDIFF_MAX / 2;
  if (sane && bytes >= ALIGNED_FROM && bytes <= pool->spare_bytes) return take_spare(pool, bytes);
  const size_t padding = bytes >= HUGE_PAGE ? HUGE_PAGE : bytes >= ALIGNED_FROM ? CACHE_LINE : 0;
  const size_t total = sizeof *block + bytes + padding;
  if (sane) block = is_zeroed ? calloc(1, total) : malloc(total);
  if (!block) {
    pool->exhausted = true;
    return NULL;
  }
  *block = (struct PoolBlock){.previous = pool->last};
  pool->last = block;
  pool->bytes += (double)bytes;
  char *data = (char *)block->data;
  if (padding) data += padding - (uintptr_t)data % padding;
  if (padding == HUGE_PAGE) ask_for_huge_pages(data, bytes);
  return data;
}

void *pool_take(Pool *pool, int64_t count, size_t size) { return take(pool, count, size, true); }

void *pool_take_scratch(Pool *pool, int64_t count, size_t size) {
  return take(pool, count, size, false);
}

void pool_reserve(Pool *pool, double bytes) {
  const int64_t pages = (int64_t)ceil(bytes / HUGE_PAGE);
  if (bytes < 0.25 * HUGE_PAGE || pages > 16) return;
  pool->spare = pool_take(pool, pages, HUGE_PAGE);
  pool->spare_bytes = pool->spare ? (size_t)pages * HUGE_PAGE : 0;
}

char *pool_text(Pool *pool, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  char *text = TAKE(pool, char, length < 0 ? -1 : (int64_t)length + 1);
  if (!text) return NULL;
  va_start(arguments, format);
  vsnprintf(text, (size_t)length + 1, format, arguments);
  va_end(arguments);
  return text;
}

bool pool_adopt(Pool *pool, void (*release)(void *object), void *object) {
  if (!pool_take(pool, 0, 1)) {
    release(object);
    return false;
  }
  pool->last->object = object;
  pool->last->release = release;
  return true;
}

void pool_free(Pool *pool) {
  struct PoolBlock *block = pool->last;
  *pool = (Pool){0};
  while (block) {
    struct PoolBlock *previous = block->previous;
    if (block->release) block->release(block->object);
    free(block);
    block = previous;
  }
}

Code handle_publish(Context *context, Code code, const void *draft, size_t size, Pool *pool,
                    void *handle) {
  void *object = pool_take(pool, 1, size);
  code = agree(context, code ? code : pool_check(context, pool));
  if (code) pool_free(pool);
  object = code || !object ? NULL : memcpy(object, draft, size);
  memcpy(handle, &object, sizeof object);
  return code;
}

/* The least limit in the file `name` of a control group and of its ancestors. */
static double group_limit(const char *root, char *group, const char *name) {
  double limit = INFINITY;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char text[MESSAGE_SIZE];
    *end = '\0';
    snprintf(text, sizeof text, "%s%s/%s", root, group, name);
    FILE *file = fopen(text, "r");
    if (!file) continue;
    const double bytes = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
    if (bytes > 0) limit = fmin(limit, bytes);
    fclose(file);
  }
  return limit;
}

/* Slurm and containers limit memory through control groups, of version 1 or 2. */
static double node_limit(void) {
  double limit = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  FILE *groups = fopen("/proc/self/cgroup", "r");
  if (!groups) return limit;
  char line[1024];
  while (fgets(line, sizeof line, groups)) {
    line[strcspn(line, "\n")] = '\0';
    char *old = strstr(line, ":memory:");
    if (old)
      limit = fmin(limit, group_limit("/sys/fs/cgroup/memory", old + strlen(":memory:"),
                                      "memory.limit_in_bytes"));
    else if (strncmp(line, "0::", 3) == 0)
      limit = fmin(limit, group_limit("/sys/fs/cgroup", line + 3, "memory.max"));
  }
  fclose(groups);
  return limit;
}

static double process_limit(void) {
  struct rlimit limit;
  const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? (double)limit.rlim_cur : INFINITY;
}

double memory_limit(void) { return fmin(node_limit(), process_limit()); }

Code memory_check_locally(Context *context, double bytes, const char *purpose) {
  if (bytes < 0x1p24 || bytes <= memory_limit())
    return ISOMDP_OK; /* asking costs more than a little memory */
  return FAIL(context, ISOMDP_ERROR_MEMORY,
              "%s needs %.3g GiB on one rank, which does not fit in memory", purpose,
              bytes / 0x1p30);
}

Code memory_check(Context *context, double bytes, const char *purpose) {
  const double gib = 1024.0 * 1024.0 * 1024.0;
  double on_node = bytes;
  MPI_Allreduce(MPI_IN_PLACE, &on_node, 1, MPI_DOUBLE, MPI_SUM, context->node);
  if (on_node < gib / 64) return agree(context, ISOMDP_OK); /* less than MPI itself has taken */
  const bool by_process = bytes > process_limit();
  const double needed = by_process ? bytes : on_node;
  const double limit = by_process ? process_limit() : node_limit();
  Code code = ISOMDP_OK;
  if (needed > limit)
    code = FAIL(context, ISOMDP_ERROR_MEMORY,
                "%s needs %.3g GiB of memory in one %s, which may use %.3g GiB; use more nodes or "
                "a smaller model",
                purpose, needed / gib, by_process ? "process" : "node", limit / gib);
  return agree(context, code);
}
