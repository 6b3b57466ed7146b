#include "report/kind_views.h"

#include <strings.h>

#include "base/wording.h"
#include "io/import/dictionary.h"

enum { FEW_STATES = 10 };

/* A state's kind, or -1. A file's blocks are not trusted to be numbered well. */
static int kind_of_state(const SavedResult *saved, int x) {
  if (saved->lines.axis >= 0) return line_of_state(&saved->lines, x);
  if (saved->names.kinds) return saved->names.kind[x];
  return saved->block && saved->block[x] >= 0 && saved->block[x] < saved->states
             ? (int)saved->block[x]
             : -1;
}

/* The words that all the states' names begin with, as "Road" in "Road Good". */
static size_t common_words(const char *const *names, int count) {
  size_t length = strlen(names[0]);
  for (int x = 1; x < count; x++)
    for (size_t at = 0; at < length; at++)
      if (names[x][at] != names[0][at]) length = at;
  while (length > 0 && !strchr(" _:/", names[0][length - 1])) length--;
  for (int x = 0; x < count; x++)
    if (!names[x][length]) return 0;
  return count > 1 ? length : 0;
}

static void name_block(View *kind, int index) {
  const char **states = kind->saved.names.states;
  const size_t prefix = states ? common_words(states, kind->saved.states) : 0;
  size_t length = prefix;
  while (length > 0 && strchr(" _:/,-", states[0][length - 1])) length--;
  kind->name = length ? pool_text(kind->pool, "%.*s", (int)length, states[0])
                      : pool_text(kind->pool, "%d", index);
  for (int x = 0; length && x < kind->saved.states; x++) states[x] += prefix;
}

/* Returns the names of a line's states, such as "level 3". */
static const char **name_positions(const View *view) {
  const Lines *lines = &view->saved.lines;
  const Axes *axes = &view->saved.names.axes;
  const char **names = TAKE(view->pool, const char *, lines->length);
  for (int position = 0; names && position < lines->length; position++) {
    char number[NUMBER_SIZE];
    names[position] =
        pool_text(view->pool, "%s %s", axes->at[lines->axis].name,
                  axes_coordinate(axes, lines->axis, position * lines->stride, number));
  }
  return names;
}

/* An axis keeps its order, whatever the numbers in its labels. */
static StateScale line_scale(Pool *pool, const char *const *names, int count) {
  StateScale scale = state_scale(pool, pool->exhausted ? NULL : names, count);
  for (int place = 0; scale.order && place < count; place++) {
    scale.numbered &= scale.order[place] == place;
    scale.order[place] = place;
  }
  return scale;
}

static void start_line(const View *view, const int *members, View *line) {
  char name[PHRASE_SIZE];
  line->name = pool_text(
      view->pool, "%s",
      axes_phrase(&view->saved.names.axes, members[0], view->saved.lines.axis, name, sizeof name));
}

/* `positions` names the states of a line, and is NULL for any other kind. */
static void start_kind(View *view, int index, const int *members, int count, const char **positions,
                       View *kind) {
  const SavedResult *saved = &view->saved;
  const char **states =
      saved->names.states && !positions ? TAKE(view->pool, const char *, count) : positions;
  for (int x = 0; states && !positions && x < count; x++)
    states[x] = saved->names.states[members[x]];
  *kind = *view;
  kind->whole = view;
  kind->members = members;
  kind->kinds = NULL;
  kind->kind_count = 0;
  kind->saved.states = count;
  kind->saved.names =
      (Names){.states = states, .actions = saved->names.actions, .stages = saved->names.stages};
  kind->saved.policy.rows = TAKE(view->pool, double, (int64_t)count * saved->actions);
  kind->saved.occupation.rows = TAKE(view->pool, double, (int64_t)count * saved->actions);
  if (positions)
    start_line(view, members, kind);
  else if (saved->names.kinds)
    kind->name = saved->names.kinds[index];
  else
    name_block(kind, index);
  kind->scale =
      positions ? line_scale(view->pool, states, count) : state_scale(view->pool, states, count);
}

