/* The containers and samples of src/base, against their definitions. */
#include <math.h>
#include <string.h>

#include "base/counting_sort.h"
#include "base/idmap.h"
#include "base/sampling.h"
#include "base/tournament.h"
#include "base/visited.h"
#include "check.h"

static uint64_t seed = 1;

static void
test_shuffle_gives_every_order_alike(void)
{
	int times[3][3] = {0}; /* by the first two of three */

	for (int trial = 0; trial < 6000; trial++)
	{
		uint16_t order[3] = {0x000, 0x101, 0x202};

		pgpg_shuffle(order, 3, sizeof(order[0]), &seed);
		CHECK(order[0] + order[1] + order[2] == 0x303 && order[0] != order[1]);
		times[order[0] / 0x101][order[1] / 0x101]++;
	}
	for (int i = 0; i < 3; i++)
		for (int j = 0; j < 3; j++)
			CHECK(i == j || (times[i][j] > 880 && times[i][j] < 1120));
}

static void
test_stratified_draws_ascend_and_reach_everything(void)
{
	for (uint64_t count = 1; count <= 20; count++)
	{
		for (uint64_t size = 1; size <= count; size++)
		{
			uint64_t drawn = 0;

			for (int trial = 0; trial < 400; trial++)
			{
				for (uint64_t i = 0, least = 0; i < size; i++)
				{
					uint64_t position = pgpg_stratified(i, size, count, &seed);

					CHECK(position >= least && position < count);
					least = position + 1;
					drawn |= UINT64_C(1) << position;
				}
			}
			CHECK(drawn == (UINT64_C(1) << count) - 1);
		}
	}
}

static void
test_counting_sort_is_stable(void)
{
	enum
	{
		KEYS = 9,
		MOST = 40
	};

	for (uint32_t count = 0; count <= MOST; count++)
	{
		PgpgKeyed items[MOST];
		uint32_t first[KEYS + 1];
		uint32_t values[MOST];
		uint32_t next = 0;

		for (uint32_t i = 0; i < count; i++)
			items[i] = (PgpgKeyed){(uint32_t) (pgpg_random(&seed) % KEYS), i};
		pgpg_counting_sort(items, count, KEYS, first, values);
		for (uint32_t key = 0; key < KEYS; key++)
		{
			CHECK(first[key] == next);
			for (uint32_t i = 0; i < count; i++)
				CHECK(items[i].key != key || values[next++] == i);
		}
		CHECK(first[KEYS] == count);
	}
}

/* Clearing keeps a small map's memory, and frees a large one's. */
static void
test_id_map_forgets_when_cleared(void)
{
	const PgpgId sizes[] = {100, 20000, 100};
	PgpgIdMap map = {0};

	for (int round = 0; round < 3; round++)
	{
		for (PgpgId id = 1; id <= sizes[round]; id++)
			CHECK(pgpg_id_map_add(&map, 128 * id, id + round));
		for (PgpgId id = 1; id <= sizes[round]; id++)
		{
			const PgpgIdEntry *entry = pgpg_id_map_find(&map, 128 * id);

			CHECK(entry != NULL && entry->value == id + round);
			CHECK(!pgpg_id_map_add(&map, 128 * id, 0) && !pgpg_id_map_find(&map, 128 * id + 1));
		}
		pgpg_id_map_clear(&map);
		CHECK(map.count == 0 && (map.entries == NULL) == (round == 1));
	}
	pgpg_free(map.entries);
}

static void
test_visited_tells_new_ids_as_it_grows(void)
{
	enum
	{
		RANGE = 40000,
		BATCH = 50
	};
	static bool met[RANGE];
	PgpgVisited visited = {0};
	uint64_t random = 1;
	size_t distinct = 0;

	for (int round = 0; round < 1000; round++)
	{
		PgpgId ids[BATCH];
		PgpgId expected[BATCH];
		size_t fresh = 0;

		for (int i = 0; i < BATCH; i++)
		{
			size_t drawn = pgpg_random(&random) % RANGE;

			ids[i] = expected[fresh] = (PgpgId) (drawn << 15 | 1);
			fresh += !met[drawn];
			met[drawn] = true;
		}
		CHECK(pgpg_visited_add(&visited, ids, BATCH) == fresh);
		CHECK(memcmp(ids, expected, sizeof(PgpgId) * fresh) == 0);
		distinct += fresh;
	}
	CHECK(visited.count == distinct);
	pgpg_visited_reset(&visited, 10);
	CHECK(pgpg_visited_add_one(&visited, 1) && !pgpg_visited_add_one(&visited, 1));
	pgpg_free(visited.ids);
}

/* Whole numbers have bits to spare for the places. */
static void
test_tournament_gives_the_least_as_it_grows(void)
{
	enum
	{
		COUNT = 6000
	};
	static float keys[COUNT];
	PgpgTournament tournament = {0};

	for (int use = 0; use < 2; use++, tournament.count = 0)
	{
		while (tournament.count < COUNT || isfinite(pgpg_tournament_least(&tournament)))
		{
			size_t more = pgpg_random(&seed) % (use == 0 ? 3 : 40);
			float least = PGPG_NO_KEY;
			float *room;
			size_t winner;

			more = PGPG_MIN(more, COUNT - tournament.count);
			room = pgpg_tournament_room(&tournament, more);
			for (size_t i = 0; i < more; i++)
			{
				float key = (float) (pgpg_random(&seed) % 1000) - 500;

				room[i] = keys[tournament.count + i] = key > 400 ? PGPG_NO_KEY : key;
			}
			pgpg_tournament_enter(&tournament, more);
			for (size_t i = 0; i < tournament.count; i++)
				least = PGPG_MIN(least, keys[i]);
			CHECK(rintf(pgpg_tournament_least(&tournament)) ==
				  (least == PGPG_NO_KEY ? INFINITY : least));
			if (least == PGPG_NO_KEY)
				continue;
			winner = pgpg_tournament_pop(&tournament);
			CHECK(winner < tournament.count && keys[winner] == least);
			keys[winner] = PGPG_NO_KEY;
		}
	}
	pgpg_tournament_free(&tournament);
}

int
main(void)
{
	RUN(test_shuffle_gives_every_order_alike);
	RUN(test_stratified_draws_ascend_and_reach_everything);
	RUN(test_counting_sort_is_stable);
	RUN(test_id_map_forgets_when_cleared);
	RUN(test_visited_tells_new_ids_as_it_grows);
	RUN(test_tournament_gives_the_least_as_it_grows);
	return 0;
}
