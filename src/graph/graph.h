/*
 * A stored graph, as the algorithms see it: in buffer pages in the server, in memory in tests.
 *
 * Every edit below is atomic, and others may read and edit between any two calls. An id that was
 * read earlier may since have been freed or reused. src/README.md gives the invariants.
 */
#ifndef PGPG_GRAPH_GRAPH_H
#define PGPG_GRAPH_GRAPH_H

#include "base/ids.h"
#include "metric/quantize/sketch.h"

/* Has no point and is never visited; its children are the roots of the net tree. */
#define PGPG_ANCHOR 1

/* A heap TID. Zero is none. */
typedef uint64_t PgpgRow;

/*
 * A checksum of a row's value. Different values can have one point, and this tells whether the rows
 * of a vertex do. Zero is none, and differs from all.
 */
typedef uint32_t PgpgFingerprint;

/* A root covers everything. */
#define PGPG_ROOT_LEVEL INT16_MAX

#define PGPG_MAX_DEGREE 128
#define PGPG_MAX_UNLOCKED_READS 64

typedef enum PgpgLinkKind
{
	PGPG_LINK_CHILD = 1,
	PGPG_LINK_EDGE = 2,
	PGPG_LINK_JACKPOT = 4
} PgpgLinkKind;

#define PGPG_HAS_CHILDREN 0x01 /* may have children */
#define PGPG_MORE_ROWS 0x02	   /* may have rows besides `row` */
#define PGPG_HALF_DEAD 0x04	   /* has no rows and takes none: being removed, or not attached yet */
#define PGPG_LONG_LIST 0x80	   /* may have jackpot edges, or more edges than it has room for */

/*
 * Marks, which only `theta` and `net` use. "Keeping the proof" in docs/theory.md has their rules.
 */
#define PGPG_HAS_SCALE 0x10
#define PGPG_NEEDS_IN_EDGES 0x20  /* the edges of other vertices may not cover it */
#define PGPG_NEEDS_OUT_EDGES 0x40 /* its edges may not cover the others */
#define PGPG_UNPROVEN (PGPG_NEEDS_IN_EDGES | PGPG_NEEDS_OUT_EDGES)
#define PGPG_MARKS (PGPG_HAS_SCALE | PGPG_UNPROVEN)

/*
 * What is known of the whole graph. Creating a vertex, or marking one half-dead, ends the last two.
 */
typedef enum PgpgProof
{
	PGPG_PROOF_UNMARKED, /* any vertex may be unproven, whatever its marks */
	PGPG_PROOF_MARKED,	 /* unproven vertices are marked */
	PGPG_PROOF_UNDER_WAY,
	PGPG_PROOF_NAVIGABLE
} PgpgProof;

typedef struct PgpgVertex
{
	PgpgId id;
	int16_t level; /* it takes newcomers within 2^level as descendants */
	uint8_t flags;
	int8_t scale; /* with PGPG_HAS_SCALE: its level in the nets of `net`, its horizon in `theta` */
	PgpgRow row;
	double covering_radius; /* no descendant's value is farther from its value */
} PgpgVertex;

typedef struct PgpgNewVertex
{
	PgpgPoint point;
	int16_t level;
	double covering_radius;
	const PgpgId *edges;
	int nedges;					 /* at most PgpgGraph.degree */
	int room;					 /* how many children and edges to make room for beside the point */
	PgpgId near;				 /* a vertex to store it close to, if any */
	PgpgFingerprint fingerprint; /* of its first row */
} PgpgNewVertex;

/*
 * Marks are set first, then links removed, then links added, and marks cleared last. Ids that are
 * already absent, or already present, are passed over.
 *
 * Only the vertex's own room is checked for an id that is present. That is enough, since no two add
 * one edge to a list that may overflow: an insert adds edges only to its own vertex, and VACUUM only to
 * vertices whose inserts have ended.
 */
typedef struct PgpgLinkEdit
{
	PgpgId vertex;
	PgpgLinkKind kind;
	const PgpgId *remove;
	int nremove;
	const PgpgId *add;
	int nadd;
	bool overflow; /* false: drop additions beyond the vertex's room or PgpgGraph.degree */
	uint8_t mark;
	uint8_t unmark;
	int8_t scale; /* goes with the mark PGPG_HAS_SCALE, which a store may fail to keep */
} PgpgLinkEdit;

/* A vertex's children, with points of one size. */
typedef struct PgpgFamily
{
	size_t count;
	const PgpgVertex *vertices;
	const char *points;
	uint32_t point_size; /* a multiple of 8 */
} PgpgFamily;

typedef struct PgpgGraph PgpgGraph;
typedef struct PgpgHiding PgpgHiding;

/* `point` lasts only for the call, which must not use the graph: a lock may be held. */
typedef void (*PgpgVisitor)(void *context, const PgpgVertex *vertex, PgpgPoint point);

