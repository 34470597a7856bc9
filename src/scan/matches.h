/* Reading postings through a filter: the rows that pass it, or the vertices that may have such rows. */
#ifndef PGPG_SCAN_MATCHES_H
#define PGPG_SCAN_MATCHES_H

#include "base/idset.h"
#include "scan/filter.h"

/* A pass over the chunks of postings of several groups. Zeroed but for `anchors`, it is at the start. */
typedef struct PgpgGroupsCursor
{
	const PgpgIdList *anchors; /* NULL at the end */
	size_t next;
	PgpgChainCursor chain;
} PgpgGroupsCursor;

/* The rows that pass. A zeroed struct is at its end. */
typedef struct PgpgMatchingRows
{
	PgpgFilter *filter;
	PgpgId vertex; /* only its rows; with PGPG_NO_ID, all but those of PGPG_NULL_ROWS */
	PgpgGroupsCursor groups;

	/* For a vertex proper, in place of `groups`: the chunks not yet read. */
	PgpgId anchor;
	PgpgIdList chunks;
} PgpgMatchingRows;

/* `vertex` may be an anchor of the metapage, or PGPG_NO_ID. `rows` is zeroed, or was used before. */
extern void pgpg_matching_rows_start(PgpgMatchingRows *rows, PgpgFilter *filter, PgpgId vertex);

static inline bool
pgpg_matching_rows_ended(const PgpgMatchingRows *rows)
{
	return rows->chunks.count == 0 && rows->groups.anchors == NULL;
}

/* The next at most PGPG_MAX_CHUNK_POSTINGS of them; 0 at the end. */
extern int pgpg_matching_rows_next(PgpgMatchingRows *rows, PgpgRow *out);

/*
 * Every vertex with a row that passes, and others: those whose keys pass, unless it `confirms`, and
 * perhaps one of another group, which has taken the slot that a dead row's posting names.
 */
typedef struct PgpgMatches
{
	PgpgFilter *filter;
	PgpgGroupsCursor groups;
	bool confirms; /* asks the operators about each posting that the sieves let through */
	PgpgIdSet vertices;
	PgpgIdList recent; /* more of them, with repeats: a first shortlist has no need of a set */
	bool complete;
	double read;   /* postings */
	double sifted; /* of those, how many the sieves let through */
} PgpgMatches;

/* At most. */
static inline double
pgpg_matches_count(const PgpgMatches *matches)
{
	return (double) (matches->vertices.count + matches->recent.count);
}

/* Moves the recent ones into the set. */
extern const PgpgIdSet *pgpg_matches_settle(PgpgMatches *matches);

/* Goes on until the set is complete, or seems bound for more than `enough` vertices of the `rows`. */
extern void pgpg_matches_gather(PgpgMatches *matches, double enough, double rows);

#endif
