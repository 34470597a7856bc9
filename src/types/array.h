/*
 * real[] and float8[] as vectors.
 */
#ifndef PGPG_TYPES_ARRAY_H
#define PGPG_TYPES_ARRAY_H

#include "types/dense.h"

/* Detoasts an array of either type, and raises an error unless it is a list of finite numbers. */
extern PgpgDense pgpg_array_vector(Datum value);

#endif
