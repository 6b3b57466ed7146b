/* Error handling for the setters. All local. */
#ifndef ISOMDP_MODEL_SETTER_FAULTS_H
#define ISOMDP_MODEL_SETTER_FAULTS_H

#include <inttypes.h>

#include "model/model.h"

/* Keeps the first failure for isomdp_problem_assemble(), which reports it on every rank. */
static inline Code remember(Model *model, Code code) {
  if (code && !model->fault && !model->assembled) {
    model->fault = code;
    memcpy(model->fault_message, model->context->message, MESSAGE_SIZE);
  }
  return code;
}

/* Names the part, and the stage if there is one, in a failure's message. */
static inline Code finish(Model *model, Code code, const char *part, int64_t stage) {
  char number[NUMBER_SIZE];
  if (code && stage != ISOMDP_EVERY_STAGE && !model->mdp.stationary)
    locate(model->context, code, "%s at stage %.80s", part, model_stage_text(model, stage, number));
  else
    locate(model->context, code, "%s", part);
  return remember(model, code);
}

static inline Code check_open(Model *model, const void *data) {
  if (model->assembled) return BAD_INPUT(model->context, "an assembled problem cannot change");
  return data ? ISOMDP_OK : BAD_INPUT(model->context, "the argument is NULL");
}

#endif
