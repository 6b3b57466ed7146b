#include "io/xlsx/worksheet.h"

#include <stdio.h>
#include <stdlib.h>

#include "io/xlsx/cell_text.h"

/* A spreadsheet's own. */
enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14 };

/* The cells that merging may fill. */
enum { MOST_MERGED = 1 << 22 };

/* Both from 1. */
typedef struct {
  int row, column;
} Place;

typedef struct {
  Place place;
  size_t text; /* where it begins among the shared strings or the sheet's own */
  bool shared, numeric;
  bool copied; /* from the first cell of a merged range */
} Cell;

typedef struct {
  const Workbook *book;
  const char *name;
  Context *context;
  Buffer cells, texts;
  size_t given; /* the cells before any were copied, once they are sorted */
  double merged;

  /* The current cell. */
  Place place;
  char type[16];
  unsigned shows;
  bool in_cell, has_formula, has_value;
  RichText value;

  int formulas, zeros; /* the numeric formulas, and those of them that are 0 */
  Place first_zero;
} Reading;

static const char *place_text(Place place, char text[NUMBER_SIZE]) {
  char letters[4] = "";
  int first = 3;
  for (int column = place.column; column > 0 && first > 0; column = (column - 1) / 26)
    letters[--first] = (char)('A' + (column - 1) % 26);
  snprintf(text, NUMBER_SIZE, "%s%d", letters + first, place.row);
  return text;
}

static Code at_cell(const Reading *self, Place place, Code code) {
  char text[NUMBER_SIZE];
  return code ? locate(self->context, code, "sheet '%.80s', cell %s", self->name,
                       place_text(place, text))
              : code;
}

#define BAD_CELL(self, ...) at_cell(self, (self)->place, BAD_INPUT((self)->context, __VA_ARGS__))

/* Reads "B12" from `*text` on. What it lacks stays as it is. */
static Code read_place(const Reading *self, const char **text, Place *place) {
  const char *start = *text;
  int column = 0;
  int row = 0;
  for (; **text >= 'A' && **text <= 'Z' && column <= MOST_COLUMNS; ++*text)
    column = 26 * column + **text - 'A' + 1;
  for (; **text >= '0' && **text <= '9' && row <= MOST_ROWS; ++*text) row = 10 * row + **text - '0';
  *place = (Place){row ? row : place->row, column ? column : place->column};
  if ((!**text || **text == ':') && place->row >= 1 && place->row <= MOST_ROWS &&
      place->column <= MOST_COLUMNS)
    return ISOMDP_OK;
  return BAD_INPUT(self->context,
                   "is damaged: sheet '%.80s' has a cell at '%.20s', which is no place", self->name,
                   start);
}

static int by_place(const void *first, const void *second) {
  const Place *a = first;
  const Place *b = second;
  return a->row != b->row ? a->row - b->row : a->column - b->column;
}

static int by_place_and_origin(const void *first, const void *second) {
  const int order = by_place(first, second);
  return order ? order : ((const Cell *)first)->copied - ((const Cell *)second)->copied;
}

static size_t sort_cells(const Reading *self) {
  const size_t count = self->cells.size / sizeof(Cell);
  if (count > 0) qsort(self->cells.data, count, sizeof(Cell), by_place_and_origin);
  return count;
}

/* A merged value holds in every row of its range, and a number in every column too. A title across
 * columns stays one cell. */
static Code merge(Reading *self, const char *range) {
  Place first = {0};
  TRY(read_place(self, &range, &first));
  Place last = first;
  range += *range == ':';
  TRY(read_place(self, &range, &last));
  if (self->given == 0) self->given = sort_cells(self);
  const Cell *found =
      self->given ? bsearch(&first, self->cells.data, self->given, sizeof *found, by_place) : NULL;
  if (!found || last.row < first.row || last.column < first.column) return ISOMDP_OK;
  Cell copy = *found;
  copy.copied = true;
  if (!copy.numeric) last.column = first.column;
  self->merged += (last.row - first.row + 1.0) * (last.column - first.column + 1.0);
  if (self->merged > MOST_MERGED)
    return at_cell(
        self, first,
        BAD_INPUT(self->context, "more cells are merged than the limit of %d", MOST_MERGED));
  for (copy.place.row = first.row; copy.place.row <= last.row; copy.place.row++)
    for (copy.place.column = first.column; copy.place.column <= last.column; copy.place.column++)
      TRY(buffer_add(self->context, &self->cells, &copy, sizeof copy));
  return ISOMDP_OK;
}

