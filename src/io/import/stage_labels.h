/* The words in a table's column of stages, put in the order of time. All local. */
#ifndef ISOMDP_IO_IMPORT_STAGE_LABELS_H
#define ISOMDP_IO_IMPORT_STAGE_LABELS_H

#include "io/import/dictionary.h"
#include "io/import/numeral.h"

/* Only labels of one kind can be compared. */
typedef enum {
  LABELS_COUNT,
  LABELS_YEAR,
  LABELS_DATE,
  LABELS_CLOCK,
  LABELS_NAME,
  LABEL_KINDS
} LabelKind;

typedef struct {
  double value;
  int index, line; /* the word's number in the dictionary, and where it first stood */
  const char *word;
} StageLabel;

typedef struct {
  LabelKind kind;
  int words, count;   /* 1 and 1.0 are two words, and one label */
  StageLabel *sorted; /* [count] */
  int *rank;          /* [words]: each word's place in that */
  int uneven;         /* the first place that is no even step from the one before, or 0 */
} StageLabels;

/* What the column's title says of its numbers. */
typedef struct {
  bool calendar; /* they are years, hours or the like, so any even step is one stage */
  int cycle;     /* after this many they may start again, as months do after 12; or 0 */
} StageUnit;

/* Fails, with the line, unless the words are whole numbers with none left out, or dates or times.
 */
Code stage_labels_read(Context *context, Pool *pool, const Dictionary *words, const Marks *marks,
                       StageUnit unit, StageLabels *labels);

/* Whether a model's own labels are times, in a unit of the calendar. Check the pool afterwards. */
bool stage_labels_are_times(Context *context, Pool *pool, const Dictionary *words,
                            StageLabels *times);

/* Whether the words came in the order of time. */
bool stage_labels_are_in_order(const StageLabels *labels);

#endif
