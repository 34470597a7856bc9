/*
 * What the classes of dense and of sparse vectors share.
 */
#include "types/formula.h"

#include <math.h>

/* Between these lengths, products of two vectors neither overflow nor lose digits to underflow. */
#define SHORTEST_FLOATS 1e-16
#define LONGEST_FLOATS 1e19
#define SHORTEST_DOUBLES 1e-140
#define LONGEST_DOUBLES 1e140

PgpgNorm
pgpg_formula_norm(PgpgFormula formula)
{
	static const PgpgNorm norms[] = {
		[PGPG_L2] = PGPG_NORM_L2,	  [PGPG_L1] = PGPG_NORM_L1,		  [PGPG_LINF] = PGPG_NORM_LINF,
		[PGPG_COSINE] = PGPG_NORM_L2, [PGPG_INNER] = PGPG_NORM_INNER,
	};

	return norms[formula];
}

PgpgPlace
pgpg_place_by_length(PgpgFormula formula, PgpgArithmetic arithmetic, double length)
{
	bool floats = arithmetic == PGPG_SUMS_FLOATS;

	if (length == 0)
		return formula == PGPG_COSINE ? PGPG_PLACE_LAST : PGPG_PLACED;
	if (formula == PGPG_COSINE && arithmetic == PGPG_SCALES_DOUBLES)
		return PGPG_PLACED;
	if (length < (floats ? SHORTEST_FLOATS : SHORTEST_DOUBLES) ||
		length > (floats ? LONGEST_FLOATS : LONGEST_DOUBLES))
		return PGPG_PLACE_UNKNOWN;
	return PGPG_PLACED;
}

double
pgpg_euclidean_ratio(double epsilon)
{
	return 1 + epsilon;
}

double
pgpg_cosine_ratio(double epsilon)
{
	return sqrt(1 + epsilon);
}
