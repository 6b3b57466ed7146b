/* The command line: two dashes for isomdp's options, and one for PETSc's. */
#include <ctype.h>
#include <getopt.h>
#include <string.h>

#include "cli.h"

static bool is_listed(const char *list, const char *name) {
  for (; list && *list; list += strcspn(list, " ") + 1)
    if (strncmp(list, name, strlen(name)) == 0 && list[strlen(name)] == ' ') return true;
  return false;
}

static const Extra *find_extra(const Command *command, const char *name) {
  for (const Extra *extra = command->extras; extra && extra->name; extra++)
    if (strcmp(extra->name, name) == 0) return extra;
  return NULL;
}

/* The placeholder of an option that the command takes, empty for a switch; else NULL. */
static const char *argument_of(const Command *command, const char *name) {
  const Extra *extra = find_extra(command, name);
  if (extra) return extra->argument;
  const bool goes_with_horizon = strcmp(name, "criterion") == 0 || strcmp(name, "period") == 0;
  if (command->settings && !is_listed(command->settings, goes_with_horizon ? "horizon" : name))
    return NULL;
  for (int i = 0; isomdp_setting_name(i); i++)
    if (strcmp(isomdp_setting_name(i), name) == 0) return isomdp_setting_argument(i);
  return NULL;
}

/* Each of these takes the words from `word` on, and returns how many it used. */

/* PETSc's options have one dash and many letters, so getopt_long() sees one option at a time. It is
 * offered only the exact name, because a later option could make an abbreviation ambiguous. */
static int take_option(Invocation *self, char *const *word) {
  Option *option = &self->options[self->option_count++];
  snprintf(option->name, sizeof option->name, "%.*s", (int)strcspn(*word + 2, "="), *word + 2);
  const char *argument = argument_of(self->command, option->name);
  if (!argument) {
    REFUSE(self, "--%s is not an option of %s; see isomdp --help", option->name,
           self->command->name);
    return 1;
  }
  const bool extra = find_extra(self->command, option->name);
  const int needs = *argument ? required_argument : extra ? no_argument : optional_argument;
  const struct option known[] = {{option->name, needs, NULL, 0}, {0}};
  optind = 0;
  const int fault =
      getopt_long(word[1] && strncmp(word[1], "--", 2) != 0 ? 3 : 2, word - 1, "+:", known, NULL);
  option->value = optarg ? optarg : "true";
  if (fault == '?')
    REFUSE(self, "--%s takes no value", option->name);
  else if (fault || (extra && !*option->value))
    REFUSE(self, "--%s needs a value: %s", option->name, argument);
  return optind - 1;
}

static bool is_petsc_option(const char *word) {
  return word[0] == '-' && isalpha((unsigned char)word[1]);
}

static bool is_operand(const char *word) { return word[0] != '-' || !word[1]; }

/* PETSc's switches have no value, so in "-log_view fleet.h5" the last word is the problem. */
static bool is_needed_as_file(const Invocation *self, char *const *word) {
  int later = 0;
  for (char *const *w = word + 1; *w; w++) {
    const char *before = w[-1];
    const char *argument = before[0] == '-' && before[1] == '-' && !strchr(before, '=')
                               ? argument_of(self->command, before + 2)
                               : NULL;
    later +=
        is_operand(*w) && !(argument && *argument) && (!is_petsc_option(before) || strchr(*w, '.'));
  }
  return is_operand(*word) && self->file_count + later < self->command->file_count;
}

static int take_petsc_option(Invocation *self, char *const *word) {
  int used = 0;
  while (self->petsc[used]) used++;
  const char *meant = strcmp(*word, "-o") == 0 ? "output" : *word + 1;
  if (argument_of(self->command, meant))
    REFUSE(self, "option %.80s would go to PETSc; isomdp's options have two dashes, as in --%.80s",
           *word, meant);
  else if (!self->command->solves)
    REFUSE(self, "%s is not an option of %s; see isomdp --help", *word, self->command->name);
  const bool valued = word[1] && !is_petsc_option(word[1]) && strncmp(word[1], "--", 2) != 0 &&
                      !is_needed_as_file(self, word + 1);
  self->petsc[used] = *word;
  if (valued) self->petsc[used + 1] = word[1];
  return 1 + valued;
}

static int take_file(Invocation *self, char *const *word) {
  if (self->file_count < self->command->file_count)
    self->files[self->file_count++] = *word;
  else
    REFUSE(self, "'%.200s' is one word too many; usage: isomdp %s %s [OPTIONS]", *word,
           self->command->name, self->command->operands);
  return 1;
}

static void find_command(Invocation *self, const char *name) {
  for (const Command *const *command = commands; name && *command; command++)
    if (strcmp((*command)->name, name) == 0) self->command = *command;
  if (!name)
    REFUSE(self, "a command is missing; see isomdp --help");
  else if (!self->command)
    REFUSE(self, "'%.200s' is not a command; see isomdp --help", name);
}

void parse_arguments(int count, char **words, Invocation *invocation) {
  Invocation *self = invocation;
  for (int i = 1; i < count; i++) {
    self->help |= strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0;
    self->version |= strcmp(words[i], "--version") == 0;
  }
  find_command(self, count > 1 ? words[1] : NULL);
  if (count > MOST_OPTIONS) REFUSE(self, "more than %d words on the command line", MOST_OPTIONS);
  if (!self->command) return;
  for (int i = 2; i < count && !*self->error;) {
    if (strncmp(words[i], "--", 2) == 0)
      i += take_option(self, words + i);
    else if (is_petsc_option(words[i]))
      i += take_petsc_option(self, words + i);
    else
      i += take_file(self, words + i);
  }
  if (!*self->error && self->file_count < self->command->file_count)
    REFUSE(self, "a file is missing; usage: isomdp %s %s [OPTIONS]", self->command->name,
           self->command->operands);
}

isomdp_code apply_options(Invocation *invocation) {
  for (int i = 0; i < invocation->option_count; i++) {
    const Option *option = &invocation->options[i];
    if (find_extra(invocation->command, option->name)) continue;
    const isomdp_code code = isomdp_settings_set(invocation->settings, option->name, option->value);
    if (!code) continue;
    REFUSE(invocation, "--%.500s", isomdp_context_error(invocation->context));
    return code;
  }
  return ISOMDP_OK;
}

const char *invocation_option(const Invocation *invocation, const char *name) {
  for (int i = invocation->option_count - 1; i >= 0; i--)
    if (strcmp(invocation->options[i].name, name) == 0) return invocation->options[i].value;
  return NULL;
}

bool invocation_flag(const Invocation *invocation, const char *name) {
  return invocation_option(invocation, name) != NULL;
}

bool invocation_switch(const Invocation *invocation, const char *name) {
  const char *value = isomdp_settings_get(invocation->settings, name);
  return value && strcmp(value, "true") == 0;
}
