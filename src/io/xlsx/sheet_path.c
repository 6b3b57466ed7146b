#include "io/xlsx/sheet_path.h"

#include <stdio.h>

const char *const moves_sheets[] = {"move", "transition", NULL};

const Worksheet *sheet_named(const Workbook *workbook, const char *const *names) {
  for (; *names; names++)
    for (const Worksheet *sheet = workbook->sheets;
         sheet < workbook->sheets + workbook->sheet_count; sheet++) {
      char several[128];
      snprintf(several, sizeof several, "%ss", *names);
      if (same_word(sheet->name, *names) || same_word(sheet->name, several)) return sheet;
    }
  return NULL;
}

Code sheet_path_complete(Import *import, const char *const *names, const char **path) {
  const size_t length = workbook_path_length(*path);
  Workbook *workbook = NULL;
  if (length == 0) return ISOMDP_OK;
  TRY(import_workbook(import, *path, &workbook));
  const Worksheet *sheet =
      workbook->sheet_count > 1 ? sheet_named(workbook, names) : workbook->sheets;
  if ((*path)[length]) sheet = workbook_find_sheet(workbook, *path + length + 1);
  const char *complete =
      sheet ? pool_text(&import->pool, "%.*s#%s", (int)length, *path, sheet->name) : *path;
  TRY(pool_check(import->context, &import->pool));
  *path = complete;
  return ISOMDP_OK;
}
