/* What a launcher's variables say about the ranks that it has started. */
#include <stdlib.h>

#include "isomdp/binding.h"

#if defined(OPEN_MPI)
#define MPI_FAMILY "Open MPI"
#elif defined(MPICH_VERSION)
#define MPI_FAMILY "MPICH " MPICH_VERSION " or one derived from it"
#else
#define MPI_FAMILY "neither Open MPI nor MPICH"
#endif

static long number_in(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

/* The ranks that an mpirun says it has started, or 0. srun sets PMI_SIZE too, but not Hydra's own.
 */
static long ranks_of_mpirun(void) {
  if (getenv("OMPI_COMM_WORLD_SIZE")) return number_in("OMPI_COMM_WORLD_SIZE");
  return getenv("SLURM_STEPID") && !getenv("MPI_LOCALNRANKS") ? 0 : number_in("PMI_SIZE");
}

isomdp_launch isomdp_launch_check(int ranks) {
  if (ranks > 1) return ISOMDP_LAUNCH_SOUND;
  if (ranks_of_mpirun() > 1) return ISOMDP_LAUNCH_BY_OTHER_MPI;
  /* One rank is meant under mpirun -n 1, and in the shell of srun --pty. */
  if (ranks_of_mpirun() == 1 || getenv("SLURM_PTY_PORT") || number_in("SLURM_STEP_NUM_TASKS") <= 1)
    return ISOMDP_LAUNCH_SOUND;
  return ISOMDP_LAUNCH_WITHOUT_PMI;
}

const char *isomdp_launch_message(isomdp_launch launch) {
  if (launch == ISOMDP_LAUNCH_BY_OTHER_MPI)
    return "another MPI's mpirun has started its ranks as separate one-rank worlds, which would "
           "overwrite each other's files; use the mpirun of the MPI that isomdp was built with, "
           "which is " MPI_FAMILY;
  if (launch == ISOMDP_LAUNCH_WITHOUT_PMI)
    return "srun has started its tasks as separate one-rank worlds, which would overwrite each "
           "other's files; use srun --mpi=pmix or pmi2 (srun --mpi=list shows the choices), or "
           "mpirun";
  return NULL;
}
