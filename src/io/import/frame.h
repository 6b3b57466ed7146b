/* The model that the parts being read belong to, and what deserves a warning. Local unless it says
 * so. */
#ifndef ISOMDP_IO_IMPORT_FRAME_H
#define ISOMDP_IO_IMPORT_FRAME_H

#include "base/number.h"
#include "io/import/kind_set.h"
#include "io/import/stage_labels.h"
#include "isomdp/problem.h"

/* Only the first warning of each kind is given. */
typedef enum {
  WARN_MERGED_STATES,
  WARN_MERGED_ACTIONS,
  WARN_FINAL_STATE,
  WARN_DEAD_END,
  WARN_NO_PAYOFF,
  WARN_CUT_SHORT,
  WARN_RENUMBERED,
  WARN_NO_LIMIT,
  WARN_UNEVEN,
  WARN_STAGE_COLUMN,
  WARN_EMPTY_COLUMN,
  WARN_SPLIT_NUMBER,
  WARN_ROUNDED,
  WARN_SIMILAR_ACTIONS,
  WARN_SIMILAR_STATES,
  WARN_TWO_READINGS,
  WARN_REWARD_FILES,
  WARN_BRANCHES,
  WARN_TERMINAL,
  WARN_KIND_START,
  WARN_KIND_ROWS,
  WARN_WILDCARD,
  WARN_DISCOUNT,
  WARN_LABEL_OR_POSITION,
  WARN_STATES_OR_ACTIONS,
  WARN_ACTION_ORDER,
  WARN_ENDED_STATE,
  WARN_DISCOUNTED_LIMIT,
  WARN_OBSERVATIONS,
  WARN_IGNORED_COLUMN,
  WARNING_KINDS
} Warning;

/* A column of a table that some part reads, or that differs between rows and no part has read. */
typedef struct ColumnUse {
  const char *path, *title;
  int column;
  bool read;
  struct ColumnUse *next;
} ColumnUse;

/* Why a state is a dead end, for the message if it cannot be avoided. */
typedef struct {
  const struct Part *part; /* NULL if it is none */
  int line;
} DeadEnd;

/* The transition settles whatever sizes were not declared. */
typedef struct {
  Import *import;
  Context *context;
  Axis states, actions;
  int64_t horizon;        /* 0 until it is known */
  bool repeats;           /* it is infinite, and `horizon` is its period */
  bool stationary;        /* that is 1 */
  bool final_states_stay; /* the format leaves out the transitions of a final state */
  bool payoff_is_own;     /* nothing is paid or used but what the transition's own file says */
  bool has_end;           /* some transitions end the run, in an extra, last state */
  StageLabels
      calendars[LABEL_KINDS]; /* the first table's of each kind, which others line up with */

  Dictionary labels; /* of the stages, if the description declares them */
  KindSet *kinds;    /* or NULL */

  const KindBlock *blocks; /* by kind, if the problem has them stacked already; else NULL */

  isomdp_problem *problem; /* once the sizes are known */
  int64_t first, end;      /* this rank's stages */
  int pairs;               /* without those of the end */
  struct Part *moves;      /* NULL if the problem has its transition already */
  bool used_own_rows;      /* a value was derived from that transition; see model_frame_share() */
  const bool *stopped; /* [X] or NULL: the states where a run stays, and pays and uses no more */
  DeadEnd *dead_ends;  /* [X] */
  double *absent;      /* [X]: 1 for a state with transitions only after stage 0 */

  ColumnUse *columns;
  char warnings[WARNING_KINDS][MESSAGE_SIZE]; /* or empty */
} Frame;

void frame_warn(Frame *frame, Warning kind, const char *format, ...) PRINTS(3);

/* Gives `next` what holds for every kind: the stages, the columns and the warnings. */
void frame_hand_on(const Frame *frame, Frame *next);

/* Whether the part that is read next, from `path` or from the description, may name states and
 * actions that only other kinds have. */
void frame_admit_strangers(Frame *frame, bool admitted, const char *path);

/* The user's label for a stage as far as the parts read so far show it, or NULL. */
const char *frame_stage_label(const Frame *frame, int64_t stage, char text[NUMBER_SIZE]);

/* The stage whose label is this date, however the two are written; or -1. */
int frame_find_date(const Frame *frame, const char *word);

/* Notes that a column is read, or that it would be ignored. */
Code frame_note_column(Frame *frame, const char *path, int column, const char *title, bool read);

/* Adds the columns of `path` that are ignored so far to a failure's message. */
Code frame_blame_columns(const Frame *frame, const char *path, Code code);

/* For a table that will be gone when the warnings are logged. */
void frame_warn_of_ignored_columns(Frame *frame);

/* Whether a list of this length has a value for each state. The added end of a run needs none. */
bool frame_fits_states(const Frame *frame, int64_t length);

/* Collective. Logs the warnings of all ranks, and the columns that no part has read. */
void frame_log_warnings(const Frame *frame);

/* Fails unless data for this many stages covers the horizon, and warns if it is cut short. */
Code frame_check_stages(Frame *frame, const char *what, int64_t stages);

/* The stage of each of a table's labels, which is -1 if the model has no such stage. Labels line up
 * by their values with those of an earlier table. Only a table that `may_lack` stages need not
 * cover the horizon then. */
Code frame_place_stages(Frame *frame, const char *path, const StageLabels *labels, bool may_lack,
                        const int **stages);

#endif
