/* A policy from a file, and in particular from a result. */
#include <inttypes.h>

#include "io/files.h"
#include "io/hdf5/price_read.h"
#include "io/hdf5/result_read.h"
#include "population/given_policy.h"

/* Fails if the names differ. Otherwise a result whose states are in another order would silently
 * give a wrong policy. */
static Code check_names(Context *context, const char *what, const char *const *saved,
                        const char *const *own, int count) {
  for (int i = 0; saved && own && i < count; i++)
    if (strcmp(saved[i], own[i]) != 0)
      return BAD_INPUT(context,
                       "is of another model: its %s %d is '%.80s', and the problem's is '%.80s'",
                       what, i, saved[i], own[i]);
  return ISOMDP_OK;
}

static Code check_fits(const Model *model, const SavedResult *saved) {
  Context *context = model->context;
  const Mdp *mdp = &model->mdp;
  const Names *names = &model->names;
  if (strcmp(saved->status, "infeasible") == 0)
    return BAD_INPUT(context, "is infeasible, so it has no policy to follow");
  if ((saved->criterion == ISOMDP_FINITE) != model_has_end(model))
    return BAD_INPUT(context, "is of %s horizon, and this problem's is not",
                     model_has_end(model) ? "an infinite" : "a finite");
  if (saved->horizon != mdp->horizon || saved->states != mdp->states ||
      saved->actions != mdp->actions)
    return BAD_INPUT(context,
                     "/policy has shape %s, and this problem needs [N,X,U] = [%" PRId64 ",%d,%d]",
                     saved->policy.array.shape_text, mdp->horizon, mdp->states, mdp->actions);
  TRY(check_names(context, "state", saved->names.states, names->states, mdp->states));
  TRY(check_names(context, "action", saved->names.actions, names->actions, mdp->actions));
  TRY(check_names(context, "stage", saved->names.stages, names->stages,
                  (int)fmin((double)mdp->horizon, 1e9)));
  for (int x = 0; saved->names.kinds && names->kinds && x < mdp->states; x++)
    if (strcmp(saved->names.kinds[saved->names.kind[x]], names->kinds[names->kind[x]]) != 0)
      return BAD_INPUT(
          context,
          "is of another model: its state %d is of kind '%.80s', and the problem's of '%.80s'", x,
          saved->names.kinds[saved->names.kind[x]], names->kinds[names->kind[x]]);
  return ISOMDP_OK;
}

static Code read_probabilities(Policy *self, const char *path, SavedResult *saved) {
  const Model *model = self->model;
  TRY(saved_open(model->context, path, saved));
  TRY(check_fits(model, saved));
  for (int64_t i = 0; i < model->layout.deciding; i++) {
    const double *row = NULL;
    TRY(saved_stage(saved, &saved->policy, layout_stage(&model->layout, i), &row));
    for (int j = 0; j < model->mdp.pairs; j++)
      self->probability[i * model->mdp.pairs + j] = fmax(row[j], 0);
  }
  return ISOMDP_OK;
}

Code policy_read_result(Policy *policy, const char *path) {
  const Model *model = policy->model;
  SavedResult saved;
  Code code = agree(model->context, read_probabilities(policy, path, &saved));
  /* A simple rule's prices are the optimum's, and would draw its units away from the rule. */
  policy->priced = !code && strcmp(saved.status, "feasible") != 0;
  if (policy->priced) code = prices_read(&saved.reader, model, false, -1, policy->multiplier);
  if (!code && strcmp(saved.status, "stopped") == 0)
    say(model->context, ISOMDP_LOG_WARNING,
        "%s is of a solve that was stopped, so its policy is not optimal", path);
  reader_close(&saved.reader);
  for (int64_t r = 0; r < model->limits.count; r++) {
    const double price = policy->multiplier[r];
    policy->multiplier[r] = isfinite(price) ? 0.0 + price / model_price_unit(model) : 0;
  }
  return code;
}

static bool is_hdf5(Context *context, const char *path) {
  Reader reader;
  const bool opened = reader_open(context, path, &reader) == ISOMDP_OK;
  reader_close(&reader);
  return opened || file_has_any_extension(path, (const char *[]){".h5", ".hdf5", NULL});
}

Code isomdp_policy_read(const Model *problem, const char *path, Policy **policy) {
  Context *context = problem->context;
  Policy *self = *policy = NULL;
  if (!path) return BAD_INPUT(context, "the policy's path is NULL");
  TRY(isomdp_policy_create(problem, &self));
  self->source = pool_text(&self->pool, "%s", path);
  Code code = pool_agree(context, &self->pool);
  if (!code)
    code = any_rank(context, is_hdf5(context, path))
               ? policy_read_result(self, path)
               : policy_read_table(self, &(Node){.text = path});
  if (code) isomdp_policy_destroy(self);
  *policy = code ? NULL : self;
  return locate(context, code, "%s", path);
}
