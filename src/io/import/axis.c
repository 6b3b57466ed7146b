#include "io/import/axis.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <utf8proc.h>

#include "base/number.h"
#include "base/wording.h"

enum { ID_SIZE = 40, LONGEST_FORM = 512 };

typedef utf8proc_int32_t LooseForm[LONGEST_FORM];

/* A number whose decimal mark is a point or a comma. */
static bool parse_id(const char *word, double *value) {
  char plain[ID_SIZE];
  if (strlen(word) >= sizeof plain) return false;
  memcpy(plain, word, strlen(word) + 1);
  char *comma = strchr(plain, ',');
  if (comma) *comma = '.';
  return parse_number(plain, value) && fabs(*value) < 0x1p53;
}

static bool parse_whole_id(const char *word, double *value) {
  return parse_id(word, value) && is_integer(*value);
}

/* Writes what a word has in common with its other spellings: its value if it is a number, and else
 * its case folding, with accents composed, each run of spaces and line breaks as one space, and
 * none at its ends. A word that is too long for that is its own form. */
static const char *loose_form(const char *word, LooseForm form) {
  const int options = UTF8PROC_NULLTERM | UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD;
  double value = 0;
  if (parse_id(word, &value)) {
    snprintf((char *)form, sizeof(LooseForm), "\n%a", value + 0.0); /* no trimmed word begins so */
    return (const char *)form;
  }
  const utf8proc_ssize_t length =
      utf8proc_decompose((const utf8proc_uint8_t *)word, 0, form, LONGEST_FORM, options);
  if (length < 0 || length >= LONGEST_FORM) return word;
  utf8proc_ssize_t kept = 0;
  for (utf8proc_ssize_t i = 0; i < length; i++) {
    const bool space =
        utf8proc_category(form[i]) == UTF8PROC_CATEGORY_ZS || (form[i] >= '\t' && form[i] <= '\r');
    if (!space || (kept > 0 && form[kept - 1] != ' ')) form[kept++] = space ? ' ' : form[i];
  }
  if (kept > 0 && form[kept - 1] == ' ') kept--;
  return utf8proc_reencode(form, kept, options) < 0 ? word : (const char *)form;
}

Code axis_set_count(Axis *axis, int64_t count) {
  Context *context = axis->import->context;
  if (count < 1 || count > MOST_IDS)
    return BAD_INPUT(context, "%" PRId64 " %ss; a model has from 1 to the limit of %d", count,
                     axis->kind, MOST_IDS);
  if (axis->count > 0 && axis->count != count)
    return BAD_INPUT(context, "has %" PRId64 " %ss, and the model has %d", count, axis->kind,
                     axis->count);
  if (axis->count == 0) axis->by_position = true;
  axis->count = (int)count;
  return ISOMDP_OK;
}

Code axis_add_name(Axis *axis, const char *name) {
  Import *import = axis->import;
  LooseForm form;
  const char *loose = loose_form(name, form);

  dictionary_add(&axis->loose, &import->pool, loose, 0);
  const int index = dictionary_add(&axis->names, &import->pool, name, 0);
  TRY(pool_check(import->context, &import->pool));
  if (index < axis->count)
    return BAD_INPUT(import->context, "two %ss are named '%.80s'", axis->kind, name);
  axis->by_position = (axis->by_position || axis->count == 0) && *loose != '\n';
  axis->count++;
  return ISOMDP_OK;
}

Code axis_of_names(Axis *axis, const char *const *names, int count) {
  Pool *pool = &axis->import->pool;
  axis->base_known = true;
  for (int i = 0; names && i < count; i++) {
    const char *name = names[i];
    if (dictionary_find(&axis->names, name) >= 0) dictionary_add(&axis->shared, pool, name, 0);
    while (name && dictionary_find(&axis->names, name) >= 0)
      name = pool_text(pool, "%s (%d)", name, i);
    TRY(pool_check(axis->import->context, pool));
    TRY(axis_add_name(axis, name));
  }
  axis->by_position |= !names;
  axis->count = count;
  return ISOMDP_OK;
}

int axis_find_name(const Axis *axis, const char *word) {
  LooseForm form;
  int index = dictionary_find(&axis->names, word);
  if (index < 0 && axis->names.count > 0 && axis->loose.count == axis->names.count)
    index = dictionary_find(&axis->loose, loose_form(word, form));
  return index >= 0 && dictionary_find(&axis->shared, axis->names.words[index]) >= 0 ? -1 : index;
}

static int find_from(const Axis *self, const char *word, int base) {
  double id = 0;
  const int index = axis_find_name(self, word);
  if (index >= 0 || !self->by_position || !parse_whole_id(word, &id)) return index;
  return id >= base && id - base < self->count ? (int)id - base : -1;
}

int axis_find(const Axis *axis, const char *word) { return find_from(axis, word, axis->base); }

bool is_wildcard(const char *word) { return strcmp(word, "NA") == 0 || strcmp(word, "*") == 0; }

static Code unknown(const Axis *self, const char *word, int base) {
  Context *context = self->import->context;
  if (dictionary_find(&self->shared, word) >= 0)
    return BAD_INPUT(context,
                     "several %ss share the name '%.80s'; give a position, or the kind too",
                     self->kind, word);
  if (is_wildcard(word))
    return BAD_INPUT(context,
                     "unknown %s '%s'; a wildcard, as in R's pomdp and markovDP, is not read: "
                     "write a row for each %s, or leave the column out",
                     self->kind, word, self->kind);
  const char *const *names = self->names.words;
  if (self->names.count == 0)
    return BAD_INPUT(context, "unknown %s '%.80s'; the %ss are %d to %d", self->kind, word,
                     self->kind, base, self->count - 1 + base);
  char list[LIST_SIZE];
  return BAD_INPUT(context, "unknown %s '%.80s'; the %ss are %s", self->kind, word, self->kind,
                   list_some(list, names, self->count));
}

