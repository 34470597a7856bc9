/*
 * The points of a coded space. This layout is stored in index pages.
 *
 * A quantized point is one byte an element, scaled between the vector's own least and greatest
 * element, so it needs no training. A full-precision point is floats or doubles.
 */
#ifndef PGPG_METRIC_QUANTIZE_CODE_H
#define PGPG_METRIC_QUANTIZE_CODE_H

#include "metric/space.h"

typedef struct PgpgCode
{
	uint32_t width; /* bytes an element: 1, 4 or 8 */
	float error;	/* the value is within this of the point, in the space's norm */
	float base;		/* quantized: element i is base + scale * elements[i] */
	float scale;
	uint32_t sum;
	uint32_t sum_squares;
	uint8_t elements[];
} PgpgCode;

/*
 * In steps an element, and part of every rounded point's error: covers the float arithmetic of
 * rounding, and the cancellation in later distances. Both grow with the number of steps.
 */
#define PGPG_ARITHMETIC_ERROR 0.01

/* The part of that which 8 bits do not need. Between integers, it would be most of the error. */
#define PGPG_SPARE_ERROR 0.009

/* Of a quantized point. */
static inline uint32_t
pgpg_code_size(int dims)
{
	return (uint32_t) sizeof(PgpgCode) + (uint32_t) dims;
}

/* A rounded vector, reduced to what a distance needs besides a dot product of integers. */
typedef struct PgpgMoments
{
	double scale;
	double sum;	   /* of the integers */
	double mean;   /* of the elements */
	double spread; /* the elements' squared deviations from the mean, summed */
	double error;
} PgpgMoments;

static inline PgpgMoments
pgpg_moments(double base, double scale, double sum, double sum_squares, double error,
			 double inverse_dims)
{
	double centre = sum * inverse_dims;

	return (PgpgMoments){scale, sum, base + scale * centre,
						 scale * scale * PGPG_MAX(sum_squares - sum * centre, 0.0), error};
}

static inline PgpgMoments
pgpg_code_moments(const PgpgCode *code, double inverse_dims)
{
	return pgpg_moments(code->base, code->scale, code->sum, code->sum_squares, code->error,
						inverse_dims);
}

/* Each returns the point's own elements or `buffer`, and adds to *error what conversion lost. */
extern const float *pgpg_code_floats(const PgpgSpace *space, const PgpgCode *code, float *buffer,
									 double *error);
extern const double *pgpg_code_doubles(const PgpgSpace *space, const PgpgCode *code, double *buffer,
									   double *error);

/* The elements of a quantized point, as the same floats from every compiler. */
extern void pgpg_code_decode(const PgpgSpace *space, const PgpgCode *code, float *out);

/* Rounds a full-precision point to 14 bits an element. False if its magnitude is beyond floats' comfort. */
extern bool pgpg_code_fine(const PgpgSpace *space, const PgpgCode *full_precision, float *buffer,
						   int16_t *out, PgpgMoments *moments);

/* PgpgSpaceOps.quantize, given room for `dims` floats. */
extern bool pgpg_code_quantize(const PgpgSpace *space, const PgpgCode *full_precision,
							   float *buffer, PgpgCode *out);

/* PgpgSpaceOps.rank_matrix and search_matrix */
extern bool pgpg_code_matrix(const PgpgSpace *space, const PgpgPoint *a, int na, const PgpgPoint *b,
							 int nb, float *out);
extern bool pgpg_code_search_matrix(const PgpgSpace *space, const PgpgPoint *a, int na,
									const PgpgPoint *b, int nb, float *out);

#endif
