#include "graph/prune.h"

#include <stdlib.h>

/*
 * `capped` drops v if a kept u is this many times nearer to it than p is. In high dimension a
 * larger factor drops almost nothing, and the nearest candidates crowd out the long edges.
 */
#define NEARNESS 1.05

/*
 * The nearest of the dropped then fill a list to this share of the degree. Otherwise a few hubs
 * would cover all else, and most vertices would have no way in.
 */
#define FILLED_SHARE 0.625

/* A candidate this many times farther than the one before it belongs to another group. */
#define GROUP_GAP 3.0

/* Candidates are opened this many more at a time than the list has room for. */
#define SPARE_CANDIDATES 8

typedef struct Candidate
{
	double distance;
	PgpgId id;
	uint32_t position; /* among the loaded points */
} Candidate;

/* The arrays are in PgpgPruner.memory, and each has room for all the points. */
typedef struct Choice
{
	const PgpgGraph *graph;
	const PgpgPoint *loaded;
	PgpgId newcomer;
	Candidate *candidates; /* nearest first */
	int count;
	int *open; /* those of them that are neither kept nor covered so far */
	int nopen;
	int opened; /* the others have not been looked at, and are not if the list fills first */
	int *chosen;
	int nchosen;
	PgpgPoint *points;
	double *distances;
} Choice;

bool
pgpg_covers(double cone_ratio, double pu, double pv, double uv)
{
	double k = cone_ratio;
	double near = pu / pv;
	double across = uv / pv;
	double cosine;

	PGPG_ASSERT(cone_ratio >= 1);
	if (!(near > 0))
		return false;
	cosine = (near * near + (1 - across) * (1 + across)) / (2 * near);
	return cosine > 1 / k + near * (k * k - 1) / (2 * k * k) +
						PGPG_CONE_MARGIN * PGPG_MAX(1.0, PGPG_SHORTEST_SHARE / near);
}

static inline bool
precedes(const Candidate *a, const Candidate *b)
{
	return a->distance < b->distance || (a->distance == b->distance && a->id < b->id);
}

static int
compare_candidates(const void *a, const void *b)
{
	return precedes(a, b) ? -1 : precedes(b, a);
}

static void
sort_candidates(Candidate *candidates, int count)
{
	if (count > PGPG_MAX_DEGREE)
	{
		qsort(candidates, (size_t) count, sizeof(Candidate), compare_candidates);
		return;
	}

	/* The usual list is short, and qsort's calls would cost as much as its distances. */
	for (int i = 1; i < count; i++)
	{
		Candidate moving = candidates[i];
		int at = i;

		for (; at > 0 && precedes(&moving, &candidates[at - 1]); at--)
			candidates[at] = candidates[at - 1];
		candidates[at] = moving;
	}
}

/*
 * Near-duplicates do not cover one another, so a tight group could take every edge and trap a
 * search. Returns where the candidates outside it begin, or 0 if there is no such group.
 */
static int
group_end(const Candidate *candidates, int count, int limit)
{
	for (int i = count - 1; i > limit / 2; i--)
		if (candidates[i].distance > GROUP_GAP * candidates[i - 1].distance)
			return i;
	return 0;
}

static inline bool
covers(const PgpgGraph *graph, const Candidate *u, const Candidate *v, double uv)
{
	if (graph->cone_ratio > 0)
		return pgpg_covers(graph->cone_ratio, u->distance, v->distance, uv);
	return NEARNESS * uv <= v->distance;
}

/* Takes out of the open candidates those that `u` covers. All are measured at once, which is quicker. */
static void
cover(Choice *choice, const Candidate *u)
{
	int *open = choice->open;
	int first = 0;
	int end = choice->nopen;
	int left;

	if (choice->newcomer != PGPG_NO_ID && u->id != choice->newcomer)
	{
		while (first < end && choice->candidates[open[first]].id != choice->newcomer)
			first++;
		end = PGPG_MIN(first + 1, end);
	}

	/* By the triangle inequality, u is too far from these. */
	while (end > first && choice->graph->cone_ratio == 0 &&
		   !covers(choice->graph, u, &choice->candidates[open[end - 1]],
				   choice->candidates[open[end - 1]].distance - u->distance))
		end--;

	for (int i = first; i < end; i++)
		choice->points[i] = choice->loaded[choice->candidates[open[i]].position];
	pgpg_distances(choice->graph->space, choice->loaded[u->position], choice->points + first,
				   end - first, choice->distances + first);
	left = first;
	for (int i = first; i < end; i++)
	{
		open[left] = open[i];
		left += !covers(choice->graph, u, &choice->candidates[open[i]], choice->distances[i]);
	}
	while (end < choice->nopen)
		open[left++] = open[end++];
	choice->nopen = left;
}

