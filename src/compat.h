/*
 * All that differs between the supported versions of PostgreSQL.
 */
#ifndef PGPG_COMPAT_H
#define PGPG_COMPAT_H

#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/acl.h"

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM < 150000
#error "pgpg needs PostgreSQL 15 or later"
#endif

/* Items hold doubles, and one that is not at a multiple of 8 counts as damage. */
#if MAXIMUM_ALIGNOF != 8
#error "pgpg needs a platform that aligns data to 8 bytes"
#endif

/*
 * Three shortcuts rely on the server's internals: storage/wal.c writes records for its generic_redo(),
 * storage/hints.h reads its buffers and their descriptors unpinned, and storage/heap.c hands a pinned
 * page to the heap's fetch. Check them before adding a version here. Any other gets
 * GenericXLogFinish() and plain reads, as does a build with this as 0.
 */
#ifndef PGPG_KNOWN_SERVER
#define PGPG_KNOWN_SERVER (PG_VERSION_NUM < 190000)
#endif

static inline bool
pgpg_may_execute(Oid function)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

#if PG_VERSION_NUM >= 160000
#define PGPG_LOCATOR(relation) ((relation)->rd_locator)
#define PGPG_FILE_NUMBER(relation) ((relation)->rd_locator.relNumber)
#define PGPG_TAG_IS_OF(tag, relation) \
	((tag)->forkNum == MAIN_FORKNUM && BufTagMatchesRelFileLocator(tag, &(relation)->rd_locator))
#else
#define PGPG_LOCATOR(relation) ((relation)->rd_node)
#define PGPG_FILE_NUMBER(relation) ((relation)->rd_node.relNode)
#define PGPG_TAG_IS_OF(tag, relation) \
	((tag)->forkNum == MAIN_FORKNUM && RelFileNodeEquals((tag)->rnode, (relation)->rd_node))
#endif

/* For the "extra" of a setting. NULL if there is no memory. */
#if PG_VERSION_NUM >= 160000
#define PGPG_GUC_MALLOC(size) guc_malloc(LOG, size)
#else
#define PGPG_GUC_MALLOC(size) malloc(size)
#endif

#if PG_VERSION_NUM >= 170000
#define PGPG_ARRAY_LENGTH(root, array) estimate_array_length(root, array)
#define PGPG_ALLOW_PARALLEL_BUILD(routine) ((routine)->amcanbuildparallel = true)
#define PGPG_LOCK_HELD_BY_ME(tag, mode) LockHeldByMe(tag, mode, false)
#define PGPG_SHARE_LOCK_RIGHTS (ACL_UPDATE | ACL_DELETE | ACL_TRUNCATE | ACL_MAINTAIN)
#define PGPG_IS_AUTOVACUUM() AmAutoVacuumWorkerProcess()
#else
#define PGPG_ARRAY_LENGTH(root, array) ((void) (root), estimate_array_length(array))
#define PGPG_ALLOW_PARALLEL_BUILD(routine) ((void) 0)
#define PGPG_LOCK_HELD_BY_ME(tag, mode) LockHeldByMe(tag, mode)
#define PGPG_SHARE_LOCK_RIGHTS (ACL_UPDATE | ACL_DELETE | ACL_TRUNCATE)
#define PGPG_IS_AUTOVACUUM() IsAutoVacuumWorkerProcess()
#endif

#if PG_VERSION_NUM >= 180000
#define PGPG_VACUUM_DELAY_POINT() vacuum_delay_point(false)
#define PGPG_DISABLE_PATH(path) ((path)->disabled_nodes += 100)
#define PGPG_IS_DISABLED(path) ((path)->disabled_nodes > 0)
#define PGPG_INHERIT_DISABLED(path, from) ((path)->disabled_nodes = (from)->disabled_nodes)
#define PGPG_IS_DESCENDING(pathkey) ((pathkey)->pk_cmptype == COMPARE_GT)
#define PGPG_MAKE_ASCENDING(pathkey) ((pathkey)->pk_cmptype = COMPARE_LT)
#define PGPG_COUNT_SEARCH(scan) \
	((scan)->instrument != NULL ? (void) (scan)->instrument->nsearches++ : (void) 0)
#else
#define PGPG_VACUUM_DELAY_POINT() vacuum_delay_point()
#define PGPG_DISABLE_PATH(path) ((void) 0)
#define PGPG_IS_DISABLED(path) ((path)->total_cost >= disable_cost)
#define PGPG_INHERIT_DISABLED(path, from) ((void) 0)
#define PGPG_IS_DESCENDING(pathkey) ((pathkey)->pk_strategy == BTGreaterStrategyNumber)
#define PGPG_MAKE_ASCENDING(pathkey) ((pathkey)->pk_strategy = BTLessStrategyNumber)
#define PGPG_COUNT_SEARCH(scan) ((void) 0)
#endif

#if PG_VERSION_NUM >= 180000
#define PGPG_BEGIN_SCAN(heap, index, snapshot, nkeys, norderbys) \
	index_beginscan(heap, index, snapshot, NULL, nkeys, norderbys)
#define PGPG_BEGIN_BITMAP_SCAN(index, snapshot, nkeys) \
	index_beginscan_bitmap(index, snapshot, NULL, nkeys)
#else
#define PGPG_BEGIN_SCAN index_beginscan
#define PGPG_BEGIN_BITMAP_SCAN index_beginscan_bitmap
#endif

#endif
