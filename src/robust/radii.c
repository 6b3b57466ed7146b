/* A radius is given, or follows from a row's n observations over k next states. By Weissman,
 * Ordentlich, Seroussi, Verdu and Weinberger (2003), the true row is further than r from the
 * estimate with a probability of at most
 *
 *     (2^k - 2) exp(-n r^2 / 2).
 *
 * The risk of 1 - confidence is divided equally among the uncertain rows. */
#include "robust/radii.h"

#include "io/described/model_reader.h"
#include "io/import/numeral.h"
#include "io/import/stages.h"

Code check_observed(const Model *model, const char *purpose) {
  if (model->mdp.observations) return ISOMDP_OK;
  return BAD_INPUT(model->context,
                   "%s needs the observations behind each row of the transition, which must be the "
                   "same at every stage; give a table of counts, or a column 'observations'",
                   purpose);
}

static Code from_confidence(const Model *model, double confidence, double *radius) {
  const Layout *layout = &model->layout;
  const int actions = model->mdp.actions;
  const double *observations = model->mdp.observations;
  TRY(check_observed(model, "a confidence level"));
  for (int j = layout->first_state * actions;
       layout_owns_start(layout) && j < layout->end_state * actions; j++) {
    const Row row = transition_row(model_transition(model, 0), j);
    for (int e = 0; e < row.length; e++) radius[j] += row.value[e] > 0 && observations[j] > 0;
  }
  sum_over_ranks(model->context, radius, model->mdp.pairs);
  double rows = 0;
  for (int j = 0; j < model->mdp.pairs; j++) rows += radius[j] > 1;
  for (int j = 0; j < model->mdp.pairs; j++) {
    const double k = radius[j];
    const double subsets = k > 1 ? k * log(2) + log1p(-exp2(1 - k)) : 0;
    radius[j] =
        k > 1 ? fmin(sqrt(2 * (subsets + log(rows / (1 - confidence))) / observations[j]), 2) : 0;
  }
  return ISOMDP_OK;
}

/* Collective. Reads the description's key `radius`. */
static Code read_radii(const Model *model, const Value *description, double *radius) {
  ModelReader reader = {0};
  Part part = {.node = node_find(&description->node, "radius"), .what = "radius"};
  Code code = model_reader_open(&reader, model, description, (const char *[]){"radius", NULL});
  if (!code)
    code =
        sources_load(&reader.sources, FOR_USAGE, (const char *[]){"radius", "value", NULL}, &part);
  if (!code) code = stages_by_pair(reader.sources.transition.frame, &part, radius);
  code = agree(model->context, code);
  if (!code) frame_log_warnings(reader.sources.transition.frame);
  part_free(&part);
  model_reader_close(&reader);
  return description_explain_lines(description, code);
}

static Code from_text(const Model *model, const char *text, double *radius) {
  Value *description = NULL;
  TRY(agree(model->context, isomdp_description_create(model->context, &description)));
  isomdp_value_add_text(description, "radius", text);
  const Code code = read_radii(model, description, radius);
  isomdp_description_destroy(description);
  return code;
}

Code radii_find(const Model *model, const Settings *settings, double *radius) {
  Context *context = model->context;
  const isomdp_criterion criterion = isomdp_problem_criterion(model);
  if (criterion != ISOMDP_FINITE && criterion != ISOMDP_DISCOUNTED)
    return BAD_INPUT(
        context,
        "the worst case is for a finite or a discounted horizon, and not for the criterion '%s'",
        isomdp_criterion_name(criterion));
  if ((settings->radius != NULL) + (settings->radii != NULL) + !isnan(settings->confidence) != 1)
    return BAD_INPUT(context, "the worst case needs either a radius or a confidence level");
  if (!isnan(settings->confidence)) return from_confidence(model, settings->confidence, radius);
  if (settings->radii && settings->radius_count != model->mdp.pairs)
    return BAD_INPUT(context, "the radii are those of a problem with other states or actions");
  double number = 0;
  if (settings->radii)
    copy_doubles(radius, settings->radii, model->mdp.pairs);
  else if (!numeral_parse(NULL, settings->radius, &number))
    TRY(from_text(model, settings->radius, radius));
  else
    for (int j = 0; j < model->mdp.pairs; j++) radius[j] = number;
  for (int j = 0; j < model->mdp.pairs; j++)
    if (!(radius[j] >= 0 && radius[j] <= 2))
      return BAD_INPUT(
          context,
          "a radius is %g, and must be from 0 to 2, the largest distance of two distributions",
          radius[j]);
  return ISOMDP_OK;
}

Code isomdp_settings_set_radii(Settings *settings, const Model *problem, const Value *description) {
  double *radii = TAKE(&settings->pool, double, problem->mdp.pairs);
  TRY(pool_agree(problem->context, &settings->pool));
  TRY(read_radii(problem, description, radii));
  settings->radii = radii;
  settings->radius_count = problem->mdp.pairs;
  settings->radius = NULL;
  return ISOMDP_OK;
}
