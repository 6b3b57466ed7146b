#include "io/formats.h"

#include <sys/stat.h>

#include "io/files.h"
#include "io/import/format.h"
#include "io/yaml/configuration.h"
#include "isomdp/convert.h"

extern const Format hdf5_format, yaml_format, mps_format, prism_format, drn_format, petsc_format,
    xlsx_format, csv_format;

/* A problem with no known extension goes to the first, and a part that none claims to the last. */
static const Format *const formats[] = {&hdf5_format,  &yaml_format, &mps_format,
                                        &prism_format, &drn_format,  &petsc_format,
                                        &xlsx_format,  &csv_format,  NULL};

Import import_begin(Settings *settings) {
  return (Import){.context = settings->context, .settings = settings, .formats = formats};
}

/* Collective. */
static Code read_problem(Import *import, const char *path, Model **problem) {
  TRY(configuration_read_problem(import, path, problem));
  Model *model = *problem;
  model->inputs = import_paths(import, &model->pool, &model->input_count);
  if (!model->source) model->source = pool_text(&model->pool, "%s", path);
  return pool_agree(import->context, &model->pool);
}

Code isomdp_problem_read(Context *context, const char *path, isomdp_settings *settings,
                         Model **problem) {
  Settings unkept = settings_default(context);
  Import import = {
      .context = context, .settings = settings ? settings : &unkept, .formats = formats};
  Model *model = NULL;
  const Code code =
      path ? read_problem(&import, path, &model) : BAD_INPUT(context, "the problem's path is NULL");
  import_close(&import);
  pool_free(&unkept.pool);
  if (code) isomdp_problem_destroy(model);
  *problem = code ? NULL : model;
  return code;
}

static Code find_writer(const Model *model, const char *path, const Format **found) {
  Context *context = model->context;
  if (!path) return BAD_INPUT(context, "the path is NULL");
  if (!model->assembled) return BAD_INPUT(context, "the problem is not assembled");
  if (model->source && file_is_same(path, model->source))
    return BAD_INPUT(context, "%s: the output would overwrite the problem", path);
  for (const Format *const *format = formats; *format; format++) {
    *found = *format;
    if ((*format)->write && file_has_any_extension(path, (*format)->extensions)) return ISOMDP_OK;
  }
  return BAD_INPUT(
      context, "%s: the name must end in .h5 (a problem file) or .mps (its linear program)", path);
}

Code isomdp_problem_write(const Model *problem, const char *path) {
  const Format *format = NULL;
  TRY(agree(problem->context, find_writer(problem, path, &format)));
  TRY(format->write(problem, path));
  if (format == &mps_format && problem->mdp.sign < 0)
    say(problem->context, ISOMDP_LOG_WARNING,
        "the linear program is minimised: its optimum is minus the reward");
  return ISOMDP_OK;
}

Code file_check_not_a_model(Context *context, const char *path) {
  Context quiet = *context;
  quiet.logger = NULL;
  Settings settings = settings_default(&quiet);
  Import import = import_begin(&settings);
  bool is_model = false;
  struct stat status;
  for (const Format *const *next = formats;
       *next && !is_model && stat(path, &status) == 0 && status.st_size > 0; next++) {
    const Format *format = *next;
    if (format->holds_model)
      is_model = format->holds_model(&import, path);
    else if (!format->write)
      is_model = input_has_extension(path, format->extensions) ||
                 (format->claims && format->claims(&import, path, FOR_PAYOFF));
  }
  import_close(&import);
  return is_model ? BAD_INPUT(context,
                              "%s: the output would overwrite a model, or a part of one; name "
                              "another file, or remove this one first",
                              path)
                  : ISOMDP_OK;
}