static Code open_element(void *data, const char *name, const char **attributes) {
  Reading *self = data;
  if (self->in_cell) {
    rich_text_open(&self->value, name);
    self->has_formula |= strcmp(name, "f") == 0;
    self->has_value |= self->value.listening;
    return ISOMDP_OK;
  }
  if (strcmp(name, "mergeCell") == 0) return merge(self, xml_attribute(attributes, "ref"));
  if (strcmp(name, "row") == 0) {
    self->place = (Place){self->place.row + 1, 0};
  } else if (strcmp(name, "c") == 0) {
    const size_t style = strtoul(xml_attribute(attributes, "s"), NULL, 10);
    snprintf(self->type, sizeof self->type, "%s", xml_attribute(attributes, "t"));
    self->shows =
        style < self->book->styles.size ? (unsigned char)self->book->styles.data[style] : 0;
    self->place.column++;
    self->in_cell = true;
    self->has_formula = self->has_value = false;
    self->value.text.size = 0;
  } else {
    return ISOMDP_OK;
  }
  const char *reference = xml_attribute(attributes, "r");
  return read_place(self, &reference, &self->place);
}

static Code add_text(void *data, const char *text, size_t size) {
  Reading *self = data;
  return self->value.listening ? buffer_add(self->context, &self->value.text, text, size)
                               : ISOMDP_OK;
}

static Code keep_text(Reading *self, const char *text, bool numeric) {
  const Cell cell = {.place = self->place, .text = self->texts.size, .numeric = numeric};
  TRY(buffer_add(self->context, &self->texts, text, strlen(text) + 1));
  return buffer_add(self->context, &self->cells, &cell, sizeof cell);
}

static Code keep_shared(Reading *self, const char *value) {
  const Buffer *offsets = &self->book->offsets;
  Cell cell = {.place = self->place, .shared = true};
  int64_t index = 0;
  if (!parse_integer(value, &index) || index < 0 ||
      (size_t)index >= offsets->size / sizeof cell.text)
    return BAD_CELL(self, "it is damaged: there is no shared string '%.20s'", value);
  memcpy(&cell.text, offsets->data + (size_t)index * sizeof cell.text, sizeof cell.text);
  return self->book->strings.data[cell.text]
             ? buffer_add(self->context, &self->cells, &cell, sizeof cell)
             : ISOMDP_OK;
}

static Code keep_number(Reading *self, const char *value) {
  char text[NUMBER_SIZE];
  double number = 0;
  if (!parse_number(value, &number))
    return BAD_CELL(self, "it is damaged: '%.40s' is stored as a number", value);
  self->formulas += self->has_formula;
  if (self->has_formula && number == 0 && self->zeros++ == 0) self->first_zero = self->place;
  return keep_text(self, number_text(number, self->shows, self->book->from_1904, text),
                   !self->shows);
}

static const char calculate[] = "open the workbook in a spreadsheet, recalculate it and save it";

static Code close_cell(Reading *self) {
  TRY(buffer_add(self->context, &self->value.text, "", 0));
  char *value = self->value.text.data;
  const char *type = self->type;
  const bool is_number = !*type || strcmp(type, "n") == 0;
  if (self->has_formula && (!self->has_value || (is_number && !*value)))
    return BAD_CELL(self, "its formula has no stored value; %s", calculate);
  if (strcmp(type, "e") == 0) return BAD_CELL(self, "it holds the error %.20s", value);
  if (!*value) return ISOMDP_OK;
  if (is_number) return keep_number(self, value);
  if (strcmp(type, "s") == 0) return keep_shared(self, value);
  if (strcmp(type, "b") == 0) return keep_text(self, boolean_text(value), false);
  char *midnight = strcmp(type, "d") == 0 ? strstr(value, "T00:00:00") : NULL;
  if (midnight && !(self->shows & SHOWS_TIME)) *midnight = '\0';
  unescape_text(value);
  return keep_text(self, value, false);
}

