/* What an index scan costs. */
#ifndef PGPG_PLANNER_COST_H
#define PGPG_PLANNER_COST_H

#include "postgres.h"

#include "access/skey.h"
#include "nodes/pathnodes.h"
#include "utils/relcache.h"

/* The access method's callback. */
extern void pgpg_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
							   Cost *total, Selectivity *selectivity, double *correlation,
							   double *pages);

extern bool pgpg_is_our_index(const IndexOptInfo *index);

/* Whether the estimate has found that the path must be run exactly, whatever the settings then. */
extern bool pgpg_is_marked_exact(const IndexPath *path);

/* The same for the ORDER BY key of a plain index scan, which loses the mark. */
extern bool pgpg_take_exact_mark(Relation index, ScanKey key);

/*
 * From PostgreSQL 18, a bitmap scan of any cost beats a disabled sequential scan. This brings that back
 * where the bitmap would hold the whole index.
 */
extern void pgpg_drop_prohibited_paths(PlannerInfo *root, RelOptInfo *rel);

#endif
