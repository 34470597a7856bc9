#include "types/filter/key.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "base/random.h"

#define SIGN_BIT (UINT64_C(1) << 63)

/* Keeps an empty Bloom filter apart from NULL. */
#define PRESENT UINT64_C(1)

static PgpgKeyKind
kind_of(const TypeCacheEntry *type)
{
	switch (type->type_id)
	{
		case BOOLOID:
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return PGPG_KEY_INTEGER;
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return PGPG_KEY_DATETIME;
		case FLOAT4OID:
		case FLOAT8OID:
			return PGPG_KEY_FLOAT;
		case NUMERICOID:
			return PGPG_KEY_NUMERIC;
		case UUIDOID:
			return PGPG_KEY_UUID;
		case JSONBOID:
			return PGPG_KEY_JSONB;
		default:
			return IsTrueArrayType(type) ? PGPG_KEY_ARRAY : PGPG_KEY_HASH;
	}
}

PgpgFilterType
pgpg_filter_type(Oid type, Oid collation)
{
	PgpgFilterType filter = {.collation = collation};

	type = getBaseType(type);
	filter.type = lookup_type_cache(type == VARCHAROID ? TEXTOID : type,
									TYPECACHE_HASH_EXTENDED_PROC_FINFO | TYPECACHE_CMP_PROC_FINFO);
	filter.kind = kind_of(filter.type);
	filter.is_ranked = filter.type->type_id == TEXTOID || type == BPCHAROID || type == BYTEAOID;
	if (filter.kind == PGPG_KEY_ARRAY)
		filter.element =
			lookup_type_cache(filter.type->typelem, TYPECACHE_HASH_EXTENDED_PROC_FINFO);
	return filter;
}

static uint64
mix(uint64 bits)
{
	return pgpg_random(&bits);
}

static uint64
hash_by(TypeCacheEntry *type, Oid collation, Datum value)
{
	return mix(DatumGetUInt64(
		FunctionCall2Coll(&type->hash_extended_proc_finfo, collation, value, UInt64GetDatum(0))));
}

uint64
pgpg_integer_key(int64 value)
{
	return Max((uint64) value ^ SIGN_BIT, PGPG_NULL_KEY + 1);
}

static int64
integer_of(const PgpgFilterType *type, Datum value)
{
	switch (type->type->typlen)
	{
		case sizeof(bool):
			return DatumGetBool(value);
		case sizeof(int16):
			return DatumGetInt16(value);
		case sizeof(int32):
			return DatumGetInt32(value);
		default:
			return DatumGetInt64(value);
	}
}

/* In SQL's order: the zeros are equal, and all NaNs are equal and greatest. */
static uint64
float_key(double value)
{
	uint64 bits;

	if (isnan(value))
		return PG_UINT64_MAX;
	if (value == 0)
		return SIGN_BIT;
	memcpy(&bits, &value, sizeof(bits));
	return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

static uint64
uuid_key(const PgpgFilterType *type, Datum value)
{
	uint64 start;

	memcpy(&start, DatumGetUUIDP(value)->data, sizeof(start));
	return (pg_ntoh64(start) & ~PGPG_UUID_HASH_BITS) |
		   (pgpg_filter_hash(type, value) & PGPG_UUID_HASH_BITS) | PRESENT;
}

static uint64
bloom_bits(uint64 hash)
{
	return UINT64_C(1) << (hash & 63) | UINT64_C(1) << (hash >> 6 & 63) |
		   UINT64_C(1) << (hash >> 12 & 63) | PRESENT;
}

/* Elements that cannot be hashed fill a row's filter. */
uint64
pgpg_element_key(const PgpgFilterType *type, Datum element)
{
	if (!OidIsValid(type->element->hash_extended_proc))
		return PG_UINT64_MAX;
	return bloom_bits(hash_by(type->element, type->collation, element));
}

int
pgpg_array_elements(ArrayType *array, Datum **elements)
{
	const TypeCacheEntry *type = lookup_type_cache(ARR_ELEMTYPE(array), 0);
	bool *nulls;
	int count;
	int kept = 0;

	deconstruct_array(array, type->type_id, type->typlen, type->typbyval, type->typalign, elements,
					  &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			(*elements)[kept++] = (*elements)[i];
	pfree(nulls);
	return kept;
}

static uint64
array_key(const PgpgFilterType *type, Datum value)
{
	Datum *elements;
	int count = pgpg_array_elements(DatumGetArrayTypeP(value), &elements);
	uint64 key = PRESENT;

	for (int i = 0; i < count && key != PG_UINT64_MAX; i++)
		key |= pgpg_element_key(type, elements[i]);
	pfree(elements);
	return key;
}

/* Arrays are no part of a path, since containment ignores position, and '[1]' contains '1'. */
static uint64
jsonb_key(JsonbContainer *container, uint64 path)
{
	JsonbIterator *iterator = JsonbIteratorInit(container);
	JsonbIteratorToken token;
	JsonbValue value;
	uint64 member = path;
	uint64 key = PRESENT;

	check_stack_depth();
	while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE)
	{
		uint64 hash = 0;

		if (token != WJB_KEY && token != WJB_VALUE && token != WJB_ELEM)
			continue;
		if (value.type != jbvBinary)
			JsonbHashScalarValueExtended(&value, &hash, 0);
		if (token == WJB_KEY)
			member = mix(path ^ hash);
		else if (value.type == jbvBinary)
			key |= jsonb_key(value.val.binary.data, member);
		else
			key |= bloom_bits(mix(member + hash));
	}
	return key;
}

uint64
pgpg_filter_key(const PgpgFilterType *type, Datum value)
{
	switch (type->kind)
	{
		case PGPG_KEY_INTEGER:
		case PGPG_KEY_DATETIME:
			return pgpg_integer_key(integer_of(type, value));
		case PGPG_KEY_FLOAT:
			return float_key(type->type->type_id == FLOAT4OID ? DatumGetFloat4(value)
															  : DatumGetFloat8(value));
		case PGPG_KEY_NUMERIC:
			return float_key(
				DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value)));
		case PGPG_KEY_UUID:
			return uuid_key(type, value);
		case PGPG_KEY_ARRAY:
			return array_key(type, value);
		case PGPG_KEY_JSONB:
			return jsonb_key(&DatumGetJsonbP(value)->root, 0);
		default:
			return pgpg_unranked_key(type, pgpg_filter_hash(type, value)) | PRESENT;
	}
}

/* The server's hash of a bigint folds its halves together, so packed pairs of numbers would collide. */
uint64
pgpg_filter_hash(const PgpgFilterType *type, Datum value)
{
	if (type->kind <= PGPG_KEY_FLOAT)
		return mix(pgpg_filter_key(type, value));
	return hash_by(type->type, type->collation, value);
}
