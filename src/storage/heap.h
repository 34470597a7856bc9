/* Reading a table's rows by their TIDs, with the shortcuts that serve the index's own pages. */
#ifndef PGPG_STORAGE_HEAP_H
#define PGPG_STORAGE_HEAP_H

#include "storage/format.h"

#include "access/tableam.h"

/* More would leave the processor's cache, or crowd a disk's queue. */
#define PGPG_MOST_PREFETCHED_ROWS 128

/* Starts fetching rows, from memory or from disk. For a single one, it does not wait to learn its place. */
extern void pgpg_prefetch_rows(Relation table, const PgpgRow *rows, int count);

/* False if no version of the row is visible. */
extern bool pgpg_fetch_row(IndexFetchTableData *fetch, PgpgRow row, Snapshot snapshot,
						   TupleTableSlot *slot);

#endif
