/* Sketches against true distances, and the matrix product against single ones, on awkward data. */
#include <math.h>
#include <string.h>

#include "base/random.h"
#include "check.h"
#include "metric/quantize/centres.h"

#define COUNT 256
#define QUERIES 8
#define CENTRES 8
#define MOST_DIMS 400

typedef enum Kind
{
	UNIFORM,
	OFFSET,
	OUTLIER_DIMENSION,
	SPARSE,
	TIGHT_CLUSTERS,
	TINY,
	KINDS
} Kind;

/* The last QUERIES are not sketched. */
typedef struct Sample
{
	PgpgSpace space;
	PgpgPoint whole[COUNT + QUERIES];
	PgpgPoint stored[COUNT];
	PgpgPoint *centres;
	int ncentres;
	PgpgSketch *sketches[COUNT];
} Sample;

static float
draw(uint64_t *random)
{
	return (float) (2 * pgpg_random_fraction(random) - 1);
}

static PgpgPoint
make_point(const PgpgSpace *space, Kind kind, uint64_t number)
{
	uint64_t random = number + 1000;
	uint64_t cluster = number * CENTRES / COUNT % CENTRES;
	float values[MOST_DIMS];

	for (int i = 0; i < space->dims; i++)
	{
		values[i] = draw(&random);
		if (kind == OFFSET)
			values[i] += 1000;
		else if (kind == OUTLIER_DIMENSION && i == 5)
			values[i] *= 30;
		else if (kind == SPARSE && pgpg_random(&random) % 32 > 0)
			values[i] = 0;
		else if (kind == TIGHT_CLUSTERS)
			values[i] += 20 * draw(&cluster);
		else if (kind == TINY)
			values[i] *= 1e-10F;
	}
	return pgpg_coded_floats(space, values, 0);
}

/* One in ten stays at full precision. */
static void
sample_make(Sample *sample, PgpgNorm norm, int dims, Kind kind)
{
	pgpg_coded_space(&sample->space, norm, dims);
	for (int i = 0; i < COUNT + QUERIES; i++)
		sample->whole[i] = make_point(&sample->space, kind, (uint64_t) i);
	for (int i = 0; i < COUNT; i++)
	{
		void *buffer = memcpy(pgpg_alloc(sample->whole[i].size), sample->whole[i].bytes,
							  sample->whole[i].size);
		double error;

		sample->stored[i] = (PgpgPoint){buffer, sample->whole[i].size};
		CHECK(i % 10 == 3 ||
			  pgpg_quantize(&sample->space, sample->whole[i], buffer, &sample->stored[i], &error));
		sample->sketches[i] = pgpg_alloc(pgpg_sketch_size(dims));
	}
	sample->centres = NULL;
}

static void
sample_sketch(Sample *sample)
{
	PgpgSketcher sketcher;
	int cells[COUNT];

	sample->ncentres =
		pgpg_centres_find(&sample->space, sample->stored, COUNT, CENTRES, &sample->centres);
	CHECK(sample->ncentres > 0 && pgpg_centre_valid(&sample->space, sample->centres[0].bytes));
	pgpg_centres_assign(&sample->space, sample->centres, sample->ncentres, sample->stored, COUNT,
						cells);
	pgpg_sketcher_start(&sketcher, &sample->space, sample->centres, sample->ncentres);
	for (int i = 0; i < COUNT; i++)
		pgpg_sketch_make(&sketcher, sample->stored[i], cells[i], sample->sketches[i]);
	pgpg_sketcher_free(&sketcher);
}

static void
sample_free(Sample *sample)
{
	for (int i = 0; i < COUNT + QUERIES; i++)
		pgpg_free((void *) sample->whole[i].bytes);
	for (int i = 0; i < COUNT; i++)
	{
		pgpg_free((void *) sample->stored[i].bytes);
		pgpg_free(sample->sketches[i]);
	}
	pgpg_free(sample->centres);
	pgpg_free(sample->space.state);
}

/* Replaces a stored point by one whose elements are all about `size`. */
static void
make_odd(Sample *sample, int i, float size)
{
	float values[MOST_DIMS];
	uint64_t random = (uint64_t) i;

	for (int d = 0; d < sample->space.dims; d++)
		values[d] = size * draw(&random);
	pgpg_free((void *) sample->stored[i].bytes);
	sample->stored[i] = pgpg_coded_floats(&sample->space, values, 0);
}

static const PgpgCode *
centre_of(void *context, int centre)
{
	return ((Sample *) context)->centres[centre].bytes;
}

static void
estimate_all(Sample *sample, const PgpgQuery *query, PgpgEstimate *out)
{
	PgpgEstimator estimator = {0};

	CHECK(pgpg_estimator_start(&estimator, query, sample->ncentres, centre_of, sample));
	for (int first = 0; first < COUNT; first += PGPG_MAX_ESTIMATES)
		pgpg_estimate(&estimator, (const PgpgSketch *const *) sample->sketches + first,
					  PGPG_MAX_ESTIMATES, out + first);
	for (int i = 0; i < COUNT; i++)
		out[i] = (PgpgEstimate){pgpg_estimated_distance(&estimator, out[i].distance),
								pgpg_estimated_distance(&estimator, out[i].least)};
	pgpg_estimator_free(&estimator);
}

