/* A model, a constraint or a policy from values in memory.
 *
 * A description is a tree with the keys and the forms of a configuration. In place of a file it may
 * hold a table, and in place of nested lists an array, a sparse matrix or a function of the stage.
 * The forms mix freely, and follow the rules that files do. Give every rank the same description.
 */
#ifndef ISOMDP_DESCRIBE_H
#define ISOMDP_DESCRIBE_H

#include "isomdp/decide.h"

typedef struct isomdp_value isomdp_value;

/* An empty map. It owns every value that is added below it. */
ISOMDP_API isomdp_code isomdp_description_create(isomdp_context *context,
                                                 isomdp_value **description);
/* Frees the description, which may be NULL, and all values below it. */
ISOMDP_API void isomdp_description_destroy(isomdp_value *description);

/* Each of these adds a last value to a map, a list or a table, and returns it. `key` is the key in
 * a map, the title in a table, and NULL in a list. Texts are copied. Arrays are not, and must last
 * while the description is in use. After a failure they return NULL, which they accept as a parent;
 * the call that reads the description reports it. */

/* A number, a name or a file's path, as a configuration writes it. NULL is an empty value. */
ISOMDP_API isomdp_value *isomdp_value_add_text(isomdp_value *parent, const char *key,
                                               const char *text);
/* Adds an empty list. */
ISOMDP_API isomdp_value *isomdp_value_add_list(isomdp_value *parent, const char *key);
/* Adds an empty map. */
ISOMDP_API isomdp_value *isomdp_value_add_map(isomdp_value *parent, const char *key);

/* Numbers in C order, with 1 to 4 axes. In a table it is a column, and NaN is an empty cell. */
ISOMDP_API isomdp_value *isomdp_value_add_array(isomdp_value *parent, const char *key, int axes,
                                                const int64_t *shape, const double *numbers);

/* Transition probabilities in compressed rows, as for isomdp_problem_set_sparse_transition(). */
ISOMDP_API isomdp_value *isomdp_value_add_sparse(isomdp_value *parent, const char *key,
                                                 int64_t rows, int64_t columns,
                                                 const int64_t *start, const int64_t *column,
                                                 const double *probability);

/* A list, or a table's column, of `length` texts: labels[code[i]], or an empty one for a code of
 * -1. Without `code` they are the labels themselves. `labels` ends with NULL. */
ISOMDP_API isomdp_value *isomdp_value_add_labels(isomdp_value *parent, const char *key,
                                                 const char *const *labels, int64_t length,
                                                 const int64_t *code);

/* A table, to which the columns are added. Messages count its titles as line 1. */
ISOMDP_API isomdp_value *isomdp_value_add_table(isomdp_value *parent, const char *key,
                                                int64_t rows);

/* Adds one stage's value to `list`. Its arrays must last until the next call of a function. */
typedef isomdp_code (*isomdp_value_callback)(isomdp_value *list, int64_t stage, void *data);

/* A transition, a payoff or a usage that is asked for stage by stage, while the description is read
 * and never afterwards. A rank asks for its own stages, and for a transition's stage 0. */
ISOMDP_API isomdp_value *isomdp_value_add_function(isomdp_value *parent, const char *key,
                                                   isomdp_value_callback callback, void *data);

/* What is known of a value beyond its contents. */
typedef enum {
  ISOMDP_INTEGERS = 1,  /* it, its keys or its entries were integers, which may be positions */
  ISOMDP_COMPLETE = 2,  /* a map that is meant to have a key for every stage */
  ISOMDP_ORDERED = 4,   /* a column whose labels are in the order of the model */
  ISOMDP_ROW_LABELS = 8 /* a column without a title, which may hold the key that the table lacks; or
                           an array whose rows and columns were labelled 0, 1, ... */
} isomdp_trait;

/* Gives the value one of those traits. */
ISOMDP_API void isomdp_value_mark(isomdp_value *value, isomdp_trait trait);

/* Returns whether a column with this title holds a table's stages, states or actions. */
ISOMDP_API bool isomdp_is_key_title(const char *title);

/* Collective. The assembled problem, from the keys that a configuration has under `problem`. Beside
 * a transition that is an array, `kinds` may be a list with each state's kind. */
ISOMDP_API isomdp_code isomdp_problem_from_description(const isomdp_value *description,
                                                       isomdp_problem **problem);

/* Collective. From the key `policy`, which is a table, a file, an action for each state, [X] or
 * [N,X], or probabilities [X,U] or [N,X,U]; and from `priority`, which is optional and by state. */
ISOMDP_API isomdp_code isomdp_policy_from_description(const isomdp_problem *problem,
                                                      const isomdp_value *description,
                                                      isomdp_policy **policy);

/* Collective. As isomdp_decide(), with the key `count`: a table, a file, a list or a map. */
ISOMDP_API isomdp_code isomdp_decide_described(const isomdp_policy *policy, int64_t stage,
                                               const isomdp_value *description,
                                               isomdp_decision **decision);

/* Collective. Replaces the setting "radius" by one for each state and action of the problem, from
 * the key `radius`, which has the forms of a usage. */
ISOMDP_API isomdp_code isomdp_settings_set_radii(isomdp_settings *settings,
                                                 const isomdp_problem *problem,
                                                 const isomdp_value *description);

/* Adds constraints to an assembled problem, or changes them, each in a time that does not depend on
 * the others. The problem stays as it is. Those that return a code are collective. */
typedef struct isomdp_editor isomdp_editor;

/* Creates an editor that starts from the problem's own constraints. */
ISOMDP_API isomdp_code isomdp_editor_create(const isomdp_problem *problem, isomdp_editor **editor);

/* From the keys of a constraint in a configuration. If there is one of this name, both its limits
 * are replaced, and whatever else is given. After a failure the editor is as it was. */
ISOMDP_API isomdp_code isomdp_editor_set_constraint(isomdp_editor *editor, const char *name,
                                                    const isomdp_value *description);

/* NULL after the last. */
ISOMDP_API const char *isomdp_editor_constraint_name(const isomdp_editor *editor, int constraint);

/* Puts the constraints in the order of `names`, which has each once and ends with NULL. */
ISOMDP_API isomdp_code isomdp_editor_order(isomdp_editor *editor, const char *const *names);

/* An assembled problem with the constraints so far. It shares their tables and those of the
 * original; the three may be destroyed in any order. */
ISOMDP_API isomdp_code isomdp_editor_problem(const isomdp_editor *editor, isomdp_problem **problem);
/* Frees the editor, which may be NULL. */
ISOMDP_API void isomdp_editor_destroy(isomdp_editor *editor);

#endif
