/* A sheet as CSV text in which line n is row n, so that it is read as any other table. Local. */
#ifndef ISOMDP_IO_XLSX_WORKSHEET_H
#define ISOMDP_IO_XLSX_WORKSHEET_H

#include "io/xlsx/workbook.h"

/* Fills in the sheet's `table`, unless it has one. `path` is for warnings. */
Code worksheet_read(const Workbook *workbook, const char *path, Worksheet *sheet);

#endif
