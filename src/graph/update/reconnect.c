#include "graph/update/reconnect.h"

#include "base/counting_sort.h"
#include "base/idset.h"
#include "graph/prune.h"
#include "graph/update/edit_queue.h"

typedef struct Offers
{
	PgpgIdMap positions;
	PgpgKeyed *pairs; /* a vertex's position, and a candidate */
	size_t count;
	size_t capacity;
} Offers;

size_t
pgpg_count_stranded(PgpgGraph *graph, const PgpgIdList *vertices)
{
	PgpgIdSet reached = {0};
	PgpgIdList edges = {0};
	size_t stranded = 0;

	for (size_t v = 0; v < vertices->count; v++, edges.count = 0)
	{
		pgpg_allow_cancel();
		graph->ops->links(graph, vertices->ids[v], PGPG_LINK_EDGE, &edges);
		for (size_t i = 0; i < edges.count; i++)
			pgpg_id_set_add(&reached, edges.ids[i]);
	}
	for (size_t v = 0; v < vertices->count; v++)
		stranded += !pgpg_id_set_has(&reached, vertices->ids[v]);
	pgpg_free(edges.ids);
	pgpg_id_set_free(&reached);
	return stranded;
}

static void
take_offer(void *context, uint32_t vertex, PgpgId candidate)
{
	Offers *offers = context;

	PGPG_RESERVE(offers->pairs, offers->capacity, offers->count + 1);
	offers->pairs[offers->count++] =
		(PgpgKeyed){pgpg_id_map_find(&offers->positions, vertex)->value, candidate};
}

/* The candidates of ids[v] are from first[v] to before first[v + 1] in what is returned. */
static PgpgId *
find_candidates(PgpgGraph *graph, const PgpgCellShape *shape, const PgpgId *ids, size_t count,
				uint64_t seed, uint32_t *first)
{
	Offers offers = {0};
	PgpgId *candidates;

	for (size_t v = 0; v < count; v++)
		pgpg_id_map_add(&offers.positions, ids[v], (uint32_t) v);
	pgpg_cell_solve(graph, shape, ids, count, 0, seed, take_offer, &offers);
	candidates = PGPG_NEW_ARRAY(PgpgId, offers.count);
	pgpg_counting_sort(offers.pairs, offers.count, count, first, candidates);
	pgpg_free(offers.positions.entries);
	pgpg_free(offers.pairs);
	return candidates;
}

/* Makes `list` the vertex and its edges, less those that only fill it: hubs would do so again. */
static void
list_needed_edges(PgpgPruner *pruner, PgpgGraph *graph, PgpgId id, PgpgIdList *list)
{
	list->count = 0;
	pgpg_id_list_add(list, id);
	graph->ops->links(graph, id, PGPG_LINK_EDGE, list);
	pgpg_prune_offers(pruner, graph, list, NULL, 0);
	list->count = 1;
	for (size_t i = 0; i < pruner->uncovered; i++)
		pgpg_id_list_add(list, pruner->kept.ids[i]);
}

/* An insert that edits a list meanwhile can cost it an edge, but no invariant. */
void
pgpg_graph_reconnect(PgpgGraph *graph, const PgpgCellShape *shape, const PgpgId *ids, size_t count,
					 uint64_t seed)
{
	uint32_t *first = PGPG_NEW_ARRAY(uint32_t, count + 1);
	PgpgId *candidates = find_candidates(graph, shape, ids, count, seed, first);
	PgpgEditQueue queue = {.graph = graph};
	PgpgPruner pruner = {0};
	PgpgIdList list = {0};

	PGPG_ASSERT(graph->proven_ratio == 0);
	for (size_t v = 0; v < count; v++)
	{
		pgpg_allow_cancel();
		list_needed_edges(&pruner, graph, ids[v], &list);
		pgpg_prune_offers(&pruner, graph, &list, candidates + first[v], first[v + 1] - first[v]);
		if (pruner.kept.count > 0 && !(pruner.loaded.vertices[0].flags & PGPG_HALF_DEAD))
			pgpg_edit_queue_revise(&queue, ids[v], PGPG_LINK_EDGE, &pruner.kept, true)->overflow =
				false;
	}
	pgpg_edit_queue_flush(&queue);

	pgpg_edit_queue_free(&queue);
	pgpg_pruner_free(&pruner);
	pgpg_free(list.ids);
	pgpg_free(candidates);
	pgpg_free(first);
}
