/*
 * The edges of a capped graph: cells give each vertex candidates, and pruning chooses among them.
 */
#include "build/build.h"

#include "base/counting_sort.h"
#include "base/sampling.h"
#include "graph/prune.h"

#define BLOCKS_PER_TASK 64

/* A bucket of candidates is sorted in memory, at about this much for each of its vertices. */
#define CANDIDATE_BYTES_PER_VERTEX 2048
#define MOST_VERTICES_PER_BUCKET 1024

/* So many buckets would make the spool's own tables large. */
#define MOST_BUCKETS 65536

/* A scan measures all of a group this small, and should it grow, its tree leads to them. */
#define MOST_WITHOUT_EDGES 16

typedef struct PairWriter
{
	PgpgSpool *spool;
	BlockNumber blocks_per_bucket;
} PairWriter;

static void
put_member(void *context, uint32_t cell, PgpgId id)
{
	pgpg_spool_put(context, cell, &id, sizeof(id), NULL, 0);
}

void
pgpg_work_assign(PgpgBuild *build)
{
	PgpgShared *shared = build->shared;
	PgpgGraph *graph = &build->index.store.graph;
	PgpgSpool *spool = pgpg_parallel_writer(build);
	PgpgPoints leaders = {0};
	PgpgIdList ids = {0};
	uint64 first;
	uint64 end;

	pgpg_points_load(&leaders, graph, shared->leaders, shared->nleaders);
	for (; pgpg_parallel_claim(build, BLOCKS_PER_TASK, &first, &end); ids.count = 0)
	{
		pgpg_vertices_in(build, first, end, &ids);
		pgpg_cells_assign(graph, &leaders, ids.ids, ids.count, shared->shape.top_fanout, put_member,
						  spool);
		pgpg_parallel_report(build, ids.count);
	}
	pgpg_spool_finish(spool);
}

/* A pair's key is its vertex's place among the ids of its bucket. */
static void
put_pair(void *context, uint32_t vertex, PgpgId candidate)
{
	PairWriter *writer = context;
	uint32 bucket = PGPG_ID_BLOCK(vertex) / writer->blocks_per_bucket;
	PgpgKeyed pair = {vertex - PGPG_ID(bucket * writer->blocks_per_bucket, 0), candidate};

	pgpg_spool_put(writer->spool, bucket, &pair, sizeof(pair), NULL, 0);
}

static void
solve_group(PgpgBuild *build, const PgpgIdList *vertices, void *writer)
{
	PgpgGraph *graph = &build->index.store.graph;
	PgpgCellShape shape = pgpg_cell_shape(graph, (double) vertices->count,
										  build->index.meta.point_size, build->shared->memory);

	if (vertices->count > MOST_WITHOUT_EDGES)
		pgpg_cell_solve(graph, &shape, vertices->ids, vertices->count, 0,
						(uint64) build->index.meta.seed + graph->anchor, put_pair, writer);
}

static void
solve_cells(PgpgBuild *build, PairWriter *writer)
{
	PgpgShared *shared = build->shared;
	PgpgSpool *cells = pgpg_parallel_reader(build, PGPG_PHASE_ASSIGN);
	StringInfoData members;
	uint64 cell;
	uint64 end;

	initStringInfo(&members);
	while (pgpg_parallel_claim(build, 1, &cell, &end))
	{
		while (pgpg_spool_read(cells, (uint32) cell, shared->memory / 8, &members))
		{
			PgpgIdList ids = {(PgpgId *) members.data, members.len / sizeof(PgpgId), 0};

			pgpg_id_list_sort(&ids);
			pgpg_cell_solve(&build->index.store.graph, &shared->shape, ids.ids, ids.count, 1,
							(uint64) build->index.meta.seed + cell, put_pair, writer);
			pgpg_parallel_report(build, ids.count / shared->shape.top_fanout);
		}
	}
	pgpg_spool_close(cells);
}

void
pgpg_work_solve(PgpgBuild *build)
{
	PairWriter writer = {pgpg_parallel_writer(build), build->shared->blocks_per_bucket};

	if (pgpg_links_small_groups(build))
		pgpg_for_each_small_group(build, solve_group, &writer);
	else
		solve_cells(build, &writer);
	pgpg_spool_finish(writer.spool);
}

/* Room to work in, kept from one vertex to the next. */
typedef struct Chooser
{
	PgpgPruner pruner;
	PgpgIdList ids;
} Chooser;

