/* The back end that assembles A D A' as a sparse AIJ matrix, for MUMPS and for PETSc's own
 * preconditioners. It builds A' once, in compressed rows, and forms the sparse product A (D A') for
 * each new metric D. */
#include <limits.h>

#include "base/petsc.h"
#include "linear/backend.h"
#include "model/usage_columns.h"

struct BackendState {
  const StandardLp *lp;
  Mat transpose; /* A': its rows are this rank's variables, so assembling it sends nothing */
  Mat scaled;    /* D A' */
  Mat normal;
  Vec metric, diagonal;
};

static bool is_wanted(const Model *model) {
  const char *prefix = petsc_prefix(model->context);
  char type[32] = "";
  if (model->mdp.stationary) return true;
  (void)PetscOptionsGetString(NULL, prefix, "-pc_type", type, sizeof type, NULL);
  if (*type) return strcmp(type, PCSHELL) != 0;
  if (petsc_has_option(model->context, "-pc_factor_mat_solver_type")) return true;
  (void)PetscOptionsGetString(NULL, prefix, "-mat_type", type, sizeof type, NULL);
  if (*type) return strcmp(type, MATSHELL) != 0;
  double entries = model_transition_entries(model);
  sum_over_ranks(model->context, &entries, 1);
  const double row_length = entries / (double)model->mdp.horizon / model->mdp.pairs;
  return PetscDefined(HAVE_MUMPS) && model->mdp.states >= 600 &&
         50 * row_length < model->mdp.states;
}

/* The estimate counts three matrices, and the fill of nested dissection on a grid of stages and
 * states. */
/* The fill is that of states on a plane, which nested dissection cuts by lines. */
static double memory(const Model *model) {
  const double stages = (double)model->layout.count;
  const double vectors = stages * (model->mdp.states + model->limits.per_stage_count);
  const double entries = model_transition_entries(model) + stages * model->mdp.pairs;
  const double states = model->mdp.states;
  const double fill = model->mdp.stationary ? 16 * log2(states + 1) : 25 * sqrt(states);
  return 12 * 4 * entries + sizeof(double) * vectors * fill;
}

/* The fill depends on the transitions, and at best grows slowly. MUMPS gains little from more
 * ranks. */
static double seconds(const Model *model) {
  const double states = model->mdp.states;
  return 1e-7 * states * sqrt(states) * (double)(model->mdp.horizon + 1);
}

/* A compressed sparse row matrix under construction. While its arrays are NULL, entries are only
 * counted. */
typedef struct {
  PetscInt *start, *column;
  PetscScalar *value;
  int64_t entries;
  UsageColumns usages; /* of the current stage */
} Rows;

static void add_entry(Rows *rows, int64_t column, double value) {
  if (value == 0) return;
  if (rows->column) {
    rows->column[rows->entries] = (PetscInt)column;
    rows->value[rows->entries] = value;
  }
  rows->entries++;
}

/* Adds pair j's entries in either the per-stage or the whole-horizon limits, whose equations begin
 * at `first`. */
static void add_usages(const StandardLp *lp, int64_t i, int j, bool per_stage, int64_t first,
                       Rows *rows) {
  const UsageColumns *usages = &rows->usages;
  for (int64_t e = usages->start[j]; e < usages->start[j + 1]; e++) {
    const int n = usages->constraint[e];
    const Constraint *c = &lp->model->limits.constraints[n];
    if (c->per_stage == per_stage)
      add_entry(rows, first + c->slot, lp_coefficient(lp, i, n) * usages->value[e]);
  }
}

