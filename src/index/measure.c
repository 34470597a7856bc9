#include "index/measure.h"

#include <math.h>

#include "base/sampling.h"
#include "graph/recall/trials.h"
#include "index/favourites.h"
#include "index/groups.h"
#include "storage/section.h"

/* A smaller graph is scanned, or searched with the safe beam: either costs little. */
#define FEWEST_VERTICES 1000

/* Each query takes a pass over the vertices, which is far dearer without a matrix product. */
#define BUILD_QUERIES 512
#define RENEWAL_QUERIES 1024
#define PAIRWISE_SHARE 0.1875

/* A renewal takes as many as a build where they would cost more pairs than this. */
#define MOST_RENEWAL_PAIRS 2.5e8

/* The distances that may be spent: by a build for each vertex, and by a renewal's searches at least. */
#define BUILD_DISTANCES 26.0
#define RENEWAL_DISTANCES 8e6

/* A pair in the truth's matrix costs this for each dimension. Past the last, builds slow down as much. */
#define PAIR_DISTANCES 2.5e-4
#define MOST_COSTED_DIMS 384

/* Below the first a build cannot afford to measure, and below the second its sample is worth refining. */
#define FEWEST_BUILT 3000
#define FEWEST_FOR_GOOD_SAMPLE 500000

/* What a query's searches take on easy data. No more queries are drawn than the budget could serve. */
#define FEWEST_DISTANCES_PER_QUERY 1500

/* However few rows a class of groups has, it gets this share of the sample. */
#define LEAST_CLASS_SHARE 0.125

/* Of the distances, where every kind of query is measured. */
static const double kind_shares[PGPG_NKINDS] = {0.5, 0.5, 0.125};

/* A measurement is renewed once this share of the vertices has come or gone. */
#define STALE_SHARE 0.1

#define COUNTED_BLOCKS 256

typedef struct Budget
{
	double queries;
	double distances;
	int fewest; /* queries */
	double pair_cost;
} Budget;

typedef struct Group
{
	PgpgId anchor;
	int size_class;
	double rows;
} Group;

/* The groups that are large enough to measure, in random order. */
typedef struct Census
{
	Group *groups;
	size_t count;
	double rows[PGPG_NSIZES];
	double total;
} Census;

/* The same index always gives the same estimate. */
static double
count_vertices(PgpgIndex *index)
{
	PgpgGraph *graph = &index->store.graph;
	BlockNumber blocks = pgpg_store_blocks(&index->store) - 1;
	BlockNumber counted = Min(blocks, COUNTED_BLOCKS);
	uint64 random = 0;
	PgpgIdList ids = {0};

	for (BlockNumber i = 0; i < counted; i++)
	{
		uint32 cursor = 1 + (uint32) pgpg_stratified(i, counted, blocks, &random);

		graph->ops->enumerate(graph, &cursor, &ids);
	}
	pgpg_free(ids.ids);
	return (double) ids.count * blocks / Max(counted, 1);
}

static Census
take_census(PgpgIndex *index, double vertices, uint64 *random)
{
	PgpgIdList anchors = {0};
	Census census = {0};
	size_t capacity = 0;
	double largest = 0;

	pgpg_groups_list(&index->store, &anchors);
	for (size_t i = 0; i < anchors.count; i++)
	{
		PgpgId anchor = anchors.ids[i];
		double rows = anchor == PGPG_ANCHOR ? vertices : pgpg_group_rows(&index->store, anchor);

		pgpg_allow_cancel();
		if (rows < FEWEST_VERTICES)
			continue;
		PGPG_RESERVE(census.groups, capacity, census.count + 1);
		census.groups[census.count++] = (Group){.anchor = anchor, .rows = rows};
		largest = Max(largest, rows);
	}
	pgpg_free(anchors.ids);

	for (Group *group = census.groups; group < census.groups + census.count; group++)
	{
		group->size_class =
			(int) Min(log(largest / group->rows) / log(PGPG_SIZE_RATIO), PGPG_NSIZES - 1);
		census.rows[group->size_class] += group->rows;
		census.total += group->rows;
	}
	pgpg_shuffle(census.groups, census.count, sizeof(Group), random);
	return census;
}

static void
try_group(PgpgIndex *index, const Group *group, PgpgTrials *trials, int queries)
{
	PgpgGraph *graph = &index->store.graph;
	PgpgIdList ids = {0};

	graph->anchor = group->anchor;
	pgpg_list_vertices(index, &ids);
	trials->full_scan = pgpg_full_scan_distances(index, (double) ids.count);
	pgpg_run_trials(trials, graph, &ids, queries);
	graph->anchor = PGPG_ANCHOR;
	pgpg_free(ids.ids);
}

/* Each group has queries and distances in proportion to its rows; what it leaves goes to the next. */
static void
try_class(PgpgIndex *index, const Census *census, int size_class, Budget budget, PgpgTrials *trials)
{
	double due = Min(budget.queries, budget.distances / FEWEST_DISTANCES_PER_QUERY);
	double queries = Max(due, budget.fewest + 1);
	double passed = 0;
	double drawn = 0;

	trials->budget = 0;
	for (const Group *group = census->groups; group < census->groups + census->count; group++)
	{
		double share = group->rows / census->rows[size_class];

		if (group->size_class != size_class)
			continue;
		passed += share;
		due = rint(passed * queries) - drawn;
		drawn += due;
		trials->budget += share * budget.distances;
		trials->fewest = (int) rint(passed * budget.fewest);
		if (due > 0)
			try_group(index, group, trials, (int) due);
	}
}

