#include "index/table.h"

#include "executor/executor.h"

#include "types/column.h"

void
pgpg_table_open(PgpgTable *table, Relation heap, Relation index)
{
	*table = (PgpgTable){.index = index,
						 .fetch = table_index_fetch_begin(heap),
						 .slot = table_slot_create(heap, NULL)};
	if (index->rd_index->indkey.values[pgpg_distance_column(index)] == InvalidAttrNumber)
	{
		table->owner = pgpg_owner_of_expressions(index);
		table->estate = CreateExecutorState();
		GetPerTupleExprContext(table->estate)->ecxt_scantuple = table->slot;
	}
}

bool
pgpg_table_fetch(PgpgTable *table, PgpgRow row, Snapshot snapshot)
{
	return pgpg_fetch_row(table->fetch, row, snapshot, table->slot);
}

/* Compiling inlines functions, so that too must happen on the owner's search path. */
static void
evaluate_expression(void *argument)
{
	PgpgTable *table = argument;

	if (table->expression == NULL)
	{
		int position = 0;

		for (int i = 0; i < pgpg_distance_column(table->index); i++)
			position += table->index->rd_index->indkey.values[i] == InvalidAttrNumber;
		table->expression = ExecPrepareExpr(
			list_nth(pgpg_owner_index_info(table->owner)->ii_Expressions, position), table->estate);
	}
	ResetPerTupleExprContext(table->estate);
	table->value.value = ExecEvalExprSwitchContext(
		table->expression, GetPerTupleExprContext(table->estate), &table->value.isnull);
}

Datum
pgpg_table_value(PgpgTable *table, bool *isnull)
{
	if (table->owner == NULL)
		return slot_getattr(
			table->slot, table->index->rd_index->indkey.values[pgpg_distance_column(table->index)],
			isnull);
	pgpg_run_as_owner(table->owner, evaluate_expression, table);
	*isnull = table->value.isnull;
	return table->value.value;
}

void
pgpg_table_close(PgpgTable *table)
{
	ExecDropSingleTupleTableSlot(table->slot);
	table_index_fetch_end(table->fetch);
	if (table->estate != NULL)
		FreeExecutorState(table->estate);
}
