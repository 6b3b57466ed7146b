/* Model checkers number each state's choices, and may label them. This turns choices into actions.
 * All local. */
#ifndef ISOMDP_IO_IMPORT_CHOICES_H
#define ISOMDP_IO_IMPORT_CHOICES_H

#include "io/import/part.h"

/* A transition as its file gives it, with the action that its choice became. */
typedef struct {
  int state, choice, target, action;
  int label; /* in Choices.labels, or -1 */
  int line;
  double probability;
} Branch;

/* Starts as {0}. */
typedef struct {
  bool chain; /* a Markov chain: each state has one choice */
  Dictionary labels;
  Branch *branches; /* sorted by state, choice, target and line */
  int64_t count;
} Choices;

/* Takes a part whose entries have their choice as `action` and their label as `outcome`. Settles
 * the frame's actions, and gives each entry its own. */
Code choices_settle(Frame *frame, Choices *choices, Part *moves);

/* The first branch of a choice to `target`, or to any state if that is ALL; else NULL. `*count` is
 * how many such follow one another. */
const Branch *choices_find(const Choices *choices, int state, int choice, int target, int *count);

#endif
