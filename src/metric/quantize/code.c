/* Making and converting the points of a coded space. */
#include "metric/quantize/code.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "simd/kernels.h"

/* Rounding works in floats, and stays this far inside their range. */
#define LARGEST_ELEMENT 1e30F
#define SMALLEST_RANGE 1e-30F

#define INTEGER_BLOCK 64

typedef struct Grid
{
	const float *values;
	float base;
	float scale;
	float inverse_scale;
	double magnitude;
	double error;
} Grid;

/* The norm of a vector whose every element is 1. */
static double
unit_norm(const PgpgSpace *space)
{
	if (space->norm == PGPG_NORM_L1)
		return space->dims;
	return space->norm == PGPG_NORM_LINF ? 1 : sqrt(space->dims);
}

static float
float_above(double value)
{
	return value > 0 ? (float) (value * (1 + 2 * FLT_EPSILON)) + FLT_MIN : 0;
}

static PgpgPoint
full_precision_point(const PgpgSpace *space, const void *values, uint32_t width, double error)
{
	size_t size = (size_t) space->dims * width;
	PgpgCode *code = pgpg_alloc(sizeof(PgpgCode) + size);

	*code = (PgpgCode){.width = width, .error = float_above(error)};
	memcpy(code->elements, values, size);
	return (PgpgPoint){code, (uint32_t) (sizeof(PgpgCode) + size)};
}

PgpgPoint
pgpg_coded_floats(const PgpgSpace *space, const float *values, double error)
{
	return full_precision_point(space, values, sizeof(float), error);
}

PgpgPoint
pgpg_coded_doubles(const PgpgSpace *space, const double *values, double error)
{
	return full_precision_point(space, values, sizeof(double), error);
}

const float *
pgpg_code_floats(const PgpgSpace *space, const PgpgCode *code, float *buffer, double *error)
{
	const double *doubles = (const double *) code->elements;
	double magnitude = 0;
	int dims = space->dims;

	if (code->width == sizeof(float))
		return (const float *) code->elements;
	if (code->width == 1)
	{
		float base = code->base;
		float scale = code->scale;

		for (int i = 0; i < dims; i++)
			buffer[i] = base + scale * (float) code->elements[i];
		magnitude = 2 * (fabsf(base) + PGPG_CODE_MAX * scale);
	}
	else
	{
		for (int i = 0; i < dims; i++)
		{
			magnitude = PGPG_MAX(magnitude, fabs(doubles[i]));
			buffer[i] = fabs(doubles[i]) <= FLT_MAX ? (float) doubles[i] : INFINITY;
		}
	}
	*error += unit_norm(space) * (magnitude * FLT_EPSILON / 2 + FLT_TRUE_MIN);
	return buffer;
}

const double *
pgpg_code_doubles(const PgpgSpace *space, const PgpgCode *code, double *buffer, double *error)
{
	const float *floats = (const float *) code->elements;

	if (code->width == sizeof(double))
		return (const double *) code->elements;
	for (int i = 0; i < space->dims; i++)
		buffer[i] =
			code->width == 1 ? code->base + (double) code->scale * code->elements[i] : floats[i];
	if (code->width == 1)
		*error += unit_norm(space) * DBL_EPSILON *
				  (fabsf(code->base) + (double) PGPG_CODE_MAX * code->scale);
	return buffer;
}

/* The products are exact, so fusing them with the sums changes nothing. */
void
pgpg_code_decode(const PgpgSpace *space, const PgpgCode *code, float *restrict out)
{
	const uint8_t *restrict elements = code->elements;
	double base = code->base;
	double scale = code->scale;

	for (int i = 0, dims = space->dims; i < dims; i++)
		out[i] = (float) (base + scale * elements[i]);
}

/* Pixels, counts and quantised features then need no rounding. Other vectors fail at once. */
static bool
all_integers(const float *values, int dims)
{
	const float shift = 0x1.8p23F;
	int fractions = 0;

	for (int first = 0; first < dims && fractions == 0; first += INTEGER_BLOCK)
		for (int i = first; i < PGPG_MIN(first + INTEGER_BLOCK, dims); i++)
			fractions += (values[i] + shift) - shift != values[i];
	return fractions == 0;
}

static bool
choose_grid(const PgpgSpace *space, const PgpgCode *full_precision, float *buffer, int steps,
			Grid *grid)
{
	float least;
	float greatest;

	grid->error = full_precision->error;
	grid->values = pgpg_code_floats(space, full_precision, buffer, &grid->error);
	if (!pgpg_kernels->range(grid->values, space->dims, &least, &greatest))
		return false;
	grid->magnitude = PGPG_MAX(fabsf(least), fabsf(greatest));
	if (grid->magnitude > LARGEST_ELEMENT ||
		(greatest > least && greatest - least < SMALLEST_RANGE))
		return false;
	grid->base = least;
	grid->scale = (greatest - least) / (float) steps;
	if (grid->scale <= 1 && all_integers(grid->values, space->dims))
		grid->scale = greatest > least ? exp2f(ceilf(log2f(grid->scale))) : 0;
	grid->inverse_scale = greatest > least ? 1 / grid->scale : 0;
	return true;
}

static double
rounding_error(const PgpgSpace *space, const Grid *grid, PgpgRounding rounding)
{
	double steps = sqrtf(rounding.error_squares);
	double decoding = 8 * DBL_EPSILON;

	if (space->norm == PGPG_NORM_L1 || space->norm == PGPG_NORM_LINF)
	{
		steps = space->norm == PGPG_NORM_L1 ? rounding.error_sum : PGPG_MIN(steps, 0.5);
		decoding = 4 * FLT_EPSILON;
	}

	/* The kernels sum the errors in floats. */
	steps *= 1 + (double) space->dims * FLT_EPSILON;
	return grid->error + steps * grid->scale +
		   unit_norm(space) * (PGPG_ARITHMETIC_ERROR * grid->scale + decoding * grid->magnitude);
}

bool
pgpg_code_quantize(const PgpgSpace *space, const PgpgCode *full_precision, float *buffer,
				   PgpgCode *out)
{
	Grid grid;
	PgpgRounding rounding;

	if (!choose_grid(space, full_precision, buffer, PGPG_CODE_MAX, &grid))
		return false;
	rounding = pgpg_kernels->round_code(grid.values, space->dims, grid.base, grid.inverse_scale,
										out->elements);
	*out = (PgpgCode){.width = 1,
					  .error = float_above(rounding_error(space, &grid, rounding)),
					  .base = grid.base,
					  .scale = grid.scale,
					  .sum = (uint32_t) rounding.sum,
					  .sum_squares = (uint32_t) rounding.sum_squares};
	return true;
}

bool
pgpg_code_fine(const PgpgSpace *space, const PgpgCode *full_precision, float *buffer, int16_t *out,
			   PgpgMoments *moments)
{
	Grid grid;
	PgpgRounding rounding;

	if (!choose_grid(space, full_precision, buffer, PGPG_FINE_MAX, &grid))
		return false;
	rounding =
		pgpg_kernels->round_fine(grid.values, space->dims, grid.base, grid.inverse_scale, out);
	*moments =
		pgpg_moments(grid.base, grid.scale, (double) rounding.sum, (double) rounding.sum_squares,
					 rounding_error(space, &grid, rounding), 1.0 / space->dims);
	return true;
}