/* Adds the column of A for pair j at local stage i, in increasing order of equations. */
static void add_pair(const StandardLp *lp, int64_t i, int j, Rows *rows) {
  const Model *model = lp->model;
  const int64_t block = (layout_stage(&model->layout, i)) * lp->block;
  const int64_t border = (model->mdp.horizon + 1) * lp->block;
  if (isinf(model_cost(model, i)[j])) return;
  add_entry(rows, block + j / model->mdp.actions, 1);
  add_usages(lp, i, j, true, block + model->mdp.states, rows);
  const Row row =
      i < model->layout.deciding ? transition_row(model_transition(model, i), j) : (Row){0};
  for (int e = 0; e < row.length; e++)
    add_entry(rows, block + lp->block + row_column(&row, e), -row.value[e]);
  add_usages(lp, i, j, false, border, rows);
}

/* Adds the column of A for pair j with an infinite horizon. The entries of the pair's state and of
 * its leader are merged in order with those of P. A leader never comes after its state. */
static void add_stationary_pair(const StandardLp *lp, int j, Rows *rows) {
  const Model *model = lp->model;
  const int state = j / model->mdp.actions;
  const int ones[] = {lp->flow.leader ? lp->flow.leader[state] : state, state, INT_MAX};
  const Row row = transition_row(model_transition(model, 0), j);
  if (isinf(model_cost(model, 0)[j])) return;
  for (int e = 0, n = !lp->flow.leader; e < row.length || n < 2;) {
    const int next = e < row.length ? row_column(&row, e) : INT_MAX;
    const int column = next < ones[n] ? next : ones[n];
    double value = next == column ? -model->mdp.discount * row.value[e++] : 0;
    for (; n < 2 && ones[n] == column; n++) value++;
    add_entry(rows, column, value);
  }
  add_usages(lp, 0, j, false, model->mdp.states, rows);
}

/* Adds the column of variable v, which is a slack or an excess. */
static void add_slack(const StandardLp *lp, int64_t v, Rows *rows) {
  const int64_t first_equation = layout_stage(&lp->model->layout, 0) * lp->block;
  const int64_t limit = (v - lp->occupied) % lp->model->limits.count;
  const int bank = (int)((v - lp->occupied) / lp->model->limits.count);
  if (limit < lp->slacks)
    add_entry(rows, first_equation + lp_equation(lp, limit), lp_slack_sign(bank));
}

static void add_variables(const StandardLp *lp, Rows *rows) {
  const Model *model = lp->model;
  rows->entries = 0;
  for (int64_t n = 0, v = lp->own_variables.first; n < lp->own_variables.count; n++, v++) {
    if (v < lp->occupied && (n == 0 || v % model->mdp.pairs == 0))
      usage_columns_fill(&rows->usages, v / model->mdp.pairs);
    if (v >= lp->occupied)
      add_slack(lp, v, rows);
    else if (model->mdp.stationary)
      add_stationary_pair(lp, (int)v, rows);
    else
      add_pair(lp, v / model->mdp.pairs, (int)(v % model->mdp.pairs), rows);
    if (rows->start) rows->start[n + 1] = (PetscInt)rows->entries;
  }
}

static PetscErrorCode fill_transpose(const StandardLp *lp, Pool *scratch, Mat transpose) {
  const Context *context = lp->model->context;
  Rows rows = {.usages = usage_columns_create(lp->model, scratch)};
  if (!scratch->exhausted) add_variables(lp, &rows);
  if (rows.entries < PETSC_MAX_INT) {
    rows.start = TAKE(scratch, PetscInt, lp->own_variables.count + 1);
    rows.column = TAKE(scratch, PetscInt, rows.entries);
    rows.value = TAKE(scratch, PetscScalar, rows.entries);
  }
  const bool too_large = any_rank(context, !rows.start || scratch->exhausted);
  PetscCheck(!too_large, context->comm, PETSC_ERR_MEM,
             "the assembled matrix does not fit in memory, or in PETSc's integers");
  add_variables(lp, &rows);
  PetscCall(MatSeqAIJSetPreallocationCSR(transpose, rows.start, rows.column, rows.value));
  PetscCall(MatMPIAIJSetPreallocationCSR(transpose, rows.start, rows.column, rows.value));
  return 0;
}

