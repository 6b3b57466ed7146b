/* Finding a method: by its name, by the setting, or by what suits a model. */
#ifndef ISOMDP_METHODS_METHOD_CHOICE_H
#define ISOMDP_METHODS_METHOD_CHOICE_H

#include "methods/method.h"

/* Local. NULL for "auto" and for a name that is none. */
const Method *method_named(const char *name);
const Method *method_of_setting(int method);

/* A set of methods, with a bit for each place in the table. */
typedef int64_t MethodSet;
static const MethodSet all_methods = -1;

/* Local. The set of just this method, and of those that it hands over to. */
MethodSet method_alone(const Method *method);
MethodSet method_successors(const Method *method);

/* Local. Whether the method is for the model's kind of horizon. */
bool method_suits(const Method *method, const Model *model);

/* Collective. The least scope that covers the model's limits. */
Scope model_scope(const Model *model);

/* Collective. This rank's bytes for the model, its result and the method. */
double method_bytes(const Method *method, const Model *model);

typedef struct {
  const Method *method; /* NULL if there is no candidate */
  Forecast forecast;
  const Method *too_large; /* one that would be faster, but does not fit in memory; or NULL */
} Choice;

/* Collective. What "auto" picks: of the `candidates` that cover `scope`, the one with the least
 * forecast that fits in memory or, if none fits, the one with the least forecast. */
Choice method_choose(const Model *model, const Settings *settings, Scope scope,
                     MethodSet candidates);

#endif
