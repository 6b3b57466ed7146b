/* A library for LD_PRELOAD that replays a run on many crowded ranks as if each had a core of its
 * own.
 *
 * Each rank keeps a clock of its own. It advances by the processor time spent outside MPI; a
 * message carries its sender's clock; and a collective brings all clocks to the latest, plus a
 * message for each level of a tree. MPI_Wtime() returns that clock, so the program reports the
 * replayed time. Messages that do not block are charged to their sender, without a wait for the
 * receiver.
 *
 *   REPLAY_LATENCY, REPLAY_BANDWIDTH     in seconds, and in bytes a second
 *   REPLAY_COUNTS     each rank appends a line to this file: its rank, and its seconds of work,
 *                     messages and collectives from the library's first look at the clock to its
 * last
 */
#include <dlfcn.h>
#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
  double work, messages, collectives;
} Counts;

static Counts counts, at_first, at_last;
static double now, resumed, latency, bandwidth;
static bool started;

static double processor_time(void) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void pause_work(void) {
  const double spent = processor_time() - resumed;
  counts.work += spent;
  now += spent;
}

static int resume_work(int code) {
  resumed = processor_time();
  return code;
}

static double transfer(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return latency + (double)count * size / bandwidth;
}

__attribute__((constructor)) static void read_network(void) {
  const char *given[] = {getenv("REPLAY_LATENCY"), getenv("REPLAY_BANDWIDTH")};
  latency = given[0] ? strtod(given[0], NULL) : 0;
  bandwidth = given[1] ? strtod(given[1], NULL) : INFINITY;
}

double MPI_Wtime(void) {
  Dl_info caller;
  pause_work();
  if (dladdr(__builtin_return_address(0), &caller) && strstr(caller.dli_fname, "libisomdp")) {
    if (!started) at_first = counts;
    started = true;
    at_last = counts;
  }
  resume_work(0);
  return now;
}

int MPI_Finalize(void) {
  const char *path = getenv("REPLAY_COUNTS");
  FILE *file = path ? fopen(path, "a") : NULL;
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (file) {
    fprintf(file, "%d %g %g %g\n", rank, at_last.work - at_first.work,
            at_last.messages - at_first.messages, at_last.collectives - at_first.collectives);
    fclose(file);
  }
  return PMPI_Finalize();
}

/* Sends the time of arrival after a message, and waits for that of another. */
static void pass_clocks(double duration, int to, int from, int tag, MPI_Comm comm) {
  const double arrival = now + duration;
  double received = now;
  counts.messages += to != MPI_PROC_NULL;
  PMPI_Sendrecv(&arrival, 1, MPI_DOUBLE, to, tag, &received, 1, MPI_DOUBLE, from, tag, comm,
                MPI_STATUS_IGNORE);
  now = fmax(now, received);
}

static int join_clocks(int code, int count, MPI_Datatype type, MPI_Comm comm) {
  int ranks = 1;
  PMPI_Comm_size(comm, &ranks);
  PMPI_Allreduce(MPI_IN_PLACE, &now, 1, MPI_DOUBLE, MPI_MAX, comm);
  now += ceil(log2(ranks)) * transfer(count, type);
  counts.collectives += ranks > 1;
  return resume_work(code);
}

/* Charges the bandwidth for all ranks' parts of a vector. */
static void pass_parts(const int sizes[], MPI_Datatype type, MPI_Comm comm) {
  int ranks = 1;
  PMPI_Comm_size(comm, &ranks);
  for (int rank = 0; ranks > 1 && rank < ranks; rank++)
    now += transfer(sizes[rank], type) - latency;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names */

int MPI_Send(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  pause_work();
  const int code = PMPI_Send(data, count, type, to, tag, comm);
  pass_clocks(transfer(count, type), to, MPI_PROC_NULL, tag, comm);
  return resume_work(code);
}

int MPI_Recv(void *data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
             MPI_Status *status) {
  pause_work();
  const int code = PMPI_Recv(data, count, type, from, tag, comm, status);
  pass_clocks(0, MPI_PROC_NULL, from, tag, comm);
  return resume_work(code);
}

int MPI_Sendrecv(const void *out, int sent, MPI_Datatype type, int to, int tag, void *in, int room,
                 MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm, MPI_Status *status) {
  pause_work();
  const int code =
      PMPI_Sendrecv(out, sent, type, to, tag, in, room, in_type, from, in_tag, comm, status);
  pass_clocks(transfer(sent, type), to, from, tag, comm);
  return resume_work(code);
}

int MPI_Isend(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request *request) {
  pause_work();
  counts.messages += to != MPI_PROC_NULL;
  now += to != MPI_PROC_NULL ? transfer(count, type) : 0;
  return resume_work(PMPI_Isend(data, count, type, to, tag, comm, request));
}

/* PETSc starts its receives and its sends so, and their sizes are not known here. */
int MPI_Startall(int count, MPI_Request requests[]) {
  pause_work();
  counts.messages += 0.5 * count;
  now += count > 0 ? 0.5 * latency : 0;
  return resume_work(PMPI_Startall(count, requests));
}

int MPI_Waitall(int count, MPI_Request requests[], MPI_Status *statuses) {
  pause_work();
  return resume_work(PMPI_Waitall(count, requests, statuses));
}

int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  pause_work();
  return join_clocks(PMPI_Allreduce(in, out, count, type, operation, comm), count, type, comm);
}

int MPI_Exscan(const void *in, void *out, int count, MPI_Datatype type, MPI_Op operation,
               MPI_Comm comm) {
  pause_work();
  return join_clocks(PMPI_Exscan(in, out, count, type, operation, comm), count, type, comm);
}

int MPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  pause_work();
  return join_clocks(PMPI_Bcast(data, count, type, root, comm), count, type, comm);
}

/* Each rank receives the whole once, however many levels that takes. */
int MPI_Allgatherv(const void *in, int sent, MPI_Datatype in_type, void *out, const int sizes[],
                   const int offsets[], MPI_Datatype type, MPI_Comm comm) {
  pause_work();
  pass_parts(sizes, type, comm);
  return join_clocks(PMPI_Allgatherv(in, sent, in_type, out, sizes, offsets, type, comm), 0, type,
                     comm);
}

/* Each rank sends all but its own part once, as in recursive halving. */
int MPI_Reduce_scatter(const void *in, void *out, const int sizes[], MPI_Datatype type,
                       MPI_Op operation, MPI_Comm comm) {
  pause_work();
  pass_parts(sizes, type, comm);
  return join_clocks(PMPI_Reduce_scatter(in, out, sizes, type, operation, comm), 0, type, comm);
}

int MPI_Allgather(const void *in, int sent, MPI_Datatype in_type, void *out, int size,
                  MPI_Datatype type, MPI_Comm comm) {
  pause_work();
  return join_clocks(PMPI_Allgather(in, sent, in_type, out, size, type, comm), size, type, comm);
}

int MPI_Barrier(MPI_Comm comm) {
  pause_work();
  return join_clocks(PMPI_Barrier(comm), 0, MPI_BYTE, comm);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