static void
measure(PgpgIndex *index, double vertices, Budget budget, uint64 seed, PgpgFindings *findings)
{
	const PgpgSpace *space = &index->metric.space;
	PgpgTrials trials = {.random = seed, .pair_cost = budget.pair_cost};
	Census census = take_census(index, vertices, &trials.random);
	bool leans = index->centre != NULL && index->centre->shape.least_cosine > 0;

	if (space->ops->search_matrix == NULL ||
		(space->norm != PGPG_NORM_L2 && space->norm != PGPG_NORM_INNER))
		budget.queries *= PAIRWISE_SHARE;
	for (int kind = 0; kind < (leans ? PGPG_NKINDS : PGPG_LIKE_ROWS + 1); kind++)
	{
		if (kind != PGPG_LIKE_ROWS)
			trials.mean = pgpg_centre_mean(index->centre);
		if (kind == PGPG_AWAY)
		{
			trials.cosine = PGPG_FARTHEST_AWAY;
			trials.cosine_range = PGPG_NEAREST_AWAY - PGPG_FARTHEST_AWAY;
		}
		for (int size = 0; size < PGPG_NSIZES; size++)
		{
			Budget part = budget;
			double share;

			if (census.rows[size] == 0)
				continue;
			share = Max(census.rows[size] / census.total, LEAST_CLASS_SHARE) *
					(leans ? kind_shares[kind] : 1);
			trials.tally = &findings->tallies[kind][size];
			/* A small group's pass is short, so only the distances limit its queries. */
			part.distances = share * budget.distances;
			try_class(index, &census, size, part, &trials);
		}
	}
	pgpg_free(census.groups);
}

static PgpgRecall
describe_index(PgpgIndex *index)
{
	return (PgpgRecall){.epoch = index->meta.epoch,
						.dims = index->meta.dims,
						.steered = index->store.graph.ncentres > 0,
						.blocks = pgpg_store_blocks(&index->store),
						.vertices = (float) count_vertices(index)};
}

static void
store_findings(PgpgIndex *index, PgpgRecall *recall, const PgpgFindings *findings)
{
	for (int kind = 0; kind < PGPG_NKINDS; kind++)
		for (int size = 0; size < PGPG_NSIZES; size++)
			recall->tables[kind][size] = pgpg_beam_table(&findings->tallies[kind][size]);
	pgpg_section_write(&index->store, PGPG_SECTION_RECALL, recall, sizeof(PgpgRecall));
}

void
pgpg_measure_for_build(PgpgIndex *index, int share, int shares, PgpgFindings *findings)
{
	double vertices = (double) index->meta.built_vertices;
	Budget budget = {.queries = (double) BUILD_QUERIES / shares,
					 .distances = BUILD_DISTANCES * vertices / shares,
					 .fewest = (PGPG_FEWEST_TRIALS + shares - 1) / shares,
					 .pair_cost = PAIR_DISTANCES * Min(index->meta.dims, MOST_COSTED_DIMS)};

	if (vertices >= FEWEST_BUILT)
		measure(index, vertices, budget, (uint64) index->meta.seed + (uint64) share, findings);
}

void
pgpg_findings_add(PgpgFindings *sum, const PgpgFindings *more)
{
	for (int kind = 0; kind < PGPG_NKINDS; kind++)
		for (int size = 0; size < PGPG_NSIZES; size++)
			pgpg_tally_add(&sum->tallies[kind][size], &more->tallies[kind][size]);
}

void
pgpg_store_build_findings(PgpgIndex *index, const PgpgFindings *findings)
{
	PgpgRecall recall = describe_index(index);

	recall.is_rough = index->meta.built_vertices < FEWEST_FOR_GOOD_SAMPLE;
	store_findings(index, &recall, findings);
}

/* Removing a vertex moves one other on average, so the epoch tells of changes that keep the size. */
static bool
is_stale(const PgpgRecall *last, const PgpgRecall *now, PgpgRenewal renewal)
{
	double changed =
		fabs((double) now->vertices - last->vertices) + (double) (now->epoch - last->epoch);

	if (Max(last->vertices, now->vertices) < FEWEST_VERTICES)
		return false;
	return last->dims == 0 || renewal == PGPG_RENEW_ANYWAY ||
		   (renewal == PGPG_RENEW_IF_ROUGH && last->is_rough) || last->steered != now->steered ||
		   changed > STALE_SHARE * last->vertices;
}

void
pgpg_renew_measurement(PgpgIndex *index, PgpgRenewal renewal)
{
	PgpgRecall last;
	PgpgRecall now;
	PgpgFindings *findings;
	Budget budget = {.fewest = 2 * PGPG_FEWEST_TRIALS};

	if (!pgpg_index_measures_recall(index))
		return;
	pgpg_recall_read(index, &last);
	now = describe_index(index);
	if (!is_stale(&last, &now, renewal))
		return;

	pgpg_favourites_renew(index, now.vertices);
	findings = palloc0(sizeof(PgpgFindings));
	budget.queries =
		Max(Min(RENEWAL_QUERIES, MOST_RENEWAL_PAIRS / Max(now.vertices, 1)), BUILD_QUERIES);
	budget.distances = Max(RENEWAL_DISTANCES, BUILD_DISTANCES * now.vertices);
	measure(index, now.vertices, budget, (uint64) index->meta.seed + now.epoch, findings);
	store_findings(index, &now, findings);
	pfree(findings);
}
