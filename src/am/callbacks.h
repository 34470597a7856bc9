/* The access method's callbacks, by the file that has them. */
#ifndef PGPG_AM_CALLBACKS_H
#define PGPG_AM_CALLBACKS_H

#include "postgres.h"

#include "access/amapi.h"
#include "access/genam.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

/* src/build */
extern IndexBuildResult *pgpg_build(Relation heap, Relation relation, IndexInfo *info);
extern void pgpg_build_empty(Relation relation);
extern char *pgpg_build_phase_name(int64 phase);

/* insert.c */
extern bool pgpg_insert(Relation relation, Datum *values, bool *isnull, ItemPointer tid,
						Relation heap, IndexUniqueCheck unique, bool unchanged, IndexInfo *info);

/* vacuum.c */
extern IndexBulkDeleteResult *pgpg_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
											   IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *pgpg_vacuum_cleanup(IndexVacuumInfo *info,
												  IndexBulkDeleteResult *stats);

/* cost.c */
extern void pgpg_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
							   Cost *total, Selectivity *selectivity, double *correlation,
							   double *pages);

/* scan.c */
extern IndexScanDesc pgpg_begin_scan(Relation relation, int nkeys, int norderbys);
extern void pgpg_rescan(IndexScanDesc desc, ScanKey keys, int nkeys, ScanKey orderbys,
						int norderbys);
extern bool pgpg_get_tuple(IndexScanDesc desc, ScanDirection direction);
extern int64 pgpg_get_bitmap(IndexScanDesc desc, TIDBitmap *bitmap);
extern void pgpg_end_scan(IndexScanDesc desc);

#endif
