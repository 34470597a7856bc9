/* Keeping the splitters of tested columns of text or bytes, and the ranks in their keys. */
#ifndef PGPG_INDEX_RANKS_H
#define PGPG_INDEX_RANKS_H

#include "index/index.h"

/*
 * Gives a tested column's type its splitters, if it is ranked and the index has some. They are read
 * once: older ones are only slower.
 */
extern void pgpg_ranks_open(PgpgIndex *index, int column);

/* Chooses splitters that are lacking or outgrown, and ranks the keys. For a build, VACUUM or ANALYZE. */
extern void pgpg_ranks_renew(PgpgIndex *index);

#endif
