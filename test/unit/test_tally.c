/* The beams that a tally gives, against the law from which its misses were drawn. */
#include <math.h>

#include "base/random.h"
#include "check.h"
#include "graph/recall/tally.h"

#define QUERIES 1000
#define VERTICES 100000.0

/* The chance of missing a row. The very nearest is missed `excess` times as often as the others. */
static double
miss_chance(double width, int rank, double excess)
{
	return (rank == 0 ? excess : 1) / pow(width, 0.9) / 2;
}

/* A row that one width finds, all wider ones find. */
static void
add_query(PgpgTally *tally, double excess, uint64_t *seed)
{
	double misses[PGPG_NWIDTHS] = {0};
	int rank = 0;

	tally->log_vertices += log(VERTICES);
	for (int d = 0; d < PGPG_NDEPTHS; d++)
	{
		for (; rank < pgpg_depths[d]; rank++)
		{
			double luck = pgpg_random_fraction(seed);

			for (int w = 0; w < PGPG_NWIDTHS; w++)
				misses[w] += luck < miss_chance((double) PGPG_TRIED_WIDTH(w), rank, excess);
		}
		tally->misses[d].queries++;
		for (int w = 0; w < PGPG_NWIDTHS; w++)
		{
			tally->misses[d].sum[w] += misses[w] / rank;
			tally->misses[d].squares[w] += misses[w] / rank * misses[w] / rank;
		}
	}
}

static void
check_target(const PgpgBeamTable *table, double target, int k, double excess)
{
	double beam = pgpg_table_beam(table, target, k, VERTICES);
	double miss = 0;

	for (int rank = 0; rank < k; rank++)
		miss += miss_chance(beam, rank, excess) / k;
	CHECK(miss <= 1 - target + 0.01);
	CHECK(miss >= (1 - target) / 4);
}

static void
test_beams_reach_their_targets(void)
{
	for (uint64_t excess = 1; excess <= 4; excess++)
	{
		PgpgTally tally = {0};
		uint64_t seed = excess;

		for (int i = 0; i < QUERIES; i++)
			add_query(&tally, (double) excess, &seed);

		PgpgBeamTable table = pgpg_beam_table(&tally);

		for (int k = 1; k <= 100; k *= 10)
		{
			check_target(&table, 0.9, k, (double) excess);
			check_target(&table, 0.95, k, (double) excess);
			check_target(&table, 0.99, k, (double) excess);
		}
	}
}

int
main(void)
{
	RUN(test_beams_reach_their_targets);
	return 0;
}
