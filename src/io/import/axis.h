/* The states or the actions of a model being read, and the words by which files refer to them. */
#ifndef ISOMDP_IO_IMPORT_AXIS_H
#define ISOMDP_IO_IMPORT_AXIS_H

#include "io/import/dictionary.h"
#include "io/import/input_text.h"

enum { MOST_IDS = 100000000, LABEL_SIZE = 128 };

/* A word that one kind of a model lacks. Another kind must have it. */
typedef struct Stranger {
  const char *word, *path; /* the path is NULL for the description */
  int line;
  struct Stranger *next;
} Stranger;

/* Starts as {0}. */
typedef struct {
  Dictionary words;
  Stranger *first, *last;
  const char *path; /* that is being read */
} Strangers;

/* In place of the index of such a word. */
enum { STRANGER = -2 };

/* Starts with `import` and `kind` set. */
typedef struct {
  Import *import;
  const char *kind;  /* "state" or "action" */
  int count;         /* 0 until it is known */
  Dictionary names;  /* empty if there are none */
  Dictionary loose;  /* the names in any letter case, and 1.0 as 1; unused if two are then alike */
  Dictionary shared; /* the names that several have, which therefore stand for none */
  bool by_position;  /* a whole number refers to a place in the order */
  bool base_known;   /* the transition has shown whether those count from 0 or from 1 */
  int base;
  bool keep_apart;       /* axis_discover() takes each spelling for another name */
  const char *merged[2]; /* or else, two spellings that it took for one */
  Strangers *strangers;  /* where unknown words are noted; NULL if they are refused */
} Axis;

/* Sets the count, or fails if it is known to be another. */
Code axis_set_count(Axis *axis, int64_t count);

/* Adds a name to an axis that has only names so far. */
Code axis_add_name(Axis *axis, const char *name);

/* Defines an empty axis as that of a model, whose `names` may be NULL or repeat. */
Code axis_of_names(Axis *axis, const char *const *names, int count);

/* Defines the axis by the words of a table: in the order of `categories` unless that is empty, else
 * in order of size if all are numbers, and else as they come. */
Code axis_discover(Axis *axis, const Dictionary *words, const Dictionary *categories);

/* The index of each of a table's words. Ids that count from 0 or from 1 are told apart here, and
 * those of the `leading` table then hold for every other. A message names the word's line. */
Code axis_bind(Axis *axis, const Dictionary *words, bool leading, const int **index);

/* The index of a name, or -1. */
int axis_find_name(const Axis *axis, const char *word);

/* The same for a word that may be a position too. */
int axis_find(const Axis *axis, const char *word);

/* The same, with a message that says what there is. */
Code axis_read(const Axis *axis, const char *word, int *index);

/* Fails, with the place of an unknown name that no kind has. */
Code refuse_stranger(const Stranger *stranger, const Axis *axis);

/* As axis_read(), but it admits unknown names if the axis does. */
Code axis_read_at(const Axis *axis, const char *word, int line, int *index);

/* Whether other tools write this word for "every state" or "every action". */
bool is_wildcard(const char *word);

/* For a message: "state 'broken'" or "state 3". */
const char *axis_label(const Axis *axis, int index, char label[LABEL_SIZE]);

/* The names to keep with the model: NULL where the indices say it all. */
Code axis_names(Axis *axis, const char *const **names);

#endif
