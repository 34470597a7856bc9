/*
 * Sketches: about a bit a dimension, from which a distance can be estimated (after RaBitQ).
 *
 * A point less its nearest centre is rotated at random, and the signs are kept, with the factor that
 * makes their dot product with a query unbiased. The error is then normal, and of known size.
 */
#ifndef PGPG_METRIC_QUANTIZE_SKETCH_H
#define PGPG_METRIC_QUANTIZE_SKETCH_H

#include <math.h>

#include "metric/quantize/code.h"
#include "simd/kernels.h"

#define PGPG_CENTRE_BITS 9
#define PGPG_MAX_CENTRES (1 << PGPG_CENTRE_BITS)

/* With fewer, a sketch is too coarse to steer by, and a code is hardly larger. */
#define PGPG_FEWEST_SKETCHED_DIMS 96

#define PGPG_MAX_ESTIMATES 64

/* This layout is stored in index pages, and so the rotation is part of the format. */
typedef struct PgpgSketch
{
	float constant;	 /* the part of an estimate that does not depend on the query */
	uint16_t factor; /* the top half of a float; infinity if the point could not be sketched */
	uint16_t label;	 /* the centre's number; the bits above it are the holder's */
	uint8_t signs[];
} PgpgSketch;

/* Padding before the rotation buys accuracy where a bit a dimension is least. */
static inline int
pgpg_sketch_bits(int dims)
{
	return (dims + 3 * PGPG_SIGN_GROUP / 2 - 1) / PGPG_SIGN_GROUP * PGPG_SIGN_GROUP;
}

static inline size_t
pgpg_sketch_size(int dims)
{
	return sizeof(PgpgSketch) + (size_t) pgpg_sketch_bits(dims) / 8;
}

static inline int
pgpg_sketch_centre(const PgpgSketch *sketch)
{
	return sketch->label & (PGPG_MAX_CENTRES - 1);
}

/* In proportion to the point's distance from its centre, and so to the error of an estimate. */
extern float pgpg_sketch_factor(const PgpgSketch *sketch);

extern bool pgpg_can_sketch(const PgpgSpace *space);

/* Makes sketches about given centres, which are quantized points. */
typedef struct PgpgSketcher
{
	const PgpgSpace *space;
	const PgpgPoint *centres;
	int ncentres;
	float *work;
} PgpgSketcher;

extern void pgpg_sketcher_start(PgpgSketcher *sketcher, const PgpgSpace *space,
								const PgpgPoint *centres, int ncentres);
extern void pgpg_sketcher_free(PgpgSketcher *sketcher);

/* The label of `out` is just `centre`. */
extern void pgpg_sketch_make(const PgpgSketcher *sketcher, PgpgPoint point, int centre,
							 PgpgSketch *out);

/* Whether two sketches were made of one point about one centre, perhaps on different processors. */
extern bool pgpg_sketches_agree(const PgpgSketch *a, const PgpgSketch *b, int dims);

/* What a sketch says of a distance, or of its square. Both are -infinity if it says nothing. */
typedef struct PgpgEstimate
{
	float distance;
	float least; /* the distance is unlikely to be below this */
} PgpgEstimate;

/* The code of a centre, or NULL. It may hold any bytes, and is read at once. */
typedef const PgpgCode *(*PgpgCentreSource)(void *context, int centre);

/* A query made ready for sketches. A zeroed struct is ready for use, and can be used again. */
typedef struct PgpgEstimator
{
	const PgpgQuery *query;
	PgpgCentreSource source;
	void *context;
	int ncentres;
	int bits;
	bool squares;	  /* its estimates are of squared distances */
	float deviations; /* from an estimate down to its `least`; may be changed before the first */
	float step;		  /* the rotated query is step * (levels[i] - PGPG_CODE_MAX / 2.0) */
	double rounding;  /* and this is the square of what that lost */
	double squared_length;
	uint8_t *levels;
	struct PgpgCentreTerms *terms;
	void *memory;
	size_t capacity;
} PgpgEstimator;

/* False if sketches cannot serve this query. */
extern bool pgpg_estimator_start(PgpgEstimator *estimator, const PgpgQuery *query, int ncentres,
								 PgpgCentreSource source, void *context);

/* At most PGPG_MAX_ESTIMATES. A sketch may be NULL, and is safe to read whatever bytes it holds. */
extern void pgpg_estimate(PgpgEstimator *estimator, const PgpgSketch *const *sketches, int count,
						  PgpgEstimate *out);

/* An estimate of a small square may be negative, and its order is still worth keeping. */
static inline float
pgpg_estimated_distance(const PgpgEstimator *estimator, float estimate)
{
	return estimator->squares ? copysignf(sqrtf(fabsf(estimate)), estimate) : estimate;
}

extern void pgpg_estimator_free(PgpgEstimator *estimator);

#endif
