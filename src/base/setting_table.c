#include "base/setting_table.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "base/method_names.h"
#include "base/number.h"
#include "isomdp/problem.h"

typedef enum { PATH, NAME, CHOICE, NUMBER, INTEGER, STAGES, DURATION, SWITCH } Kind;

typedef struct {
  const char *name;
  const char *argument; /* for a CHOICE, the choices */
  Kind kind;
  size_t offset;
  double least, most;
  const char *help;
} Setting;

#define AS_CHOICE(name) "|" #name
#define AT(field) offsetof(Settings, field)

static const Setting table[] = {
    {"output", "FILE", PATH, AT(output), 0, 0, "the result file"},
    {"method", "auto" FOR_METHODS(AS_CHOICE), CHOICE, AT(method), 0, 0,
     "auto, the default, picks by estimated time"},
    {"tolerance", "NUMBER", NUMBER, AT(tolerance), 1e-15, 0.5,
     "the largest gap and violation of an optimum (1e-6)"},
    {"max-iterations", "COUNT", INTEGER, AT(max_iterations), 0, INFINITY,
     "stop after this many, counted over restarts (100000)"},
    {"min-iterations", "COUNT", INTEGER, AT(min_iterations), 0, INFINITY,
     "look for no proof before this many, for a history (0)"},
    {"time-limit", "TIME", DURATION, AT(time_limit), 0, INFINITY,
     "stop after this run's seconds, or [D-]HH:MM:SS (none)"},
    {"checkpoint", "FILE", PATH, AT(checkpoint), 0, 0, "save there, and resume from there"},
    {"checkpoint-every", "TIME", DURATION, AT(checkpoint_every), 0, INFINITY,
     "seconds between checkpoints; 0 is every round (300)"},
    {"warm-start", "FILE", PATH, AT(warm_start), 0, 0,
     "start from a result or checkpoint of the same shape"},
    {"warm-shift", "COUNT", INTEGER, AT(warm_shift), 0, INFINITY,
     "the warm start's stage that is this problem's first"},
    {"history", "FILE.csv", PATH, AT(history), 0, 0,
     "record each iteration's kind, cost and residual"},
    {"json", "", SWITCH, AT(json), 0, 0, "print the summary as one JSON object"},
    {"quiet", "", SWITCH, AT(quiet), 0, 0, "print no progress"},
    {"isotonic", "auto|on|off", CHOICE, AT(isotonic), 0, 0,
     "the nearly-isotonic step of admm and paper (auto)"},
    {"penalty", "isotonic|fused", CHOICE, AT(penalty), 0, 0,
     "that step's penalty, or the fused group LASSO (isotonic)"},
    {"metric", "adaptive|fixed", CHOICE, AT(metric), 0, 0,
     "whether admm moves each variable's rho (adaptive)"},
    {"schur", "auto|dense|filter", CHOICE, AT(schur), 0, 0,
     "how newton solves for the prices (auto)"},
    {"rho", "NUMBER", NUMBER, AT(rho), 1e-100, 1e100,
     "admm's first rho (from the model), or paper's (30)"},
    {"lambda", "NUMBER", NUMBER, AT(lambda), 0, 1e100,
     "the weight of the isotonic penalty (from the model)"},
    {"admm-steps", "COUNT", INTEGER, AT(admm_steps), 1, 1e9,
     "ADMM steps in a round (from the method)"},
    {"subgradient-steps", "COUNT", INTEGER, AT(subgradient_steps), 0, 1e9,
     "isotonic steps between rounds (from the method)"},
    {"boost", "COUNT", INTEGER, AT(boost), 0, INFINITY,
     "the iteration after which only ADMM steps are taken (1000)"},
    {"horizon", "COUNT", STAGES, AT(horizon), 1, INFINITY,
     "the stages of a single-file model, or inf"},
    {"discount", "NUMBER", NUMBER, AT(discount), DBL_MIN, 1,
     "the discount of a single-file model (1)"},
    {"criterion", "auto|average|total", CHOICE, AT(criterion), 0, 0,
     "what counts for ever at a discount of 1 (auto)"},
    {"period", "COUNT", INTEGER, AT(period), 1, INFINITY,
     "the stages of a single-file model that repeat for ever"},
    {"rule", "any|threshold|bands", CHOICE, AT(rule), 0, 0,
     "look for the best simple rule of that form (any)"},
    {"bands", "COUNT", INTEGER, AT(bands), 1, 1e9, "the most runs of one action, for rule bands"},
    {"rule-stages", "COUNT", STAGES, AT(rule_stages), 1, INFINITY,
     "the rule stays the same for this many, or inf (1)"},
    {"rule-effort", "NUMBER", NUMBER, AT(rule_effort), 0, 1e9,
     "search this many times as long for the rule (1)"},
    {"rule-start", "all|fit|program|penalty", CHOICE, AT(rule_start), 0, 0,
     "how the first rule is made from the optimum (all)"},
    {"radius", "NUMBER|FILE", NAME, AT(radius), 0, 0,
     "take the worst case, in which each row of P moves this far"},
    {"confidence", "NUMBER", NUMBER, AT(confidence), 1e-9, 1 - 1e-12,
     "the same, with radii from the observations"},
    {"store", "full|compact", CHOICE, AT(store), 0, 0,
     "compact leaves out all arrays by stage and action (full)"},
    {"axis", "NAME", NAME, AT(axis), 0, 0,
     "along which a policy is monotone, or a rule (the first)"},
};
_Static_assert(LENGTH(table) <= SETTINGS_CAPACITY, "raise SETTINGS_CAPACITY");

