#include "graph/greedy/frontier.h"

/* Once it has settled, a search expands this many vertices at once, to overlap their cache misses. */
#define HOPS_AT_ONCE 4
#define HOPS_TO_SETTLE 16

/* Reads are issued together: before it has settled, and after. */
#define FIRST_READS_AT_ONCE 2
#define READS_AT_ONCE 4

static inline void
queue(PgpgBeam *beam, double key, uint32_t position)
{
	if (!(beam->marks[position] & PGPG_BEAM_QUEUED))
		pgpg_heap_push(&beam->open, key, position);
	beam->marks[position] |= PGPG_BEAM_QUEUED;
}

static inline void
evict(PgpgBeam *beam, PgpgHeapItem negated)
{
	pgpg_heap_append(&beam->spare, -negated.key, negated.value);
}

static void
draw_in_horizon(PgpgBeam *beam, double key)
{
	PgpgHeap *core = &beam->core;
	size_t size = beam->width / PGPG_WIDTH_PER_CORE;

	if (core->count < size)
		pgpg_heap_push(core, -key, 0);
	else if (key < pgpg_beam_farthest(core))
		pgpg_heap_replace(core, (PgpgHeapItem){-key, 0});
	if (core->count == size)
		beam->horizon = PGPG_HORIZON * pgpg_beam_farthest(core);
	while (beam->best.count > beam->width && pgpg_beam_farthest(&beam->best) > beam->horizon)
		evict(beam, pgpg_heap_pop(&beam->best));
}

void
pgpg_beam_admit(PgpgBeam *beam, size_t first)
{
	PGPG_RESERVE(beam->marks, beam->marks_capacity, beam->seen.count);
	for (uint32_t i = (uint32_t) first; i < beam->seen.count; i++)
	{
		double key = pgpg_beam_key(beam->query, beam->seen.items[i].measure);

		beam->marks[i] = 0;
		if (beam->best.count < (key < beam->horizon ? beam->widest : beam->width))
			pgpg_heap_push(&beam->best, -key, i);
		else if (key < pgpg_beam_farthest(&beam->best))
			evict(beam, pgpg_heap_replace(&beam->best, (PgpgHeapItem){-key, i}));
		else
		{
			pgpg_heap_append(&beam->spare, key, i);
			continue;
		}
		queue(beam, key, i);
		if (beam->widest > beam->width)
			draw_in_horizon(beam, key);
	}
}

void
pgpg_beam_adopt(PgpgBeam *beam, const PgpgSeenList *list, size_t first)
{
	size_t before = beam->seen.count;

	PGPG_RESERVE(beam->seen.items, beam->seen.capacity, before + list->count - first);
	for (size_t i = first; i < list->count; i++)
		if (pgpg_visited_add_one(&beam->visited, list->items[i].vertex.id))
			beam->seen.items[beam->seen.count++] = list->items[i];
	beam->distances += list->count - first;
	pgpg_beam_admit(beam, before);
}

void
pgpg_beam_score_links(PgpgBeam *beam)
{
	size_t before = beam->seen.count;

	pgpg_score(beam->graph, beam->query, beam->links.ids, beam->links.count, &beam->seen);
	pgpg_beam_admit(beam, before);
}

/*
 * Takes out of beam->links those that an unlocked read shows to be far, which is most. A wrong one can
 * only make the search miss a vertex, as it may anyway.
 */
static void
pass_over_far_links(PgpgBeam *beam)
{
	PgpgIdList *links = &beam->links;
	PgpgHeap *passed = &beam->passed;
	double worst = pgpg_beam_worst_key(beam);
	size_t near = 0;

	PGPG_RESERVE(passed->items, passed->capacity, passed->count + links->count);
	for (size_t first = 0; first < links->count; first += PGPG_MAX_UNLOCKED_READS)
	{
		size_t count = PGPG_MIN(links->count - first, PGPG_MAX_UNLOCKED_READS);
		PgpgMeasure measures[PGPG_MAX_UNLOCKED_READS];

		beam->graph->ops->measure_unlocked(beam->graph, beam->query, links->ids + first, count,
										   measures);
		for (size_t i = 0; i < count; i++)
		{
			PgpgId id = links->ids[first + i];
			double key = pgpg_beam_key(beam->query, measures[i]);
			bool far = key > worst;

			passed->items[passed->count] = (PgpgHeapItem){key, id};
			passed->count += far;
			links->ids[near] = id;
			near += !far;
		}
	}
	links->count = near;
}

