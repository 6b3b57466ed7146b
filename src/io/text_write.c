#include "io/text_write.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "io/files.h"

Code text_write(Context *context, FILE *out, TextWriter write, void *data) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
  locale_t chosen = uselocale(plain);
  const Code code = write(out, data);
  uselocale(chosen);
  freelocale(plain);
  return code;
}

static Code append(Context *context, const char *path, const Draft *draft, TextWriter write,
                   void *data) {
  Code code = ISOMDP_OK;
  FILE *out = fopen(draft->path, "r+e"); /* a rank that does not see the draft must not make one */
  bool failed = !out || fseek(out, 0, SEEK_END) != 0;
  if (!failed) code = text_write(context, out, write, data);
  if (out) {
    failed |= ferror(out) != 0;
    failed |= fclose(out) != 0;
  }
  if (code || !failed) return code;
  return FAIL(context, ISOMDP_ERROR_OUTPUT, "%s: cannot be written: %s", path, strerror(errno));
}

Code text_write_file(Context *context, const char *path, int ranks, const TextWriter *sections,
                     void *data) {
  const bool leader = context->rank == 0;
  Draft draft = {0};
  Code code = leader ? draft_create(context, path, &draft) : ISOMDP_OK;
  TRY(agree(context, locate(context, code, "%s", path)));
  MPI_Bcast(&draft, sizeof draft, MPI_BYTE, 0, context->comm);
  for (; *sections && !code; sections++)
    for (int turn = 0; turn < ranks && !code; turn++)
      code = agree(context, turn == context->rank ? append(context, path, &draft, *sections, data)
                                                  : ISOMDP_OK);
  if (leader && !code) code = locate(context, draft_commit(context, &draft), "%s", path);
  if (leader && code) draft_discard(&draft);
  return agree(context, code);
}
