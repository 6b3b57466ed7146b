/* The kinds of a result: the lines along an axis, the kinds that it names, or else the blocks of a
 * population. All local. */
#ifndef ISOMDP_KIND_VIEWS_H
#define ISOMDP_KIND_VIEWS_H

#include "report/view.h"

/* Up to this many are shown one by one. */
enum { FEW_KINDS = 4, FEW_LINES = 12 };

/* Gives the view its kinds and its levels. */
Code view_find_kinds(View *view);

/* The kind with this name. */
Code view_find_kind(View *view, const char *name, View **kind);

#endif
