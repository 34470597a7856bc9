/*
 * A filter column's type, and the 64-bit key that stands for a value in a first, cheap test.
 *
 * Equal values have equal keys. Different values may too, so a key only ever rules a row out, and
 * the operator has the last word. Keys and hashes are stored: a change here is a new format version.
 */
#ifndef PGPG_TYPES_FILTER_KEY_H
#define PGPG_TYPES_FILTER_KEY_H

#include "postgres.h"

#include "utils/array.h"
#include "utils/typcache.h"

/* No value has this key. */
#define PGPG_NULL_KEY 0

typedef enum PgpgKeyKind
{
	/* The key grows with the value; for the first three, strictly. */
	PGPG_KEY_INTEGER, /* booleans too */
	PGPG_KEY_DATETIME,
	PGPG_KEY_FLOAT,
	PGPG_KEY_NUMERIC,
	PGPG_KEY_UUID, /* but for PGPG_UUID_HASH_BITS */

	PGPG_KEY_HASH,

	/* A Bloom filter of the elements, or of the scalars with their paths. */
	PGPG_KEY_ARRAY,
	PGPG_KEY_JSONB
} PgpgKeyKind;

#define PGPG_UUID_HASH_BITS UINT64_C(0xFFFF)

typedef struct PgpgFilterType
{
	TypeCacheEntry *type;	 /* never a domain, and text for varchar */
	TypeCacheEntry *element; /* of an array */
	PgpgKeyKind kind;
	Oid collation;

	/* Text or bytes, whose keys leave room for a rank; see splitters.h. */
	bool is_ranked;
	const struct PgpgSplitters *splitters; /* NULL if there are none, or they have not been read */
} PgpgFilterType;

#define PGPG_RANKED_HASH_BITS 34

static inline uint64
pgpg_unranked_key(const PgpgFilterType *type, uint64 key)
{
	return type->is_ranked ? key % (UINT64_C(1) << PGPG_RANKED_HASH_BITS) : key;
}

extern PgpgFilterType pgpg_filter_type(Oid type, Oid collation);

/* Values are detoasted. Integers of any width agree on keys and hashes, and so do floats. */
extern uint64 pgpg_filter_key(const PgpgFilterType *type, Datum value);

/* Evenly spread, unlike a key. Not for arrays. */
extern uint64 pgpg_filter_hash(const PgpgFilterType *type, Datum value);

/* The key of an array with just this element. */
extern uint64 pgpg_element_key(const PgpgFilterType *type, Datum element);

/* The key of an integer, or of the days or microseconds of a date or timestamp. */
extern uint64 pgpg_integer_key(int64 value);

/* Returns how many of the elements are not NULL, and those, allocated. */
extern int pgpg_array_elements(ArrayType *array, Datum **elements);

#endif
