#include "scan/matches.h"

#include "miscadmin.h"

#include "storage/group.h"

/* Matches may come this far ahead of an even pace before they are taken to be too many. */
#define HEAD_START 0.1

#define MOST_RECENT 65536

/* The next chunk, locked. False at the end. */
static bool
next_chunk(PgpgStore *store, PgpgGroupsCursor *cursor, PgpgPostings *postings)
{
	while (cursor->chain.owner == PGPG_NO_ID ||
		   !pgpg_postings_next(store, &cursor->chain, postings))
	{
		CHECK_FOR_INTERRUPTS();
		if (cursor->anchors == NULL || cursor->next == cursor->anchors->count)
		{
			*cursor = (PgpgGroupsCursor){0};
			return false;
		}
		cursor->chain = pgpg_chain_cursor(cursor->anchors->ids[cursor->next++], PGPG_CHAIN_ROWS);
	}
	return true;
}

/* Copies one posting's values out of a locked chunk. */
static PgpgPosting
copy_posting(const PgpgStore *store, const PgpgPostings *postings, int at, PGAlignedBlock *image)
{
	PgpgPosting posting = pgpg_posting(store, postings, at);

	posting.values.bytes = memcpy(image->data, posting.values.bytes, posting.values.size);
	return posting;
}

static int
postings_of_vertex(const PgpgPostings *postings, PgpgId vertex, uint16 *positions)
{
	const int block = 16;
	int total = postings->chunk->count;
	int count = 0;

	/* A block without branches is compared a vector at a time. */
	for (int first = 0; first < total; first += block)
	{
		uint32 found = first + block > total;

		for (int i = 0; i < block && first + block <= total; i++)
			found |= postings->vertices[first + i] == vertex;
		for (int i = first; found && i < Min(first + block, total); i++)
		{
			positions[count] = (uint16) i;
			count += postings->vertices[i] == vertex;
		}
	}
	return count;
}

/* The positions of the postings that `rows` is about, less some that cannot pass. */
static int
choose_postings(const PgpgMatchingRows *rows, const PgpgPostings *postings, uint16 *positions)
{
	int sifted;
	int count = 0;

	if (rows->vertex != PGPG_NO_ID)
		return postings_of_vertex(postings, rows->vertex, positions);
	sifted = pgpg_filter_sift(rows->filter, postings, positions);
	for (int i = 0; i < sifted; i++)
		if (postings->vertices[positions[i]] != PGPG_NULL_ROWS)
			positions[count++] = positions[i];
	return count;
}

/* Unlocks the chunk. */
static int
rows_of_chunk(const PgpgMatchingRows *rows, PgpgPostings postings, PgpgRow *out)
{
	PgpgStore *store = &rows->filter->index->store;
	PgpgId anchor = postings.chunk->owner;
	uint16 positions[PGPG_MAX_CHUNK_POSTINGS];
	int chosen = choose_postings(rows, &postings, positions);
	PGAlignedBlock image;
	PgpgPosting posting = {0};
	int count = 0;

	if (chosen == 1)
		posting = copy_posting(store, &postings, positions[0], &image);
	else if (chosen > 1)
		postings = pgpg_postings_copy(store, &postings, &image);
	pgpg_page_unlock(store);
	for (int i = 0; i < chosen; i++)
	{
		if (chosen > 1)
			posting = pgpg_posting(store, &postings, positions[i]);
		if (posting.row != 0 && pgpg_filter_passes(rows->filter, anchor, posting.values))
			out[count++] = posting.row;
	}
	return count;
}

void
pgpg_matching_rows_start(PgpgMatchingRows *rows, PgpgFilter *filter, PgpgId vertex)
{
	PgpgStore *store = &filter->index->store;

	*rows = (PgpgMatchingRows){.filter = filter, .vertex = vertex, .chunks = rows->chunks};
	rows->chunks.count = 0;
	if (PGPG_ID_BLOCK(vertex) != PGPG_META_BLOCK)
		rows->anchor = pgpg_postings_locate(store, vertex, &rows->chunks);
	else if (vertex == PGPG_NO_ID ||
			 (vertex == PGPG_UNKNOWN_ROWS ? filter->has_unknown_rows
										  : pgpg_anchor_in_use(store, vertex)))
		rows->groups.anchors = &filter->anchors;
}

