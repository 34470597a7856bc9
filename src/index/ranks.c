#include "index/ranks.h"

#include "common/pg_prng.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/group.h"
#include "types/filter/splitters.h"

/* Asking the operator about this many values takes less time than a search. */
#define FEWEST_VALUES 1000

#define SAMPLE_SIZE 4096

/* New splitters are due when the largest share of the values between two has grown by both. */
#define CROWDING_FACTOR 2
#define CROWDING_STEP 0.01

/* One pass over a column's stored values. */
typedef struct Pass
{
	PgpgIndex *index;
	int column;
	PgpgFilterType *type;
	MemoryContext scratch; /* for a chunk */
	double values;
	double of_rank[PGPG_NRANKS];

	/* Only while there are splitters to be chosen. */
	Datum *sample;
	pg_prng_state random;
} Pass;

static bool
is_in_force(const PgpgSplitters *splitters, const PgpgFilterType *type)
{
	return splitters != NULL && splitters->order == pgpg_order_version(type);
}

void
pgpg_ranks_open(PgpgIndex *index, int column)
{
	PgpgFilterType *type = &index->columns.tested[column];
	PgpgSplitters *stored;

	if (!type->is_ranked || type->splitters != NULL)
		return;
	stored = pgpg_splitters_read(&index->store, column);
	if (is_in_force(stored, type))
		type->splitters = stored;
	else
		pgpg_free(stored);
}

static Datum
datum_of(const Pass *pass, const PgpgPostings *chunk, PgpgValue value, PGAlignedBlock *buffer)
{
	Datum datum;

	if (!pgpg_value_datum(value, pass->type, buffer, &datum))
		pgpg_corrupt(&pass->index->store, PGPG_ID_BLOCK(chunk->chunk->owner), PGPG_MALFORMED_VALUE);
	return datum;
}

static void
sample_value(Pass *pass, const PgpgPostings *chunk, PgpgValue value)
{
	uint64 seen = (uint64) pass->values;
	uint64 place = seen < SAMPLE_SIZE ? seen : pg_prng_uint64_range(&pass->random, 0, seen);
	PGAlignedBlock buffer;

	if (place >= SAMPLE_SIZE)
		return;
	if (place < seen)
		pfree(DatumGetPointer(pass->sample[place]));
	pass->sample[place] = datumCopy(datum_of(pass, chunk, value, &buffer), false, -1);
}

/* Returns whether it had to give the key a rank. */
static bool
rank_value(Pass *pass, const PgpgPostings *chunk, PgpgValue value, uint64 *key)
{
	bool is_stale = pgpg_rank_in_key(pass->type->splitters, *key) < 0;
	PGAlignedBlock buffer;

	if (is_stale)
	{
		MemoryContext caller = MemoryContextSwitchTo(pass->scratch);

		*key = pgpg_ranked_key(pass->type, datum_of(pass, chunk, value, &buffer));
		MemoryContextSwitchTo(caller);
	}
	pass->of_rank[pgpg_rank_in_key(pass->type->splitters, *key)]++;
	return is_stale;
}

/* Works on a copy, since no buffer may be locked while values are compared. */
static void
pass_chunk(Pass *pass, PgpgId id, const PgpgPostings *copy)
{
	PgpgStore *store = &pass->index->store;
	uint64 *keys = copy->keys + (size_t) pass->column * copy->capacity;
	bool changed = false;

	for (int i = 0; i < copy->chunk->count; i++)
	{
		PgpgValue value = pgpg_value_at(pgpg_posting(store, copy, i).values,
										pass->index->columns.tested, pass->column);

		if (value.state == PGPG_VALUE_NULL || value.state == PGPG_VALUE_TOO_LONG)
			continue;
		if (pass->sample != NULL)
			sample_value(pass, copy, value);
		else if (pass->type->splitters != NULL)
			changed |= rank_value(pass, copy, value, &keys[i]);
		pass->values++;
	}
	if (changed)
		pgpg_postings_rekey(store, id, copy, pass->column);
	MemoryContextReset(pass->scratch);
}

/* Returns the largest share of the values that lie between two splitters. */
static double
make_pass(Pass *pass, const PgpgIdList *anchors)
{
	PgpgStore *store = &pass->index->store;
	double most = 0;

	pass->values = 0;
	memset(pass->of_rank, 0, sizeof(pass->of_rank));
	for (size_t i = 0; i < anchors->count; i++)
	{
		PgpgChainCursor cursor = pgpg_chain_cursor(anchors->ids[i], PGPG_CHAIN_ROWS);
		PgpgPostings copy;
		PGAlignedBlock image;

		while (pgpg_postings_copy_next(store, &cursor, &copy, &image))
			pass_chunk(pass, cursor.current, &copy);
	}
	for (int rank = 0; rank < PGPG_NRANKS; rank += 2)
		most = Max(most, pass->of_rank[rank]);
	return most / Max(pass->values, 1);
}

/* The splitters are stored before any key has their generation, and that is never used again. */
static void
renew_column(Pass *pass, const PgpgIdList *anchors)
{
	PgpgStore *store = &pass->index->store;
	const PgpgSplitters *old = pgpg_splitters_read(store, pass->column);
	bool in_force = is_in_force(old, pass->type);
	PgpgSplitters *splitters;
	double crowding;

	pass->type->splitters = in_force ? old : NULL;
	crowding = make_pass(pass, anchors);
	if (pass->values < FEWEST_VALUES || (old != NULL && old->generation == PGPG_LAST_GENERATION) ||
		(old != NULL && in_force && crowding <= CROWDING_FACTOR * old->crowding + CROWDING_STEP))
		return;

	pass->sample = palloc(sizeof(Datum) * SAMPLE_SIZE);
	pg_prng_seed(&pass->random, (uint64) pass->index->meta.seed);
	make_pass(pass, anchors);
	splitters = MemoryContextAlloc(store->context, sizeof(*splitters));
	pgpg_splitters_choose(pass->type, pass->sample, (int) Min(pass->values, SAMPLE_SIZE),
						  splitters);
	splitters->generation = old != NULL ? old->generation + 1 : 1;
	pgpg_splitters_write(store, pass->column, splitters);

	pass->sample = NULL;
	pass->type->splitters = splitters;
	splitters->crowding = (float) make_pass(pass, anchors);
	pgpg_splitters_write(store, pass->column, splitters);
}

void
pgpg_ranks_renew(PgpgIndex *index)
{
	for (int column = 0; column < index->columns.ntested; column++)
	{
		Pass pass = {.index = index, .column = column, .type = &index->columns.tested[column]};
		PgpgIdList anchors = {0};
		MemoryContext context;
		MemoryContext caller;

		if (!pass.type->is_ranked)
			continue;
		context = AllocSetContextCreate(CurrentMemoryContext, "pgpg ranks", ALLOCSET_DEFAULT_SIZES);
		caller = MemoryContextSwitchTo(context);
		pass.scratch = AllocSetContextCreate(context, "pgpg chunk", ALLOCSET_DEFAULT_SIZES);
		if (!index->store.building)
			pgpg_removal_lock(index->relation);
		pgpg_groups_list(&index->store, &anchors);
		renew_column(&pass, &anchors);
		if (!index->store.building)
			pgpg_removal_unlock(index->relation);
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(context);
	}
}
