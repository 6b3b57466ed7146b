#include "io/xlsx/workbook.h"

#include <stdlib.h>
#include <strings.h>

#include "io/import/dictionary.h"
#include "io/xlsx/cell_text.h"

size_t workbook_path_length(const char *path) {
  for (const char *dot = strchr(path, '.'); dot; dot = strchr(dot + 1, '.'))
    if ((strncasecmp(dot, ".xlsx", 5) == 0 || strncasecmp(dot, ".xlsm", 5) == 0) &&
        (!dot[5] || dot[5] == '#'))
      return (size_t)(dot + 5 - path);
  return 0;
}

void rich_text_open(RichText *rich, const char *name) {
  rich->phonetic |= strcmp(name, "rPh") == 0;
  rich->listening = !rich->phonetic && (strcmp(name, "t") == 0 || strcmp(name, "v") == 0);
}

void rich_text_close(RichText *rich, const char *name) {
  rich->phonetic &= strcmp(name, "rPh") != 0;
  rich->listening = false;
}

typedef struct {
  Workbook *book;
  Context *context;
  const char *folder;                  /* that relationships start from */
  const char *main, *strings, *styles; /* parts, or NULL */
  RichText rich;
  Dictionary formats; /* the ids of the workbook's own, with what each shows as its line */
  bool in_formats, in_styles;
} Opening;

static bool is_true(const char *value) {
  return strcmp(value, "1") == 0 || strcmp(value, "true") == 0;
}

static Code open_relationship(void *data, const char *name, const char **attributes) {
  Opening *self = data;
  Workbook *book = self->book;
  const char *type = strrchr(xml_attribute(attributes, "Type"), '/');
  const char *target = xml_attribute(attributes, "Target");
  const char **part = NULL;
  if (strcmp(name, "Relationship") != 0 || !type) return ISOMDP_OK;
  if (strcmp(type, "/officeDocument") == 0) part = &self->main;
  if (strcmp(type, "/sharedStrings") == 0) part = &self->strings;
  if (strcmp(type, "/styles") == 0) part = &self->styles;
  for (int n = 0; strcmp(type, "/worksheet") == 0 && n < book->sheet_count; n++)
    if (strcmp(book->sheets[n].id, xml_attribute(attributes, "Id")) == 0)
      part = &book->sheets[n].part;
  if (part && !*part)
    *part = pool_text(&book->pool, "%s%s", *target == '/' ? "" : self->folder,
                      target + (*target == '/'));
  return pool_check(self->context, &book->pool);
}

static Code open_main(void *data, const char *name, const char **attributes) {
  Opening *self = data;
  Workbook *book = self->book;
  if (strcmp(name, "workbookPr") == 0)
    book->from_1904 |= is_true(xml_attribute(attributes, "date1904"));
  if (strcmp(name, "calcPr") == 0)
    book->uncalculated = is_true(xml_attribute(attributes, "fullCalcOnLoad"));
  if (strcmp(name, "sheet") != 0) return ISOMDP_OK;
  if (book->sheet_count == MOST_SHEETS)
    return BAD_INPUT(self->context, "has more than the limit of %d sheets", MOST_SHEETS);
  book->sheets[book->sheet_count++] =
      (Worksheet){.name = pool_text(&book->pool, "%s", xml_attribute(attributes, "name")),
                  .id = pool_text(&book->pool, "%s", xml_attribute(attributes, "id"))};
  return pool_check(self->context, &book->pool);
}

static Code open_string(void *data, const char *name, const char **attributes) {
  (void)attributes;
  rich_text_open(&((Opening *)data)->rich, name);
  return ISOMDP_OK;
}

static Code add_to_string(void *data, const char *text, size_t size) {
  Opening *self = data;
  return self->rich.listening ? buffer_add(self->context, &self->rich.text, text, size) : ISOMDP_OK;
}

static Code close_string(void *data, const char *name) {
  Opening *self = data;
  Workbook *book = self->book;
  Buffer *text = &self->rich.text;
  rich_text_close(&self->rich, name);
  if (strcmp(name, "si") != 0) return ISOMDP_OK;
  TRY(buffer_add(self->context, text, "", 0));
  unescape_text(text->data);
  text->size = 0;
  TRY(buffer_add(self->context, &book->offsets, &book->strings.size, sizeof book->strings.size));
  return buffer_add(self->context, &book->strings, text->data, strlen(text->data) + 1);
}

