/*
 * point in the plane, under the server's own <->.
 */
#include "types/dense.h"

#include <math.h>

#include "utils/geo_decls.h"

static int
point_dims(Datum value pg_attribute_unused())
{
	return 2;
}

static PgpgPlace
read_point(Datum value, bool query pg_attribute_unused(), PgpgDense *out)
{
	const Point *point = DatumGetPointP(value);

	StaticAssertStmt(sizeof(Point) == 2 * sizeof(double), "a point is two doubles");
	*out = (PgpgDense){.dims = 2, .doubles = (const double *) point};
	return isfinite(point->x) && isfinite(point->y) ? PGPG_PLACED : PGPG_PLACE_LAST;
}

PGPG_DENSE_CLASS(pgpg_point_class, PGPG_L2, PGPG_SCALES_DOUBLES, point_dims, read_point);
