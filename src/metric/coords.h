/* Inner-product arithmetic that the coords and coded spaces share. */
#ifndef PGPG_METRIC_COORDS_H
#define PGPG_METRIC_COORDS_H

#include "metric/space.h"

extern double pgpg_coords_dot(const double *a, const double *b, int dims);

/*
 * A query's distance under inner product. Each length's error is how far that vector is from its
 * value; the result's also allows for an operator that sums in floats.
 */
extern PgpgMeasure pgpg_negated_dot(double dot, PgpgMeasure length_a, PgpgMeasure length_b,
									int dims);

#endif
