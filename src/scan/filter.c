#include "scan/filter.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/ranks.h"
#include "storage/directory.h"
#include "storage/group.h"

/* With more combinations of values than this, the groups are looked up by their first column alone. */
#define MAX_COMBINATIONS 10000

static PgpgConditions
read_conditions(const PgpgScanRequest *request, const PgpgFilterType *types, int first, int count)
{
	PgpgConditions conditions = {types, palloc(sizeof(PgpgColumnCondition) * request->nkeys), 0};

	for (ScanKey key = request->keys; key < request->keys + request->nkeys; key++)
	{
		int column = key->sk_attno - 1 - first;
		PgpgColumnCondition *item = &conditions.items[conditions.count];

		if (column < 0 || column >= count)
			continue;
		item->column = column;
		pgpg_condition_prepare(&item->condition, key, &types[column]);
		conditions.count++;
	}
	return conditions;
}

static PgpgVerdict
test_conditions(PgpgFilter *filter, const PgpgConditions *conditions, PgpgId anchor,
				PgpgPoint values)
{
	MemoryContext caller = MemoryContextSwitchTo(filter->scratch);
	PgpgVerdict verdict = PGPG_PASSES;

	for (int i = 0; i < conditions->count && verdict < PGPG_FAILS; i++)
	{
		PgpgColumnCondition *item = &conditions->items[i];
		PgpgVerdict next = pgpg_condition_test(
			&item->condition, pgpg_value_at(values, conditions->types, item->column));

		verdict = Max(verdict, next);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(filter->scratch);
	if (verdict == PGPG_UNREADABLE)
		pgpg_corrupt(&filter->index->store, PGPG_ID_BLOCK(anchor), PGPG_MALFORMED_VALUE);
	filter->undecided |= verdict == PGPG_UNDECIDED;
	return verdict;
}

bool
pgpg_filter_passes(PgpgFilter *filter, PgpgId anchor, PgpgPoint values)
{
	return test_conditions(filter, &filter->tested, anchor, values) < PGPG_FAILS;
}

int
pgpg_filter_sift(const PgpgFilter *filter, const PgpgPostings *postings, uint16 *positions)
{
	int count = postings->chunk->count;

	for (int i = 0; i < count && filter->tested.count == 0; i++)
		positions[i] = (uint16) i;
	for (int i = 0; i < filter->tested.count; i++)
	{
		const PgpgColumnCondition *item = &filter->tested.items[i];

		count = pgpg_sift(&item->condition.sieve,
						  postings->keys + (size_t) item->column * postings->capacity,
						  i > 0 ? positions : NULL, count, positions);
	}
	return count;
}

/* The condition on a grouping column that names the fewest values; NULL if none names any. */
static const PgpgCondition *
naming_condition(const PgpgFilter *filter, int column)
{
	const PgpgCondition *best = NULL;

	for (int i = 0; i < filter->grouping.count; i++)
	{
		const PgpgCondition *condition = &filter->grouping.items[i].condition;

		if (filter->grouping.items[i].column == column && condition->hashed &&
			(best == NULL || condition->narguments < best->narguments))
			best = condition;
	}
	return best;
}

static void
look_up_combinations(PgpgFilter *filter, const PgpgCondition *const *named, int ncolumns,
					 uint64 combinations)
{
	uint64 fixed =
		ncolumns < filter->index->columns.ngrouping ? PGPG_FIRST_COLUMN_BITS : PG_UINT64_MAX;

	for (uint64 combination = 0; combination < combinations; combination++)
	{
		uint64 rest = combination;
		uint64 hash = 0;

		for (int i = 0; i < ncolumns; rest /= named[i++]->narguments)
			hash = pgpg_group_hash(hash, i, named[i]->arguments[rest % named[i]->narguments].hash);
		pgpg_directory_find(&filter->index->store, hash & fixed, hash | ~fixed, &filter->anchors);
	}
	pgpg_id_list_sort(&filter->anchors);
}

/* Lists the groups that may meet the conditions: by whole keys, by the first column, or all. */
static void
look_up_groups(PgpgFilter *filter)
{
	int ngrouping = filter->index->columns.ngrouping;
	const PgpgCondition *named[INDEX_MAX_KEYS];
	double combinations = 1;
	int count = 0;

	for (; count < ngrouping && (named[count] = naming_condition(filter, count)) != NULL; count++)
		combinations *= named[count]->narguments;
	if (count == 0)
		pgpg_groups_list(&filter->index->store, &filter->anchors);
	else if (count == ngrouping && combinations <= MAX_COMBINATIONS)
		look_up_combinations(filter, named, count, (uint64) combinations);
	else
		look_up_combinations(filter, named, 1, named[0]->narguments);
}

static void
pick_groups(PgpgFilter *filter)
{
	PgpgIdList *anchors = &filter->anchors;
	size_t picked = 0;
	PgpgGroup group;

	look_up_groups(filter);
	filter->sizes = PGPG_NEW_ARRAY(uint32, anchors->count);
	for (size_t i = 0; i < anchors->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!pgpg_group_read(&filter->index->store, anchors->ids[i], &group) ||
			test_conditions(filter, &filter->grouping, group.anchor,
							(PgpgPoint){group.key, group.key_size}) == PGPG_FAILS)
			continue;
		anchors->ids[picked] = group.anchor;
		filter->sizes[picked++] = group.rows;
		filter->rows += group.rows;
		filter->has_unknown_rows |= group.has_unknown_rows;
	}
	anchors->count = picked;
}

PgpgFilter *
pgpg_filter_create(PgpgIndex *index, const PgpgScanRequest *request)
{
	const PgpgColumns *columns = &index->columns;
	PgpgFilter *filter;

	if (!index->store.grouped)
		return NULL;
	for (ScanKey key = request->keys; key < request->keys + request->nkeys; key++)
		if (key->sk_attno > columns->ngrouping + 1 && key->sk_strategy != PGPG_EQUAL_STRATEGY)
			pgpg_ranks_open(index, key->sk_attno - columns->ngrouping - 2);
	filter = palloc(sizeof(PgpgFilter));
	*filter = (PgpgFilter){
		.index = index,
		.grouping = read_conditions(request, columns->grouping, 0, columns->ngrouping),
		.tested =
			read_conditions(request, columns->tested, columns->ngrouping + 1, columns->ntested),
		.scratch =
			AllocSetContextCreate(CurrentMemoryContext, "pgpg filter", ALLOCSET_SMALL_SIZES)};
	filter->sharp = true;
	for (int i = 0; i < filter->tested.count; i++)
		filter->sharp &= !filter->tested.items[i].condition.sieve.coarse;
	pick_groups(filter);
	return filter;
}
