/* Several small files in one text, for the readers' tests and the fuzzer.
 *
 * A line "==> NAME" begins a file, and "==> NAME hex" one that is written in hexadecimal. After
 * "==> NAME zip" come the parts of an archive, each after a line "--> PART". What
 * comes before the first such line is p.yaml. The first file is the problem. */
#ifndef ISOMDP_TESTS_BUNDLE_H
#define ISOMDP_TESTS_BUNDLE_H

#include "io/import/input_text.h"
#include "isomdp/isomdp.h"

/* Collective. Writes the files into `folder`, reads the problem, and removes them. */
Code bundle_read(Context *context, const char *folder, Text bundle, isomdp_settings *settings,
                 isomdp_problem **problem);

/* Collective. The same for a decision by the files rule.csv and today.csv. */
Code bundle_decide(Context *context, const char *folder, Text bundle,
                   const isomdp_problem *problem);

#endif
