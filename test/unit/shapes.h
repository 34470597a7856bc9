/* Seeded sets of distinct points, in the shapes that are hard for a proximity graph. */
#ifndef PGPG_SHAPES_H
#define PGPG_SHAPES_H

#include "metric/space.h"

#define SHAPE_MAX_DIMS 8

typedef enum ShapeKind
{
	SHAPE_UNIFORM,
	SHAPE_CLUSTERED,
	SHAPE_COLLINEAR,
	SHAPE_GRID,
	SHAPE_CIRCLE,	   /* with its centre */
	SHAPE_SPHERE,	   /* unit vectors */
	SHAPE_EXPONENTIAL, /* from 1e-300 to 1e300 */
	SHAPE_TWINS,	   /* pairs that differ in their last bits */
	SHAPE_KINDS
} ShapeKind;

typedef struct Shape
{
	int dims;
	uint32_t count;
	double *coords;
	PgpgPoint *points;
} Shape;

/* All at the origin, for the caller to move. */
extern Shape shape_blank(int dims, uint32_t count);

/* In one dimension, a circle and a sphere are uniform instead. */
extern Shape shape_create(ShapeKind kind, int dims, uint32_t count, uint64_t seed);
extern void shape_free(Shape *shape);

/* By turns: on a point, close to one, between two, just outside the set, and far outside it. */
extern PgpgPoint shape_query(const Shape *shape, int turn, uint64_t *seed, double *coords);

/* Points of `dims` doubles, measured by `space->state`, a ShapeMetric. */
typedef struct ShapeMetric
{
	double (*distance)(const double *a, const double *b, int dims);
	uint64_t calls;
} ShapeMetric;

extern PgpgSpace shape_opaque_space(ShapeMetric *metric, int dims);

static inline double *
shape_coords(const Shape *shape, uint32_t at)
{
	return shape->coords + (size_t) at * shape->dims;
}

#endif