/* An error is measured in margins: the gap between an estimate and its least distance. */
static void
check_errors(PgpgNorm norm, int dims, Kind kind)
{
	Sample sample;
	PgpgQuery query = {0};
	double squares = 0;
	int below = 0;

	sample_make(&sample, norm, dims, kind);
	sample_sketch(&sample);
	for (int q = COUNT; q < COUNT + QUERIES; q++)
	{
		PgpgEstimate estimates[COUNT];

		pgpg_query_prepare(&query, &sample.space, sample.whole[q], true);
		estimate_all(&sample, &query, estimates);
		for (int i = 0; i < COUNT; i++)
		{
			PgpgMeasure truth = query.measure(&query, sample.stored[i]);
			double margin = estimates[i].distance - estimates[i].least;

			CHECK(isfinite(estimates[i].least) && margin >= 0);
			below += truth.distance + pgpg_likely_error(&query, truth) < estimates[i].least;
			squares += margin > 0 ? pow((estimates[i].distance - truth.distance) / margin, 2) : 0;
		}
	}
	CHECK(below < 0.025 * COUNT * QUERIES);

	/* Nor are the margins needlessly wide. */
	CHECK(sqrt(squares / COUNT / QUERIES) > 0.2);
	pgpg_query_free(&query);
	sample_free(&sample);
}

static void
test_errors_are_as_stated(void)
{
	for (Kind kind = 0; kind < KINDS; kind++)
	{
		check_errors(PGPG_NORM_L2, kind % 2 ? PGPG_FEWEST_SKETCHED_DIMS : 384, kind);
		check_errors(PGPG_NORM_INNER, kind % 2 ? 301 : 128, kind);
	}
}

static void
test_odd_points_and_damage_say_nothing(void)
{
	Sample sample;
	PgpgQuery query = {0};
	PgpgEstimate estimates[COUNT];
	uint64_t random = 1;

	sample_make(&sample, PGPG_NORM_L2, 128, UNIFORM);
	make_odd(&sample, 7, 1e37F);
	sample_sketch(&sample);
	for (int i = COUNT / 2; i < COUNT; i++)
		for (size_t at = 0; at < pgpg_sketch_size(128); at++)
			((uint8_t *) sample.sketches[i])[at] = (uint8_t) pgpg_random(&random);
	pgpg_query_prepare(&query, &sample.space, sample.whole[COUNT], true);
	estimate_all(&sample, &query, estimates);
	CHECK(estimates[7].distance == -INFINITY && isfinite(estimates[COUNT / 2 - 1].distance));
	for (int i = 0; i < COUNT; i++)
		CHECK(estimates[i].least <= estimates[i].distance);
	pgpg_query_free(&query);
	sample_free(&sample);
}

/* Stored sketches rely on the rotation, on every processor and in every release. */
static void
test_rotation_is_fixed(void)
{
	Sample sample;
	PgpgSketcher sketcher;
	uint64_t signs;

	sample_make(&sample, PGPG_NORM_L2, 100, UNIFORM);
	pgpg_sketcher_start(&sketcher, &sample.space, sample.stored, 1);
	pgpg_sketch_make(&sketcher, sample.stored[3], 0, sample.sketches[0]);
	memcpy(&signs, sample.sketches[0]->signs, sizeof(signs));
	CHECK(signs == UINT64_C(0x75c4138de1743ec0));
	pgpg_sketcher_free(&sketcher);
	sample_free(&sample);
}

/* Each row's least entry must be that of a nearest point, though codes cannot tell the twins apart. */
static void
check_matrix(PgpgNorm norm, int rows)
{
	Sample sample;
	const PgpgSpace *space = &sample.space;
	const PgpgPoint *points = sample.stored;
	float *matrix = PGPG_NEW_ARRAY(float, COUNT *COUNT);

	sample_make(&sample, norm, 96, UNIFORM);
	for (int i = 3; i < 100; i += 10)
	{
		float *values = (float *) ((PgpgCode *) points[i].bytes)->elements;

		memcpy(values, ((const PgpgCode *) sample.whole[3].bytes)->elements, 96 * sizeof(float));
		values[i % 96] += 1e-5F * (float) i;
	}
	make_odd(&sample, 0, 1e20F);
	make_odd(&sample, 1, 1e35F);
	make_odd(&sample, 2, 1e-20F);

	CHECK(pgpg_code_matrix(space, points, rows, points, COUNT, matrix));
	for (int i = 3; i < rows; i++)
	{
		float *row = matrix + (size_t) i * COUNT;
		double least = INFINITY;
		int chosen;

		for (int j = 0; j < COUNT; j++)
		{
			CHECK(isfinite(row[j]));
			least =
				j != i ? fmin(least, pgpg_between(space, points[i], points[j]).distance) : least;
		}
		row[i] = INFINITY;
		CHECK(pgpg_kernels->smallest(row, COUNT, 1, &chosen) == 1);
		CHECK(pgpg_between(space, points[i], points[chosen]).distance <= 1.01 * least);
	}
	pgpg_free(matrix);
	sample_free(&sample);
}

static void
test_matrix_takes_odd_points(void)
{
	check_matrix(PGPG_NORM_L2, COUNT);
	check_matrix(PGPG_NORM_L2, 60);
	check_matrix(PGPG_NORM_INNER, COUNT);
}

int
main(void)
{
	pgpg_choose_kernels();
	RUN(test_errors_are_as_stated);
	RUN(test_odd_points_and_damage_say_nothing);
	RUN(test_rotation_is_fixed);
	RUN(test_matrix_takes_odd_points);
	return 0;
}
