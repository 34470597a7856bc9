/* From the values of the grouping columns to a group. No buffer may be locked. */
#ifndef PGPG_INDEX_GROUPS_H
#define PGPG_INDEX_GROUPS_H

#include "index/index.h"
#include "storage/group.h"

/* By the columns' own equality, under which different bytes may be the same value. */
extern bool pgpg_same_group(const PgpgIndex *index, PgpgPoint a, PgpgPoint b);

/* The group's anchor, or PGPG_NO_ID. */
extern PgpgId pgpg_find_group(PgpgIndex *index, PgpgGroupKey key);

/* Creates it if need be. The caller holds an insert lock, or is building. */
extern PgpgId pgpg_require_group(PgpgIndex *index, PgpgGroupKey key);

/* The vertices of the tree in use, in storage order. */
extern void pgpg_list_vertices(PgpgIndex *index, PgpgIdList *out);

#endif
