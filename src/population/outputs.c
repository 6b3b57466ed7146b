#include "population/outputs.h"

#include "io/files.h"
#include "io/formats.h"
#include "isomdp/check.h"
#include "report/view.h"

static Code check(const Model *model, const char *const *inputs, const char *path,
                  OutputKind kind) {
  Context *context = model->context;
  if (!path) return BAD_INPUT(context, "the path is NULL");
  TRY(kind == OUTPUT_PLOT ? check_plot_name(context, path) : check_table_name(context, path));
  bool is_input = model->source && file_is_same(path, model->source);
  for (int n = 0; n < model->input_count; n++) is_input |= file_is_same(path, model->inputs[n]);
  for (; inputs && *inputs; inputs++) is_input |= file_is_same(path, *inputs);
  if (is_input)
    return BAD_INPUT(context,
                     "%s: the output would overwrite an input, or another file of this run", path);
  if (kind == OUTPUT_TABLE) TRY(file_check_not_a_model(context, path));
  return file_check_writable(context, path);
}

Code output_check(const Model *model, const char *const *inputs, const char *path,
                  OutputKind kind) {
  return agree(model->context,
               model->context->rank == 0 ? check(model, inputs, path, kind) : ISOMDP_OK);
}

Code isomdp_check_output(const Model *problem, const char *path, bool is_plot,
                         const char *const *others) {
  return output_check(problem, others, path, is_plot ? OUTPUT_PLOT : OUTPUT_TABLE);
}
