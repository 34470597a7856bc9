#include "graph/construct/capped/cells.h"

#include <math.h>
#include <string.h>

#include "base/sampling.h"
#include "simd/kernels.h"

/* The leaders are prepared again for each block of vertices, so more leaders get longer blocks. */
#define SHORTEST_BLOCK 192
#define FEWEST_LEADERS 3

/* Points above this size with no matrix kernel are too dear to compare by the thousand. */
#define CHEAP_POINT_SIZE 256

/* This many members of an isolated group each get candidates in this many other groups. */
#define ENVOYS 8
#define GROUPS_VISITED 4

typedef struct Cell
{
	PgpgIdList members;
	int depth; /* the splits that made it */
} Cell;

typedef struct Solver
{
	PgpgGraph *graph;
	const PgpgCellShape *shape;
	uint64_t random;
	PgpgPairSink sink;
	void *context;
	Cell *pending;
	size_t npending;
	size_t pending_capacity;
	PgpgPoints points;

	/* For the leaf in hand. */
	float *matrix;
	size_t matrix_capacity;
	int *nearest; /* shape->nearest for each member, padded with -1 */
	int *group;	  /* a union-find forest */
	int *group_size;
	int *envoys;
} Solver;

PgpgCellShape
pgpg_cell_shape(const PgpgGraph *graph, double count, size_t point_size, size_t memory)
{
	const PgpgSpace *space = graph->space;
	bool has_kernel = space->ops->rank_matrix != NULL &&
					  (space->norm == PGPG_NORM_L2 || space->norm == PGPG_NORM_INNER);
	int affordable = (int) PGPG_MAX(PGPG_MIN(memory / 4 / (point_size + 1024), 4096), 32);
	PgpgCellShape shape = {6, 2, 100, 1024, 512, 4};

	if (space->calls_out)
		shape = (PgpgCellShape){3, 2, 16, 24, 64, 8};
	else if (!has_kernel && point_size > CHEAP_POINT_SIZE)
		shape = (PgpgCellShape){4, 2, 40, 128, 192, 6};

	/* Few cells overlap so much that they would all offer the same few candidates. */
	if (count < 200.0 * shape.members_per_leader)
		shape.nearest +=
			count < 20.0 * shape.members_per_leader ? 2 * shape.nearest : shape.nearest / 2;
	shape.nearest = (int) ceil(shape.nearest * PGPG_MAX(graph->degree / 32.0, 1.0));
	shape.nearest = PGPG_MIN(shape.nearest, PGPG_MAX_SMALLEST);
	shape.max_leaders = PGPG_MIN(shape.max_leaders, affordable);
	shape.leaf_size = PGPG_MIN(shape.leaf_size, affordable);
	return shape;
}

int
pgpg_cell_leaders(const PgpgCellShape *shape, double count)
{
	double share = PGPG_MIN(shape->members_per_leader, shape->leaf_size / 4.0);

	if (count <= shape->leaf_size)
		return 1;
	return (int) PGPG_MIN(PGPG_MAX(count / share, FEWEST_LEADERS), shape->max_leaders);
}

void
pgpg_cells_assign(PgpgGraph *graph, const PgpgPoints *leaders, const PgpgId *ids, size_t count,
				  int fanout, PgpgPairSink sink, void *context)
{
	int nleaders = (int) leaders->count;
	size_t length = (size_t) PGPG_MAX(nleaders / 2, SHORTEST_BLOCK);
	float *matrix = PGPG_NEW_ARRAY(float, length *(size_t) nleaders);
	PgpgPoints block = {0};

	/* Cells must be much smaller than what was split, or the work would not shrink. */
	fanout = PGPG_MAX(PGPG_MIN(fanout, nleaders / 2), 1);
	for (size_t first = 0; first < count; first += length)
	{
		pgpg_allow_cancel();
		pgpg_points_load(&block, graph, ids + first, PGPG_MIN(count - first, length));
		pgpg_rank_matrix(graph->space, block.points, (int) block.count, leaders->points, nleaders,
						 matrix);
		for (size_t i = 0; i < block.count; i++)
		{
			int nearest[PGPG_MAX_SMALLEST];
			int found = pgpg_kernels->smallest(matrix + i * nleaders, nleaders, fanout, nearest);

			for (int j = 0; j < found; j++)
				sink(context, (uint32_t) nearest[j], block.vertices[i].id);
		}
	}
	pgpg_points_free(&block);
	pgpg_free(matrix);
}

static int
group_of(int *group, int member)
{
	while (group[member] != member)
		member = group[member] = group[group[member]];
	return member;
}

static void
offer(Solver *solver, int from, int to)
{
	solver->sink(solver->context, solver->points.vertices[from].id, solver->points.vertices[to].id);
}

static void
offer_nearest(Solver *solver, int count)
{
	int k = solver->shape->nearest;

	for (int i = 0; i < count; i++)
	{
		float *row = solver->matrix + (size_t) i * count;
		int *nearest = solver->nearest + (size_t) i * k;

		row[i] = INFINITY;
		for (int found = pgpg_kernels->smallest(row, count, k, nearest); found < k; found++)
			nearest[found] = -1;
		solver->group[i] = i;
	}
	for (int i = 0; i < count; i++)
	{
		for (int n = 0; n < k && solver->nearest[i * k + n] >= 0; n++)
		{
			int j = solver->nearest[i * k + n];
			bool mutual = false;

			for (int m = 0; m < k; m++)
				mutual |= solver->nearest[j * k + m] == i;
			offer(solver, i, j);
			if (!mutual)
				offer(solver, j, i);
			solver->group[group_of(solver->group, i)] = group_of(solver->group, j);
		}
	}
}

