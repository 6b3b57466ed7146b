/* A table about a model that is already read, whose rows name its states: a rule, or today's
 * counts. All local; messages do not name the path. */
#ifndef ISOMDP_IO_CSV_KEYED_TABLE_H
#define ISOMDP_IO_CSV_KEYED_TABLE_H

#include "io/csv/header.h"
#include "model/model.h"

typedef struct {
  const Model *model;
  const char *path;
  Settings settings;
  Import import;
  Sheet sheet;
  Marks marks;
  int at[ROLES]; /* the columns of the state, the kind, and the action if it is needed; or -1 */
  bool *taken;   /* by column */

  Axis states, actions, kinds; /* `states` has each name once */
  Dictionary keys;             /* a kind's number and a name's, for each state */
  int *first, *next;           /* the states of each name, as lists that end in -1 */
  int *keyed, *found;          /* [X]: the state of each key, and scratch */
} KeyedTable;

/* `source` is a path, or a table in memory. In a workbook it takes the sheet with one of `sheets`,
 * up to a NULL, unless the path names one. Close the table even if this fails. */
Code keyed_table_open(KeyedTable *table, const Model *model, const Node *source,
                      const char *const *sheets, bool with_action);

/* The column with the first of `titles`, up to a NULL, that is not taken yet; or -1. */
int keyed_table_take(KeyedTable *table, const char *const *titles);

/* The same for a role's own titles. */
int keyed_table_take_role(KeyedTable *table, Role role);

/* A row's states, until the next call: one, or without a kind all that have its name. */
Code keyed_table_states(KeyedTable *table, const Record *record, const int **states, int *count);

Code keyed_table_action(const KeyedTable *table, const Record *record, int *action);

/* Warns of the columns that were not taken. */
void keyed_table_warn(const KeyedTable *table);

void keyed_table_close(KeyedTable *table);

#endif
