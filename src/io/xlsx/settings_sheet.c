#include "io/xlsx/settings_sheet.h"

#include <stdio.h>

#include "io/csv/header.h"

/* The description's key, and then other titles. */
static const char *const keys[][4] = {{"discount", "discount factor"},
                                      {"discount rate", "interest rate"},
                                      {"horizon", "stages", "years"},
                                      {"goal"},
                                      {"stage_labels", "first stage", "first year"},
                                      {"count", "units"},
                                      {"period"},
                                      {"criterion"}};
enum { FACTOR, RATE };

typedef struct {
  Import *import;
  Node *map;
} Reading;

/* Or -1. What follows a colon does not count. */
static int find_key(const char *cell) {
  char title[LABEL_SIZE];
  snprintf(title, sizeof title, "%.*s", (int)strcspn(cell, ":="), cell);
  for (int k = 0; k < LENGTH(keys); k++)
    if (has_title(title, keys[k])) return k;
  return -1;
}

static Code add_setting(const Reading *self, const Record *record, int key) {
  Context *context = self->import->context;
  const char *name = keys[key == RATE ? FACTOR : key][0];
  const char *value = record_cell(record, 1);
  char factor[NUMBER_SIZE];
  double rate = 0;
  if (!*value) return BAD_INPUT(context, "the %s has no value in the next cell", keys[key][0]);
  if (node_find(self->map, name)) return BAD_INPUT(context, "the %s was given before", name);
  if (key == RATE) {
    TRY(numeral_read(context, NULL, "rate", value, &rate));
    if (!(rate >= 0 && rate < 1) || strchr(record->cells[0], '%'))
      return BAD_INPUT(context, "write the rate as 3.5%% or 0.035, with no %% in its title");
    snprintf(factor, sizeof factor, "1e15/%.0f", (1 + rate) * 1e15); /* in any locale */
  }
  node_add(&self->import->pool, self->map, name, key == RATE ? factor : value);
  return pool_check(context, &self->import->pool);
}

/* A row that is no setting is a title, or the header. */
static Code read_row(const Record *record, void *data) {
  static const char *const headers[] = {"setting", "settings", "parameter", "name",
                                        "key",     "option",   "item",      NULL};
  const Reading *self = data;
  Context *context = self->import->context;
  const int key = find_key(record->cells[0]);
  for (int c = 1; c + 1 < record->count; c++)
    if (find_key(record->cells[c]) >= 0)
      return BAD_INPUT(context,
                       "each setting needs a row of its own, with its name in the first column");
  if (key >= 0) return add_setting(self, record, key);
  if (!*record_cell(record, 1) || has_title(record->cells[0], headers)) return ISOMDP_OK;
  return BAD_INPUT(context,
                   "unknown setting '%.80s'; there are horizon, period, criterion, discount, "
                   "discount rate, goal, "
                   "first stage and count",
                   record->cells[0]);
}

static int is_filled(const Record *record, void *data) {
  (void)data;
  return record->count > 0 ? SURE_HEADER : 0;
}

Code settings_sheet_read(Import *import, const char *path, Node *map) {
  Sheet sheet;
  TRY(sheet_open(import, path, is_filled, NULL, &sheet));
  sheet.headless = true;
  sheet.body = sheet.whole;
  return sheet_scan_ragged(&sheet, read_row, &(Reading){import, map});
}
