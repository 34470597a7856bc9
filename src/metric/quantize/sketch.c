/*
 * With r = x - c, rotated, and s its signs, <r, y> is about factor * <s, y> for any rotated y, where
 * factor = |r|^2 / <s, r>. The standard deviation is factor * |y| * sqrt(1 - 2 / pi), so y should
 * be short: under L2 it is q - c, and under inner product the part of q at right angles to c. Both
 * are linear in q and c, so the query is rotated once, and c's share is in the sketch's constant.
 */
#include "metric/quantize/sketch.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "metric/quantize/rotation.h"

/* 1 - 2 / pi */
#define SIGN_VARIANCE 0.3634

/* How many standard deviations below an estimate count as unlikely. */
#define UNLIKELY_DEVIATIONS 2.5F

/* Squared lengths stay this far inside the range of floats. */
#define LARGEST_SQUARE 1e30
#define SMALLEST_SQUARE 1e-30
#define LARGEST_ESTIMATE 1e36F

#define NO_FACTOR 0x7F80

/* What a query needs of one centre. An estimate is base + weight * constant - the signs' part. */
typedef struct PgpgCentreTerms
{
	float base;
	float weight;
	float margin; /* for each unit of a sketch's factor */
	bool known;
} CentreTerms;

static void
load_point(const PgpgSpace *space, const PgpgCode *code, float *out)
{
	double error = 0;

	if (code->width == 1)
		pgpg_code_decode(space, code, out);
	else
		memmove(out, pgpg_code_floats(space, code, out, &error), sizeof(float) * space->dims);
}

static void
subtract(float *restrict from, const float *restrict values, int count)
{
	for (int i = 0; i < count; i++)
		from[i] -= values[i];
}

float
pgpg_sketch_factor(const PgpgSketch *sketch)
{
	uint32_t bits = (uint32_t) sketch->factor << 16;
	float factor;

	memcpy(&factor, &bits, sizeof(factor));
	return factor;
}

static uint16_t
pack_factor(float factor)
{
	uint32_t bits;

	memcpy(&bits, &factor, sizeof(bits));
	return (uint16_t) ((bits + 0x8000) >> 16);
}

bool
pgpg_can_sketch(const PgpgSpace *space)
{
	return space->ops->quantize != NULL && space->dims >= PGPG_FEWEST_SKETCHED_DIMS &&
		   (space->norm == PGPG_NORM_L2 || space->norm == PGPG_NORM_INNER);
}

/* The parts of PgpgSketcher.work, each of pgpg_sketch_bits() floats. The rotated centres follow. */
enum
{
	ORIGIN,
	CENTRE,
	RESIDUAL,
	SPARE,
	NPARTS
};

void
pgpg_sketcher_start(PgpgSketcher *sketcher, const PgpgSpace *space, const PgpgPoint *centres,
					int ncentres)
{
	size_t bits = (size_t) pgpg_sketch_bits(space->dims);

	*sketcher = (PgpgSketcher){space, centres, ncentres,
							   PGPG_NEW_ARRAY(float, (NPARTS + (size_t) ncentres) * bits)};
	for (size_t i = 0; i < (size_t) ncentres; i++)
		sketcher->work[(NPARTS + i) * bits] = NAN;
	pgpg_code_decode(space, centres[0].bytes, sketcher->work + ORIGIN * bits);
}

void
pgpg_sketcher_free(PgpgSketcher *sketcher)
{
	pgpg_free(sketcher->work);
}

static void
take_signs(const float *restrict values, int bits, float *restrict signs, uint8_t *restrict packed)
{
	for (int i = 0; i < bits; i++)
		signs[i] = values[i] > 0 ? 1 : -1;
	for (int group = 0; group < bits; group += PGPG_SIGN_GROUP)
	{
		uint32_t bytes[8] = {0};

		for (int bit = 0; bit < 8; bit++)
			for (int byte = 0; byte < 8; byte++)
				bytes[byte] |= values[group + 8 * bit + byte] > 0 ? 1U << bit : 0;
		for (int byte = 0; byte < 8; byte++)
			packed[group / 8 + byte] = (uint8_t) bytes[byte];
	}
}

