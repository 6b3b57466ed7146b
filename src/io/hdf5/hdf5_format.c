/* The problem file as a format. */
#include <inttypes.h>

#include "io/hdf5/problem_file.h"
#include "io/import/format.h"

/* A problem file's arrays fix its horizon, so an option that disagrees would be ignored. */
static Code check_agrees(const Import *import, const Mdp *mdp) {
  const Settings *settings = import->settings;
  if (settings->horizon > 0 && settings->horizon != mdp->horizon)
    return BAD_INPUT(import->context,
                     "has its own horizon, %" PRId64 ", which the option cannot change",
                     mdp->horizon);
  if (!isnan(settings->discount) && settings->discount != mdp->discount)
    return BAD_INPUT(import->context, "has its own discount, %g, which the option cannot change",
                     mdp->discount);
  return ISOMDP_OK;
}

static Code read_problem(Import *import, const char *path, Model **problem) {
  TRY(problem_file_read(import->context, path, problem));
  return locate(import->context, check_agrees(import, &(*problem)->mdp), "%s", path);
}

const Format hdf5_format = {.extensions = (const char *const[]){".h5", ".hdf5", NULL},
                            .read = read_problem,
                            .write = problem_file_write};
