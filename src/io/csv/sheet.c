#include "io/csv/sheet.h"

#include <stdio.h>

#include "base/number.h"
#include "io/csv/cell_splitter.h"
#include "io/import/dictionary.h"
#include "io/import/numeral.h"
#include "io/xlsx/workbook.h"

enum {
  MOST_MIB = 1024,
  MOST_ROW_BYTES = 1 << 20,
  MOST_COLUMNS = 4096,
  MOST_TITLE_LINES = 100,
  MOST_HEADER_LINES = 32
};

typedef struct {
  Context *context;
  Pool pool;
  CellSplitter cells;
  Record record;
  char *buffer; /* the record's cells */
  size_t stored, fed;
  int column;
  bool too_wide;
  char obstacle[MESSAGE_SIZE]; /* the first limit that a line exceeded in the search for the header
                                */
} Splitter;

static void take_cell(Text bytes, void *data) {
  Splitter *self = data;
  const Text cell = text_trim(bytes);
  if (cell.size == 0 && self->cells.delimiter == ' ') return; /* columns that are aligned */
  if (self->column == MOST_COLUMNS) {
    self->too_wide |= cell.size > 0;
    return;
  }
  char *copy = self->buffer + self->stored;
  if (cell.size > 0) memcpy(copy, cell.data, cell.size);
  copy[cell.size] = '\0';
  self->stored += cell.size + 1;
  self->record.cells[self->column++] = copy;
  if (cell.size > 0) self->record.count = self->column;
}

static Code splitter_start(Splitter *self, Context *context, size_t size) {
  const size_t longest = size < MOST_ROW_BYTES ? size + 1 : MOST_ROW_BYTES;
  *self = (Splitter){.context = context};
  self->cells.cell = TAKE(&self->pool, char, (int64_t)longest + 1);
  self->buffer = TAKE(&self->pool, char, (int64_t)longest + MOST_COLUMNS);
  self->record.cells = TAKE(&self->pool, const char *, MOST_COLUMNS);
  return pool_check(context, &self->pool);
}

static void splitter_end(Splitter *self) { pool_free(&self->pool); }

/* Takes one record off `rest`, which is not empty. `*line` is the last line that was taken. */
static Code split_record(Splitter *self, char delimiter, Text *rest, int *line) {
  self->cells = (CellSplitter){
      .delimiter = delimiter, .cell = self->cells.cell, .take = take_cell, .data = self};
  self->record.line = *line + 1;
  self->record.text = *rest;
  self->record.count = self->column = 0;
  self->stored = self->fed = 0;
  self->too_wide = false;
  for (bool ended = false; !ended; ++*line) {
    Text text;
    if (!text_next_line(rest, &text)) return BAD_INPUT(self->context, "a quote is never closed");
    self->fed += text.size + 1;
    if (self->fed > MOST_ROW_BYTES)
      return BAD_INPUT(self->context, "the row is longer than the limit of %d MiB%s",
                       MOST_ROW_BYTES >> 20,
                       *line >= self->record.line ? "; is a quote never closed?" : "");
    ended = split_cells(&self->cells, text);
  }
  self->record.width = self->column;
  self->record.text.size -= rest->size;
  if (!self->too_wide) return ISOMDP_OK;
  return BAD_INPUT(self->context,
                   "more than the limit of %d columns; list the transitions one to a row instead",
                   MOST_COLUMNS);
}

static Code keep_header(Sheet *sheet, const Record *record) {
  Pool *pool = &sheet->import->pool;
  sheet->header = *record;
  sheet->header.cells = TAKE(pool, const char *, record->count);
  for (int c = 0; sheet->header.cells && c < record->count; c++)
    sheet->header.cells[c] = pool_text(pool, "%s", record->cells[c]);
  return pool_check(sheet->import->context, pool);
}

static Text first_lines(Text text, int count) {
  Text rest = text;
  Text line;
  while (count > 0 && text_next_line(&rest, &line)) count--;
  return (Text){text.data, text.size - rest.size};
}

/* The header may begin on any line, so a stray quote in a title above it cannot swallow it. */
static Code find_header(Splitter *splitter, Text rest, const char *delimiters, HeaderScore score,
                        void *data, Sheet *sheet) {
  int best = sheet->header.count > 0 ? score(&sheet->header, data) : 0;
  Text text;
  for (int line = 0; line < MOST_TITLE_LINES && best < SURE_HEADER; line++) {
    const Text whole = rest;
    if (!text_next_line(&rest, &text)) break;
    for (const char *delimiter = delimiters; *delimiter && text.size > 0; delimiter++) {
      Text following =
          first_lines(whole, memchr(text.data, '"', text.size) ? MOST_HEADER_LINES : 1);
      int last = line;
      const Code code = split_record(splitter, *delimiter, &following, &last);
      if (code == ISOMDP_ERROR_MEMORY) return code;
      if (code && (splitter->too_wide || splitter->fed > MOST_ROW_BYTES) && !*splitter->obstacle)
        snprintf(splitter->obstacle, MESSAGE_SIZE, "line %d: %.200s", line + 1,
                 splitter->context->message);
      const int points = code ? 0 : score(&splitter->record, data);
      if (points <= best) continue;
      best = points;
      sheet->delimiter = *delimiter;
      sheet->body = (Text){following.data, whole.size - splitter->record.text.size};
      sheet->header_lines = last - line;
      sheet->whole = whole;
      TRY(keep_header(sheet, &splitter->record));
    }
  }
  return ISOMDP_OK;
}

