/*
 * The walk outward from the apex. It queues balls: a vertex with those of its children that have
 * not been split off yet. The widest go first, so the ball shrinks until only the vertex is left.
 */
#include "graph/cones.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "graph/cone_rule.h"
#include "graph/tree_copy.h"

/* The copy of the tree starts afresh at this size, so that it stays in the CPU's cache. */
#define COPY_BYTES (1 << 20)

/* A ball that could not be dropped is tried again when it has shrunk to this share. */
#define SHRINK 0.5

/* A distance below this may be denormal, and too coarse to divide by. */
#define TINY_DISTANCE 0x1p-1000

typedef struct Ball
{
	uint32_t centre; /* in the copy */
	uint32_t split;	 /* how many children are no longer in it */
	bool offered;
	double distance;
	double radius;
} Ball;

struct PgpgCones
{
	PgpgConeRule *rule;
	PgpgTreeCopy tree;
	double *apex;
	double *direction;
	bool found;
	Ball *balls;
	size_t nballs;
	size_t balls_capacity;
	PgpgHeap queue; /* positions in `balls`, by the least distance that each can hold */
};

/* Allows for the rounding of the radius, and of the distance that it is taken from. */
static inline double
padded_radius(const Ball *ball)
{
	return ball->radius + PGPG_CONE_MARGIN * ball->distance + 4 * DBL_TRUE_MIN;
}

/* `nearest` is a bound inherited from a larger ball. */
static inline double
least_distance(const Ball *ball, double nearest)
{
	double own = ball->radius > 0 ? ball->distance - padded_radius(ball) : ball->distance;

	return PGPG_MAX(own, nearest);
}

static inline void
queue_subtree(PgpgCones *cones, uint32_t centre, double nearest)
{
	const PgpgTreeCopy *tree = &cones->tree;
	Ball ball = {.centre = centre,
				 .distance = pgpg_coords_distance(PGPG_NORM_L2, pgpg_copied_coords(tree, centre),
												  cones->apex, tree->dims),
				 .radius = tree->vertices[centre].reach};

	cones->rule->work++;
	nearest = least_distance(&ball, nearest);
	if (nearest > cones->rule->horizon)
		return;
	PGPG_RESERVE(cones->balls, cones->balls_capacity, cones->nballs + 1);
	cones->balls[cones->nballs] = ball;
	pgpg_heap_push(&cones->queue, nearest, (uint32_t) cones->nballs++);
}

static inline const double *
direction_to(PgpgCones *cones, const Ball *ball)
{
	const double *centre = pgpg_copied_coords(&cones->tree, ball->centre);
	int dims = cones->tree.dims;
	double length = ball->distance;

	if (length < TINY_DISTANCE)
	{
		for (int i = 0; i < dims; i++)
			cones->direction[i] = (centre[i] - cones->apex[i]) / TINY_DISTANCE;
		length = pgpg_coords_distance(PGPG_NORM_L2, cones->direction, NULL, dims);
		for (int i = 0; i < dims; i++)
			cones->direction[i] /= length;
		return cones->direction;
	}
	for (int i = 0; i < dims; i++)
		cones->direction[i] = (centre[i] - cones->apex[i]) / length;
	return cones->direction;
}

static inline void
offer_centre(PgpgCones *cones, Ball *ball)
{
	if (!ball->offered && ball->distance > 0)
		cones->rule->offer(cones->rule, cones->tree.vertices[ball->centre].id,
						   direction_to(cones, ball), ball->distance);
	ball->offered = true;
}

static inline bool
is_hidden(PgpgCones *cones, Ball *ball, double nearest)
{
	PgpgConeRule *rule = cones->rule;
	double radius = padded_radius(ball);

	if (radius >= ball->distance)
		return false;

	double sine = radius / ball->distance;

	/* Strict order would open every ball of a circle around the apex before keeping one edge. */
	if (sine < rule->point_sine)
		offer_centre(cones, ball);
	return rule->hides(rule, direction_to(cones, ball), sine, nearest);
}

