/* For a view of what is in memory, and not in a file. */
#ifndef ISOMDP_SHOW_RESULT_H
#define ISOMDP_SHOW_RESULT_H

#include "report/view.h"

/* Local. Completes a view whose context, pool and saved result are set, for all its stages. */
Code view_prepare(View *view);

#endif