/* A row of a table in memory. Only a cell with spaces at its ends is copied, into `pool`. */
static Record record_in_memory(const MemoryTable *table, int64_t row, int width, const char **cells,
                               Pool *pool) {
  const char *const *given = table->cells + row * table->width;
  Record record = {
      (int)row + 1, 0, cells, width, {(const char *)given, sizeof *given * (size_t)table->width},
      given};
  for (int c = 0; c < width; c++) {
    const Text whole = {given[c], strlen(given[c])};
    const Text cell = text_trim(whole);
    cells[c] =
        cell.size == whole.size ? given[c] : pool_text(pool, "%.*s", (int)cell.size, cell.data);
    if (cell.size > 0) record.count = c + 1;
  }
  return record;
}

static Code open_in_memory(Sheet *sheet) {
  const MemoryTable *table = sheet->table;
  Pool *pool = &sheet->import->pool;
  const char **titles = TAKE(pool, const char *, table->width);
  TRY(pool_check(sheet->import->context, pool));
  sheet->header = record_in_memory(table, 0, table->width, titles, pool);
  sheet->header.count = sheet->header.width = table->titled;
  sheet->header_lines = 1;
  sheet->in_workbook = true;
  sheet->delimiter = ',';
  const Text first = sheet->header.text;
  sheet->whole = sheet->body = (Text){first.data + first.size, first.size * (size_t)table->rows};
  return pool_check(sheet->import->context, pool);
}

static Code scan_in_memory(const Sheet *sheet, const RowRun *run, RecordVisitor visit, void *data) {
  const MemoryTable *table = sheet->table;
  Context *context = sheet->import->context;
  ScratchPool pool = {0};
  const char **cells = TAKE(&pool, const char *, table->width);
  Code code = pool_check(context, &pool);
  for (; run && !code; run = run->next)
    for (size_t n = 0; n < run->text.size / sheet->header.text.size && !code; n++) {
      const Record record =
          record_in_memory(table, run->line - 1 + (int64_t)n, sheet->header.width, cells, &pool);
      bool filled = false;
      code = pool_check(context, &pool);
      for (int c = 0; !code && c < table->titled; c++) filled |= *cells[c] != '\0';
      if (filled) code = locate(context, visit(&record, data), "line %d", record.line);
    }
  return code;
}

void sheet_add_categories(const Sheet *sheet, int column, Dictionary *categories) {
  const Value *labels = sheet->table && column >= 0 ? sheet->table->columns[column] : NULL;
  for (int64_t n = 0; labels && node_has(&labels->node, ISOMDP_ORDERED) && n < labels->label_count;
       n++)
    dictionary_add(categories, &sheet->import->pool, labels->labels[n], 0);
}

Code sheet_open(Import *import, const char *path, HeaderScore score, void *data, Sheet *sheet) {
  Text text;
  *sheet = (Sheet){.import = import,
                   .path = path,
                   .header.line = 1,
                   .in_workbook = workbook_path_length(path) > 0};
  sheet->table = memory_table_find(import, path);
  if (sheet->table) return open_in_memory(sheet);
  TRY(import_text(import, path, MOST_MIB, &text));
  Splitter splitter;
  Code code = splitter_start(&splitter, import->context, text.size);
  if (!code)
    code = find_header(&splitter, text, sheet->in_workbook ? "," : ",;\t|", score, data, sheet);
  /* Spaces come last, lest a title such as "Cost by state and action" pass for the header. */
  if (!code && sheet->header.count < 2 && !sheet->in_workbook)
    code = find_header(&splitter, text, " ", score, data, sheet);
  if (!code && *splitter.obstacle &&
      (sheet->header.count == 0 || score(&sheet->header, data) < SURE_HEADER))
    code = BAD_INPUT(import->context, "%s", splitter.obstacle);
  splitter_end(&splitter);
  return code;
}

static bool looks_like_row(const Sheet *sheet, const Record *record) {
  double number = 0;
  for (int c = 1; c < record->count; c++)
    if (numeral_parse(NULL, record->cells[c], &number)) return true;
  return record->count > 1 && record->count == sheet->header.count;
}

