#include "io/yaml/number_grid.h"

#include <inttypes.h>

#include "base/number.h"
#include "io/csv/sheet.h"
#include "io/import/numeral.h"
#include "io/import/rounding.h"
#include "model/names.h"

static Code read_entry(Context *context, const GridForm *form, const Marks *marks, const char *text,
                       double *entry) {
  *entry = INFINITY;
  return form->is_list && !*text ? ISOMDP_OK : numeral_read(context, marks, "entry", text, entry);
}

/* Copies the numbers below `node`, which is at depth `axis`, to `*next`. */
static Code copy_lists(Context *context, const GridForm *form, const Node *node,
                       const NumberGrid *grid, int axis, double **next) {
  if (axis == grid->axes) {
    if (node->kind != NODE_SCALAR)
      return BAD_NODE(context, node, "a number is expected here, as in the first row");
    return at_node(context, node, read_entry(context, form, NULL, node->text, (*next)++));
  }
  if (node->kind != NODE_LIST || node->count != grid->shape[axis])
    return BAD_NODE(context, node, "a list of %" PRId64 " is expected here, as in the first row",
                    grid->shape[axis]);
  if (node_is(node, VALUE_ARRAY))
    return BAD_NODE(context, node, "give one array, and not a list of arrays of different shapes");
  FOR_CHILDREN(child, node) { TRY(copy_lists(context, form, child, grid, axis + 1, next)); }
  return ISOMDP_OK;
}

static Code load_lists(Import *import, const GridForm *form, const Node *node, NumberGrid *grid) {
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
  return copy_lists(import->context, form, node, grid, 0, &next);
}

/* A file is scanned twice: for its size and its decimal mark, and then for its numbers. */
typedef struct {
  Context *context;
  const GridForm *form;
  int skipped; /* 1 if the rows have labels */
  int width;
  int64_t rows, origin; /* the second is the first row's number */
  Marks marks;
  double *numbers;
} GridFile;

static int count_numbers(const Record *record) {
  int numbers = 0;
  for (int c = 0; c < record->count; c++) {
    double number = 0;
    numbers += numeral_parse(&(Marks){.comma = strchr(record->cells[c], ',') != NULL},
                             record->cells[c], &number);
  }
  return numbers;
}

/* Only a line of one cell can be a note above the table. Any wider one has numbers or their titles.
 */
static int score_row(const Record *record, void *unused) {
  (void)unused;
  if (record->count == 0 || record->cells[0][0] == '#') return 0;
  return record->count > 1 || (record->width > 1 && count_numbers(record) > 0)
             ? SURE_HEADER
             : !strpbrk(record->cells[0], ",;\t");
}

static bool is_label(GridLabels labels, const char *text, int64_t place, int64_t origin) {
  int64_t number = 0;
  if (labels.words && same_word(text, labels.words[place % labels.count])) return true;
  return (origin == 0 || origin == 1) && parse_integer(text, &number) &&
         (number == place + origin ||
          (labels.count > 0 && number == place % labels.count + origin));
}

static Code check_label(Context *context, GridLabels labels, const char *what, const char *text,
                        int64_t place, int64_t origin) {
  char number[NUMBER_SIZE];
  if (is_label(labels, text, place, origin)) return ISOMDP_OK;
  return BAD_INPUT(
      context, "the %s '%.80s' stands where '%.80s' belongs; they must be in the model's order",
      what, text,
      name_or_number(labels.words, labels.words ? place % labels.count : place + (origin == 1),
                     number));
}

static Code read_row(const Record *record, void *data) {
  GridFile *self = data;
  Rounding rounding = {0};
  double sum = 0;
  double *row = self->numbers ? self->numbers + self->rows * self->width : NULL;
  if (record->count > self->width + self->skipped)
    return BAD_INPUT(self->context, "it has %d cells, and the first row has %d", record->count,
                     self->width + self->skipped);
  if (self->skipped && self->rows == 0 && !parse_integer(record->cells[0], &self->origin))
    self->origin = -1;
  if (self->skipped)
    TRY(check_label(self->context, self->form->rows, "row", record->cells[0], self->rows,
                    self->origin));
  for (int c = 0; c < self->width; c++) {
    const char *cell = record_cell(record, self->skipped + c);
    if (!row) numeral_observe(&self->marks, cell);
    if (!row || (!*cell && self->form->is_stochastic)) continue;
    TRY(read_entry(self->context, self->form, &self->marks, cell, &row[c]));
    rounding_add(&rounding,
                 &(PartEntry){.value = row[c], .decimals = (int8_t)numeral_decimals(cell)});
    sum += row[c];
  }
  for (int c = 0;
       row && self->form->is_stochastic && rounding_explains(&rounding, sum) && c < self->width;
       c++)
    row[c] /= sum;
  self->rows++;
  return ISOMDP_OK;
}

/* The first title is over the rows' labels if it is empty, or if the columns' labels begin after
 * it. A list has one column of numbers, with any title. */
static Code read_titles(GridFile *self, Sheet *sheet) {
  const Record *titles = &sheet->header;
  const GridLabels columns = self->form->columns;
  if (titles->count == 0) return BAD_INPUT(self->context, "has no row of numbers");
  const int numbers = count_numbers(titles);
  const char *second = record_cell(titles, 1);
  int64_t origin = -1;
  parse_integer(second, &origin);
  const bool has_corner =
      titles->count > 1 && count_numbers(&(Record){.count = 1, .cells = titles->cells}) == 0 &&
      (self->form->is_list ? titles->count == 2 : is_label(columns, second, 0, origin)) &&
      (!*titles->cells[0] || (columns.count > 0 ? titles->count == columns.count + 1
                                                : numbers == 0 || titles->count > 2));
  sheet->headless = !sheet->table && !has_corner && numbers > 0;
  self->skipped = has_corner || (!sheet->headless && !*titles->cells[0]);
  self->width = (sheet->headless && self->form->is_stochastic ? titles->width : titles->count) -
                self->skipped;
  if (sheet->headless) sheet->body = sheet->whole;
  if (!self->skipped) parse_integer(titles->cells[0], &origin);
  for (int c = 0; !sheet->headless && self->width > 1 && c < self->width; c++)
    TRY(locate(
        self->context,
        check_label(self->context, columns, "column", titles->cells[c + self->skipped], c, origin),
        "line %d", titles->line));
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

Code number_grid_load(Import *import, const Node *node, const char *base, const GridForm *form,
                      NumberGrid *grid) {
  Context *context = import->context;
  *grid = (NumberGrid){.size = 1};
  if (node_is(node, VALUE_ARRAY)) {
    for (; grid->axes < node->value->axes; grid->axes++)
      grid->size *= grid->shape[grid->axes] = node->value->shape[grid->axes];
    grid->numbers = node->value->numbers;
    return grid->size > 0 ? ISOMDP_OK : BAD_NODE(context, node, "the array is empty");
  }
  const bool is_table = node_is(node, VALUE_TABLE);
  if (!is_table && (node->kind == NODE_MAP || (node->value && !node_is(node, VALUE_PLAIN))))
    return BAD_NODE(context, node,
                    "a step or a list of limits takes an array, lists, a table or a file");
  if (!is_table && (node->kind == NODE_LIST || !node_names_file(node)))
    return load_lists(import, form, node, grid);
  const char *path = NULL;
  GridFile file = {.context = context, .form = form};
  TRY(node_path(import, node, base, &path));
  return at_node(context, node, locate(context, load_file(import, path, &file, grid), "%s", path));
}
