/*
 * The centre of an inner-product index's inversion. It is chosen once, from the first few hundred
 * rows, and only shapes the tree and the graph: stored points and their scores do not depend on it.
 *
 * Under L2 the same section may hold the origin of the points' frame, on which they do depend.
 */
#ifndef PGPG_INDEX_CENTRE_H
#define PGPG_INDEX_CENTRE_H

#include "metric/inner.h"
#include "metric/quantize/code.h"
#include "storage/store.h"

/* The rows that it takes to choose. */
#define PGPG_CENTRE_SAMPLE 256

/* Longer vectors keep the origin, since their mean would not fit in the metapage. */
#define PGPG_MAX_CENTRE_DIMS 3072

/* PGPG_SECTION_CENTRE. While it is in force, every covering radius is certain. */
typedef struct PgpgCentre
{
	int32 dims; /* it is in force if these are the index's */
	uint32 has_mean;
	PgpgInnerShape shape;
	char mean[sizeof(PgpgCode) + PGPG_MAX_CENTRE_DIMS];
} PgpgCentre;

static inline bool
pgpg_space_takes_centre(const PgpgSpace *space)
{
	return space->norm == PGPG_NORM_INNER && space->ops->quantize != NULL;
}

static inline PgpgPoint
pgpg_centre_mean(const PgpgCentre *centre)
{
	return (PgpgPoint){centre->mean, (uint32) sizeof(PgpgCode) + (uint32) centre->dims};
}

/* Reads the section and sets space->centre, which then points into it. False if it is not in force. */
extern bool pgpg_centre_read(PgpgStore *store, PgpgSpace *space, PgpgCentre *centre);

/* Writes the section, for an index that has no vertex yet. */
extern void pgpg_centre_choose(PgpgStore *store, const PgpgPoint *sample, size_t count);

/* For a build that has no vertex yet: makes the sample's mean the origin of the frame, if that pays. */
extern bool pgpg_centre_shift(PgpgStore *store, PgpgMeta *meta, const PgpgPoint *sample,
							  size_t count);

/*
 * For an index that has no centre: gives it one if it has enough vertices, and not so many that their
 * edges would matter. The caller holds no lock on the index's pages, and reads the metapage afterwards.
 */
extern void pgpg_centre_choose_late(PgpgStore *store, const PgpgMeta *meta);

#endif
