#include "io/suffixes.h"

#include "io/files.h"
#include "isomdp/binding.h"

void warn_of_other_format(const Context *context, const char *path, WrittenFormat format) {
  static const char *const foreign[] = {
      ".tsv", ".xls",    ".xlsx",    ".xlsm",    ".ods", ".json", ".yaml", ".yml", ".xml", ".html",
      ".md",  ".pdf",    ".png",     ".jpg",     ".svg", ".mps",  ".lp",   ".npy", ".npz", ".mat",
      ".pkl", ".pickle", ".parquet", ".feather", ".rds", ".gz",   ".zip",  NULL};
  static const char *const other[][3] = {
      [FORMAT_HDF5] = {".csv", ".txt"}, [FORMAT_CSV] = {".h5", ".hdf5"}};
  if (file_has_any_extension(path, foreign) || file_has_any_extension(path, other[format]))
    say(context, ISOMDP_LOG_WARNING, "%s is written as %s, whatever its name says", path,
        format == FORMAT_HDF5 ? "HDF5" : "CSV, with commas");
}

Code result_check_name(Context *context, const char *path) {
  static const char *const outputs[] = {".csv", ".tsv", ".xlsx", ".svg", ".mps", NULL};
  if (!file_has_any_extension(path, outputs)) return ISOMDP_OK;
  return BAD_INPUT(
      context, "a result is an HDF5 file, such as result.h5; from that, isomdp show "
               "writes a table with --csv and a plot with --plot (in Python, table() and plot())");
}

Code isomdp_check_result_name(Context *context, const char *path) {
  if (!path) return BAD_INPUT(context, "the path is NULL");
  TRY(locate(context, result_check_name(context, path), "%s", path));
  warn_of_other_format(context, path, FORMAT_HDF5);
  return ISOMDP_OK;
}
