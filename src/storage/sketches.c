#include "storage/sketches.h"

#include <math.h>

#include "common/hashfn.h"
#include "executor/instrument.h"

#include "graph/recall/hiding.h"
#include "metric/quantize/centres.h"
#include "storage/ops.h"
#include "storage/section.h"

#define CONTENTS sizeof(((PgpgSketchPage *) NULL)->contents)

/* Enough to divide any block number by the rows of a leaf exactly. */
#define RECIPROCAL_BITS 38

StaticAssertDecl(sizeof(PgpgSketchPage) == BLCKSZ, "a sketch page is a block");
StaticAssertDecl(PGPG_CENTRE_BITS + PGPG_SLOT_BITS <= 16, "a label holds a centre and a slot");

int
pgpg_sketch_places(const PgpgGraph *graph)
{
	size_t item = pgpg_vertex_item_size(pgpg_code_size(graph->space->dims), graph->degree);

	if (!pgpg_can_sketch(graph->space) || item > CONTENTS)
		return 0;
	return (int) ((BLCKSZ - SizeOfPageHeaderData) / (item + sizeof(ItemIdData)));
}

static inline uint32
centre_page(const PgpgSketchLayout *layout, int centre)
{
	return PGPG_FIRST_CENTRE_PAGE + centre / layout->centres;
}

static PgpgSketchLayout
layout_of(const PgpgGraph *graph)
{
	int dims = graph->space->dims;
	PgpgSketchLayout layout = {.size = (uint32) pgpg_sketch_size(dims),
							   .places = (uint32) pgpg_sketch_places(graph),
							   .centre_size = (uint32) PGPG_ALIGN8(pgpg_code_size(dims))};

	if (layout.places == 0)
		return layout;
	layout.rows = CONTENTS / (layout.size * layout.places);
	layout.centres = CONTENTS / layout.centre_size;
	layout.first_page = centre_page(&layout, PGPG_MAX_CENTRES - 1) + 1;
	return layout;
}

static void
apply_section(PgpgStore *store)
{
	const PgpgSketchSection *section = &store->sketches;

	store->sketch_layout = layout_of(&store->graph);
	store->leaf_salt =
		store->hint_salt ^ hash_bytes((const unsigned char *) section, sizeof(*section));
	store->graph.ncentres = 0;
	if (section->dims == store->graph.space->dims && store->sketch_layout.places > 0 &&
		section->ncentres <= PGPG_MAX_CENTRES)
		store->graph.ncentres = (int) section->ncentres;
}

void
pgpg_sketches_open(PgpgStore *store)
{
	store->graph.ncentres = 0;
	if (!pgpg_can_sketch(store->graph.space))
		return;
	pgpg_section_read(store, PGPG_SECTION_SKETCHES, &store->sketches, sizeof(store->sketches));
	apply_section(store);
}

void
pgpg_sketches_publish(PgpgStore *store)
{
	pgpg_section_write(store, PGPG_SECTION_SKETCHES, &store->sketches, sizeof(store->sketches));
	apply_section(store);
}

static inline uint32
centre_offset(const PgpgSketchLayout *layout, int centre)
{
	return centre % layout->centres * layout->centre_size;
}

void
pgpg_centres_write(PgpgStore *store, const PgpgPoint *centres, int count)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;

	for (int i = 0; i < count;)
	{
		uint32 number = centre_page(layout, i);
		PgpgEdit edit;
		PgpgSketchPage *page = pgpg_sketch_page_edit(&edit, store, number);

		if (page == NULL)
			return;
		for (; i < count && centre_page(layout, i) == number; i++)
			memcpy(page->contents + centre_offset(layout, i), centres[i].bytes, centres[i].size);
		pgpg_edit_end(&edit, true);
	}
}

void
pgpg_favourites_write(PgpgStore *store, const PgpgIdList *ids)
{
	PgpgFavourites *stored;
	uint32 before;
	PgpgEdit edit;

	Assert(ids->count <= PGPG_MOST_FAVOURITES);
	pgpg_sketch_page_read(store, PGPG_FAVOURITES_PAGE, 0, sizeof(before), &before);
	if (ids->count == 0 && before == 0)
		return;
	stored = (PgpgFavourites *) pgpg_sketch_part_edit(&edit, store, PGPG_FAVOURITES_PAGE, 0,
													  sizeof(PgpgFavourites));
	if (stored == NULL)
		return;
	for (stored->count = 0; stored->count < ids->count; stored->count++)
		stored->ids[stored->count] = ids->ids[stored->count];
	pgpg_edit_end(&edit, true);
}

