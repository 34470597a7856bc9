/* A binary min-heap of (key, value) pairs. A zeroed struct is empty. Keys are never NaN. */
#ifndef PGPG_BASE_HEAP_H
#define PGPG_BASE_HEAP_H

#include "base/platform.h"

typedef struct PgpgHeapItem
{
	double key;
	uint32_t value;
} PgpgHeapItem;

typedef struct PgpgHeap
{
	PgpgHeapItem *items; /* items[0] is the least */
	size_t count;
	size_t capacity;
} PgpgHeap;

static inline void
pgpg_heap_push(PgpgHeap *heap, double key, uint32_t value)
{
	size_t at = heap->count;

	PGPG_RESERVE(heap->items, heap->capacity, at + 1);
	heap->count++;
	while (at > 0 && key < heap->items[(at - 1) / 2].key)
	{
		heap->items[at] = heap->items[(at - 1) / 2];
		at = (at - 1) / 2;
	}
	heap->items[at] = (PgpgHeapItem){key, value};
}

static inline void
pgpg_heap_sink(PgpgHeap *heap, size_t at, PgpgHeapItem item)
{
	PgpgHeapItem *items = heap->items;

	for (size_t child = 2 * at + 1; child < heap->count; child = 2 * at + 1)
	{
		if (child + 1 < heap->count)
			child += items[child + 1].key < items[child].key;
		if (!(items[child].key < item.key))
			break;
		items[at] = items[child];
		at = child;
	}
	items[at] = item;
}

/* Leaves it no heap until pgpg_heap_order(). */
static inline void
pgpg_heap_append(PgpgHeap *heap, double key, uint32_t value)
{
	PGPG_RESERVE(heap->items, heap->capacity, heap->count + 1);
	heap->items[heap->count++] = (PgpgHeapItem){key, value};
}

static inline void
pgpg_heap_order(PgpgHeap *heap)
{
	for (size_t at = heap->count / 2; at-- > 0;)
		pgpg_heap_sink(heap, at, heap->items[at]);
}

/* Puts `item` in place of the least, which it returns. */
static inline PgpgHeapItem
pgpg_heap_replace(PgpgHeap *heap, PgpgHeapItem item)
{
	PgpgHeapItem least = heap->items[0];

	pgpg_heap_sink(heap, 0, item);
	return least;
}

static inline PgpgHeapItem
pgpg_heap_pop(PgpgHeap *heap)
{
	PGPG_ASSERT(heap->count > 0);
	heap->count--;
	return pgpg_heap_replace(heap, heap->items[heap->count]);
}

#endif