static Code open_style(void *data, const char *name, const char **attributes) {
  Opening *self = data;
  const char *id = xml_attribute(attributes, "numFmtId");
  self->in_formats |= strcmp(name, "numFmts") == 0;
  self->in_styles |= strcmp(name, "cellXfs") == 0;
  if (self->in_formats && strcmp(name, "numFmt") == 0)
    dictionary_add(&self->formats, &self->book->pool, id,
                   (int)format_code_shows(xml_attribute(attributes, "formatCode")));
  TRY(pool_check(self->context, &self->book->pool));
  if (!self->in_styles || strcmp(name, "xf") != 0) return ISOMDP_OK;
  const int own = dictionary_find(&self->formats, id);
  const unsigned char shows =
      (unsigned char)(own >= 0 ? (unsigned)self->formats.lines[own]
                               : builtin_format_shows(strtoll(id, NULL, 10)));
  return buffer_add(self->context, &self->book->styles, &shows, 1);
}

static Code close_style(void *data, const char *name) {
  Opening *self = data;
  self->in_formats &= strcmp(name, "numFmts") != 0;
  self->in_styles &= strcmp(name, "cellXfs") != 0;
  return ISOMDP_OK;
}

static Code read_parts(Opening *self) {
  Workbook *book = self->book;
  const Package *package = &book->package;
  const PartHandlers relationships = {.open = open_relationship};
  book->sheets = TAKE(&book->pool, Worksheet, MOST_SHEETS);
  TRY(pool_check(self->context, &book->pool));
  TRY(package_read(package, "_rels/.rels", &relationships, self));
  if (!self->main) return BAD_INPUT(self->context, "is an archive, and not a workbook");
  TRY(package_read(package, self->main, &(PartHandlers){.open = open_main}, self));
  const char *slash = strrchr(self->main, '/');
  const int folder = slash ? (int)(slash + 1 - self->main) : 0;
  self->folder = pool_text(&book->pool, "%.*s", folder, self->main);
  const char *own =
      pool_text(&book->pool, "%.*s_rels/%s.rels", folder, self->main, self->main + folder);
  TRY(pool_check(self->context, &book->pool));
  TRY(package_read(package, own, &relationships, self));
  int kept = 0;
  for (int n = 0; n < book->sheet_count; n++)
    if (book->sheets[n].part) book->sheets[kept++] = book->sheets[n];
  book->sheet_count = kept;
  if (kept == 0) return BAD_INPUT(self->context, "has no sheet with cells");
  if (self->strings)
    TRY(package_read(package, self->strings,
                     &(PartHandlers){open_string, close_string, add_to_string}, self));
  return self->styles ? package_read(package, self->styles,
                                     &(PartHandlers){open_style, close_style, NULL}, self)
                      : ISOMDP_OK;
}

Code workbook_open(Context *context, const void *data, size_t size, Workbook *workbook) {
  *workbook = (Workbook){0};
  TRY(package_open(context, data, size, &workbook->package));
  Opening opening = {.book = workbook, .context = context, .folder = ""};
  const Code code = read_parts(&opening);
  free(opening.rich.text.data);
  return code;
}

void workbook_close(Workbook *workbook) {
  for (int n = 0; n < workbook->sheet_count; n++) free(workbook->sheets[n].table.data);
  free(workbook->strings.data);
  free(workbook->offsets.data);
  free(workbook->styles.data);
  package_close(&workbook->package);
  pool_free(&workbook->pool);
  *workbook = (Workbook){0};
}

Worksheet *workbook_find_sheet(const Workbook *workbook, const char *name) {
  for (int loose = 0; loose < 2; loose++)
    for (Worksheet *sheet = workbook->sheets; sheet < workbook->sheets + workbook->sheet_count;
         sheet++)
      if ((loose ? strcasecmp : strcmp)(sheet->name, name) == 0) return sheet;
  return NULL;
}

const char *workbook_list_sheets(const Workbook *workbook, char list[LIST_SIZE]) {
  *list = '\0';
  for (int n = 0; n < workbook->sheet_count; n++) list_add(list, workbook->sheets[n].name);
  return list;
}
