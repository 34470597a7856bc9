/*
 * Where the centres and each vertex's sketch are, in the array of storage/sketch_pages.h.
 *
 * After the centres, each block of the index has a row of as many places as it could have
 * vertices. A sketch is labelled with its slot, and is at that place unless chunks have pushed
 * slots beyond the row; then it is at any other.
 */
#ifndef PGPG_STORAGE_SKETCHES_H
#define PGPG_STORAGE_SKETCHES_H

#include "storage/sketch_pages.h"

/* The places that a block needs; 0 if this index can have no sketches. */
extern int pgpg_sketch_places(const PgpgGraph *graph);

/* Reads the metapage's section. The graph's space is set. graph.ncentres is 0 if there are none. */
extern void pgpg_sketches_open(PgpgStore *store);

/* Writes store->sketches to the metapage, and opens it. */
extern void pgpg_sketches_publish(PgpgStore *store);

/* Stores centres under the generation and the layout in store->sketches. */
extern void pgpg_centres_write(PgpgStore *store, const PgpgPoint *centres, int count);

/* Replaces the list of favourites. */
extern void pgpg_favourites_write(PgpgStore *store, const PgpgIdList *ids);

/* Starts a sketcher on a copy of the centres. False if they are damaged. */
extern bool pgpg_sketcher_open(PgpgStore *store, PgpgSketcher *sketcher);
extern void pgpg_sketcher_close(PgpgSketcher *sketcher);

/* The number of the page that has a block's row, and that row in the page or a copy. */
extern uint32 pgpg_sketch_page_of(const PgpgStore *store, BlockNumber block);
extern char *pgpg_sketch_row(const PgpgStore *store, const PgpgSketchPage *page, BlockNumber block);

/* A vertex's sketch in its block's row, or NULL. */
extern PgpgSketch *pgpg_sketch_find(const PgpgStore *store, const char *row, PgpgId id);

/* Puts it there, unless the row is full. Returns whether it did. */
extern bool pgpg_sketch_place(const PgpgStore *store, char *row, PgpgId id,
							  const PgpgSketch *sketch);

/* Sketches a vertex that is not attached yet. The caller holds an insert lock, and no buffer lock. */
extern void pgpg_sketch_add(PgpgStore *store, PgpgId id, PgpgPoint point);

#endif
