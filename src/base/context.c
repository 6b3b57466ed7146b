/* The lifetime of the context, and of MPI and PETSc with it. */
#include <math.h>
#include <stdlib.h>

#include "base/petsc.h"
#include "isomdp/binding.h"

const char *isomdp_version(void) { return ISOMDP_VERSION; }

Code isomdp_context_create(MPI_Comm comm, const char *const *petsc_options, Context **context) {
  Context *self = *context = calloc(1, sizeof *self);
  if (!self) return ISOMDP_ERROR_MEMORY;
  self->comm = self->node = MPI_COMM_NULL;
  self->roll_call = MPI_REQUEST_NULL;
  self->deadline = INFINITY;
  int running = 0;
  int ended = 0;
  MPI_Initialized(&running);
  MPI_Finalized(&ended);
  if (ended) return BAD_INPUT(self, "MPI has ended, and cannot be started twice");
  if (comm == MPI_COMM_NULL) return BAD_INPUT(self, "the communicator is MPI_COMM_NULL");
  if (!running && MPI_Init(NULL, NULL) != MPI_SUCCESS)
    return FAIL(self, ISOMDP_ERROR_INTERNAL, "MPI did not start");
  self->started_mpi = !running;
  MPI_Comm_dup(comm, &self->comm);
  MPI_Comm_rank(self->comm, &self->rank);
  MPI_Comm_size(self->comm, &self->ranks);
  MPI_Comm_split_type(self->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &self->node);
  return petsc_start(self, petsc_options);
}

Code isomdp_context_from_handle(int64_t handle, const char *const *petsc_options,
                                Context **context) {
  int running = 0;
  int ended = 0;
  int provided = 0;
  MPI_Initialized(&running);
  MPI_Finalized(&ended);
  const bool started =
      !running && MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) == MPI_SUCCESS;
  MPI_Comm comm = handle == ISOMDP_THIS_RANK ? MPI_COMM_SELF : MPI_COMM_WORLD;
  if (handle > ISOMDP_THIS_RANK && !ended) comm = MPI_Comm_f2c((MPI_Fint)handle);
  const Code code = isomdp_context_create(comm, petsc_options, context);
  if (*context) (*context)->started_mpi |= started;
  return code;
}

int isomdp_context_rank(const Context *context) { return context->rank; }

int isomdp_context_ranks(const Context *context) { return context->ranks; }

void isomdp_context_share(const Context *context, void *data, int size) {
  MPI_Barrier(context->comm);
  MPI_Bcast(data, size, MPI_BYTE, 0, context->comm);
}

void isomdp_context_lend_file(Context *context, const char *name, const void *bytes, int64_t size) {
  context->lent.name = name;
  context->lent.bytes = bytes;
  context->lent.size = (size_t)size;
}

void isomdp_context_destroy(Context *context) {
  if (!context) return;
  // NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): isomdp_context_leave() began it.
  if (context->roll_call != MPI_REQUEST_NULL) MPI_Wait(&context->roll_call, MPI_STATUS_IGNORE);
  petsc_end(context);
  if (context->node != MPI_COMM_NULL) MPI_Comm_free(&context->node);
  if (context->comm != MPI_COMM_NULL) MPI_Comm_free(&context->comm);
  if (context->started_mpi) MPI_Finalize();
  free(context);
}

const char *isomdp_context_error(const Context *context) {
  return context ? context->message : "out of memory";
}

void isomdp_context_set_logger(Context *context, isomdp_logger logger, void *data) {
  context->logger = logger;
  context->logger_data = data;
}
