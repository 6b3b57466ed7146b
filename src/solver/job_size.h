/* What a solve would take on the machine at hand, and what to ask of Slurm for it. */
#ifndef ISOMDP_SOLVER_JOB_SIZE_H
#define ISOMDP_SOLVER_JOB_SIZE_H

#include "methods/method_choice.h"

/* The facts about this machine and this process that turn a forecast into an estimate. */
typedef struct {
  double pace;     /* the slowest rank's seconds for each second of a forecast */
  double overhead; /* this rank's bytes beside the model: the program, its libraries and MPI */
} Calibration;

typedef struct {
  const char *method;
  double seconds;
  double memory; /* over all ranks */
  char sbatch[96];
} JobSize;

/* Collective. It takes about a tenth of a second. */
Code calibrate(const Model *model, Calibration *calibration);

/* Collective. */
JobSize job_size(const Model *model, const Settings *settings, const Calibration *calibration,
                 const Choice *choice);

#endif