/* Queues the widest children by themselves, and then the rest of the ball. */
static void
split_ball(PgpgCones *cones, uint32_t at, double nearest)
{
	PgpgTreeCopy *tree = &cones->tree;
	Ball ball = cones->balls[at];

	if (tree->vertices[ball.centre].unread)
		pgpg_tree_copy_open(tree, ball.centre);

	const PgpgCopiedVertex *centre = &tree->vertices[ball.centre];
	double target = PGPG_MIN(ball.radius * SHRINK, ball.distance);
	uint32_t child = centre->first_child + ball.split;

	/* Halving the least radius gives 0, which takes every child. */
	for (; child < centre->end_child && tree->vertices[child].extent >= target; child++)
		queue_subtree(cones, child, nearest);
	ball.split = child - centre->first_child;
	ball.radius = child < centre->end_child ? tree->vertices[child].extent : 0;
	cones->balls[at] = ball;
	pgpg_heap_push(&cones->queue, least_distance(&ball, nearest), at);
}

static void
copy_apex(void *context, const PgpgVertex *vertex, PgpgPoint point)
{
	PgpgCones *cones = context;

	(void) vertex;
	memcpy(cones->apex, point.bytes, sizeof(double) * cones->tree.dims);
	cones->found = true;
}

bool
pgpg_cones_edges(PgpgCones *cones, PgpgId id, size_t max_work, PgpgIdList *out)
{
	PgpgConeRule *rule = cones->rule;
	PgpgTreeCopy *tree = &cones->tree;
	uint64_t work_before = rule->work;

	cones->found = false;
	tree->graph->ops->visit(tree->graph, &id, 1, copy_apex, cones);
	if (!cones->found)
		return true;
	if (tree->count * (sizeof(PgpgCopiedVertex) + sizeof(double) * tree->dims) > COPY_BYTES)
		pgpg_tree_copy_reset(tree, tree->graph);

	cones->nballs = cones->queue.count = 0;
	for (uint32_t root = tree->vertices[0].first_child; root < tree->vertices[0].end_child; root++)
		queue_subtree(cones, root, 0);
	while (cones->queue.count > 0 && cones->queue.items[0].key <= rule->horizon)
	{
		PgpgHeapItem next = pgpg_heap_pop(&cones->queue);
		Ball *ball = &cones->balls[next.value];

		if (ball->radius == 0)
			offer_centre(cones, ball);
		else if (!is_hidden(cones, ball, next.key))
		{
			pgpg_allow_cancel();
			split_ball(cones, next.value, next.key);
		}
		if (rule->work - work_before > max_work)
		{
			rule->finish(rule, NULL);
			return false;
		}
	}
	rule->finish(rule, out);
	return true;
}

PgpgCones *
pgpg_cones_create(PgpgGraph *graph, bool fixed)
{
	PgpgCones *cones = pgpg_alloc(sizeof(PgpgCones));
	int dims = graph->space->dims;

	*cones = (PgpgCones){.rule = fixed ? pgpg_fixed_cones(dims, graph->cone_ratio)
									   : pgpg_adaptive_cones(dims, graph->cone_ratio),
						 .apex = PGPG_NEW_ARRAY(double, dims),
						 .direction = PGPG_NEW_ARRAY(double, dims)};
	pgpg_tree_copy_reset(&cones->tree, graph);
	return cones;
}

uint64_t
pgpg_cones_work(const PgpgCones *cones)
{
	return cones->rule->work;
}

void
pgpg_cones_free(PgpgCones *cones)
{
	cones->rule->free(cones->rule);
	pgpg_tree_copy_free(&cones->tree);
	pgpg_free(cones->apex);
	pgpg_free(cones->direction);
	pgpg_free(cones->balls);
	pgpg_free(cones->queue.items);
	pgpg_free(cones);
}
