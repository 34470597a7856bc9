/*
 * What the classes of dense and of sparse vectors share.
 */
#ifndef PGPG_TYPES_FORMULA_H
#define PGPG_TYPES_FORMULA_H

#include "types/class.h"

extern PgpgNorm pgpg_formula_norm(PgpgFormula formula);

/* Where a vector of this Euclidean length belongs, under PGPG_COSINE or PGPG_INNER. */
extern PgpgPlace pgpg_place_by_length(PgpgFormula formula, PgpgArithmetic arithmetic,
									  double length);

extern double pgpg_euclidean_ratio(double epsilon);
extern double pgpg_cosine_ratio(double epsilon);

/* The fields of a PgpgClass that follow from its formula. */
#define PGPG_FORMULA_FIELDS(formula) \
	.is_metric = (formula) != PGPG_INNER, \
	.space_ratio = (formula) == PGPG_COSINE ? pgpg_cosine_ratio : NULL, PGPG_ROUNDOFF_BOUNDS

#endif
