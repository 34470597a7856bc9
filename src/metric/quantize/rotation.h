/* A fast rotation that spreads each element of a vector over all. It is part of the format. */
#ifndef PGPG_METRIC_QUANTIZE_ROTATION_H
#define PGPG_METRIC_QUANTIZE_ROTATION_H

#include <float.h>

#include "base/platform.h"

#define PGPG_ROTATION_STAGES 32 /* at most */

/* A stage rounds each element once, so a result errs by this share of its length, underflow aside. */
#define PGPG_ROTATION_ERROR (PGPG_ROTATION_STAGES * FLT_EPSILON / 2)

/* Pads `values` from `dims` to an even `length` with zeros, and rotates it. `spare` is as long. */
extern void pgpg_rotate(float *values, int dims, int length, float *spare);

#endif
