/* Whether the words of a value in memory are labels or positions. Local.
 *
 * A program counts from 0, so it may give a position where the model has labels. If the labels are
 * numbers themselves, as in [1, 2, 3], an integer can be either. The words of one value are all
 * read in the same way, with a warning if both ways fit and differ. */
#ifndef ISOMDP_POSITIONS_H
#define ISOMDP_POSITIONS_H

#include "base/number.h"
#include "io/import/frame.h"
#include "io/import/node.h"

/* Starts with `axis` set. */
typedef struct {
  const Axis *axis;
  int words, labels, positions; /* those seen, and those of them that fit each reading */
  char clash[NUMBER_SIZE];      /* one that is the label of one place and the position of another */
} WordTally;

void tally_word(WordTally *tally, const char *word);

/* The tally of a map's keys. */
WordTally tally_keys(const Axis *axis, const Node *map);

/* Whether the words are positions. Where both fit they are labels, unless `positions_first`. */
bool tally_settle(Frame *frame, const WordTally *tally, const Node *node, bool positions_first);

/* The index of a word that is a position, or -1. */
int position_of(const Axis *axis, const char *word);

/* Whether the keys of a map in memory are states, and not actions. Warns if they could be either.
 */
bool keys_are_states(Frame *frame, const Node *map);

#endif
