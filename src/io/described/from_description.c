/* isomdp_problem_from_description(). */
#include "io/described/described_problem.h"
#include "io/formats.h"
#include "model/model.h"

Code isomdp_problem_from_description(const Value *description, Model **problem) {
  Settings settings = settings_default(description->tree->context);
  Import import = import_begin(&settings);
  Model *model = NULL;
  Code code = described_problem_from_memory(&import, description, &model);
  if (!code) {
    model->inputs = import_paths(&import, &model->pool, &model->input_count);
    code = pool_agree(import.context, &model->pool);
  }
  import_close(&import);
  if (code) isomdp_problem_destroy(model);
  *problem = code ? NULL : model;
  return description_explain_lines(description, code);
}
