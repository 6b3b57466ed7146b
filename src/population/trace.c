#include "population/trace.h"

#include <errno.h>
#include <inttypes.h>

#include "io/text_write.h"
#include "isomdp/check.h"
#include "report/cells.h"

static Code no_room(const Trace *self) {
  return FAIL(self->context, ISOMDP_ERROR_OUTPUT, "%s: its temporary file cannot be written: %s",
              self->path, strerror(errno));
}

Code trace_open(const Policy *policy, const char *path, Pool *pool, Trace *trace) {
  const Model *model = policy->model;
  TRY(isomdp_check_output(model, path, false, (const char *[]){policy->source, NULL}));
  *trace = (Trace){model->context, path,
                   cells_of_names(pool, &model->names, model->mdp.horizon, model->mdp.states,
                                  model->mdp.actions),
                   tmpfile()};
  return agree(model->context, trace->rows ? pool_check(model->context, pool) : no_room(trace));
}

Code trace_add(const Trace *trace, const SamplePath *sample, int64_t run) {
  const Mdp *mdp = &sample->replica->mdp;
  if (!trace->rows) return ISOMDP_OK;
  for (int64_t k = 0; k < mdp->horizon; k++)
    for (const Group *group = sample->groups + sample->start[k];
         group < sample->groups + sample->start[k + 1]; group++) {
      char numbers[2][NUMBER_SIZE];
      fprintf(trace->rows, "%" PRId64 ",%" PRId64 ",%s,%s,%" PRId64, run, k,
              name_or_number(trace->cells.states, group->pair / mdp->actions, numbers[0]),
              name_or_number(trace->cells.actions, group->pair % mdp->actions, numbers[1]),
              (int64_t)group->units);
      write_name_cells(trace->rows, &trace->cells, k, group->pair / mdp->actions);
      fputc('\n', trace->rows);
    }
  return ferror(trace->rows) ? no_room(trace) : ISOMDP_OK;
}

static Code copy_rows(FILE *out, void *data) {
  const Trace *self = data;
  char buffer[1 << 16];
  if (self->context->rank == 0) {
    fputs("run,stage,state,action,units", out);
    write_name_titles(out, &self->cells);
    fputc('\n', out);
  }
  if (fseek(self->rows, 0, SEEK_SET) != 0) return no_room(self);
  for (size_t size; !ferror(out) && (size = fread(buffer, 1, sizeof buffer, self->rows)) > 0;)
    fwrite(buffer, 1, size, out);
  return ferror(self->rows) ? no_room(self) : ISOMDP_OK;
}

Code trace_publish(Trace *trace) {
  if (!trace->rows) return ISOMDP_OK;
  return text_write_file(trace->context, trace->path, trace->context->ranks,
                         (const TextWriter[]){copy_rows, NULL}, trace);
}

void trace_close(const Trace *trace) {
  if (trace->rows) fclose(trace->rows);
}
