/* The order of a build's phases. */
#include "build/build.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "index/groups.h"
#include "index/options.h"
#include "index/ranks.h"
#include "storage/term_lists.h"

#define BLOCKS_PER_TASK 128

static void
work_log(PgpgBuild *build)
{
	uint64 first;
	uint64 end;

	while (pgpg_parallel_claim(build, BLOCKS_PER_TASK, &first, &end))
	{
		pgpg_store_log_pages(&build->index.store, (BlockNumber) first, (BlockNumber) end);
		pgpg_parallel_report(build, end - first);
	}
}

static const struct
{
	char *name;
	PgpgWork work;
} phases[PGPG_PHASE_END] = {[PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE] = {"initializing", NULL},
							[PGPG_PHASE_SAMPLE] = {"sampling table", NULL},
							[PGPG_PHASE_ROUTE] = {"scanning table", pgpg_work_route},
							[PGPG_PHASE_LOAD] = {"storing net tree", pgpg_work_load},
							[PGPG_PHASE_ASSIGN] = {"assigning cells", pgpg_work_assign},
							[PGPG_PHASE_SOLVE] = {"solving cells", pgpg_work_solve},
							[PGPG_PHASE_PRUNE] = {"pruning edges", pgpg_work_prune},
							[PGPG_PHASE_CONES] = {"finding cone edges", pgpg_work_cones},
							[PGPG_PHASE_NETS] = {"finding net edges", pgpg_work_nets},
							[PGPG_PHASE_SKETCH] = {"making sketches", pgpg_work_sketch},
							[PGPG_PHASE_MEASURE] = {"measuring recall", pgpg_work_measure},
							[PGPG_PHASE_LOG] = {"writing WAL", work_log}};

char *
pgpg_build_phase_name(int64 phase)
{
	return phase >= 0 && phase < PGPG_PHASE_END ? phases[phase].name : NULL;
}

static void
work_on_phase(PgpgBuild *build)
{
	phases[build->shared->phase].work(build);
}

PGDLLEXPORT void pgpg_build_worker(dsm_segment *segment, shm_toc *toc);

void
pgpg_build_worker(dsm_segment *segment, shm_toc *toc)
{
	pgpg_parallel_worker(segment, toc, work_on_phase);
}

static void
start_tree(PgpgBuild *build, const PgpgSample *sample)
{
	pgpg_check_sample(build, sample);
	pgpg_load_top(build, sample);
	if (build->index.meta.graph == PGPG_GRAPH_THETA)
		pgpg_check_cones(build, sample->top_count, sample->rows);
}

/* The whole sample tells of the metric, but only a group's own of how dense its graph will be. */
static void
start_groups(PgpgBuild *build, PgpgSample sample)
{
	PgpgGraph *graph = &build->index.store.graph;
	List *parts = pgpg_split_sample(build, &sample);
	ListCell *cell;

	sample.rows = 0;
	pgpg_check_sample(build, &sample);
	foreach (cell, parts)
	{
		const PgpgSample *part = lfirst(cell);

		graph->anchor = pgpg_require_group(&build->index, part->groups[0]);
		if (foreach_current_index(cell) == 0)
			start_tree(build, part);
		else
			pgpg_load_top(build, part);
	}
	graph->anchor = PGPG_ANCHOR;
}

/* Gives the index the centre that it wants, if any. `context` is the current one, and holds nothing. */
static PgpgSample
sample_about_centre(PgpgBuild *build, MemoryContext context)
{
	PgpgIndex *index = &build->index;
	PgpgSample sample = pgpg_sample_table(build);

	if (sample.count == 0 || sample.rows < PGPG_CENTRE_SAMPLE)
		return sample;
	if (pgpg_space_takes_centre(&index->metric.space))
	{
		pgpg_centre_choose(&index->store, sample.points, sample.count);
		pgpg_index_refresh(index);
	}
	else if (pgpg_centre_shift(&index->store, &index->meta, sample.points, sample.count))
	{
		/* The sample's points must be the very bytes that their rows will now give. */
		MemoryContextReset(context);
		pgpg_index_refresh(index);
		sample = pgpg_sample_table(build);
	}
	return sample;
}

