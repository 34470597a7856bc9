/*
 * Strings of bits, under the Hamming or the Jaccard distance.
 */
#ifndef PGPG_METRIC_BITS_H
#define PGPG_METRIC_BITS_H

#include "metric/space.h"

/* `dims` counts bits. Under PGPG_NORM_JACCARD two strings of zeros are at distance 0. */
extern void pgpg_bits_space(PgpgSpace *space, PgpgNorm norm, int dims);

/* A point, allocated. The bits that pad the last byte must be zero. */
extern PgpgPoint pgpg_bits_point(const PgpgSpace *space, const void *bits);

#endif
