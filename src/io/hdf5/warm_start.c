#include "io/hdf5/warm_start.h"

#include <inttypes.h>
#include <stdio.h>

#include "certificate/certificate.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/fingerprint.h"
#include "io/hdf5/model_items.h"
#include "io/hdf5/name_read.h"
#include "io/hdf5/price_read.h"
#include "io/hdf5/result_read.h"

/* What is known of the earlier run besides its arrays. */
typedef struct {
  int64_t shift;
  double checksum; /* of the occupation measure; NaN for a result, which has none */
  const char *status;
  bool is_compact; /* the file has no occupation measure */
} Earlier;

/* Local. A population's occupation measure sums to its size at every stage. */
static void occupation_to_shares(const Model *model, double *occupation) {
  double population = 0;
  for (int j = 0; model->layout.count > 0 && j < model->mdp.pairs; j++)
    population += occupation[j] / model_visits(model);
  for (int64_t j = 0; population > 0 && j < model->layout.count * model->mdp.pairs; j++)
    occupation[j] /= population;
}

bool warm_start_is_checkpoint(Context *context, const char *path) {
  Reader reader;
  const bool checkpoint =
      !reader_open(context, path, &reader) && reader_is(&reader, "isomdp-checkpoint");
  reader_close(&reader);
  return checkpoint;
}

static const char shift_hint[] = "; for another horizon, give the setting warm-shift";

/* Stores how many of this rank's stages the earlier run's `horizon` still covers after the shift.
 */
static Code count_covered(const Model *model, int64_t horizon, int64_t shift, int64_t *covered) {
  const int64_t left = horizon - layout_stage(&model->layout, shift);
  *covered = left < model->layout.deciding ? left : model->layout.deciding;
  if (shift < horizon) return ISOMDP_OK;
  return BAD_INPUT(model->context, "it has the stages 0 to %" PRId64 ", and warm-shift is %" PRId64,
                   horizon - 1, shift);
}

/* Reads the policy of a result, unless `policy` is NULL. */
static Code read_policy(const char *path, const Model *model, int64_t shift, double *policy) {
  const Mdp *mdp = &model->mdp;
  SavedResult saved;
  Code code = saved_open(model->context, path, &saved);
  if (!code &&
      (saved.stationary != mdp->stationary || (shift < 0 && saved.horizon != mdp->horizon) ||
       saved.states != mdp->states || saved.actions != mdp->actions))
    code = BAD_INPUT(model->context,
                     "its policy has shape %s, and this problem has %" PRId64
                     " stages, %d states and %d actions%s",
                     saved.policy.array.shape_text, mdp->horizon, mdp->states, mdp->actions,
                     shift < 0 && model_has_end(model) && saved.horizon != mdp->horizon ? shift_hint
                                                                                        : "");
  int64_t covered = 0;
  shift = shift < 0 ? 0 : shift;
  if (!code) code = count_covered(model, saved.horizon, shift, &covered);
  for (int64_t i = 0; !code && policy && i < covered; i++) {
    const double *row = NULL;
    code = saved_stage(&saved, &saved.policy, layout_stage(&model->layout, i + shift), &row);
    for (int j = 0; !code && j < mdp->pairs; j++) policy[i * mdp->pairs + j] = fmax(row[j], 0);
  }
  reader_close(&saved.reader);
  return code;
}

/* A checkpoint's occupation measure serves as the weights of a policy. */
static Code read_shifted(Reader *reader, const Array *array, const Model *model, int64_t shift,
                         double *policy) {
  int64_t covered = 0;
  TRY(count_covered(model, array->shape[0] - 1, shift, &covered));
  if (!policy || covered <= 0) return ISOMDP_OK;
  TRY(array_read_rows(reader, array, layout_stage(&model->layout, shift), covered, policy));
  for (int64_t j = 0; j < covered * model->mdp.pairs; j++)
    if (!(policy[j] >= 0 && policy[j] < INFINITY)) policy[j] = 0;
  return ISOMDP_OK;
}

