#include "io/yaml/kind_parts.h"

#include "io/yaml/kind_map.h"

/* Leaves `piece` empty if the part goes by kind and leaves this one out. */
static Code load_piece(Frame *frame, PartLoader load, void *data, const Part *part, Node *node,
                       Part *piece) {
  const Node *own = part->node;
  const bool by_kind = goes_by_kind(frame->kinds, part->node);
  if (by_kind) TRY(find_own_value(frame->kinds, part->node, &own));
  if (!own) return ISOMDP_OK;
  *node = *own;
  node->shared = !by_kind;
  *piece = (Part){.node = node, .what = part->what, .in_entries = true};
  return load(data, piece);
}

static Code load_pieces(Frame *frame, PartLoader load, void *data, const Part *part, Part *pieces) {
  KindSet *kinds = frame->kinds;
  const Axis whole = frame->states;
  Node *nodes = TAKE(&frame->import->pool, Node, kinds->names.count);
  Code code = pool_check(frame->context, &frame->import->pool);
  for (int k = 0; !code && k < kinds->names.count; k++) {
    kinds->current = k;
    frame->states = frame->blocks[k].states;
    frame->states.import = frame->import;
    code = load_piece(frame, load, data, part, &nodes[k], &pieces[k]);
    locate(frame->context, code, "kind '%.80s'", kinds->names.names.words[k]);
  }
  kinds->current = ALL_KINDS;
  frame->states = whole;
  return code;
}

/* A word that no kind has is a fault. */
static Code check_strangers(const Frame *frame, const Strangers *strangers, const Axis *axis) {
  for (const Stranger *stranger = strangers->first; stranger; stranger = stranger->next) {
    bool known = false;
    for (int k = 0; axis == &frame->states && k < frame->kinds->names.count; k++)
      known |= axis_find(&frame->blocks[k].states, stranger->word) >= 0;
    if (!known) return refuse_stranger(stranger, axis);
  }
  return ISOMDP_OK;
}

static Code add_piece(const Frame *frame, const KindBlock *block, const Part *piece, Part *part) {
  for (int64_t e = 0; e < piece->count; e++) {
    PartEntry entry = piece->entries[e];
    const int first = entry.state == ALL ? 0 : entry.state;
    const int end = entry.state == ALL ? block->states.count : first + 1;
    if (!piece->staged) entry.stage = ALL;
    if (piece->combination != COMBINE_MEAN) entry.weight = 1;
    entry.target = piece->combination == COMBINE_BY_MOVE && entry.target >= 0
                       ? block->members[entry.target]
                       : ALL;
    for (int x = first; x < end; x++) {
      entry.state = block->members[x];
      TRY(part_add(frame, part, entry));
    }
  }
  return ISOMDP_OK;
}

static Code join_pieces(Frame *frame, const Part *pieces, Part *part) {
  const int count = frame->kinds->names.count;
  for (const Part *piece = pieces; piece < pieces + count; piece++) {
    if (piece->combination != COMBINE_NEVER && part->combination != COMBINE_NEVER &&
        piece->combination != part->combination)
      return BAD_NODE(frame->context, part->node,
                      "some kinds have probabilities beside their next states, and others do not");
    if (piece->combination != COMBINE_NEVER) part->combination = piece->combination;
    part->staged |= piece->staged;
    part->complete |= piece->complete || !piece->node;
    if (piece->node && piece->node->shared) part->path = piece->path;
    part->repeated |= piece->node && piece->node->shared && !piece->by_kind;
  }
  for (int k = 0; k < count; k++) TRY(add_piece(frame, &frame->blocks[k], &pieces[k], part));
  return ISOMDP_OK;
}

static Code load_by_kind(Frame *frame, PartLoader load, void *data, Part *part) {
  KindSet *kinds = frame->kinds;
  Part *pieces = TAKE(&frame->import->pool, Part, kinds->names.count);
  TRY(pool_check(frame->context, &frame->import->pool));
  kinds->strange_states = kinds->strange_actions = (Strangers){0};
  Code code = load_pieces(frame, load, data, part, pieces);
  if (!code) code = check_strangers(frame, &kinds->strange_states, &frame->states);
  if (!code) code = check_strangers(frame, &kinds->strange_actions, &frame->actions);
  if (!code) code = join_pieces(frame, pieces, part);
  for (int k = 0; k < kinds->names.count; k++) part_free(&pieces[k]);
  return code;
}

Code kind_parts_load(Frame *frame, PartLoader load, void *data, Part *part) {
  const Part blank = *part;
  if (goes_by_kind(frame->kinds, part->node)) return load_by_kind(frame, load, data, part);
  frame->kinds->needs_split = false;
  const Code code = load(data, part);
  if (code != ISOMDP_ERROR_INPUT) return code;
  char message[MESSAGE_SIZE];
  memcpy(message, frame->context->message, sizeof message);
  part_free(part);
  *part = blank;
  const Code split = load_by_kind(frame, load, data, part);
  const bool by_names = frame->states.shared.count > 0 && part->node->kind != NODE_LIST;
  return !split || frame->kinds->needs_split || by_names
             ? split
             : FAIL(frame->context, code, "%s", message);
}
