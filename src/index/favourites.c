#include "index/favourites.h"

#include <math.h>

#include "base/heap.h"
#include "storage/sketches.h"

#define MOST_SHARE 0.05

/* The cosine with a query, both less the mean, that a row which is not its neighbour may have. */
#define CHANCE_COSINE 0.25

/* A favourite's prospect is above the mean by this many standard deviations of a chance score. */
#define LEAST_LEAD 2.0

#define SAMPLED_BLOCKS 256

typedef struct Ranking
{
	const PgpgSpace *space;
	PgpgQuery mean;
	double length; /* of a typical row, from the centre; zero in the first pass */
	double
		sum; /* of the lengths' logarithms in the first pass, and of the prospects in the second */
	double count;
	size_t wanted;
	PgpgHeap best; /* has room for all that are wanted */
} Ranking;

/* A row's prospect is a score that it will often reach, for queries that are drawn like the rows. */
static void
rank_vertex(void *context, const PgpgVertex *vertex, PgpgPoint point)
{
	Ranking *ranking = context;
	double length = ranking->space->ops->length(ranking->space, point).distance;
	double value = ranking->length == 0 ? log(length)
										: CHANCE_COSINE * ranking->length * length -
											  ranking->mean.measure(&ranking->mean, point).distance;

	if (!isfinite(value) || !pgpg_may_have_rows(vertex))
		return;
	ranking->sum += value;
	ranking->count++;
	if (ranking->length == 0)
		return;
	if (ranking->best.count < ranking->wanted)
		pgpg_heap_push(&ranking->best, value, vertex->id);
	else if (value > ranking->best.items[0].key)
		pgpg_heap_replace(&ranking->best, (PgpgHeapItem){value, vertex->id});
}

/* Returns the mean of the values. */
static double
make_pass(PgpgGraph *graph, Ranking *ranking, uint32 stride)
{
	PgpgIdList ids = {0};

	ranking->sum = ranking->count = 0;
	for (uint32 cursor = PGPG_META_BLOCK + 1; graph->ops->enumerate(graph, &cursor, &ids);
		 ids.count = 0, cursor += stride - 1)
		graph->ops->visit(graph, ids.ids, ids.count, rank_vertex, ranking);
	pgpg_free(ids.ids);
	return ranking->sum / Max(ranking->count, 1);
}

void
pgpg_favourites_renew(PgpgIndex *index, double vertices)
{
	PgpgGraph *graph = &index->store.graph;
	const PgpgSpace *space = graph->space;
	size_t share = (size_t) (MOST_SHARE * vertices) + 1;
	Ranking ranking = {.space = space, .wanted = Min(share, PGPG_MOST_FAVOURITES)};
	PgpgIdList chosen = {0};
	double least;

	if (index->centre == NULL || !index->centre->has_mean || graph->ncentres == 0 ||
		index->columns.ngrouping > 0)
		return;
	pgpg_query_prepare(&ranking.mean, space, pgpg_centre_mean(index->centre), true);
	PGPG_RESERVE(ranking.best.items, ranking.best.capacity, ranking.wanted);
	ranking.length =
		exp(make_pass(graph, &ranking, 1 + pgpg_store_blocks(&index->store) / SAMPLED_BLOCKS));
	least = make_pass(graph, &ranking, 1) +
			LEAST_LEAD * ranking.length * ranking.length / sqrt(space->dims);
	for (size_t i = 0; i < ranking.best.count; i++)
		if (ranking.best.items[i].key > least)
			pgpg_id_list_add(&chosen, ranking.best.items[i].value);
	pgpg_id_list_sort(&chosen);
	pgpg_favourites_write(&index->store, &chosen);
	pgpg_free(chosen.ids);
	pgpg_free(ranking.best.items);
	pgpg_query_free(&ranking.mean);
}
