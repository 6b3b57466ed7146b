/* The optimal objective as a function of a limit. It is the same on every rank. */
#ifndef ISOMDP_LIMIT_CURVE_H
#define ISOMDP_LIMIT_CURVE_H

#include "isomdp/curve.h"
#include "model/variant.h"

/* All fields are doubles, so that the points can be saved directly as a checkpoint's array. */
typedef struct {
  double value, status, objective, bound, price, iterations;
} CurvePoint;

typedef struct isomdp_curve {
  const Model *model;
  Pool pool;
  LimitChoice choice;
  isomdp_change change;
  bool monotone; /* the limit only loosens or only tightens along the values */
  int count;
  CurvePoint *points;
  int tracked;      /* the constraints that have no limit */
  int *constraint;  /* [tracked] */
  double *outcomes; /* [count,tracked]: their uses, which follow the points in one array */
} Curve;

#endif
