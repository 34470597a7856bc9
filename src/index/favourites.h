/*
 * Under inner product a few rows may score well for most queries: the longest, or those farthest along
 * the queries' mean. Which of them wins hardly depends on where the others lie, so edges lead to them
 * badly. Such an index lists them, and every search estimates them all from their sketches.
 */
#ifndef PGPG_INDEX_FAVOURITES_H
#define PGPG_INDEX_FAVOURITES_H

#include "index/index.h"

/* Chooses and stores them anew, or none if no rows stand out. For a build, VACUUM or ANALYZE. */
extern void pgpg_favourites_renew(PgpgIndex *index, double vertices);

#endif
