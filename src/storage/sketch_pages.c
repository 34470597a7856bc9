#include "storage/sketch_pages.h"

#include "storage/descriptors.h"

#define FANOUT (sizeof(((PgpgSketchPage *) NULL)->contents) / sizeof(BlockNumber))

/* The metapage is never one of these pages. */
#define NO_BLOCK PGPG_META_BLOCK

/*
 * Each backend remembers where it found a leaf of the current generation. While the buffer's
 * descriptor agrees, a sketch is then read without a look at a directory or at its page's header.
 */
typedef struct Leaf
{
	uint32 key;
	BlockNumber block;
	Buffer buffer;
} Leaf;

#define NLEAVES (1 << 17)
static Leaf leaves[NLEAVES];

static inline uint32
key_of(const PgpgStore *store, uint32 number)
{
	return store->leaf_salt + number;
}

static inline Leaf *
leaf_for(const PgpgStore *store, uint32 number)
{
	return &leaves[key_of(store, number) % NLEAVES];
}

static inline bool
is_page(const PgpgSketchPage *page, uint32 magic, uint32 number)
{
	const PageHeaderData *header = (const PageHeaderData *) page;

	return page != NULL && page->magic == magic && page->number == number &&
		   header->pd_lower == SizeOfPageHeaderData && header->pd_upper == SizeOfPageHeaderData &&
		   header->pd_special == BLCKSZ;
}

static inline uint32
generation_of(const PgpgStore *store, uint32 number)
{
	return number < PGPG_FIRST_CENTRE_PAGE ? 0 : store->sketches.generation;
}

static inline bool
is_current(const PgpgStore *store, const PgpgSketchPage *page, uint32 number)
{
	return is_page(page, PGPG_SKETCH_LEAF, number) &&
		   page->generation == generation_of(store, number);
}

static inline const PgpgSketchPage *
page_in(Buffer buffer)
{
	return buffer != InvalidBuffer ? (const PgpgSketchPage *) BufferGetPage(buffer) : NULL;
}

static inline const PgpgSketchPage *
peek(PgpgStore *store, BlockNumber block, uint32 magic, uint32 number)
{
	const PgpgSketchPage *page = block != NO_BLOCK ? page_in(pgpg_page_peek(store, block)) : NULL;

	return is_page(page, magic, number) ? page : NULL;
}

static inline BlockNumber
entry_of(const PgpgSketchPage *directory, uint32 position)
{
	return directory != NULL && position < FANOUT
			   ? ((const volatile BlockNumber *) directory->contents)[position]
			   : NO_BLOCK;
}

/* Where a leaf probably is; NO_BLOCK if it seems to be absent. */
static BlockNumber
locate(PgpgStore *store, uint32 number)
{
	const Leaf *leaf = leaf_for(store, number);
	const PgpgSketchPage *page;

	if (leaf->key == key_of(store, number) && leaf->block != NO_BLOCK)
		return leaf->block;
	page = peek(store, store->sketches.root, PGPG_SKETCH_ROOT, 0);
	page = peek(store, entry_of(page, number / FANOUT), PGPG_SKETCH_DIRECTORY, number / FANOUT);
	return entry_of(page, number % FANOUT);
}

static inline const PgpgSketchPage *
last_seen(const Leaf *leaf)
{
	return (const PgpgSketchPage *) (BufferBlocks + (ptrdiff_t) (leaf->buffer - 1) * BLCKSZ);
}

static inline const PgpgSketchPage *
recall_leaf(const PgpgStore *store, uint32 number)
{
	const Leaf *leaf = leaf_for(store, number);

	if (leaf->key != key_of(store, number) || !pgpg_buffer_is_hot(store, leaf->buffer, leaf->block))
		return NULL;
	return last_seen(leaf);
}

static const PgpgSketchPage *
peek_leaf(PgpgStore *store, uint32 number)
{
	BlockNumber block = locate(store, number);
	Buffer buffer = block != NO_BLOCK ? pgpg_page_peek(store, block) : InvalidBuffer;
	bool found = is_current(store, page_in(buffer), number);

	if (found)
		*leaf_for(store, number) = (Leaf){key_of(store, number), block, buffer};
	else if (leaf_for(store, number)->key == key_of(store, number))
		*leaf_for(store, number) = (Leaf){0};
	return found ? page_in(buffer) : NULL;
}

