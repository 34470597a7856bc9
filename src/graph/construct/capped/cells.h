/*
 * Candidates for a `capped` graph. Each vertex joins the cells of its few nearest net points,
 * recursively, and each small cell is solved as one matrix of distances.
 */
#ifndef PGPG_GRAPH_CONSTRUCT_CAPPED_CELLS_H
#define PGPG_GRAPH_CONSTRUCT_CAPPED_CELLS_H

#include "graph/points.h"

typedef struct PgpgCellShape
{
	int top_fanout; /* cells that a vertex joins at the first split */
	int fanout;		/* and at the second; at later ones, 1 */
	int members_per_leader;
	int max_leaders;
	int leaf_size;
	int nearest; /* candidates that a vertex takes from each leaf */
} PgpgCellShape;

/* The shape for `count` points of about `point_size` bytes, working within `memory` bytes. */
extern PgpgCellShape pgpg_cell_shape(const PgpgGraph *graph, double count, size_t point_size,
									 size_t memory);

/* How many net points a cell of `count` vertices is split by; 1 if it is a leaf. */
extern int pgpg_cell_leaders(const PgpgCellShape *shape, double count);

typedef void (*PgpgPairSink)(void *context, uint32_t key, PgpgId id);

/* Sends (leader's position, id) for each of `ids` and each of its `fanout` nearest leaders. */
extern void pgpg_cells_assign(PgpgGraph *graph, const PgpgPoints *leaders, const PgpgId *ids,
							  size_t count, int fanout, PgpgPairSink sink, void *context);

/* Solves a cell that so many `splits` have made: sends (vertex, candidate) for each, some more than once. */
extern void pgpg_cell_solve(PgpgGraph *graph, const PgpgCellShape *shape, const PgpgId *ids,
							size_t count, int splits, uint64_t seed, PgpgPairSink sink,
							void *context);

#endif
