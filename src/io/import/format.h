/* What a file format offers. It may hold a whole problem, or parts of one that a description puts
 * together. io/formats.c has the table of formats. */
#ifndef ISOMDP_IO_IMPORT_FORMAT_H
#define ISOMDP_IO_IMPORT_FORMAT_H

#include "io/import/memory_table.h"
#include "io/import/part.h"
#include "model/model.h"

/* Starts as {0}, which has no labels. */
typedef struct {
  Dictionary names;
  bool given; /* by the description, in place of those that come with the transition */
  Part marks; /* a state, and as `target` the label that it has */
} Labels;

/* A model's transition as it is being read, and what came with it. */
typedef struct {
  Frame *frame;
  const struct Format *format; /* NULL if it is written out in the description */
  void *state;                 /* the format's own, in the import's pool */
  Part moves;
  Labels labels;
  bool starts_in_first; /* without a label "init", a run starts in state 0 */
} TransitionSource;

/* A format leaves NULL what it cannot do. */
typedef struct Format {
  /* Up to a NULL. A file with one of these may stand alone as a problem. */
  const char *const *extensions;

  bool has_columns; /* of which one may hold the kinds */

  /* Collective; messages name the path. A format that only has parts needs no `read`: its file is
   * taken for a transition. */
  Code (*read)(Import *import, const char *path, Model **problem);
  Code (*write)(const Model *problem, const char *path);

  /* The rest is local, and its messages do not name the part's own file. */

  /* Whether a file holds a model or a part, for a format whose extensions do not tell. */
  bool (*holds_model)(Import *import, const char *path);

  /* Whether this is its file, for that purpose. */
  bool (*claims)(Import *import, const char *path, Purpose purpose);

  /* Reads enough of source->moves.path to settle the frame's sizes. The rest of the transitions
   * follow once the frame has its problem. */
  Code (*survey_moves)(TransitionSource *source);
  Code (*load_moves)(TransitionSource *source);

  /* Loads a file that holds the transitions of one action, or only surveys it if `part` is NULL. */
  Code (*action_moves)(Frame *frame, const char *path, int action, Part *part);

  /* Loads the rewards that the transition's file has under this name, if it has any. */
  Code (*load_named)(const TransitionSource *source, const char *name, Part *part, bool *found);

  /* "cost" or "reward" if the transition comes with that, else NULL; and its loader, whose messages
   * do name the file. */
  const char *(*own_payoff)(const TransitionSource *source);
  Code (*load_own_payoff)(const TransitionSource *source, Part *part);

  /* Loads part->path. Where a file has several kinds of value, it takes the first of `titles`, a
   * list that ends with NULL, that it has. */
  Code (*load_values)(const TransitionSource *source, Purpose purpose, const char *const *titles,
                      Part *part);
} Format;

/* Local. The first of the import's formats that claims the file. The last claims any. */
static inline const Format *format_claiming(Import *import, const char *path, Purpose purpose) {
  const Format *const *next = import->formats;
  const bool in_memory = memory_table_find(import, path) != NULL;
  while (next[1] && !(!in_memory && (*next)->claims && (*next)->claims(import, path, purpose)))
    next++;
  return *next;
}

#endif
