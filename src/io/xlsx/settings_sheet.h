/* A workbook's sheet of settings, which has a row for each. Local; messages do not name the path.
 */
#ifndef ISOMDP_IO_XLSX_SETTINGS_SHEET_H
#define ISOMDP_IO_XLSX_SETTINGS_SHEET_H

#include "io/import/node.h"

/* Adds them to a description. */
Code settings_sheet_read(Import *import, const char *path, Node *map);

#endif
