/*
 * Checks on operator classes.
 */
#ifndef PGPG_AM_VALIDATE_H
#define PGPG_AM_VALIDATE_H

#include "postgres.h"

#include "nodes/pg_list.h"

/* amvalidate: reports every fault at INFO. */
extern bool pgpg_validate(Oid opclass);

/* amadjustmembers: refuses a member that an index could not safely use. */
extern void pgpg_adjust_members(Oid opfamily, Oid opclass, List *operators, List *functions);

#endif
