/* The table of methods. Each name has a folder in src/methods, which defines NAME_method. Where two
 * cost the same, "auto" takes the earlier. */
#ifndef ISOMDP_BASE_METHOD_NAMES_H
#define ISOMDP_BASE_METHOD_NAMES_H

#define FOR_METHODS(entry)                                                                         \
  entry(admm) entry(paper) entry(backward) entry(columns) entry(newton) entry(policy) entry(fold)

#endif
