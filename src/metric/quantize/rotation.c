#include "metric/quantize/rotation.h"

#include <string.h>

#include "base/random.h"
#include "simd/kernels.h"

/* Each stage starts this much later in one table of signs. */
#define SIGNS_PER_STAGE 16
#define NSIGNS (PGPG_MAX_DIMS / 2 + PGPG_SIGN_GROUP + PGPG_ROTATION_STAGES * SIGNS_PER_STAGE)

static const float *
rotation_signs(void)
{
	static float signs[NSIGNS];
	uint64_t random = 0;

	if (signs[0] == 0)
		for (int i = 0; i < NSIGNS; i++)
			signs[i] = pgpg_random(&random) & 1 ? 1 : -1;
	return signs;
}

/* log2(length) stages spread an element evenly, and as many again make the spread normal. */
void
pgpg_rotate(float *values, int dims, int length, float *spare)
{
	const float *signs = rotation_signs();
	float shrink = 1;

	PGPG_ASSERT(length % 2 == 0 && length >= dims);
	memset(values + dims, 0, sizeof(float) * (size_t) (length - dims));
	for (int reach = 1; reach < length; reach *= 2, shrink /= 2)
	{
		pgpg_kernels->butterflies(values, signs, length, spare);
		signs += SIGNS_PER_STAGE;
		pgpg_kernels->butterflies(spare, signs, length, values);
		signs += SIGNS_PER_STAGE;
	}
	for (int i = 0; i < length; i++)
		values[i] *= shrink;
}