/* Damage or an unlocked read can give any number. */
void
pgpg_op_favourites(PgpgGraph *graph, PgpgIdList *out)
{
	PgpgStore *store = (PgpgStore *) graph;
	uint32 number = PGPG_FAVOURITES_PAGE;
	uint32 offset = 0;
	const PgpgSketchPage *page;
	const volatile PgpgFavourites *stored;
	uint32 count;
	size_t end = out->count;

	pgpg_sketch_pages_peek(store, &number, &offset, 1, &page);
	if (page == NULL)
		return;
	stored = (const PgpgFavourites *) page->contents;
	count = stored->count;
	count = Min(count, PGPG_MOST_FAVOURITES);
	PGPG_RESERVE(out->ids, out->capacity, end + count);
	for (uint32 i = 0; i < count; i++)
	{
		PgpgId id = out->ids[end] = stored->ids[i];

		end += pgpg_may_be_vertex(store, id);
	}
	out->count = end;
	if (unlikely(graph->hiding != NULL))
		pgpg_drop_link(out, 0, graph->hiding->hidden);
}

bool
pgpg_sketcher_open(PgpgStore *store, PgpgSketcher *sketcher)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;
	const PgpgSpace *space = store->graph.space;
	int count = store->graph.ncentres;
	PgpgPoint *centres = palloc((sizeof(PgpgPoint) + layout->centre_size) * count);
	char *bytes = (char *) (centres + count);
	PgpgSketchPage page;

	Assert(count > 0);
	for (int i = 0; i < count; i++, bytes += layout->centre_size)
	{
		if (i % layout->centres == 0)
			pgpg_sketch_page_copy(store, centre_page(layout, i), &page);
		memcpy(bytes, page.contents + centre_offset(layout, i), layout->centre_size);
		centres[i] = (PgpgPoint){bytes, pgpg_code_size(space->dims)};
		if (!pgpg_centre_valid(space, centres[i].bytes))
		{
			pfree(centres);
			return false;
		}
	}
	pgpg_sketcher_start(sketcher, space, centres, count);
	return true;
}

void
pgpg_sketcher_close(PgpgSketcher *sketcher)
{
	pfree((void *) sketcher->centres);
	pgpg_sketcher_free(sketcher);
}

const PgpgCode *
pgpg_op_centre(PgpgGraph *graph, int centre)
{
	PgpgStore *store = (PgpgStore *) graph;
	uint32 number = centre_page(&store->sketch_layout, centre);
	uint32 offset = centre_offset(&store->sketch_layout, centre);
	const PgpgSketchPage *page;

	pgpg_sketch_pages_peek(store, &number, &offset, 1, &page);
	return page != NULL ? (const PgpgCode *) (page->contents + offset) : NULL;
}

uint32
pgpg_sketch_page_of(const PgpgStore *store, BlockNumber block)
{
	return store->sketch_layout.first_page + block / store->sketch_layout.rows;
}

static inline uint32
row_offset(const PgpgSketchLayout *layout, BlockNumber block)
{
	return block % layout->rows * layout->places * layout->size;
}

char *
pgpg_sketch_row(const PgpgStore *store, const PgpgSketchPage *page, BlockNumber block)
{
	return (char *) page->contents + row_offset(&store->sketch_layout, block);
}

/* Slots beyond the row share its last place. So does slot 0, which only damage can name. */
static inline uint32
usual_offset(const PgpgSketchLayout *layout, PgpgId id)
{
	return Min(PGPG_ID_SLOT(id) - 1U, layout->places - 1) * layout->size;
}

/* The sketch labelled with `slot`, which is 0 in a free place. */
static inline PgpgSketch *
find_label(const PgpgSketchLayout *layout, const char *row, uint32 usual, OffsetNumber slot)
{
	PgpgSketch *sketch = (PgpgSketch *) (row + usual);

	for (uint32 place = layout->places; sketch->label >> PGPG_CENTRE_BITS != slot;)
	{
		if (place == 0)
			return NULL;
		sketch = (PgpgSketch *) (row + (size_t) --place * layout->size);
	}
	return sketch;
}

PgpgSketch *
pgpg_sketch_find(const PgpgStore *store, const char *row, PgpgId id)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;

	return find_label(layout, row, usual_offset(layout, id), PGPG_ID_SLOT(id));
}

bool
pgpg_sketch_place(const PgpgStore *store, char *row, PgpgId id, const PgpgSketch *sketch)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;
	PgpgSketch *place = pgpg_sketch_find(store, row, id);

	if (place == NULL)
		place = find_label(layout, row, usual_offset(layout, id), InvalidOffsetNumber);
	if (place == NULL)
		return false;
	memcpy(place, sketch, layout->size);
	place->label = (uint16) (pgpg_sketch_centre(sketch) | PGPG_ID_SLOT(id) << PGPG_CENTRE_BITS);
	return true;
}

