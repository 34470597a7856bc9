#include "types/filter/sieve.h"

#include <math.h>

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "pgtime.h"
#include "port/pg_bitutils.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/platform.h"
#include "types/filter/splitters.h"

#define LEAST_KEY (PGPG_NULL_KEY + 1)

/* Beyond this many terms, the operator itself is the cheaper test. */
#define MAX_TERMS 64

/* From this many single keys on, a bitmap with about so many bits for each is used. */
#define FEWEST_IN_BITMAP 3
#define BITS_PER_KEY 512
#define MAX_BITMAP_BITS (1 << 24)

/* No time zone is further from UTC, even one that is made up. */
#define MAX_ZONE_OFFSET (8 * USECS_PER_DAY)

/* Microseconds of this many days, and a margin, fit in 64 bits. */
#define SAFE_DAYS 100000000

bool
pgpg_keys_agree(const PgpgFilterType *a, const PgpgFilterType *b)
{
	return a->type == b->type ||
		   (a->kind == b->kind && (a->kind == PGPG_KEY_INTEGER || a->kind == PGPG_KEY_FLOAT));
}

static void
add_term(PgpgSieve *sieve, PgpgTerm term)
{
	PGPG_RESERVE(sieve->terms, sieve->capacity, sieve->count + 1);
	sieve->terms[sieve->count++] = term;
}

void
pgpg_sieve_add_range(PgpgSieve *sieve, uint64 low, uint64 high)
{
	if (low <= high)
		add_term(sieve, (PgpgTerm){PG_UINT64_MAX, low, high - low});
}

static void
add_superset(PgpgSieve *sieve, uint64 bits)
{
	add_term(sieve, (PgpgTerm){bits, bits, 0});
}

static void
add_overlap(PgpgSieve *sieve, const PgpgFilterType *column, Datum array)
{
	Datum *elements;
	int count = pgpg_array_elements(DatumGetArrayTypeP(array), &elements);

	for (int i = 0; i < count && sieve->count <= MAX_TERMS; i++)
		add_superset(sieve, pgpg_element_key(column, elements[i]));
}

/* For an argument that compares like a value with a key from `low` to `high`. */
static void
add_comparison(PgpgSieve *sieve, StrategyNumber strategy, uint64 low, uint64 high)
{
	pgpg_sieve_add_range(sieve, strategy >= PGPG_EQUAL_STRATEGY ? Max(low, LEAST_KEY) : LEAST_KEY,
						 strategy <= PGPG_EQUAL_STRATEGY ? high : PG_UINT64_MAX);
}

/* The operator converts one side, perhaps by the session's time zone. A margin covers that. */
static void
add_other_datetime(PgpgSieve *sieve, Oid column, StrategyNumber strategy, Oid type, Datum argument)
{
	int64 days =
		type == DATEOID ? DatumGetDateADT(argument) : DatumGetTimestamp(argument) / USECS_PER_DAY;
	int64 unit = column == DATEOID ? USECS_PER_DAY : 1;
	int64 margin = 0;
	int64 time;
	long offset;

	if (days < -SAFE_DAYS || days > SAFE_DAYS)
	{
		pgpg_sieve_add_range(sieve, LEAST_KEY, PG_UINT64_MAX);
		return;
	}
	time = type == DATEOID ? days * USECS_PER_DAY : DatumGetTimestamp(argument);
	if (column == TIMESTAMPTZOID || type == TIMESTAMPTZOID)
		margin = pg_get_timezone_offset(session_timezone, &offset) ? labs(offset) * USECS_PER_SEC
																   : MAX_ZONE_OFFSET;
	add_comparison(sieve, strategy, pgpg_integer_key((time - margin) / unit - 1),
				   pgpg_integer_key((time + margin) / unit + 1));
}