static inline bool
can_expand(const PgpgBeam *beam)
{
	return beam->open.count > 0 && beam->open.items[0].key <= pgpg_beam_worst_key(beam);
}

void
pgpg_beam_meet_links(PgpgBeam *beam)
{
	beam->links.count = pgpg_visited_add(&beam->visited, beam->links.ids, beam->links.count);
	beam->distances += beam->links.count;
	if (beam->steering.graph != NULL)
		pgpg_steering_add(&beam->steering, &beam->links);
	if (beam->best.count >= beam->width && beam->query->measure_unlocked != NULL &&
		beam->graph->ops->measure_unlocked != NULL)
		pass_over_far_links(beam);
}

/* Expands the nearest open vertices, until beam->hops reaches `until`. */
static void
expand(PgpgBeam *beam, uint64_t until)
{
	PgpgGraph *graph = beam->graph;
	PgpgId expanded[HOPS_AT_ONCE];
	int count = 0;

	PGPG_ASSERT(until - beam->hops <= HOPS_AT_ONCE);
	for (beam->links.count = 0; beam->hops < until && can_expand(beam); beam->hops++)
	{
		expanded[count] = beam->seen.items[pgpg_heap_pop(&beam->open).value].vertex.id;
		graph->ops->links(graph, expanded[count++], PGPG_LINK_CHILD | PGPG_LINK_EDGE, &beam->links);
	}
	if (graph->ncentres > 0)
		graph->ops->pending(graph, expanded, count, &beam->links);
	pgpg_beam_meet_links(beam);
	pgpg_beam_score_links(beam);
}

bool
pgpg_beam_converge(PgpgBeam *beam)
{
	for (;;)
	{
		bool settled = beam->hops > HOPS_TO_SETTLE;
		double estimate = pgpg_steering_nearest(&beam->steering);
		bool may_expand = can_expand(beam) && beam->hops < beam->max_hops;

		pgpg_allow_cancel();
		if (estimate < pgpg_beam_worst_key(beam) &&
			(!may_expand || estimate < beam->open.items[0].key))
		{
			beam->links.count = 0;
			pgpg_steering_take_nearest(&beam->steering, pgpg_beam_worst_key(beam),
									   settled ? READS_AT_ONCE : FIRST_READS_AT_ONCE, &beam->links);
			pgpg_beam_score_links(beam);
		}
		else if (may_expand)
			expand(beam, PGPG_MIN(beam->hops + (settled ? HOPS_AT_ONCE : 1), beam->max_hops));
		else
			return !can_expand(beam);
	}
}

void
pgpg_beam_collect_ready(PgpgBeam *beam)
{
	beam->ready.count = 0;
	for (size_t i = 0; i < beam->best.count; i++)
		if (!(beam->marks[beam->best.items[i].value] & PGPG_BEAM_TAKEN))
			pgpg_heap_append(&beam->ready, -beam->best.items[i].key, beam->best.items[i].value);
	pgpg_heap_order(&beam->ready);
}

void
pgpg_beam_fix_width(PgpgBeam *beam, size_t width)
{
	beam->width = beam->widest = PGPG_MAX(width, beam->best.count);
}

void
pgpg_beam_widen(PgpgBeam *beam, size_t width)
{
	PgpgHeap *passed = &beam->passed;

	pgpg_beam_fix_width(beam, width);
	pgpg_heap_order(&beam->spare);
	while (beam->best.count < width && beam->spare.count > 0)
	{
		PgpgHeapItem item = pgpg_heap_pop(&beam->spare);

		pgpg_heap_push(&beam->best, -item.key, item.value);
		queue(beam, item.key, item.value);
	}

	pgpg_heap_order(passed);
	do
	{
		beam->links.count = 0;
		while (passed->count > 0 && passed->items[0].key <= pgpg_beam_worst_key(beam) &&
			   beam->links.count < PGPG_MAX_UNLOCKED_READS / 4)
			pgpg_id_list_add(&beam->links, pgpg_heap_pop(passed).value);
		pgpg_beam_score_links(beam);
	} while (beam->links.count > 0);
}