/* Neighbours in `ids` that share a page share its lookup, which makes ascending ids cheap. */
void
pgpg_op_sketches(PgpgGraph *graph, const PgpgId *ids, int count, const PgpgSketch **out)
{
	PgpgStore *store = (PgpgStore *) graph;
	const PgpgSketchLayout layout = store->sketch_layout;
	const PgpgSketchPage *pages[PGPG_MAX_ESTIMATES];
	uint32 numbers[PGPG_MAX_ESTIMATES];
	uint32 first_offsets[PGPG_MAX_ESTIMATES];
	uint32 offsets[PGPG_MAX_ESTIMATES];
	uint8 page_of[PGPG_MAX_ESTIMATES];
	uint64 reciprocal = (UINT64_C(1) << RECIPROCAL_BITS) / layout.rows + 1;
	uint32 last = PG_UINT32_MAX;
	int npages = 0;

	Assert(count <= PGPG_MAX_ESTIMATES);
	if (count <= 0)
		return;
	for (int i = 0; i < count; i++)
	{
		BlockNumber block = PGPG_ID_BLOCK(ids[i]);
		uint32 page = (uint32) (block * reciprocal >> RECIPROCAL_BITS);

		Assert(layout.first_page + page == pgpg_sketch_page_of(store, block));
		npages += page != last;
		last = page;
		page_of[i] = (uint8) (npages - 1);
		numbers[npages - 1] = layout.first_page + page;
		first_offsets[npages - 1] = offsets[i] =
			(block - page * layout.rows) * layout.places * layout.size +
			usual_offset(&layout, ids[i]);
	}
	pgpg_sketch_pages_peek(store, numbers, first_offsets, npages, pages);
	for (int i = 0; i < count; i++)
	{
		const PgpgSketchPage *page = pages[page_of[i]];

		out[i] = page != NULL ? (const PgpgSketch *) (page->contents + offsets[i]) : NULL;
		if (page != NULL && (npages < count || layout.size != PGPG_CACHE_LINE))
			pgpg_fetch_bytes((const char *) out[i], layout.size);
	}
	for (int i = 0; i < count; i++)
	{
		uint32 usual = usual_offset(&layout, ids[i]);

		if (out[i] != NULL)
			out[i] =
				find_label(&layout, (const char *) out[i] - usual, usual, PGPG_ID_SLOT(ids[i]));
	}
	store->pages += npages;
	pgBufferUsage.shared_blks_hit += npages;
}

/* Copies centre 0 and the point's nearest into `pair`. Returns the nearest's number, or -1. */
static int
copy_nearest_centre(PgpgStore *store, PgpgPoint point, char *pair)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;
	const PgpgSpace *space = store->graph.space;
	double least = INFINITY;
	int nearest = -1;

	for (int first = 0; first < store->graph.ncentres; first += (int) layout->centres)
	{
		int count = Min((int) layout->centres, store->graph.ncentres - first);
		Buffer buffer;
		const PgpgSketchPage *page =
			pgpg_sketch_page_lock(store, centre_page(layout, first), &buffer);
		int found;

		if (page == NULL)
			return -1;
		found =
			pgpg_centre_nearer(space, page->contents, layout->centre_size, count, point, &least);
		if (first == 0)
			memcpy(pair, page->contents, layout->centre_size);
		if (found >= 0)
		{
			nearest = first + found;
			memcpy(pair + layout->centre_size, page->contents + centre_offset(layout, found),
				   layout->centre_size);
		}
		UnlockReleaseBuffer(buffer);
	}
	return nearest;
}

void
pgpg_sketch_add(PgpgStore *store, PgpgId id, PgpgPoint point)
{
	const PgpgSketchLayout *layout = &store->sketch_layout;
	uint32 code_size = pgpg_code_size(store->graph.space->dims);
	char *pair = palloc(2 * (size_t) layout->centre_size + layout->size);
	PgpgSketch *sketch = (PgpgSketch *) (pair + 2 * (size_t) layout->centre_size);
	PgpgPoint centres[2] = {{pair, code_size}, {pair + layout->centre_size, code_size}};
	int nearest = copy_nearest_centre(store, point, pair);
	PgpgSketcher sketcher;
	PgpgEdit edit;
	char *row;

	if (nearest >= 0)
	{
		pgpg_sketcher_start(&sketcher, store->graph.space, centres, lengthof(centres));
		pgpg_sketch_make(&sketcher, point, 1, sketch);
		pgpg_sketcher_free(&sketcher);
		sketch->label = (uint16) nearest;
		row = pgpg_sketch_part_edit(&edit, store, pgpg_sketch_page_of(store, PGPG_ID_BLOCK(id)),
									row_offset(layout, PGPG_ID_BLOCK(id)),
									(size_t) layout->places * layout->size);
		if (row != NULL)
		{
			pgpg_sketch_place(store, row, id, sketch);
			pgpg_edit_end(&edit, true);
		}
	}
	pfree(pair);
}
