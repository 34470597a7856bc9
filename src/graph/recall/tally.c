#include "graph/recall/tally.h"

#include <math.h>

/* A table aims at this share of the misses that its target allows. */
#define AIM 0.85

/* New queries miss up to this many times what stored rows do, for which half of TOLERANCE is spent. */
#define NEW_QUERY_RATIO 1.5

/* And this many standard errors above the sample's mean must be within TOLERANCE of the target. */
#define STANDARD_ERRORS 2.0
#define TOLERANCE 0.01

/* Misses are skewed, so a lucky sample also understates its error. This over its root is added. */
#define SKEW_ERRORS 4.0

/* Past the last miss seen, misses are taken to fall with this power of the width. Most fall faster. */
#define TAIL_SLOPE 1.5

/* The powers of k, and of the graph's size, by which a beam grows outside what was measured. */
#define DEPTH_SLOPE 0.8
#define GROWTH_SLOPE 0.5
#define SHRINK_SLOPE 0.2

/* The beam for the very nearest row is at least this share of that for ten. */
#define LEAST_NEAREST_RATIO 0.7F

/* Its misses are taken to be this many standard errors above the sample's. */
#define NEAREST_ERRORS 1.0

/* Stands for a recall that no beam reaches. */
#define ENDLESS_BEAM 1e6

const int pgpg_depths[PGPG_NDEPTHS] = {1, 10, 100};

static const double targets[PGPG_NTARGETS] = {0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999};

/* Narrower beams save next to nothing, and fail on queries too rare for a sample to show. */
static const float least_beams[PGPG_NTARGETS] = {4, 4, 4, 4, 6, 10, 16};

void
pgpg_tally_add(PgpgTally *sum, const PgpgTally *more)
{
	sum->log_vertices += more->log_vertices;
	for (int d = 0; d < PGPG_NDEPTHS; d++)
		sum->misses[d].queries += more->misses[d].queries;
	for (int w = 0; w < PGPG_NWIDTHS; w++)
	{
		sum->distances[w] += more->distances[w];
		sum->narrower_distances[w] += more->narrower_distances[w];
		for (int d = 0; d < PGPG_NDEPTHS; d++)
		{
			sum->misses[d].sum[w] += more->misses[d].sum[w];
			sum->misses[d].squares[w] += more->misses[d].squares[w];
		}
	}
}

/* Only hard queries go on to wide beams, so their cost would overstate the mean. Its growth does not. */
double
pgpg_tally_distances(const PgpgTally *tally, int width)
{
	double distances = PGPG_MAX(tally->distances[0] / PGPG_MAX(tally->misses[0].queries, 1), 1);

	for (int w = 1; w <= width; w++)
		distances *= tally->narrower_distances[w] > 0
						 ? PGPG_MAX(tally->distances[w] / tally->narrower_distances[w], 1)
						 : 2;
	return distances;
}

/* The power law through (x0, y0) and (x1, y1), at x. */
static double
power_law(double x0, double y0, double x1, double y1, double x)
{
	return y0 * pow(y1 / y0, log(x / x0) / log(x1 / x0));
}

/*
 * The mean miss plus some standard errors. A small sample with no miss proves little, so it is
 * given part of one.
 */
static double
miss_bound(const PgpgMisses *misses, int depth, int width, double errors)
{
	double unseen = 1.0 / pgpg_depths[depth];
	double mean = (misses->sum[width] + unseen) / misses->queries;
	double variance = (misses->squares[width] + unseen * unseen) / misses->queries - mean * mean;

	return mean + errors * sqrt(PGPG_MAX(variance, 0) / misses->queries);
}

/* The width at which that bound falls to `allowed`. */
static double
width_for(const PgpgMisses *misses, int depth, double errors, double allowed)
{
	double before = 1;

	for (int w = 0; w < PGPG_NWIDTHS; w++)
	{
		double width = (double) PGPG_TRIED_WIDTH(w);
		double bound = miss_bound(misses, depth, w, errors);

		if (bound <= allowed)
			return w == 0 ? width : power_law(before, width / 2, bound, width, allowed);
		if (misses->sum[w] <= PGPG_NEGLIGIBLE_MISS * misses->queries)
			return width * pow(bound / allowed, 1 / TAIL_SLOPE);
		before = bound;
	}
	return ENDLESS_BEAM;
}

/* `excess` is how many times more a search will miss than those of that depth did. */
static float
beam_for(const PgpgTally *tally, int depth, double target, double excess)
{
	const PgpgMisses *misses = &tally->misses[depth];
	double aim = fmin(AIM * (1 - target), (1 - target + TOLERANCE / 2) / NEW_QUERY_RATIO);
	double errors = STANDARD_ERRORS + SKEW_ERRORS / sqrt(PGPG_MAX(misses->queries, 1));

	return (float) fmax(width_for(misses, depth, 0, aim / excess),
						width_for(misses, depth, errors, (1 - target + TOLERANCE) / excess));
}

