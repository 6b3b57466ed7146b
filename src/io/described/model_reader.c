#include "io/described/model_reader.h"

#include "io/formats.h"
#include "io/import/stages.h"
#include "io/yaml/start.h"

Code model_reader_open(ModelReader *reader, const Model *model, const Value *description,
                       const char *const *keys) {
  Context *context = model->context;
  reader->settings = settings_default(context);
  reader->import = import_begin(&reader->settings);
  reader->sources.base = "";
  TRY(description_check(description));
  TRY(node_check_keys(context, &description->node, keys));
  if (!node_find(&description->node, keys[0]))
    return BAD_INPUT(context, "the description has no key '%s'", keys[0]);
  TRY(model_words_find(&reader->import, model, &reader->words));
  /* Nothing is set through this frame. */
  return model_frame_create(&reader->words, &reader->import, (Model *)model,
                            &reader->sources.transition.frame);
}

void model_reader_close(ModelReader *reader) { import_close(&reader->import); }

Code model_reader_by_state(ModelReader *reader, const Node *node, const char *const *titles,
                           double missing, double **values) {
  Part part = {.node = node, .what = node->key};
  Code code = sources_load(&reader->sources, FOR_STATES, titles, &part);
  if (!code) code = stages_by_state_or(reader->sources.transition.frame, &part, missing, values);
  if (!code && missing == 0 && part.repeated && reader->words.states.shared.count > 0)
    frame_warn(reader->sources.transition.frame, WARN_KIND_START, "%s", counts_without_kinds);
  part_free(&part);
  return code;
}
