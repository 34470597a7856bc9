/*
 * contrib/cube's points. Its distance between boxes is the gap between them, which is no metric.
 */
#include "types/dense.h"

#include <math.h>

#include "utils/float.h"

/* Set when only one corner is stored. */
#define ONE_CORNER 0x80000000U

/* The type's on-disk layout. */
typedef struct Cube
{
	int32 varlena_header;
	uint32 dims_and_flag;
	double corners[FLEXIBLE_ARRAY_MEMBER];
} Cube;

static int
stored_dims(const Cube *cube)
{
	return (int) (cube->dims_and_flag & ~ONE_CORNER);
}

/* The operators pad with zeros, so the cube of no dimensions is the origin. */
static int
cube_dims(Datum value)
{
	return Max(stored_dims((const Cube *) DatumGetPointer(value)), 1);
}

static PgpgPlace
read_cube(Datum value, bool query, PgpgDense *out)
{
	static const double origin = 0;
	const Cube *cube = (const Cube *) DatumGetPointer(value);
	int dims = stored_dims(cube);
	const double *lower = cube->corners;
	const double *upper = cube->dims_and_flag & ONE_CORNER ? lower : lower + dims;
	PgpgPlace place = PGPG_PLACED;

	for (int i = 0; i < dims; i++)
	{
		bool has_width = float8_ne(lower[i], upper[i]);

		if (has_width && !query)
			ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("pgpg can index a cube only if it is a point"),
					errdetail("Dimension %d runs from %s to %s.", i + 1,
							  float8out_internal(lower[i]), float8out_internal(upper[i])),
					errhint("Use a GiST index for boxes."));
		if (has_width || !isfinite(lower[i]))
			place = PGPG_PLACE_UNKNOWN;
	}
	*out = (PgpgDense){.dims = cube_dims(value), .doubles = dims > 0 ? lower : &origin};
	return place;
}

PGPG_DENSE_CLASS(pgpg_cube_l2_class, PGPG_L2, PGPG_SUMS_DOUBLES, cube_dims, read_cube);
PGPG_DENSE_CLASS(pgpg_cube_l1_class, PGPG_L1, PGPG_SUMS_DOUBLES, cube_dims, read_cube);
PGPG_DENSE_CLASS(pgpg_cube_linf_class, PGPG_LINF, PGPG_SUMS_DOUBLES, cube_dims, read_cube);
