/*
 * What an index's pages hold. src/README.md describes it; a change here is a new format version.
 *
 * Pages are PostgreSQL's standard slotted pages. An id is a block and an item number, and an item
 * keeps its id for life. Block 0 has anchors and sections as items, and PgpgMeta as special space.
 */
#ifndef PGPG_STORAGE_FORMAT_H
#define PGPG_STORAGE_FORMAT_H

#include "postgres.h"

#include "storage/bufpage.h"
#include "storage/itemptr.h"

#include "graph/graph.h"

#define PGPG_MAGIC 0x47504750
#define PGPG_FORMAT_VERSION 2

/* Format 1 is format 2 without sections, and becomes it with the first that is written. */
#define PGPG_OLDEST_FORMAT 1

#define PGPG_META_BLOCK 0

#define PGPG_SLOT_BITS 7
#define PGPG_MAX_SLOTS ((1 << PGPG_SLOT_BITS) - 1)
#define PGPG_MAX_BLOCKS ((BlockNumber) 1 << (32 - PGPG_SLOT_BITS))

#define PGPG_ID(block, slot) ((PgpgId) (block) << PGPG_SLOT_BITS | (PgpgId) (slot))
#define PGPG_ID_BLOCK(id) ((BlockNumber) ((id) >> PGPG_SLOT_BITS))
#define PGPG_ID_SLOT(id) ((OffsetNumber) ((id) &PGPG_MAX_SLOTS))

/* The anchors besides PGPG_ANCHOR: they hold the rows that have no place in the metric. */
#define PGPG_UNKNOWN_ROWS 2
#define PGPG_LAST_ROWS 3
#define PGPG_NULL_ROWS 4
#define PGPG_NANCHORS 4

typedef enum PgpgGraphKind
{
	PGPG_GRAPH_AUTO,
	PGPG_GRAPH_THETA,
	PGPG_GRAPH_NET,
	PGPG_GRAPH_CAPPED
} PgpgGraphKind;

typedef struct PgpgMeta
{
	uint32 magic;
	uint32 version;
	uint64 epoch;

	/* The options, as they were when the index was built. */
	double epsilon;
	int32 seed;
	uint16 max_degree;
	uint8 graph_option;
	uint8 fixed_cones;

	/* Fixed by the first value, and unfixed, to zeros, when the last has gone. */
	int32 dims;
	uint16 degree;
	uint8 graph;
	uint8 navigable;
	uint32 point_size; /* typical; for estimates only */

	uint32 built_blocks;
	uint64 built_vertices;
	uint8 proof; /* a PgpgProof, unless `navigable`; in format 1 it is PGPG_PROOF_UNMARKED */

	/* The frame of the points, which format 1 lacks. Both are settled before there is a vertex. */
	uint8 rotated;
	uint8 shifted; /* by the mean in PGPG_SECTION_CENTRE */
	uint8 reserved[29];
} PgpgMeta;

static inline PgpgProof
pgpg_meta_proof(const PgpgMeta *meta)
{
	return meta->navigable ? PGPG_PROOF_NAVIGABLE : (PgpgProof) meta->proof;
}

typedef enum PgpgItemKind
{
	PGPG_ITEM_VERTEX = 0xA1,
	PGPG_ITEM_ANCHOR, /* a PgpgVertexItem with no point, or with a group's key for one */

	/* Chunks, with what their entries are. */
	PGPG_ITEM_CHILDREN, /* PgpgId */
	PGPG_ITEM_EDGES,	/* PgpgId */
	PGPG_ITEM_JACKPOTS, /* PgpgId */
	PGPG_ITEM_ROWS,		/* ItemPointerData */
	PGPG_ITEM_POINT,	/* bytes */

	PGPG_ITEM_SECTION,

	/* Only with filter columns. */
	PGPG_ITEM_POSTINGS,	 /* a chunk; see postings.h */
	PGPG_ITEM_LOCATORS,	 /* a chunk of PgpgId */
	PGPG_ITEM_NODE,		 /* see directory.h */
	PGPG_ITEM_SPLITTERS, /* see splitter_pages.h */

	PGPG_ITEM_KINDS_END
} PgpgItemKind;

