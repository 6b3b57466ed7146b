/* A workbook in Office Open XML (ECMA-376): its sheets, and what they share. All local; messages do
 * not name the file. */
#ifndef ISOMDP_IO_XLSX_WORKBOOK_H
#define ISOMDP_IO_XLSX_WORKBOOK_H

#include "base/wording.h"
#include "io/xlsx/package.h"

enum { MOST_SHEETS = 1000 };

typedef struct {
  const char *name, *id;
  const char *part; /* NULL for a sheet that has no cells, such as a chart */
  Buffer table;     /* as CSV, once it is read */
} Worksheet;

typedef struct Workbook {
  Package package;
  Pool pool;
  Worksheet *sheets;
  int sheet_count;
  bool from_1904;    /* its dates count from then, and not from 1900 */
  bool uncalculated; /* it asks to be calculated when it is opened */
  Buffer strings;    /* the shared ones, each with its NUL */
  Buffer offsets;    /* size_t: where each begins */
  Buffer styles;     /* a byte for each: what it shows */
} Workbook;

/* The length of the file's name in a path such as "plan.xlsx" or "plan.xlsx#costs"; else 0. */
size_t workbook_path_length(const char *path);

/* Close it even if this fails. `data` must outlast it. */
Code workbook_open(Context *context, const void *data, size_t size, Workbook *workbook);
void workbook_close(Workbook *workbook);

/* The sheet with this name, or else with one that differs only in case; or NULL. */
Worksheet *workbook_find_sheet(const Workbook *workbook, const char *name);

/* Their names, for a message. Returns `list`. */
const char *workbook_list_sheets(const Workbook *workbook, char list[LIST_SIZE]);

/* Gathers the text of a string's runs, without its phonetic ones, for a part's handlers. */
typedef struct {
  Buffer text;
  bool listening, phonetic;
} RichText;

void rich_text_open(RichText *rich, const char *name);
void rich_text_close(RichText *rich, const char *name);

#endif
