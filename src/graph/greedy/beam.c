#include "graph/greedy/beam.h"

#include <math.h>

#include "graph/greedy/break_out.h"

/* What a search typically measures for each unit of width. */
#define SEEN_PER_WIDTH 20

/* Inner products have no such ratio, so every query counts as half hard. */
#define BLIND_STRETCH 2

/* Reads that are issued together to make sure of a vertex. */
#define DOUBTS_AT_ONCE 8

/* A beam that finds a new vertex's edges makes sure only of this share of its width. */
#define WIDTH_PER_CHECK 8

/* Reads one child at each level, where pgpg_tree_descend() would read them all. */
static void
descend_by_sketches(PgpgBeam *beam)
{
	PgpgId parent = beam->graph->anchor;

	for (beam->hops = 0; parent != PGPG_NO_ID; beam->hops += parent != PGPG_NO_ID)
	{
		size_t first_met = beam->steering.ids.count;
		size_t first_read = beam->seen.count;
		const PgpgSeen *nearest = NULL;

		pgpg_allow_cancel();
		beam->links.count = 0;
		beam->graph->ops->links(beam->graph, parent, PGPG_LINK_CHILD, &beam->links);
		pgpg_beam_meet_links(beam);
		pgpg_steering_take_best_since(&beam->steering, first_met, &beam->links);
		pgpg_beam_score_links(beam);
		for (size_t i = first_read; i < beam->seen.count; i++)
			if (nearest == NULL || beam->seen.items[i].measure.distance < nearest->measure.distance)
				nearest = &beam->seen.items[i];
		parent = nearest != NULL && (nearest->vertex.flags & PGPG_HAS_CHILDREN) ? nearest->vertex.id
																				: PGPG_NO_ID;
	}
}

static void
meet_favourites(PgpgBeam *beam)
{
	PgpgGraph *graph = beam->graph;
	uint64_t before = beam->distances;

	beam->links.count = 0;
	graph->ops->favourites(graph, &beam->links);
	pgpg_beam_meet_links(beam);
	beam->favourites = beam->distances - before;
	pgpg_beam_score_links(beam);
}

void
pgpg_beam_start(PgpgBeam *beam, PgpgGraph *graph, const PgpgQuery *query, size_t width,
				bool elastic, uint64_t max_hops)
{
	size_t expected;

	beam->graph = graph;
	beam->query = query;
	beam->is_elastic = elastic;
	beam->width = beam->widest = width;
	if (elastic && width >= PGPG_WIDTH_PER_CORE && query->metric)
		beam->widest = PGPG_STRETCH * width;
	else if (elastic && width >= PGPG_WIDTH_PER_CORE)
		beam->width = beam->widest = BLIND_STRETCH * width;
	expected = SEEN_PER_WIDTH * PGPG_MIN((beam->width + beam->widest) / 2, 256);
	beam->horizon = INFINITY;
	beam->distances = beam->favourites = 0;
	beam->checked_for_trap = !query->metric;
	beam->seen.count = beam->best.count = beam->spare.count = 0;
	beam->open.count = beam->ready.count = beam->passed.count = beam->core.count = 0;
	pgpg_visited_reset(&beam->visited, expected);
	PGPG_RESERVE(beam->seen.items, beam->seen.capacity, expected / 4);
	PGPG_RESERVE(beam->passed.items, beam->passed.capacity, expected);

	beam->checks = elastic ? SIZE_MAX : width / WIDTH_PER_CHECK;
	pgpg_steering_start(&beam->steering, max_hops == PGPG_ANY_HOPS ? graph : NULL, query);
	if (elastic && beam->steering.graph != NULL)
	{
		descend_by_sketches(beam);
		if (!query->metric && graph->ops->favourites != NULL)
			meet_favourites(beam);
		return;
	}
	pgpg_tree_descend(graph, query, max_hops, &beam->path);
	beam->hops = beam->path.hops;
	pgpg_beam_adopt(beam, &beam->path.scored, 0);
}

bool
pgpg_beam_run(PgpgBeam *beam, uint64_t max_hops)
{
	bool ended;

	beam->max_hops = max_hops;
	ended = pgpg_beam_converge(beam);
	if (ended && !beam->checked_for_trap)
	{
		beam->checked_for_trap = true;
		ended = pgpg_beam_break_out(beam);
	}
	if (ended)
		pgpg_beam_fix_width(beam, beam->width);
	pgpg_beam_collect_ready(beam);
	return ended;
}

/* Reads the vertices that may be nearer than the first of the ready, and goes on from them. */
static void
check_unread(PgpgBeam *beam)
{
	for (;;)
	{
		size_t first = beam->seen.count;

		beam->links.count = 0;
		pgpg_steering_take_doubtful(&beam->steering, beam->ready.items[0].key, DOUBTS_AT_ONCE,
									&beam->links);
		if (beam->links.count == 0)
			return;
		pgpg_beam_score_links(beam);
		pgpg_beam_converge(beam);
		for (uint32_t i = (uint32_t) first; i < beam->seen.count; i++)
			if (beam->marks[i] & PGPG_BEAM_QUEUED)
				pgpg_heap_push(&beam->ready,
							   pgpg_beam_key(beam->query, beam->seen.items[i].measure), i);
	}
}

const PgpgSeen *
pgpg_beam_take(PgpgBeam *beam)
{
	uint32_t position;

	if (beam->ready.count == 0)
		return NULL;
	if (beam->steering.graph != NULL && beam->checks > 0)
	{
		beam->checks--;
		check_unread(beam);
	}
	position = pgpg_heap_pop(&beam->ready).value;
	beam->marks[position] |= PGPG_BEAM_TAKEN;
	return &beam->seen.items[position];
}

size_t
pgpg_beam_next_rows(const PgpgBeam *beam, size_t count, PgpgRow *rows)
{
	PgpgHeap ready = {PGPG_NEW_ARRAY(PgpgHeapItem, beam->ready.count), beam->ready.count, 0};
	size_t found = 0;

	for (size_t i = 0; i < ready.count; i++)
		ready.items[i] = beam->ready.items[i];
	while (found < count && ready.count > 0)
	{
		rows[found] = beam->seen.items[pgpg_heap_pop(&ready).value].vertex.row;
		found += rows[found] != 0;
	}
	pgpg_free(ready.items);
	return found;
}

void
pgpg_beam_free(PgpgBeam *beam)
{
	pgpg_path_free(&beam->path);
	pgpg_free(beam->seen.items);
	pgpg_free(beam->marks);
	pgpg_free(beam->visited.ids);
	pgpg_free(beam->best.items);
	pgpg_free(beam->core.items);
	pgpg_free(beam->spare.items);
	pgpg_free(beam->open.items);
	pgpg_free(beam->ready.items);
	pgpg_free(beam->passed.items);
	pgpg_free(beam->links.ids);
	pgpg_steering_free(&beam->steering);
	pgpg_escape_free(&beam->escape);
}
