/* A key's last bits are replaced by its place in its match, so the least of a match tells where it is. */
#include "base/tournament.h"

#include <math.h>
#include <string.h>

#define MATCH 16
#define LANES 4

static inline float
with_place(float key, size_t position)
{
	uint32_t bits;

	memcpy(&bits, &key, sizeof(bits));
	bits = (bits & -(uint32_t) MATCH) | ((uint32_t) position % MATCH);
	memcpy(&key, &bits, sizeof(bits));
	return key;
}

static inline size_t
place_of(float key)
{
	uint32_t bits;

	memcpy(&bits, &key, sizeof(bits));
	return bits % MATCH;
}

/* In the shape that compilers turn into vector instructions. */
static inline float
play(const float *keys)
{
	float least[LANES];

	for (int i = 0; i < LANES; i++)
		least[i] = PGPG_MIN(PGPG_MIN(keys[i], keys[i + LANES]),
							PGPG_MIN(keys[i + 2 * LANES], keys[i + 3 * LANES]));
	return PGPG_MIN(PGPG_MIN(least[0], least[1]), PGPG_MIN(least[2], least[3]));
}

static inline size_t
matches_of(size_t count)
{
	return (count + MATCH - 1) / MATCH;
}

/* Every round has room for a match of padding. */
float *
pgpg_tournament_room(PgpgTournament *tournament, size_t count)
{
	if (tournament->count + count > tournament->capacity)
	{
		size_t size = PGPG_MAX(tournament->count + count, 2 * tournament->capacity);

		tournament->capacity = size;
		for (int round = 0; round == 0 || size > 1; round++, size = matches_of(size))
			tournament->rounds[round] =
				pgpg_realloc(tournament->rounds[round], sizeof(float) * (size + MATCH));
	}
	return tournament->rounds[0] + tournament->count;
}

void
pgpg_tournament_enter(PgpgTournament *tournament, size_t count)
{
	size_t first = tournament->count;
	size_t end = first + count;
	float *keys = tournament->rounds[0];

	PGPG_ASSERT(end <= tournament->capacity);
	if (count == 0)
		return;

	/* Zero with a place is a denormal, which some libraries make the whole process flush to zero. */
	for (uint32_t i = (uint32_t) first; i < (uint32_t) end; i++)
		keys[i] = with_place(fabsf(keys[i]) < FLT_MIN ? FLT_MIN : keys[i], i);
	tournament->count = end;
	for (int round = 1;; keys = tournament->rounds[round++])
	{
		for (int i = 0; i < MATCH; i++)
			keys[end + i] = PGPG_NO_KEY;
		tournament->nrounds = round;
		if (end <= MATCH)
			break;

		/* The first match is played again even if it was full, since it may have been the final. */
		first = first > 0 ? (first - 1) / MATCH : 0;
		end = matches_of(end);
		for (size_t i = first; i < end; i++)
			tournament->rounds[round][i] = with_place(play(keys + MATCH * i), i);
	}
	tournament->winner = play(keys);
}

size_t
pgpg_tournament_pop(PgpgTournament *tournament)
{
	size_t position = place_of(tournament->winner);
	float key = PGPG_NO_KEY;

	PGPG_ASSERT(pgpg_tournament_least(tournament) < PGPG_NO_KEY);
	for (int round = tournament->nrounds - 2; round >= 0; round--)
		position = MATCH * position + place_of(play(tournament->rounds[round] + MATCH * position));
	for (size_t round = 0, at = position; round < (size_t) tournament->nrounds;
		 round++, at /= MATCH)
	{
		tournament->rounds[round][at] = with_place(key, at);
		key = play(tournament->rounds[round] + at / MATCH * MATCH);
	}
	tournament->winner = key;
	return position;
}

void
pgpg_tournament_free(PgpgTournament *tournament)
{
	for (int round = 0; round < PGPG_TOURNAMENT_ROUNDS; round++)
		pgpg_free(tournament->rounds[round]);
}