static void
add_ordered(PgpgSieve *sieve, PgpgKeyKind kind, StrategyNumber strategy, uint64 key)
{
	/* The two least integers share a key, and nothing is beyond the greatest. */
	bool strict = kind <= PGPG_KEY_FLOAT && key > LEAST_KEY && key < PG_UINT64_MAX;

	if (kind == PGPG_KEY_UUID)
		add_comparison(sieve, strategy, key & ~PGPG_UUID_HASH_BITS, key | PGPG_UUID_HASH_BITS);
	else
		add_comparison(sieve, strategy, key + (strict && strategy == PGPG_GREATER_STRATEGY),
					   key - (strict && strategy == PGPG_LESS_STRATEGY));
}

/* Keys of every other generation pass too: the older lie below these, and the newer above. */
static void
add_ranks(PgpgSieve *sieve, const PgpgFilterType *column, StrategyNumber strategy, Datum argument)
{
	uint64 generation = column->splitters->generation;
	uint64 rank = (uint64) pgpg_rank_of(column, argument);
	bool excluded =
		rank % 2 == 1 && (strategy == PGPG_LESS_STRATEGY || strategy == PGPG_GREATER_STRATEGY);
	bool is_below = strategy < PGPG_EQUAL_STRATEGY;

	pgpg_sieve_add_range(sieve, LEAST_KEY,
						 pgpg_rank_key(generation, is_below ? rank + !excluded : 0) - 1);
	pgpg_sieve_add_range(sieve,
						 pgpg_rank_key(generation, is_below ? PGPG_NRANKS - 1 : rank + excluded),
						 PG_UINT64_MAX);
}

/* Copies of an enum's rows in pg_enum. The query's snapshot sees the label of every row that it sees. */
static List *
labels_of(Oid type)
{
	Relation catalog = table_open(EnumRelationId, AccessShareLock);
	List *labels = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_enum_enumtypid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(type));
	scan = systable_beginscan(catalog, EnumTypIdLabelIndexId, true, GetActiveSnapshot(), 1, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
		labels = lappend(labels, memcpy(palloc(sizeof(FormData_pg_enum)), GETSTRUCT(tuple),
										sizeof(FormData_pg_enum)));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return labels;
}

/* An enum's keys are hashes, so a range of it is a list. False if the argument is newer than the snapshot. */
static bool
add_labels(PgpgSieve *sieve, const PgpgFilterType *column, StrategyNumber strategy, Oid argument)
{
	List *labels = labels_of(column->type->type_id);
	bool strict = strategy == PGPG_LESS_STRATEGY || strategy == PGPG_GREATER_STRATEGY;
	float bound = NAN;
	ListCell *cell;

	foreach (cell, labels)
		if (((Form_pg_enum) lfirst(cell))->oid == argument)
			bound = ((Form_pg_enum) lfirst(cell))->enumsortorder;
	foreach (cell, labels)
	{
		Form_pg_enum label = lfirst(cell);
		uint64 key = pgpg_filter_key(column, ObjectIdGetDatum(label->oid));

		if (label->oid == argument			 ? !strict
			: strategy > PGPG_EQUAL_STRATEGY ? label->enumsortorder > bound
											 : label->enumsortorder < bound)
			pgpg_sieve_add_range(sieve, key, key);
	}
	list_free_deep(labels);
	return !isnan(bound);
}

void
pgpg_sieve_add(PgpgSieve *sieve, const PgpgFilterType *column, StrategyNumber strategy,
			   const PgpgFilterType *type, Datum argument)
{
	bool agree = pgpg_keys_agree(column, type);
	uint64 key = agree ? pgpg_filter_key(type, argument) : 0;

	sieve->coarse = !agree || column->kind > PGPG_KEY_HASH ||
					(column->kind > PGPG_KEY_FLOAT && strategy != PGPG_EQUAL_STRATEGY);
	if (!agree && column->kind == PGPG_KEY_DATETIME && type->kind == PGPG_KEY_DATETIME)
		add_other_datetime(sieve, column->type->type_id, strategy, type->type->type_id, argument);
	else if (agree && strategy == PGPG_EQUAL_STRATEGY)
		add_term(sieve, (PgpgTerm){pgpg_unranked_key(column, PG_UINT64_MAX), key, 0});
	else if (agree && strategy <= PGPG_GREATER_STRATEGY && column->splitters != NULL)
		add_ranks(sieve, column, strategy, argument);
	else if (agree && strategy <= PGPG_GREATER_STRATEGY && column->kind < PGPG_KEY_HASH)
		add_ordered(sieve, column->kind, strategy, key);
	else if (agree && column->type->typtype == TYPTYPE_ENUM && ActiveSnapshotSet() &&
			 add_labels(sieve, column, strategy, DatumGetObjectId(argument)))
		sieve->coarse = false;
	else if (agree && strategy == PGPG_CONTAINS_STRATEGY && column->kind > PGPG_KEY_HASH)
		add_superset(sieve, key);
	else if (agree && strategy == PGPG_OVERLAP_STRATEGY && column->kind == PGPG_KEY_ARRAY)
		add_overlap(sieve, column, argument);
	else
		pgpg_sieve_add_range(sieve, LEAST_KEY, PG_UINT64_MAX);
}

