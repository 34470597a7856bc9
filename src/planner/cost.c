/* The cost estimate, which is also the only place to tell the planner what a scan must not serve. */
#include "planner/cost.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_collation.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "index/index.h"
#include "index/recall.h"
#include "compat.h"
#include "planner/filters.h"
#include "planner/shape/demand.h"
#include "types/ball/ball.h"
#include "types/column.h"

/* Far above the planner's own disable_cost, and finite, so that its sums stay numbers. */
#define PROHIBITIVE_COST 1e30

/* The tree's distances to the first row, in the plane. */
#define DISTANCES_IN_PLANE 250

/* The pages of a search that are taken not to be cached. */
#define COLD_PAGES 2

/*
 * A scan orders by its first key only. Offering the path as just that lets the planner finish the
 * order with an incremental sort.
 */
static void
keep_first_key(IndexPath *path)
{
	if (list_length(path->indexorderbys) <= 1)
		return;
	path->indexorderbys = list_make1(linitial(path->indexorderbys));
	path->indexorderbycols = list_make1_int(linitial_int(path->indexorderbycols));
	path->path.pathkeys = list_make1(linitial(path->path.pathkeys));
}

/* A ball in another metric than the index's narrows nothing. */
static bool
has_radius(const IndexPath *path, Oid value_type)
{
	const IndexOptInfo *index = path->indexinfo;
	ListCell *cell;

	foreach (cell, pgpg_distance_quals(path))
	{
		OpExpr *clause = (OpExpr *) lfirst_node(RestrictInfo, cell)->clause;
		Oid distance;

		if (!IsA(clause, OpExpr) ||
			get_op_opfamily_strategy(clause->opno,
									 index->opfamily[pgpg_planned_distance_column(index)]) !=
				PGPG_BALL_STRATEGY)
			return true;
		distance = pgpg_ball_operator(lsecond(clause->args), value_type);
		if (!OidIsValid(distance) ||
			OidIsValid(get_op_opfamily_sortfamily(
				distance, index->opfamily[pgpg_planned_distance_column(index)])))
			return true;
	}
	return false;
}

static void
drop_order(IndexPath *path)
{
	path->indexorderbys = path->indexorderbycols = path->path.pathkeys = NIL;
}

/*
 * A plan outlives the settings that it was made under, as a cursor's does, and tells a plain index scan
 * nothing but its keys. So an exact one says so in the key's collation, which the index also knows.
 */
static void
mark_exact(IndexPath *path)
{
	OpExpr *key = makeNode(OpExpr);

	*key = *linitial_node(OpExpr, path->indexorderbys);
	key->inputcollid = path->indexinfo->relam;
	path->indexorderbys = list_make1(key);
}

bool
pgpg_is_marked_exact(const IndexPath *path)
{
	return linitial_node(OpExpr, path->indexorderbys)->inputcollid == path->indexinfo->relam;
}

bool
pgpg_take_exact_mark(Relation index, ScanKey key)
{
	Oid collation = index->rd_indcollation[key->sk_attno - 1];

	if (key->sk_collation != index->rd_rel->relam)
		return false;
	key->sk_collation = OidIsValid(collation) ? collation : DEFAULT_COLLATION_OID;
	return true;
}

bool
pgpg_is_our_index(const IndexOptInfo *index)
{
	return index->amcostestimate == pgpg_cost_estimate && !index->hypothetical;
}

/* Returns whether there was one. */
static bool
drop_prohibited_bitmaps(List **paths)
{
	int before = list_length(*paths);
	ListCell *cell;

	foreach (cell, *paths)
	{
		const Path *path = lfirst(cell);

		if (IsA(path, BitmapHeapPath) && path->total_cost >= PROHIBITIVE_COST)
			*paths = foreach_delete_current(*paths, cell);
	}
	return list_length(*paths) < before;
}

