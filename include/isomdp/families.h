/* The built-in families of models. Each gives the same model on any number of ranks. */
#ifndef ISOMDP_FAMILIES_H
#define ISOMDP_FAMILIES_H

#include "isomdp/problem.h"

/* Collective. Generates and assembles a model. `parameters` is NULL or a NULL-terminated list of
 * names and values in turn, such as {"states", "40", "horizon", "730", NULL}. */
ISOMDP_API isomdp_code isomdp_problem_from_family(isomdp_context *context, const char *family,
                                                  const char *const *parameters,
                                                  isomdp_problem **problem);

/* Returns a family's name. This function and the next four return NULL past the last one. */
ISOMDP_API const char *isomdp_family_name(int family);
/* Returns a line about the family. */
ISOMDP_API const char *isomdp_family_help(int family);
/* Returns the name of one of its parameters. */
ISOMDP_API const char *isomdp_family_parameter_name(int family, int parameter);
/* Returns the parameter's default, as text. */
ISOMDP_API const char *isomdp_family_parameter_default(int family, int parameter);
/* Returns a line about the parameter. */
ISOMDP_API const char *isomdp_family_parameter_help(int family, int parameter);

#endif