/* The nearest candidate that nothing chosen covers, or -1. */
static int
next_open(Choice *choice, int limit)
{
	while (choice->nopen == 0 && choice->opened < choice->count)
	{
		int wanted = limit - choice->nchosen + SPARE_CANDIDATES;

		while (choice->nopen < wanted && choice->opened < choice->count)
			choice->open[choice->nopen++] = choice->opened++;
		for (int i = 0; i < choice->nchosen && choice->nopen > 0; i++)
			cover(choice, &choice->candidates[choice->chosen[i]]);
	}
	if (choice->nopen == 0)
		return -1;
	choice->nopen--;
	return *choice->open++;
}

static void
choose(Choice *choice, int limit, PgpgIdList *kept)
{
	const PgpgGraph *graph = choice->graph;
	Candidate *candidates = choice->candidates;
	int count = choice->count;
	int filled = graph->cone_ratio > 0 ? 0 : PGPG_MIN((int) (FILLED_SHARE * graph->degree), limit);
	int outside;
	int group_limit;

	sort_candidates(candidates, count);
	outside = group_end(candidates, count, limit);
	group_limit = limit - PGPG_MIN(limit / 2, count - outside);

	for (int i; choice->nchosen < limit && (i = next_open(choice, limit)) >= 0;)
	{
		if (i < outside && choice->nchosen >= group_limit)
			continue;
		pgpg_id_list_add(kept, candidates[i].id);
		choice->chosen[choice->nchosen++] = i;
		if (choice->nchosen < limit)
			cover(choice, &candidates[i]);
	}
	for (int i = 0, next = 0; i < count && (int) kept->count < filled; i++)
	{
		if (next < choice->nchosen && choice->chosen[next] == i)
			next++;
		else
			pgpg_id_list_add(kept, candidates[i].id);
	}
}

void
pgpg_prune(PgpgPruner *pruner, PgpgGraph *graph, const PgpgPoint *origin, const PgpgId *ids,
		   size_t count, PgpgId newcomer, int limit)
{
	PgpgPoints *loaded = &pruner->loaded;
	Choice choice = {.graph = graph, .newcomer = newcomer};

	PGPG_ASSERT(limit >= 0 && (origin != NULL || count > 0));
	pruner->kept.count = pruner->uncovered = 0;
	pgpg_points_load(loaded, graph, ids, count);
	if (loaded->count == 0 || (origin == NULL && loaded->vertices[0].id != ids[0]))
		return;

	PGPG_RESERVE(pruner->memory, pruner->capacity,
				 count *
					 (sizeof(Candidate) + sizeof(PgpgPoint) + sizeof(double) + 2 * sizeof(int)));
	choice.loaded = loaded->points;
	choice.candidates = (Candidate *) pruner->memory;
	choice.points = (PgpgPoint *) (choice.candidates + count);
	choice.distances = (double *) (choice.points + count);
	choice.open = (int *) (choice.distances + count);
	choice.chosen = choice.open + count;
	for (uint32_t i = origin == NULL; i < loaded->count; i++)
	{
		if (loaded->vertices[i].flags & PGPG_HALF_DEAD)
			continue;
		choice.points[choice.count] = loaded->points[i];
		choice.candidates[choice.count++] = (Candidate){0, loaded->vertices[i].id, i};
	}
	pgpg_distances(graph->space, origin != NULL ? *origin : loaded->points[0], choice.points,
				   choice.count, choice.distances);
	for (int i = 0; i < choice.count; i++)
		choice.candidates[i].distance = choice.distances[i];

	choose(&choice, limit, &pruner->kept);
	pruner->uncovered = (size_t) choice.nchosen;
	PGPG_ASSERT((int) pruner->kept.count <= PGPG_MIN(limit, choice.count));
}

void
pgpg_prune_offers(PgpgPruner *pruner, PgpgGraph *graph, PgpgIdList *list, const PgpgId *offers,
				  size_t count)
{
	for (size_t i = 0; i < count; i++)
		pgpg_id_list_add(list, offers[i]);
	pgpg_visited_reset(&pruner->offered, list->count);
	list->count = pgpg_visited_add(&pruner->offered, list->ids, list->count);
	pgpg_prune(pruner, graph, NULL, list->ids, list->count, PGPG_NO_ID, graph->degree);
}

void
pgpg_pruner_free(PgpgPruner *pruner)
{
	pgpg_free(pruner->offered.ids);
	pgpg_free(pruner->kept.ids);
	pgpg_points_free(&pruner->loaded);
	pgpg_free(pruner->memory);
}
