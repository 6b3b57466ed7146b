/* A family of models: its parameters, and how to generate one. */
#ifndef ISOMDP_MODEL_FAMILIES_FAMILY_H
#define ISOMDP_MODEL_FAMILIES_FAMILY_H

#include "model/families/model_builder.h"

enum { MOST_PARAMETERS = 12 };

/* Every value is held as a number: a choice as its position, and "auto" as NaN. */
typedef struct {
  const char *name, *preset, *help;
  double least, most;
  bool whole;
  const char *const *choices; /* NULL-terminated, or NULL for a number */
} Parameter;

/* Every family's parameters begin with these two. */
enum { HORIZON, DISCOUNT, FIRST_OWN_PARAMETER };
#define COMMON_PARAMETERS(stages)                                                                  \
  {"horizon", stages, "stages, or inf", 1, 0x1p52, true, NULL}, {                                  \
    "discount", "1", "the weight of a stage against the one before", 0x1p-1022, 1, false, NULL     \
  }

typedef struct {
  const char *name, *help;
  Parameter parameters[MOST_PARAMETERS + 1]; /* up to one with no name */
  Shape (*shape)(const double *value);
  Code (*build)(ModelBuilder *builder); /* local; sets every part of builder->problem */
} Family;

extern const Family replacement_family, random_family, maintenance_family, transmission_family,
    inventory_family, storage_family;

/* A family and the values of its parameters. */
typedef struct {
  const Family *family;
  double value[MOST_PARAMETERS];
} FamilyChoice;

/* Finds the family, and gives each parameter its default. */
Code family_choice_start(Context *context, const char *family, FamilyChoice *choice);

Code family_choice_set(Context *context, FamilyChoice *choice, const char *name, const char *text);

/* Collective. Builds the problem and assembles it. */
Code family_choice_build(Context *context, const FamilyChoice *choice, isomdp_problem **problem);

#endif