void
pgpg_drop_prohibited_paths(PlannerInfo *root, RelOptInfo *rel)
{
	drop_prohibited_bitmaps(&rel->partial_pathlist);
	if (drop_prohibited_bitmaps(&rel->pathlist))
		add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
}

/* How many distances come before the first row. */
static double
first_distances(PgpgIndex *index, const PgpgSettings *settings, bool greedy, int64 limit,
				double tuples)
{
	const PgpgSpace *space = &index->metric.space;

	if (index->meta.dims == 0)
		return tuples;
	if (greedy)
		return Min(tuples, pgpg_choose_effort(index, settings, limit, NULL).distances);
	if (!pgpg_index_has_bounds(index) || space->dims > PGPG_LOW_DIMS)
		return tuples * pgpg_full_scan_share(index);
	if (space->norm >= PGPG_NORM_HAMMING)
		return tuples / 4;
	return Min(tuples, DISTANCES_IN_PLANE * pow(2, space->dims - 2));
}

void
pgpg_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
				   Cost *total, Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *info = path->indexinfo;
	double tuples = Max(info->tuples, 1);
	Relation relation = index_open(info->indexoid, NoLock);
	Cost per_distance = cpu_index_tuple_cost + cpu_operator_cost;
	PgpgSettings settings = pgpg_current_settings();
	PgpgIndex index;
	PgpgFilterEstimate filters;
	List *quals;
	bool radius;
	bool greedy;
	double first = 0;
	double random_page;
	double sequential_page;
	Cost whole_index;

	(void) loop_count;
	keep_first_key(path);
	pgpg_complete_index_clauses(root, path);
	pgpg_index_open(&index, relation);
	filters = pgpg_estimate_filters(root, path, &index);
	radius = has_radius(path, pgpg_indexed_type(relation));
	quals = list_concat_copy(filters.quals, radius ? pgpg_distance_quals(path) : NIL);

	/* Nothing can use the order of a join's inner side. */
	if (path->path.pathkeys != NIL &&
		!bms_equal(PATH_REQ_OUTER(&path->path), info->rel->lateral_relids))
		drop_order(path);
	greedy = path->path.pathkeys != NIL && pgpg_distance_quals(path) == NIL &&
			 pgpg_index_is_greedy(&index, &settings);
	/* To order all rows by inexact codes is to read each from the table, which a sort does better. */
	if (greedy && root->tuple_fraction <= 0)
		drop_order(path);
	greedy = greedy && path->path.pathkeys != NIL && pgpg_demand(root).only_nearest;
	if (!greedy && path->indexorderbys != NIL)
		mark_exact(path);
	if (path->indexorderbys != NIL || radius)
		first =
			first_distances(&index, &settings, greedy,
							(int64) Min(Max(root->limit_tuples, 0), PGPG_MAX_BEAM), filters.rows);
	pgpg_store_unpin(&index.store);
	index_close(relation, NoLock);

	*correlation = 0;
	*selectivity = clauselist_selectivity(root, add_predicate_to_index_quals(info, quals),
										  (int) info->rel->relid, JOIN_INNER, NULL);
	*pages = ceil(info->pages * *selectivity);
	if (quals == NIL && path->indexorderbys == NIL)
	{
		PGPG_DISABLE_PATH(&path->path);
		*startup = *total = PROHIBITIVE_COST;
		return;
	}

	/*
	 * An index larger than its table means that the values are in TOAST pages, which the planner
	 * leaves out of a sequential scan's cost. The comparison is fair only if they stay out here.
	 */
	get_tablespace_page_costs(info->reltablespace, &random_page, &sequential_page);
	whole_index = Min(info->pages, info->rel->pages) * sequential_page + tuples * per_distance;
	*startup = pgpg_filtered_distances(&filters, first) / tuples * whole_index +
			   Min(COLD_PAGES * random_page, whole_index / 2);
	*total = *startup + whole_index * Min(*selectivity * info->rel->tuples / tuples, 1);
}
