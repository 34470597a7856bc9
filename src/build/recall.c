/* The build's measurement of recall. Each process tries queries of its own. */
#include "build/build.h"

#include "index/favourites.h"

void
pgpg_work_measure(PgpgBuild *build)
{
	PgpgShared *shared = build->shared;
	uint64 share;
	uint64 end;

	while (pgpg_parallel_claim(build, 1, &share, &end))
	{
		PgpgFindings *findings = palloc0(sizeof(PgpgFindings));

		pgpg_measure_for_build(&build->index, (int) share, (int) shared->ntasks, findings);
		SpinLockAcquire(&shared->findings_lock);
		pgpg_findings_add(&shared->findings, findings);
		SpinLockRelease(&shared->findings_lock);
		pgpg_parallel_report(build, 1);
	}
}

void
pgpg_build_measure(PgpgBuild *build)
{
	int shares = build->shared->processes;

	if (!pgpg_index_measures_recall(&build->index))
		return;
	pgpg_favourites_renew(&build->index, (double) build->index.meta.built_vertices);
	SpinLockInit(&build->shared->findings_lock);
	pgpg_parallel_run(build, PGPG_PHASE_MEASURE, (uint64) shares, shares);
	pgpg_store_build_findings(&build->index, &build->shared->findings);
}
