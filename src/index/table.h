/* Reading the indexed value of a row back from the table. */
#ifndef PGPG_INDEX_TABLE_H
#define PGPG_INDEX_TABLE_H

#include "storage/heap.h"
#include "types/owner/owner.h"

#include "nodes/execnodes.h"

typedef struct PgpgTable
{
	Relation index;
	IndexFetchTableData *fetch;
	TupleTableSlot *slot; /* the row last fetched */

	/* Only for an index on an expression. */
	PgpgOwner *owner;
	ExprState *expression;
	EState *estate;
	NullableDatum value;
} PgpgTable;

extern void pgpg_table_open(PgpgTable *table, Relation heap, Relation index);

/* False if no version of the row is visible. */
extern bool pgpg_table_fetch(PgpgTable *table, PgpgRow row, Snapshot snapshot);

/* Of the row last fetched, and valid until the next. It may be toasted. An expression runs as the owner. */
extern Datum pgpg_table_value(PgpgTable *table, bool *isnull);

extern void pgpg_table_close(PgpgTable *table);

#endif
