#include "index/index.h"

#include <math.h>

#include "port/pg_crc32c.h"
#include "utils/datum.h"

#include "compat.h"
#include "graph/construct/theta/cones.h"
#include "index/options.h"
#include "storage/sketches.h"

#define AUTO_THETA_DIMS 3

/* Edges kept beside a vertex of a graph whose lists mostly overflow anyway. */
#define LONG_LIST_DEGREE 16

static void
open_metric(PgpgIndex *index, int dims, PgpgGraphKind graph)
{
	MemoryContext caller = MemoryContextSwitchTo(index->store.context);

	index->metric.class->open(&index->metric, index->relation, dims, graph != PGPG_GRAPH_CAPPED);
	index->open_dims = dims;
	MemoryContextSwitchTo(caller);
}

/* NULL if none is in force. */
static PgpgCentre *
read_centre(PgpgIndex *index)
{
	if (index->centre_buffer == NULL)
		index->centre_buffer = MemoryContextAlloc(index->store.context, sizeof(PgpgCentre));
	return pgpg_centre_read(&index->store, &index->metric.space, index->centre_buffer)
			   ? index->centre_buffer
			   : NULL;
}

static void
read_frame(PgpgIndex *index)
{
	const PgpgCentre *centre = index->meta.shifted ? read_centre(index) : NULL;

	index->frame.rotated = index->meta.rotated != 0;
	if (centre != NULL && centre->has_mean)
		index->frame.origin = pgpg_centre_mean(centre).bytes;
	if ((index->meta.shifted && index->frame.origin == NULL) ||
		!pgpg_frame_suits(index->frame, &index->metric.space))
		pgpg_corrupt(&index->store, PGPG_META_BLOCK, "the frame of the points is malformed");
}

static void
apply_meta(PgpgIndex *index)
{
	const PgpgMeta *meta = &index->meta;
	PgpgGraph *graph = &index->store.graph;

	index->centre = NULL;
	index->frame = (PgpgFrame){0};
	if (meta->dims == 0)
		return;
	if (meta->dims != index->open_dims)
		open_metric(index, meta->dims, meta->graph);
	graph->space = &index->metric.space;
	graph->degree = meta->degree;
	graph->cone_ratio = meta->graph == PGPG_GRAPH_THETA ? pgpg_index_ratio(index) : 0;
	graph->proven_ratio = meta->graph != PGPG_GRAPH_CAPPED ? pgpg_index_ratio(index) : 0;
	if (pgpg_space_takes_centre(graph->space))
		index->centre = read_centre(index);
	if (meta->rotated || meta->shifted)
		read_frame(index);
	pgpg_sketches_open(&index->store);
}

void
pgpg_index_refresh(PgpgIndex *index)
{
	pgpg_meta_read(&index->store, &index->meta);
	apply_meta(index);
}

void
pgpg_index_open(PgpgIndex *index, Relation relation)
{
	*index = (PgpgIndex){.relation = relation,
						 .column = pgpg_distance_column(relation),
						 .metric.class = pgpg_class_of(relation)};
	index->columns = pgpg_columns_open(relation);
	pgpg_store_open(&index->store, relation);
	index->store.grouped = IndexRelationGetNumberOfKeyAttributes(relation) > 1;
	index->store.ntested = index->columns.ntested;
	pgpg_index_refresh(index);
}

void
pgpg_check_options(Relation relation)
{
	const PgpgClass *class = pgpg_class_of(relation);
	PgpgMeta meta = pgpg_initial_meta(relation);

	if (!class->is_metric &&
		(meta.graph_option == PGPG_GRAPH_THETA || meta.graph_option == PGPG_GRAPH_NET))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("graph = %s needs a metric, and inner product is not one",
					   pgpg_graph_name(meta.graph_option)),
				errhint("Use graph = capped."));
	if (class->cone_ratio == NULL && meta.graph_option == PGPG_GRAPH_THETA)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("graph = theta needs a Euclidean distance"),
				errhint("Use graph = net, which suits any metric, or graph = capped."));
	if (meta.fixed_cones && (class->cone_ratio == NULL || meta.graph_option > PGPG_GRAPH_THETA))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cones = fixed applies only to graph = theta"));
}

static void
check_fixed_cones(const PgpgIndex *index)
{
	int dims = index->metric.space.dims;
	double cones;

	if (dims > PGPG_MAX_FIXED_DIMS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("cones = fixed allows at most %d dimensions, not %d", PGPG_MAX_FIXED_DIMS, dims),
			errhint("Use cones = adaptive."));
	cones = pgpg_fixed_cone_count(dims, pgpg_index_ratio(index));
	if (cones > PGPG_MAX_FIXED_CONES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("cones = fixed would need %.0f cones a vertex, and the limit is %d", cones,
					   PGPG_MAX_FIXED_CONES),
				errhint("Use cones = adaptive, or a larger epsilon."));
}

/* Room for the edges of most vertices; the adaptive rule's degree grows about like this. */
static int
usual_degree(const PgpgIndex *index)
{
	const PgpgMeta *meta = &index->meta;
	int dims = Min(index->metric.space.dims, PGPG_LOW_DIMS);
	double degree = 8 * pow(2.1, dims - 2) * pow(pgpg_index_ratio(index) - 1, -0.4 * (dims - 1));

	if (meta->graph == PGPG_GRAPH_CAPPED)
		return meta->max_degree;
	if (meta->graph == PGPG_GRAPH_NET || meta->fixed_cones)
		return LONG_LIST_DEGREE;
	return (int) Min(ceil(degree), PGPG_MAX_DEGREE);
}

