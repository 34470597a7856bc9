/* Chooses the kernels for this CPU. */
#include "metric/kernels_sets.h"

const PgpgKernels *pgpg_kernels = &pgpg_portable_kernels;

int
pgpg_usable_kernels(const PgpgKernels *sets[PGPG_MAX_KERNEL_SETS])
{
	int count = 0;

	sets[count++] = &pgpg_portable_kernels;
	return count;
}

void
pgpg_choose_kernels(void)
{
	const PgpgKernels *sets[PGPG_MAX_KERNEL_SETS];
	int count = pgpg_usable_kernels(sets);

	pgpg_kernels = sets[count - 1];
}

size_t
pgpg_matrix_scratch_size(int n)
{
	(void) n;
	return (size_t) 256 * 1024;
}
