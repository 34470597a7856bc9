#include "storage/postings.h"

#include "base/random.h"
#include "storage/group.h"
#include "storage/list.h"

#define CHUNK_OVERHEAD (sizeof(PgpgChunkItem) + sizeof(uint16))

/* A chunk takes what a page has left, if that is at least this much. */
#define USEFUL_CHUNK 256

/* An insert counts itself in its group's size by chance, in steps of this share of the size. */
#define STEPS_IN_SIZE 32

/*
 * A chain tells only the next chunk, too late to hide a cache miss. So each backend remembers the
 * blocks in which it has met chunks, by group and sequence.
 */
#define TRAIL_LENGTH (1 << 16)
#define TRAIL_STRIDE 40503
#define CHUNKS_AHEAD 3
#define CHUNKS_AT_ONCE 8
static BlockNumber trail[TRAIL_LENGTH];

/* What a posting takes besides its values. */
static size_t
fixed_size(const PgpgStore *store)
{
	size_t size = sizeof(PgpgId) + sizeof(ItemPointerData);

	return store->ntested > 0 ? size + store->ntested * sizeof(uint64) + sizeof(uint16) : size;
}

static PgpgPostings
lay_out(const PgpgStore *store, PgpgChunkItem *chunk, size_t usable, int capacity)
{
	PgpgPostings postings = {chunk, capacity, .keys = (uint64 *) chunk->entries};

	postings.vertices = (PgpgId *) (postings.keys + (size_t) capacity * store->ntested);
	postings.tids = (ItemPointerData *) (postings.vertices + capacity);
	postings.ends = store->ntested > 0 ? (uint16 *) (postings.tids + capacity) : NULL;
	postings.values = chunk->entries + capacity * fixed_size(store);
	postings.values_room = usable - capacity * fixed_size(store);
	return postings;
}

static size_t
usable_size(const PgpgPostings *postings)
{
	return postings->values + postings->values_room - postings->chunk->entries;
}

static size_t
values_before(const PgpgPostings *postings, int at)
{
	return postings->ends != NULL && at > 0 ? postings->ends[at - 1] : 0;
}

static size_t
free_size(const PgpgStore *store, const PgpgPostings *postings)
{
	int count = postings->chunk->count;

	return usable_size(postings) - count * fixed_size(store) - values_before(postings, count);
}

bool
pgpg_postings_at(const PgpgStore *store, Page page, PgpgId id, PgpgId anchor,
				 PgpgPostings *postings)
{
	size_t size;
	PgpgChunkItem *chunk = pgpg_item(store, page, id, &size);
	size_t usable;
	uint16 capacity;

	if (chunk == NULL || chunk->kind != PGPG_ITEM_POSTINGS || chunk->owner != anchor)
		return false;
	usable = size - CHUNK_OVERHEAD;
	memcpy(&capacity, (char *) chunk + size - sizeof(uint16), sizeof(uint16));
	if (size < CHUNK_OVERHEAD || chunk->count > capacity || capacity * fixed_size(store) > usable)
		pgpg_corrupt(store, PGPG_ID_BLOCK(id), "postings do not fit their item");
	*postings = lay_out(store, chunk, usable, capacity);
	if (values_before(postings, chunk->count) > postings->values_room)
		pgpg_corrupt(store, PGPG_ID_BLOCK(id), "postings do not fit their item");
	return true;
}

static inline uint32
place_in_trail(const PgpgStore *store, const PgpgPostings *postings)
{
	return store->hint_salt + postings->chunk->owner * TRAIL_STRIDE + postings->chunk->sequence;
}

/* Fetches what pgpg_postings_at() checks, of several chunks at once so that the TLB's misses overlap. */
static void
follow_trail(PgpgStore *store, const PgpgPostings *postings)
{
	ptrdiff_t values = postings->values - (const char *) BufferGetPage(store->pinned);
	uint32 place = place_in_trail(store, postings);
	const char *pages[CHUNKS_AT_ONCE];
	int count = 0;

	trail[place % TRAIL_LENGTH] = store->pinned_block;
	if (postings->chunk->sequence % CHUNKS_AT_ONCE != 0 || postings->chunk->next == PGPG_NO_ID)
		return;
	for (uint32 i = 1; i <= CHUNKS_AT_ONCE; i++)
	{
		pages[count] = pgpg_page_guess(store, trail[(place - CHUNKS_AHEAD - i) % TRAIL_LENGTH]);
		count += pages[count] != NULL;
	}
	for (int i = 0; i < count; i++)
	{
		__builtin_prefetch(pages[i]);
		__builtin_prefetch(pages[i] + values - sizeof(uint16));
		__builtin_prefetch(pages[i] + values + postings->values_room);
	}
}

