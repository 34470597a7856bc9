/* A set of ids as a sparse bitmap, for sets too large to hash. A zeroed struct is empty. */
#ifndef PGPG_BASE_IDSET_H
#define PGPG_BASE_IDSET_H

#include "base/ids.h"

#define PGPG_IDS_PER_LEAF 4096

typedef struct PgpgIdSet
{
	uint64_t **leaves; /* NULL where there is no id */
	size_t nleaves;
	size_t count;
} PgpgIdSet;

/* The leaf for `id`, made if need be. */
extern uint64_t *pgpg_id_set_leaf(PgpgIdSet *set, PgpgId id);

/* False if the id is there already. */
static inline bool
pgpg_id_set_add(PgpgIdSet *set, PgpgId id)
{
	size_t at = id / PGPG_IDS_PER_LEAF;
	uint64_t *leaf =
		at < set->nleaves && set->leaves[at] != NULL ? set->leaves[at] : pgpg_id_set_leaf(set, id);
	uint64_t *word = &leaf[id % PGPG_IDS_PER_LEAF / 64];
	bool is_new = !(*word >> id % 64 & 1);

	*word |= UINT64_C(1) << id % 64;
	set->count += is_new;
	return is_new;
}

static inline bool
pgpg_id_set_has(const PgpgIdSet *set, PgpgId id)
{
	size_t at = id / PGPG_IDS_PER_LEAF;

	return at < set->nleaves && set->leaves[at] != NULL &&
		   set->leaves[at][id % PGPG_IDS_PER_LEAF / 64] >> id % 64 & 1;
}

/* Appends the next few hundred ids, ascending. `*cursor` starts at 0. False at the end. */
extern bool pgpg_id_set_next(const PgpgIdSet *set, uint32_t *cursor, PgpgIdList *out);

extern void pgpg_id_set_free(PgpgIdSet *set);

#endif
