/* Where a tested column's splitters (types/filter/splitters.h) are: in one item, which the metapage names. */
#ifndef PGPG_STORAGE_SPLITTER_PAGES_H
#define PGPG_STORAGE_SPLITTER_PAGES_H

#include "storage/store.h"

#define PGPG_MOST_SPLITTERS 511

/* An item of kind PGPG_ITEM_SPLITTERS. */
typedef struct PgpgSplitters
{
	uint8 kind;
	uint8 column; /* among the tested ones */
	uint16 count;
	uint32 checksum;   /* of the rest, since a comparison would crash on a damaged value */
	uint32 generation; /* from 1 */
	float crowding;	   /* the largest share of the rows between two, when they were ranked */
	uint64 order;	   /* see pgpg_order_version() */
	uint16 offsets[PGPG_MOST_SPLITTERS + 1];
	char values[PGPG_MAX_ITEM_SIZE - 24 -
				2 * (size_t) (PGPG_MOST_SPLITTERS + 1)]; /* ascending varlenas */
} PgpgSplitters;

/* An allocated copy, or NULL if the column has none. No buffer may be locked. */
extern PgpgSplitters *pgpg_splitters_read(PgpgStore *store, int column);

/* Replaces them in one edit. The caller holds the removal lock, or is building. */
extern void pgpg_splitters_write(PgpgStore *store, int column, PgpgSplitters *splitters);

#endif