bool
pgpg_postings_next(PgpgStore *store, PgpgChainCursor *cursor, PgpgPostings *postings)
{
	/* The slot of a group that is gone may be a vertex's by now, with chunks of rows. */
	while (pgpg_chain_next(store, cursor) != NULL)
	{
		if (pgpg_postings_at(store, BufferGetPage(store->pinned), cursor->current, cursor->owner,
							 postings))
		{
			follow_trail(store, postings);
			return true;
		}
		pgpg_page_unlock(store);
	}
	return false;
}

/* It does not look at that page for the true places, which would be to wait for it. */
void
pgpg_postings_prefetch(PgpgStore *store, const PgpgPostings *postings, const void *array,
					   size_t size)
{
	const char *page = BufferGetPage(store->pinned);
	uint32 place = place_in_trail(store, postings);
	const char *ahead = pgpg_page_guess(store, trail[(place - CHUNKS_AHEAD) % TRAIL_LENGTH]);

	if (ahead != NULL)
		pgpg_fetch_bytes(ahead + ((const char *) array - page), size);
}

PgpgPosting
pgpg_posting(const PgpgStore *store, const PgpgPostings *postings, int at)
{
	size_t start = values_before(postings, at);
	size_t end = values_before(postings, at + 1);

	if (start > end || end > values_before(postings, postings->chunk->count) ||
		end - start > PGPG_MAX_POSTING_VALUES)
		pgpg_corrupt(store, PGPG_ID_BLOCK(postings->chunk->owner),
					 "a group's tested values overlap");
	return (PgpgPosting){.row = pgpg_row_of(&postings->tids[at]),
						 .vertex = postings->vertices[at],
						 .keys = postings->keys + at,
						 .stride = postings->capacity,
						 .values = {postings->values + start, (uint32) (end - start)}};
}

PgpgPostings
pgpg_postings_copy(const PgpgStore *store, const PgpgPostings *postings, PGAlignedBlock *copy)
{
	size_t usable = usable_size(postings);

	return lay_out(store, memcpy(copy->data, postings->chunk, CHUNK_OVERHEAD + usable), usable,
				   postings->capacity);
}

bool
pgpg_postings_copy_next(PgpgStore *store, PgpgChainCursor *cursor, PgpgPostings *postings,
						PGAlignedBlock *image)
{
	pgpg_allow_cancel();
	if (!pgpg_postings_next(store, cursor, postings))
		return false;
	*postings = pgpg_postings_copy(store, postings, image);
	pgpg_page_unlock(store);
	return true;
}

/* Inserts only append, so the postings of the copy are still the first. */
void
pgpg_postings_rekey(PgpgStore *store, PgpgId id, const PgpgPostings *copy, int column)
{
	PgpgPostings postings;
	PgpgEdit edit;

	pgpg_edit_begin(&edit, store, &id, 1);
	if (!pgpg_postings_at(store, pgpg_edit_page(&edit, id), id, copy->chunk->owner, &postings) ||
		postings.chunk->count < copy->chunk->count)
		pgpg_corrupt(store, PGPG_ID_BLOCK(id), "postings are missing");
	memcpy(postings.keys + (size_t) column * postings.capacity,
		   copy->keys + (size_t) column * copy->capacity, sizeof(uint64) * copy->chunk->count);
	pgpg_edit_end(&edit, true);
}

static void
put(const PgpgStore *store, const PgpgPostings *postings, PgpgPosting posting)
{
	int at = postings->chunk->count++;
	size_t start = values_before(postings, at);

	Assert(at < postings->capacity && start + posting.values.size <= postings->values_room);
	postings->vertices[at] = posting.vertex;
	postings->tids[at] = pgpg_tid_of(posting.row);
	if (postings->ends == NULL)
		return;
	for (size_t column = 0; column < (size_t) store->ntested; column++)
		postings->keys[column * postings->capacity + at] = posting.keys[column * posting.stride];
	memcpy(postings->values + start, posting.values.bytes, posting.values.size);
	postings->ends[at] = (uint16) (start + posting.values.size);
}

/*
 * Writes a chunk anew for `capacity` postings, without those of the first `tested` that are dead.
 */