static void
prune_vertex(PgpgGraph *graph, Chooser *chooser, PgpgId id, const PgpgId *candidates, size_t count)
{
	PgpgLinkEdit edit = {.vertex = id, .kind = PGPG_LINK_EDGE};
	PgpgPruner *pruner = &chooser->pruner;
	PgpgIdList *ids = &chooser->ids;

	ids->count = 0;
	pgpg_id_list_add(ids, id);
	pgpg_prune_offers(pruner, graph, ids, candidates, count);
	edit.add = pruner->kept.ids;
	edit.nadd = (int) pruner->kept.count;
	graph->ops->edit_links(graph, &edit, 1);
}

void
pgpg_work_prune(PgpgBuild *build)
{
	PgpgSpool *spool = pgpg_parallel_reader(build, PGPG_PHASE_SOLVE);
	size_t nids = (size_t) build->shared->blocks_per_bucket << PGPG_SLOT_BITS;
	uint32 *first = PGPG_NEW_ARRAY(uint32, nids + 1);
	PgpgIdList grouped = {0};
	Chooser chooser = {0};
	StringInfoData pairs;
	uint64 bucket;
	uint64 end;

	initStringInfo(&pairs);
	while (pgpg_parallel_claim(build, 1, &bucket, &end))
	{
		PgpgId base = (PgpgId) (bucket * nids);
		uint64 done = 0;

		pgpg_spool_read(spool, (uint32) bucket, SIZE_MAX, &pairs);
		grouped.count = pairs.len / sizeof(PgpgKeyed);
		if (grouped.count == 0)
			continue;
		PGPG_RESERVE(grouped.ids, grouped.capacity, grouped.count);
		pgpg_counting_sort((const PgpgKeyed *) pairs.data, grouped.count, nids, first, grouped.ids);
		for (uint32 i = 0; i < nids; i++)
		{
			if (first[i] == first[i + 1])
				continue;
			prune_vertex(&build->index.store.graph, &chooser, base + i, grouped.ids + first[i],
						 first[i + 1] - first[i]);
			done++;
		}
		pgpg_parallel_report(build, done);
	}
	pgpg_spool_close(spool);
}

/* A sample stratified by storage order, which spreads the leaders like the data. */
static void
choose_leaders(PgpgBuild *build, uint64 vertices)
{
	PgpgShared *shared = build->shared;
	int wanted = Min(pgpg_cell_leaders(&shared->shape, (double) vertices), PGPG_MAX_LEADERS);
	uint64 random = (uint64) build->index.meta.seed;
	PgpgIdList ids = {0};
	BlockNumber block = 0;
	uint64 passed = 0; /* the vertices before those in `ids` */

	shared->nleaders = 0;
	for (int i = 0; i < wanted; i++)
	{
		uint64 position = pgpg_stratified(i, wanted, vertices, &random);

		for (; position >= passed + ids.count && block < shared->vertex_blocks; block++)
		{
			passed += ids.count;
			ids.count = 0;
			pgpg_vertices_in(build, block, block + 1, &ids);
		}
		if (position < passed + ids.count)
			shared->leaders[shared->nleaders++] = ids.ids[position - passed];
	}
}

void
pgpg_build_capped(PgpgBuild *build)
{
	PgpgShared *shared = build->shared;
	double vertices = (double) shared->linking;
	double per_bucket =
		Min(shared->memory / 2 / CANDIDATE_BYTES_PER_VERTEX, MOST_VERTICES_PER_BUCKET);

	shared->blocks_per_bucket =
		1 + (BlockNumber) (shared->vertex_blocks *
						   Max(Min(per_bucket / (double) pg_atomic_read_u64(&shared->vertices), 1),
							   1.0 / MOST_BUCKETS));
	shared->nbuckets[PGPG_PHASE_SOLVE] = shared->vertex_blocks / shared->blocks_per_bucket + 1;

	if (pgpg_links_small_groups(build))
		pgpg_parallel_run(build, PGPG_PHASE_SOLVE, shared->vertex_blocks, vertices);
	else
	{
		shared->shape = pgpg_cell_shape(&build->index.store.graph, vertices,
										build->index.meta.point_size, shared->memory);
		choose_leaders(build, (uint64) vertices);
		shared->nbuckets[PGPG_PHASE_ASSIGN] = shared->nleaders;
		pgpg_parallel_run(build, PGPG_PHASE_ASSIGN, shared->vertex_blocks, vertices);
		pgpg_parallel_run(build, PGPG_PHASE_SOLVE, shared->nleaders, vertices);
		pgpg_parallel_discard(build, PGPG_PHASE_ASSIGN);
	}
	pgpg_parallel_run(build, PGPG_PHASE_PRUNE, shared->nbuckets[PGPG_PHASE_SOLVE], vertices);
	pgpg_parallel_discard(build, PGPG_PHASE_SOLVE);
}
