/* The kernel sets that this build has. kernels.c decides which of them the CPU can run. */
#ifndef PGPG_METRIC_KERNELS_SETS_H
#define PGPG_METRIC_KERNELS_SETS_H

#include "metric/kernels.h"

extern const PgpgKernels pgpg_portable_kernels;

#endif