/* Returns the estimated number of rows. */
static double
start_from_sample(PgpgBuild *build)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "pgpg sample", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	PgpgSample sample;

	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PGPG_PHASE_SAMPLE);
	sample = sample_about_centre(build, context);
	if (sample.count > 0 && build->index.store.grouped)
		start_groups(build, sample);
	else if (sample.count > 0)
		start_tree(build, &sample);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return sample.rows;
}

static void
link_vertices(PgpgBuild *build, uint64 count)
{
	build->shared->linking = count;
	if (count > 0 && build->index.meta.graph == PGPG_GRAPH_CAPPED)
		pgpg_build_capped(build);
	else if (count > 0)
		pgpg_build_navigable(build);
}

/* Returns how many vertices they have. */
static uint64
link_large_groups(PgpgBuild *build)
{
	PgpgStore *store = &build->index.store;
	PgpgIdList anchors = {0};
	PgpgIdList ids = {0};
	uint64 linked = 0;

	pgpg_groups_list(store, &anchors);
	for (size_t i = 0; i < anchors.count; i++)
	{
		uint64 count = 0;

		CHECK_FOR_INTERRUPTS();
		if (!pgpg_is_large_group(build, anchors.ids[i]))
			continue;
		store->graph.anchor = anchors.ids[i];
		for (BlockNumber block = 0; block < build->shared->vertex_blocks; block++, ids.count = 0)
		{
			pgpg_vertices_in(build, block, block + 1, &ids);
			count += ids.count;
		}
		link_vertices(build, count);
		linked += count;
	}
	store->graph.anchor = PGPG_ANCHOR;
	pgpg_free(anchors.ids);
	return linked;
}

static void
add_edges(PgpgBuild *build)
{
	PgpgMeta *meta = &build->index.meta;
	uint64 vertices = pg_atomic_read_u64(&build->shared->vertices);

	if (vertices == 0)
		return;
	meta->point_size = (uint32) (pg_atomic_read_u64(&build->shared->point_bytes) / vertices);
	link_vertices(build, vertices - (build->index.store.grouped ? link_large_groups(build) : 0));

	meta->navigable = meta->graph != PGPG_GRAPH_CAPPED;
	meta->built_vertices = vertices;
	meta->built_blocks = pgpg_store_blocks(&build->index.store);
	pgpg_meta_write(&build->index.store, meta, meta->dims);
}

static PgpgMeta
checked_meta(Relation relation)
{
	pgpg_check_columns(relation);
	pgpg_check_options(relation);
	return pgpg_initial_meta(relation);
}

IndexBuildResult *
pgpg_build(Relation heap, Relation relation, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "pgpg build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	PgpgBuild build = {.heap = heap, .info = info, .work = work_on_phase};
	PgpgMeta meta = checked_meta(relation);
	double rows;

	if (RelationGetNumberOfBlocks(relation) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(relation));
	pgpg_meta_create(relation, MAIN_FORKNUM, &meta);
	pgpg_index_open(&build.index, relation);
	build.index.store.building = true;

	rows = start_from_sample(&build);
	pgpg_parallel_begin(&build, rows);
	pgpg_load_rest(&build, rows);
	add_edges(&build);
	pgpg_ranks_renew(&build.index);
	pgpg_build_sketches(&build);
	if (build.index.meta.dims > 0)
		pgpg_term_lists_renew(&build.index.store);
	pgpg_build_measure(&build);
	if (RelationNeedsWAL(relation))
	{
		BlockNumber nblocks = pgpg_store_blocks(&build.index.store);

		pgpg_parallel_run(&build, PGPG_PHASE_LOG, nblocks, nblocks);
	}

	result->heap_tuples = (double) pg_atomic_read_u64(&build.shared->heap_rows);
	result->index_tuples = (double) pg_atomic_read_u64(&build.shared->rows);
	if (pg_atomic_read_u32(&build.shared->broken_hot_chain) != 0)
		info->ii_BrokenHotChain = true;
	pgpg_parallel_end(&build);
	pgpg_store_unpin(&build.index.store);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return result;
}

void
pgpg_build_empty(Relation relation)
{
	PgpgMeta meta = checked_meta(relation);

	pgpg_meta_create(relation, INIT_FORKNUM, &meta);
}
