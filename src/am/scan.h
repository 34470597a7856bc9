#ifndef PGPG_AM_SCAN_H
#define PGPG_AM_SCAN_H

#include "postgres.h"

#include "access/genam.h"

#include "graph/graph.h"

/* The graph that a scan searches, for pgpg_recall() to hide a vertex in. */
extern PgpgGraph *pgpg_scan_graph(IndexScanDesc desc);

#endif
