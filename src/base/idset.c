#include "base/idset.h"

#include <string.h>

#define LEAF_WORDS (PGPG_IDS_PER_LEAF / 64)
#define IDS_AT_ONCE 256
#define IDS_PER_STEP 6

_Static_assert(LEAF_WORDS <= 64, "a word has a bit for each word of a leaf");

uint64_t *
pgpg_id_set_leaf(PgpgIdSet *set, PgpgId id)
{
	size_t at = id / PGPG_IDS_PER_LEAF;
	size_t before = set->nleaves;

	PGPG_RESERVE(set->leaves, set->nleaves, at + 1);
	memset(set->leaves + before, 0, sizeof(uint64_t *) * (set->nleaves - before));
	if (set->leaves[at] == NULL)
		set->leaves[at] =
			memset(PGPG_NEW_ARRAY(uint64_t, LEAF_WORDS), 0, sizeof(uint64_t) * LEAF_WORDS);
	return set->leaves[at];
}

/* Most words are empty or nearly so, and a branch on each bit would mostly be mispredicted. */
static void
append_leaf(const uint64_t *leaf, PgpgId first, PgpgIdList *out)
{
	uint64_t occupied = 0;
	PgpgId *next;

	PGPG_RESERVE(out->ids, out->capacity, out->count + PGPG_IDS_PER_LEAF + IDS_PER_STEP);
	next = out->ids + out->count;
	for (int i = 0; i < LEAF_WORDS; i++)
		occupied |= (uint64_t) (leaf[i] != 0) << i;
	for (; occupied != 0; occupied &= occupied - 1)
	{
		PgpgId at = (PgpgId) __builtin_ctzll(occupied);

		for (uint64_t word = leaf[at]; word != 0;)
			for (int i = 0; i < IDS_PER_STEP; i++, word &= word - 1)
			{
				*next = first + at * 64 + (PgpgId) __builtin_ctzll(word | UINT64_C(1) << 63);
				next += word != 0;
			}
	}
	out->count = (size_t) (next - out->ids);
}

/* The cursor counts leaves. */
bool
pgpg_id_set_next(const PgpgIdSet *set, uint32_t *cursor, PgpgIdList *out)
{
	size_t before = out->count;

	for (; *cursor < set->nleaves && out->count - before < IDS_AT_ONCE; (*cursor)++)
	{
		const uint64_t *leaf = set->leaves[*cursor];

		if (leaf != NULL)
			append_leaf(leaf, *cursor * PGPG_IDS_PER_LEAF, out);
	}
	return out->count > before;
}

void
pgpg_id_set_free(PgpgIdSet *set)
{
	for (size_t i = 0; i < set->nleaves; i++)
		pgpg_free(set->leaves[i]);
	pgpg_free(set->leaves);
}
