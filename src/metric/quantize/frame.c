#include "metric/quantize/frame.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "metric/quantize/rotation.h"
#include "simd/kernels.h"

/* A frame must divide a code's error by this. */
#define LEAST_GAIN 1.5

/* And most elements must be this many times their share of its own. */
#define LEAST_CLEARANCE 500

bool
pgpg_frame_suits(PgpgFrame frame, const PgpgSpace *space)
{
	return space->ops->quantize != NULL &&
		   (space->norm == PGPG_NORM_L2 ||
			(space->norm == PGPG_NORM_INNER && frame.origin == NULL));
}

static double
length_of(const float *values, int dims)
{
	return sqrt(pgpg_kernels->dot(values, values, dims));
}

/* Each of these returns a bound on how far its rounding has moved the point. */
static double
rotate(float *values, int dims, float *spare)
{
	int even = dims - dims % 2;

	/* An odd number of elements takes two rotations, which overlap. */
	for (int first = 0; first + even <= dims; first++)
		pgpg_rotate(values + first, even, even, spare);
	return 2 * (PGPG_ROTATION_ERROR * length_of(values, dims) + sqrt(dims) * FLT_TRUE_MIN);
}

static double
shift(const PgpgSpace *space, float *values, const PgpgCode *origin, float *spare)
{
	pgpg_code_decode(space, origin, spare);
	for (int i = 0; i < space->dims; i++)
		values[i] -= spare[i];
	return FLT_EPSILON * length_of(values, space->dims);
}

bool
pgpg_frame_point(PgpgFrame frame, const PgpgSpace *space, PgpgPoint point, PgpgPoint *out)
{
	const PgpgCode *code = point.bytes;
	size_t dims = (size_t) space->dims;
	float *values = PGPG_NEW_ARRAY(float, 2 * dims);
	double error = code->error;

	PGPG_ASSERT(pgpg_frame_suits(frame, space));
	memmove(values, pgpg_code_floats(space, code, values, &error), sizeof(float) * dims);
	if (frame.rotated)
		error += rotate(values, space->dims, values + dims);
	if (frame.origin != NULL)
		error += shift(space, values, frame.origin, values + dims);

	/* An element that has overflowed makes the error infinite or NaN. */
	bool in_range = error < FLT_MAX / 2;

	if (in_range)
		*out = pgpg_coded_floats(space, values, error);
	pgpg_free(values);
	return in_range;
}

/* Infinite if the point has no code. */
static double
code_error(const PgpgSpace *space, PgpgPoint point)
{
	PgpgCode *code = pgpg_alloc(pgpg_code_size(space->dims));
	float *buffer = PGPG_NEW_ARRAY(float, space->dims);
	double error = pgpg_code_quantize(space, point.bytes, buffer, code) ? code->error : INFINITY;

	pgpg_free(buffer);
	pgpg_free(code);
	return error;
}

/* Beside a vast outlier, rounding would drown the other elements even at full precision. */
static bool
keeps_elements(const PgpgSpace *space, const PgpgCode *plain, const PgpgCode *moved)
{
	const float *values = (const float *) plain->elements;
	double least = LEAST_CLEARANCE * (moved->error - plain->error) / sqrt(space->dims);
	int drowned = 0;

	for (int i = 0; i < space->dims; i++)
		drowned += values[i] != 0 && fabsf(values[i]) < least;
	return 2 * drowned < space->dims;
}

bool
pgpg_frame_pays(PgpgFrame frame, const PgpgSpace *space, const PgpgPoint *points, size_t count)
{
	size_t gainers = 0;

	for (size_t i = 0; i < count && pgpg_frame_suits(frame, space); i++)
	{
		PgpgPoint moved;

		/* Doubles would lose what tells near ones apart. */
		if (((const PgpgCode *) points[i].bytes)->width != sizeof(float) ||
			!pgpg_frame_point(frame, space, points[i], &moved))
			return false;
		gainers += code_error(space, points[i]) > LEAST_GAIN * code_error(space, moved) &&
				   keeps_elements(space, points[i].bytes, moved.bytes);
		pgpg_free((void *) moved.bytes);
	}
	return 2 * gainers > count;
}
