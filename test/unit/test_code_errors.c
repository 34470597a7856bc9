/* A coded space's measure, give or take its error, must contain the values' true distance. */
#include <float.h>
#include <math.h>

#include "base/random.h"
#include "check.h"
#include "metric/quantize/frame.h"
#include "simd/kernels.h"

#define MAX_DIMS 1000
#define NFORMS 4

typedef enum Pattern
{
	EVEN,
	ONE_DOMINANT,
	CONSTANT,
	HALF_STEPS, /* every element as far from the code's grid as it can be */
	PATTERNS
} Pattern;

typedef struct Scaling
{
	double scale;
	double offset;
} Scaling;

/* One value as whole doubles and floats, and as the codes of both; those that exist. */
typedef struct Forms
{
	double values[MAX_DIMS];
	PgpgPoint points[NFORMS];
	int count;
} Forms;

static const Scaling scalings[] = {
	{1, 0},		{1, -0.5},	{1, 1e3},	{1, 1e6},	   {1e-3, -1e7}, {1e-9, 1},
	{1e-20, 0}, {1e-29, 0}, {1e-33, 0}, {1e-42, 0},	   {1e-60, 0},	 {1e18, 0},
	{1e29, 0},	{1e31, 0},	{3e38, 0},	{1e23, -9e29}, {1e60, 0},	 {6e38, -3e38}};

static double
element(Pattern pattern, int at, uint64_t *seed)
{
	double noise = pgpg_random_fraction(seed);

	if (pattern == ONE_DOMINANT)
		return at == 0 ? noise : 1e-4 * noise;
	if (pattern == HALF_STEPS)
		return at < 2 ? at : (floor(255 * noise) + 0.4999) / 255;
	return pattern == CONSTANT ? 0.7 : noise;
}

static void
add_forms(const PgpgSpace *space, const PgpgFrame *frame, Forms *forms, PgpgPoint full_precision)
{
	void *buffer;
	double error;

	if (frame != NULL)
	{
		PgpgPoint plain = full_precision;
		bool fits = pgpg_frame_point(*frame, space, plain, &full_precision);

		pgpg_free((void *) plain.bytes);
		CHECK(fits || fabs(forms->values[0]) + fabs(forms->values[space->dims - 1]) > 1e20);
		if (!fits)
			return;
	}
	buffer = pgpg_alloc(full_precision.size);
	forms->points[forms->count++] = full_precision;
	if (pgpg_quantize(space, full_precision, buffer, &forms->points[forms->count], &error))
		forms->count++;
	else
		pgpg_free(buffer);
}

static void
make_forms(const PgpgSpace *space, const PgpgFrame *frame, Forms *forms, bool as_floats)
{
	float floats[MAX_DIMS];

	forms->count = 0;
	for (int i = 0; i < space->dims && as_floats; i++)
		forms->values[i] = floats[i] = (float) forms->values[i];
	if (as_floats)
		add_forms(space, frame, forms, pgpg_coded_floats(space, floats, 0));
	add_forms(space, frame, forms, pgpg_coded_doubles(space, forms->values, 0));
}

static void
free_forms(Forms *forms)
{
	for (int i = 0; i < forms->count; i++)
		pgpg_free((void *) forms->points[i].bytes);
}

static double
true_distance(const PgpgSpace *space, const double *a, const double *b)
{
	long double total = 0;

	for (int i = 0; i < space->dims; i++)
	{
		long double gap = fabsl((long double) a[i] - b[i]);

		if (space->norm == PGPG_NORM_INNER)
			total -= (long double) a[i] * b[i];
		else if (space->norm == PGPG_NORM_LINF)
			total = PGPG_MAX(total, gap);
		else
			total += space->norm == PGPG_NORM_L1 ? gap : gap * gap;
	}
	return (double) (space->norm == PGPG_NORM_L2 ? sqrtl(total) : total);
}

static void
check_measure(PgpgMeasure measure, double truth)
{
	bool contained = fabs(measure.distance - truth) <= measure.error;

	if (!contained)
		printf("# %.17g is not within %g of %.17g\n", truth, measure.error, measure.distance);
	CHECK(contained);
}

