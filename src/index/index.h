/* An open index: its metapage, its operator class at work, and its pages as a graph. */
#ifndef PGPG_INDEX_INDEX_H
#define PGPG_INDEX_INDEX_H

#include "index/centre.h"
#include "index/options.h"
#include "index/columns.h"
#include "metric/quantize/frame.h"
#include "storage/store.h"
#include "types/class.h"
#include "types/column.h"

/* It points into itself, so it must not be moved. */
typedef struct PgpgIndex
{
	Relation relation;
	int column; /* the distance column, from 0 */
	PgpgColumns columns;
	PgpgMeta meta;
	PgpgMetric metric;	/* only `class` is set while meta.dims is 0 */
	PgpgStore store;	/* store.graph is likewise ready only once meta.dims is fixed */
	PgpgCentre *centre; /* NULL unless one is in force */
	PgpgFrame frame;
	PgpgCentre *centre_buffer; /* for either of those */
	int open_dims;
} PgpgIndex;

/* Allocates in the current context, now and later. End each use with pgpg_store_unpin(). */
extern void pgpg_index_open(PgpgIndex *index, Relation relation);

/* Reads the metapage again. */
extern void pgpg_index_refresh(PgpgIndex *index);

/* Raises the error if the relation's options do not suit its operator class. */
extern void pgpg_check_options(Relation relation);

/* Fixes the dimensions and the kind of graph, unless another process just has. */
extern void pgpg_index_fix_shape(PgpgIndex *index, Datum value);

/* For a build: does that if need be, and raises the error if the value has other dimensions. */
extern void pgpg_index_require_shape(PgpgIndex *index, Datum value);

/* Detoasts a value or a query. */
extern Datum pgpg_index_detoast(const PgpgIndex *index, Datum value);

/*
 * The anchor that holds a detoasted value of the index's dimensions; or PGPG_NO_ID, and its whole
 * point, if it belongs in the graph.
 */
extern PgpgId pgpg_index_place(const PgpgIndex *index, Datum value, PgpgPoint *full_precision);

/* Of a detoasted value. 0 where a vertex's rows tie anyway. */
extern PgpgFingerprint pgpg_index_fingerprint(const PgpgIndex *index, Datum value);

/* Whether the operator puts all rows of the vertex at one distance. No buffer may be locked. */
static inline bool
pgpg_rows_tie(PgpgIndex *index, PgpgId vertex)
{
	return index->metric.ties || pgpg_vertex_fingerprint(&index->store, vertex) != 0;
}

/* The point of a detoasted query. False if it has none, and only the operator can answer it. */
extern bool pgpg_index_query(const PgpgIndex *index, Datum query, PgpgPoint *point);

extern void pgpg_wrong_dimensions(const PgpgIndex *index, int dims) __attribute__((noreturn));

/* Whether the settings make an ordered scan greedy. */
extern bool pgpg_index_is_greedy(const PgpgIndex *index, const PgpgSettings *settings);

/* Whether it measures its recall: those that are searched greedily by default do. */
static inline bool
pgpg_index_measures_recall(const PgpgIndex *index)
{
	return index->meta.dims > 0 && index->meta.graph == PGPG_GRAPH_CAPPED && index->metric.greedy;
}

/* Whether the covering radii bound a search's distances, so that an exact scan can use the tree. */
static inline bool
pgpg_index_has_bounds(const PgpgIndex *index)
{
	const PgpgSpace *space = &index->metric.space;

	return space->norm != PGPG_NORM_INNER ||
		   (pgpg_space_takes_centre(space) ? index->centre != NULL : space->ops->length != NULL);
}

/* The ratio of space distances that 1 + epsilon stands for. */
extern double pgpg_index_ratio(const PgpgIndex *index);

/* A rough count, from the relation's size. */
extern double pgpg_index_vertices(PgpgIndex *index);

#endif