static inline uint64
bit_of(const PgpgSieve *sieve, uint64 key)
{
	return (key & sieve->terms[0].mask) * UINT64_C(0x9E3779B97F4A7C15) >> sieve->shift;
}

static void
make_bitmap(PgpgSieve *sieve)
{
	uint64 bits = pg_nextpower2_64(Min(sieve->count * BITS_PER_KEY, MAX_BITMAP_BITS));

	sieve->bitmap = palloc0(bits / BITS_PER_BYTE);
	sieve->shift = 64 - pg_leftmost_one_pos64(bits);
	for (size_t i = 0; i < sieve->count; i++)
	{
		uint64 bit = bit_of(sieve, sieve->terms[i].low);

		sieve->bitmap[bit / BITS_PER_BYTE] |= 1 << bit % BITS_PER_BYTE;
	}
}

void
pgpg_sieve_finish(PgpgSieve *sieve)
{
	bool single_keys = true;

	for (size_t i = 0; i < sieve->count; i++)
		single_keys &= sieve->terms[i].mask == sieve->terms[0].mask && sieve->terms[i].span == 0;
	if (single_keys && sieve->count >= FEWEST_IN_BITMAP)
		make_bitmap(sieve);
	else if (sieve->count > MAX_TERMS)
	{
		sieve->count = 0;
		sieve->coarse = true;
		pgpg_sieve_add_range(sieve, LEAST_KEY, PG_UINT64_MAX);
	}
}

static inline bool
is_in(PgpgTerm term, uint64 key)
{
	return (key & term.mask) - term.low <= term.span;
}

static inline bool
passes(const PgpgSieve *sieve, uint64 key)
{
	bool any = false;

	if (sieve->bitmap != NULL)
	{
		uint64 bit = bit_of(sieve, key);

		return sieve->bitmap[bit / BITS_PER_BYTE] >> bit % BITS_PER_BYTE & 1;
	}
	for (size_t i = 0; i < sieve->count; i++)
		any |= is_in(sieve->terms[i], key);
	return any;
}

/* No loop branches on a key, so the time does not depend on the share that passes. */
int
pgpg_sift(const PgpgSieve *sieve, const uint64 *keys, const uint16 *positions, int count,
		  uint16 *out)
{
	size_t kept = 0;

	if (positions == NULL && sieve->count == 1)
	{
		PgpgTerm term = sieve->terms[0];

#pragma GCC unroll 4
		for (int i = 0; i < count; i++)
		{
			out[kept] = (uint16) i;
			kept += is_in(term, keys[i]);
		}
		return (int) kept;
	}
	if (positions == NULL && sieve->count == 2)
	{
		PgpgTerm terms[2] = {sieve->terms[0], sieve->terms[1]};

		for (int i = 0; i < count; i++)
		{
			out[kept] = (uint16) i;
			kept += (size_t) is_in(terms[0], keys[i]) | (size_t) is_in(terms[1], keys[i]);
		}
		return (int) kept;
	}
	for (int i = 0; i < count; i++)
	{
		uint16 position = positions != NULL ? positions[i] : (uint16) i;

		out[kept] = position;
		kept += passes(sieve, keys[position]);
	}
	return (int) kept;
}
