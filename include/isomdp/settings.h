/* Settings, by the names of the program's long options: "tolerance", "method", "checkpoint"... */
#ifndef ISOMDP_SETTINGS_H
#define ISOMDP_SETTINGS_H

#include "isomdp/context.h"

typedef struct isomdp_settings isomdp_settings;

/* Every setting starts at its default. */
ISOMDP_API isomdp_code isomdp_settings_create(isomdp_context *context, isomdp_settings **settings);
/* Frees the settings, which may be NULL. */
ISOMDP_API void isomdp_settings_destroy(isomdp_settings *settings);

/* `value` is written as on the command line. Give every rank the same settings. */
ISOMDP_API isomdp_code isomdp_settings_set(isomdp_settings *settings, const char *name,
                                           const char *value);

/* Sets a default, as a configuration does: a value that is set already stays, and a job that does
 * not use this one gives no warning. */
ISOMDP_API isomdp_code isomdp_settings_offer(isomdp_settings *settings, const char *name,
                                             const char *value);

/* A copy for evaluating, simulating or sweeping. The files that a configuration names belong to its
 * solve, so the copy has none of those. Destroy it even if this fails. */
ISOMDP_API isomdp_code isomdp_settings_without_solve_files(const isomdp_settings *settings,
                                                           isomdp_settings **copy);

/* The value as it was set ("true" or "false" for a switch), or NULL if it was not. */
ISOMDP_API const char *isomdp_settings_get(const isomdp_settings *settings, const char *name);

/* Returns a setting's name, for a front end. This function and the next two return NULL past the
 * last one. */
ISOMDP_API const char *isomdp_setting_name(int index);
/* Returns a placeholder for its value, such as "FILE", which is empty for a switch. */
ISOMDP_API const char *isomdp_setting_argument(int index);
/* Returns a line about the setting. */
ISOMDP_API const char *isomdp_setting_help(int index);

#endif
