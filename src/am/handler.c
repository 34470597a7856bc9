/* The module's entry points. */
#include "am/callbacks.h"

#include "commands/vacuum.h"
#include "utils/builtins.h"

#include "am/utility.h"
#include "am/validate.h"
#include "build/build.h"
#include "compat.h"
#include "index/options.h"
#include "planner/cost.h"
#include "planner/hooks.h"
#include "simd/kernels.h"
#include "types/ball/parallel.h"
#include "types/class.h"
#include "types/column.h"
#include "vacuum/vacuum.h"

PG_MODULE_MAGIC;

#define KEPT_MEMORY ((Size) 1 << 20)

PGDLLEXPORT void _PG_init(void);

/*
 * Each search frees a few hundred kilobytes, which glibc would give back to the kernel, to be faulted
 * in again by the next. It stops doing so for amounts smaller than a block that it has seen freed.
 */
static void
keep_freed_memory(void)
{
	pgpg_free(MemoryContextAllocExtended(CurrentMemoryContext, KEPT_MEMORY, MCXT_ALLOC_NO_OOM));
}

void
_PG_init(void)
{
	keep_freed_memory();
	pgpg_choose_kernels();
	pgpg_define_options();
	pgpg_install_utility_hook();
	pgpg_install_serial_hook();
	pgpg_install_planner_hooks();
}

static bool
pgpg_property(Oid index, int column, IndexAMProperty property, const char *name, bool *result,
			  bool *isnull)
{
	Relation relation;

	(void) name;
	if (column == 0 || property != AMPROP_DISTANCE_ORDERABLE)
		return false;
	relation = index_open(index, AccessShareLock);
	*result = column == pgpg_distance_column(relation) + 1;
	index_close(relation, AccessShareLock);
	*isnull = false;
	return true;
}

PG_FUNCTION_INFO_V1(pgpg_handler);

Datum
pgpg_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	(void) fcinfo;
	routine->amsupport = PGPG_CLASS_PROC;
	routine->amcanorderbyop = true;
	routine->amcanmulticol = true;
	routine->amsearcharray = true;
	routine->amsearchnulls = true;
	routine->amoptionalkey = true;
	routine->amusemaintenanceworkmem = true;
	routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;
	PGPG_ALLOW_PARALLEL_BUILD(routine);

	routine->ambuild = pgpg_build;
	routine->ambuildempty = pgpg_build_empty;
	routine->ambuildphasename = pgpg_build_phase_name;
	routine->aminsert = pgpg_insert;
	routine->ambulkdelete = pgpg_bulk_delete;
	routine->amvacuumcleanup = pgpg_vacuum_cleanup;
	routine->amcostestimate = pgpg_cost_estimate;
	routine->amoptions = pgpg_options;
	routine->amproperty = pgpg_property;
	routine->amvalidate = pgpg_validate;
	routine->amadjustmembers = pgpg_adjust_members;
	routine->ambeginscan = pgpg_begin_scan;
	routine->amrescan = pgpg_rescan;
	routine->amgettuple = pgpg_get_tuple;
	routine->amgetbitmap = pgpg_get_bitmap;
	routine->amendscan = pgpg_end_scan;
	PG_RETURN_POINTER(routine);
}

PG_FUNCTION_INFO_V1(pgpg_simd);

Datum
pgpg_simd(PG_FUNCTION_ARGS)
{
	(void) fcinfo;
	PG_RETURN_TEXT_P(cstring_to_text(pgpg_kernels->name));
}