/* The first value stands for all. A poor choice costs only speed. */
static void
choose_points(PgpgIndex *index, Datum value)
{
	const PgpgSpace *space = &index->metric.space;
	PgpgPoint point = {0};
	double error;

	if (pgpg_index_place(index, value, &point) == PGPG_NO_ID)
	{
		index->meta.rotated = index->meta.version > 1 &&
							  pgpg_frame_pays((PgpgFrame){.rotated = true}, space, &point, 1);
		pgpg_quantize(space, point, pgpg_alloc(point.size), &point, &error);
	}
	index->meta.point_size = point.size;
}

void
pgpg_index_fix_shape(PgpgIndex *index, Datum value)
{
	const PgpgClass *class = index->metric.class;
	PgpgMeta *meta = &index->meta;

	meta->dims = class->dims(value);
	meta->graph = meta->graph_option;
	if (meta->graph == PGPG_GRAPH_AUTO)
		meta->graph =
			class->cone_ratio != NULL && (meta->dims <= AUTO_THETA_DIMS || meta->fixed_cones)
				? PGPG_GRAPH_THETA
				: PGPG_GRAPH_CAPPED;
	open_metric(index, meta->dims, meta->graph);
	if (meta->fixed_cones)
		check_fixed_cones(index);
	meta->degree = usual_degree(index);
	choose_points(index, value);

	pgpg_meta_write(&index->store, meta, 0);
	apply_meta(index);
}

void
pgpg_index_require_shape(PgpgIndex *index, Datum value)
{
	int dims = index->metric.class->dims(value);

	if (index->meta.dims == 0)
		pgpg_index_fix_shape(index, value);
	if (dims != index->meta.dims)
		pgpg_wrong_dimensions(index, dims);
}

Datum
pgpg_index_detoast(const PgpgIndex *index, Datum value)
{
	if (TupleDescAttr(RelationGetDescr(index->relation), index->column)->attlen == -1)
		return PointerGetDatum(PG_DETOAST_DATUM(value));
	return value;
}

static PgpgPlace
make_point(const PgpgIndex *index, Datum value, bool query, PgpgPoint *out)
{
	PgpgPlace place = index->metric.class->point(&index->metric, value, query, out);
	PgpgPoint plain;

	if (place != PGPG_PLACED || (!index->frame.rotated && index->frame.origin == NULL))
		return place;
	plain = *out;
	*out = (PgpgPoint){0};
	if (!pgpg_frame_point(index->frame, &index->metric.space, plain, out))
		place = PGPG_PLACE_UNKNOWN;
	pfree((void *) plain.bytes);
	return place;
}

PgpgId
pgpg_index_place(const PgpgIndex *index, Datum value, PgpgPoint *full_precision)
{
	PgpgPlace place = make_point(index, value, false, full_precision);

	if (place == PGPG_PLACED)
		return PGPG_NO_ID;
	return place == PGPG_PLACE_LAST ? PGPG_LAST_ROWS : PGPG_UNKNOWN_ROWS;
}

PgpgFingerprint
pgpg_index_fingerprint(const PgpgIndex *index, Datum value)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(index->relation), index->column);
	pg_crc32c crc;

	if (index->metric.ties)
		return 0;
	INIT_CRC32C(crc);
	COMP_CRC32C(crc, DatumGetPointer(value), datumGetSize(value, false, column->attlen));
	FIN_CRC32C(crc);
	return crc;
}

bool
pgpg_index_query(const PgpgIndex *index, Datum query, PgpgPoint *point)
{
	return index->metric.class->dims(query) == index->meta.dims &&
		   make_point(index, query, true, point) == PGPG_PLACED;
}

void
pgpg_wrong_dimensions(const PgpgIndex *index, int dims)
{
	ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("index \"%s\" expects %d dimensions, not %d",
				   RelationGetRelationName(index->relation), index->meta.dims, dims),
			errdetail("All rows of an index have the same dimensions."),
			index->store.building
				? errhint("Create a partial index for each number of dimensions.")
				: errhint("To change the dimensions, drop the index, update the rows and create it "
						  "again. To mix them, use a partial index for each. If the other rows "
						  "have been deleted, VACUUM the table."));
	pg_unreachable();
}

/* An index with no dimensions yet may come to hold anything. */
bool
pgpg_index_is_greedy(const PgpgIndex *index, const PgpgSettings *settings)
{
	if (settings->target_recall == 1 && !settings->beam_is_set && settings->hop_budget == 0)
		return false;
	if (settings->mode != PGPG_MODE_AUTO)
		return settings->mode == PGPG_MODE_GREEDY;
	return settings->hop_budget > 0 || index->meta.dims == 0 || index->metric.greedy;
}

double
pgpg_index_ratio(const PgpgIndex *index)
{
	const PgpgClass *class = index->metric.class;
	double epsilon = index->meta.epsilon;

	if (class->cone_ratio != NULL)
		return class->cone_ratio(epsilon);
	return class->space_ratio != NULL ? class->space_ratio(epsilon) : 1 + epsilon;
}

double
pgpg_index_vertices(PgpgIndex *index)
{
	return (double) pgpg_store_blocks(&index->store) * BLCKSZ /
		   (double) pgpg_vertex_item_size(index->meta.point_size, index->meta.degree);
}
