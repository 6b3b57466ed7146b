#include "io/csv/cell_splitter.h"

static size_t skip_blanks(const CellSplitter *self, Text line, size_t at) {
  while (at < line.size && (line.data[at] == ' ' || line.data[at] == '\t') &&
         line.data[at] != self->delimiter)
    at++;
  return at;
}

/* Returns where the cell's delimiter is, or the end of the line. */
static size_t read_quoted(CellSplitter *self, Text line, size_t at) {
  while (at < line.size) {
    const char c = line.data[at++];
    if (c == '"' && at < line.size && line.data[at] == '"') {
      at++;
    } else if (c == '"') {
      const size_t end = skip_blanks(self, line, at);
      self->quoted = end < line.size && line.data[end] != self->delimiter;
      if (!self->quoted) return end;
    }
    self->cell[self->size++] = c;
  }
  return at;
}

bool split_cells(CellSplitter *splitter, Text line) {
  for (size_t at = 0;; at++) {
    if (!splitter->quoted) {
      at = skip_blanks(splitter, line, at);
      if (at == line.size && !splitter->started) return true;
      splitter->started = true;
      splitter->size = 0;
      splitter->quoted = at < line.size && line.data[at] == '"';
      at += splitter->quoted;
    }
    Text cell = {line.data + at, 0};
    if (splitter->quoted) {
      at = read_quoted(splitter, line, at);
      if (splitter->quoted) splitter->cell[splitter->size++] = '\n';
      if (splitter->quoted) return false;
      cell = (Text){splitter->cell, splitter->size};
    } else {
      for (; at < line.size && line.data[at] != splitter->delimiter; at++) cell.size++;
    }
    splitter->take(cell, splitter->data);
    if (at == line.size) return true;
  }
}
