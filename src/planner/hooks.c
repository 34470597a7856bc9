#include "planner/hooks.h"

#include "planner/scan_path.h"

#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

#include "index/options.h"
#include "planner/cost.h"
#include "planner/node/scan_node.h"
#include "planner/node/top_n.h"
#include "planner/searches.h"
#include "planner/top_n_path.h"

static set_rel_pathlist_hook_type next_rel_hook;
static set_join_pathlist_hook_type next_join_hook;
static create_upper_paths_hook_type next_upper_hook;

/* Only a TID scan can serve it. */
static bool
has_current_of(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	return false;
}

static void
add_rel_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *table)
{
	pgpg_drop_prohibited_paths(root, rel);

	/* First, so that another extension sees the paths that will be used. */
	if (pgpg_enable_planner && enable_indexscan && table->rtekind == RTE_RELATION && !table->inh &&
		table->tablesample == NULL && rel->indexlist != NIL && !IS_DUMMY_REL(rel) &&
		!has_current_of(rel))
	{
		pgpg_add_scan_paths(root, rel);
		pgpg_drop_looser_searches(root, rel);
	}
	if (pgpg_enable_planner)
		pgpg_keep_search(root, rel);
	if (next_rel_hook != NULL)
		next_rel_hook(root, rel, relid, table);
}

static void
add_join_paths(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
			   JoinType type, JoinPathExtraData *extra)
{
	if (pgpg_enable_planner)
		pgpg_keep_search(root, join);
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
}

static void
add_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	if (pgpg_enable_planner)
		pgpg_add_top_n_path(root, stage, input, output);
	if (next_upper_hook != NULL)
		next_upper_hook(root, stage, input, output, extra);
}

void
pgpg_install_planner_hooks(void)
{
	RegisterCustomScanMethods(&pgpg_scan_node_methods);
	RegisterCustomScanMethods(&pgpg_top_n_methods);
	next_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_rel_paths;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = add_join_paths;
	next_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_upper_paths;
}
