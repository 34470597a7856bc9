/* What all spaces share, and the fallbacks for the operations that a space leaves out. */
#include "metric/space.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Stands in for the length of a zero vector, which inversion would send to infinity. */
#define SHORTEST_LENGTH 1e-140

static PgpgMeasure
measure_between(const PgpgProbe *probe, PgpgPoint point)
{
	return pgpg_between(probe->space, probe->point, point);
}

void
pgpg_probe_set(PgpgProbe *probe, const PgpgSpace *space, PgpgPoint point, bool query)
{
	probe->measure = measure_between;
	probe->glance = NULL;
	probe->space = space;
	probe->point = point;
	probe->metric = !query || space->norm != PGPG_NORM_INNER;
	if (space->ops->prepare != NULL)
		space->ops->prepare(probe);
}

void
pgpg_probe_free(PgpgProbe *probe)
{
	pgpg_free(probe->prepared);
	probe->prepared = NULL;
}

bool
pgpg_narrow(const PgpgSpace *space, PgpgPoint whole, void *buffer, PgpgPoint *out, double *error)
{
	return space->ops->narrow != NULL && space->ops->narrow(space, whole, buffer, out, error);
}

bool
pgpg_same_point(const PgpgSpace *space, PgpgPoint a, PgpgPoint b, PgpgMeasure measure)
{
	if (measure.distance > measure.error)
		return false;
	if (a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0)
		return true;

	/* In a metric, no query can tell apart two points that are at distance zero. */
	return measure.error == 0 && space->norm != PGPG_NORM_INNER;
}

PgpgMeasure
pgpg_inverted(PgpgMeasure l2, double length_x, double length_y)
{
	double x = PGPG_MAX(length_x, SHORTEST_LENGTH);
	double y = PGPG_MAX(length_y, SHORTEST_LENGTH);

	return (PgpgMeasure){l2.distance / x / y, l2.error / x / y};
}

/* The top half of a double's bits orders like the double, and read as a float it is finite. */
static float
rank_of(double distance)
{
	uint64_t bits;
	uint32_t top;
	float rank;

	distance = distance >= 0 ? PGPG_MIN(distance, DBL_MAX) : 0;
	memcpy(&bits, &distance, sizeof(bits));
	top = (uint32_t) ((bits & INT64_MAX) >> 33) + 0x00800000;
	memcpy(&rank, &top, sizeof(rank));
	return rank;
}

void
pgpg_rank_matrix(const PgpgSpace *space, const PgpgPoint *a, int na, const PgpgPoint *b, int nb,
				 float *out)
{
	PgpgProbe probe = {0};

	if (space->ops->rank_matrix != NULL && space->ops->rank_matrix(space, a, na, b, nb, out))
		return;

	for (size_t i = 0; i < (size_t) na; i++)
	{
		size_t columns = a == b ? i + 1 : (size_t) nb;

		pgpg_allow_cancel();
		pgpg_probe_set(&probe, space, a[i], false);
		for (size_t j = 0; j < columns; j++)
		{
			out[i * nb + j] = rank_of(probe.measure(&probe, b[j]).distance);
			if (a == b)
				out[j * nb + i] = out[i * nb + j];
		}
	}
	pgpg_probe_free(&probe);
}
