#include "types/filter/splitters.h"

#include "catalog/pg_collation.h"
#include "common/hashfn.h"
#include "utils/builtins.h"

#include "compat.h"

StaticAssertDecl(2 * PGPG_MOST_SPLITTERS < PGPG_NRANKS, "a key has room for every rank");

/* A process keeps the library that it has loaded, and asking ICU takes longer than a search. */
uint64
pgpg_order_version(const PgpgFilterType *type)
{
	static struct
	{
		Oid collation;
		uint64 version;
	} known[16];
	Oid collation = type->collation;
	size_t at = collation % lengthof(known);
	bool is_default = collation == DEFAULT_COLLATION_OID;
	LOCAL_FCINFO(call, 1);
	const text *version;

	if (!OidIsValid(collation))
		return 0;
	if (known[at].collation == collation)
		return known[at].version;
	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){ObjectIdGetDatum(is_default ? MyDatabaseId : collation), false};
	version = (const text *) DatumGetPointer(is_default ? pg_database_collation_actual_version(call)
														: pg_collation_actual_version(call));
	known[at].collation = collation;
	known[at].version = call->isnull
							? 0
							: hash_bytes_extended((const unsigned char *) VARDATA_ANY(version),
												  (int) VARSIZE_ANY_EXHDR(version), 0);
	return known[at].version;
}

static int
compare_values(const void *a, const void *b, void *context)
{
	const PgpgFilterType *type = context;

	return DatumGetInt32(FunctionCall2Coll(&type->type->cmp_proc_finfo, type->collation,
										   *(const Datum *) a, *(const Datum *) b));
}

int
pgpg_rank_of(const PgpgFilterType *type, Datum value)
{
	const PgpgSplitters *splitters = type->splitters;
	int low = 0;

	for (int high = splitters->count; low < high;)
	{
		int middle = low + (high - low) / 2;
		Datum splitter = PointerGetDatum(splitters->values + splitters->offsets[middle]);
		int order = compare_values(&splitter, &value, (void *) type);

		if (order == 0)
			return 2 * middle + 1;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return 2 * low;
}

uint64
pgpg_ranked_key(const PgpgFilterType *type, Datum value)
{
	uint64 key = pgpg_filter_key(type, value);

	if (type->splitters != NULL)
		key |= pgpg_rank_key(type->splitters->generation, pgpg_rank_of(type, value));
	return key;
}

/* False if they do not fit. */
static bool
take_quantiles(const PgpgFilterType *type, const Datum *sorted, int count, int wanted,
			   PgpgSplitters *out)
{
	const Datum *last = NULL;
	size_t used = 0;

	memset(out, 0, sizeof(*out));
	for (int64 i = 1; i <= wanted; i++)
	{
		const Datum *value = &sorted[i * count / (wanted + 1)];
		size_t size = VARSIZE_ANY(DatumGetPointer(*value));

		if (last != NULL && compare_values(last, value, (void *) type) == 0)
			continue;
		if (used + size > sizeof(out->values))
			return false;
		memcpy(out->values + used, DatumGetPointer(*value), size);
		out->offsets[out->count++] = (uint16) used;
		used += INTALIGN(size);
		last = value;
	}
	return true;
}

void
pgpg_splitters_choose(const PgpgFilterType *type, Datum *sample, int count, PgpgSplitters *out)
{
	qsort_interruptible(sample, count, sizeof(Datum), compare_values, (void *) type);
	for (int wanted = Min(count, PGPG_MOST_SPLITTERS);
		 !take_quantiles(type, sample, count, wanted, out);)
		wanted -= wanted / 8 + 1;
	out->order = pgpg_order_version(type);
}
