#include "io/yaml/number_grid.h"

#include <inttypes.h>

#include "base/number.h"
#include "io/csv/sheet.h"
#include "io/import/numeral.h"

/* Copies the numbers below `node`, which is at depth `axis`, to `*next`. */
static Code copy_lists(Context *context, const Node *node, const NumberGrid *grid, int axis,
                       double **next) {
  if (axis == grid->axes) {
    if (node->kind != NODE_SCALAR)
      return BAD_NODE(context, node, "a number is expected here, as in the first row");
    return at_node(context, node, numeral_read(context, NULL, "entry", node->text, (*next)++));
  }
  if (node->kind != NODE_LIST || node->count != grid->shape[axis])
    return BAD_NODE(context, node, "a list of %" PRId64 " is expected here, as in the first row",
                    grid->shape[axis]);
  if (node_is(node, VALUE_ARRAY))
    return BAD_NODE(context, node, "give one array, and not a list of arrays of different shapes");
  FOR_CHILDREN(child, node) { TRY(copy_lists(context, child, grid, axis + 1, next)); }
  return ISOMDP_OK;
}

static Code load_lists(Import *import, const Node *node, NumberGrid *grid) {
  double size = 1;
  for (const Node *list = node; list && list->kind == NODE_LIST && grid->axes < MOST_AXES;
       list = list->first)
    size *= (double)(grid->shape[grid->axes++] = list->count);
  if (size == 0) return BAD_NODE(import->context, node, "the list is empty");
  TRY(at_node(import->context, node,
              memory_check_locally(import->context, 8 * size, "the numbers")));
  double *next = TAKE(&import->pool, double, grid->size = (int64_t)size);
  grid->numbers = next;
  TRY(pool_check(import->context, &import->pool));
  return copy_lists(import->context, node, grid, 0, &next);
}

/* A file is scanned twice: for its size and its decimal mark, and then for its numbers. */
typedef struct {
  Context *context;
  const char *const *labels;
  int label_count;
  int skipped; /* 1 if the rows have labels */
  int width;
  int64_t rows, origin; /* the second is the first row's number */
  Marks marks;
  double *numbers;
} GridFile;

static int score_row(const Record *record, void *unused) {
  (void)unused;
  int numbers = 0;
  for (int c = 0; c < record->count; c++) {
    double number = 0;
    numbers += numeral_parse(&(Marks){.comma = strchr(record->cells[c], ',') != NULL},
                             record->cells[c], &number);
  }
  const bool has_titles = record->count > 1 && !*record->cells[0];
  return has_titles || (record->count > 1 && 2 * numbers >= record->count)
             ? SURE_HEADER
             : record->count == 1 && !strpbrk(record->cells[0], ",;\t");
}

static bool is_label(const GridFile *self, const char *text, int64_t place, int64_t origin) {
  int64_t number = 0;
  if (self->labels && strcmp(text, self->labels[place % self->label_count]) == 0) return true;
  return (origin == 0 || origin == 1) && parse_integer(text, &number) && number == place + origin;
}

static Code read_row(const Record *record, void *data) {
  GridFile *self = data;
  if (record->count != self->width + self->skipped)
    return BAD_INPUT(self->context, "it has %d cells, and the first row has %d", record->count,
                     self->width + self->skipped);
  if (self->skipped && self->rows == 0 && !parse_integer(record->cells[0], &self->origin))
    self->origin = -1;
  if (self->skipped && !is_label(self, record->cells[0], self->rows, self->origin))
    return BAD_INPUT(self->context,
                     "the row '%.80s' is out of order; the rows are read by position",
                     record->cells[0]);
  for (int c = 0; c < self->width; c++) {
    const char *cell = record->cells[self->skipped + c];
    if (self->numbers)
      TRY(numeral_read(self->context, &self->marks, "entry", cell,
                       &self->numbers[self->rows * self->width + c]));
    else
      numeral_observe(&self->marks, cell);
  }
  self->rows++;
  return ISOMDP_OK;
}

static Code read_titles(GridFile *self, Sheet *sheet) {
  const Record *titles = &sheet->header;
  double number = 0;
  if (titles->count == 0) return BAD_INPUT(self->context, "has no row of numbers");
  self->skipped = !*titles->cells[0];
  self->width = titles->count - self->skipped;
  int64_t origin = -1;
  if (self->skipped) parse_integer(titles->cells[1], &origin);
  for (int c = 0; self->skipped && c < self->width; c++)
    if (!is_label(self, titles->cells[c + 1], c, origin))
      return BAD_INPUT(
          self->context,
          "line %d: the column '%.80s' is out of order; the columns are read by position",
          titles->line, titles->cells[c + 1]);
  sheet->headless =
      !self->skipped && (self->width > 1 || numeral_parse(NULL, titles->cells[0], &number));
  if (sheet->headless) sheet->body = sheet->whole;
  return ISOMDP_OK;
}

static Code load_file(Import *import, const char *path, GridFile *self, NumberGrid *grid) {
  Sheet sheet;
  TRY(sheet_open(import, path, score_row, NULL, &sheet));
  TRY(read_titles(self, &sheet));
  self->marks.semicolons = sheet.delimiter == ';';
  TRY(sheet_scan_ragged(&sheet, read_row, self));
  if (self->rows == 0) return BAD_INPUT(self->context, "has no row of numbers");
  self->numbers = TAKE(&import->pool, double, self->rows * self->width);
  TRY(pool_check(self->context, &import->pool));
  *grid = (NumberGrid){2, {self->rows, self->width}, self->rows * self->width, self->numbers};
  self->rows = 0;
  return sheet_scan_ragged(&sheet, read_row, self);
}

Code number_grid_load(Import *import, const Node *node, const char *base, const char *const *labels,
                      int label_count, NumberGrid *grid) {
  Context *context = import->context;
  *grid = (NumberGrid){.size = 1};
  if (node_is(node, VALUE_ARRAY)) {
    for (; grid->axes < node->value->axes; grid->axes++)
      grid->size *= grid->shape[grid->axes] = node->value->shape[grid->axes];
    grid->numbers = node->value->numbers;
    return grid->size > 0 ? ISOMDP_OK : BAD_NODE(context, node, "the array is empty");
  }
  if (node->kind == NODE_MAP || (node->value && !node_is(node, VALUE_PLAIN)))
    return BAD_NODE(context, node,
                    "this takes plain numbers, without names: an array, lists or a file");
  if (node->kind == NODE_LIST || !node_names_file(node)) return load_lists(import, node, grid);
  const char *path = NULL;
  GridFile file = {.context = context, .labels = labels, .label_count = label_count};
  TRY(node_path(import, node, base, &path));
  return at_node(context, node, locate(context, load_file(import, path, &file, grid), "%s", path));
}
