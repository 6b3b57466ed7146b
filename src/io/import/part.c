#include "io/import/part.h"

#include <stdlib.h>

/* Below this many entries, asking the system for its limits costs more than the entries do. */
enum { FEW_ENTRIES = 1 << 20 };

static Code out_of_memory(Context *context) {
  return FAIL(context, ISOMDP_ERROR_MEMORY, "out of memory: its entries do not fit");
}

static Code append(Context *context, Part *self, const PartEntry *entry) {
  if (self->count == self->capacity) {
    const int64_t capacity = 2 * self->capacity + 64;
    const size_t bytes = (size_t)capacity * sizeof *entry;
    /* They are copied twice more on their way into the model. */
    if (capacity > FEW_ENTRIES && 2.0 * (double)bytes > memory_limit())
      return out_of_memory(context);
    PartEntry *grown = realloc(self->entries, bytes);
    if (!grown) return out_of_memory(context);
    self->entries = grown;
    self->capacity = capacity;
  }
  self->entries[self->count++] = *entry;
  return ISOMDP_OK;
}

Code part_add(const Frame *frame, Part *part, PartEntry entry) {
  if (entry.state == STRANGER || entry.action == STRANGER || entry.target == STRANGER)
    return ISOMDP_OK;
  if (!part->staged) return append(frame->context, part, &entry);
  const bool every = entry.stage == ALL;
  const int64_t end = every ? frame->end : entry.stage + 1;
  for (int64_t stage = every ? frame->first : entry.stage; stage < end; stage++) {
    entry.stage = (int)stage;
    if (stage >= frame->first && stage < frame->end) TRY(append(frame->context, part, &entry));
  }
  return ISOMDP_OK;
}

Code part_add_move(const Frame *frame, Part *part, PartEntry entry) {
  if (!(entry.value >= 0 && entry.value <= 1.00001))
    return BAD_INPUT(frame->context, "the probability %.9g is %s", entry.value,
                     entry.value < 0 ? "negative" : "not from 0 to 1");
  if (entry.state != ALL && entry.action != ALL) return part_add(frame, part, entry);
  int *index = entry.state == ALL ? &entry.state : &entry.action;
  const int count = entry.state == ALL ? frame->states.count : frame->actions.count;
  for (*index = 0; *index < count; ++*index) TRY(part_add_move(frame, part, entry));
  return ISOMDP_OK;
}

Code part_read_probability(Context *context, const Marks *marks, const char *text,
                           PartEntry *entry) {
  entry->decimals = (int8_t)numeral_decimals(text);
  return numeral_read(context, marks, "probability", text, &entry->value);
}

Code part_sort(const Frame *frame, Part *part) {
  if (!part->staged || part->stage_start || part->fill) return ISOMDP_OK;
  const int64_t stages = frame->end - frame->first;
  int64_t *start = part->stage_start = calloc((size_t)stages + 2, sizeof *start);
  PartEntry *sorted = start ? calloc((size_t)part->count + 1, sizeof *sorted) : NULL;
  if (!sorted) return out_of_memory(frame->context);
  for (int64_t e = 0; e < part->count; e++) start[part->entries[e].stage - frame->first + 2]++;
  for (int64_t i = 0; i < stages; i++) start[i + 2] += start[i + 1];
  for (int64_t e = 0; e < part->count; e++)
    sorted[start[part->entries[e].stage - frame->first + 1]++] = part->entries[e];
  free(part->entries);
  part->entries = sorted;
  part->capacity = part->count;
  return ISOMDP_OK;
}

const PartEntry *part_stage(const Frame *frame, const Part *part, int64_t stage, int64_t *count) {
  *count = part->count;
  if (!part->staged) return part->entries;
  const int64_t *start = part->stage_start + (stage - frame->first);
  *count = start[1] - start[0];
  return part->entries + start[0];
}

Code part_locate(Context *context, const Part *part, int line, Code code) {
  if (!code) return ISOMDP_OK;
  if (line > 0) locate(context, code, "line %d", line);
  if (part->path) locate(context, code, "%s", part->path);
  return part->path || line <= 0 ? at_node(context, part->node, code) : code;
}

void part_free(Part *part) {
  free(part->entries);
  free(part->stage_start);
  *part = (Part){0};
}
