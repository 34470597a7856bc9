/* The PgpgGraphOps of a PgpgStore, which graph/graph.h describes. */
#ifndef PGPG_STORAGE_OPS_H
#define PGPG_STORAGE_OPS_H

#include "storage/store.h"

/* read.c */
extern void pgpg_op_visit(PgpgGraph *graph, const PgpgId *ids, size_t count, PgpgVisitor visitor,
						  void *context);
extern int pgpg_op_links(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *out);
extern bool pgpg_op_enumerate(PgpgGraph *graph, uint32_t *cursor, PgpgIdList *out);

/* buffer.c */
extern void pgpg_op_measure_unlocked(PgpgGraph *graph, const PgpgQuery *query, const PgpgId *ids,
									 size_t count, PgpgMeasure *out);

/* pending.c */
extern bool pgpg_op_defer_edge(PgpgGraph *graph, PgpgId from, PgpgId to);
extern void pgpg_op_take_pending(PgpgGraph *graph, PgpgId near, PgpgIdList *pairs);
extern void pgpg_op_pending(PgpgGraph *graph, const PgpgId *ids, int count, PgpgIdList *out);

/* sketches.c */
extern void pgpg_op_sketches(PgpgGraph *graph, const PgpgId *ids, int count,
							 const PgpgSketch **out);
extern const PgpgCode *pgpg_op_centre(PgpgGraph *graph, int centre);
extern void pgpg_op_favourites(PgpgGraph *graph, PgpgIdList *out);

/* write.c */
extern PgpgId pgpg_op_create(PgpgGraph *graph, const PgpgNewVertex *vertex);
extern void pgpg_op_attach(PgpgGraph *graph, PgpgId id, PgpgId parent, PgpgRow row);
extern bool pgpg_op_add_row(PgpgGraph *graph, PgpgId id, PgpgRow row, PgpgFingerprint fingerprint);
extern void pgpg_op_widen(PgpgGraph *graph, PgpgId id, double covering_radius, int16_t level);
extern void pgpg_op_move(PgpgGraph *graph, PgpgId id, PgpgId from, PgpgId to);

/* links.c */
extern void pgpg_op_edit_links(PgpgGraph *graph, const PgpgLinkEdit *edits, size_t count);

/* remove.c */
extern size_t pgpg_op_mark_half_dead(PgpgGraph *graph, PgpgId *ids, size_t count);
extern void pgpg_op_strip(PgpgGraph *graph, const PgpgId *ids, size_t count);
extern void pgpg_op_release(PgpgGraph *graph, const PgpgId *ids, size_t count);

/* locks.c */
extern void pgpg_op_await_inserts(PgpgGraph *graph);

/* meta.c */
extern uint64_t pgpg_op_epoch(PgpgGraph *graph);
extern PgpgProof pgpg_op_swap_proof(PgpgGraph *graph, PgpgProof from, PgpgProof to);
extern void pgpg_meta_forfeit_proof(PgpgStore *store);

#endif
