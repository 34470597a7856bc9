/* What a scan is asked for, by the access method or by a plan node, and what it reports back. */
#ifndef PGPG_SCAN_REQUEST_H
#define PGPG_SCAN_REQUEST_H

#include "index/options.h"

#include "access/skey.h"

/* What pgpg_last_scan() and EXPLAIN show. */
typedef struct PgpgScanStats
{
	const char *mode;
	const char *stopped_by;
	uint64 beam; /* the width that a greedy search started with */
	uint64 hops;
	uint64 distances;
	uint64 pages;
	uint64 rechecks;
	uint64 skipped;
	uint64 rejected;
} PgpgScanStats;

typedef struct PgpgScanClient PgpgScanClient;

/* The table's side of a scan. No buffer of the index is locked during any of these calls. */
struct PgpgScanClient
{
	/*
	 * May be NULL. Whether the row is visible and meets the query's conditions; asked at most once
	 * for a row, and before its distance. If that took the distance, it is put in `*distance`.
	 */
	bool (*passes)(PgpgScanClient *client, PgpgRow row, NullableDatum *distance);

	/* What the ORDER BY operator says of a row whose value is not NULL. False if it is invisible. */
	bool (*distance)(PgpgScanClient *client, PgpgRow row, double *distance);

	/* May be NULL. Says that the search is about to compute some `distances` more. */
	void (*announce)(PgpgScanClient *client, double distances);

	/* May be NULL. The table, for reading rows ahead. */
	Relation table;

	/* A callback sets this to end the scan early. What the scan returns from then on is void. */
	bool stopped;
};

/* Where the rows go whose distance is NULL, or NaN. At either end, the NULLs are outermost. */
typedef enum PgpgPlacement
{
	PGPG_AT_END,
	PGPG_AT_START,
	PGPG_OMITTED
} PgpgPlacement;

typedef struct PgpgScanRequest
{
	ScanKey keys;
	int nkeys;
	ScanKey order_by; /* NULL for rows in no order */
	PgpgSettings settings;

	/* The rest is for ordered scans. */
	PgpgScanClient *client;

	/* How many rows will be read, or 0 if that is unknown. None of them is skipped or late. */
	int64 limit;

	/* Many rows may be rejected, by the client or after it. */
	bool filtered;

	/* The scan may leave out a row whose distance is a number outside least..most. */
	bool has_range;
	double least;
	double most;

	/* An omitted row is one that the client would reject. */
	PgpgPlacement nulls;
	PgpgPlacement nans;
} PgpgScanRequest;

static inline bool
pgpg_request_stopped(const PgpgScanRequest *request)
{
	return request->client != NULL && request->client->stopped;
}

#endif