Settings settings_default(Context *context) {
  return (Settings){.context = context,
                    .tolerance = default_tolerance,
                    .max_iterations = 100000,
                    .time_limit = INFINITY,
                    .checkpoint_every = 300,
                    .rho = NAN,
                    .lambda = NAN,
                    .discount = NAN,
                    .admm_steps = -1,
                    .subgradient_steps = -1,
                    .boost = -1,
                    .horizon = -1,
                    .bands = -1,
                    .period = -1,
                    .warm_shift = -1,
                    .confidence = NAN,
                    .rule_stages = 1,
                    .rule_effort = 1};
}

static int find(const char *name) {
  for (int i = 0; i < LENGTH(table); i++)
    if (strcmp(table[i].name, name) == 0) return i;
  return -1;
}

/* The position of `word` among choices separated by '|', or -1. */
static int choose(const char *choices, const char *word) {
  for (int position = 0;; position++) {
    const size_t length = strcspn(choices, "|");
    if (length == strlen(word) && strncasecmp(choices, word, length) == 0) return position;
    if (!choices[length]) return -1;
    choices += length + 1;
  }
}

static Code parse_quantity(Context *context, const Setting *setting, const char *value,
                           double *number) {
  if (setting->kind != DURATION)
    return read_bounded(context, value, setting->kind != NUMBER, setting->least, setting->most,
                        number);
  if (!parse_duration(value, number))
    return BAD_INPUT(context, "'%s' is neither seconds nor a time such as 1-12:00:00", value);
  return check_bounds(context, value, *number, setting->least, setting->most);
}

/* Parses `*value` into its field, and replaces a switch's by the usual spelling. */
static Code assign(Settings *settings, const Setting *setting, const char **value) {
  Context *context = settings->context;
  void *field = (char *)settings + setting->offset;
  if (setting->kind == PATH || setting->kind == NAME) {
    if (!**value)
      return BAD_INPUT(context, "the %sname is empty", setting->kind == PATH ? "file " : "");
    *(const char **)field = *value;
  } else if (setting->kind == CHOICE) {
    const int choice = choose(setting->argument, *value);
    const bool is_penalty = strcmp(setting->name, "penalty") == 0;
    if (choice < 0)
      return BAD_INPUT(context, "'%s' is none of %s%s", *value, setting->argument,
                       is_penalty ? "; a soft limit's penalty belongs to its constraint" : "");
    *(int *)field = choice;
  } else if (setting->kind == SWITCH) {
    const int choice = choose("false|true|no|yes|off|on|0|1", *value);
    if (choice < 0) return BAD_INPUT(context, "'%s' is neither true nor false", *value);
    *(bool *)field = choice % 2;
    *value = choice % 2 ? "true" : "false";
  } else if (setting->kind == STAGES && is_infinite_horizon(*value)) {
    *(int64_t *)field = ISOMDP_INFINITE;
  } else {
    double number = 0;
    TRY(parse_quantity(context, setting, *value, &number));
    if (setting->kind == INTEGER || setting->kind == STAGES)
      *(int64_t *)field = (int64_t)number;
    else
      *(double *)field = number;
  }
  return ISOMDP_OK;
}

Code isomdp_settings_set(Settings *settings, const char *name, const char *value) {
  Context *context = settings->context;
  if (!name || !value) return BAD_INPUT(context, "a setting's name or value is NULL");
  const int index = find(name);
  if (index < 0) return BAD_INPUT(context, "'%s' is not an option; see isomdp --help", name);
  const char *kept = pool_text(&settings->pool, "%s", value);
  if (!kept) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
  TRY(locate(context, assign(settings, &table[index], &kept), "%s", name));
  settings->text[index] = kept;
  settings->offered[index] = false;
  return ISOMDP_OK;
}

Code isomdp_settings_offer(Settings *settings, const char *name, const char *value) {
  if (!name || !value || !isomdp_settings_get(settings, name)) {
    TRY(isomdp_settings_set(settings, name, value));
    settings->offered[find(name)] = true;
    return ISOMDP_OK;
  }
  Settings scratch = settings_default(settings->context);
  return locate(settings->context, assign(&scratch, &table[find(name)], &value), "%s", name);
}

const char *isomdp_settings_get(const Settings *settings, const char *name) {
  const int index = find(name);
  return index < 0 ? NULL : settings->text[index];
}

Code isomdp_settings_create(Context *context, Settings **settings) {
  *settings = malloc(sizeof **settings);
  if (!*settings) return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory");
  **settings = settings_default(context);
  return ISOMDP_OK;
}

void isomdp_settings_destroy(Settings *settings) {
  if (settings) pool_free(&settings->pool);
  free(settings);
}

static bool listed(int index) { return index >= 0 && index < LENGTH(table); }

const char *isomdp_setting_name(int index) { return listed(index) ? table[index].name : NULL; }

const char *isomdp_setting_argument(int index) {
  return listed(index) ? table[index].argument : NULL;
}

const char *isomdp_setting_help(int index) { return listed(index) ? table[index].help : NULL; }