/* Under L2, queries and centres are taken about centre 0, so that an offset is not rounded. */
void
pgpg_sketch_make(const PgpgSketcher *sketcher, PgpgPoint point, int centre, PgpgSketch *out)
{
	const PgpgSpace *space = sketcher->space;
	int dims = space->dims;
	int bits = pgpg_sketch_bits(dims);
	float *decoded = sketcher->work + (size_t) CENTRE * bits;
	float *middle = sketcher->work + (size_t) (NPARTS + centre) * bits;
	float *residual = sketcher->work + (size_t) RESIDUAL * bits;
	float *spare = sketcher->work + (size_t) SPARE * bits;
	double squared;
	double along;
	double constant;

	PGPG_ASSERT(centre >= 0 && centre < sketcher->ncentres);
	pgpg_code_decode(space, sketcher->centres[centre].bytes, decoded);
	if (isnan(middle[0]))
	{
		memcpy(middle, decoded, sizeof(float) * (size_t) dims);
		if (space->norm == PGPG_NORM_L2)
			subtract(middle, sketcher->work + (size_t) ORIGIN * bits, dims);
		pgpg_rotate(middle, dims, bits, spare);
	}
	load_point(space, point.bytes, residual);
	subtract(residual, decoded, dims);
	pgpg_rotate(residual, dims, bits, spare);
	take_signs(residual, bits, spare, out->signs);

	squared = pgpg_kernels->dot(residual, residual, bits);
	out->label = (uint16_t) centre;
	out->factor =
		squared > 0 ? pack_factor((float) (squared / pgpg_kernels->dot(spare, residual, bits))) : 0;
	along = pgpg_sketch_factor(out) * pgpg_kernels->dot(spare, middle, bits);
	constant = space->norm == PGPG_NORM_L2 ? squared + 2 * along
										   : along - pgpg_kernels->dot(residual, middle, bits);
	out->constant = (float) constant;
	if (!(squared + fabs(constant) < LARGEST_SQUARE) || (squared > 0 && squared < SMALLEST_SQUARE))
	{
		memset(out->signs, 0, (size_t) bits / 8);
		out->constant = 0;
		out->factor = NO_FACTOR;
	}
}

bool
pgpg_sketches_agree(const PgpgSketch *a, const PgpgSketch *b, int dims)
{
	int bits = pgpg_sketch_bits(dims);
	double factor = pgpg_sketch_factor(a);

	/* Only the order of summation differs between processors. */
	return a->factor == b->factor && pgpg_sketch_centre(a) == pgpg_sketch_centre(b) &&
		   memcmp(a->signs, b->signs, (size_t) bits / 8) == 0 &&
		   fabsf(a->constant - b->constant) <=
			   4 * FLT_EPSILON * (fabsf(a->constant) + bits * factor * factor);
}

static bool
round_query(PgpgEstimator *estimator, const float *values)
{
	float least;
	float greatest;
	float magnitude;
	PgpgRounding rounding;

	if (!pgpg_kernels->range(values, estimator->bits, &least, &greatest))
		return false;
	estimator->squared_length = pgpg_kernels->dot(values, values, estimator->bits);
	if (!(estimator->squared_length > SMALLEST_SQUARE &&
		  estimator->squared_length < LARGEST_SQUARE))
		return false;
	magnitude = PGPG_MAX(-least, greatest);
	estimator->step = 2 * magnitude / PGPG_CODE_MAX;
	rounding = pgpg_kernels->round_code(values, estimator->bits, -magnitude, 1 / estimator->step,
										estimator->levels);
	estimator->rounding = (double) rounding.error_squares * estimator->step * estimator->step;
	return true;
}

