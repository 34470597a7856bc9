#include "index/recall.h"

#include <math.h>

#include "graph/recall/trials.h"
#include "storage/group.h"
#include "storage/section.h"
#include "storage/term_lists.h"

/* The number of rows that a scan is taken to want if it does not know. */
#define USUAL_LIMIT 10

/*
 * Times in nanoseconds, of which only the ratios matter: for a vertex, and for each byte of its point.
 * A full scan reads pages in order and measures in place. Sketches spare a search most points.
 */
#define SCAN_TIME 24.0
#define GROUP_SCAN_TIME 45.0
#define SCAN_BYTE_TIME 0.08
#define SEARCH_TIME 75.0
#define SEARCH_BYTE_TIME 0.12
#define STEERED_TIME 75.0
#define STEERED_BYTE_TIME 0.08
#define SPARSE_BYTE_FACTOR 2.5

/* Keeping the nearest costs a full scan of any size about this many distances of a search. */
#define KEEPING_DISTANCES 200

/* With term lists: for an entry that is read, and for a block that is passed over. */
#define ENTRY_TIME 2.0
#define LISTED_BLOCK_TIME 50.0

/* The share of its target's misses that a query pointing away from the rows is allowed. */
#define AWAY_MISS_SHARE 0.5

/* An empty page costs a full scan this share of what a full one does. */
#define EMPTY_PAGE_SHARE 0.25

/* An index that has grown by this factor since its measurement may hold other data altogether. */
#define OUTGROWN 2.0

/* With pgpg.mode = greedy there is no full scan to turn to. */
#define WIDEST_BEAM 4096

/* A sparse query with so few elements, or under half as many as a row, is unlike what was measured. */
#define FEW_ELEMENTS 4
#define ELEMENT_SIZE 8

void
pgpg_recall_read(PgpgIndex *index, PgpgRecall *recall)
{
	bool valid;

	pgpg_section_read(&index->store, PGPG_SECTION_RECALL, recall, sizeof(PgpgRecall));
	valid = recall->vertices >= 0 && recall->vertices < 1e15F &&
			(recall->dims == 0 || recall->blocks > 0);
	for (int kind = 0; kind < PGPG_NKINDS; kind++)
		for (int size = 0; size < PGPG_NSIZES; size++)
			valid &= pgpg_beam_table_valid(&recall->tables[kind][size]);
	if (!valid)
		pgpg_corrupt(&index->store, PGPG_META_BLOCK, "the measurement of recall is malformed");
	if (recall->dims != index->meta.dims)
		memset(recall, 0, sizeof(PgpgRecall));
}

static double
point_bytes(const PgpgIndex *index)
{
	return index->meta.point_size * (index->metric.space.sparse ? SPARSE_BYTE_FACTOR : 1);
}

static double
scan_time(const PgpgIndex *index)
{
	return (index->store.grouped ? GROUP_SCAN_TIME : SCAN_TIME) +
		   SCAN_BYTE_TIME * point_bytes(index);
}

double
pgpg_full_scan_share(PgpgIndex *index)
{
	PgpgStore *store = &index->store;
	PgpgTermSection lists;
	double listed_time;

	if (!pgpg_store_takes_terms(store))
		return 1;
	pgpg_section_read(store, PGPG_SECTION_TERMS, &lists, sizeof(lists));
	listed_time = ENTRY_TIME * fmax(lists.entries_read, 0) + LISTED_BLOCK_TIME * lists.blocks;
	return fmin(listed_time / (scan_time(index) * pgpg_index_vertices(index)) +
					fmax(1 - (double) lists.blocks / pgpg_store_blocks(store), 0),
				1);
}

double
pgpg_full_scan_distances(PgpgIndex *index, double vertices)
{
	double search_time = index->store.graph.ncentres > 0
							 ? STEERED_TIME + STEERED_BYTE_TIME * point_bytes(index)
							 : SEARCH_TIME + SEARCH_BYTE_TIME * point_bytes(index);

	return vertices * pgpg_full_scan_share(index) * scan_time(index) / search_time +
		   Min(vertices / 4, KEEPING_DISTANCES);
}

/* The table for the size nearest to `vertices`. */
static const PgpgBeamTable *
nearest_table(const PgpgBeamTable *tables, double vertices, const PgpgBeamTable *if_none)
{
	const PgpgBeamTable *nearest = NULL;

	for (const PgpgBeamTable *table = tables; table < tables + PGPG_NSIZES; table++)
		if (table->vertices > 0 &&
			(nearest == NULL || vertices * vertices < (double) nearest->vertices * table->vertices))
			nearest = table;
	return nearest != NULL ? nearest : if_none;
}

static double
graph_size(PgpgIndex *index, const PgpgRecall *recall, double growth)
{
	PgpgStore *store = &index->store;

	if (store->graph.anchor != PGPG_ANCHOR || recall->dims == 0)
		return pgpg_group_rows(store, store->graph.anchor);
	if (recall->tables[PGPG_LIKE_ROWS][0].vertices > 0)
		return growth * recall->tables[PGPG_LIKE_ROWS][0].vertices;
	return growth > 1 ? pgpg_group_rows(store, PGPG_ANCHOR) : recall->vertices;
}

