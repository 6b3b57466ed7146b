#include "model/names.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

const char *name_or_number(const char *const *names, int64_t index, char text[NUMBER_SIZE]) {
  if (names && *names[index]) return names[index];
  snprintf(text, NUMBER_SIZE, "%" PRId64, index);
  return text;
}

const char *state_phrase(const Names *names, int state, char text[PHRASE_SIZE]) {
  char coordinates[PHRASE_SIZE - NUMBER_SIZE];
  if (names->axes.count > 0 && !names->states) {
    snprintf(text, PHRASE_SIZE, "state %d (%s)", state,
             axes_phrase(&names->axes, state, -1, coordinates, sizeof coordinates));
    return text;
  }
  const int length = names->states
                         ? snprintf(text, PHRASE_SIZE, "state '%.80s'", names->states[state])
                         : snprintf(text, PHRASE_SIZE, "state %d", state);
  if (names->kinds)
    snprintf(text + length, PHRASE_SIZE - (size_t)length, " of '%.80s'",
             names->kinds[names->kind[state]]);
  return text;
}

const char *action_phrase(const Names *names, int action, char text[PHRASE_SIZE]) {
  if (names->actions)
    snprintf(text, PHRASE_SIZE, "action '%.80s'", names->actions[action]);
  else
    snprintf(text, PHRASE_SIZE, "action %d", action);
  return text;
}

/* Returns an ISO date without the trailing zeros of its time: 2027-01-01T06:00:00 becomes
 * 2027-01-01 06. */
static const char *short_time(const char *label, char text[NUMBER_SIZE]) {
  enum { DATE = 10 };
  size_t length = strlen(label);
  if (length < DATE || length >= NUMBER_SIZE || strspn(label, "0123456789-") != DATE) return label;
  memcpy(text, label, length + 1);
  if (text[DATE] == 'T') text[DATE] = ' ';
  while (length >= DATE + 3 && strchr(" :", text[length - 3]) &&
         strcmp(text + length - 2, "00") == 0)
    text[length -= 3] = '\0';
  return text;
}

static int compare_loosely(const char *a, const char *b) {
  char texts[2][NUMBER_SIZE];
  return strcasecmp(short_time(a, texts[0]), short_time(b, texts[1]));
}

Code find_stage_label(Context *context, const Names *names, int64_t horizon, const char *label,
                      int64_t *stage) {
  if (!label) return BAD_INPUT(context, "the label is NULL");
  if (!names->stages) {
    if (parse_integer(label, stage) && *stage >= 0 && *stage < horizon) return ISOMDP_OK;
    return BAD_INPUT(context,
                     "there is no stage '%.80s'; the stages have no labels, and are 0 to %" PRId64,
                     label, horizon - 1);
  }
  for (int loose = 0; loose < 2; loose++)
    for (*stage = 0; *stage < horizon; ++*stage)
      if ((loose ? compare_loosely : strcmp)(names->stages[*stage], label) == 0) return ISOMDP_OK;
  return BAD_INPUT(context, "there is no stage '%.80s'; the stages are '%.80s' to '%.80s'", label,
                   names->stages[0], names->stages[horizon - 1]);
}
