/* Selection of a method: by name, by the setting, or by its estimated time and memory for a
 * model. */
#ifndef ISOMDP_METHODS_METHOD_CHOICE_H
#define ISOMDP_METHODS_METHOD_CHOICE_H

#include "methods/method.h"

/* Local. These return the method, or NULL for "auto" and for an unknown name. */
const Method *method_named(const char *name);
const Method *method_of_setting(int method);

/* A set of methods, with one bit for each entry of the table of methods. */
typedef int64_t MethodSet;
static const MethodSet all_methods = -1;

/* Local. These return the set of this method alone, and the set of its successors. */
MethodSet method_alone(const Method *method);
MethodSet method_successors(const Method *method);

/* Local. Returns whether the method supports the model's horizon. */
bool method_suits(const Method *method, const Model *model);

/* Collective. Returns the narrowest scope that covers the model's limits. */
Scope model_scope(const Model *model);

/* Collective. Returns this rank's bytes for the model, its result and the method. */
double method_bytes(const Method *method, const Model *model, const Settings *settings);

/* Returns whether the solve needs the certificate's dense policy. */
bool method_is_dense(const Method *method, const Model *model, const Settings *settings);

typedef struct {
  const Method *method; /* NULL if there is no candidate */
  Forecast forecast;
  const Method *too_large; /* one that would be faster, but does not fit in memory; or NULL */
} Choice;

/* Collective. Returns the choice of "auto". Of the `candidates` that cover `scope`, that is the one
 * with the shortest forecast that fits in memory or, if none fits, the one with the shortest
 * forecast. A method whose forecast is 0 is chosen whether or not it fits. */
Choice method_choose(const Model *model, const Settings *settings, Scope scope,
                     MethodSet candidates);

#endif