/* `members` [X] gets the states kind by kind, and then those of none. */
static void sort_states(const SavedResult *saved, int *start, int *members) {
  const int states = saved->states;
  for (int x = 0; x < states; x++)
    start[(kind_of_state(saved, x) < 0 ? states : kind_of_state(saved, x)) + 2]++;
  for (int k = 0; k <= states; k++) start[k + 2] += start[k + 1];
  for (int x = 0; x < states; x++)
    members[start[(kind_of_state(saved, x) < 0 ? states : kind_of_state(saved, x)) + 1]++] = x;
}

static void level_by_scale(View *view) {
  const int states = view->saved.states;
  const char *const *names = view->saved.names.states;
  view->levels = (Levels){states, TAKE(view->pool, int, states),
                          names ? TAKE(view->pool, const char *, states) : NULL, false};
  for (int place = 0; !view->pool->exhausted && place < states; place++) {
    view->levels.of_state[view->scale.order[place]] = place;
    if (names) view->levels.names[place] = names[view->scale.order[place]];
  }
}

/* By their names, where the kinds share those, and else by their places in their kinds. */
static void level_kinds(View *view) {
  Dictionary names = {0};
  int largest = 0;
  int *level = TAKE(view->pool, int, view->saved.states);
  for (const View *kind = view->kinds; kind < view->kinds + view->kind_count; kind++) {
    if (kind->saved.states > largest) largest = kind->saved.states;
    for (int place = 0; kind->levels.names && place < kind->saved.states; place++)
      dictionary_add(&names, view->pool, kind->levels.names[place], 0);
  }
  if (view->pool->exhausted) return;
  const bool named = names.count > 0 && names.count <= 3 * largest;
  for (int x = 0; x < view->saved.states; x++) level[x] = -1;
  for (const View *kind = view->kinds; kind < view->kinds + view->kind_count; kind++)
    for (int x = 0; x < kind->saved.states; x++)
      level[kind->members[x]] =
          named ? dictionary_find(&names, kind->saved.names.states[x]) : kind->levels.of_state[x];
  view->levels = (Levels){named ? names.count : largest, level, named ? names.words : NULL,
                          !named && view->kind_count > 1};
}

Code view_find_kinds(View *view) {
  const SavedResult *saved = &view->saved;
  const int states = saved->states;
  const char **positions = saved->lines.axis >= 0 ? name_positions(view) : NULL;
  TRY(pool_check(view->context, view->pool));
  if (positions && !view_has_lines(view)) {
    view->saved.names.states = saved->names.states ? saved->names.states : positions;
    view->scale = line_scale(view->pool, saved->names.states, states);
  }
  view->kinds = NULL;
  view->kind_count = 0;
  level_by_scale(view);
  if (!saved->names.kinds && !saved->block && !view_has_lines(view))
    return pool_check(view->context, view->pool);
  int *start = TAKE(view->pool, int, (int64_t)states + 3);
  int *members = TAKE(view->pool, int, states);
  TRY(pool_check(view->context, view->pool));
  sort_states(saved, start, members);
  int count = 0;
  for (int k = 0; k < states; k++) count += start[k + 1] > start[k];
  if (count < 2 && !saved->names.kinds) return ISOMDP_OK;
  TRY(memory_check_locally(view->context, (double)count * sizeof(View), "its kinds"));
  View *kinds = TAKE(view->pool, View, count);
  for (int k = 0, n = 0; k < states && !view->pool->exhausted; k++) {
    if (start[k + 1] == start[k]) continue;
    start_kind(view, k, members + start[k], start[k + 1] - start[k], positions, &kinds[n]);
    level_by_scale(&kinds[n++]);
  }
  TRY(pool_check(view->context, view->pool));
  view->kinds = kinds;
  view->kind_count = count;
  /* A few states that merely do not lead to each other keep their own names. */
  if (saved->names.kinds || positions || states > FEW_STATES) level_kinds(view);
  return pool_check(view->context, view->pool);
}

Code view_find_kind(View *view, const char *name, View **kind) {
  char list[LIST_SIZE] = "";
  for (int loose = 0; loose < 2; loose++)
    for (int k = 0; k < view->kind_count; k++) {
      *kind = &view->kinds[k];
      if ((loose ? strcasecmp : strcmp)((*kind)->name, name) == 0) return ISOMDP_OK;
    }
  for (int k = 0; k < view->kind_count && k < 6; k++)
    list_add(list, k < 5 ? view->kinds[k].name : "...");
  return BAD_INPUT(view->context, "there is no kind '%.80s'; it has %s", name,
                   *list ? list : "none");
}
