/* The YAML configuration: a problem, and the options of its solve. */
#ifndef ISOMDP_IO_YAML_CONFIGURATION_H
#define ISOMDP_IO_YAML_CONFIGURATION_H

#include "io/import/format.h"

/* Collective. Reads what a configuration's `problem: path` stands for, in whichever format. */
Code configuration_read_problem(Import *import, const char *path, Model **problem);

#endif
