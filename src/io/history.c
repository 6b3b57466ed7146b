#include "io/history.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static const char header[] = "iteration,kind,cost,residual\n";

static void copy_old_rows(FILE *to, const char *path, int64_t kept) {
  FILE *from = fopen(path, "r");
  if (!from) return;
  char line[256];
  const bool ours = fgets(line, sizeof line, from) && strcmp(line, header) == 0;
  while (ours && fgets(line, sizeof line, from) && strchr(line, '\n') &&
         strtoll(line, NULL, 10) <= kept)
    fputs(line, to);
  fclose(from);
}

static Code create(History *self, const char *path, int64_t kept) {
  TRY(draft_create(self->context, path, &self->draft));
  self->file = fopen(self->draft.path, "w");
  if (!self->file) {
    const Code code = file_cannot_write(self->context, errno);
    draft_discard(&self->draft);
    return code;
  }
  fputs(header, self->file);
  if (kept > 0) copy_old_rows(self->file, path, kept);
  if (ferror(self->file)) self->error = errno;
  return ISOMDP_OK;
}

Code history_open(Context *context, const char *path, int64_t kept, History *history) {
  history->context = context;
  const Code code = context->rank == 0 ? create(history, path, kept) : ISOMDP_OK;
  return locate(context, agree(context, code), "%s", path);
}

void history_add(History *history, const Iteration *iteration, double unit) {
  if (!history->file || history->error) return;
  fprintf(history->file, "%" PRId64 ",%s,%.17g,", iteration->number, iteration->kind,
          unit * iteration->cost + 0.0);
  if (!isnan(iteration->residual)) fprintf(history->file, "%.17g", iteration->residual);
  fputc('\n', history->file);
  if (ferror(history->file)) history->error = errno;
}

/* On rank 0. */
static Code publish(History *self) {
  /* A row that failed leaves a gap, even if there is room again. */
  if (fflush(self->file) != 0 && !self->error) self->error = errno;
  if (self->error) return file_cannot_write(self->context, self->error);
  if (self->published)
    return fsync(fileno(self->file)) == 0 ? ISOMDP_OK : file_cannot_write(self->context, errno);
  TRY(draft_commit(self->context, &self->draft));
  self->published = true;
  return ISOMDP_OK;
}

Code history_publish(History *history) {
  if (!history->context) return ISOMDP_OK;
  const Code code = history->file ? publish(history) : ISOMDP_OK;
  return agree(history->context, locate(history->context, code, "%s", history->draft.target));
}

void history_close(History *history) {
  if (!history->file) return;
  fclose(history->file);
  if (!history->published) draft_discard(&history->draft);
}