static void
rewrite(const PgpgStore *store, PgpgPostings *postings, uint16 capacity, const bool *dead,
		int tested)
{
	size_t usable = usable_size(postings);
	PGAlignedBlock copy;
	PgpgPostings old = pgpg_postings_copy(store, postings, &copy);

	*postings = lay_out(store, postings->chunk, usable, capacity);
	memcpy(postings->chunk->entries + usable, &capacity, sizeof(capacity));
	postings->chunk->count = 0;
	for (int i = 0; i < old.chunk->count; i++)
		if (i >= tested || !dead[i])
			put(store, postings, pgpg_posting(store, &old, i));
}

/* Returns how many fit. The capacity is chosen again only when the one it has will not do. */
static size_t
append(const PgpgStore *store, PgpgPostings *postings, const PgpgPosting *added, size_t count)
{
	size_t fixed = fixed_size(store);
	size_t usable = usable_size(postings);
	size_t total = postings->chunk->count;
	size_t values = values_before(postings, (int) total);
	size_t fit = 0;

	for (; fit < count && (total + 1) * fixed + values + added[fit].values.size <= usable; total++)
		values += added[fit++].values.size;
	if (fit > 0 && (total > (size_t) postings->capacity || values > postings->values_room))
		rewrite(store, postings, (uint16) (usable * total / (total * fixed + values)), NULL, 0);
	for (size_t i = 0; i < fit; i++)
		put(store, postings, added[i]);
	return fit;
}

/* NULL unless the item is a vertex with a place for a locator. */
static PgpgId *
inline_locator(const PgpgVertexItem *item)
{
	if (item == NULL || item->kind != PGPG_ITEM_VERTEX || item->nextras <= PGPG_EXTRA_LOCATOR)
		return NULL;
	return &pgpg_item_extras(item)[PGPG_EXTRA_LOCATOR];
}

PgpgId
pgpg_postings_locate(PgpgStore *store, PgpgId vertex, PgpgIdList *chunks)
{
	const PgpgVertexItem *item =
		pgpg_vertex_item(store, pgpg_page_lock(store, PGPG_ID_BLOCK(vertex)), vertex);
	const PgpgId *first = inline_locator(item);
	PgpgId anchor = first != NULL ? pgpg_item_anchor(item) : PGPG_NO_ID;
	bool more = first != NULL && item->chains[PGPG_CHAIN_CHILDREN] != PGPG_NO_ID;
	PgpgChainCursor cursor = pgpg_chain_cursor(vertex, PGPG_CHAIN_CHILDREN);
	const PgpgChunkItem *chunk;

	chunks->count = 0;
	if (first != NULL && *first != PGPG_NO_ID)
		pgpg_id_list_add(chunks, *first);
	pgpg_page_unlock(store);
	while (more && (chunk = pgpg_chain_next(store, &cursor)) != NULL)
	{
		for (int i = 0; i < chunk->count && chunk->kind == PGPG_ITEM_LOCATORS; i++)
			pgpg_id_list_add(chunks, ((const PgpgId *) chunk->entries)[i]);
		pgpg_page_unlock(store);
	}
	if (chunks->count > 1)
		pgpg_id_list_sort(chunks);
	return anchor;
}

/* After the posting is in the chunk, which keeps VACUUM from taking the locator away. */
static void
add_locator(PgpgStore *store, PgpgId vertex, PgpgId chunk)
{
	PgpgList list = {vertex, PGPG_ITEM_LOCATORS};
	PgpgEdit edit;
	PgpgId *first;
	bool vacant;
	bool done;

	pgpg_edit_begin(&edit, store, &vertex, 1);
	first = inline_locator(pgpg_edit_vertex(&edit, vertex));
	if (first == NULL)
		pgpg_corrupt(store, PGPG_ID_BLOCK(vertex), "a vertex has no place for a locator");
	vacant = *first == PGPG_NO_ID;
	if (vacant)
		*first = chunk;
	done = *first == chunk;
	pgpg_edit_end(&edit, vacant);
	if (!done && pgpg_list_find(store, list, chunk) == PGPG_NO_ID)
		pgpg_list_append(store, list, &chunk, 1);
}

