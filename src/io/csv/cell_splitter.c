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
  CellSplitter *self = splitter;
  for (size_t at = 0;; at++) {
    if (!self->quoted) {
      at = skip_blanks(self, line, at);
      if (at == line.size && !self->started) return true;
      self->started = true;
      self->size = 0;
      self->quoted = at < line.size && line.data[at] == '"';
      at += self->quoted;
    }
    Text cell = {line.data + at, 0};
    if (self->quoted) {
      at = read_quoted(self, line, at);
      if (self->quoted) self->cell[self->size++] = '\n';
      if (self->quoted) return false;
      cell = (Text){self->cell, self->size};
    } else {
      for (; at < line.size && line.data[at] != self->delimiter; at++) cell.size++;
    }
    self->take(cell, self->data);
    if (at == line.size) return true;
  }
}