/* The first page of centres is the first to change, so it speaks for all remembered leaves. */
static inline bool
is_superseded(PgpgStore *store)
{
	const PgpgSketchPage *page = recall_leaf(store, PGPG_FIRST_CENTRE_PAGE);

	return page != NULL ? page->generation != store->sketches.generation
						: peek_leaf(store, PGPG_FIRST_CENTRE_PAGE) == NULL;
}

void
pgpg_sketch_pages_peek(PgpgStore *store, const uint32 *numbers, const uint32 *offsets, int count,
					   const PgpgSketchPage **out)
{
	int missed = 0;

	if (count > 0 && numbers[0] >= PGPG_FIRST_CENTRE_PAGE && is_superseded(store))
	{
		memset(out, 0, sizeof(*out) * count);
		return;
	}

	/* A loop this short has many misses of the TLB under way at once. A wrong address does no harm. */
	for (int i = 0; i < count; i++)
		__builtin_prefetch(last_seen(leaf_for(store, numbers[i]))->contents + offsets[i]);
	for (int i = 0; i < count; i++)
	{
		out[i] = recall_leaf(store, numbers[i]);
		missed += out[i] == NULL;
	}

	/* In two rounds, so that the reads from disk overlap. */
	for (int i = 0; i < count && missed > 1; i++)
	{
		BlockNumber block = out[i] == NULL ? locate(store, numbers[i]) : NO_BLOCK;

		if (block != NO_BLOCK)
			pgpg_block_prefetch(store, block);
	}
	for (int i = 0; i < count && missed > 0; i++)
		if (out[i] == NULL)
			out[i] = peek_leaf(store, numbers[i]);
}

/* Share-locks a page of this kind and number, or returns NULL with nothing locked. */
static const PgpgSketchPage *
lock_page(PgpgStore *store, BlockNumber block, uint32 magic, uint32 number, Buffer *buffer)
{
	const PgpgSketchPage *page;

	if (block == NO_BLOCK || !pgpg_block_exists(store, block))
		return NULL;
	*buffer = pgpg_page_pin(store, block);
	LockBuffer(*buffer, BUFFER_LOCK_SHARE);
	page = (const PgpgSketchPage *) BufferGetPage(*buffer);
	if (is_page(page, magic, number))
		return page;
	UnlockReleaseBuffer(*buffer);
	return NULL;
}

/* The entry at `position`; false if `block` is not that page. */
static bool
read_entry(PgpgStore *store, BlockNumber block, uint32 magic, uint32 number, uint32 position,
		   BlockNumber *entry)
{
	Buffer buffer;
	const PgpgSketchPage *page = lock_page(store, block, magic, number, &buffer);

	*entry = entry_of(page, position);
	if (page != NULL)
		UnlockReleaseBuffer(buffer);
	return page != NULL;
}

static bool
page_exists(PgpgStore *store, BlockNumber block, uint32 magic, uint32 number)
{
	BlockNumber entry;

	return read_entry(store, block, magic, number, 0, &entry);
}

const PgpgSketchPage *
pgpg_sketch_page_lock(PgpgStore *store, uint32 number, Buffer *buffer)
{
	const PgpgSketchPage *page;
	BlockNumber block;

	read_entry(store, store->sketches.root, PGPG_SKETCH_ROOT, 0, number / FANOUT, &block);
	read_entry(store, block, PGPG_SKETCH_DIRECTORY, number / FANOUT, number % FANOUT, &block);
	page = lock_page(store, block, PGPG_SKETCH_LEAF, number, buffer);
	if (page == NULL || is_current(store, page, number))
		return page;
	UnlockReleaseBuffer(*buffer);
	return NULL;
}

void
pgpg_sketch_page_read(PgpgStore *store, uint32 number, size_t offset, size_t size, void *out)
{
	Buffer buffer;
	const PgpgSketchPage *page = pgpg_sketch_page_lock(store, number, &buffer);

	if (page == NULL)
	{
		memset(out, 0, size);
		return;
	}
	memcpy(out, page->contents + offset, size);
	UnlockReleaseBuffer(buffer);
}

/*
 * Adds a page, and in the same edit lists it in `parent`, if there is one, in place of `old`.
 * NO_BLOCK if another process got to the entry or to the new block first.
 */