/* Unless the chunk has a posting of the vertex, which may have been freed or replaced. */
static void
remove_locator(PgpgStore *store, PgpgId anchor, PgpgId vertex, PgpgId chunk)
{
	PgpgList list = {vertex, PGPG_ITEM_LOCATORS};
	PgpgId *first = inline_locator(
		pgpg_vertex_item(store, pgpg_page_lock(store, PGPG_ID_BLOCK(vertex)), vertex));
	PgpgId ids[2] = {chunk, first != NULL && *first == chunk ? vertex : PGPG_NO_ID};
	PgpgPostings postings;
	PgpgEdit edit;
	bool unused;

	pgpg_page_unlock(store);
	if (first != NULL && ids[1] == PGPG_NO_ID)
		ids[1] = pgpg_list_find(store, list, chunk);
	if (ids[1] == PGPG_NO_ID)
		return;

	pgpg_edit_begin(&edit, store, ids, 2);
	unused = pgpg_postings_at(store, pgpg_edit_page(&edit, chunk), chunk, anchor, &postings) &&
			 !pgpg_ids_contain(postings.vertices, postings.chunk->count, vertex);
	if (unused && ids[1] == vertex)
		*inline_locator(pgpg_edit_vertex(&edit, vertex)) = PGPG_NO_ID;
	else if (unused)
		pgpg_holder_remove(&edit, list, ids[1], &chunk, 1);
	pgpg_edit_end(&edit, unused);
}

/* What an anchor says of its postings. */
typedef struct Summary
{
	PgpgId head;
	PgpgId reusable; /* no chunk between the head and this one has room */
	uint32 rows;
} Summary;

static Summary
read_summary(PgpgStore *store, PgpgId anchor)
{
	const PgpgVertexItem *item =
		pgpg_sure_group_item(store, pgpg_page_lock(store, PGPG_ID_BLOCK(anchor)), anchor);
	Summary summary = {item->chains[PGPG_CHAIN_ROWS], pgpg_item_extras(item)[PGPG_EXTRA_REUSABLE],
					   pgpg_item_extras(item)[PGPG_EXTRA_ROWS]};

	pgpg_page_unlock(store);
	return summary;
}

/* Both are hints, so it does not matter which of two writers wins. */
static void
write_summary(PgpgStore *store, PgpgId anchor, PgpgId reusable, int64 more_rows)
{
	PgpgEdit edit;
	PgpgId *extras;

	pgpg_edit_begin(&edit, store, &anchor, 1);
	extras = pgpg_item_extras(pgpg_sure_group_item(store, pgpg_edit_page(&edit, anchor), anchor));
	extras[PGPG_EXTRA_REUSABLE] = reusable;
	extras[PGPG_EXTRA_ROWS] = Min(Max(extras[PGPG_EXTRA_ROWS] + more_rows, 0), PG_UINT32_MAX);
	pgpg_edit_end(&edit, true);
}

/* The first chunk from `id` on that has room for `size` bytes; with `only`, that one or none. */
static PgpgId
chunk_with_room(PgpgStore *store, PgpgId anchor, PgpgId id, size_t size, bool only)
{
	for (uint32 previous = PG_UINT32_MAX; id != PGPG_NO_ID;)
	{
		PgpgPostings postings;
		bool in_chain = pgpg_postings_at(store, pgpg_page_lock(store, PGPG_ID_BLOCK(id)), id,
										 anchor, &postings) &&
						postings.chunk->sequence < previous;

		if (in_chain && free_size(store, &postings) >= size)
			break;
		id = in_chain && !only ? postings.chunk->next : PGPG_NO_ID;
		previous = in_chain ? postings.chunk->sequence : 0;
		pgpg_page_unlock(store);
		pgpg_allow_cancel();
	}
	pgpg_page_unlock(store);
	return id;
}

/* A new head, which doubles the group's room up to a page. PGPG_NO_ID if a race was lost. */
static PgpgId
push_chunk(PgpgStore *store, PgpgId anchor, Summary summary, const PgpgPosting *postings,
		   size_t count)
{
	size_t first = fixed_size(store) + postings[0].values.size;
	size_t size = 0;
	size_t least;

	for (size_t i = 0; i < count && size < PGPG_MAX_ITEM_SIZE; i++)
		size += fixed_size(store) + postings[i].values.size;
	size = Max(size, first * (store->building ? summary.rows : summary.rows + 3));
	size = Min(MAXALIGN(CHUNK_OVERHEAD + size), PGPG_MAX_ITEM_SIZE);
	least = size < PGPG_MAX_ITEM_SIZE ? Min(size, CHUNK_OVERHEAD + first + USEFUL_CHUNK) : size;
	return pgpg_chain_push(store, (PgpgList){anchor, PGPG_ITEM_POSTINGS}, summary.head, size,
						   pgpg_find_any_room(store, least, anchor));
}

