/* Checks of an output path, before a table or a plot is written. */

#include "io/files.h"
#include "io/formats.h"
#include "isomdp/check.h"
#include "model/model.h"
#include "report/view.h"

static Code check(const Model *model, const char *const *inputs, const char *path, bool is_plot) {
  Context *context = model->context;
  if (!path) return BAD_INPUT(context, "the path is NULL");
  TRY(check_output_name(context, path, is_plot));
  bool is_input = model->source && file_is_same(path, model->source);
  for (int n = 0; n < model->input_count; n++) is_input |= file_is_same(path, model->inputs[n]);
  for (; inputs && *inputs; inputs++) is_input |= file_is_same(path, *inputs);
  if (is_input)
    return BAD_INPUT(context,
                     "%s: the output would overwrite an input, or another file of this run", path);
  if (!is_plot) TRY(file_check_not_a_model(context, path));
  return file_check_writable(context, path);
}

Code isomdp_check_output(const Model *problem, const char *path, bool is_plot,
                         const char *const *others) {
  Context *context = problem->context;
  return agree(context, context->rank == 0 ? check(problem, others, path, is_plot) : ISOMDP_OK);
}
