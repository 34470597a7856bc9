/* The inner loop of a full scan: dropping far vertices while their page is locked the first time. */
#include "storage/sift.h"

#include <math.h>

#include "storage/page.h"

#define POINTERS_FETCHED 192

/* A lower bound on the distance less its error, or -infinity if none is to be had quickly. */
static inline double
screen(const PgpgQuery *query, const PgpgVertexItem *item)
{
	PgpgPoint point = {item + 1, item->point_size};
	PgpgMeasure measure;

	if (item->flags & PGPG_ITEM_LONG_POINT)
		return -INFINITY;
	if (query->screen != NULL)
		return query->screen(query, point);
	if (query->measure_unlocked == NULL || point.size != query->unlocked_size ||
		!query->space->ops->valid(query->space, point))
		return -INFINITY;
	measure = query->measure_unlocked(query, point);
	return measure.distance - measure.error;
}

/*
 * Pages are not adjacent in memory, so the processor cannot foresee the next. It is neither pinned
 * nor locked, and what is read of it goes only into the addresses of prefetches.
 */
static inline void
fetch_ahead(const char *next, size_t slot, uint32 point_size)
{
	uint32 size = sizeof(PgpgVertexItem) + point_size;
	const volatile ItemIdData *pointer = &((const PageHeaderData *) next)->pd_linp[slot - 1];

	pgpg_fetch_bytes(next + pointer->lp_off % BLCKSZ, size);
}

int
pgpg_sift_block(PgpgStore *store, BlockNumber block, const PgpgQuery *query, double bound,
				PgpgIdList *out)
{
	const char *next = pgpg_page_guess(store, block + 1);
	const char *after_next = pgpg_page_guess(store, block + 2);
	int dropped = 0;
	Page page;
	size_t nslots;

	pgpg_allow_cancel();
	pgpg_store_read_ahead(store, block);
	if (after_next != NULL)
		pgpg_fetch_bytes(after_next, POINTERS_FETCHED);
	page = pgpg_page_lock(store, block);
	nslots = PageGetMaxOffsetNumber(page);
	for (size_t slot = 1; slot <= nslots; slot++)
	{
		const PgpgVertexItem *item = pgpg_vertex_item(store, page, PGPG_ID(block, slot));

		if (next != NULL && item != NULL)
			fetch_ahead(next, slot, item->point_size);
		if (!pgpg_is_member(store, item))
			continue;
		if (bound < INFINITY && screen(query, item) >= bound)
			dropped++;
		else
			pgpg_id_list_add(out, PGPG_ID(block, slot));
	}
	pgpg_page_unlock(store);
	return dropped;
}