/* Near-duplicates choose only each other, which would leave each group of them an island. */
static void
bridge_groups(Solver *solver, int count)
{
	int *group = solver->group;

	memset(solver->group_size, 0, sizeof(int) * (size_t) count);
	memset(solver->envoys, 0, sizeof(int) * (size_t) count);
	for (int i = 0; i < count; i++)
		solver->group_size[group[i] = group_of(group, i)]++;

	for (int i = 0; i < count; i++)
	{
		float *row = solver->matrix + (size_t) i * count;
		int reached = i;

		if (2 * solver->group_size[group[i]] > count || solver->envoys[group[i]]++ >= ENVOYS)
			continue;
		for (int visited = 0; visited < GROUPS_VISITED; visited++)
		{
			for (int j = 0; j < count; j++)
				if (group[j] == group[reached])
					row[j] = INFINITY;
			if (pgpg_kernels->smallest(row, count, 1, &reached) == 0)
				break;
			offer(solver, i, reached);
			offer(solver, reached, i);
		}
	}
}

static void
solve_leaf(Solver *solver, const PgpgId *ids, size_t count)
{
	PgpgPoints *points = &solver->points;

	pgpg_allow_cancel();
	pgpg_points_load(points, solver->graph, ids, count);
	if (points->count < 2)
		return;
	PGPG_RESERVE(solver->matrix, solver->matrix_capacity, points->count * points->count);
	pgpg_rank_matrix(solver->graph->space, points->points, (int) points->count, points->points,
					 (int) points->count, solver->matrix);
	offer_nearest(solver, (int) points->count);
	bridge_groups(solver, (int) points->count);
}

/* For a cell that no net divides: leaves that overlap, in storage order, which is by locality. */
static void
solve_in_slices(Solver *solver, const PgpgIdList *members)
{
	size_t size = (size_t) solver->shape->leaf_size;

	for (size_t first = 0;; first += size - size / 4)
	{
		solve_leaf(solver, members->ids + first, PGPG_MIN(size, members->count - first));
		if (first + size >= members->count)
			break;
	}
}

static void
join_cell(void *context, uint32_t cell, PgpgId id)
{
	pgpg_id_list_add(&((Cell *) context)[cell].members, id);
}

static void
split(Solver *solver, const Cell *cell)
{
	const PgpgIdList *members = &cell->members;
	size_t nleaders = (size_t) pgpg_cell_leaders(solver->shape, (double) members->count);
	PgpgIdList leaders = {0};
	Cell *parts;

	for (size_t i = 0; i < nleaders; i++)
		pgpg_id_list_add(
			&leaders, members->ids[pgpg_stratified(i, nleaders, members->count, &solver->random)]);
	pgpg_points_load(&solver->points, solver->graph, leaders.ids, nleaders);
	pgpg_free(leaders.ids);

	PGPG_RESERVE(solver->pending, solver->pending_capacity, solver->npending + nleaders);
	parts = solver->pending + solver->npending;
	solver->npending += nleaders;
	for (size_t i = 0; i < nleaders; i++)
		parts[i] = (Cell){.depth = cell->depth + 1};
	pgpg_cells_assign(solver->graph, &solver->points, members->ids, members->count,
					  cell->depth == 0	 ? solver->shape->top_fanout
					  : cell->depth == 1 ? solver->shape->fanout
										 : 1,
					  join_cell, parts);

	for (size_t i = 0; i < nleaders; i++)
	{
		if (cell->depth > 1 && parts[i].members.count > members->count - members->count / 8)
		{
			solve_in_slices(solver, &parts[i].members);
			parts[i].members.count = 0;
		}
	}
}

void
pgpg_cell_solve(PgpgGraph *graph, const PgpgCellShape *shape, const PgpgId *ids, size_t count,
				int splits, uint64_t seed, PgpgPairSink sink, void *context)
{
	size_t size = (size_t) shape->leaf_size;
	int *integers = PGPG_NEW_ARRAY(int, size *(size_t) (3 + shape->nearest));
	Solver solver = {.graph = graph,
					 .shape = shape,
					 .random = seed,
					 .sink = sink,
					 .context = context,
					 .group = integers,
					 .group_size = integers + size,
					 .envoys = integers + 2 * size,
					 .nearest = integers + 3 * size};
	Cell cell = {.members = {PGPG_NEW_ARRAY(PgpgId, count), count, count}, .depth = splits};

	memcpy(cell.members.ids, ids, count * sizeof(PgpgId));
	for (;; cell = solver.pending[--solver.npending])
	{
		if (cell.members.count > size)
			split(&solver, &cell);
		else
			solve_leaf(&solver, cell.members.ids, cell.members.count);
		pgpg_free(cell.members.ids);
		if (solver.npending == 0)
			break;
	}

	pgpg_free(solver.pending);
	pgpg_points_free(&solver.points);
	pgpg_free(solver.matrix);
	pgpg_free(integers);
}