Code axis_read(const Axis *axis, const char *word, int *index) {
  *index = axis_find(axis, word);
  return *index >= 0 ? ISOMDP_OK : unknown(axis, word, axis->base);
}

static Code admit(const Axis *self, const char *word, int line, int *index) {
  Strangers *strangers = self->strangers;
  Pool *pool = &self->import->pool;
  const int before = strangers->words.count;
  *index = STRANGER;
  Stranger *stranger = dictionary_add(&strangers->words, pool, word, line) == before
                           ? TAKE(pool, Stranger, 1)
                           : NULL;
  if (stranger) {
    *stranger = (Stranger){strangers->words.words[before], strangers->path, line, NULL};
    *(strangers->last ? &strangers->last->next : &strangers->first) = stranger;
    strangers->last = stranger;
  }
  return pool_check(self->import->context, pool);
}

Code refuse_stranger(const Stranger *stranger, const Axis *axis) {
  Context *context = axis->import->context;
  const Code code = unknown(axis, stranger->word, axis->base);
  if (stranger->line > 0) locate(context, code, "line %d", stranger->line);
  return stranger->path ? locate(context, code, "%s", stranger->path) : code;
}

Code axis_read_at(const Axis *axis, const char *word, int line, int *index) {
  return axis->strangers && axis_find(axis, word) < 0 ? admit(axis, word, line, index)
                                                      : axis_read(axis, word, index);
}

Code axis_discover(Axis *axis, const Dictionary *words, const Dictionary *categories) {
  Ranked *order = TAKE(&axis->import->pool, Ranked, words->count);
  TRY(pool_check(axis->import->context, &axis->import->pool));
  bool numeric = true;
  for (int w = 0; w < words->count; w++) {
    order[w].index = w;
    numeric = numeric && parse_id(words->words[w], &order[w].value);
  }
  for (int w = 0; categories->count > 0 && w < words->count; w++) {
    const int rank = dictionary_find(categories, words->words[w]);
    order[w].value = rank < 0 ? categories->count : rank;
  }
  if (numeric || categories->count > 0)
    qsort(order, (size_t)words->count, sizeof *order, compare_ranked);
  bool from_zero = numeric;
  for (int w = 0; w < words->count; w++) {
    const char *word = words->words[order[w].index];
    const int alike = axis->keep_apart ? -1 : axis_find_name(axis, word);
    if (alike >= 0) {
      axis->merged[0] = axis->names.words[alike];
      axis->merged[1] = word;
      continue;
    }
    double id = 0;
    from_zero = from_zero && parse_id(word, &id) && id == axis->count;
    TRY(axis_add_name(axis, word));
  }
  axis->by_position = from_zero;
  if (from_zero) axis->names = axis->loose = (Dictionary){0};
  return ISOMDP_OK;
}

/* Ids count from 0 if one of them is 0, and from 1 if one is the count. */
static Code infer_base(const Axis *self, const Dictionary *words, int *base) {
  int numbered = -1;
  *base = -1;
  for (int w = 0; w < words->count && *base != 0; w++) {
    double id = 0;
    if (!parse_whole_id(words->words[w], &id) || id < 0 || id > self->count) continue;
    if (numbered < 0) numbered = w;
    if (id == 0 || id == self->count) *base = id > 0;
  }
  if (*base >= 0 || numbered < 0) return ISOMDP_OK;
  return BAD_INPUT(self->import->context,
                   "line %d: %s %s is ambiguous, since the ids may count from 0 or from 1; add a "
                   "row for %s 0 or %d, or use names",
                   words->lines[numbered], self->kind, words->words[numbered], self->kind,
                   self->count);
}

Code axis_bind(Axis *axis, const Dictionary *words, bool leading, const int **index) {
  Context *context = axis->import->context;
  int base = axis->base;
  if (axis->by_position && !axis->base_known) TRY(infer_base(axis, words, &base));
  if (leading) axis->base_known = base >= 0;
  if (base < 0) base = 0;
  if (leading) axis->base = base;
  int *found = TAKE(&axis->import->pool, int, words->count);
  TRY(pool_check(context, &axis->import->pool));
  for (int w = 0; w < words->count; w++) {
    found[w] = find_from(axis, words->words[w], base);
    if (found[w] < 0 && axis->strangers)
      TRY(admit(axis, words->words[w], words->lines[w], &found[w]));
    else if (found[w] < 0)
      return locate(context, unknown(axis, words->words[w], base), "line %d", words->lines[w]);
  }
  *index = found;
  return ISOMDP_OK;
}

const char *axis_label(const Axis *axis, int index, char label[LABEL_SIZE]) {
  if (axis->names.count > 0)
    snprintf(label, LABEL_SIZE, "%s '%.80s'", axis->kind, axis->names.words[index]);
  else
    snprintf(label, LABEL_SIZE, "%s %d", axis->kind, index + axis->base);
  return label;
}

Code axis_names(Axis *axis, const char *const **names) {
  *names = axis->names.words;
  if (*names || axis->base == 0) return ISOMDP_OK;
  Pool *pool = &axis->import->pool;
  const char **ids = TAKE(pool, const char *, axis->count);
  for (int i = 0; ids && i < axis->count; i++) ids[i] = pool_text(pool, "%d", i + axis->base);
  *names = ids;
  return pool_check(axis->import->context, pool);
}
