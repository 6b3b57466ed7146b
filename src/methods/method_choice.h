/* Finding a method: by its name, by the setting, or by what suits a model. */
#ifndef ISOMDP_METHODS_METHOD_CHOICE_H
#define ISOMDP_METHODS_METHOD_CHOICE_H

#include "methods/method.h"

/* Local. NULL for "auto" and for a name that is none. */
const Method *method_named(const char *name);
const Method *method_of_setting(int method);

/* Collective. What "auto" picks: the method with the least forecast among those that apply. */
const Method *method_choose(const Model *model, const Settings *settings, const char **why);

#endif
