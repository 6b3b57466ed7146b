/* One pass over the policy, for what can be said of it as a whole. */
#ifndef ISOMDP_SURVEY_H
#define ISOMDP_SURVEY_H

#include "isomdp/solve.h"
#include "report/periods.h"

typedef struct {
  isomdp_direction direction; /* along the scale, in some order of the actions */
  bool is_threshold;          /* likewise, in the probability of a higher action */
  int64_t changes;            /* stages whose actions differ from those of the stage before */
  int64_t randomised_states, randomised_stages;
  int64_t first_randomised, last_randomised; /* stages */
  int most_randomised;                       /* states at one stage */
  Period repeat; /* the longest run of seasons, where the changes are too many to list */
} Survey;

Code survey_policy(View *view, Survey *survey);

#endif
