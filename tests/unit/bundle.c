#include "bundle.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <zip.h>

enum { MOST_FILES = 8, NAME_SIZE = 32 };

static const char mark[] = "==> ";

typedef struct {
  char path[PATH_MAX];
  Text contents;
  bool hex, zip;
} File;

static File take_file(const char *folder, Text *rest) {
  char name[NAME_SIZE] = "p.yaml";
  File file = {0};
  Text line;
  if (rest->size > strlen(mark) && memcmp(rest->data, mark, strlen(mark)) == 0 &&
      text_next_line(rest, &line)) {
    size_t length = 0;
    for (const char *c = line.data + strlen(mark); c < line.data + line.size; c++) {
      if (length + 1 == sizeof name || (!isalnum((unsigned char)*c) && *c != '.')) break;
      name[length++] = *c;
    }
    name[length] = '\0';
    file.hex = memmem(line.data, line.size, " hex", 4) != NULL;
    file.zip = memmem(line.data, line.size, " zip", 4) != NULL;
  }
  snprintf(file.path, sizeof file.path, "%s/%s", folder, name);
  const char *next = memmem(rest->data, rest->size, mark, strlen(mark));
  file.contents = (Text){rest->data, next ? (size_t)(next - rest->data) : rest->size};
  *rest = (Text){rest->data + file.contents.size, rest->size - file.contents.size};
  return file;
}

/* So that the fuzzer's changes get past the archive's checksums. */
static void write_archive(const File *file) {
  zip_t *archive = zip_open(file->path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
  Text line;
  for (Text rest = file->contents; archive && text_next_line(&rest, &line) && line.size > 4;) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)line.size - 4, line.data + 4);
    const char *next = memmem(rest.data, rest.size, "--> ", 4);
    const size_t size = next ? (size_t)(next - rest.data) : rest.size;
    zip_source_t *source = zip_source_buffer(archive, rest.data, size, 0);
    const zip_int64_t index = zip_file_add(archive, name, source, 0);
    if (index < 0)
      zip_source_free(source);
    else
      zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_STORE, 0);
    rest = (Text){rest.data + size, rest.size - size};
  }
  if (archive && zip_close(archive) != 0) zip_discard(archive);
}

static void write_file(const File *file) {
  if (file->zip) {
    write_archive(file);
    return;
  }
  FILE *out = fopen(file->path, "wb");
  if (!out) return;
  char digits[3] = "";
  for (size_t i = 0; i < file->contents.size; i++) {
    const char c = file->contents.data[i];
    if (!file->hex) fputc(c, out);
    if (!file->hex || !isxdigit((unsigned char)c)) continue;
    digits[digits[0] != 0] = c;
    if (!digits[1]) continue;
    fputc((int)strtol(digits, NULL, 16), out);
    digits[0] = digits[1] = '\0';
  }
  fclose(out);
}

static int write_files(Context *context, const char *folder, Text bundle, File files[MOST_FILES]) {
  int count = 0;
  do files[count++] = take_file(folder, &bundle);
  while (bundle.size > 0 && count < MOST_FILES);
  for (int f = 0; f < count && context->rank == 0; f++) write_file(&files[f]);
  MPI_Barrier(context->comm);
  return count;
}

static void remove_files(Context *context, const File *files, int count) {
  MPI_Barrier(context->comm);
  for (int f = 0; f < count && context->rank == 0; f++) unlink(files[f].path);
}

Code bundle_read(Context *context, const char *folder, Text bundle, isomdp_settings *settings,
                 isomdp_problem **problem) {
  File files[MOST_FILES];
  const int count = write_files(context, folder, bundle, files);
  const Code code = isomdp_problem_read(context, files[0].path, settings, problem);
  remove_files(context, files, count);
  return code;
}

Code bundle_decide(Context *context, const char *folder, Text bundle,
                   const isomdp_problem *problem) {
  File files[MOST_FILES];
  char paths[2][PATH_MAX];
  const int count = write_files(context, folder, bundle, files);
  isomdp_policy *policy = NULL;
  isomdp_decision *decision = NULL;
  snprintf(paths[0], PATH_MAX, "%s/rule.csv", folder);
  snprintf(paths[1], PATH_MAX, "%s/today.csv", folder);
  Code code = isomdp_policy_read(problem, paths[0], &policy);
  if (!code) code = isomdp_decide_table(policy, 0, paths[1], &decision);
  isomdp_decision_destroy(decision);
  isomdp_policy_destroy(policy);
  remove_files(context, files, count);
  return code;
}