static Code read_occupation(Reader *reader, const Model *model, double *occupation,
                            Earlier *earlier) {
  const Layout *layout = &model->layout;
  const bool checkpoint = reader_is(reader, "isomdp-checkpoint");
  TRY(reader_check_format(reader, checkpoint ? "isomdp-checkpoint" : "isomdp-result",
                          checkpoint ? NEWEST_CHECKPOINT : NEWEST_VERSION));
  const char *method = "";
  if (checkpoint && !reader_has(reader, "/z")) TRY(reader_text(reader, "/", "method", &method));
  if (!checkpoint) TRY(reader_text(reader, "/", "status", &earlier->status));
  earlier->is_compact =
      checkpoint ? strcmp(method, "columns") == 0
                 : earlier->shift >= 0 || (reader->version > 2 && !reader_has(reader, "/policy"));
  if (earlier->is_compact) return ISOMDP_OK;
  if (checkpoint && occupation && earlier->shift < 0)
    TRY(reader_number(reader, "/z", "checksum", &earlier->checksum));
  Array array;
  TRY(reader_array(reader, checkpoint ? "/z" : "/occupation", &array));
  const Item item = stage_item(model, "", FLOAT64, NULL, checkpoint || model_has_end(model),
                               model->mdp.states, model->mdp.actions);
  char stages[NUMBER_SIZE] = "";
  if (item.distributed) snprintf(stages, sizeof stages, "%" PRId64 ",", item.shape[0]);
  const bool same_pairs = array.rank == 3 && item.rank == 3 &&
                          memcmp(array.shape + 1, item.shape + 1, 2 * sizeof(int64_t)) == 0;
  if (earlier->shift >= 0 && same_pairs)
    return read_shifted(reader, &array, model, earlier->shift, occupation);
  if (array.rank != item.rank || memcmp(array.shape, item.shape, sizeof(int64_t) * item.rank) != 0)
    return BAD_INPUT(reader->context,
                     "%s has shape %s, and this problem needs [%sX,U] = [%s%d,%d]%s", array.path,
                     array.shape_text, *stages ? "N+1," : "", stages, model->mdp.states,
                     model->mdp.actions, same_pairs && model_has_end(model) ? shift_hint : "");
  if (!occupation) return ISOMDP_OK;
  TRY(item.distributed ? array_read_rows(reader, &array, item.first, item.count, occupation)
                       : array_read_all(reader, &array, occupation));
  for (int64_t j = 0; j < layout->count * model->mdp.pairs; j++)
    if (!(occupation[j] >= 0 && occupation[j] < INFINITY))
      return BAD_INPUT(reader->context, "%s holds %g at stage %" PRId64, array.path, occupation[j],
                       layout_stage(layout, j / model->mdp.pairs));
  return ISOMDP_OK;
}

/* Collective. */
static Code read_run(Reader *reader, const char *path, const Model *model, int64_t shift,
                     double *occupation, double *multiplier, bool *is_policy) {
  Context *context = model->context;
  Earlier earlier = {shift, NAN, "", false};
  if (shift >= 0 && !model_has_end(model))
    return BAD_INPUT(context, "the setting warm-shift is for a finite horizon");
  if (shift >= 0 && occupation) zero_doubles(occupation, model->layout.count * model->mdp.pairs);
  TRY(agree(context, read_occupation(reader, model, occupation, &earlier)));
  *is_policy = earlier.is_compact || shift >= 0;
  if (earlier.is_compact && *earlier.status)
    TRY(agree(context, read_policy(path, model, shift, occupation)));
  const int64_t checksum =
      isnan(earlier.checksum)
          ? 0
          : field_checksum(model, &(Field){.extent = BY_PAIR, .data = occupation});
  if (!isnan(earlier.checksum) && earlier.checksum != (double)checksum)
    return BAD_INPUT(context, "/z does not match its checksum");
  if (occupation && !*is_policy && isnan(earlier.checksum) && reader_has(reader, "/count"))
    occupation_to_shares(model, occupation);
  zero_doubles(multiplier, model->limits.count);
  /* The prices of an infeasible run are weights, in no currency. */
  if (strcmp(earlier.status, "infeasible") != 0)
    TRY(prices_read(reader, model, false, shift, multiplier));
  for (int64_t r = 0; r < model->limits.count; r++)
    multiplier[r] = 0.0 + multiplier[r] / model_price_unit(model);
  /* The objective and each usage were discounted to the earlier run's first stage. */
  for (int n = 0; shift > 0 && n < model->limits.constraint_count; n++) {
    const Constraint *c = &model->limits.constraints[n];
    for (int64_t i = 0; i < model_limit_count(model, c); i++)
      multiplier[model_limit_index(model, c, i)] *=
          pow(c->discount / model->mdp.discount, (double)shift);
  }
  clip_multipliers(model, multiplier);
  return ISOMDP_OK;
}

Code warm_start_read(const Model *model, const char *path, int64_t shift, double *occupation,
                     double *multiplier, bool *is_policy) {
  Context *context = model->context;
  Reader reader;
  Code code = agree(context, reader_open(context, path, &reader));
  if (!code) code = read_run(&reader, path, model, shift, occupation, multiplier, is_policy);
  reader_close(&reader);
  return locate(context, code, "%s", path);
}