static BlockNumber
add_page(PgpgStore *store, uint32 magic, uint32 number, BlockNumber parent, BlockNumber old)
{
	BlockNumber block = pgpg_store_extend(store);
	PgpgId ids[2] = {PGPG_ID(block, 0), PGPG_ID(parent, 0)};
	BlockNumber *entry = &old;
	PgpgEdit edit;
	PgpgSketchPage *page;
	bool added;

	pgpg_edit_begin(&edit, store, ids, parent != NO_BLOCK ? 2 : 1);
	page = (PgpgSketchPage *) pgpg_edit_page(&edit, ids[0]);
	if (parent != NO_BLOCK)
		entry = (BlockNumber *) ((PgpgSketchPage *) pgpg_edit_page(&edit, ids[1]))->contents +
				number % FANOUT;
	added = *entry == old && pgpg_page_room((Page) page) == PGPG_MAX_ITEM_SIZE;
	if (added)
	{
		PageInit((Page) page, BLCKSZ, 0);
		((PageHeader) page->header)->pd_upper = SizeOfPageHeaderData;
		page->magic = magic;
		page->number = number;
		*entry = block;
	}
	pgpg_edit_end(&edit, added);
	return added ? block : NO_BLOCK;
}

/* The page that a directory lists for `number`, added if need be. NO_BLOCK if it is no directory. */
static BlockNumber
require_page(PgpgStore *store, BlockNumber parent, uint32 parent_magic, uint32 magic, uint32 number)
{
	BlockNumber block;

	while (read_entry(store, parent, parent_magic, number / FANOUT, number % FANOUT, &block))
	{
		if (page_exists(store, block, magic, number))
			return block;
		add_page(store, magic, number, parent, block);
	}
	return NO_BLOCK;
}

PgpgSketchPage *
pgpg_sketch_page_edit(PgpgEdit *edit, PgpgStore *store, uint32 number)
{
	BlockNumber directory = require_page(store, store->sketches.root, PGPG_SKETCH_ROOT,
										 PGPG_SKETCH_DIRECTORY, number / FANOUT);
	BlockNumber block =
		require_page(store, directory, PGPG_SKETCH_DIRECTORY, PGPG_SKETCH_LEAF, number);
	PgpgId place = PGPG_ID(block, 0);
	PgpgSketchPage *page;

	if (block == NO_BLOCK)
		return NULL;

	/* These pages are never freed, so it is still the one that was checked. */
	pgpg_edit_begin(edit, store, &place, 1);
	page = (PgpgSketchPage *) pgpg_edit_page(edit, place);
	if (page->generation != generation_of(store, number))
	{
		page->generation = generation_of(store, number);
		memset(page->contents, 0, sizeof(page->contents));
	}
	return page;
}

char *
pgpg_sketch_part_edit(PgpgEdit *edit, PgpgStore *store, uint32 number, size_t offset, size_t size)
{
	BlockNumber block = locate(store, number);
	size_t from = PGPG_SKETCH_HEADER_SIZE + offset;
	PgpgSketchPage *page;

	if (block != NO_BLOCK && is_current(store, page_in(pgpg_page_peek(store, block)), number))
	{
		pgpg_edit_begin_part(edit, store, block, (PgpgPart){from, from + size});
		if (is_current(store, page_in(edit->buffers[0]), number))
			return (char *) edit->pages[0] + from;
		pgpg_edit_end(edit, false);
	}
	page = pgpg_sketch_page_edit(edit, store, number);
	return page != NULL ? page->contents + offset : NULL;
}

bool
pgpg_sketch_root_valid(PgpgStore *store)
{
	return page_exists(store, store->sketches.root, PGPG_SKETCH_ROOT, 0);
}

BlockNumber
pgpg_sketch_root_create(PgpgStore *store)
{
	BlockNumber block = NO_BLOCK;

	while (block == NO_BLOCK)
		block = add_page(store, PGPG_SKETCH_ROOT, 0, NO_BLOCK, NO_BLOCK);
	return block;
}

uint64
pgpg_sketch_pages_count(PgpgStore *store)
{
	uint64 count = 0;
	BlockNumber block;

	for (uint32 number = 0; number < FANOUT; number++)
	{
		const PgpgSketchPage *directory;
		Buffer buffer;

		if (!read_entry(store, store->sketches.root, PGPG_SKETCH_ROOT, 0, number, &block))
			return 0;
		directory = lock_page(store, block, PGPG_SKETCH_DIRECTORY, number, &buffer);
		if (directory == NULL)
			continue;
		count++;
		for (uint32 position = 0; position < FANOUT; position++)
			count += entry_of(directory, position) != NO_BLOCK;
		UnlockReleaseBuffer(buffer);
	}
	return count + 1;
}
