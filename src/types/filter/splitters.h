/*
 * No fixed key orders text under every collation. So a column of text or bytes has splitters, a sorted
 * sample of its values, and the top of a value's key is its rank among those.
 *
 * A rank comes with the generation of the splitters that gave it, and under any other means nothing.
 */
#ifndef PGPG_TYPES_FILTER_SPLITTERS_H
#define PGPG_TYPES_FILTER_SPLITTERS_H

#include "storage/splitter_pages.h"
#include "types/filter/key.h"

/* Rank 2i + 1 is that of splitter i, and 2i that of what lies just below it. */
#define PGPG_RANK_BITS 10
#define PGPG_NRANKS (1 << PGPG_RANK_BITS)
#define PGPG_LAST_GENERATION (PG_UINT64_MAX >> (PGPG_RANKED_HASH_BITS + PGPG_RANK_BITS))

/* The least key of a rank. */
static inline uint64
pgpg_rank_key(uint64 generation, uint64 rank)
{
	return ((generation << PGPG_RANK_BITS) + rank) << PGPG_RANKED_HASH_BITS;
}

/* -1 unless the key was ranked by these splitters, which may be NULL. */
static inline int
pgpg_rank_in_key(const PgpgSplitters *splitters, uint64 key)
{
	key >>= PGPG_RANKED_HASH_BITS;
	return splitters != NULL && key >> PGPG_RANK_BITS == splitters->generation
			   ? (int) (key % PGPG_NRANKS)
			   : -1;
}

/* A hash of the version of the type's collation. Splitters that were sorted under another are void. */
extern uint64 pgpg_order_version(const PgpgFilterType *type);

/* Of a detoasted value, among type->splitters. */
extern int pgpg_rank_of(const PgpgFilterType *type, Datum value);

/* The value's key, with its rank if the type has splitters. */
extern uint64 pgpg_ranked_key(const PgpgFilterType *type, Datum value);

/* Takes as many quantiles of the sample as fit, and sorts it. The generation is left to the caller. */
extern void pgpg_splitters_choose(const PgpgFilterType *type, Datum *sample, int count,
								  PgpgSplitters *out);

#endif
