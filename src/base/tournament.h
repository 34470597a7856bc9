/*
 * A priority queue over the positions of a growing array, for when most keys never come first.
 * Adding to a heap takes a mispredicted branch or two for each key; here it takes none.
 */
#ifndef PGPG_BASE_TOURNAMENT_H
#define PGPG_BASE_TOURNAMENT_H

#include <float.h>

#include "base/platform.h"

/* The key of a position that is out of the contest. Others must be finite and well below it. */
#define PGPG_NO_KEY FLT_MAX

/* Enough for 2^32 keys. */
#define PGPG_TOURNAMENT_ROUNDS 8

/* A zeroed struct is empty, and so is one whose count has been set to 0. */
typedef struct PgpgTournament
{
	size_t count;
	size_t capacity;
	int nrounds;
	float *rounds[PGPG_TOURNAMENT_ROUNDS]; /* the keys, the least of each 16 of those, and so on */
	float winner;
} PgpgTournament;

/* Where to write `count` more keys, which pgpg_tournament_enter() then takes in. */
extern float *pgpg_tournament_room(PgpgTournament *tournament, size_t count);
extern void pgpg_tournament_enter(PgpgTournament *tournament, size_t count);

/* The least key, but for its last four bits; infinity if none is left. */
static inline float
pgpg_tournament_least(const PgpgTournament *tournament)
{
	return tournament->count > 0 && tournament->winner < PGPG_NO_KEY / 2 ? tournament->winner
																		 : __builtin_inff();
}

/* Takes that key out, and returns its position. */
extern size_t pgpg_tournament_pop(PgpgTournament *tournament);

extern void pgpg_tournament_free(PgpgTournament *tournament);

#endif
