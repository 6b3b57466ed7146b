#include "model/axes.h"

#include <stdio.h>
#include <string.h>

#include "base/wording.h"

Lines axes_lines(const Axes *axes, int axis, int states) {
  if (axes->count == 0) return (Lines){-1, 1, states, 1};
  Lines lines = {axis, states / axes->at[axis].size, axes->at[axis].size, 1};
  for (int a = axis + 1; a < axes->count; a++) lines.stride *= axes->at[a].size;
  return lines;
}

Code axes_find_lines(Context *context, const Axes *axes, const char *name, int states,
                     Lines *lines) {
  char list[LIST_SIZE] = "";
  int axis = 0;
  for (; name && axis < axes->count && strcmp(axes->at[axis].name, name) != 0; axis++)
    list_add(list, axes->at[axis].name);
  if (name && axis == axes->count)
    return BAD_INPUT(context, "there is no axis '%.80s'; the state has %s", name,
                     *list ? list : "none");
  *lines = axes_lines(axes, axis, states);
  return ISOMDP_OK;
}

const char *axes_coordinate(const Axes *axes, int axis, int state, char text[NUMBER_SIZE]) {
  const Lines lines = axes_lines(axes, axis, 0);
  const int position = line_position(&lines, state);
  if (axes->at[axis].labels) return axes->at[axis].labels[position];
  snprintf(text, NUMBER_SIZE, "%d", position);
  return text;
}

const char *axes_phrase(const Axes *axes, int state, int skipped, char *text, size_t size) {
  *text = '\0';
  for (int a = 0; a < axes->count; a++) {
    char number[NUMBER_SIZE];
    const size_t length = strlen(text);
    if (a != skipped)
      snprintf(text + length, size - length, "%s%s %s", length ? ", " : "", axes->at[a].name,
               axes_coordinate(axes, a, state, number));
  }
  return text;
}
