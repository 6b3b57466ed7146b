#include "io/yaml/configuration.h"

#include <math.h>

#include "io/described/described_problem.h"
#include "io/files.h"
#include "io/xlsx/workbook.h"
#include "io/yaml/document.h"
#include "io/yaml/kinds.h"
#include "model/families/family.h"
#include "model/variant.h"

static Code offer_option(Context *context, const Node *node, Settings *settings) {
  const char *similar = same_word(node->key, "problem") ? "problem" : NULL;
  for (int i = 0; isomdp_setting_name(i); i++) {
    const char *name = isomdp_setting_name(i);
    if (same_word(name, node->key)) similar = name;
    if (strcmp(name, node->key) != 0) continue;
    TRY(node_check_scalar(context, node));
    return at_node(context, node, isomdp_settings_offer(settings, name, node->text));
  }
  if (similar)
    return BAD_NODE(context, node, "unknown key '%.80s'; write '%s'", node->key, similar);
  return BAD_NODE(context, node,
                  "unknown key '%.80s'; the model goes under 'problem:', and the other keys are "
                  "the options in isomdp --help",
                  node->key);
}

/* Offers the options to the settings, and finds the value of `problem`. */
static Code read_options(Import *import, const char *path, const Node **problem) {
  Context *context = import->context;
  const Node *root = NULL;
  TRY(document_read(import, path, &root));
  if (root->kind != NODE_MAP)
    return BAD_NODE(context, root, "a configuration consists of keys, such as 'problem:'");
  *problem = node_find(root, "problem");
  FOR_CHILDREN(child, root) {
    if (child != *problem) TRY(offer_option(context, child, import->settings));
  }
  if (!*problem) return BAD_NODE(context, root, "the key 'problem' is missing");
  TRY(import_check_not_written(import, path));
  return (*problem)->kind == NODE_MAP ? ISOMDP_OK : node_check_scalar(context, *problem);
}

static Code read_choice(const Import *import, const Node *map, FamilyChoice *choice) {
  Context *context = import->context;
  const Node *family = node_find(map, "family");
  TRY(node_check_scalar(context, family));
  TRY(at_node(context, family, family_choice_start(context, family->text, choice)));
  FOR_CHILDREN(child, map) {
    TRY(node_check_scalar(context, child));
    if (child != family)
      TRY(at_node(context, child, family_choice_set(context, choice, child->key, child->text)));
  }
  const Settings *settings = import->settings;
  if (settings->horizon > 0) choice->value[HORIZON] = (double)settings->horizon;
  if (settings->horizon == ISOMDP_INFINITE) choice->value[HORIZON] = INFINITY;
  if (!isnan(settings->discount)) choice->value[DISCOUNT] = settings->discount;
  return ISOMDP_OK;
}

/* Collective. */
static Code read_family(Import *import, const Node *map, isomdp_problem **problem) {
  FamilyChoice choice;
  TRY(agree(import->context, read_choice(import, map, &choice)));
  if (import->settings->period > 0)
    return BAD_NODE(import->context, map, "a built-in family has no period");
  TRY(at_node(import->context, map, family_choice_build(import->context, &choice, problem)));
  return model_take_criterion(import->settings, problem);
}

static const char *const extensions[] = {".yaml", ".yml", ".json", NULL};

static Code find_model(Import *import, const Node *node, const char *base, const char **path) {
  TRY(node_path(import, node, base, path));
  if (!input_has_extension(*path, extensions)) return ISOMDP_OK;
  return BAD_INPUT(import->context, "the problem cannot be another configuration");
}

/* Collective. */
static Code read_configured(Import *import, const char *path, Model **problem) {
  Context *context = import->context;
  const Node *node = NULL;
  TRY(agree(context, read_options(import, path, &node)));
  if (node_find(node, "family")) return read_family(import, node, problem);
  if (node->kind == NODE_MAP) return described_problem_read(import, node, path, problem);
  const char *named = NULL;
  TRY(at_node(context, node, agree(context, find_model(import, node, path, &named))));
  return at_node(context, node, configuration_read_problem(import, named, problem));
}

static Code read_configuration(Import *import, const char *path, Model **problem) {
  return locate(import->context, read_configured(import, path, problem), "%s", path);
}

const Format yaml_format = {.extensions = extensions, .read = read_configuration};

Code configuration_read_problem(Import *import, const char *path, Model **problem) {
  const Format *format = import->formats[0]; /* takes any file that no other claims */
  const size_t length = workbook_path_length(path);
  const char *file = length ? pool_text(&import->pool, "%.*s", (int)length, path) : path;
  TRY(pool_agree(import->context, &import->pool));
  for (const Format *const *next = import->formats + 1; *next; next++)
    if (input_has_extension(file, (*next)->extensions) &&
        ((*next)->read || (*next)->survey_moves)) {
      format = *next;
      break;
    }
  return format->read ? format->read(import, path, problem)
                      : description_read_file(import, path, problem);
}
