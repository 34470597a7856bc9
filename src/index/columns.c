#include "index/columns.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "storage/group.h"
#include "types/column.h"
#include "types/filter/condition.h"
#include "types/filter/splitters.h"

static Oid
type_of(Relation index, int column)
{
	return TupleDescAttr(RelationGetDescr(index), column)->atttypid;
}

static const char *
name_of(Relation index, int column)
{
	return NameStr(TupleDescAttr(RelationGetDescr(index), column)->attname);
}

static bool
has_operator(Relation index, int column, Oid type, int16 strategy)
{
	return OidIsValid(get_opfamily_member(index->rd_opfamily[column], type, type, strategy));
}

static bool
is_filter_column(Relation index, int column)
{
	return has_operator(index, column, BOOLOID, PGPG_EQUAL_STRATEGY);
}

/* The extension with the distance classes for a column's type, if that is not pgpg itself. */
static const char *
companion_of(Relation index, int column)
{
	static const char *const companions[][2] = {{"vector", "pgpg_vector"},
												{"halfvec", "pgpg_vector"},
												{"sparsevec", "pgpg_vector"},
												{"cube", "pgpg_cube"}};
	const char *type = format_type_be_qualified(getBaseType(type_of(index, column)));
	const char *dot = strrchr(type, '.');

	for (size_t i = 0; i < lengthof(companions) && dot != NULL; i++)
		if (strcmp(dot + 1, companions[i][0]) == 0)
			return companions[i][1];
	return NULL;
}

static void
report_no_distance_column(Relation index)
{
	const char *companion = NULL;

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index) && companion == NULL; i++)
		companion = companion_of(index, i);
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("index \"%s\" has no distance column", RelationGetRelationName(index)),
			companion != NULL
				? errhint("Run CREATE EXTENSION %s, and write an operator class after the column "
						  "to search by distance.",
						  companion)
				: errhint("Write an operator class after the column to search by distance, as in "
						  "(tenant, v vector_cosine_ops)."));
}

static void
check_filter_column(Relation index, int column, bool grouping)
{
	PgpgFilterType filter =
		pgpg_filter_type(type_of(index, column), index->rd_indcollation[column]);
	const TypeCacheEntry *type = filter.type;

	if (filter.kind == PGPG_KEY_ARRAY && grouping)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("array column \"%s\" cannot group index \"%s\"", name_of(index, column),
					   RelationGetRelationName(index)),
				errhint("Put it after the distance column."));
	if (filter.kind != PGPG_KEY_ARRAY &&
		(!has_operator(index, column, type->typtype == TYPTYPE_ENUM ? ANYENUMOID : type->type_id,
					   PGPG_EQUAL_STRATEGY) ||
		 !OidIsValid(type->hash_extended_proc) || !OidIsValid(type->cmp_proc) || type->typlen < -1))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" of type %s cannot be a filter column of index \"%s\"",
					   name_of(index, column), format_type_be(type->type_id),
					   RelationGetRelationName(index)),
				errhint("Index an expression that casts it to a number, text, uuid, date, "
						"timestamp, array or jsonb."));
}

void
pgpg_check_columns(Relation index)
{
	int count = IndexRelationGetNumberOfKeyAttributes(index);
	int distance = -1;

	for (int i = 0; i < count; i++)
	{
		if (is_filter_column(index, i))
			continue;
		if (distance >= 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					errmsg("index \"%s\" has two distance columns, \"%s\" and \"%s\"",
						   RelationGetRelationName(index), name_of(index, distance),
						   name_of(index, i)),
					errhint("Write pgpg_filter_ops after the one to filter by, or give each an "
							"index of its own."));
		distance = i;
	}
	if (distance < 0)
		report_no_distance_column(index);
	for (int i = 0; i < count; i++)
		if (i != distance)
			check_filter_column(index, i, i < distance);
}

PgpgColumns
pgpg_columns_open(Relation index)
{
	int count = IndexRelationGetNumberOfKeyAttributes(index);
	int distance = pgpg_distance_column(index);
	PgpgFilterType *types;

	if (count == 1)
		return (PgpgColumns){.index = index};
	types = palloc(sizeof(PgpgFilterType) * count);
	for (int i = 0; i < count; i++)
		if (i != distance)
			types[i] = pgpg_filter_type(type_of(index, i), index->rd_indcollation[i]);
	return (PgpgColumns){index, distance, count - distance - 1, types, types + distance + 1};
}

uint64
pgpg_group_hash(uint64 so_far, int column, uint64 hash)
{
	uint64 rest = (so_far * UINT64_C(0x9E3779B97F4A7C15) ^ hash) >> 32;

	return column == 0 ? hash : (so_far & PGPG_FIRST_COLUMN_BITS) | rest;
}

static NullableDatum
detoasted(const PgpgFilterType *type, Datum value, bool isnull)
{
	if (!isnull && type->type->typlen == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM(value));
	return (NullableDatum){value, isnull};
}

PgpgGroupKey
pgpg_form_group_key(const PgpgColumns *columns, const Datum *values, const bool *isnull)
{
	StringInfoData bytes;
	uint64 hash = 0;

	initStringInfo(&bytes);
	for (int i = 0; i < columns->ngrouping; i++)
	{
		const PgpgFilterType *type = &columns->grouping[i];
		NullableDatum value = detoasted(type, values[i], isnull[i]);

		if (!pgpg_value_append(&bytes, type, value, Max(PGPG_MAX_GROUP_KEY - bytes.len, 0)) ||
			bytes.len > PGPG_MAX_GROUP_KEY)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the columns that group index \"%s\" may take at most %d bytes a row",
					   RelationGetRelationName(columns->index), PGPG_MAX_GROUP_KEY),
				errhint("Group by a hash of column \"%s\", or put it after the distance column.",
						name_of(columns->index, i)));
		hash = pgpg_group_hash(hash, i,
							   value.isnull ? PGPG_NULL_HASH : pgpg_filter_hash(type, value.value));
	}
	return (PgpgGroupKey){hash, {bytes.data, bytes.len}};
}

PgpgPosting
pgpg_form_posting(const PgpgColumns *columns, const Datum *values, const bool *isnull)
{
	uint64 *keys = palloc(sizeof(uint64) * columns->ntested);
	StringInfoData bytes;

	initStringInfo(&bytes);
	for (int i = 0; i < columns->ntested; i++)
	{
		const PgpgFilterType *type = &columns->tested[i];
		int column = columns->ngrouping + 1 + i;
		NullableDatum value = detoasted(type, values[column], isnull[column]);

		/* Each later column needs a byte at least. */
		int room = PGPG_MAX_POSTING_VALUES - bytes.len - (columns->ntested - 1 - i);

		keys[i] = value.isnull ? PGPG_NULL_KEY : pgpg_ranked_key(type, value.value);
		pgpg_value_append(&bytes, type, value, Min(room, PGPG_MAX_TESTED_VALUE));
	}
	return (PgpgPosting){.keys = keys, .stride = 1, .values = {bytes.data, bytes.len}};
}
