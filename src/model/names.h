/* The user's names for the states, the actions, the kinds and the stages. All local. */
#ifndef ISOMDP_MODEL_NAMES_H
#define ISOMDP_MODEL_NAMES_H

#include "base/memory.h"
#include "model/axes.h"

/* An array is NULL if its items are known only by their indices. */
typedef struct {
  const char **states, **actions; /* [X], [U]; a state's name need be unique only in its kind */
  const char **stages;            /* [N] */
  const char **kinds;             /* [kind_count] */
  const int32_t *kind;            /* [X] */
  int kind_count;
  Axes axes;
} Names;

/* Returns the name at `index`. If there is none, writes the index into `text` and returns that. */
const char *name_or_number(const char *const *names, int64_t index, char text[NUMBER_SIZE]);

/* Returns the separator between the first and last stage of a range: "3-9", but "May to June". */
static inline const char *stage_joint(const char *first) {
  return first[strspn(first, "0123456789")] ? " to " : "-";
}

enum { PHRASE_SIZE = 200 };

/* Writes a phrase for a message, such as "state 3", "state 'Poor'" or "state 'Poor' of 'Bridge'".
 * Returns `text`. */
const char *state_phrase(const Names *names, int state, char text[PHRASE_SIZE]);
const char *action_phrase(const Names *names, int action, char text[PHRASE_SIZE]);

/* Stores the stage that has this label or, in a model without labels, this number. */
Code find_stage_label(Context *context, const Names *names, int64_t horizon, const char *label,
                      int64_t *stage);

#endif