/*
 * How many times more often the very nearest row is missed than one of the ten, just below a width.
 * Among hubs it is several times. Its misses are too few for a curve of their own.
 */
static double
nearest_excess(const PgpgTally *tally, double width)
{
	double missed;
	int w = 0;

	while (w < PGPG_NWIDTHS - 1 && (double) PGPG_TRIED_WIDTH(w + 1) <= width)
		w++;
	missed = tally->misses[0].sum[w];
	return (missed + 1 + NEAREST_ERRORS * sqrt(missed)) / (tally->misses[1].sum[w] + 1);
}

PgpgBeamTable
pgpg_beam_table(const PgpgTally *tally)
{
	double queries = tally->misses[0].queries;
	PgpgBeamTable table = {0};

	if (queries < PGPG_FEWEST_TRIALS)
		return table;
	table.vertices = (float) exp(tally->log_vertices / queries);
	table.queries = (float) queries;
	for (int w = 0; w < PGPG_NWIDTHS; w++)
		table.distances[w] = (float) pgpg_tally_distances(tally, w);

	/* The middle depth has the best sample, so it bounds the others. */
	for (int t = 0; t < PGPG_NTARGETS; t++)
	{
		float middle = fmaxf(beam_for(tally, 1, targets[t], 1), least_beams[t]);

		table.beams[0][t] = fmaxf(beam_for(tally, 1, targets[t], nearest_excess(tally, middle)),
								  fmaxf(LEAST_NEAREST_RATIO * middle, least_beams[t]));
		table.beams[1][t] = middle;
		table.beams[2][t] = fmaxf(beam_for(tally, 2, targets[t], 1), middle);
	}
	return table;
}

PgpgBeamTable
pgpg_safe_beam_table(void)
{
	static const float beams[PGPG_NTARGETS] = {16, 40, 64, 104, 176, 256, 768};
	PgpgBeamTable table = {.vertices = 40000};

	for (int t = 0; t < PGPG_NTARGETS; t++)
	{
		table.beams[0][t] = table.beams[1][t] = beams[t];
		table.beams[2][t] = 2 * beams[t];
	}
	for (int w = 0; w < PGPG_NWIDTHS; w++)
		table.distances[w] = (float) (200 + 20 * PGPG_TRIED_WIDTH(w));
	return table;
}

static bool
all_in_range(const float *values, int count)
{
	bool in_range = true;

	for (int i = 0; i < count; i++)
		in_range &= values[i] >= 1 && values[i] < 1e15F;
	return in_range;
}

bool
pgpg_beam_table_valid(const PgpgBeamTable *table)
{
	bool valid = all_in_range(&table->vertices, 1) && all_in_range(&table->queries, 1) &&
				 all_in_range(table->distances, PGPG_NWIDTHS);

	for (int d = 0; d < PGPG_NDEPTHS; d++)
		valid &= all_in_range(table->beams[d], PGPG_NTARGETS);
	return valid || table->vertices == 0;
}

static double
beam_at_depth(const PgpgBeamTable *table, int depth, double recall)
{
	const float *beams = table->beams[depth];
	int t = 1;

	while (t < PGPG_NTARGETS - 1 && targets[t] < recall)
		t++;
	return power_law(1 - targets[t - 1], beams[t - 1], 1 - targets[t], beams[t], 1 - recall);
}

double
pgpg_table_beam(const PgpgBeamTable *table, double recall, double k, double vertices)
{
	double growth = vertices / table->vertices;
	int d = 0;
	double beam;

	while (d < PGPG_NDEPTHS - 1 && pgpg_depths[d] < k)
		d++;
	beam = beam_at_depth(table, d, recall);
	if (k > pgpg_depths[d])
		beam *= pow(k / pgpg_depths[d], DEPTH_SLOPE);
	else if (d > 0 && k < pgpg_depths[d])
		beam = power_law(pgpg_depths[d - 1], beam_at_depth(table, d - 1, recall), pgpg_depths[d],
						 beam, k);
	return fmin(beam * pow(growth, growth > 1 ? GROWTH_SLOPE : SHRINK_SLOPE), ENDLESS_BEAM);
}

double
pgpg_table_distances(const PgpgBeamTable *table, double width)
{
	int w = 1;

	while (w < PGPG_NWIDTHS - 1 && (double) PGPG_TRIED_WIDTH(w) < width)
		w++;
	if (width > (double) PGPG_TRIED_WIDTH(w))
		return table->distances[w] * width / (double) PGPG_TRIED_WIDTH(w);
	return power_law((double) PGPG_TRIED_WIDTH(w - 1), table->distances[w - 1],
					 (double) PGPG_TRIED_WIDTH(w), table->distances[w], width);
}
