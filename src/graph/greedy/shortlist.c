#include "graph/greedy/shortlist.h"

#include <math.h>

/* Reading this many at once overlaps their cache misses. */
#define READS_AT_ONCE 16

#define RAREST_MISS 1e-9

static void
draw_in_horizon(PgpgShortlist *list, float estimate)
{
	if (list->nearest.count < list->length)
		pgpg_heap_push(&list->nearest, -estimate, 0);
	else
		pgpg_heap_replace(&list->nearest, (PgpgHeapItem){-estimate, 0});
	if (list->nearest.count == list->length)
		list->horizon = (float) -list->nearest.items[0].key;
}

/* A vertex without a sketch is always listed. */
static void
consider(PgpgShortlist *list, const PgpgId *ids, int count)
{
	PgpgGraph *graph = list->steering.graph;
	const PgpgSketch *sketches[PGPG_MAX_ESTIMATES];
	PgpgEstimate estimates[PGPG_MAX_ESTIMATES];
	uint8_t positions[PGPG_MAX_ESTIMATES] = {0};
	float horizon = list->horizon;
	int within = 0;

	graph->ops->sketches(graph, ids, count, sketches);
	pgpg_estimate(&list->steering.estimator, sketches, count, estimates);
	for (int i = 0; i < count; i++)
	{
		positions[within] = (uint8_t) i;
		within += estimates[i].least <= horizon;
	}
	for (int i = 0; i < within; i++)
	{
		PgpgEstimate estimate = estimates[positions[i]];

		pgpg_heap_append(&list->unread, estimate.least, ids[positions[i]]);
		if (estimate.distance < list->horizon && estimate.distance > -INFINITY)
			draw_in_horizon(list, estimate.distance);
	}
}

/* A normal error is this many deviations too high about as often as a row may be missed. */
static float
deviations_for(double recall)
{
	return (float) (sqrt(-2 * log(PGPG_MAX(1 - recall, RAREST_MISS))) - 0.55);
}

bool
pgpg_shortlist_start(PgpgShortlist *list, PgpgGraph *graph, const PgpgQuery *query, size_t length,
					 double recall)
{
	pgpg_steering_start(&list->steering, graph, query);
	list->steering.estimator.deviations = deviations_for(recall);
	list->length = length;
	list->last_read = PGPG_NO_ID;
	list->horizon = INFINITY;
	list->nearest.count = list->unread.count = list->seen.count = list->ready.count = 0;
	return list->steering.graph != NULL;
}

void
pgpg_shortlist_add(PgpgShortlist *list, const PgpgId *ids, size_t count)
{
	for (size_t first = 0; first < count; first += PGPG_MAX_ESTIMATES)
	{
		pgpg_allow_cancel();
		consider(list, ids + first, (int) PGPG_MIN(count - first, PGPG_MAX_ESTIMATES));
	}
}

void
pgpg_shortlist_close(PgpgShortlist *list)
{
	const PgpgEstimator *estimator = &list->steering.estimator;
	PgpgHeapItem *items = list->unread.items;
	size_t listed = 0;

	for (size_t i = 0; i < list->unread.count; i++)
	{
		PgpgHeapItem item = items[i];

		items[listed] =
			(PgpgHeapItem){pgpg_estimated_distance(estimator, (float) item.key), item.value};
		listed += item.key <= list->horizon;
	}
	list->unread.count = listed;
	pgpg_heap_order(&list->unread);
	list->horizon = pgpg_estimated_distance(estimator, list->horizon);
}

static double
first_key(const PgpgHeap *heap)
{
	return heap->count > 0 ? heap->items[0].key : INFINITY;
}

const PgpgSeen *
pgpg_shortlist_next(PgpgShortlist *list, const PgpgIdMap *given)
{
	const PgpgQuery *query = list->steering.estimator.query;

	while (list->unread.count > 0 && first_key(&list->unread) <= first_key(&list->ready))
	{
		size_t first = list->seen.count;

		pgpg_allow_cancel();
		for (list->ids.count = 0; list->ids.count < READS_AT_ONCE && list->unread.count > 0;)
		{
			PgpgId id = pgpg_heap_pop(&list->unread).value;

			/* The repeats of an id have one key, and so mostly come together. */
			if (id != list->last_read && pgpg_id_map_find(given, id) == NULL)
				pgpg_id_list_add(&list->ids, list->last_read = id);
		}
		pgpg_score(list->steering.graph, query, list->ids.ids, list->ids.count, &list->seen);
		for (size_t i = first; i < list->seen.count; i++)
			pgpg_heap_push(&list->ready, pgpg_beam_key(query, list->seen.items[i].measure),
						   (uint32_t) i);
	}
	if (list->ready.count == 0 || first_key(&list->ready) > list->horizon)
		return NULL;
	return &list->seen.items[pgpg_heap_pop(&list->ready).value];
}