/* With the rows' mean; 1 for a query that counts as like the rows. */
static double
cosine_of(const PgpgIndex *index, const PgpgQuery *query)
{
	const PgpgCentre *centre = index->centre;
	double cosine;

	if (query == NULL || centre == NULL || !centre->has_mean || !(centre->shape.least_cosine > 0))
		return 1;
	cosine = pgpg_inner_cosine(query, pgpg_centre_mean(centre));
	return cosine < centre->shape.least_cosine ? cosine : 1;
}

/* Its nearest rows share one element with it and none with each other, so no edges join them. */
static bool
is_short(const PgpgIndex *index, const PgpgQuery *query)
{
	return query != NULL && index->metric.space.sparse &&
		   query->point.size <= Max(ELEMENT_SIZE * (FEW_ELEMENTS + 1), index->meta.point_size / 2);
}

typedef struct Need
{
	double recall;
	double k;
	double vertices;
	double beam;
	const PgpgBeamTable *table; /* that had the most say */
} Need;

/* Moves the beam towards the table's, all the way at a `weight` of 1. */
static void
consult(Need *need, const PgpgBeamTable *table, double weight)
{
	double beam = pgpg_table_beam(table, need->recall, need->k, need->vertices);

	need->beam = pow(need->beam, 1 - weight) * pow(beam, weight);
	if (weight > 0.5)
		need->table = table;
}

/* Near right angles to the mean, a query's difficulty changes with the square of its cosine. */
static void
consult_kinds(Need *need, const PgpgRecall *recall, double cosine, const PgpgBeamTable *safe)
{
	double weight = fmin(pow(cosine / PGPG_NEAREST_AWAY, 2), 1);

	if (weight < 1)
		consult(need, nearest_table(recall->tables[PGPG_ACROSS], need->vertices, safe), 1);

	/* That table is a mean over angles, and the worst of them miss far more. */
	if (cosine < 0)
		need->recall = 1 - (1 - need->recall) * AWAY_MISS_SHARE;
	consult(need,
			nearest_table(recall->tables[cosine < 0 ? PGPG_AWAY : PGPG_LIKE_ROWS], need->vertices,
						  safe),
			weight);
}

static PgpgEffort
effort_for_target(PgpgIndex *index, const PgpgSettings *settings, double k, const PgpgQuery *query)
{
	PgpgBeamTable safe = pgpg_safe_beam_table();
	Need need = {.recall = settings->target_recall, .k = k, .table = &safe};
	PgpgRecall recall;
	PgpgEffort effort = {0};
	double growth;
	double scanned;

	pgpg_recall_read(index, &recall);
	growth = (double) pgpg_store_blocks(&index->store) / Max(recall.blocks, 1);
	scanned = need.vertices = Max(graph_size(index, &recall, growth), 1);
	consult_kinds(&need, &recall, cosine_of(index, query), &safe);
	if (growth > OUTGROWN && pgpg_table_beam(&safe, need.recall, k, need.vertices) > need.beam)
		consult(&need, &safe, 1);

	need.beam = Max(ceil(need.beam), settings->beam_floor);
	effort.trials = (int) Min(need.table->queries, INT_MAX);
	effort.distances = pgpg_table_distances(need.table, need.beam);
	if (!index->store.grouped)
		scanned = Max(scanned, EMPTY_PAGE_SHARE * pgpg_index_vertices(index));
	effort.full_scan =
		settings->mode == PGPG_MODE_AUTO &&
		(effort.distances > pgpg_full_scan_distances(index, scanned) || is_short(index, query));
	effort.distances = effort.full_scan ? need.vertices * pgpg_full_scan_share(index)
										: Min(effort.distances, need.vertices);
	effort.beam = effort.full_scan ? 0 : (int) Min(need.beam, Max(WIDEST_BEAM, k));
	effort.candidates = (int) pgpg_candidates_for((size_t) k);
	return effort;
}

PgpgEffort
pgpg_choose_effort(PgpgIndex *index, const PgpgSettings *settings, int64 limit,
				   const PgpgQuery *query)
{
	PgpgBeamTable safe;
	int beam = settings->beam;

	if (!settings->beam_is_set && settings->hop_budget == 0 && settings->target_recall < 1 &&
		pgpg_index_measures_recall(index))
		return effort_for_target(
			index, settings, (double) (limit > 0 ? Min(limit, PGPG_MAX_BEAM) : USUAL_LIMIT), query);
	if (!settings->beam_is_set)
		beam = Max(beam, settings->beam_floor);
	safe = pgpg_safe_beam_table();
	return (PgpgEffort){.beam = beam, .distances = pgpg_table_distances(&safe, beam)};
}
