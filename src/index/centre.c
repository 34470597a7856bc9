#include "index/centre.h"

#include <math.h>

#include "graph/points.h"
#include "metric/quantize/centres.h"
#include "metric/quantize/frame.h"
#include "storage/group.h"
#include "storage/section.h"

/* An index that is larger than this when it is first looked at keeps the origin. */
#define MOST_VERTICES_BEFORE_CENTRE (8 * PGPG_CENTRE_SAMPLE)

bool
pgpg_centre_read(PgpgStore *store, PgpgSpace *space, PgpgCentre *centre)
{
	const PgpgCode *mean = (const PgpgCode *) centre->mean;

	pgpg_section_read(store, PGPG_SECTION_CENTRE, centre, sizeof(PgpgCentre));
	space->centre = (PgpgPoint){0};
	if (centre->dims != space->dims)
		return false;
	if (centre->has_mean ? centre->dims > PGPG_MAX_CENTRE_DIMS || mean->width != 1 ||
							   mean->error != 0 || !isfinite(mean->base) || !isfinite(mean->scale)
						 : centre->shape.centred)
		pgpg_corrupt(store, PGPG_META_BLOCK, "the centre is malformed");
	if (centre->shape.centred)
		space->centre = pgpg_centre_mean(centre);
	return true;
}

void
pgpg_centre_choose(PgpgStore *store, const PgpgPoint *sample, size_t count)
{
	const PgpgSpace *space = store->graph.space;
	PgpgCentre *centre = palloc0(sizeof(PgpgCentre));

	centre->dims = space->dims;
	centre->has_mean = space->dims <= PGPG_MAX_CENTRE_DIMS &&
					   pgpg_inner_shape(space, sample, count, &centre->shape, centre->mean);
	pgpg_section_write(store, PGPG_SECTION_CENTRE, centre, sizeof(PgpgCentre));
	pfree(centre);
}

bool
pgpg_centre_shift(PgpgStore *store, PgpgMeta *meta, const PgpgPoint *sample, size_t count)
{
	const PgpgSpace *space = store->graph.space;
	PgpgCentre *centre = palloc0(sizeof(PgpgCentre));
	PgpgFrame shift = {.origin = (PgpgCode *) centre->mean};
	PgpgPoint *mean;

	count = Min(count, PGPG_CENTRE_SAMPLE);
	if (!pgpg_frame_suits(shift, space) || space->dims > PGPG_MAX_CENTRE_DIMS ||
		pgpg_centres_find(space, sample, (int) count, 1, &mean) == 0)
		return false;
	memcpy(centre->mean, mean->bytes, mean->size);
	((PgpgCode *) centre->mean)->error = 0;
	if (!pgpg_frame_pays(shift, space, sample, count))
		return false;

	centre->dims = space->dims;
	centre->has_mean = meta->shifted = true;
	pgpg_section_write(store, PGPG_SECTION_CENTRE, centre, sizeof(PgpgCentre));
	pgpg_meta_write(store, meta, meta->dims);
	return true;
}

static void
load_all(PgpgGraph *graph, PgpgPoints *points)
{
	PgpgIdList ids = {0};

	for (uint32 cursor = 0; graph->ops->enumerate(graph, &cursor, &ids);)
		continue;
	pgpg_points_load(points, graph, ids.ids, ids.count);
}

static bool
still_lacks_centre(PgpgStore *store, int dims)
{
	PgpgCentre *centre = palloc(sizeof(PgpgCentre));
	PgpgMeta meta;

	pgpg_meta_read(store, &meta);
	pgpg_section_read(store, PGPG_SECTION_CENTRE, centre, sizeof(PgpgCentre));
	return meta.dims == dims && centre->dims != dims;
}

/*
 * No writer may measure while the metric changes. Covering radii of the old metric mean nothing in
 * the new one, so they become infinite first; a crash in between leaves only loose bounds.
 */
void
pgpg_centre_choose_late(PgpgStore *store, const PgpgMeta *meta)
{
	PgpgGraph *graph = &store->graph;
	double vertices = pgpg_group_rows(store, PGPG_ANCHOR);
	PgpgId anchor = graph->anchor;
	PgpgPoints points = {0};

	if (vertices < PGPG_CENTRE_SAMPLE || vertices > MOST_VERTICES_BEFORE_CENTRE)
		return;
	pgpg_removal_lock(store->index);
	pgpg_block_inserts(store->index);
	graph->anchor = PGPG_ANCHOR;
	if (still_lacks_centre(store, meta->dims))
		load_all(graph, &points);
	if (points.count >= PGPG_CENTRE_SAMPLE / 2)
	{
		for (size_t i = 0; i < points.count; i++)
			graph->ops->widen(graph, points.vertices[i].id, INFINITY, INT16_MIN);
		pgpg_centre_choose(store, points.points, points.count);
	}
	graph->anchor = anchor;
	pgpg_unblock_inserts(store->index);
	pgpg_removal_unlock(store->index);
}
