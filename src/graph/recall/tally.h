/* What trial searches missed at each width of beam, and the beams that follow for each recall. */
#ifndef PGPG_GRAPH_RECALL_TALLY_H
#define PGPG_GRAPH_RECALL_TALLY_H

#include "base/platform.h"

/* The widths that are tried: 4, 8, 16 and so on. A narrower beam does not notice a trap. */
#define PGPG_NWIDTHS 10
#define PGPG_TRIED_WIDTH(i) ((size_t) 4 << (i))

/* The values of k at which recall is measured. */
#define PGPG_NDEPTHS 3
extern const int pgpg_depths[PGPG_NDEPTHS];

#define PGPG_NTARGETS 7

/* A mean miss below this is not worth the search that could lower it. */
#define PGPG_NEGLIGIBLE_MISS 0.002

/* A miss is the share of the k nearest that one search did not find. */
typedef struct PgpgMisses
{
	double queries;
	double sum[PGPG_NWIDTHS];
	double squares[PGPG_NWIDTHS];
} PgpgMisses;

/* Only sums, so tallies can be added. A zeroed struct is empty. */
typedef struct PgpgTally
{
	PgpgMisses misses[PGPG_NDEPTHS];
	double log_vertices; /* of the graph of each query */

	/* Of the queries that were tried at a width: their distances there, and at the width before. */
	double distances[PGPG_NWIDTHS];
	double narrower_distances[PGPG_NWIDTHS];
} PgpgTally;

/* This layout is stored in the metapage. */
typedef struct PgpgBeamTable
{
	float vertices; /* of the graphs that it was measured on; zero if it is empty */
	float queries;
	float beams[PGPG_NDEPTHS][PGPG_NTARGETS];
	float distances[PGPG_NWIDTHS]; /* of a search at each tried width */
} PgpgBeamTable;

extern void pgpg_tally_add(PgpgTally *sum, const PgpgTally *more);

/* The mean distances of a search at a tried width. */
extern double pgpg_tally_distances(const PgpgTally *tally, int width);

/* Fewer queries than this make an empty table. */
#define PGPG_FEWEST_TRIALS 24
extern PgpgBeamTable pgpg_beam_table(const PgpgTally *tally);

/* For a graph that has not been measured: the table of data much harder than usual. */
extern PgpgBeamTable pgpg_safe_beam_table(void);

/* Whether a stored table is empty, or safe to compute with. */
extern bool pgpg_beam_table_valid(const PgpgBeamTable *table);

/* The width that finds `recall`, which is below 1, of the `k` nearest among `vertices`. */
extern double pgpg_table_beam(const PgpgBeamTable *table, double recall, double k, double vertices);

/* The mean distances of a search of any width. */
extern double pgpg_table_distances(const PgpgBeamTable *table, double width);

#endif