static void
check_pair(const PgpgSpace *space, const Forms *a, const Forms *b)
{
	double truth = true_distance(space, a->values, b->values);
	PgpgQuery query = {0};

	for (int i = 0; i < a->count; i++)
	{
		pgpg_query_prepare(&query, space, a->points[i], true);
		for (int j = 0; j < b->count; j++)
		{
			check_measure(query.measure(&query, b->points[j]), truth);
			if (space->norm != PGPG_NORM_INNER)
				check_measure(pgpg_between(space, a->points[i], b->points[j]), truth);
		}
	}
	pgpg_query_free(&query);
}

static void
check_frame(const PgpgSpace *space, const PgpgFrame *frame, Forms *a, Forms *b, bool as_floats)
{
	make_forms(space, frame, a, as_floats);
	make_forms(space, frame, b, as_floats);
	check_pair(space, a, b);
	check_pair(space, b, a);
	free_forms(a);
	free_forms(b);
}

/* The origin is the code of `a`, so that a shift cancels nearly all of it. */
static void
check_frames(const PgpgSpace *space, Forms *a, Forms *b, bool as_floats)
{
	PgpgPoint whole = pgpg_coded_doubles(space, a->values, 0);
	void *buffer = pgpg_alloc(whole.size);
	PgpgPoint origin = {0};
	double error;

	pgpg_quantize(space, whole, buffer, &origin, &error);

	const PgpgFrame frames[] = {{true, NULL}, {false, origin.bytes}, {true, origin.bytes}};

	for (size_t i = 0; i < sizeof(frames) / sizeof(*frames); i++)
		if (pgpg_frame_suits(frames[i], space))
			check_frame(space, &frames[i], a, b, as_floats);
	pgpg_free(buffer);
	pgpg_free((void *) whole.bytes);
}

/* By turns the second value is unrelated, nearly the first, the first, and of another magnitude. */
static void
check_trial(const PgpgSpace *space, Scaling scaling, Pattern pattern, int turn, uint64_t *seed)
{
	static const double differences[] = {1, 1e-3, 0, 1};
	static Forms a;
	static Forms b;
	Scaling other = turn % 4 == 3 ? scalings[0] : scaling;
	double difference = differences[turn % 4];
	bool as_floats = turn < 4 && scaling.scale + scaling.offset < FLT_MAX;

	for (int i = 0; i < space->dims; i++)
	{
		double x = element(pattern, i, seed);
		double y = (1 - difference) * x + difference * element(pattern, i, seed);

		a.values[i] = scaling.offset + scaling.scale * x;
		b.values[i] = other.offset + other.scale * y;
	}
	check_frame(space, NULL, &a, &b, as_floats);
	check_frames(space, &a, &b, as_floats);
}

static void
check_norm(PgpgNorm norm)
{
	static const int lengths[] = {1, 9, 64, 131, MAX_DIMS};
	uint64_t seed = norm;

	for (size_t n = 0; n < sizeof(lengths) / sizeof(*lengths); n++)
	{
		PgpgSpace space;

		pgpg_coded_space(&space, norm, lengths[n]);
		for (size_t s = 0; s < sizeof(scalings) / sizeof(*scalings); s++)
			for (Pattern pattern = 0; pattern < PATTERNS; pattern++)
				for (int turn = 0; turn < 8; turn++)
					check_trial(&space, scalings[s], pattern, turn, &seed);
		pgpg_free(space.state);
	}
}

static void
test_l2(void)
{
	check_norm(PGPG_NORM_L2);
}

static void
test_l1(void)
{
	check_norm(PGPG_NORM_L1);
}

static void
test_linf(void)
{
	check_norm(PGPG_NORM_LINF);
}

static void
test_inner_product(void)
{
	check_norm(PGPG_NORM_INNER);
}

int
main(void)
{
	pgpg_choose_kernels();
	RUN(test_l2);
	RUN(test_l1);
	RUN(test_linf);
	RUN(test_inner_product);
	return 0;
}