static Code close_element(void *data, const char *name) {
  Reading *self = data;
  rich_text_close(&self->value, name);
  if (!self->in_cell || strcmp(name, "c") != 0) return ISOMDP_OK;
  self->in_cell = false;
  return close_cell(self);
}

/* A library that writes formulas cannot calculate them. XlsxWriter stores 0, and says so. */
static Code check_calculated(const Reading *self, const char *path) {
  char text[NUMBER_SIZE];
  if (!self->book->uncalculated || self->zeros == 0) return ISOMDP_OK;
  if (self->zeros == self->formulas)
    return at_cell(self, self->first_zero,
                   BAD_INPUT(self->context,
                             "its formula was never calculated, and is stored as 0; %s",
                             calculate));
  say(self->context, ISOMDP_LOG_WARNING,
      "%s: sheet '%.80s', cell %s: its formula is stored as 0; if it was never calculated, %s",
      path, self->name, place_text(self->first_zero, text), calculate);
  return ISOMDP_OK;
}

static Code write_cell(const Reading *self, const Cell *cell, Buffer *table) {
  const char *text = (cell->shared ? self->book->strings.data : self->texts.data) + cell->text;
  if (!strpbrk(text, ",\"")) return buffer_add(self->context, table, text, strlen(text));
  TRY(buffer_add(self->context, table, "\"", 1));
  for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
    TRY(buffer_add(self->context, table, text, (size_t)(quote - text)));
    TRY(buffer_add(self->context, table, "\"\"", 2));
  }
  TRY(buffer_add(self->context, table, text, strlen(text)));
  return buffer_add(self->context, table, "\"", 1);
}

/* The first column of any row that has several cells. A title may stand to the left of the table.
 */
static int find_margin(const Cell *cells, size_t count) {
  int margin = MOST_COLUMNS;
  int least = MOST_COLUMNS;
  for (size_t n = 0; n < count; n++) {
    const Place *place = &cells[n].place;
    if (place->column < least) least = place->column;
    if (n + 1 < count && cells[n + 1].place.row == place->row &&
        cells[n + 1].place.column > place->column && place->column < margin)
      margin = place->column;
  }
  return margin < MOST_COLUMNS ? margin : least;
}

static Code write_table(const Reading *self, Buffer *table) {
  const size_t count = sort_cells(self);
  const Cell *cells = (const Cell *)(const void *)self->cells.data;
  const int margin = find_margin(cells, count);
  Place at = {1, margin};
  for (size_t n = 0; n < count; n++) {
    if (n > 0 && by_place(&cells[n - 1], &cells[n]) == 0) {
      if (cells[n].copied) continue;
      return at_cell(self, cells[n].place,
                     BAD_INPUT(self->context, "it is damaged: it is stored twice"));
    }
    for (; at.row < cells[n].place.row; at = (Place){at.row + 1, margin})
      TRY(buffer_add(self->context, table, "\n", 1));
    for (; at.column < cells[n].place.column; at.column++)
      TRY(buffer_add(self->context, table, ",", 1));
    TRY(write_cell(self, &cells[n], table));
  }
  return buffer_add(self->context, table, "\n", 1);
}

Code worksheet_read(const Workbook *workbook, const char *path, Worksheet *sheet) {
  if (sheet->table.size > 0) return ISOMDP_OK;
  Reading self = {.book = workbook, .name = sheet->name, .context = workbook->package.context};
  Code code = package_read(&workbook->package, sheet->part,
                           &(PartHandlers){open_element, close_element, add_text}, &self);
  if (!code) code = check_calculated(&self, path);
  if (!code) code = write_table(&self, &sheet->table);
  if (code) sheet->table.size = 0;
  free(self.cells.data);
  free(self.texts.data);
  free(self.value.text.data);
  return code;
}