bool
pgpg_estimator_start(PgpgEstimator *estimator, const PgpgQuery *query, int ncentres,
					 PgpgCentreSource source, void *context)
{
	const PgpgSpace *space = query->space;
	size_t bits = (size_t) pgpg_sketch_bits(space->dims);
	size_t size = sizeof(CentreTerms) * (size_t) ncentres + (2 * sizeof(float) + 1) * bits;
	float *values;

	/* Sketches know nothing of the inverted distance, by which inner product's graph is built. */
	if (query->measure_unlocked == NULL || query->metric != (space->norm == PGPG_NORM_L2))
		return false;
	if (size > estimator->capacity)
		estimator->memory = pgpg_realloc(estimator->memory, estimator->capacity = size);
	estimator->query = query;
	estimator->squares = query->metric;
	estimator->source = source;
	estimator->context = context;
	estimator->ncentres = ncentres;
	estimator->bits = (int) bits;
	estimator->deviations = UNLIKELY_DEVIATIONS;
	estimator->terms = memset(estimator->memory, 0, sizeof(CentreTerms) * (size_t) ncentres);
	values = (float *) (estimator->terms + ncentres);
	estimator->levels = (uint8_t *) (values + 2 * bits);

	load_point(space, query->point.bytes, values);
	if (query->metric)
	{
		const PgpgCode *origin = source(context, 0);

		if (origin == NULL)
			return false;
		pgpg_code_decode(space, origin, values + bits);
		subtract(values, values + bits, space->dims);
	}
	pgpg_rotate(values, space->dims, (int) bits, values + bits);
	return round_query(estimator, values);
}

static CentreTerms
measure_centre(const PgpgEstimator *estimator, int centre)
{
	const PgpgQuery *query = estimator->query;
	const PgpgCode *code = estimator->source(estimator->context, centre);
	int dims = query->space->dims;
	double base;
	double weight = 1;
	double squared; /* of the part of the query that the signs must account for */
	double deviation;

	if (code == NULL)
		return (CentreTerms){NAN, 0, 0, true};
	base = query->measure_unlocked(query, (PgpgPoint){code, query->unlocked_size}).distance;
	if (query->metric)
		squared = base *= base;
	else
	{
		PgpgMoments moments = pgpg_code_moments(code, 1.0 / dims);

		weight = -base / PGPG_MAX(moments.spread + dims * moments.mean * moments.mean, DBL_MIN);
		squared = PGPG_MAX(estimator->squared_length + weight * base, 0.0);
	}
	deviation = (query->metric ? 2 : 1) * sqrt(SIGN_VARIANCE * squared + estimator->rounding);
	return (CentreTerms){(float) base, (float) weight, estimator->deviations * (float) deviation,
						 true};
}

void
pgpg_estimate(PgpgEstimator *estimator, const PgpgSketch *const *sketches, int count,
			  PgpgEstimate *restrict out)
{
	float step = (estimator->squares ? 2.0F : 1.0F) * estimator->step;
	int32_t middle = PGPG_CODE_MAX * estimator->bits / 2;
	CentreTerms *all_terms = estimator->terms;
	int ncentres = estimator->ncentres;
	const uint8_t *signs[PGPG_MAX_ESTIMATES];
	int32_t sums[PGPG_MAX_ESTIMATES];

	PGPG_ASSERT(count <= PGPG_MAX_ESTIMATES);
	if (count <= 0)
		return;
	for (int i = 0; i < count; i++)
		signs[i] = sketches[i] != NULL ? sketches[i]->signs : estimator->levels;
	pgpg_kernels->signed_sums(estimator->levels, estimator->bits, signs, count, sums);

	for (int i = 0; i < count; i++)
	{
		/* Read once, since it may be changing. */
		int centre = sketches[i] != NULL
						 ? ((const volatile PgpgSketch *) sketches[i])->label % PGPG_MAX_CENTRES
						 : ncentres;
		CentreTerms *terms = &all_terms[PGPG_MIN(centre, ncentres)];
		PgpgEstimate estimate = {NAN, NAN};

		if (centre < ncentres)
		{
			float factor = pgpg_sketch_factor(sketches[i]);

			if (!terms->known)
				*terms = measure_centre(estimator, centre);
			estimate.distance = terms->base + terms->weight * sketches[i]->constant -
								factor * step * (float) (sums[i] - middle);
			estimate.least = estimate.distance - fabsf(factor) * terms->margin;
		}
		if (fabsf(estimate.distance) + fabsf(estimate.least) < LARGEST_ESTIMATE)
			out[i] = estimate;
		else
			out[i] = (PgpgEstimate){-INFINITY, -INFINITY};
	}
}

void
pgpg_estimator_free(PgpgEstimator *estimator)
{
	pgpg_free(estimator->memory);
}