/* The matrix is always AIJ, so any other -mat_type would be ignored without a word. */
static PetscErrorCode check_type(const Context *context) {
  char type[64] = MATAIJ;
  PetscCall(
      PetscOptionsGetString(NULL, petsc_prefix(context), "-mat_type", type, sizeof type, NULL));
  const bool is_aij = strcmp(type, MATAIJ) == 0 || strcmp(type, MATMPIAIJ) == 0 ||
                      (strcmp(type, MATSEQAIJ) == 0 && context->ranks == 1);
  PetscCheck(is_aij, context->comm, PETSC_ERR_SUP,
             "-mat_type %s: use aij, or shell with the default preconditioner", type);
  return 0;
}

static PetscErrorCode assemble_transpose(BackendState *self) {
  const StandardLp *lp = self->lp;
  PetscCall(check_type(lp->model->context));
  PetscCall(MatCreate(lp->model->context->comm, &self->transpose));
  PetscCall(MatSetSizes(self->transpose, (PetscInt)lp->own_variables.count,
                        (PetscInt)lp->own_equations.count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(self->transpose, MATAIJ));
  ScratchPool scratch = {0};
  const PetscErrorCode error = fill_transpose(lp, &scratch, self->transpose);
  PetscCall(error);
  PetscCall(MatDuplicate(self->transpose, MAT_DO_NOT_COPY_VALUES, &self->scaled));
  PetscCall(MatCreateVecs(self->transpose, &self->diagonal, NULL));
  return 0;
}

static BackendState *create(const StandardLp *lp, Pool *pool,
                            double *scratch) { // NOLINT(readability-non-const-parameter)
  (void)scratch;
  BackendState *self = TAKE(pool, BackendState, 1);
  if (self) self->lp = lp;
  return self;
}

static void destroy(BackendState *self) {
  (void)MatDestroy(&self->normal);
  (void)MatDestroy(&self->scaled);
  (void)MatDestroy(&self->transpose);
  (void)VecDestroy(&self->metric);
  (void)VecDestroy(&self->diagonal);
}

static PetscErrorCode configure(BackendState *self, KSP ksp) {
  const Context *context = self->lp->model->context;
  PC pc = NULL;
  char type[32] = PCCHOLESKY;
  PetscCall(wrap_vector(context, self->lp->own_variables.count,
                        self->lp->metric + self->lp->own_variables.first, &self->metric));
  PetscCall(
      PetscOptionsGetString(NULL, petsc_prefix(context), "-pc_type", type, sizeof type, NULL));
  const bool direct = !*type || strcmp(type, PCCHOLESKY) == 0 || strcmp(type, PCLU) == 0;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, *type ? type : PCCHOLESKY));
  if (direct && PetscDefined(HAVE_MUMPS)) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  return KSPSetType(ksp, direct ? KSPPREONLY : KSPCG);
}

static PetscErrorCode update(BackendState *self, double shift, Mat *normal) {
  const bool first = !self->normal;
  if (first) PetscCall(assemble_transpose(self));
  PetscCall(MatCopy(self->transpose, self->scaled, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalScale(self->scaled, self->metric, NULL));
  PetscCall(MatTransposeMatMult(self->transpose, self->scaled,
                                first ? MAT_INITIAL_MATRIX : MAT_REUSE_MATRIX, PETSC_DEFAULT,
                                &self->normal));
  PetscCall(MatGetDiagonal(self->normal, self->diagonal));
  PetscCall(VecScale(self->diagonal, shift));
  PetscCall(MatDiagonalSet(self->normal, self->diagonal, ADD_VALUES));
  PetscCall(MatSetOption(self->normal, MAT_SPD, PETSC_TRUE));
  if (first) PetscCall(PetscObjectSetName((PetscObject)self->normal, "A D A^T"));
  *normal = self->normal;
  return 0;
}

const Backend assembled_backend = {.is_wanted = is_wanted,
                                   .memory = memory,
                                   .seconds = seconds,
                                   .create = create,
                                   .configure = configure,
                                   .update = update,
                                   .destroy = destroy};
