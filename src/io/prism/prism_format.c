/* The explicit files of PRISM and Storm as a format: a .tra file, and those beside it. */
#include <stdio.h>

#include "base/wording.h"
#include "io/files.h"
#include "io/prism/explicit.h"
#include "io/prism/labels.h"

extern const Format prism_format;

/* Each tool's state rewards, and its transition rewards. */
static const char *const reward_extensions[] = {".srew", ".rews",      ".state.rew", ".trew",
                                                ".rewt", ".trans.rew", ".tra.rew"};

enum { MOST_STRUCTURES = 64 };

/* The file beside the .tra file with another extension, if it exists; else NULL. PRISM puts a
 * `number` before it where a model has several reward structures; 0 is none. */
static const char *companion(const TransitionSource *source, int number, const char *extension) {
  const char *path = source->moves.path;
  const int stem = (int)input_stem(path, ".tra");
  char name[PATH_MAX];
  for (int form = 0; form < 4; form++) {
    snprintf(name, sizeof name, "%.*s%.0d%s%s", stem, path, number, extension,
             form / 2 ? ".gz" : "");
    for (char *c = name + strnlen(name, (size_t)stem); form % 2 && *c; c++)
      if (*c >= 'a') *c += 'A' - 'a';
    if (file_exists(name)) return pool_text(&source->frame->import->pool, "%s", name);
  }
  return NULL;
}

/* Lists the reward files with that number, and returns whether there are any. */
static bool has_rewards(const TransitionSource *source, int number, char list[LIST_SIZE]) {
  bool any = false;
  for (int i = 0; i < LENGTH(reward_extensions); i++) {
    const char *path = companion(source, number, reward_extensions[i]);
    if (path) list_add(list, strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    any |= path != NULL;
  }
  return any;
}

/* The number of the first reward structure, or -1. The files of a model with another name, such as
 * w1.tra, are not this one's. */
static int first_structure(const TransitionSource *source, char first[LIST_SIZE],
                           char others[LIST_SIZE]) {
  int found = has_rewards(source, 0, first) ? 0 : -1;
  for (int number = 1; number <= MOST_STRUCTURES && found != 0; number++)
    if (!companion(source, number, ".tra") &&
        has_rewards(source, number, found < 0 ? first : others) && found < 0)
      found = number;
  return found;
}

static bool claims(Import *import, const char *path, Purpose purpose) {
  (void)import;
  if (purpose == FOR_MOVES) return input_stem(path, ".tra") != SIZE_MAX;
  return is_by_pair(purpose) && explicit_is_reward_file(path);
}

static Code survey_moves(TransitionSource *source) {
  Frame *frame = source->frame;
  source->state = TAKE(&frame->import->pool, Explicit, 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  source->starts_in_first = true;
  TRY(explicit_load_moves(frame, source->moves.path, source->state, &source->moves));
  const char *path = companion(source, 0, ".sta");
  if (path && frame->states.names.count == 0)
    TRY(locate(frame->context, labels_name_states(frame, path), "%s", path));
  TRY(pool_check(frame->context, &frame->import->pool));
  path = source->labels.given ? NULL : companion(source, 0, ".lab");
  return path ? locate(frame->context, labels_read(frame, path, &source->labels), "%s", path)
              : pool_check(frame->context, &frame->import->pool);
}

static Code load_values(const TransitionSource *source, Purpose purpose, const char *const *titles,
                        Part *part) {
  (void)purpose, (void)titles;
  if (source->format != &prism_format)
    return BAD_INPUT(source->frame->context,
                     "these rewards belong with a transition in a .tra file");
  return explicit_load_rewards(source->frame, part->path, source->state, part);
}

static const char *own_payoff(const TransitionSource *source) {
  char lists[2][LIST_SIZE] = {""};
  return first_structure(source, lists[0], lists[1]) >= 0 ? "reward" : NULL;
}

static Code load_own_payoff(const TransitionSource *source, Part *part) {
  char first[LIST_SIZE] = "";
  char others[LIST_SIZE] = "";
  const int number = first_structure(source, first, others);
  if (*others)
    frame_warn(source->frame, WARN_REWARD_FILES,
               "%s: the reward is the first structure, as in PRISM: %s; a configuration can name "
               "another: %s",
               source->moves.path, first, others);
  for (int i = 0; i < LENGTH(reward_extensions); i++) {
    const char *path = companion(source, number, reward_extensions[i]);
    if (!path) continue;
    part->path = path;
    TRY(part_locate(source->frame->context, part, 0, load_values(source, FOR_PAYOFF, NULL, part)));
  }
  return pool_check(source->frame->context, &source->frame->import->pool);
}

const Format prism_format = {.extensions = (const char *const[]){".tra", NULL},
                             .claims = claims,
                             .survey_moves = survey_moves,
                             .own_payoff = own_payoff,
                             .load_own_payoff = load_own_payoff,
                             .load_values = load_values};
