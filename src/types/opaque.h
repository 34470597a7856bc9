/*
 * Values of any type, under a user's distance function.
 */
#ifndef PGPG_TYPES_OPAQUE_H
#define PGPG_TYPES_OPAQUE_H

#include "types/class.h"

/*
 * A point of a PGPG_NORM_OPAQUE space, quoted and cut short for a message. It is withheld from a
 * role that may not read the whole table.
 */
extern char *pgpg_opaque_text(const PgpgSpace *space, PgpgPoint point);

#endif
