#include "graph/greedy/trap.h"

#include <math.h>

/* A search is trapped if this many pairs of witnesses are this much nearer each other than the query. */
#define TRAP_PAIRS 4
#define TRAP_RATIO 1.5

/* Data counts as grouped if half of this many subtrees have a child in their root's own group. */
#define PROBED_SUBTREES 8

/* The rows' spread is judged by this many vertices from the top of the tree. */
#define STRANGERS 8

/* A group is loose if that spread is less than this many times its own. */
#define LOOSE_RATIO 4.0

/* A group lacks a gap if, of the last vertices seen, so many lie within this ratio of its size on each side. */
#define GAP_RATIO 1.25
#define GAP_WITNESSES 128
#define GAP_FILLERS 2

bool
pgpg_is_trapped(PgpgEscape *escape, PgpgGraph *graph, const PgpgId *ids, size_t count,
				double nearest)
{
	const PgpgPoints *witnesses = &escape->witnesses;
	size_t pairs = 0;
	size_t untried;

	escape->graph = graph;
	escape->group_size = nearest / TRAP_RATIO;
	pgpg_points_load(&escape->witnesses, graph, ids, count);
	untried = witnesses->count * (witnesses->count - 1) / 2;
	for (size_t i = 1; i < witnesses->count; i++)
		for (size_t j = 0; j < i && pairs < TRAP_PAIRS && pairs + untried >= TRAP_PAIRS;
			 j++, untried--)
			pairs +=
				pgpg_between(graph->space, witnesses->points[i], witnesses->points[j]).distance <
				escape->group_size;
	return pairs >= TRAP_PAIRS;
}

/* Returns whether a child is in the parent's group. A child's level tells its distance from the parent. */
static bool
open_subtree(PgpgEscape *escape, PgpgId parent)
{
	size_t first = escape->seen.count;
	bool has_mate = false;

	pgpg_allow_cancel();
	escape->children.count = 0;
	escape->graph->ops->links(escape->graph, parent, PGPG_LINK_CHILD, &escape->children);
	pgpg_score(escape->graph, escape->query, escape->children.ids, escape->children.count,
			   &escape->seen);
	for (size_t i = first; i < escape->seen.count; i++)
	{
		const PgpgSeen *child = &escape->seen.items[i];
		double radius = child->vertex.covering_radius;
		double bound;

		has_mate |= ldexp(M_SQRT2, child->vertex.level) < escape->group_size;
		if (!(child->vertex.flags & PGPG_HAS_CHILDREN))
			continue;

		/* Like a rounding error, a group's spread points in no particular direction. */
		if (radius < escape->group_size)
			radius =
				pgpg_likely_error(escape->query, (PgpgMeasure){child->measure.distance, radius});
		bound = child->measure.distance - child->measure.error - radius;
		pgpg_heap_push(&escape->subtrees, isnan(bound) ? -INFINITY : bound, (uint32_t) i);
	}
	return has_mate;
}

static bool
open_next(PgpgEscape *escape)
{
	escape->hops++;
	return open_subtree(escape,
						escape->seen.items[pgpg_heap_pop(&escape->subtrees).value].vertex.id);
}

bool
pgpg_escape_start(PgpgEscape *escape, const PgpgQuery *query, uint64_t max_hops)
{
	uint64_t with_mates = 0;

	escape->query = query;
	escape->seen.count = escape->subtrees.count = 0;
	escape->hops = 0;
	open_subtree(escape, escape->graph->anchor);
	while (escape->hops < PGPG_MIN(PROBED_SUBTREES, max_hops) && escape->subtrees.count > 0)
		with_mates += open_next(escape);
	return 2 * with_mates >= escape->hops;
}

PgpgTrap
pgpg_escape_trap(PgpgEscape *escape)
{
	const PgpgSpace *space = escape->graph->space;
	PgpgPoints *points = &escape->witnesses;
	PgpgId ids[1 + STRANGERS];
	size_t count = 1;
	double own = INFINITY;
	double spread = 0;

	for (size_t i = 1; i < points->count; i++)
		own = PGPG_MIN(own, pgpg_between(space, points->points[0], points->points[i]).distance);
	ids[0] = points->vertices[0].id;
	for (; count <= PGPG_MIN(STRANGERS, escape->seen.count); count++)
		ids[count] = escape->seen.items[count - 1].vertex.id;

	pgpg_points_load(points, escape->graph, ids, count);
	for (size_t i = 1; i < points->count; i++)
		spread += pgpg_between(space, points->points[0], points->points[i]).distance /
				  (double) (points->count - 1);
	if (!(spread < LOOSE_RATIO * own))
		return PGPG_TRAP_TIGHT;
	return spread < TRAP_RATIO * escape->group_size ? PGPG_TRAP_ENDLESS : PGPG_TRAP_LOOSE;
}

bool
pgpg_escape_lacks_gap(PgpgEscape *escape, const PgpgSeenList *seen)
{
	PgpgPoints *points = &escape->witnesses;
	PgpgId ids[1 + GAP_WITNESSES] = {points->vertices[0].id};
	size_t count = 1;
	int inside = 0;
	int outside = 0;

	for (; count <= PGPG_MIN(GAP_WITNESSES, seen->count); count++)
		ids[count] = seen->items[seen->count - count].vertex.id;
	pgpg_points_load(points, escape->graph, ids, count);
	for (size_t i = 1; i < points->count; i++)
	{
		double distance =
			pgpg_between(escape->graph->space, points->points[0], points->points[i]).distance;

		inside += distance <= escape->group_size && GAP_RATIO * distance > escape->group_size;
		outside += distance > escape->group_size && distance < GAP_RATIO * escape->group_size;
	}
	return PGPG_MIN(inside, outside) >= GAP_FILLERS;
}

bool
pgpg_escape_step(PgpgEscape *escape, double worst)
{
	if (escape->subtrees.count == 0 || !(escape->subtrees.items[0].key < worst))
		return false;
	open_next(escape);
	return true;
}

bool
pgpg_escape_met_all_groups(const PgpgEscape *escape)
{
	return escape->subtrees.count == 0 ||
		   escape->seen.items[escape->subtrees.items[0].value].vertex.covering_radius <
			   escape->group_size;
}

void
pgpg_escape_free(PgpgEscape *escape)
{
	pgpg_free(escape->seen.items);
	pgpg_free(escape->subtrees.items);
	pgpg_free(escape->children.ids);
	pgpg_points_free(&escape->witnesses);
}
