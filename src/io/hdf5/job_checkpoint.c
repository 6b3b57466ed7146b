#include "io/hdf5/job_checkpoint.h"

#include <xxhash.h>

#include "base/batch.h"
#include "base/stop.h"
#include "io/hdf5/h5_read.h"
#include "io/hdf5/h5_write.h"

static const char format[] = "isomdp-ledger";

int64_t job_checkpoint_hash(int64_t fingerprint, const double *values, int64_t count) {
  const uint64_t hash =
      XXH3_64bits_withSeed(values, sizeof *values * (size_t)count, (uint64_t)fingerprint);
  return (int64_t)(hash & (((uint64_t)1 << 52) - 1)); /* which any HDF5 reader takes exactly */
}

static Code read_values(const JobCheckpoint *self, Reader *reader, double *values) {
  Context *context = self->context;
  const char *job = NULL;
  double fingerprint = 0;
  double checksum = 0;
  Array array;
  TRY(reader_open(context, self->settings->checkpoint, reader));
  TRY(reader_check_format(reader, format, 1));
  TRY(reader_text(reader, "/", "job", &job));
  TRY(reader_number(reader, "/", "fingerprint", &fingerprint));
  TRY(reader_number(reader, "/", "checksum", &checksum));
  TRY(reader_array(reader, "/values", &array));
  if (strcmp(job, self->job) != 0 || fingerprint != (double)self->fingerprint ||
      !(array_is_vector(&array, self->length) ||
        (self->least_length > 0 && array_is_vector(&array, self->least_length))))
    return BAD_INPUT(
        context,
        "is of another %.20s, with another problem or other options; name another checkpoint", job);
  TRY(array_read_all(reader, &array, values));
  if (checksum == (double)job_checkpoint_hash(0, values, array.size)) return ISOMDP_OK;
  return BAD_INPUT(context,
                   "is damaged: /values does not match its checksum; remove it to start over");
}

Code job_checkpoint_open(JobCheckpoint *checkpoint, double *values) {
  Context *context = checkpoint->context;
  const char *path = checkpoint->settings->checkpoint;
  const bool leader = context->rank == 0;
  checkpoint->started = checkpoint->saved_time = MPI_Wtime();
  if (!path) return ISOMDP_OK;
  TRY(agree(context, leader ? file_check_writable(context, path) : ISOMDP_OK));
  Code code = agree(context, leader ? lock_acquire(context, path, &checkpoint->lock) : ISOMDP_OK);
  if (!code && leader) draft_remove_stale(path);
  if (!code && any_rank(context, leader && file_exists(path))) {
    Reader reader;
    code = agree(context, read_values(checkpoint, &reader, values));
    reader_close(&reader);
    if (!code) say(context, ISOMDP_LOG_PROGRESS, "resuming the %s from %s", checkpoint->job, path);
  }
  checkpoint->first_checksum = job_checkpoint_hash(0, values, checkpoint->length);
  return locate(context, code, "checkpoint %s", path);
}

const char *job_checkpoint_poll(const JobCheckpoint *checkpoint, bool *save) {
  const Settings *settings = checkpoint->settings;
  const double now = MPI_Wtime();
  double asked[] = {stop_is_interrupted(), now - checkpoint->started >= settings->time_limit,
                    now - checkpoint->saved_time >= settings->checkpoint_every};
  max_over_ranks(checkpoint->context, asked, LENGTH(asked));
  *save = settings->checkpoint && asked[2] != 0;
  if (asked[0] != 0) stop_clear_interrupt();
  if (asked[0] != 0) return "it was interrupted";
  return asked[1] != 0 ? "the time limit was reached" : NULL;
}

void job_checkpoint_save(JobCheckpoint *checkpoint, const double *values) {
  Context *context = checkpoint->context;
  if (!checkpoint->settings->checkpoint) return;
  Contents contents = {.context = context, .fixed_text = true};
  contents_text(&contents, "/", "format", format);
  contents_integer(&contents, "/", "version", 1);
  contents_text(&contents, "/", "job", checkpoint->job);
  contents_integer(&contents, "/", "fingerprint", checkpoint->fingerprint);
  const int64_t checksum = job_checkpoint_hash(0, values, checkpoint->length);
  contents_integer(&contents, "/", "checksum", checksum);
  contents_add(&contents, (Item){.path = "/values",
                                 .element = FLOAT64,
                                 .rank = 1,
                                 .shape = {checkpoint->length},
                                 .data = values});
  if (contents_write(&contents, checkpoint->settings->checkpoint))
    say(context, ISOMDP_LOG_WARNING, "checkpoint %s", context->message);
  else if (checksum != checkpoint->first_checksum)
    batch_note_progress(context);
  checkpoint->saved_time = MPI_Wtime();
}

void job_checkpoint_close(JobCheckpoint *checkpoint) { lock_release(&checkpoint->lock); }
