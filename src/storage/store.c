/* Opening a store. */
#include "storage/ops.h"

#include "storage/family_cache.h"
#include "storage/group.h"
#include "storage/hints.h"

void
pgpg_store_open(PgpgStore *store, Relation index)
{
	static const PgpgGraphOps ops = {.visit = pgpg_op_visit,
									 .links = pgpg_op_links,
									 .anchor_of = pgpg_group_of,
									 .measure_unlocked = pgpg_op_measure_unlocked,
									 .family = pgpg_op_family,
									 .sketches = pgpg_op_sketches,
									 .centre = pgpg_op_centre,
									 .favourites = pgpg_op_favourites,
									 .defer_edge = pgpg_op_defer_edge,
									 .take_pending = pgpg_op_take_pending,
									 .pending = pgpg_op_pending,
									 .create = pgpg_op_create,
									 .attach = pgpg_op_attach,
									 .add_row = pgpg_op_add_row,
									 .widen = pgpg_op_widen,
									 .edit_links = pgpg_op_edit_links,
									 .move = pgpg_op_move,
									 .epoch = pgpg_op_epoch,
									 .mark_half_dead = pgpg_op_mark_half_dead,
									 .swap_proof = pgpg_op_swap_proof,
									 .await_inserts = pgpg_op_await_inserts,
									 .enumerate = pgpg_op_enumerate,
									 .strip = pgpg_op_strip,
									 .release = pgpg_op_release};

	*store = (PgpgStore){.graph.ops = &ops,
						 .graph.anchor = PGPG_ANCHOR,
						 .index = index,
						 .context = CurrentMemoryContext,
						 .build_block = InvalidBlockNumber,
						 .pinned_block = InvalidBlockNumber,
						 .hint_salt = pgpg_hint_salt(index)};
}
