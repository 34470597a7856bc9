#include "scan/reorder.h"

#include <math.h>

#include "miscadmin.h"

#include "storage/heap.h"

/* Of a vertex with more rows than this, the others wait outside the heap. */
#define ROWS_HELD_SINGLY 64

/* Rows that tie are read from the index as they are needed. Others must be sorted first. */
struct PgpgRemainder
{
	PgpgRows rows;
	double distance;
	PgpgSorter sorter;
};

static inline bool
is_settled(const PgpgCandidate *candidate)
{
	return !(candidate->least < candidate->most);
}

static inline void
set_distance(PgpgCandidate *candidate, double distance)
{
	candidate->key = candidate->least = candidate->most = distance;
}

bool
pgpg_test_row(PgpgScanClient *client, PgpgScanStats *stats, PgpgPending *row)
{
	NullableDatum distance = {.isnull = true};

	CHECK_FOR_INTERRUPTS();
	if (row->passed || client->passes == NULL)
		return true;
	row->passed = client->passes(client, row->candidate.row, &distance);
	stats->rejected += !row->passed;
	stats->rechecks += !distance.isnull;
	if (!distance.isnull)
		set_distance(&row->candidate, DatumGetFloat8(distance.value));
	return row->passed;
}

bool
pgpg_settle_row(PgpgScanClient *client, PgpgScanStats *stats, PgpgPending *row)
{
	double distance;

	if (!pgpg_test_row(client, stats, row))
		return false;
	if (is_settled(&row->candidate))
		return true;
	stats->rechecks++;
	if (!client->distance(client, row->candidate.row, &distance))
		return false;
	set_distance(&row->candidate, distance);
	return true;
}

void
pgpg_reorder_add(PgpgReorderQueue *queue, PgpgPending row)
{
	uint32 position;

	if (queue->vacant.count > 0)
		position = queue->vacant.ids[--queue->vacant.count];
	else
	{
		PGPG_RESERVE(queue->pending, queue->pending_capacity, queue->npending + 1);
		position = (uint32) queue->npending++;
	}
	queue->pending[position] = row;
	pgpg_heap_push(&queue->heap, isnan(row.candidate.key) ? INFINITY : row.candidate.key, position);
}

/* Puts the next of its rows in the heap, or frees it. */
static void
advance_remainder(PgpgReorderQueue *queue, PgpgRemainder *remainder)
{
	PgpgPending next = {.remainder = remainder, .passed = remainder->sorter.sort != NULL};

	if (remainder->sorter.sort == NULL)
	{
		next.candidate.row = pgpg_rows_take(&remainder->rows);
		set_distance(&next.candidate, remainder->distance);
	}
	else if (!pgpg_sorter_next(&remainder->sorter, &next.candidate))
		next.candidate.row = 0;

	if (next.candidate.row != 0)
		pgpg_reorder_add(queue, next);
	else
	{
		pgpg_sorter_end(&remainder->sorter);
		pgpg_free(remainder->rows.buffer);
		pfree(remainder);
	}
}

static PgpgPending
take_first(PgpgReorderQueue *queue)
{
	uint32 position = pgpg_heap_pop(&queue->heap).value;
	PgpgPending first = queue->pending[position];

	pgpg_id_list_add(&queue->vacant, position);
	if (first.remainder != NULL)
		advance_remainder(queue, first.remainder);
	first.remainder = NULL;
	return first;
}

/* Takes over what is left of queue->scratch, whose rows have the bounds of `like`. */
static void
keep_remainder(PgpgReorderQueue *queue, PgpgCandidate like)
{
	PgpgScanClient *client = queue->request->client;
	PgpgRemainder *remainder = palloc(sizeof(PgpgRemainder));

	*remainder = (PgpgRemainder){.rows = queue->scratch, .distance = like.key};
	queue->scratch = (PgpgRows){0};
	if (!is_settled(&like))
	{
		pgpg_sorter_begin(&remainder->sorter, 0);
		while (!client->stopped && (like.row = pgpg_rows_take(&remainder->rows)) != 0)
		{
			PgpgPending row = {.candidate = like};

			if (pgpg_settle_row(client, queue->stats, &row))
				pgpg_sorter_put(&remainder->sorter, &row.candidate);
		}
		pgpg_sorter_sort(&remainder->sorter);
	}
	advance_remainder(queue, remainder);
}

/* Puts a vertex's rows in the heap. Where they tie, the first that passes speaks for all. */
static void
split_vertex(PgpgReorderQueue *queue, PgpgCandidate like)
{
	PgpgScanClient *client = queue->request->client;
	PgpgIndex *index = queue->search->index;
	bool tie = pgpg_rows_tie(index, like.vertex);

	pgpg_rows_of_candidate(&queue->scratch, &index->store, queue->search->filter, &like);
	like.more_rows = false;
	for (int held = 0; held < ROWS_HELD_SINGLY; held++)
	{
		PgpgPending row;

		do
		{
			if (client->stopped || (like.row = pgpg_rows_take(&queue->scratch)) == 0)
				return;
			row = (PgpgPending){.candidate = like};
		} while (tie && !is_settled(&like) && !pgpg_settle_row(client, queue->stats, &row));
		like = row.candidate;
		pgpg_reorder_add(queue, row);
	}
	keep_remainder(queue, like);
}

static inline double
first_key(const PgpgReorderQueue *queue)
{
	return queue->heap.count > 0 ? queue->heap.items[0].key : INFINITY;
}

static inline bool
is_past_range(const PgpgReorderQueue *queue, const PgpgCandidate *candidate)
{
	return queue->request->has_range && candidate->least > queue->request->most;
}