int
pgpg_matching_rows_next(PgpgMatchingRows *rows, PgpgRow *out)
{
	PgpgStore *store = &rows->filter->index->store;
	PgpgPostings postings;
	int count = 0;

	while (count == 0 && rows->chunks.count > 0)
	{
		PgpgId id = rows->chunks.ids[--rows->chunks.count];

		CHECK_FOR_INTERRUPTS();
		if (pgpg_postings_at(store, pgpg_page_lock(store, PGPG_ID_BLOCK(id)), id, rows->anchor,
							 &postings))
			count = rows_of_chunk(rows, postings, out);
		pgpg_page_unlock(store);
	}
	while (count == 0 && next_chunk(store, &rows->groups, &postings))
		count = rows_of_chunk(rows, postings, out);
	return count;
}

static void
prefetch_keys(const PgpgFilter *filter, const PgpgPostings *postings)
{
	PgpgStore *store = &filter->index->store;
	size_t count = postings->chunk->count;

	for (int i = 0; i < filter->tested.count; i++)
		pgpg_postings_prefetch(store, postings,
							   postings->keys +
								   (size_t) filter->tested.items[i].column * postings->capacity,
							   count * sizeof(uint64));
}

/* Unlocks the chunk. */
static void
gather_chunk(PgpgMatches *matches, PgpgPostings postings)
{
	PgpgFilter *filter = matches->filter;
	PgpgStore *store = &filter->index->store;
	PgpgId anchor = postings.chunk->owner;
	uint16 positions[PGPG_MAX_CHUNK_POSTINGS];
	int count;
	bool confirms = matches->confirms;
	PgpgIdList *recent = &matches->recent;
	size_t end = recent->count;
	PGAlignedBlock image;

	prefetch_keys(filter, &postings);
	count = pgpg_filter_sift(filter, &postings, positions);
	matches->read += postings.chunk->count;
	matches->sifted += count;
	if (count > 0)
		pgpg_postings_prefetch(store, &postings, postings.vertices,
							   postings.chunk->count * sizeof(PgpgId));
	if (count > 0 && confirms)
	{
		postings = pgpg_postings_copy(store, &postings, &image);
		pgpg_page_unlock(store);
	}
	PGPG_RESERVE(recent->ids, recent->capacity, end + count);
	for (int i = 0; i < count; i++)
	{
		recent->ids[end] = postings.vertices[positions[i]];
		end +=
			PGPG_ID_BLOCK(recent->ids[end]) != PGPG_META_BLOCK &&
			(!confirms || pgpg_filter_passes(filter, anchor,
											 pgpg_posting(store, &postings, positions[i]).values));
	}
	recent->count = end;
	pgpg_page_unlock(store);
}

const PgpgIdSet *
pgpg_matches_settle(PgpgMatches *matches)
{
	for (size_t i = 0; i < matches->recent.count; i++)
		pgpg_id_set_add(&matches->vertices, matches->recent.ids[i]);
	matches->recent.count = 0;
	return &matches->vertices;
}

void
pgpg_matches_gather(PgpgMatches *matches, double enough, double rows)
{
	PgpgPostings postings;

	while (!matches->complete && pgpg_matches_count(matches) <=
									 enough * Min(HEAD_START + matches->read / Max(rows, 1), 1))
	{
		matches->complete =
			!next_chunk(&matches->filter->index->store, &matches->groups, &postings);
		if (!matches->complete)
			gather_chunk(matches, postings);
		if (matches->recent.count > MOST_RECENT)
			pgpg_matches_settle(matches);
	}
}
