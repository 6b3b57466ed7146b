/* The problem file as a format. */

#include "io/files.h"
#include "io/hdf5/h5_read.h"
#include "io/hdf5/problem_file.h"
#include "io/import/advice.h"
#include "io/import/format.h"
#include "model/variant.h"

/* A problem file's arrays fix its horizon, so an option that disagrees would be ignored. */
static Code check_agrees(const Import *import, const Model *model) {
  const Settings *settings = import->settings;
  const Mdp *mdp = &model->mdp;
  if (settings->horizon > 0 && settings->horizon != isomdp_problem_horizon(model))
    return BAD_INPUT(import->context, "has its own horizon, %.0f, which the option cannot change",
                     model_has_end(model) ? (double)mdp->horizon : INFINITY);
  if (settings->period > 0 && (model_has_end(model) || settings->period != mdp->horizon))
    return BAD_INPUT(import->context,
                     "has its own horizon and period, which the option cannot change");
  if (!isnan(settings->discount) && settings->discount != mdp->discount)
    return BAD_INPUT(import->context, "has its own discount, %g, which the option cannot change",
                     mdp->discount);
  return ISOMDP_OK;
}

static Code read_problem(Import *import, const char *path, Model **problem) {
  Context *context = import->context;
  const Code code = problem_file_read(context, path, problem);
  /* Any name may hold a problem file, and MATLAB's newest format is HDF5. */
  const bool foreign = code == ISOMDP_ERROR_INPUT && strstr(context->message, ": is not an ");
  if (foreign && advice_for(path)) return BAD_INPUT(context, "%s: %s", path, advice_for(path));
  if (foreign && !file_has_extension(path, ".h5") && !file_has_extension(path, ".hdf5"))
    return BAD_INPUT(context,
                     "%s; other problems go by their extension: .xlsx, or .yaml, .csv, .tra or "
                     ".drn, each with or without .gz",
                     context->message);
  TRY(code);
  TRY(locate(context, check_agrees(import, *problem), "%s", path));
  return locate(context, model_take_criterion(import->settings, problem), "%s", path);
}

static bool holds_model(Import *import, const char *path) {
  Reader reader;
  const bool found =
      !reader_open(import->context, path, &reader) && reader_is(&reader, "isomdp-problem");
  reader_close(&reader);
  return found;
}

const Format hdf5_format = {.extensions = (const char *const[]){".h5", ".hdf5", NULL},
                            .read = read_problem,
                            .write = problem_file_write,
                            .holds_model = holds_model};
