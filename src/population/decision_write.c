/* Writes a decision, and the list of units that are next in line, as CSV tables. */
#include <inttypes.h>

#include "io/text_write.h"
#include "isomdp/check.h"
#include "population/decision.h"
#include "report/cells.h"

typedef struct {
  const Decision *decision;
  Pool pool;
  Names cells;
} Writing;

/* `titles` are those after the state's. */
static Code write_header(FILE *out, Writing *self, const char *first, const char *titles,
                         const char *suffix) {
  const Model *model = self->decision->model;
  self->cells = cells_of_names(&self->pool, &model->names, model->mdp.horizon, model->mdp.states,
                               model->mdp.actions);
  fprintf(out, "%s%s,state,%s", first, model->names.kinds ? ",kind" : "", titles);
  for (int n = 0; n < model->limits.constraint_count; n++) {
    const char *title = cell_of(&self->pool, model->limits.constraints[n].name, suffix);
    if (title) fprintf(out, ",%s", title);
  }
  fputs(model->names.stages ? ",label\n" : "\n", out);
  return pool_check(model->context, &self->pool);
}

static void write_pair(FILE *out, const Writing *self, int pair) {
  const Names *cells = &self->cells;
  const int actions = self->decision->model->mdp.actions;
  char numbers[2][NUMBER_SIZE];
  if (cells->kinds) fprintf(out, ",%s", cells->kinds[cells->kind[pair / actions]]);
  fprintf(out, ",%s,%s", name_or_number(cells->states, pair / actions, numbers[0]),
          name_or_number(cells->actions, pair % actions, numbers[1]));
}

/* Ends a row with what `units` of a pair use, beyond the pair `from` unless that is negative. */
static void write_uses(FILE *out, const Writing *self, int from, int pair, double units) {
  const Decision *decision = self->decision;
  const Model *model = decision->model;
  for (int64_t n = 1; n <= model->limits.constraint_count; n++) {
    const double *usage = decision->table + n * model->mdp.pairs;
    write_number_cell(out, units * (usage[pair] - (from < 0 ? 0 : usage[from])));
  }
  if (self->cells.stages) fprintf(out, ",%s", self->cells.stages[decision->stage]);
  fputc('\n', out);
}

static Code write_counts(FILE *out, void *data) {
  Writing *self = data;
  const Decision *decision = self->decision;
  TRY(write_header(out, self, "stage", "action,units,payoff", " used"));
  for (int j = 0; j < decision->model->mdp.pairs; j++) {
    if (decision->units[j] == 0) continue;
    fprintf(out, "%" PRId64, decision->stage);
    write_pair(out, self, j);
    fprintf(out, ",%" PRId64, decision->units[j]);
    write_number_cell(out, (double)decision->units[j] * decision->table[j]);
    write_uses(out, self, -1, j, (double)decision->units[j]);
  }
  return ISOMDP_OK;
}

static int pair_of(const Decision *decision, int unit) {
  return decision->census.state[unit] * decision->model->mdp.actions + decision->action[unit];
}

static Code write_id(FILE *out, const Writing *self, int unit) {
  ScratchPool pool = {0};
  const char *cell = cell_of(&pool, self->decision->census.ids.words[unit], "");
  TRY(pool_check(self->decision->model->context, &pool));
  fputs(cell, out);
  return ISOMDP_OK;
}

static Code write_units(FILE *out, void *data) {
  Writing *self = data;
  const Decision *decision = self->decision;
  TRY(write_header(out, self, "id", "action,payoff", " used"));
  for (int unit = 0; unit < decision->census.ids.count && !ferror(out); unit++) {
    const int pair = pair_of(decision, unit);
    TRY(write_id(out, self, unit));
    write_pair(out, self, pair);
    write_number_cell(out, decision->table[pair]);
    write_uses(out, self, -1, pair, 1);
  }
  return ISOMDP_OK;
}

static void write_move(FILE *out, const Writing *self, const Move *move, double units) {
  char number[NUMBER_SIZE];
  write_pair(out, self, move->from);
  fprintf(
      out, ",%s,%.0f",
      name_or_number(self->cells.actions, move->to % self->decision->model->mdp.actions, number),
      units);
  write_number_cell(out, units * move->gain);
  write_uses(out, self, move->from, move->to, units);
}

static Code write_next(FILE *out, void *data) {
  Writing *self = data;
  const Decision *decision = self->decision;
  const int listed = decision->census.ids.count;
  int *first = TAKE(&self->pool, int, decision->model->mdp.pairs); /* each pair's units, from 1 */
  int *next = TAKE(&self->pool, int, listed);
  TRY(write_header(out, self, listed ? "place,id" : "place", "action,instead,units,gain", " more"));
  for (int unit = listed - 1; unit >= 0; unit--) {
    next[unit] = first[pair_of(decision, unit)];
    first[pair_of(decision, unit)] = unit + 1;
  }
  int place = 0;
  for (const Move *move = decision->next; move < decision->next + decision->next_count; move++) {
    if (!listed) {
      fprintf(out, "%d", ++place);
      write_move(out, self, move, move->units);
    }
    for (int unit = first[move->from], n = 0; unit > 0 && n < move->units;
         unit = next[unit - 1], n++) {
      fprintf(out, "%d,", ++place);
      TRY(write_id(out, self, unit - 1));
      write_move(out, self, move, 1);
    }
  }
  return ISOMDP_OK;
}

/* Collective. */
static Code write_table(const Decision *decision, const char *path, TextWriter write) {
  TRY(isomdp_check_output(decision->model, path, false, decision->inputs));
  Writing writing = {.decision = decision};
  const Code code = text_write_file(decision->model->context, path, 1,
                                    (const TextWriter[]){write, NULL}, &writing);
  pool_free(&writing.pool);
  return code;
}

Code isomdp_decision_write(const Decision *decision, const char *path) {
  return write_table(decision, path, decision->census.ids.count > 0 ? write_units : write_counts);
}

Code isomdp_decision_write_priority(const Decision *decision, const char *path) {
  return write_table(decision, path, write_next);
}
