/* The user's words for the states, the actions, the kinds and the stages. All local. */
#ifndef ISOMDP_MODEL_NAMES_H
#define ISOMDP_MODEL_NAMES_H

#include "base/memory.h"
#include "base/number.h"

/* Each array is NULL where the indices say it all. */
typedef struct {
  const char **states, **actions; /* [X], [U]; a state's name need be unique only in its kind */
  const char **stages;            /* [N] */
  const char **kinds;             /* [kind_count] */
  const int32_t *kind;            /* [X] */
  int kind_count;
} Names;

/* The name at `index`, or else that number, written into `text`. */
const char *name_or_number(const char *const *names, int64_t index, char text[NUMBER_SIZE]);

/* What stands between the first stage of a range and its last: 3-9, but May to June. */
static inline const char *stage_joint(const char *first) {
  return first[strspn(first, "0123456789")] ? " to " : "-";
}

enum { PHRASE_SIZE = 200 };

/* For a message: "state 3", "state 'Poor'" or "state 'Poor' of 'Bridge'". Returns `text`. */
const char *state_phrase(const Names *names, int state, char text[PHRASE_SIZE]);
const char *action_phrase(const Names *names, int action, char text[PHRASE_SIZE]);

/* The stage that has this label or, in a model without labels, this number. */
Code find_stage_label(Context *context, const Names *names, int64_t horizon, const char *label,
                      int64_t *stage);

#endif
