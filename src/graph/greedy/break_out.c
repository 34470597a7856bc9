#include "graph/greedy/break_out.h"

/* How many vertices the way out of a trap may measure: for each unit of width, and in any scan. */
#define ESCAPE_PER_WIDTH 64
#define SCAN_ESCAPE 12288

/* Where there is no gap, only enough to find a far nearer place. */
#define SHORT_ESCAPE 1024

/* A round of exploring meets this many vertices in the tree, and enters the groups of the nearest. */
#define MET_PER_ROUND 512
#define ENTERED_PER_ROUND 24
#define IDLE_ROUNDS 2

/* A scan that the tree cannot free goes on at least this wide. */
#define TRAPPED_WIDTH 96

static bool
is_trapped(PgpgBeam *beam)
{
	PgpgId ids[PGPG_TRAP_WITNESSES];
	size_t count = 0;
	double nearest;

	pgpg_beam_collect_ready(beam);
	if (beam->ready.count < PGPG_WIDTH_PER_CORE)
		return false;
	nearest = beam->ready.items[0].key;
	while (count < PGPG_TRAP_WITNESSES && beam->ready.count > 0)
		ids[count++] = beam->seen.items[pgpg_heap_pop(&beam->ready).value].vertex.id;
	return pgpg_is_trapped(&beam->escape, beam->graph, ids, count, nearest);
}

/* Sketches cannot rank a tight group. Forgets the vertices that were not read, so they are met again. */
static void
stop_steering(PgpgBeam *beam)
{
	pgpg_steering_start(&beam->steering, NULL, beam->query);
	pgpg_visited_reset(&beam->visited, beam->visited.count);
	for (size_t i = 0; i < beam->seen.count; i++)
		pgpg_visited_add_one(&beam->visited, beam->seen.items[i].vertex.id);
	beam->best.count = beam->spare.count = beam->open.count = 0;
	beam->passed.count = beam->core.count = 0;
	beam->horizon = INFINITY;
	pgpg_beam_admit(beam, 0);
}

/* The key that the nearest quarter of the best are within. */
static double
core_key(PgpgBeam *beam)
{
	pgpg_beam_collect_ready(beam);
	for (size_t i = beam->ready.count / PGPG_WIDTH_PER_CORE; i > 1; i--)
		pgpg_heap_pop(&beam->ready);
	return beam->ready.items[0].key;
}

/* Expands the nearest of the escape's vertices from `first` on, whether or not they are among the best. */
static void
enter_groups(PgpgBeam *beam, size_t first)
{
	const PgpgSeenList *met = &beam->escape.seen;
	PgpgHeap *nearest = &beam->ready;

	nearest->count = beam->links.count = 0;
	for (size_t i = first; i < met->count; i++)
		pgpg_heap_push(nearest, met->items[i].measure.distance, met->items[i].vertex.id);
	for (int i = 0; i < ENTERED_PER_ROUND && nearest->count > 0; i++, beam->hops++)
		beam->graph->ops->links(beam->graph, pgpg_heap_pop(nearest).value, PGPG_LINK_EDGE,
								&beam->links);
	pgpg_beam_meet_links(beam);
	pgpg_beam_score_links(beam);
}

/* An escape that no bound would end: it goes on while it finds vertices among the very nearest. */
static void
explore(PgpgBeam *beam, size_t budget)
{
	PgpgEscape *escape = &beam->escape;
	size_t first = 0;

	pgpg_beam_widen(beam, PGPG_MAX(beam->best.count, TRAPPED_WIDTH));
	pgpg_beam_converge(beam);
	for (int idle = 0; idle < IDLE_ROUNDS && first < budget; first = escape->seen.count)
	{
		double before = core_key(beam);

		while (escape->seen.count < first + MET_PER_ROUND &&
			   pgpg_escape_step(escape, pgpg_beam_worst_key(beam)))
			;
		pgpg_beam_adopt(beam, &escape->seen, first);
		enter_groups(beam, first);
		pgpg_beam_converge(beam);
		idle = core_key(beam) < before ? 0 : idle + 1;
	}
}

