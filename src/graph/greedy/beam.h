/*
 * Greedy search: down the net tree, then best-first over tree and graph edges while any of the
 * `width` nearest vertices is unexpanded. It forgets nothing, so it can be widened and go on.
 *
 * Where the graph has sketches, a vertex is read only if its estimate is among the nearest, or if it
 * may yet be nearer than one that is about to be taken. So poor sketches cost reads, not recall.
 */
#ifndef PGPG_GRAPH_GREEDY_BEAM_H
#define PGPG_GRAPH_GREEDY_BEAM_H

#include "graph/greedy/frontier.h"

/*
 * Descends the tree. An elastic beam, a scan's, grows wider for a hard query, and keeps the width
 * that it has when its first run ends. Any other leaves its way down in beam->path. Sketches are
 * used only if there is no limit on hops.
 */
extern void pgpg_beam_start(PgpgBeam *beam, PgpgGraph *graph, const PgpgQuery *query, size_t width,
							bool elastic, uint64_t max_hops);

/* Searches until beam->hops reaches `max_hops`. True if it ended by itself first. */
extern bool pgpg_beam_run(PgpgBeam *beam, uint64_t max_hops);

/* The nearest of the best, as of the last run, not yet taken; or NULL. Valid until the next call. */
extern const PgpgSeen *pgpg_beam_take(PgpgBeam *beam);

/* The first rows of the next `count` to be taken, as far as is known. Returns how many there are. */
extern size_t pgpg_beam_next_rows(const PgpgBeam *beam, size_t count, PgpgRow *rows);

/* Whether widening could bring in another vertex. */
static inline bool
pgpg_beam_can_widen(const PgpgBeam *beam)
{
	return beam->spare.count > 0 || beam->passed.count > 0 || beam->steering.untaken > 0;
}

extern void pgpg_beam_free(PgpgBeam *beam);

#endif
