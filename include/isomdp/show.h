/* A result file as a person reads it: rules, a table and a picture.
 *
 * Rank 0 reads the file a few stages at a time, so its size does not matter. `stages` is NULL for
 * the whole horizon, or selects some as "12", "0-30", "700-" or "all". An existing file is replaced
 * only by a complete one. */
#ifndef ISOMDP_SHOW_H
#define ISOMDP_SHOW_H

#include <stdio.h>

#include "isomdp/context.h"

/* Collective. Prints the outcome, the prices and the policy as rules to rank 0's `out`. Without
 * `stages` they are condensed to one screen; with it, every rule is printed in full. */
ISOMDP_API isomdp_code isomdp_show_rules(isomdp_context *context, const char *result,
                                         const char *stages, FILE *out);

/* Collective. Writes a row for each stage, state and action that the policy takes there. */
ISOMDP_API isomdp_code isomdp_show_csv(isomdp_context *context, const char *result,
                                       const char *stages, const char *path);

/* Collective. Draws the policy, and the constraints' use and prices; `path` ends in .svg. */
ISOMDP_API isomdp_code isomdp_show_plot(isomdp_context *context, const char *result,
                                        const char *stages, const char *path);

/* The same three, for other choices of what to show. All are collective. */
typedef struct isomdp_view isomdp_view;

/* Opens the result file at that path, with all stages and kinds selected. */
ISOMDP_API isomdp_code isomdp_view_open(isomdp_context *context, const char *result,
                                        isomdp_view **view);
/* Closes the view, which may be NULL. */
ISOMDP_API void isomdp_view_close(isomdp_view *view);

/* Selects some stages, as above. In this function and the next two, NULL changes nothing. */
ISOMDP_API isomdp_code isomdp_view_select_stages(isomdp_view *view, const char *stages);
/* Selects the stage with this label. */
ISOMDP_API isomdp_code isomdp_view_select_label(isomdp_view *view, const char *label);
/* Selects one kind, or one line along an axis. */
ISOMDP_API isomdp_code isomdp_view_select_kind(isomdp_view *view, const char *kind);

/* Prints the selection as rules. */
ISOMDP_API isomdp_code isomdp_view_print(isomdp_view *view, FILE *out);
/* Writes the selection as a table. */
ISOMDP_API isomdp_code isomdp_view_write(isomdp_view *view, const char *path);
/* Draws the selection in a file whose name ends in .svg. */
ISOMDP_API isomdp_code isomdp_view_plot(isomdp_view *view, const char *path);

/* In a result with axes, the rules, the plot and the three functions below go along one axis, and
 * the kinds are the lines along it, such as "price 3". It is the axis of the solve, unless this
 * selects another before any kind is selected. NULL changes nothing. */
ISOMDP_API isomdp_code isomdp_view_select_axis(isomdp_view *view, const char *axis);

/* Writes the rule curves: a row for each stage, line and state at which a run of one action begins.
 * A state whose other actions have a probability of 0.001 or more is a run of its own. */
ISOMDP_API isomdp_code isomdp_view_write_curves(isomdp_view *view, const char *path);

/* Gives rank 0 the same rows in memory. `steps` [*count,3] gets the stage, the state and the
 * action, and `probability` [*count] that of the action. Then `*count` becomes the number of all
 * rows. Both arrays may be NULL, to ask only for that. */
ISOMDP_API isomdp_code isomdp_view_curves(isomdp_view *view, int64_t *count, int64_t *steps,
                                          double *probability);

/* Writes each stage's and state's priced value, and its difference to the next state of its line.
 */
ISOMDP_API isomdp_code isomdp_view_write_values(isomdp_view *view, const char *path);

/* For a front end that prints names: the bytes of the UTF-8 character at `text`, or 0 if it is
 * malformed, a control character or the end. */
ISOMDP_API int isomdp_printable_length(const char *text);

/* Stores a number as a reader would say it, such as 271.7 million, in `text` [size]. Returns that.
 */
ISOMDP_API const char *isomdp_readable_number(double value, char *text, int size);

#endif