/* The optional parts of the metapage. An absent one reads as zeros. */
typedef enum PgpgSection
{
	PGPG_SECTION_COLUMNS = 1,
	PGPG_SECTION_SKETCHES,
	PGPG_SECTION_RECALL,
	PGPG_SECTION_CENTRE,
	PGPG_SECTION_TERMS,
	PGPG_SECTION_SPLITTERS,
	PGPG_SECTION_STRANDED,
	PGPG_SECTIONS_END
} PgpgSection;

/* An item of block 0, after the anchors. */
typedef struct PgpgSectionItem
{
	uint8 kind;
	uint8 section;
	uint8 unused[14];
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} PgpgSectionItem;

typedef enum PgpgChain
{
	PGPG_CHAIN_CHILDREN, /* locators too */
	PGPG_CHAIN_EDGES,	 /* jackpot edges too */
	PGPG_CHAIN_ROWS,	 /* a group's anchor has its postings here */
	PGPG_CHAIN_POINT,
	PGPG_NCHAINS
} PgpgChain;

#define PGPG_ITEM_HALF_DEAD 0x01
#define PGPG_ITEM_LONG_POINT 0x02  /* the point is in its chain, and only its uint32 size is here */
#define PGPG_ITEM_FINGERPRINT 0x04 /* all its rows have that of pgpg_item_fingerprint() */
#define PGPG_ITEM_UNKNOWN_ROWS 0x80 /* a group that has had some of PGPG_UNKNOWN_ROWS */
/* A vertex's flags also hold its PGPG_MARKS, which are 0x70. */

/* The extras of a vertex in an index with filter columns; the second only with tested ones. */
#define PGPG_EXTRA_ANCHOR 0
#define PGPG_EXTRA_LOCATOR 1

/* Those of a group's anchor: about how many rows it has, and its first chunk that may have room. */
#define PGPG_EXTRA_ROWS 0
#define PGPG_EXTRA_REUSABLE 1
#define PGPG_GROUP_EXTRAS 2

/*
 * Followed by the point, padded to 8 bytes, by `nextras` words, and by `room` ids: the children,
 * then the edges.
 */
typedef struct PgpgVertexItem
{
	uint8 kind;
	uint8 flags;
	int16 level; /* see pgpg_item_level() */
	uint8 nchildren;
	uint8 nedges;
	uint8 room;
	uint8 nextras;
	ItemPointerData row; /* all zeros for none */
	uint16 point_size;
	PgpgId chains[PGPG_NCHAINS];
	double covering_radius;
} PgpgVertexItem;

/* What did not fit in its vertex. New chunks go at the head of their chain. */
typedef struct PgpgChunkItem
{
	uint8 kind;
	uint8 unused;
	uint16 count;
	PgpgId owner;
	PgpgId next;
	uint32 sequence; /* falls along the chain, so that a stale link cannot pass for a good one */
	char entries[FLEXIBLE_ARRAY_MEMBER];
} PgpgChunkItem;

#define PGPG_MAX_ITEM_SIZE MAXALIGN_DOWN(BLCKSZ - SizeOfPageHeaderData - sizeof(ItemIdData))
#define PGPG_MAX_PAGE_ROWS (BLCKSZ / sizeof(ItemPointerData))

static inline size_t
pgpg_vertex_item_size(size_t point_size, int words)
{
	return sizeof(PgpgVertexItem) + PGPG_ALIGN8(point_size) + sizeof(PgpgId) * words;
}

static inline PgpgId *
pgpg_item_extras(const PgpgVertexItem *item)
{
	return (PgpgId *) ((char *) (item + 1) + PGPG_ALIGN8(item->point_size));
}

static inline PgpgId *
pgpg_item_links(const PgpgVertexItem *item)
{
	return pgpg_item_extras(item) + item->nextras;
}

