#include "planner/node/scan_client.h"

#include "executor/executor.h"
#include "optimizer/plancat.h"
#include "pgstat.h"

#include "scan/recheck.h"

/* In the units of work.h. A code is a cache miss or two; a full scan reads them in order. */
#define CODE_TIME 50.0
#define CODE_BYTE_TIME 0.08
#define FULL_SCAN_DISCOUNT 0.5
#define VALUE_TIME 60.0
#define VALUE_BYTE_TIME 0.2
#define TOAST_TIME 2500.0
#define TOAST_BYTE_TIME 0.5

/* The distances that a beam takes to offer one more row, with the margin that it keeps. */
#define DISTANCES_PER_ROW 50

/* The race is looked at after this many rows, and then whenever they have grown by half. */
#define FIRST_CHECK 32

static inline PgpgScanNode *
node_of(PgpgScanClient *client)
{
	return (PgpgScanNode *) ((char *) client - offsetof(PgpgScanNode, client));
}

bool
pgpg_client_fetch(PgpgScanNode *node, PgpgRow row)
{
	ScanState *scan = &node->css.ss;

	if (row == node->fetched)
		return true;
	node->fetched = 0;
	if (!pgpg_fetch_row(node->fetch, row, scan->ps.state->es_snapshot, scan->ss_ScanTupleSlot))
		return false;
	node->fetched = row;
	return true;
}

/* `*distance` is set if the conditions needed it. */
static bool
test_row(PgpgScanNode *node, NullableDatum *distance)
{
	ExprContext *context = node->css.ss.ps.ps_ExprContext;
	bool passes;

	ResetExprContext(context);
	context->ecxt_scantuple = node->css.ss.ss_ScanTupleSlot;
	passes = ExecQual(node->conditions.before_distance, context);
	if (passes && node->conditions.after_distance != NULL)
	{
		*distance = pgpg_shared_compute(&node->shared);
		passes = ExecQual(node->conditions.after_distance, context);
	}
	if (!passes)
		InstrCountFiltered1(node, 1);
	return passes;
}

bool
pgpg_client_accept(PgpgScanNode *node, NullableDatum *distance)
{
	if (!test_row(node, distance))
		return false;
	if (node->conditions.after_distance == NULL &&
		(node->outputs_distance || !(node->flags & PGPG_SCAN_UNORDERED)))
		*distance = pgpg_shared_compute(&node->shared);
	return true;
}

static void
check_race(PgpgScanNode *node, double step)
{
	PgpgProgress *progress = &node->progress;

	if (node->race == NULL || !node->race->is_open)
		return;
	progress->spent = (double) pgpg_scan_stats(node->scan)->distances * node->code_time +
					  progress->tested * PGPG_FETCH_TIME;
	node->next_check = 1.5 * progress->tested + FIRST_CHECK;
	node->client.stopped = pgpg_race_is_lost(node->race, progress, step);
}

static bool
passes(PgpgScanClient *client, PgpgRow row, NullableDatum *distance)
{
	PgpgScanNode *node = node_of(client);
	bool passed = pgpg_client_fetch(node, row);

	pgstat_count_index_tuples(node->index, 1);
	if (passed)
	{
		pgstat_count_heap_fetch(node->index);
		passed = test_row(node, distance);
	}
	node->progress.passed += passed;
	if (++node->progress.tested >= node->next_check)
		check_race(node, 0);
	return passed;
}

static bool
measure(PgpgScanClient *client, PgpgRow row, double *distance)
{
	PgpgScanNode *node = node_of(client);

	if (!pgpg_client_fetch(node, row))
		return false;
	ResetExprContext(node->css.ss.ps.ps_ExprContext);
	*distance = pgpg_require_distance(node->index, pgpg_shared_compute(&node->shared));
	return true;
}

static void
announce(PgpgScanClient *client, double distances)
{
	PgpgScanNode *node = node_of(client);
	bool is_full_scan = distances > node->progress.rows / 2;

	check_race(node, distances * node->code_time * (is_full_scan ? FULL_SCAN_DISCOUNT : 1));
}

/* The query stands for the rows' values in size. Rows smaller than that keep theirs in TOAST. */
static void
weigh_rows(PgpgScanNode *node, NullableDatum query)
{
	const PgpgIndex *index = pgpg_scan_index(node->scan);
	Relation heap = node->css.ss.ss_currentRelation;
	PgpgProgress *progress = &node->progress;
	double call_time = pgpg_qual_time(pgpg_node_exprs(node, PGPG_SCAN_DISTANCE));
	double bytes = (double) pgpg_shared_query_size(&node->shared, query);
	BlockNumber pages;
	double all_visible;

	estimate_rel_size(heap, NULL, &pages, &progress->rows, &all_visible);
	node->code_time = CODE_TIME + CODE_BYTE_TIME * index->meta.point_size +
					  (index->metric.space.calls_out ? call_time : 0);
	progress->distance_time = VALUE_TIME + VALUE_BYTE_TIME * bytes + call_time;
	if (OidIsValid(heap->rd_rel->reltoastrelid) && (double) pages * BLCKSZ < bytes * progress->rows)
		progress->distance_time += TOAST_TIME + TOAST_BYTE_TIME * bytes;
	progress->rows *= pgpg_private_key_share(((CustomScan *) node->css.ss.ps.plan)->custom_private);
	progress->row_time = PGPG_FETCH_TIME + DISTANCES_PER_ROW * node->code_time;
	if (!pgpg_index_is_greedy(index, &node->settings))
		progress->row_time = PGPG_FETCH_TIME + 3 * node->code_time;
}

void
pgpg_client_start(PgpgScanNode *node, NullableDatum query, bool has_end)
{
	node->client = (PgpgScanClient){.passes = passes,
									.distance = measure,
									.announce = announce,
									.table = node->css.ss.ss_currentRelation};
	node->next_check = FIRST_CHECK;
	node->fetched = 0;
	if (node->race == NULL || !node->race->is_open)
		return;
	node->progress.has_end = has_end;
	if (node->code_time == 0)
		weigh_rows(node, query);
	node->client.stopped = pgpg_race_is_lost(node->race, &node->progress, 0);
}
