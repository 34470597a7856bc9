/* Opening a store, and the heavyweight locks that order its writers. */
#include "storage/ops.h"

#include "miscadmin.h"
#include "storage/lmgr.h"

#include "compat.h"

/*
 * These are page locks only in name. With several gates, inserts share no one lock, and VACUUM
 * holds up only those at the gate that it is passing.
 */
#define NGATES 16
#define REMOVAL_LOCK NGATES

void
pgpg_gate_enter(Relation index)
{
	LockPage(index, MyProcPid % NGATES, ShareLock);
}

void
pgpg_gate_leave(Relation index)
{
	UnlockPage(index, MyProcPid % NGATES, ShareLock);
}

void
pgpg_gates_close(Relation index)
{
	for (BlockNumber gate = 0; gate < NGATES; gate++)
		LockPage(index, gate, ExclusiveLock);
}

void
pgpg_gates_open(Relation index)
{
	for (BlockNumber gate = 0; gate < NGATES; gate++)
		UnlockPage(index, gate, ExclusiveLock);
}

void
pgpg_removal_lock(Relation index)
{
	LockPage(index, REMOVAL_LOCK, ExclusiveLock);
}

void
pgpg_removal_unlock(Relation index)
{
	UnlockPage(index, REMOVAL_LOCK, ExclusiveLock);
}

static void
await_inserts(PgpgGraph *graph)
{
	Relation index = ((PgpgStore *) graph)->index;

	for (BlockNumber gate = 0; gate < NGATES; gate++)
	{
		LockPage(index, gate, ExclusiveLock);
		UnlockPage(index, gate, ExclusiveLock);
	}
}

void
pgpg_store_open(PgpgStore *store, Relation index)
{
	static const PgpgGraphOps ops = {.visit = pgpg_op_visit,
									 .links = pgpg_op_links,
									 .glance = pgpg_op_glance,
									 .create = pgpg_op_create,
									 .attach = pgpg_op_attach,
									 .add_row = pgpg_op_add_row,
									 .widen = pgpg_op_widen,
									 .edit_links = pgpg_op_edit_links,
									 .move = pgpg_op_move,
									 .epoch = pgpg_op_epoch,
									 .doom = pgpg_op_doom,
									 .await_inserts = await_inserts,
									 .enumerate = pgpg_op_enumerate,
									 .strip = pgpg_op_strip,
									 .release = pgpg_op_release};

	*store = (PgpgStore){.graph.ops = &ops,
						 .index = index,
						 .context = CurrentMemoryContext,
						 .build_block = InvalidBlockNumber,
						 .pinned_block = InvalidBlockNumber,
						 .hint_salt = PGPG_FILE_NUMBER(index) * 0x9E3779B1};
}
