#include "methods/method.h"
static inline double newton_memory(const Model *model) {
  (void)model;
  return 0;
}
