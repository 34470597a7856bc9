/* The part of an index that one search covers: some of its groups, and there the rows that pass. */
#ifndef PGPG_SCAN_SCOPE_H
#define PGPG_SCAN_SCOPE_H

#include "scan/matches.h"
#include "scan/sorter.h"

/* Sifting this many postings takes about as long as one distance in a full scan. */
#define PGPG_POSTINGS_PER_DISTANCE 48

/* Zeroed, it is the whole of an index without filter columns. It must not be moved once it is set. */
typedef struct PgpgScope
{
	PgpgFilter *filter;
	PgpgIdList anchors; /* ascending; not its own */
	double rows;
	bool small; /* it is to be measured whole, as several groups always are */

	PgpgMatches matches;
	double sifted_share; /* of the postings, as found before the matches began to be confirmed */
	PgpgMatchingRows matching;
	PgpgRow *buffer;
	uint64 passed; /* vertices */
	uint64 rejected;
} PgpgScope;

extern void pgpg_scope_set(PgpgScope *scope, PgpgFilter *filter, PgpgIdList anchors, double rows,
						   bool small);

/* What the graph's anchor must be while the search runs. */
static inline PgpgId
pgpg_scope_anchor(const PgpgScope *scope)
{
	return scope->anchors.count == 1 ? scope->anchors.ids[0] : PGPG_ANCHOR;
}

/* About how many vertices it has; and how many a full scan would measure, as far as is known. */
extern double pgpg_scope_vertices(const PgpgScope *scope, PgpgIndex *index);
extern double pgpg_scope_scanned(const PgpgScope *scope, PgpgIndex *index);

/*
 * Every vertex with a row that passes, and a few more; or, unless they are to be `confirmed`, as many
 * more as the keys cannot rule out. There must be a filter.
 */
extern PgpgMatches *pgpg_scope_matches(PgpgScope *scope, bool confirmed);

/* Like ops->enumerate, for a full scan. It reads no other group's pages. */
extern bool pgpg_scope_enumerate(PgpgScope *scope, PgpgGraph *graph, uint32 *cursor,
								 PgpgIdList *out);

/*
 * Whether a vertex has a row that passes. If so the candidate is left with that row; or, if there are
 * several, with none and `more_rows`. `is_listed` says that it is known to be among the matches.
 */
extern bool pgpg_scope_admits(PgpgScope *scope, PgpgCandidate *candidate, bool is_listed);

/*
 * Whether so few vertices are left by the filter that going through them all, at `per_distance` for
 * the price of one distance, costs less than `distances` would. It sifts postings to find out, if that
 * is itself cheaper.
 */
extern bool pgpg_scope_is_cheaper(PgpgScope *scope, double distances, double per_distance);

#endif
