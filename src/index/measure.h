/* Measuring an index's recall, at its build and after enough change. Readers and writers go on. */
#ifndef PGPG_INDEX_MEASURE_H
#define PGPG_INDEX_MEASURE_H

#include "index/recall.h"

/* What one or more processes have found. A zeroed struct is empty. */
typedef struct PgpgFindings
{
	PgpgTally tallies[PGPG_NKINDS][PGPG_NSIZES];
} PgpgFindings;

/* Does share `share` of `shares` of what a build can afford. */
extern void pgpg_measure_for_build(PgpgIndex *index, int share, int shares, PgpgFindings *findings);

extern void pgpg_findings_add(PgpgFindings *sum, const PgpgFindings *more);

/* Makes a build's findings the index's measurement. */
extern void pgpg_store_build_findings(PgpgIndex *index, const PgpgFindings *findings);

/* When to measure again. Each includes those before it. */
typedef enum PgpgRenewal
{
	PGPG_RENEW_IF_STALE, /* or absent */
	PGPG_RENEW_IF_ROUGH, /* that would be most of the cost of removing a few rows */
	PGPG_RENEW_ANYWAY
} PgpgRenewal;

/* For VACUUM and ANALYZE. */
extern void pgpg_renew_measurement(PgpgIndex *index, PgpgRenewal renewal);

#endif
