/* The edges of the paper's graphs: the cones of `theta`, and G_net for `net` and for jackpots. */
#include "build/build.h"

#include <math.h>

#include "miscadmin.h"

#include "graph/cones.h"
#include "graph/net_graph.h"

#define BLOCKS_PER_TASK 8
#define DEGREE_SAMPLES 64

/* Nets that take more distances than this a point are of a graph too dense to be allowed. */
#define NET_WORK_PER_POINT 20000

static void
add_links(PgpgGraph *graph, PgpgId id, PgpgLinkKind kind, const PgpgIdList *targets)
{
	PgpgLinkEdit edit = {.vertex = id,
						 .kind = kind,
						 .add = targets->ids,
						 .nadd = (int) targets->count,
						 .overflow = true};

	graph->ops->edit_links(graph, &edit, 1);
}

static double
memory_for_nets(const PgpgBuild *build)
{
	double each = sizeof(PgpgId) + sizeof(PgpgVertex) + sizeof(PgpgPoint) + PGPG_NETS_BYTES +
				  (double) PGPG_ALIGN8(build->index.meta.point_size);

	return each * (double) pg_atomic_read_u64(&build->shared->vertices);
}

static bool
nets_fit(const PgpgBuild *build)
{
	return memory_for_nets(build) <= maintenance_work_mem * 1024.0;
}

static void
report_no_room(const PgpgBuild *build, int level, const char *consequence)
{
	ereport(
		level, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		errmsg("the nets of index \"%s\" do not fit in maintenance_work_mem",
			   RelationGetRelationName(build->index.relation)),
		errdetail_internal("%s", consequence),
		errhint("Raise maintenance_work_mem to %.0fMB.", ceil(memory_for_nets(build) / 0x1p20)));
}

static void
link_by_nets(PgpgBuild *build, const PgpgNets *nets, const PgpgId *ids)
{
	PgpgGraph *graph = &build->index.store.graph;
	bool everyone = build->index.meta.graph == PGPG_GRAPH_NET;
	double epsilon = pgpg_index_ratio(&build->index) - 1;
	uint64 seed = (uint64) build->index.meta.seed;
	PgpgJackpots jackpots = {0};
	PgpgIdList edges = {0};

	if (everyone)
		pgpg_check_degree(build, pgpg_net_mean_degree(nets, epsilon, DEGREE_SAMPLES, seed),
						  nets->count);
	else
		jackpots = pgpg_jackpots_choose(nets, epsilon, seed);

	for (uint32 position = 0; position < nets->count; position++, edges.count = 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (!everyone && !pgpg_is_jackpot(&jackpots, position))
			continue;
		pgpg_net_edges(nets, epsilon, position, &edges);
		for (size_t i = 0; i < edges.count; i++)
			edges.ids[i] = ids[edges.ids[i]];
		add_links(graph, ids[position], everyone ? PGPG_LINK_EDGE : PGPG_LINK_JACKPOT, &edges);
		pgpg_team_report(build, everyone);
	}
}

/* Only the leader runs this. */
void
pgpg_work_nets(PgpgBuild *build)
{
	PgpgGraph *graph = &build->index.store.graph;
	PgpgIdList ids = {0};
	PgpgPoints points = {0};
	PgpgNets nets;

	pgpg_vertices_in(build, 0, build->shared->vertex_blocks, &ids);
	pgpg_points_load(&points, graph, ids.ids, ids.count);
	if (pgpg_nets_build(&nets, graph->space, points.points, (uint32) points.count,
						(uint64) points.count * NET_WORK_PER_POINT))
	{
		link_by_nets(build, &nets, ids.ids);
		pgpg_nets_free(&nets);
	}
	else if (build->index.meta.graph == PGPG_GRAPH_NET)
		pgpg_check_degree(build, NET_WORK_PER_POINT, (double) points.count);
	pgpg_points_free(&points);
	pgpg_free(ids.ids);
}

void
pgpg_work_cones(PgpgBuild *build)
{
	PgpgStore *store = &build->index.store;
	PgpgIdList ids = {0};
	PgpgIdList edges = {0};
	PgpgCones *cones;
	uint64 first;
	uint64 end;

	/* The workers get on with the cones meanwhile. */
	if (!IsParallelWorker() && nets_fit(build))
		pgpg_work_nets(build);

	cones = pgpg_cones_create(&store->graph, build->index.meta.fixed_cones);
	for (; pgpg_team_claim(build, BLOCKS_PER_TASK, &first, &end); ids.count = 0)
	{
		pgpg_vertices_in(build, first, end, &ids);
		for (size_t i = 0; i < ids.count; i++, edges.count = 0)
		{
			pgpg_cones_edges(cones, ids.ids[i], SIZE_MAX, &edges);
			add_links(&store->graph, ids.ids[i], PGPG_LINK_EDGE, &edges);
		}
		pgpg_team_report(build, ids.count);
	}
}

void
pgpg_build_proven(PgpgBuild *build)
{
	double vertices = (double) pg_atomic_read_u64(&build->shared->vertices);

	if (build->index.meta.graph == PGPG_GRAPH_NET)
	{
		if (!nets_fit(build))
			report_no_room(build, ERROR, "graph = net is built in memory.");
		pgpg_team_run(build, PGPG_PHASE_NETS, 1, vertices);
		return;
	}

	pgpg_check_cones(build, vertices, vertices);
	if (!nets_fit(build))
		report_no_room(build, NOTICE,
					   "It gets no jackpot edges. Scans do not use them, and the graph is still "
					   "navigable, but pgpg_greedy() may take more hops.");
	pgpg_team_run(build, PGPG_PHASE_CONES, build->shared->vertex_blocks, vertices);
}
