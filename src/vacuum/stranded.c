#include "vacuum/stranded.h"

#include "graph/update/reconnect.h"
#include "index/groups.h"
#include "storage/section.h"

/* A smaller graph is scanned, or nearly so. */
#define FEWEST_VERTICES 1000

/* Stranded vertices are counted once this share of the index has changed. */
#define CHANGED_SHARE 0.05

/* A graph is reconnected if this share more of it is stranded than the last time left. */
#define STRANDED_SHARE 0.05

/* That share fades with each count, since other rows, groups or memory may do better. */
#define FADING 0.95F

/* PGPG_SECTION_STRANDED: the index at the last count. */
typedef struct LastCount
{
	uint64 epoch;
	uint32 blocks;
	float share_left; /* after the last reconnecting, which cannot help on all data */
} LastCount;

/* Of the graphs that were reconnected. */
typedef struct Totals
{
	double vertices;
	double stranded;
} Totals;

/* Removing a vertex moves one other on average, so the epoch tells of changes that keep the size. */
static bool
has_changed(PgpgIndex *index, LastCount last)
{
	double blocks = Max(last.blocks, index->meta.built_blocks);

	return pgpg_store_blocks(&index->store) > (1 + CHANGED_SHARE) * blocks ||
		   (double) (index->meta.epoch - last.epoch) > CHANGED_SHARE * pgpg_index_vertices(index);
}

/* In equal batches, each of which finds candidates only among itself. */
static void
reconnect(PgpgIndex *index, const PgpgIdList *vertices, size_t memory)
{
	PgpgGraph *graph = &index->store.graph;
	size_t batches = 1 + vertices->count * pgpg_reconnect_bytes(graph) / memory;

	for (size_t i = 0; i < batches; i++)
	{
		size_t first = vertices->count * i / batches;
		size_t count = vertices->count * (i + 1) / batches - first;
		PgpgCellShape shape =
			pgpg_cell_shape(graph, (double) count, index->meta.point_size, memory);

		pgpg_graph_reconnect(graph, &shape, vertices->ids + first, count,
							 (uint64) index->meta.seed + vertices->ids[first]);
	}
}

static void
check_graph(PgpgIndex *index, double most_stranded, size_t memory, Totals *totals)
{
	PgpgGraph *graph = &index->store.graph;
	PgpgIdList vertices = {0};

	if (pgpg_group_rows(&index->store, graph->anchor) < FEWEST_VERTICES)
		return;
	pgpg_list_vertices(index, &vertices);
	if (vertices.count >= FEWEST_VERTICES &&
		(double) pgpg_count_stranded(graph, &vertices) > most_stranded * (double) vertices.count)
	{
		reconnect(index, &vertices, memory);
		totals->vertices += (double) vertices.count;
		totals->stranded += (double) pgpg_count_stranded(graph, &vertices);
	}
	pgpg_free(vertices.ids);
}

static bool
check_graphs(PgpgIndex *index, LastCount last, size_t memory)
{
	PgpgStore *store = &index->store;
	PgpgIdList anchors = {0};
	Totals totals = {0};

	pgpg_groups_list(store, &anchors);
	for (size_t i = 0; i < anchors.count; i++)
	{
		pgpg_allow_cancel();
		store->graph.anchor = anchors.ids[i];
		check_graph(index, Max(last.share_left, 0) + STRANDED_SHARE, memory, &totals);
	}
	store->graph.anchor = PGPG_ANCHOR;
	pgpg_free(anchors.ids);

	last.epoch = index->meta.epoch;
	last.blocks = pgpg_store_blocks(store);
	last.share_left = totals.vertices > 0 ? (float) (totals.stranded / totals.vertices)
										  : FADING * last.share_left;
	pgpg_section_write(store, PGPG_SECTION_STRANDED, &last, sizeof(last));
	return totals.vertices > 0;
}

bool
pgpg_vacuum_stranded(PgpgIndex *index, size_t memory)
{
	LastCount last;
	bool changed = false;

	pgpg_removal_lock(index->relation);
	pgpg_index_refresh(index);
	pgpg_section_read(&index->store, PGPG_SECTION_STRANDED, &last, sizeof(last));
	if (pgpg_index_measures_recall(index) && pgpg_index_vertices(index) >= FEWEST_VERTICES &&
		has_changed(index, last))
		changed = check_graphs(index, last, memory);
	pgpg_store_unpin(&index->store);
	pgpg_removal_unlock(index->relation);
	return changed;
}
