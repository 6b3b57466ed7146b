/* The values of options that are no settings, and the problem as they change it. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

bool parse_limit_value(const char **text, double *value, isomdp_change *change) {
  char *end = NULL;
  if (strncmp(*text, "0x", 2) == 0) { /* and not hexadecimal */
    *value = 0;
    end = (char *)*text + 1;
  } else {
    *value = strtod(*text, &end);
  }
  const bool valid = end > *text && !isnan(*value);
  *change = *end == 'x' ? ISOMDP_MULTIPLY : ISOMDP_REPLACE;
  *text = end + (*end == 'x');
  return valid;
}

const char *split_limit(const char *option, char name[LIMIT_NAME_SIZE]) {
  const char *equals = strrchr(option, '=');
  snprintf(name, LIMIT_NAME_SIZE, "%.*s", equals ? (int)(equals - option) : 0, option);
  return equals ? equals + 1 : "";
}

static isomdp_code change_limit(Invocation *self, const char *option, isomdp_problem **problem) {
  char name[LIMIT_NAME_SIZE];
  const char *text = split_limit(option, name);
  double value = 0;
  isomdp_change change = ISOMDP_REPLACE;
  if (strchr(text, ':') && self->command == &sweep_command) return ISOMDP_OK;
  if (!parse_limit_value(&text, &value, &change) || *text)
    return REFUSED(
        self,
        "--limit %.200s: write NAME=VALUE, such as budget=2.5e6, or budget=1.1x for a tenth more",
        option);
  isomdp_problem *changed = NULL;
  const isomdp_code code = isomdp_problem_with_limit(*problem, name, change, value, &changed);
  if (code) {
    REFUSE(self, "--limit %.100s: %.380s", option, isomdp_context_error(self->context));
    return code;
  }
  isomdp_problem_destroy(*problem);
  *problem = changed;
  return ISOMDP_OK;
}

isomdp_code read_problem(Invocation *invocation, isomdp_problem **problem) {
  Invocation *self = invocation;
  isomdp_code code = isomdp_problem_read(self->context, self->files[0], self->settings, problem);
  for (const Option *option = self->options; !code && option < self->options + self->option_count;
       option++)
    if (strcmp(option->name, "limit") == 0) code = change_limit(self, option->value, problem);
  return code;
}

isomdp_code read_problem_and_policy(Invocation *invocation, isomdp_problem **problem,
                                    isomdp_policy **policy) {
  const char *path = invocation_option(invocation, "policy");
  if (!path)
    return REFUSED(invocation,
                   "--policy is missing: a result, or a table with the columns state and action");
  const isomdp_code code = read_problem(invocation, problem);
  return code ? code : isomdp_policy_read(*problem, path, policy);
}

isomdp_code read_whole_option(Invocation *invocation, const char *name, int64_t *value) {
  const char *text = invocation_option(invocation, name);
  char *end = NULL;
  if (!text) return ISOMDP_OK;
  errno = 0;
  *value = strtoll(text, &end, 10);
  if (*end || errno) { /* such as 1e6 */
    const double number = strtod(text, &end);
    *value = !*end && number == floor(number) && fabs(number) < 0x1p53 ? (int64_t)number : -1;
  }
  return *value >= 0
             ? ISOMDP_OK
             : REFUSED(invocation, "--%s: '%.200s' is not a whole number from 0 up", name, text);
}

isomdp_code check_outputs(Invocation *invocation, const isomdp_problem *problem) {
  /* The outputs come last, and each must differ from all before it. */
  static const char *const names[] = {"policy", "against",  "count", "checkpoint", "warm-start",
                                      "csv",    "priority", "trace", "plot"};
  enum { INPUTS = 5, FILES = sizeof names / sizeof *names };
  const char *paths[FILES + 1] = {0};
  for (int n = 0, count = 0; n < FILES; n++) {
    const char *path = invocation_option(invocation, names[n]);
    if (!path) continue;
    const isomdp_code code =
        n < INPUTS ? ISOMDP_OK : isomdp_check_output(problem, path, n == FILES - 1, paths);
    if (code) return code;
    paths[count++] = path;
  }
  return ISOMDP_OK;
}