/* It takes a word that is otherwise unused: a long point's padding, or a short one's chain. */
static inline PgpgFingerprint *
pgpg_item_fingerprint(const PgpgVertexItem *item)
{
	if (item->flags & PGPG_ITEM_LONG_POINT)
		return (PgpgFingerprint *) (item + 1) + 1;
	return (PgpgFingerprint *) &item->chains[PGPG_CHAIN_POINT];
}

static inline PgpgId
pgpg_item_chain(const PgpgVertexItem *item, PgpgChain chain)
{
	bool absent = chain == PGPG_CHAIN_POINT && !(item->flags & PGPG_ITEM_LONG_POINT);

	return absent ? PGPG_NO_ID : item->chains[chain];
}

static inline bool
pgpg_is_rowless(const PgpgVertexItem *item)
{
	return item != NULL && item->kind == PGPG_ITEM_VERTEX &&
		   item->row.ip_posid == InvalidOffsetNumber && item->chains[PGPG_CHAIN_ROWS] == PGPG_NO_ID;
}

/* With PGPG_HAS_SCALE the high byte of `level` is the level, and the low byte the scale. */
static inline int16
pgpg_item_level(const PgpgVertexItem *item)
{
	if (!(item->flags & PGPG_HAS_SCALE))
		return item->level;
	return item->level >> 8 == PG_INT8_MAX ? PGPG_ROOT_LEVEL : (int16) (item->level >> 8);
}

/* The scale is kept only if `marks` say so, and if the level leaves room for it. */
static inline void
pgpg_item_set_levels(PgpgVertexItem *item, int16 level, uint8 marks, int8 scale)
{
	item->flags &= ~PGPG_HAS_SCALE;
	item->level = level;
	if ((marks & PGPG_HAS_SCALE) && (abs(level) < PG_INT8_MAX || level == PGPG_ROOT_LEVEL))
	{
		item->flags |= PGPG_HAS_SCALE;
		item->level = (int16) (Min(level, PG_INT8_MAX) * 256 + (uint8) scale);
	}
}

/* Of a vertex's group. */
static inline PgpgId
pgpg_item_anchor(const PgpgVertexItem *item)
{
	return item->nextras > 0 ? pgpg_item_extras(item)[PGPG_EXTRA_ANCHOR] : PGPG_ANCHOR;
}

static inline bool
pgpg_is_chunk(PgpgItemKind kind)
{
	return (kind >= PGPG_ITEM_CHILDREN && kind <= PGPG_ITEM_POINT) || kind == PGPG_ITEM_POSTINGS ||
		   kind == PGPG_ITEM_LOCATORS;
}

static inline size_t
pgpg_entry_size(PgpgItemKind kind)
{
	if (kind == PGPG_ITEM_POINT)
		return 1;
	return kind == PGPG_ITEM_ROWS ? sizeof(ItemPointerData) : sizeof(PgpgId);
}

static inline PgpgChain
pgpg_chain_of(PgpgItemKind kind)
{
	if (kind == PGPG_ITEM_CHILDREN || kind == PGPG_ITEM_LOCATORS)
		return PGPG_CHAIN_CHILDREN;
	if (kind == PGPG_ITEM_ROWS || kind == PGPG_ITEM_POSTINGS)
		return PGPG_CHAIN_ROWS;
	return kind == PGPG_ITEM_POINT ? PGPG_CHAIN_POINT : PGPG_CHAIN_EDGES;
}

static inline PgpgItemKind
pgpg_chunk_kind(PgpgLinkKind kind)
{
	if (kind == PGPG_LINK_CHILD)
		return PGPG_ITEM_CHILDREN;
	return kind == PGPG_LINK_EDGE ? PGPG_ITEM_EDGES : PGPG_ITEM_JACKPOTS;
}

static inline PgpgRow
pgpg_row_of(const ItemPointerData *tid)
{
	if (tid->ip_posid == InvalidOffsetNumber)
		return 0;
	return (PgpgRow) ItemPointerGetBlockNumberNoCheck(tid) << 16 | tid->ip_posid;
}

static inline ItemPointerData
pgpg_tid_of(PgpgRow row)
{
	return (ItemPointerData){{(uint16) (row >> 32), (uint16) (row >> 16)}, (OffsetNumber) row};
}

#endif
