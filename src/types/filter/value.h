/*
 * The values of several filter columns as one string of bytes: a group's key, or a row's tested values.
 *
 * Each is a byte for its state and then, if it is stored, its bytes, unaligned. One of variable length
 * has its length and a checksum before them, because an operator would crash on a damaged one.
 */
#ifndef PGPG_TYPES_FILTER_VALUE_H
#define PGPG_TYPES_FILTER_VALUE_H

#include "types/filter/key.h"

#include "lib/stringinfo.h"

#include "metric/space.h"

typedef enum PgpgValueState
{
	PGPG_VALUE_NULL,
	PGPG_VALUE_STORED,
	PGPG_VALUE_TOO_LONG,
	PGPG_VALUE_DAMAGED /* never written */
} PgpgValueState;

#define PGPG_MALFORMED_VALUE "a group has a malformed value of a filter column"

typedef struct PgpgValue
{
	PgpgValueState state;
	PgpgPoint bytes;
	uint32 checksum;
} PgpgValue;

/* Appends a detoasted value; or, returning false, only a note that it takes more than `room` bytes. */
extern bool pgpg_value_append(StringInfo out, const PgpgFilterType *type, NullableDatum value,
							  size_t room);

/* The value of types[column]. It points into `values`. */
extern PgpgValue pgpg_value_at(PgpgPoint values, const PgpgFilterType *types, int column);

/* Makes a Datum of a stored value, in `buffer` if it is passed by reference. False if it is damaged. */
extern bool pgpg_value_datum(PgpgValue value, const PgpgFilterType *type, PGAlignedBlock *buffer,
							 Datum *datum);

#endif
