/* The part of format 2 that holds sketches and pending edges. src/README.md describes it. */
#ifndef PGPG_STORAGE_SKETCH_FORMAT_H
#define PGPG_STORAGE_SKETCH_FORMAT_H

#include "storage/format.h"

/* PGPG_SECTION_SKETCHES */
typedef struct PgpgSketchSection
{
	BlockNumber root;
	uint32 generation; /* rises when the centres change */
	int32 dims;		   /* the sketches count only while these are the index's */
	uint32 ncentres;   /* 0 while there are no sketches */

	/* As of the first pass over these centres; 0 until that has ended. */
	uint64 vertices;
	double mean_factor;
} PgpgSketchSection;

/* Magic numbers. The contents of the first two are block numbers, 0 for none. */
#define PGPG_SKETCH_ROOT 0x524B5350
#define PGPG_SKETCH_DIRECTORY 0x444B5350
#define PGPG_SKETCH_LEAF 0x4C4B5350

#define PGPG_SKETCH_HEADER_SIZE 64

/* A standard page with no line pointers, and pd_upper = pd_lower. */
typedef struct PgpgSketchPage
{
	union
	{
		struct
		{
			char header[SizeOfPageHeaderData];
			uint32 magic;
			uint32 number;	   /* among the pages of its kind */
			uint32 generation; /* of a leaf; one of any other counts as empty */
		};
		uint64 line[PGPG_SKETCH_HEADER_SIZE / sizeof(uint64)];
	};
	char contents[BLCKSZ - PGPG_SKETCH_HEADER_SIZE];
} PgpgSketchPage;

/* The pending edges of one block's vertices. */
#define PGPG_PENDING_PER_ROW 12

typedef struct PgpgPendingRow
{
	uint8 count;
	uint8 unused[3];
	uint8 slots[PGPG_PENDING_PER_ROW];
	PgpgId targets[PGPG_PENDING_PER_ROW];
} PgpgPendingRow;

/* Vertices that every search starts with; see index/favourites.h. Any may have gone since. */
#define PGPG_MOST_FAVOURITES ((BLCKSZ - PGPG_SKETCH_HEADER_SIZE) / sizeof(PgpgId) - 1)

typedef struct PgpgFavourites
{
	uint32 count;
	PgpgId ids[PGPG_MOST_FAVOURITES];
} PgpgFavourites;

/* The first leaves hold those rows and that list, and are always of generation 0. The centres follow. */
#define PGPG_PENDING_ROWS ((uint32) ((BLCKSZ - PGPG_SKETCH_HEADER_SIZE) / sizeof(PgpgPendingRow)))
#define PGPG_FAVOURITES_PAGE (PGPG_MAX_BLOCKS / PGPG_PENDING_ROWS + 1)
#define PGPG_FIRST_CENTRE_PAGE (PGPG_FAVOURITES_PAGE + 1)

/* Follows from the dimensions and the degree. */
typedef struct PgpgSketchLayout
{
	uint32 centre_size;
	uint32 centres;	   /* in a leaf */
	uint32 first_page; /* of those with sketches */
	uint32 size;	   /* of a sketch */
	uint32 places;	   /* for sketches, in a block's row */
	uint32 rows;	   /* in a leaf */
} PgpgSketchLayout;

#endif