/* A name may begin with "# " too. It is one where it is quoted, or is a cell of a workbook. */
static bool is_comment(const Sheet *sheet, const Record *record) {
  const char *first = record->cells[0];
  if (first[0] != '#' || (record->count > 1 && first[1] != ' ' && first[1])) return false;
  if (!looks_like_row(sheet, record)) return true;
  if (sheet->in_workbook || text_trim(record->text).data[0] == '"') return false;
  if (!sheet->import->warned_of_comment && sheet->delimiter != ' ')
    say(sheet->import->context, ISOMDP_LOG_WARNING,
        "%s: line %d and any like it are left out as comments; if '%.80s' is a name, put it in "
        "quotes",
        sheet->path, record->line, first);
  sheet->import->warned_of_comment = true;
  return true;
}

static bool is_data(const Sheet *sheet, const Record *record) {
  if (record->count == 0 || is_comment(sheet, record)) return false;
  if (sheet->headless) return true;
  const int shift =
      sheet->header.count == record->count + 1 && !*sheet->header.cells[0]; /* R's own repeat */
  for (int c = 0; c < record->count; c++)
    if (strcmp(record->cells[c], record_cell(&sheet->header, c + shift)) != 0) return true;
  return record->count + shift != sheet->header.count;
}

/* A remark beside the table is harmless, but a digit there means that a number was split. */
static Code check_width(const Sheet *sheet, const Record *record) {
  const char *extra = record_cell(record, sheet->header.count);
  if (!*extra || !strchr("0123456789+-", *extra)) return ISOMDP_OK;
  return BAD_INPUT(sheet->import->context, "%d cells under a header of %d%s", record->count,
                   sheet->header.count,
                   sheet->delimiter == ',' && !sheet->in_workbook
                       ? "; a decimal comma needs quotes, or semicolons "
                         "between the cells"
                       : "");
}

static Code scan(const Sheet *sheet, bool checked, RecordVisitor visit, void *data) {
  Splitter splitter;
  const Record *record = &splitter.record;
  const RowRun whole = {sheet->body,
                        sheet->header.line + (sheet->headless ? 0 : sheet->header_lines), NULL};
  const RowRun *first = sheet->selected ? sheet->runs : &whole;
  if (sheet->table) return scan_in_memory(sheet, first, visit, data);
  size_t longest = 0;
  for (const RowRun *run = first; run; run = run->next)
    if (run->text.size > longest) longest = run->text.size;
  Code code = splitter_start(&splitter, sheet->import->context, longest);
  for (const RowRun *run = first; run && !code; run = run->next) {
    int line = run->line - 1;
    for (Text rest = run->text; rest.size > 0 && !code;) {
      code = split_record(&splitter, sheet->delimiter, &rest, &line);
      if (!code && is_data(sheet, record)) {
        if (checked) code = check_width(sheet, record);
        if (!code) code = visit(record, data);
      }
      locate(splitter.context, code, "line %d", record->line);
    }
  }
  splitter_end(&splitter);
  return code;
}

Code sheet_scan(const Sheet *sheet, RecordVisitor visit, void *data) {
  return scan(sheet, true, visit, data);
}

Code sheet_scan_ragged(const Sheet *sheet, RecordVisitor visit, void *data) {
  return scan(sheet, false, visit, data);
}

typedef struct {
  const Sheet *sheet;
  Pool pool;
  Dictionary names;
  bool numbered; /* they are 1, 2, 3 and so on, and each row ends in a number */
} RowNames;

/* Fails, with no message, at the first row that has none. */
static Code take_row_name(const Record *record, void *data) {
  RowNames *self = data;
  const int rows = self->names.count;
  double number = 0;
  if (record->width != self->sheet->header.width + 1 ||
      dictionary_add(&self->names, &self->pool, record->cells[0], 0) != rows)
    return ISOMDP_ERROR_INPUT;
  self->numbered = self->numbered && parse_number(record->cells[0], &number) &&
                   number == rows + 1 &&
                   numeral_parse(NULL, record->cells[record->count - 1], &number);
  return ISOMDP_OK;
}

Code sheet_add_row_name_title(Sheet *sheet) {
  if (sheet->in_workbook) return ISOMDP_OK;
  RowNames rows = {.sheet = sheet, .numbered = true};
  const bool named = scan(sheet, false, take_row_name, &rows) == ISOMDP_OK && rows.names.count > 0;
  const bool quoted =
      sheet->whole.data[0] == '"' && sheet->body.size > 0 && sheet->body.data[0] == '"';
  const Code code = pool_check(sheet->import->context, &rows.pool);
  pool_free(&rows.pool);
  /* Without R's quotes, a decimal comma in each row would look the same, as would remarks beside
   * them. */
  if (code || !named ||
      !(quoted || (rows.numbered && (sheet->delimiter != ',' || rows.names.count > 2))))
    return code;
  Record *header = &sheet->header;
  const char **cells = TAKE(&sheet->import->pool, const char *, header->count + 1);
  TRY(pool_check(sheet->import->context, &sheet->import->pool));
  cells[0] = "";
  for (int c = 0; c < header->count; c++) cells[c + 1] = header->cells[c];
  *header = (Record){header->line, header->count + 1, cells, header->width + 1, header->text, NULL};
  return ISOMDP_OK;
}