typedef struct PgpgGraphOps
{
	/* Visits each of `ids` that is a vertex, in order. */
	void (*visit)(PgpgGraph *graph, const PgpgId *ids, size_t count, PgpgVisitor visitor,
				  void *context);

	/*
	 * Appends the links of the kinds in the mask. Returns how many more edges the vertex has room
	 * for, or -1 if `id` is no vertex.
	 */
	int (*links)(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *out);

	/*
	 * May be NULL. Measures at most PGPG_MAX_UNLOCKED_READS vertices by query->measure_unlocked,
	 * cheaply and with no lock, so an answer is on rare occasions wrong. It is -infinity where
	 * there is none.
	 */
	void (*measure_unlocked)(PgpgGraph *graph, const PgpgQuery *query, const PgpgId *ids,
							 size_t count, PgpgMeasure *out);

	/*
	 * May be NULL. What `links` and `visit` would give of the children, if there is a quicker way to
	 * it. `*out` lasts until the next call, on any graph.
	 */
	bool (*family)(PgpgGraph *graph, PgpgId parent, PgpgFamily *out);

	/*
	 * Only if PgpgGraph.ncentres > 0. The sketches of at most PGPG_MAX_ESTIMATES vertices, and a
	 * centre; NULL where there is none. No lock is held, so on rare occasions they hold other bytes.
	 */
	void (*sketches)(PgpgGraph *graph, const PgpgId *ids, int count, const PgpgSketch **out);
	const PgpgCode *(*centre)(PgpgGraph *graph, int centre);

	/* Likewise, and may be NULL. Appends ids that a search under inner product should meet first. */
	void (*favourites)(PgpgGraph *graph, PgpgIdList *out);

	/*
	 * Likewise. Pending edges, which `links` leaves out, and whose ends may be no vertices by now.
	 * The first stores one, if that is cheaper than a real edge. The second removes those stored
	 * with `near`'s, and appends both ends of each. The third appends the targets of at most
	 * PGPG_MAX_ESTIMATES vertices, read with no lock.
	 */
	bool (*defer_edge)(PgpgGraph *graph, PgpgId from, PgpgId to);
	void (*take_pending)(PgpgGraph *graph, PgpgId near, PgpgIdList *pairs);
	void (*pending)(PgpgGraph *graph, const PgpgId *ids, int count, PgpgIdList *out);

	/*
	 * May be NULL if there is one tree. The anchor of a vertex's tree; PGPG_NO_ID if `id` is none.
	 */
	PgpgId (*anchor_of)(PgpgGraph *graph, PgpgId id);

	/*
	 * Stores a vertex, half-dead and without a parent; and unproven, if there is a proof to keep.
	 */
	PgpgId (*create)(PgpgGraph *graph, const PgpgNewVertex *vertex);

	/*
	 * Makes a created vertex a child of `parent`, gives it its first row and clears its half-dead
	 * flag.
	 */
	void (*attach)(PgpgGraph *graph, PgpgId id, PgpgId parent, PgpgRow row);

	/* False if the vertex is half-dead. */
	bool (*add_row)(PgpgGraph *graph, PgpgId id, PgpgRow row, PgpgFingerprint fingerprint);

	/* Raises the vertex's covering radius and level to at least these. */
	void (*widen)(PgpgGraph *graph, PgpgId id, double covering_radius, int16_t level);

	/*
	 * Each added or removed id is atomic by itself. Edits of neighbouring ids cost less together.
	 */
	void (*edit_links)(PgpgGraph *graph, const PgpgLinkEdit *edits, size_t count);

	/* Changes a vertex's parent and advances the epoch. */
	void (*move)(PgpgGraph *graph, PgpgId id, PgpgId from, PgpgId to);

	/* A search of the tree that saw the same epoch before and after missed no move. */
	uint64_t (*epoch)(PgpgGraph *graph);

	/*
	 * Marks half-dead those of the ascending `ids` that have no row, one vertex at a time. Leaves
	 * the half-dead ones at the front of `ids`, and returns how many there are.
	 */
	size_t (*mark_half_dead)(PgpgGraph *graph, PgpgId *ids, size_t count);

	/* Sets the state of the proof to `to` if it is `from`. Returns what it was. */
	PgpgProof (*swap_proof)(PgpgGraph *graph, PgpgProof from, PgpgProof to);

	/* Returns once every insert that was under way has ended. */
	void (*await_inserts)(PgpgGraph *graph);

	/*
	 * Appends the next few vertices in storage order, the anchor among them. `*cursor` starts at 0.
	 * False at the end.
	 */
	bool (*enumerate)(PgpgGraph *graph, uint32_t *cursor, PgpgIdList *out);

	/* For ascending half-dead `ids`, a piece at a time: drops all their links; frees them. */
	void (*strip)(PgpgGraph *graph, const PgpgId *ids, size_t count);
	void (*release)(PgpgGraph *graph, const PgpgId *ids, size_t count);
} PgpgGraphOps;

struct PgpgGraph
{
	const PgpgGraphOps *ops;
	const PgpgSpace *space;
	PgpgHiding *hiding;	 /* if not NULL, ops->links leaves a vertex out; see recall/hiding.h */
	PgpgId anchor;		 /* the parent of the roots of the tree in use */
	int ncentres;		 /* of its sketches; 0 if it has none */
	int degree;			 /* the most edges that a write gives a vertex */
	double cone_ratio;	 /* k = 1 + epsilon of the cone rule; 0 prunes as `capped` does */
	double proven_ratio; /* k of the proof that `theta` and `net` keep; 0 for `capped` */
};

static inline bool
pgpg_may_have_rows(const PgpgVertex *vertex)
{
	return vertex->row != 0 || (vertex->flags & PGPG_MORE_ROWS);
}

#endif
