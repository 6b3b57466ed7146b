#include "model/families/family.h"

#include <math.h>
#include <strings.h>

#include "base/number.h"
#include "base/wording.h"
#include "isomdp/families.h"

static const Family *const families[] = {&replacement_family, &random_family,
                                         &maintenance_family, &transmission_family,
                                         &inventory_family,   &storage_family};

static Code parse_choice(Context *context, const Parameter *parameter, const char *text,
                         double *value) {
  char list[LIST_SIZE] = "";
  for (int i = 0; parameter->choices[i]; i++) {
    *value = i;
    if (strcasecmp(parameter->choices[i], text) == 0) return ISOMDP_OK;
    list_add(list, parameter->choices[i]);
  }
  return BAD_INPUT(context, "'%.80s' is none of %s", text, list);
}

static Code parse_value(Context *context, const Parameter *parameter, const char *text,
                        double *value) {
  if (parameter->choices) return parse_choice(context, parameter, text, value);
  *value = INFINITY;
  if (strcmp(parameter->name, "horizon") == 0 && is_infinite_horizon(text)) return ISOMDP_OK;
  *value = NAN;
  if (strcmp(parameter->preset, "auto") == 0 && strcasecmp(text, "auto") == 0) return ISOMDP_OK;
  return read_bounded(context, text, parameter->whole, parameter->least, parameter->most, value);
}

Code family_choice_start(Context *context, const char *family, FamilyChoice *choice) {
  char list[LIST_SIZE] = "";
  *choice = (FamilyChoice){0};
  for (int i = 0; i < LENGTH(families); i++) {
    if (strcasecmp(families[i]->name, family) == 0) choice->family = families[i];
    list_add(list, families[i]->name);
  }
  if (!choice->family) return BAD_INPUT(context, "the family '%.80s' is none of %s", family, list);
  const Parameter *parameters = choice->family->parameters;
  for (int i = 0; parameters[i].name; i++)
    TRY(parse_value(context, &parameters[i], parameters[i].preset, &choice->value[i]));
  return ISOMDP_OK;
}

Code family_choice_set(Context *context, FamilyChoice *choice, const char *name, const char *text) {
  char list[LIST_SIZE] = "";
  const Parameter *parameters = choice->family->parameters;
  for (int i = 0; parameters[i].name; i++) {
    if (strcmp(parameters[i].name, name) == 0)
      return locate(context, parse_value(context, &parameters[i], text, &choice->value[i]), "%s",
                    name);
    list_add(list, parameters[i].name);
  }
  return BAD_INPUT(context, "unknown key '%.80s'; the family %s has %s", name, choice->family->name,
                   list);
}

static Code generate(const FamilyChoice *choice, ModelBuilder *builder) {
  const Shape shape = choice->family->shape(choice->value);
  const double horizon = choice->value[HORIZON];
  if (isinf(horizon) && shape.varying)
    return BAD_INPUT(builder->context,
                     "this model varies by stage, but with an infinite horizon every stage is the "
                     "same; set %s",
                     choice->family == &random_family ? "'varying: false'" : "'swing: 0'");
  TRY(builder_start(builder, isinf(horizon) ? ISOMDP_INFINITE : (int64_t)horizon,
                    choice->value[DISCOUNT], &shape));
  TRY(agree(builder->context, choice->family->build(builder)));
  return isomdp_problem_assemble(builder->problem);
}

Code family_choice_build(Context *context, const FamilyChoice *choice, isomdp_problem **problem) {
  ModelBuilder builder = {.context = context, .value = choice->value};
  const Code code = generate(choice, &builder);
  pool_free(&builder.pool);
  if (code) isomdp_problem_destroy(builder.problem);
  *problem = code ? NULL : builder.problem;
  return code;
}

static Code read_choice(Context *context, const char *family, const char *const *words,
                        FamilyChoice *choice) {
  TRY(family_choice_start(context, family ? family : "", choice));
  for (; words && words[0]; words += 2) {
    if (!words[1]) return BAD_INPUT(context, "the parameter '%.80s' has no value", words[0]);
    TRY(family_choice_set(context, choice, words[0], words[1]));
  }
  return ISOMDP_OK;
}

Code isomdp_problem_from_family(Context *context, const char *family, const char *const *parameters,
                                isomdp_problem **problem) {
  FamilyChoice choice;
  *problem = NULL;
  TRY(agree(context, read_choice(context, family, parameters, &choice)));
  return family_choice_build(context, &choice, problem);
}

static const Family *family_at(int family) {
  static const Family none = {0};
  return family >= 0 && family < LENGTH(families) ? families[family] : &none;
}

static const Parameter *parameter_at(int family, int parameter) {
  const bool listed = parameter >= 0 && parameter < MOST_PARAMETERS;
  return &family_at(family)->parameters[listed ? parameter : MOST_PARAMETERS];
}

const char *isomdp_family_name(int family) { return family_at(family)->name; }

const char *isomdp_family_help(int family) { return family_at(family)->help; }

const char *isomdp_family_parameter_name(int family, int parameter) {
  return parameter_at(family, parameter)->name;
}

const char *isomdp_family_parameter_default(int family, int parameter) {
  return parameter_at(family, parameter)->preset;
}

const char *isomdp_family_parameter_help(int family, int parameter) {
  return parameter_at(family, parameter)->help;
}