/* In few dimensions, reading the rows takes about as long as finding them; so the two overlap. */
static inline bool
look_ahead(PgpgReorderQueue *queue, bool may_pause)
{
	PgpgScanClient *client = queue->request->client;

	if (!pgpg_merge_next(queue->search, may_pause, &queue->ahead))
		return false;
	if (client->table != NULL && queue->ahead.row != 0 && !queue->search->index->metric.greedy &&
		queue->prefetched++ < queue->request->limit)
		pgpg_prefetch_rows(client->table, &queue->ahead.row, 1);
	return true;
}

/* Moves into the heap whatever the search has that comes before the heap's first. */
static void
admit_arrivals(PgpgReorderQueue *queue)
{
	while (!queue->past_range)
	{
		bool has_row = first_key(queue) < INFINITY;

		CHECK_FOR_INTERRUPTS();
		if (!queue->has_ahead && !look_ahead(queue, has_row))
			return;
		queue->past_range = is_past_range(queue, &queue->ahead);
		queue->has_ahead = !queue->past_range;
		if (queue->past_range || (has_row && queue->ahead.key >= first_key(queue)))
			return;
		queue->has_ahead = false;
		if (!queue->request->has_range || queue->ahead.most >= queue->request->least)
			pgpg_reorder_add(queue, (PgpgPending){.candidate = queue->ahead});
	}
}

/* Whether the row could be farther than what is next in line, or nearer than one already given. */
static bool
is_in_doubt(const PgpgReorderQueue *queue, const PgpgCandidate *candidate)
{
	double next = queue->has_ahead ? queue->ahead.least : INFINITY;

	if (queue->heap.count > 0)
		next = Min(next, queue->pending[queue->heap.items[0].value].candidate.least);
	return !is_settled(candidate) &&
		   (candidate->most > next || candidate->least < queue->floor || isinf(candidate->most));
}

/*
 * The first in line is tested before anything dearer is done for it. Whatever is learned of its
 * distance sends it back into the heap, since that may have changed its place.
 */
static bool
next_in_order(PgpgReorderQueue *queue, PgpgPending *row)
{
	PgpgScanClient *client = queue->request->client;

	for (;;)
	{
		bool was_settled;

		admit_arrivals(queue);
		if (first_key(queue) == INFINITY || client->stopped)
			return false;
		*row = take_first(queue);
		was_settled = is_settled(&row->candidate);

		if (row->candidate.most < queue->floor)
			queue->stats->skipped++;
		else if (row->candidate.more_rows)
			split_vertex(queue, row->candidate);
		else if (is_past_range(queue, &row->candidate) || !pgpg_test_row(client, queue->stats, row))
			continue;
		else if (was_settled == is_settled(&row->candidate) && !is_in_doubt(queue, &row->candidate))
			return true;
		else if (pgpg_settle_row(client, queue->stats, row))
			pgpg_reorder_add(queue, *row);
	}
}

void
pgpg_reorder_start(PgpgReorderQueue *queue, const PgpgScanRequest *request, PgpgScanStats *stats,
				   PgpgMerge *search)
{
	queue->request = request;
	queue->stats = stats;
	queue->search = search;
	queue->floor = -INFINITY;
}

/* A key that is only likely to be a lower bound could let a later row overtake this one. */
static void
add_by_certain_key(PgpgReorderQueue *queue, PgpgPending row)
{
	row.candidate.key = row.candidate.least;
	pgpg_reorder_add(queue, row);
}

/* The beam is the only source of late rows, and work_mem bounds it; so it bounds the rows too. */
void
pgpg_reorder_gather(PgpgReorderQueue *queue)
{
	size_t most =
		Min((uint64) queue->request->limit, work_mem * UINT64CONST(1024) / sizeof(PgpgPending));
	PgpgPending *rows = NULL;
	size_t capacity = 0;
	size_t count = 0;
	PgpgPending row;

	while (count < most && pgpg_merge_may_be_late(queue->search) && next_in_order(queue, &row))
	{
		PGPG_RESERVE(rows, capacity, count + 1);
		rows[count++] = row;
	}

	/* The others that are wanted must come from a source that keeps the order. */
	if (count < (uint64) queue->request->limit && !queue->request->client->stopped)
	{
		if (!queue->past_range)
			pgpg_merge_make_exact(queue->search);
		if (queue->has_ahead)
			pgpg_reorder_add(queue, (PgpgPending){.candidate = queue->ahead});
		queue->has_ahead = false;
		PGPG_RESERVE(rows, capacity, count + queue->heap.count);
		for (size_t i = 0; i < queue->heap.count; i++)
			rows[count++] = queue->pending[queue->heap.items[i].value];
		queue->heap.count = queue->npending = queue->vacant.count = 0;
	}
	for (size_t i = 0; i < count; i++)
		add_by_certain_key(queue, rows[i]);
	pgpg_free(rows);
}

bool
pgpg_reorder_next(PgpgReorderQueue *queue, PgpgCandidate *row)
{
	PgpgPending next;

	if (!next_in_order(queue, &next))
		return false;
	if (queue->strict)
		queue->floor = next.candidate.most;
	*row = next.candidate;
	return true;
}

bool
pgpg_reorder_next_left(PgpgReorderQueue *queue, PgpgPending *row)
{
	while (queue->heap.count > 0 && !queue->request->client->stopped)
	{
		*row = take_first(queue);
		if (!row->candidate.more_rows)
			return true;
		split_vertex(queue, row->candidate);
	}
	return false;
}

void
pgpg_reorder_end(PgpgReorderQueue *queue)
{
	for (size_t i = 0; i < queue->heap.count; i++)
	{
		PgpgRemainder *remainder = queue->pending[queue->heap.items[i].value].remainder;

		if (remainder != NULL)
			pgpg_sorter_end(&remainder->sorter);
	}
}
