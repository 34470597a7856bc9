/* The step of VACUUM that reconnects a `capped` graph, if inserts have stranded many of its vertices. */
#ifndef PGPG_VACUUM_STRANDED_H
#define PGPG_VACUUM_STRANDED_H

#include "index/index.h"

/* Returns whether it changed edges. Takes the removal lock, and leaves nothing pinned. */
extern bool pgpg_vacuum_stranded(PgpgIndex *index, size_t memory);

#endif
