/* What the columns of a table mean, from the words of its header. All local. */
#ifndef ISOMDP_IO_CSV_HEADER_H
#define ISOMDP_IO_CSV_HEADER_H

#include "io/csv/sheet.h"
#include "io/import/frame.h"
#include "io/import/part.h"

enum { MOST_VALUE_NAMES = 5 };

/* The titles of a column of counts, up to a NULL. */
extern const char *const count_titles[];

/* Starts with the first seven set. */
typedef struct {
  Purpose purpose;
  const char *value_names[MOST_VALUE_NAMES + 1]; /* for the values' column, the best first */
  const Axis *actions;
  const Frame *frame; /* or NULL */
  bool one_action;    /* the transitions are those of one action, so no column names it */
  bool by_kind;       /* the model has kinds, so a column may name them */
  bool finest_stage;  /* the stage is the finest unit of time, as a date is beside a month */
  int at[ROLES];      /* each role's column, or -1 */
  bool counted;       /* the column of probabilities holds counts */
  bool wide;          /* a column for each action or, of transitions, each next state */
} Columns;

/* What a title says of a column of stages. */
typedef struct {
  bool certain;  /* it can mean nothing else, unlike "time" or "date" */
  bool lenient;  /* the column is a note if it has gaps or other text */
  bool duration; /* it has a unit, as in "Time (h)" */
  StageUnit unit;
} StageTitle;

/* False if it is none of their titles. */
bool read_stage_title(const char *cell, StageTitle *title);

/* Whether a cell has one of these titles, up to a NULL. Case, punctuation and a unit do not count.
 */
bool has_title(const char *cell, const char *const *names);

/* A role's titles, or those that count only where none of these is there. */
const char *const *role_titles(Role role, bool lesser);

/* Whether a title says that its column is no part of a model. */
bool is_remark(const char *title);

/* Whether a cell is what stands over the states in a matrix: nothing, or their title. */
bool is_corner(const char *cell);

/* Opens the sheet, and fails unless its header has the columns that the purpose needs. A sheet that
 * is a matrix, with or without titles, passes too. */
Code columns_find(Import *import, const char *path, Columns *columns, Sheet *sheet);

/* The role of a column, or ROLES if it has none. */
Role columns_role(const Columns *columns, int column);

/* The first column that has one of `names`, up to a NULL, or else one of their synonyms; or -1. */
int columns_find_value(const Record *header, const char *const *names);

#endif