/* How much to add to a group's size for `count` rows. Most inserts leave the anchor alone. */
static int64
rows_to_count(const PgpgStore *store, Summary summary, PgpgRow row, size_t count)
{
	uint32 step = summary.rows / STEPS_IN_SIZE;

	if (store->building || step <= 1)
		return (int64) count;
	return pgpg_random(&row) % step == 0 ? (int64) (step * count) : 0;
}

/* Adds what fits in one chunk, which may be nothing if a race was lost. */
static size_t
add_some(PgpgStore *store, PgpgId anchor, const PgpgPosting *postings, size_t count)
{
	Summary summary = read_summary(store, anchor);
	size_t size = fixed_size(store) + postings[0].values.size;
	PgpgId reusable = chunk_with_room(store, anchor, summary.reusable, size, false);
	PgpgId id = reusable != PGPG_NO_ID ? reusable
									   : chunk_with_room(store, anchor, summary.head, size, true);
	PgpgPostings chunk;
	PgpgEdit edit;
	size_t added = 0;
	int64 counted;

	if (id == PGPG_NO_ID &&
		(id = push_chunk(store, anchor, summary, postings, count)) == PGPG_NO_ID)
		return 0;
	pgpg_edit_begin(&edit, store, &id, 1);
	if (pgpg_postings_at(store, pgpg_edit_page(&edit, id), id, anchor, &chunk))
		added = append(store, &chunk, postings, count);
	pgpg_edit_end(&edit, added > 0);

	for (size_t i = 0; i < added && store->ntested > 0; i++)
		if (PGPG_ID_BLOCK(postings[i].vertex) != PGPG_META_BLOCK)
			add_locator(store, postings[i].vertex, id);
	counted = rows_to_count(store, summary, postings[0].row, added);
	if (counted > 0 || reusable != summary.reusable)
		write_summary(store, anchor, reusable, counted);
	return added;
}

void
pgpg_postings_add(PgpgStore *store, PgpgId anchor, const PgpgPosting *postings, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (postings[i].vertex == PGPG_UNKNOWN_ROWS)
			pgpg_group_note_unknown_rows(store, anchor);
	for (size_t done = 0; done < count;)
		done += add_some(store, anchor, postings + done, count - done);
}

/* Judges a copy, with no lock held. Inserts only append, so those judged are still the first. */
static int
delete_from_chunk(PgpgStore *store, PgpgId id, const PgpgPostings *copy,
				  const PgpgBulkDelete *deletion)
{
	PgpgId anchor = copy->chunk->owner;
	int tested = copy->chunk->count;
	bool dead[PGPG_MAX_CHUNK_POSTINGS];
	PgpgPostings postings;
	PgpgEdit edit;
	int ndead = 0;

	for (int i = 0; i < tested; i++)
		ndead += dead[i] = pgpg_row_of(&copy->tids[i]) == 0 ||
						   deletion->is_dead(&copy->tids[i], deletion->context);
	if (ndead == 0)
		return tested;

	pgpg_edit_begin(&edit, store, &id, 1);
	if (pgpg_postings_at(store, pgpg_edit_page(&edit, id), id, anchor, &postings))
		rewrite(store, &postings, (uint16) postings.capacity, dead, tested);
	pgpg_edit_end(&edit, true);
	for (int i = 0; i < tested && store->ntested > 0; i++)
		if (dead[i])
			remove_locator(store, anchor, copy->vertices[i], id);
	return tested - ndead;
}

uint64
pgpg_postings_bulk_delete(PgpgStore *store, PgpgId anchor, const PgpgBulkDelete *deletion)
{
	PgpgChainCursor cursor = pgpg_chain_cursor(anchor, PGPG_CHAIN_ROWS);
	Summary before = read_summary(store, anchor);
	PgpgPostings copy;
	PGAlignedBlock image;
	int64 rows = 0;
	bool removed = false;
	bool emptied = false;

	while (pgpg_postings_copy_next(store, &cursor, &copy, &image))
	{
		int kept = delete_from_chunk(store, cursor.current, &copy, deletion);

		rows += kept;
		removed |= kept < copy.chunk->count;
		emptied |= kept == 0;
	}
	if (emptied)
		pgpg_chain_trim(store, anchor, PGPG_CHAIN_ROWS, false);
	if (removed || emptied || rows != before.rows)
		write_summary(store, anchor, read_summary(store, anchor).head, rows - before.rows);
	return (uint64) rows;
}
