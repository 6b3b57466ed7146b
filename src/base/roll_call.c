/* Finding out that a rank has left, where its host cannot make it abort the others.
 *
 * Each rank takes part in one reduction before each collective call, and in one more as it leaves.
 * A rank that leaves early thus meets the others' next roll call, and they do not wait for it. */
#include "base/error.h"
#include "isomdp/binding.h"

static bool is_needed(const Context *context) {
  int ended = 0;
  MPI_Finalized(&ended);
  return !ended && context->ranks > 1 && context->absent == 0;
}

static void answer(Context *context, bool leaving) {
  context->absent = leaving ? context->rank + 1 : 0;
  MPI_Iallreduce(MPI_IN_PLACE, &context->absent, 1, MPI_INT, MPI_MAX, context->comm,
                 &context->roll_call);
}

Code isomdp_context_roll_call(Context *context) {
  if (is_needed(context)) {
    answer(context, false);
    MPI_Wait(&context->roll_call, MPI_STATUS_IGNORE);
  }
  if (context->absent == 0) return ISOMDP_OK;
  return FAIL(context, ISOMDP_ERROR_INTERNAL,
              "rank %d has exited, and every rank must make this call", context->absent - 1);
}

void isomdp_context_leave(Context *context) {
  if (context->roll_call == MPI_REQUEST_NULL && is_needed(context)) answer(context, true);
} // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): isomdp_context_destroy() waits for it.
