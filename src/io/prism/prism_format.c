/* The explicit files of PRISM and Storm as a format: a .tra file, and those beside it. */
#include "io/files.h"
#include "io/prism/explicit.h"
#include "io/prism/labels.h"

extern const Format prism_format;

/* Each tool's state rewards, and its transition rewards. */
static const char *const reward_extensions[] = {".srew", ".rews",      ".state.rew", ".trew",
                                                ".rewt", ".trans.rew", ".tra.rew"};

/* The file beside the .tra file with another extension, if it exists; else NULL. */
static const char *companion(const TransitionSource *source, const char *extension) {
  const char *path = source->moves.path;
  const int stem = (int)(strlen(path) - strlen(".tra"));
  char *other = pool_text(&source->frame->import->pool, "%.*s%s", stem, path, extension);
  if (!other || file_exists(other)) return other;
  for (char *c = other + stem; *c; c++)
    if (*c >= 'a') *c += 'A' - 'a';
  return file_exists(other) ? other : NULL;
}

static bool claims(Import *import, const char *path, Purpose purpose) {
  (void)import;
  if (purpose == FOR_MOVES) return file_has_extension(path, ".tra");
  return is_by_pair(purpose) && explicit_is_reward_file(path);
}

static Code survey_moves(TransitionSource *source) {
  Frame *frame = source->frame;
  source->state = TAKE(&frame->import->pool, Explicit, 1);
  TRY(pool_check(frame->context, &frame->import->pool));
  frame->final_states_stay = source->starts_in_first = true;
  TRY(explicit_load_moves(frame, source->moves.path, source->state, &source->moves));
  const char *path = companion(source, ".sta");
  if (path && frame->states.names.count == 0)
    TRY(locate(frame->context, labels_name_states(frame, path), "%s", path));
  path = source->labels.given ? NULL : companion(source, ".lab");
  return path ? locate(frame->context, labels_read(frame, path, &source->labels), "%s", path)
              : ISOMDP_OK;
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
  for (int i = 0; i < LENGTH(reward_extensions); i++)
    if (companion(source, reward_extensions[i])) return "reward";
  return NULL;
}

static Code load_own_payoff(const TransitionSource *source, Part *part) {
  for (int i = 0; i < LENGTH(reward_extensions); i++) {
    const char *path = companion(source, reward_extensions[i]);
    if (!path) continue;
    part->path = path;
    TRY(part_locate(source->frame->context, part, 0, load_values(source, FOR_PAYOFF, NULL, part)));
  }
  return ISOMDP_OK;
}

const Format prism_format = {.extensions = (const char *const[]){".tra", NULL},
                             .claims = claims,
                             .survey_moves = survey_moves,
                             .own_payoff = own_payoff,
                             .load_own_payoff = load_own_payoff,
                             .load_values = load_values};
