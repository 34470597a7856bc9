/*
 * The frame in which a coded space holds its points. A code's error follows its vector's range, which
 * one outlier dimension or a common offset can make far larger than the gaps between rows. A rotation
 * spreads the first, and a shift takes away the second. Neither changes a Euclidean distance.
 */
#ifndef PGPG_METRIC_QUANTIZE_FRAME_H
#define PGPG_METRIC_QUANTIZE_FRAME_H

#include "metric/quantize/code.h"

/* A zeroed struct leaves points as they are. */
typedef struct PgpgFrame
{
	bool rotated;
	const PgpgCode *origin; /* quantized, and taken away after the rotation; or NULL */
} PgpgFrame;

/* Whether the space is coded, and the frame keeps its distances. */
extern bool pgpg_frame_suits(PgpgFrame frame, const PgpgSpace *space);

/*
 * A full-precision point in the frame, as floats and allocated. Its error covers the rounding. False
 * if floats would overflow.
 */
extern bool pgpg_frame_point(PgpgFrame frame, const PgpgSpace *space, PgpgPoint point,
							 PgpgPoint *out);

/* Whether the frame suits the space, and gives most of these full-precision points much better codes. */
extern bool pgpg_frame_pays(PgpgFrame frame, const PgpgSpace *space, const PgpgPoint *points,
							size_t count);

#endif
