/* A path that names a sheet, as "plan.xlsx#costs" does. All local; messages do not name the path.
 */
#ifndef ISOMDP_IO_XLSX_SHEET_PATH_H
#define ISOMDP_IO_XLSX_SHEET_PATH_H

#include "io/import/input_text.h"
#include "io/xlsx/workbook.h"

/* The first sheet that has one of `names`, up to a NULL, or its plural; or NULL. */
const Worksheet *sheet_named(const Workbook *workbook, const char *const *names);

/* Gives the path of a workbook its sheet's own name. If it names none, that is the only one, or the
 * one with such a name. */
Code sheet_path_complete(Import *import, const char *const *names, const char **path);

/* What the sheet of a transition may be named. */
extern const char *const moves_sheets[];

#endif