typedef enum Outcome
{
	MET_ALL_GROUPS,
	MISSED_GROUPS,
	LOOK_AGAIN /* the beam has become wider or far nearer, so this cannot recur for ever */
} Outcome;

/* Takes in the escape's vertices from `first` on. Returns how many are new, and far nearer than the trap. */
static size_t
adopt_nearer(PgpgBeam *beam, size_t first)
{
	size_t known = beam->seen.count;
	size_t nearer = 0;

	pgpg_beam_adopt(beam, &beam->escape.seen, first);
	for (size_t i = known; i < beam->seen.count; i++)
	{
		PgpgMeasure measure = beam->seen.items[i].measure;

		nearer += measure.distance + measure.error < beam->escape.group_size;
	}
	return nearer;
}

/* In the query's own group the tree prunes nothing, so the edges take over once it has given enough. */
static Outcome
search_tree(PgpgBeam *beam, size_t budget, uint64_t hops_left)
{
	PgpgEscape *escape = &beam->escape;
	bool was_steered = beam->steering.graph != NULL;
	size_t enough = PGPG_MAX(beam->wanted, PGPG_TRAP_WITNESSES);
	size_t nearer = 0;
	size_t adopted = 0;

	if (was_steered)
		stop_steering(beam);
	do
	{
		nearer += adopt_nearer(beam, adopted);
		adopted = escape->seen.count;
	} while (nearer < enough && adopted < budget && escape->hops < hops_left &&
			 pgpg_escape_step(escape, pgpg_beam_worst_key(beam)));
	if (nearer < enough)
		return adopted < budget || pgpg_escape_met_all_groups(escape) ? MET_ALL_GROUPS
																	  : MISSED_GROUPS;
	pgpg_steering_start(&beam->steering, was_steered ? beam->graph : NULL, beam->query);
	return LOOK_AGAIN;
}

static Outcome
escape(PgpgBeam *beam)
{
	PgpgEscape *escape = &beam->escape;
	uint64_t hops_left = beam->max_hops - PGPG_MIN(beam->hops, beam->max_hops);
	size_t budget =
		PGPG_MAX(ESCAPE_PER_WIDTH * beam->best.count, beam->is_elastic ? SCAN_ESCAPE : 0);
	PgpgTrap trap = PGPG_TRAP_TIGHT;

	if (!pgpg_escape_start(escape, beam->query, hops_left))
	{
		pgpg_beam_adopt(beam, &escape->seen, 0);
		return MISSED_GROUPS;
	}
	if (beam->is_elastic && beam->max_hops == PGPG_ANY_HOPS)
		trap = pgpg_escape_trap(escape);
	if (trap == PGPG_TRAP_ENDLESS)
	{
		explore(beam, budget);
		return MET_ALL_GROUPS;
	}

	/* Edges do lead out of a loose group, as of hubs, and a wider beam costs far less than the tree. */
	if (trap == PGPG_TRAP_LOOSE && PGPG_MAX(beam->width, beam->best.count) < TRAPPED_WIDTH)
	{
		pgpg_beam_adopt(beam, &escape->seen, 0);
		pgpg_beam_widen(beam, TRAPPED_WIDTH);
		return LOOK_AGAIN;
	}
	if (beam->is_elastic && pgpg_escape_lacks_gap(escape, &beam->seen))
		budget = SHORT_ESCAPE;
	return search_tree(beam, budget, hops_left);
}

bool
pgpg_beam_break_out(PgpgBeam *beam)
{
	Outcome outcome = LOOK_AGAIN;

	while (outcome == LOOK_AGAIN && is_trapped(beam))
	{
		/* The way out stops at the beam's far end, and would leave out the groups just beyond it. */
		if (beam->best.count < beam->wanted)
			pgpg_beam_widen(beam, PGPG_MAX(beam->wanted, beam->width));
		outcome = escape(beam);
		beam->hops += beam->escape.hops;
		if (outcome == MISSED_GROUPS && beam->is_elastic && beam->best.count < TRAPPED_WIDTH)
			pgpg_beam_widen(beam, TRAPPED_WIDTH);
		if (!pgpg_beam_converge(beam))
			return false;
	}
	return true;
}
