#include "io/import/positions.h"

#include <stdio.h>

int position_of(const Axis *axis, const char *word) {
  int64_t number = 0;
  const bool whole = parse_integer(word, &number) && number >= axis->base;
  return whole && number - axis->base < axis->count ? (int)(number - axis->base) : -1;
}

void tally_word(WordTally *tally, const char *word) {
  const int label = axis_find_name(tally->axis, word);
  const int position = position_of(tally->axis, word);
  tally->words++;
  tally->labels += label >= 0;
  tally->positions += position >= 0;
  if (label >= 0 && position >= 0 && label != position && !*tally->clash)
    snprintf(tally->clash, sizeof tally->clash, "%d", position + tally->axis->base);
}

WordTally tally_keys(const Axis *axis, const Node *map) {
  WordTally tally = {.axis = axis};
  FOR_CHILDREN(child, map) { tally_word(&tally, child->key); }
  return tally;
}

bool tally_settle(Frame *frame, const WordTally *tally, const Node *node, bool positions_first) {
  char place[PLACE_SIZE];
  if (tally->positions < tally->words) return false;
  const bool positions = positions_first || tally->labels < tally->words;
  if (*tally->clash && (positions || node_has(node, ISOMDP_INTEGERS)))
    frame_warn(frame, WARN_LABEL_OR_POSITION,
               "%s: %s is the label of one %s and the position of another, and is taken for the "
               "%s; a label that is written as text, such as \"%s\", has no such doubt",
               node_place(node, place), tally->clash, tally->axis->kind,
               positions ? "position" : "label", tally->clash);
  return positions;
}

static bool fits(const WordTally *tally) {
  return tally->labels == tally->words || tally->positions == tally->words;
}

/* A configuration's map is by action unless its keys name states. Beside arrays, a map that has
 * every state's position is by state too, as a list would be. */
bool keys_are_states(Frame *frame, const Node *map) {
  char place[PLACE_SIZE];
  const WordTally states = tally_keys(&frame->states, map);
  const WordTally actions = tally_keys(&frame->actions, map);
  if (map->count == 0) return false;
  if (!fits(&states) || !fits(&actions))
    return !fits(&actions) && actions.labels == 0 && (fits(&states) || states.labels > 0);

  const bool named[] = {actions.labels == map->count, states.labels == map->count};
  const bool whole[] = {map->count == frame->actions.count, map->count == frame->states.count};
  const bool beside_arrays = frame->problem && !frame->moves;
  const bool by_state = beside_arrays && !named[0] && (named[1] || (whole[1] && !whole[0]));
  const bool plain = named[by_state] && !node_has(map, ISOMDP_INTEGERS);
  if (named[!by_state] || !(plain || (whole[by_state] && !whole[!by_state])))
    frame_warn(frame, WARN_STATES_OR_ACTIONS,
               "%s: its keys could be states or actions, and are taken for %s; to say which, give "
               "an array [X,1] or [1,U], or a table",
               node_place(map, place), by_state ? "states" : "actions");
  return by_state;
}
