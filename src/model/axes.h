/* The axes of a state that is a tuple of coordinates, and the lines along one of them. The state's
 * number is the coordinates' index in C order. All functions are local. */
#ifndef ISOMDP_AXES_H
#define ISOMDP_AXES_H

#include "base/number.h"

enum { MOST_STATE_AXES = 32 };

typedef struct {
  const char *name;
  int size;
  const char **labels; /* [size] or NULL */
} StateAxis;

typedef struct {
  int count; /* 0 if the state is only a number */
  const StateAxis *at;
} Axes;

/* The lines along an axis. A line holds the states that differ only in that coordinate. A model
 * without axes has one line of all states. */
typedef struct {
  int axis;          /* or -1 */
  int count, length; /* of the lines */
  int stride;        /* between the numbers of a line's neighbouring states */
} Lines;

/* Returns the state at a position on a line. */
static inline int line_state(const Lines *lines, int line, int position) {
  return (line / lines->stride * lines->length + position) * lines->stride + line % lines->stride;
}

static inline int line_position(const Lines *lines, int state) {
  return state / lines->stride % lines->length;
}

static inline int line_of_state(const Lines *lines, int state) {
  return state / lines->stride / lines->length * lines->stride + state % lines->stride;
}

/* Returns the lines along axis number `axis`, or the one line of a model without axes. */
Lines axes_lines(const Axes *axes, int axis, int states);

/* Stores the lines along the axis with this name or, for NULL, along the first. */
Code axes_find_lines(Context *context, const Axes *axes, const char *name, int states,
                     Lines *lines);

/* Returns the label, or else the number, of a state's coordinate on an axis. */
const char *axes_coordinate(const Axes *axes, int axis, int state, char text[NUMBER_SIZE]);

/* Writes a state's coordinates, but for axis number `skipped`, as "level 3, price 7". Returns
 * `text`. */
const char *axes_phrase(const Axes *axes, int state, int skipped, char *text, size_t size);

#endif
