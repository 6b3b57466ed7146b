#include "io/csv/row_labels.h"

#include "io/import/moment.h"

static const char *label_at(const MemoryTable *table, int row, int column) {
  return table->cells[((int64_t)row + 1) * table->width + column];
}

static int count_names(const MemoryTable *table, int column, const Axis *axis) {
  int found = 0;
  for (int row = 0; row < table->rows; row++)
    found += axis_find_name(axis, label_at(table, row, column)) >= 0;
  return found;
}

static bool is_stage(const Frame *frame, const char *label) {
  double seconds = 0;
  double months = 0;
  for (int notation = 0; notation < date_notations(); notation++)
    if (parse_date(label, notation, &seconds, &months)) return true;
  return frame && dictionary_find(&frame->labels, label) >= 0;
}

/* Or NULL. The transition has yet to name the states of a frame that has none. */
static const char *choose_title(const MemoryTable *table, int column, const Frame *frame,
                                const MissingKeys *missing) {
  const bool integers = node_has(&table->columns[column]->node, ISOMDP_INTEGERS);
  const bool unnamed = !frame || frame->states.count == 0;
  if (!integers && table->rows > 0) {
    if (missing->state && !unnamed && count_names(table, column, &frame->states) > 0)
      return "state";
    if (missing->action && frame && count_names(table, column, &frame->actions) > 0)
      return "action";
    if (missing->stage && is_stage(frame, label_at(table, 0, column))) return "stage";
    if (missing->state && unnamed) return "state";
  }
  if (!missing->all) return NULL;
  return missing->state ? "state" : "stage";
}

Code row_labels_entitle(Sheet *sheet, const Frame *frame, MissingKeys missing) {
  const MemoryTable *table = sheet->table;
  /* Of several levels of integers, none can be told from another. */
  missing.all &= table->width == table->titled + 1;
  for (int c = table->titled; c < table->width; c++) {
    const char *title = choose_title(table, c, frame, &missing);
    if (!title) continue;
    sheet->header.cells[c] = title;
    sheet->header.count = sheet->header.width = c + 1;
    const bool states = strcmp(title, "state") == 0;
    missing.state &= !states;
    missing.action &= strcmp(title, "action") != 0;
    missing.stage &= strcmp(title, "stage") != 0;
    const bool numbered = node_has(&table->columns[c]->node, ISOMDP_INTEGERS);
    if (states && numbered && frame && frame->states.count > table->rows &&
        count_names(table, c, &frame->states) < table->rows)
      return BAD_INPUT(sheet->import->context,
                       "it has %d rows for %d states; if their labels are some of the states, "
                       "title them 'state'",
                       table->rows, frame->states.count);
  }
  return ISOMDP_OK;
}
