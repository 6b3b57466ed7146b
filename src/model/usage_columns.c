#include "model/usage_columns.h"

UsageColumns usage_columns_create(const Model *model, Pool *pool) {
  int64_t most = 0;
  for (int64_t i = 0; i < model->layout.count; i++) {
    int64_t entries = 0;
    for (int n = 0; n < model->limits.constraint_count; n++)
      entries += model_usage(model, &model->limits.constraints[n], i)->length;
    if (entries > most) most = entries;
  }
  return (UsageColumns){model, TAKE(pool, int64_t, (int64_t)model->mdp.pairs + 2),
                        TAKE(pool, int, most), TAKE(pool, double, most)};
}

/* This is a counting sort. The counts go in start[j + 2], start[j + 1] is the cursor while filling,
 * and start[j] is the result. */
void usage_columns_fill(const UsageColumns *columns, int64_t i) {
  const Model *model = columns->model;
  const Limits *limits = &model->limits;
  int64_t *start = columns->start;
  memset(start, 0, ((size_t)model->mdp.pairs + 2) * sizeof *start);
  for (int n = 0; n < limits->constraint_count; n++) {
    const Row *usage = model_usage(model, &limits->constraints[n], i);
    for (int e = 0; e < usage->length; e++) start[row_column(usage, e) + 2] += usage->value[e] != 0;
  }
  for (int j = 0; j < model->mdp.pairs; j++) start[j + 2] += start[j + 1];
  for (int n = 0; n < limits->constraint_count; n++) {
    const Row *usage = model_usage(model, &limits->constraints[n], i);
    for (int e = 0; e < usage->length; e++) {
      if (usage->value[e] == 0) continue;
      const int64_t at = start[row_column(usage, e) + 1]++;
      columns->constraint[at] = n;
      columns->value[at] = usage->value[e];
    }
  }
}
