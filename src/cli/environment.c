/* The process around the library: signals, threads and launchers. */
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"
#include "isomdp/binding.h"

static long number_in(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

void stop_on_signals(void) {
  struct sigaction action = {.sa_flags = SA_RESTART};
  action.sa_handler = isomdp_interrupt_by_signal;
  sigaction(SIGUSR1, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGINT, &action, NULL);
}

/* OpenBLAS starts a thread for each core in each rank, as does a MUMPS that was built with OpenMP,
 * and they would fight over the cores. */
static void use_one_blas_thread(void) {
  if (getenv("OPENBLAS_NUM_THREADS") || getenv("OMP_NUM_THREADS")) return;
  void (*set_threads)(int) = NULL;
  int (*stop_threads)(void) = NULL;
  *(void **)&set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  *(void **)&stop_threads = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_");
  if (set_threads) set_threads(1);
  if (stop_threads) stop_threads();
  *(void **)&set_threads = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
  if (set_threads) set_threads(1);
}

static bool is_launched(void) {
  return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

bool mpi_can_start(void) {
#if defined(MPICH_VERSION)
  static char version[MPI_MAX_LIBRARY_VERSION_STRING];
  int length = 0;
  MPI_Get_library_version(version, &length);
  return number_in("OMPI_COMM_WORLD_SIZE") <= 1 || strstr(version, "pmix");
#else
  return true;
#endif
}

void prepare_process(void) {
  /* Open MPI 5 forwards the start of a line to whichever stream next ends one. */
  setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
  signal(SIGXFSZ, SIG_IGN); /* a file size limit is then an error, like a full disk */
  use_one_blas_thread();
  /* Defaults, which the user's own settings override. These two avoid faults of Open MPI's file
   * layer under parallel HDF5 (github.com/open-mpi/ompi/issues/12718 and 10546). */
  setenv("OMPI_MCA_fs_ufs_lock_algorithm", "3", 0);
  setenv("OMPI_MCA_fbtl_posix_read_datasieving", "0", 0);
  if (is_launched()) return;
  /* One rank needs no daemon and no network, and starts three times sooner without. */
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
#if defined(OPEN_MPI)
  /* In a step of srun without PMI, Open MPI would abort before the cure could be named. */
  unsetenv("SLURM_NODELIST");
  unsetenv("SLURM_STEP_ID");
#endif
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  /* Lone ranks would all share one session folder, and each removes it as another starts. */
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

bool is_first_of_launch(void) {
  if (getenv("OMPI_COMM_WORLD_RANK")) return number_in("OMPI_COMM_WORLD_RANK") == 0;
  return number_in(getenv("PMI_RANK") ? "PMI_RANK" : "SLURM_PROCID") == 0;
}
